"""What `graphs` exports is what the manual describes, and the examples in its docstrings hold."""

import doctest
import inspect
import re
from pathlib import Path

import pytest

import graphs

PUBLIC = {name: getattr(graphs, name) for name in graphs.__all__}


def test_the_manual_names_everything_public():
    docs = Path(__file__).parents[2] / "docs"
    page = "".join((docs / name).read_text() for name in ("library.md", "live.md", "measures.md"))
    named = set(re.findall(r"\w+", " ".join(re.findall("`[^`\n]+`", page))))
    classes = [*filter(inspect.isclass, PUBLIC.values()), type(graphs.Bipartite().left)]
    members = {name for kind in classes for name in vars(kind) if name[0] != "_"}
    assert {*PUBLIC, *members} <= named


@pytest.mark.parametrize("name", [name for name, value in PUBLIC.items() if ">>>" in (value.__doc__ or "")])
def test_docstring_examples(name):
    examples = doctest.DocTestParser().get_doctest(PUBLIC[name].__doc__, dict(PUBLIC), name, None, None)
    assert doctest.DocTestRunner().run(examples).failed == 0
