"""What the processes of a cluster must agree on before they trust each other's messages."""

import importlib.metadata
import textwrap
from collections.abc import Mapping
from functools import cache

from dataflow.errors import DataflowError

Settings = dict[str, str]


def settings_of(processes: int, workers: int, job: Mapping[str, object]) -> Settings:
    given = {**job, "the version": _version(), "-n": processes, "-w": workers}
    return {name: str(value) for name, value in given.items()}


def require_same(own: Settings, own_name: str, other: Settings, other_name: str) -> None:
    """Raise unless the two agree on every setting that both have."""
    differences = [
        f"{name} is {_brief(other[name])} there and {_brief(value)} in {own_name}"
        for name, value in own.items()
        if other.get(name, value) != value
    ]
    if differences:
        raise DataflowError(f"{other_name} was started with other settings: {'; '.join(differences)}")


def _brief(value: str) -> str:
    return textwrap.shorten(value, 80, placeholder="...")


@cache
def _version() -> str:
    try:
        return importlib.metadata.version("timely-graphs")
    except importlib.metadata.PackageNotFoundError:
        return "unknown"
