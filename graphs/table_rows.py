"""What a graph remembers of the table that it was made of."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from graphs.columns import Column
from graphs.sources import Edges, have_way_back


@dataclass(frozen=True)
class TableLayout:
    """How the table was read, so that a later batch of its rows is read the same way."""

    keys: tuple[Any, ...] = ()
    """The names of all columns."""
    ends: tuple[int, int] = (0, 1)
    has_sides: bool = False
    two_way_edges: int | None = None
    """How many edges a two-way row made: 1 if the way back has a row of its own, or else 2. None if none could."""


NO_LAYOUT = TableLayout()


@dataclass(frozen=True, eq=False)
class TableRows:
    """Which row each edge came from, so that values by row can come in and results by edge can go back.

    Nothing in it ever changes. Edges that a graph gains later have no row.
    """

    count: int
    """How many rows the table has."""
    positions: NDArray[np.int64] | None = None
    """By edge id, that of its row. None if edge i is row i."""
    turned: NDArray[np.bool_] | None = None
    """By edge id, whether an edge list has swapped its ends, to have the smaller first."""
    are_merged: bool = False
    """Whether an edge may stand for other rows than its own."""
    columns: Mapping[str, Column] = field(default_factory=dict)
    """By row, those that `keep_columns` asks for."""
    index: Any = None
    """What pandas calls the rows."""

    def by_edge(self) -> NDArray[np.int64]:
        return np.arange(self.count) if self.positions is None else self.positions

    def pandas_index(self, edges: int | None = None) -> Any:
        """That of the table. Or for a graph that now has so many `edges`, that of each edge's row, or None."""
        import pandas as pd

        index = range(self.count) if self.index is None else self.index
        if (
            edges is not None
            and self.positions is None
            and isinstance(index, range)
            and index == range(self.count)
        ):
            return pd.RangeIndex(edges)  # edge i is row i, and later ones count on
        index = pd.Index(index) if isinstance(index, range) else index
        if edges is None:
            return index
        index = index if self.positions is None else index.take(self.positions)
        if later := edges - len(index):
            return pd.Index([*index, *[None] * later], object, tupleize_cols=False)
        return index

    def with_ways_back(self, edges: Edges, which: NDArray[np.bool_] | bool = True) -> Self:
        """For the edges that `with_way_back` makes of these."""
        positions = self.by_edge()
        return replace(self, positions=np.concatenate([positions, positions[have_way_back(edges, which)]]))
