"""Whether NetworkX would finish a call before we have loaded, converted and answered.

Costs are seconds on a recent processor, for each unit of `_size_of` a graph.
Nearly all are the interpreter's, so their ratios hold on other machines.
"""

import os
import sys
from operator import length_hint
from typing import Any

from graphs.backend.backend_graph import BackendGraph, is_cacheable
from graphs.backend.patience import Tally
from graphs.backend.signatures import Arguments, Signature
from graphs.backend.views import is_view

_BY_HOPS, _BY_LENGTH, _COUNTING_PATHS = 25e-9, 120e-9, 90e-9  # one of NetworkX's searches
_CONVERTING, _READING_LENGTHS = 60e-9, 90e-9
_ONE_SEARCH, _A_MEASURE = 50e-6, 1e-3  # our cost of a call, on any graph
_LOADING_NUMBA, _LOADING_KERNELS = 0.4, 0.1
_ARCS_LIKE_A_NODE = 5
_FEWEST_NODES = 40  # on fewer, even working out the costs would show

_SOONER = "NetworkX will be done sooner"

_forgone = Tally()
"""What calls would have saved, had the kernels been loaded."""


def why_slower(signature: Signature, args: tuple[Any, ...], kwargs: Arguments) -> str | None:
    graph = args[0] if args else kwargs["G"]
    if not is_view(graph) and len(graph._node) < _FEWEST_NODES:
        return _SOONER
    given = signature.by_name(args, kwargs)
    searches = _searches(signature.name, graph, given)
    is_weighted = "dijkstra" in signature.name or given.get("weight", given.get("distance")) is not None
    theirs = (_BY_LENGTH if is_weighted else _BY_HOPS) + _COUNTING_PATHS * (signature.module == "betweenness")
    converting = _CONVERTING + _READING_LENGTHS * is_weighted

    if searches == 1 and signature.module != "betweenness":
        saved = _saved_on_one_search(graph, theirs, converting)
    else:
        saved = searches and (searches * theirs - converting) * _size_of(graph) - _A_MEASURE
    return None if saved > 0 and _is_worth_loading(saved) else _SOONER


def _searches(name: str, graph: Any, given: Arguments) -> int:
    """How many NetworkX would make. It is 0 where that has a short cut, or where its inner calls tell us more."""
    if name.startswith(("single_", "multi_")) or given.get("u") is not None:
        return 1
    if name in ("girvan_newman", "shortest_path_length") or given.get("cutoff") is not None:
        return 0
    if given.get("usebounds") or given.get("e") is not None:
        return 0
    nodes = len(graph)
    if name == "center" and given["weight"] is None and not graph.is_directed():
        return 0 if graph.number_of_edges() < nodes else nodes  # a tree's takes one pass
    if isinstance(given.get("k"), int):
        return int(given["k"])
    named = [given[each] for each in ("sources", "nbunch", "v") if given.get(each) is not None]
    return min([1 if roots in graph else length_hint(roots, nodes) for roots in named], default=nodes)


def _saved_on_one_search(graph: Any, theirs: float, converting: float) -> float:
    """No search pays for converting, but several on the same graph do.

    This may not take a pass over the nodes, as the search itself may reach very few.
    """
    if not is_cacheable(graph) or (kept := BackendGraph.of(graph)).backoff.skips():
        return 0
    if kept.size is None:
        least_size = _ARCS_LIKE_A_NODE * len(graph)
        if kept.forgone.add(least_size * theirs) < least_size * converting:
            return 0
        kept.size = _size_of(graph)
    if not kept.is_converted and kept.forgone.add(kept.size * theirs) < kept.size * converting:
        return 0
    return kept.size * theirs / 2 - _ONE_SEARCH


def _size_of(graph: Any) -> int:
    """What the time of a search is in proportion to."""
    return _ARCS_LIKE_A_NODE * len(graph) + sum(map(len, graph._adj.values()))


def _is_worth_loading(saved: float) -> bool:
    """Compiling is left out: it happens once for an install, and every later program gains."""
    if "graphs.backend.arrays.converted" in sys.modules:
        return True
    if os.environ.get("NUMBA_DISABLE_JIT", "0") != "0":
        return False
    price = _LOADING_KERNELS + _LOADING_NUMBA * ("numba" not in sys.modules)
    return saved + _forgone.add(saved) >= price
