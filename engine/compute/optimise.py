"""A derivative-free search for costs that are flat or jagged, such as a mean absolute error."""

from collections.abc import Callable, Sequence

Cost = Callable[[Sequence[float]], float]


def compass_search(
    cost: Cost, start: Sequence[float], bounds: Sequence[tuple[float, float]], step: float, halvings: int
) -> tuple[list[float], float]:
    """Walk along each axis while the cost falls, then halve the step. Returns the best point and its cost.

    Points stay on a lattice, so rounding noise in the cost (another unit, another origin) does not move
    the answer as it would with a line search.
    """
    known: dict[tuple[float, ...], float] = {}

    def evaluate(point: list[float]) -> float:
        key = tuple(round(x, 9) for x in point)
        if key not in known:
            known[key] = cost(point)
        return known[key]

    best = list(start)
    least = evaluate(best)
    for _ in range(halvings + 1):
        moved = True
        while moved:
            moved = False
            for axis, (low, high) in enumerate(bounds):
                for direction in (step, -step):
                    while True:
                        trial = [*best[:axis], min(max(best[axis] + direction, low), high), *best[axis + 1 :]]
                        if not evaluate(trial) < least - 1e-7 * abs(least):
                            break
                        best = trial
                        least = evaluate(trial)
                        moved = True
        step /= 2
    return best, least
