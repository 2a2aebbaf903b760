"""What a kind of search must give to the skeleton, which does everything else.

A search grows a tree of shortest paths from its roots. To be one, a subclass of `Search` gives

- its *rows*: a `Tree` over the CSR of the vertices that one worker owns, and what those cost;
- its *step*, twice over the same tree: as a dataflow among workers, and as a plain loop for one thread;
- its *validator*.

The skeleton loads and sorts the edges and answers questions on the result (`spread.py`), lets worker 0 take over a
search that is too deep to share (`fallback.py`), and keeps what is built between library calls (`in_process.py`).
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field
from math import inf
from typing import TYPE_CHECKING, Any, ClassVar, Generic, NamedTuple, Protocol, TypeVar

from numpy.typing import NDArray

from dataflow import Scope, Stream
from graphs.compiled import I64s, Kernel, U32s, U64s
from graphs.errors import InputError
from graphs.memory import require_memory
from graphs.search.skeleton import key_table
from graphs.search.skeleton.partition import Partition, halve_pairs
from graphs.search.skeleton.vertices import Rows
from graphs.sources import EdgeSource
from graphs.structures import csr
from graphs.structures.csr import CSR
from graphs.team import Team

if TYPE_CHECKING:
    from graphs.search.skeleton.in_process import WholeGraph
    from graphs.search.skeleton.spread import SpreadGraph
    from graphs.search.skeleton.validator import Validator

NONE = 2**32 - 1  # the parent of an unreached vertex
WORKER_BYTES = 40 << 20  # beyond what a worker shares with the process that started it


class Query(NamedTuple):
    """What one search is asked. All workers are given the same, but for `report`."""

    roots: U32s
    """Distinct."""
    goal: int | None = None
    """No vertex that is farther than this one is reached."""
    max_depth: int | None = None
    """Nor any that takes more hops. Only a search by hops is given one."""
    report: Callable[[Any], None] = lambda _: None
    """Hears what the step has to tell as it goes. A search that starts afresh tells it all again."""


class Reach(NamedTuple):
    """How far a search came."""

    vertices: int
    farthest: float
    limit: float
    """The distance at which the query stopped it, or infinity."""

    def require_finite(self) -> None:
        if self.farthest == inf:
            raise InputError("a distance overflows: it exceeds 1.8e308, so scale the weights down")


class Tree(Protocol):
    """One worker's rows of a result, in memory that serves every search. A root is its own parent."""

    part: Partition
    csr: CSR
    entries: U64s
    """The whole result, in the same number of words for each row."""

    def entries_to_overwrite(self) -> U64s:
        """For the result of a search that was done elsewhere."""

    def columns(self, rows: Rows = ...) -> tuple[NDArray[Any], U32s]:
        """The distance and the parent of `rows`. The parent is `NONE` where it is unreached."""

    def unpack(self, distances: NDArray[Any], parents: I64s) -> None:
        """Write all rows to the front of the arrays of a public result."""


class Stepper(Protocol):
    """One worker's side of the search's dataflow."""

    def begin(self, query: Query, patience: float) -> None:
        """Before any worker takes a step. All give up together once they have wasted `patience` rounds."""

    def end(self, team: Team) -> Reach | None:
        """Collective, after the last step. None if they gave up."""


T = TypeVar("T", bound=Tree)
S = TypeVar("S", bound=Stepper)


@dataclass(frozen=True)
class Search(ABC, Generic[T, S]):
    """A kind of search, planned for one source before any worker starts: `workers` in each of `processes`.

    Two that are equal build the same from the same source.
    """

    source: EdgeSource = field(compare=False)
    workers: int = 1
    processes: int = 1

    name: ClassVar[str]
    validator: ClassVar[type[Validator]]
    distance_type: ClassVar[type]
    """That of the distances in a public result."""
    gives_up_for_good: ClassVar[bool]
    """Whether, once one search of a graph has proved too deep to share, no later one is tried together."""

    @property
    def peers(self) -> int:
        return self.workers * self.processes

    @property
    def arcs(self) -> int:
        """About how many edges the rows of all workers will hold: an undirected one goes each way."""
        return self.source.expected_edges * (1 if self.source.directed else 2)

    # Its rows.

    @abstractmethod
    def new_tree(self, part: Partition, csr: CSR) -> T: ...

    @abstractmethod
    def tree_bytes(self, rows: int, arcs: int) -> int:
        """The memory of one tree, with its CSR."""

    @abstractmethod
    def bytes_needed(self, validates: bool = False) -> int:
        """The peak over this process's workers. Vertices that are yet to be counted are left out."""

    def require_memory(self, validates: bool = False) -> None:
        require_memory(self.bytes_needed(validates), "this search")

    def kernels(self) -> list[Kernel[..., Any]]:
        """Those that the workers will run. Loading each takes a moment, so a subclass adds no more than those."""
        needed: list[Kernel[..., Any]] = [*self.source.kernels, *csr.KERNELS]
        if self.peers > 1:
            needed.append(halve_pairs)
        if self.source.nodes is None:
            needed += key_table.KERNELS
        return needed

    # Its step, among workers.

    @abstractmethod
    def new_stepper(self, graph: SpreadGraph[T, S], tree: T) -> S:
        """Collective, once the rows are sorted."""

    @abstractmethod
    def flow(self, scope: Scope, starts: Stream, stepper: Callable[[], S]) -> Stream:
        """The dataflow. Each epoch is one search, and every worker sends a record to `starts` once it has begun.

        The result lies inside a loop, and an epoch is complete on it once every worker has finished. The flow must
        ask for the `stepper` whenever it needs it. It is full of cycles, so what it held would be freed late.
        """

    @abstractmethod
    def patience(self, rows: int, arcs: int) -> float:
        """The rounds that a search may waste before worker 0 had better do it alone, on a graph of this size."""

    # Its step, alone.

    @abstractmethod
    def grow_alone(self, tree: T, query: Query) -> Reach:
        """The same search, on a tree that has every row. It calls `query.report` often, which may raise to end it."""

    def prepare_alone(self, graph: WholeGraph[T]) -> tuple[CSR, Callable[[T, Query], Reach]]:
        """For a library call with one worker: the rows, and `grow_alone` with whatever else helps it."""
        return graph.kept("rows", graph.sorted), self.grow_alone
