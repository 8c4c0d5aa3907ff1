"""A derivative-free search for costs that are flat or jagged, such as a mean absolute error."""

from collections.abc import Callable, Sequence

Cost = Callable[[Sequence[float]], float]

_MIN_RELATIVE_GAIN = 1e-7


def compass_search(
    cost: Cost, start: Sequence[float], bounds: Sequence[tuple[float, float]], step: float, halvings: int
) -> tuple[list[float], float]:
    """Compass search: walk along each axis while the cost falls, then halve the step.

    Returns the best point and its cost. Points stay on a lattice, so rounding noise in the cost (another unit, another
    origin) does not move the answer as it would with a line search.
    """
    cost_by_point: dict[tuple[float, ...], float] = {}

    def evaluate(point: list[float]) -> float:
        key = tuple(round(x, 9) for x in point)
        if key not in cost_by_point:
            cost_by_point[key] = cost(point)
        return cost_by_point[key]

    best = list(start)
    best_cost = evaluate(best)
    for _ in range(halvings + 1):
        moved = True
        while moved:
            moved = False
            for axis, (low, high) in enumerate(bounds):
                for signed_step in (step, -step):
                    while True:
                        trial = best.copy()
                        trial[axis] = min(max(best[axis] + signed_step, low), high)
                        trial_cost = evaluate(trial)
                        is_better = trial_cost < best_cost - _MIN_RELATIVE_GAIN * abs(best_cost)
                        if not is_better:
                            break
                        best = trial
                        best_cost = trial_cost
                        moved = True
        step /= 2
    return best, best_cost
