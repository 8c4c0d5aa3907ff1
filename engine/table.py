"""A small table that goes both to a report and to a layer."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Column:
    """A column: ``key`` is its field name in a layer, ``title`` its heading in a report, and ``kind`` its type."""

    key: str
    title: str
    kind: Any = float


@dataclass(frozen=True)
class Table:
    columns: list[Column]
    rows: Sequence[Sequence[Any]]

    def records(self) -> list[dict[str, Any]]:
        """Return a dictionary for each row, by the columns' keys, as ``pandas.DataFrame`` takes them."""
        keys = [column.key for column in self.columns]
        return [dict(zip(keys, row, strict=True)) for row in self.rows]

    def without_empty_columns(self, kept: tuple[str, ...] = ()) -> Table:
        """Drop each column that holds only None or zero, unless it is the first or has a prefix in ``kept``."""
        indices = []
        for index, cells in enumerate(zip(*self.rows, strict=True)):
            if index == 0 or any(cells) or self.columns[index].key.startswith(kept):
                indices.append(index)
        return self._select(indices)

    def without(self, prefix: str) -> Table:
        """Drop the columns whose keys begin with ``prefix``."""
        return self._select([index for index, column in enumerate(self.columns) if not column.key.startswith(prefix)])

    def _select(self, indices: list[int]) -> Table:
        columns = [self.columns[index] for index in indices]
        rows = [[row[index] for index in indices] for row in self.rows]
        return Table(columns, rows)


def distinct_names(names: Sequence[str], reserved: Sequence[str] = ()) -> list[str]:
    """Return the names with _2, _3 and so on added where one is taken or reserved, in any letter case."""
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
