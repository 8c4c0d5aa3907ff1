"""A small table that goes both to a report and to a layer."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Column:
    key: str
    title: str
    kind: Any = float


@dataclass(frozen=True)
class Table:
    columns: list[Column]
    rows: Sequence[Sequence[Any]]

    def records(self) -> list[dict[str, Any]]:
        """A dictionary for each row, by the columns' keys, as ``pandas.DataFrame`` takes them."""
        return [dict(zip((column.key for column in self.columns), row, strict=True)) for row in self.rows]

    def without_empty_columns(self, kept: tuple[str, ...] = ()) -> Table:
        """Drops each column that holds only None or zero, unless its key begins with one of ``kept``."""
        cells = list(zip(*self.rows, strict=True))
        shown = [i for i, column in enumerate(cells) if i == 0 or any(column) or self.columns[i].key.startswith(kept)]
        return Table([self.columns[i] for i in shown], [[row[i] for i in shown] for row in self.rows])

    def without(self, prefix: str) -> Table:
        kept = [i for i, column in enumerate(self.columns) if not column.key.startswith(prefix)]
        return Table([self.columns[i] for i in kept], [[row[i] for i in kept] for row in self.rows])


def distinct_names(names: Sequence[str], reserved: Sequence[str] = ()) -> list[str]:
    """With _2, _3 and so on added where a name is taken, in any letter case."""
    taken = {name.casefold() for name in reserved}
    distinct = []
    for name in names:
        candidate = name
        number = 1
        while candidate.casefold() in taken:
            number += 1
            candidate = f"{name}_{number}"
        taken.add(candidate.casefold())
        distinct.append(candidate)
    return distinct
