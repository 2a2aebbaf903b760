"""The backend as NetworkX loads it: ours, or an empty one where a user's own module hides a package of ours."""

import warnings
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from types import SimpleNamespace


def _backend() -> object:
    for package in "graphs", "dataflow":
        found = getattr(find_spec(package), "origin", None)
        if found is None or Path(found).resolve().parents[1:2] != Path(__file__).resolve().parents[1:2]:
            warnings.warn(
                f"the timely_graphs backend is off, as {found} hides its package {package}", stacklevel=1
            )
            return SimpleNamespace()
    return import_module("graphs.backend.interface")


backend = _backend()
