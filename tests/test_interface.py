"""A program written against a release keeps working: `interface.txt` lists the names, signatures and flags.

Lines are added to that file and never changed. When a signature grows, the old line stays beside the new.
`python tests/test_interface.py` prints the lines that it lacks.
"""

import ast
import inspect
import io
import re
from contextlib import redirect_stdout, suppress
from importlib import import_module
from importlib.metadata import entry_points
from pathlib import Path

import click
import pytest

import dataflow
import graphs

LISTED = Path(__file__).with_name("interface.txt").read_text().splitlines()
# Users are handed these and never make one, so their constructors are free to change.
HANDED_OUT = {
    *(
        "Activator",
        "Capability",
        "Input",
        "InputHandle",
        "LoopHandle",
        "Notifier",
        "Output",
        "Probe",
        "Run",
        "Scope",
    ),
    *("Stream", "Graph", "PathResult", "Removal", "SearchResult", "Side"),
}
PROTOCOLS = ("__contains__", "__copy__", "__enter__", "__exit__", "__iter__", "__len__")


def signature_of(function):
    """Without annotations, and with `self` left out."""
    parameters = [
        each.replace(annotation=each.empty)
        for each in inspect.signature(function).parameters.values()
        if each.name != "self"
    ]
    return re.sub(r"<class '([\w.]+)'>", r"\1", str(inspect.Signature(parameters)))


def class_lines(name, kind):
    if issubclass(kind, Exception):
        bases = (base for base in kind.__mro__[1:-3] if base.__module__ != "graphs.remarks")  # not exported
        yield from (f"{name} is a {base.__name__}" for base in bases)
        return
    if kind.__name__ not in HANDED_OUT:
        yield name + signature_of(kind)
    own = [base for base in kind.__mro__ if base.__module__.startswith(("dataflow", "graphs"))]
    members = {member for base in own for member in (*vars(base), *inspect.get_annotations(base))}
    for member in sorted(members):
        if not member.startswith("_") or member in PROTOCOLS:
            value = getattr(kind, member, None)
            yield f"{name}.{member}" + (signature_of(value) if inspect.isroutine(value) else "")


def python_lines():
    for package in dataflow, graphs:
        for export in package.__all__:
            name, value = f"{package.__name__}.{export}", getattr(package, export)
            yield name
            if inspect.isfunction(value):
                yield name + signature_of(value)
            elif inspect.isclass(value) and value.__module__ != "typing":
                yield from class_lines(name, value)
    # What calls return, although it is not exported.
    yield from class_lines("graphs.Bipartite.left", type(graphs.Bipartite().left))
    yield from class_lines("graphs.attack.row", type(graphs.attack([(0, 1)], steps=1)[0]))
    yield from (f"dataflow.Worker.{name}" for name in dataflow.execute(attributes_of)[0])


def attributes_of(worker):
    return [name for name in dir(worker) if name[0] != "_" and not callable(getattr(worker, name))]


def command_lines(name, command):
    yield f"$ {name}"
    arguments = [each for each in command.params if isinstance(each, click.Argument)]
    if arguments:
        yield f"$ {name} " + " ".join("ARGUMENT" + "..." * (each.nargs < 0) for each in arguments)
    for option in (each for each in command.params if isinstance(each, click.Option)):
        takes = "" if option.is_flag else " VALUE" + "..." * option.multiple
        yield from (f"$ {name} {flag}{takes}" for flag in (*option.opts, *option.secondary_opts))
        flag = f"$ {name} {option.opts[-1]}"
        yield from (f"{flag} {choice}" for choice in getattr(option.type, "choices", ()))
        if not option.is_flag and isinstance(option.default, int | float | str):
            yield f"{flag} defaults to {option.default}"
        if option.required:
            yield f"{flag} is required"
    for word, subcommand in getattr(command, "commands", {}).items():
        yield from command_lines(f"{name} {word}", subcommand)


def program_flag_lines():
    """Those of `execute_from_args`, as its help gives them."""
    with redirect_stdout(io.StringIO()) as shown, suppress(SystemExit):
        dataflow.execute_from_args(print, ["--help"])
    options = shown.getvalue().partition("options:")[2]
    return [f"$ program {flag}" for flag in re.findall(r"(?<= )--?[a-z][a-z-]*", options)]


def offered():
    lines = [*python_lines(), *program_flag_lines()]
    for name in "bfs", "graphs":
        (script,) = entry_points(group="console_scripts", name=name)
        (command,) = (
            each
            for each in vars(import_module(script.module)).values()
            if isinstance(each, click.Command) and each.name == name
        )
        lines += command_lines(name, command)
    return list(dict.fromkeys(lines))


def parameters_in(line):
    """The positional names, each name's default or None, and whether it takes any number more."""
    found = ast.parse(f"def f{line[line.index('(') :]}: ...").body[0].args
    positional = [each.arg for each in found.args]
    defaults = [None] * (len(positional) - len(found.defaults)) + found.defaults + found.kw_defaults
    names = positional + [each.arg for each in found.kwonlyargs]
    return positional, {n: d and ast.unparse(d) for n, d in zip(names, defaults, strict=True)}, found.vararg


def extends(new, old):
    """Whether every call that the signature `old` allows means the same under `new`."""
    if new == f"{old}..." and old.startswith("$"):  # a flag that may now be repeated
        return True
    if "(" not in old or new.partition("(")[:2] != old.partition("(")[:2]:
        return False
    (positional, defaults, rest), (old_positional, old_defaults, old_rest) = map(parameters_in, (new, old))
    return (
        positional[: len(old_positional)] == old_positional
        and (not old_rest or (bool(rest) and positional == old_positional))
        and all(name in defaults and was in (None, defaults[name]) for name, was in old_defaults.items())
        and all(default for name, default in defaults.items() if name not in old_defaults)
    )


def test_all_that_was_released_is_still_offered():
    now = offered()
    assert [old for old in LISTED if old not in now and not any(extends(new, old) for new in now)] == []


def test_all_that_is_offered_is_listed():
    assert [line for line in offered() if line not in LISTED] == []


@pytest.mark.parametrize(
    ("new", "keeps_working"),
    [
        ("f(a, b=1, d=3, *, c=2, e=4)", True),
        ("f(a=0, b=1, c=2)", True),
        ("g(a, b=1, *, c=2)", False),
        ("f(x, b=1, *, c=2)", False),
        ("f(a, *, b=1, c=2)", False),
        ("f(a, d=3, b=1, *, c=2)", False),
        ("f(a, b=5, *, c=2)", False),
        ("f(a, b, *, c=2)", False),
        ("f(a, b=1)", False),
        ("f(a, b=1, *, c=2, e)", False),
    ],
)
def test_a_broken_signature_is_told_from_one_that_grew(new, keeps_working):
    assert extends(new, "f(a, b=1, *, c=2)") == keeps_working


if __name__ == "__main__":
    print(*(line for line in offered() if line not in LISTED), sep="\n")
