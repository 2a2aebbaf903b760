"""What an algorithm needs to know about a graph."""

from collections.abc import Iterable, Sequence
from typing import Any, Protocol, runtime_checkable

from numpy.typing import NDArray


@runtime_checkable
class Graph(Protocol):
    """Vertices numbered from 0, and the edges between them. Any class with these three members will do:

        class Ring:
            directed = False
            vertex_count = 5

            def edges(self):
                return ((v, (v + 1) % 5) for v in range(5))

    A graph may also have `labels`, a sequence that holds a name for each vertex, and `weights`, one that holds
    a length for each edge.
    """

    @property
    def directed(self) -> bool: ...

    @property
    def vertex_count(self) -> int: ...

    def edges(self) -> NDArray[Any] | Iterable[Sequence[int]]:
        """Every edge, as an (m, 2) array or as pairs of vertex indices. An undirected edge comes once."""
        ...
