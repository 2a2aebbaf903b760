"""`help()` is enough to use anything public: it shows a readable signature, and an example that runs."""

import doctest
import inspect
import re
from functools import cached_property

import pytest

import dataflow
import graphs

PACKAGES = {"dataflow": dataflow, "graphs": graphs}
UNREADABLE = re.compile(
    r"numpy\._typing|numpy\.ndarray\[|Annotated\[|collections\.abc\.|\b(?:dataflow|graphs)\.\w+\."
)


def exports_of(package):
    return {name: getattr(package, name) for name in package.__all__}


def is_ours(value):
    """Not so for a type alias such as `Batch`, or for a base class from the standard library."""
    return value.__module__.partition(".")[0] in PACKAGES


def is_method(member):
    return inspect.isfunction(member) or isinstance(member, classmethod | staticmethod)


def is_property(member):
    return isinstance(member, property | cached_property)


def members_of(classes, is_wanted):
    """Those that are public, inherited ones included, by their full names."""
    return {
        f"{owner}.{name}": getattr(kind, name)
        for owner, kind in classes.items()
        for base in filter(is_ours, kind.__mro__)
        for name, member in vars(base).items()
        if not name.startswith("_") and is_wanted(member)
    }


EXPORTS = {
    f"{prefix}.{name}": value
    for prefix, package in PACKAGES.items()
    for name, value in exports_of(package).items()
    if callable(value) and is_ours(value)
}
EXPORTS["graphs.Side"] = type(graphs.Bipartite().left)  # handed to users, although not exported
CLASSES = {name: value for name, value in EXPORTS.items() if inspect.isclass(value)}
EXCEPTIONS = {name: kind for name, kind in CLASSES.items() if issubclass(kind, BaseException)}
METHODS = members_of(CLASSES, is_method)
PROPERTIES = members_of(CLASSES, is_property)
PUBLIC = EXPORTS | METHODS | PROPERTIES


def docstring_of(name):
    """As `help()` shows it. A method may inherit its docstring, and a class may not."""
    return (PUBLIC[name].__doc__ if name in CLASSES else inspect.getdoc(PUBLIC[name])) or ""


def example_of(name):
    """The code after the prompts, or nothing if there is none."""
    return "".join(each.source for each in doctest.DocTestParser().get_examples(docstring_of(name)))


@pytest.mark.parametrize("name", [name for name in PUBLIC if example_of(name)])
def test_an_example_prints_what_it_shows(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "__main__", **exports_of(PACKAGES[name.partition(".")[0]])}
    example, report = doctest.DocTestParser().get_doctest(docstring_of(name), names, name, None, 0), []
    outcome = doctest.DocTestRunner(verbose=False).run(example, out=report.append)
    assert not outcome.failed, "".join(report)


@pytest.mark.parametrize("name", PUBLIC)
def test_all_that_is_public_has_a_docstring(name):
    assert docstring_of(name).strip()


@pytest.mark.parametrize("name", [name for name in EXPORTS if name not in EXCEPTIONS])
def test_a_function_or_class_has_an_example(name):
    assert example_of(name)


@pytest.mark.parametrize("name", METHODS)
def test_a_method_has_an_example_or_is_called_in_that_of_its_class(name):
    owner, _, method = name.rpartition(".")
    assert example_of(name) or f".{method}(" in example_of(owner)


@pytest.mark.parametrize("name", [name for name in EXPORTS | METHODS if name not in EXCEPTIONS])
def test_a_signature_is_readable(name):
    assert not UNREADABLE.search(str(inspect.signature(PUBLIC[name])))
