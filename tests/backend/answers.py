"""Comparing what a call gives with this backend and with NetworkX alone."""

from collections.abc import Iterator

import networkx as nx
import pytest

OURS = "timely_graphs"


def outcome(function, *args, **kwargs):
    """The answer, or the class of the error."""
    try:
        answer = function(*args, **kwargs)
        return list(answer) if isinstance(answer, Iterator) else answer
    except Exception as error:
        return type(error)


def assert_same(ours, theirs, rel):
    """The same keys, order and types throughout."""
    assert type(ours) is type(theirs), (ours, theirs)
    if isinstance(theirs, dict):
        assert list(ours) == list(theirs)
        ours, theirs = list(ours.values()), list(theirs.values())
    if isinstance(theirs, list | tuple):
        assert len(ours) == len(theirs), (ours, theirs)
        for pair in zip(ours, theirs, strict=True):
            assert_same(*pair, rel)
    elif ours != theirs:
        assert isinstance(theirs, float)
        assert ours == pytest.approx(theirs, rel=rel, abs=0, nan_ok=True)


def check(name, *args, **kwargs):
    """Distances must be equal to the last digit. Sums of them, and shares, may be rounded differently."""
    function = getattr(nx, name)
    theirs = outcome(function, *args, **kwargs, backend="networkx")
    is_sum = "centrality" in name or name in ("average_shortest_path_length", "wiener_index")
    assert_same(outcome(function, *args, **kwargs, backend=OURS), theirs, 1e-10 if is_sum else 0)
    return theirs
