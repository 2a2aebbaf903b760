"""The arguments of each function, and those with which we cannot match NetworkX.

This is asked before every call, however small, so it never looks at nodes or edges.
"""

import inspect
import re
from collections.abc import Callable, Iterator
from numbers import Integral
from typing import Any

import networkx as nx

from _timely_graphs import FUNCTIONS
from graphs.backend.backend_graph import BackendGraph

Arguments = dict[str, Any]
Objection = tuple[str, Callable[[Any], bool], str]
"""An argument, a test of a value other than its default, and why we decline if that holds."""

_VERSION = tuple(map(int, re.findall(r"\d+", nx.__version__)[:2]))
_PLAIN_CLASSES = {nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph, BackendGraph}


def _is_iterator(nodes: Any) -> bool:
    """Used up by us, it would be lost to NetworkX if we then declined."""
    return isinstance(nodes, Iterator)


def _is_no_plain_number(value: Any) -> bool:
    return not isinstance(value, int | float | Integral)


_OBJECTIONS: list[Objection] = [
    ("cutoff", _is_no_plain_number, "the cutoff is no int or float"),
    ("k", lambda _: _VERSION < (3, 6), "NetworkX scales samples differently before 3.6"),
    *[(name, callable, f"the {name} is a function") for name in ("weight", "distance")],
    *[(name, _is_iterator, f"{name} is an iterator") for name in ("sources", "targets", "nbunch", "v")],
]


class Signature:
    def __init__(self, name: str, module: str, understood: list[str]) -> None:
        self.name, self.module, self.understood = name, module, understood
        self.theirs = getattr(nx, name, None) or getattr(nx.community, name)
        parameters = inspect.signature(self.theirs).parameters.values()
        self.defaults = {
            each.name: each.default for each in parameters if not each.name.startswith("backend")
        }
        # Such as `sp`, and any that a later NetworkX adds.
        unknown: list[Objection] = [
            (each, lambda _: True, f"{each} is given") for each in self.defaults.keys() - {"G", *understood}
        ]
        self._objections = [
            (list(self.defaults).index(each), each, self.defaults[each], objects, reason)
            for each, objects, reason in _OBJECTIONS + unknown
            if each in self.defaults
        ]

    def by_name(self, args: tuple[Any, ...], kwargs: Arguments) -> Arguments:
        return self.defaults | dict(zip(self.defaults, args, strict=False)) | kwargs

    def why_unmatched(self, args: tuple[Any, ...], kwargs: Arguments) -> str | None:
        kind = type(args[0] if args else kwargs["G"])
        if kind not in _PLAIN_CLASSES and not _has_plain_adjacency(kind):
            return "the graph's class has an adjacency of its own"
        if kwargs and (others := kwargs.keys() - self.defaults.keys()):
            return f"there is no argument {min(others)}"
        for position, name, default, objects, reason in self._objections:
            value = args[position] if position < len(args) else kwargs.get(name, default)
            if value is not default and objects(value) and not (type(value) is str and value == default):
                return reason
        return None


def _has_plain_adjacency(kind: type) -> bool:
    """NetworkX walks a graph by any of these, and we only by the dicts behind them."""
    return any(
        all(
            getattr(kind, way, None) is getattr(plain, way)
            for way in ("__getitem__", "__iter__", "adj", "edges")
        )
        for plain in _PLAIN_CLASSES - {BackendGraph}
    )


def _is_supported(name: str) -> bool:
    """The one exception gave an iterator before 3.5."""
    oldest = (3, 5) if name == "single_target_shortest_path_length" else (3, 4)
    return oldest <= _VERSION


SIGNATURES = {
    name: Signature(name, module, understood.split())
    for module, functions in FUNCTIONS.items()
    for name, understood in functions.items()
    if _is_supported(name)
}
