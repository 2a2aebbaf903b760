"""Checks that the metrics share, made before any work starts."""

from typing import Any

from graphs.errors import InputError
from graphs.memory import require_memory
from graphs.structures.edges import EdgeArrays
from graphs.structures.naming import is_integer


def is_large(edges: EdgeArrays) -> bool:
    """Whether one kernel call may take longer than Ctrl-C should wait."""
    return edges.nodes + len(edges.sources) > 1 << 19


def at_least(lowest: int, value: Any, name: str) -> int:
    if not is_integer(value) or value < lowest:
        raise InputError(f"{name} must be an int of at least {lowest}, not {value!r}")
    return int(value)


def require_room(edges: EdgeArrays, copies: int, workers: int) -> None:
    """Refuse a graph that leaves no room to reduce it `copies` times, and search from one source on each worker."""
    arcs = len(edges.sources) * (1 if edges.directed else 2)
    needed = copies * (100 * edges.nodes + 28 * arcs) + workers * (60 * edges.nodes + 8 * arcs)
    require_memory(needed, f"betweenness of {edges.nodes:,} vertices and {len(edges.sources):,} edges")
