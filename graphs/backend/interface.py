"""What NetworkX's dispatcher calls: the hooks below, and a function for each name in `SIGNATURES`."""

import warnings
from collections.abc import Callable
from functools import partial
from importlib import import_module
from typing import Any

from _timely_graphs import NAME
from graphs.backend.backend_graph import BackendGraph
from graphs.backend.costs import why_slower
from graphs.backend.signatures import SIGNATURES, Signature

# NetworkX warns that a cached graph misses a change like `G[u][v]["weight"] = 2`. Ours does not.
warnings.filterwarnings("ignore", rf"(?s)Note: conversions to backend graphs .* for the '{NAME}' backend")


def can_run(name: str, args: tuple[Any, ...], kwargs: dict[str, Any]) -> bool | str:
    return SIGNATURES[name].why_unmatched(args, kwargs) or True


def should_run(name: str, args: tuple[Any, ...], kwargs: dict[str, Any]) -> bool | str:
    return why_slower(SIGNATURES[name], args, kwargs) or True


def convert_from_nx(graph: Any, *_: object, **__: object) -> BackendGraph:
    """Whatever attributes are asked for, as each call reads those that it needs."""
    return BackendGraph.of(graph)


def convert_to_nx(value: Any, **_: object) -> Any:
    return value.original if isinstance(value, BackendGraph) else value


def _function(signature: Signature) -> Callable[..., Any]:
    def run(*args: Any, **kwargs: Any) -> Any:
        given = signature.by_name(args, kwargs)
        original, arguments = convert_to_nx(given["G"]), {name: given[name] for name in signature.understood}
        if not original:  # what that gives or raises depends on NetworkX's version
            return signature.theirs(original, **arguments, backend="networkx")
        ours = getattr(import_module(f"graphs.backend.functions.{signature.module}"), signature.name)
        return BackendGraph.of(original).run(partial(ours, **arguments))

    run.__name__ = run.__qualname__ = signature.name
    return run


globals().update({name: _function(signature) for name, signature in SIGNATURES.items()})
