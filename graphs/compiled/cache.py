"""The cache of machine code, in the folder that numba chooses for it.

numba's own notices an edit to a kernel's file only, though a kernel also takes in helpers and constants from
others. It keeps an index beside the code, which a full disk or a second processor can leave pointing to the
wrong file. And its faults end the run. Here an entry is one file that vouches for itself, and any fault costs a
compile and nothing else.

An entry is good for as long as nothing changes that went into it: the kernel's bytecode and signature, that of every
function which it inlines, the constants that those read, this folder, and the versions of numba and NumPy. These are
found by following names from the kernel as it is in memory, just as numba does. So an edit to a comment, a help
string or another kernel compiles nothing. A kernel that uses anything else of ours, such as an enum or a function that
numba was told of in another way, is never cached: that is slow, and cannot be wrong.
"""

import hashlib
import os
import pickle
import sys
import typing
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core import caching, serialize

# The settings by which a user changes what numba makes of a function.
_SETTINGS = (
    "BOUNDSCHECK",
    "OPT",
    "LOOP_VECTORIZE",
    "SLP_VECTORIZE",
    "DEBUGINFO_DEFAULT",
    "DEBUG_NRT",
    "USING_SVML",
)
_SEAL_BYTES = hashlib.sha256().digest_size


class KernelCache(caching.NullCache):  # type: ignore[misc]
    """Raises `RuntimeError` if no folder can be written, or if the kernel uses what `_Ingredients` cannot follow."""

    def __init__(self, function: Callable[..., Any], circumstances: Iterable[object]) -> None:
        """`circumstances` are whatever else decides the machine code, such as the types of the arguments."""
        self._impl = caching.CompileResultCacheImpl(function)
        self._name = f"{function.__module__}.{function.__qualname__}"
        versions = numba.__version__, llvmlite.__version__, np.__version__
        ingredients = _Ingredients()
        found = [*ingredients.of_function(function), *ingredients.of((*circumstances, *versions))]
        self._ingredients = repr(found).encode()

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        with suppress(Exception):
            path = self._path(context.codegen())
            stored = path.read_bytes()
            seal, pickled = stored[:_SEAL_BYTES], stored[_SEAL_BYTES:]
            if seal == self._seal(path, pickled):
                return self._impl.rebuild(context, pickle.loads(pickled))
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        path = self._path(compiled.codegen)
        scratch = path.with_suffix(f".{os.urandom(4).hex()}.partial")
        try:
            with suppress(Exception):
                if self._impl.check_cachable(compiled):
                    pickled = serialize.dumps(self._impl.reduce(compiled))
                    scratch.write_bytes(self._seal(path, pickled) + pickled)
                    scratch.replace(path)
        finally:
            with suppress(OSError):
                scratch.unlink()

    def _path(self, codegen: Any) -> Path:
        """Machines and Pythons that share a folder get a file each. A new version replaces the old one's."""
        settings = [repr(getattr(numba.config, name, None)) for name in _SETTINGS]
        machine = repr((codegen.magic_tuple(), sys.implementation.cache_tag, settings))
        name = f"{self._name}.{hashlib.sha256(machine.encode()).hexdigest()[:16]}.kernel"
        return Path(self._impl.locator.get_cache_path(), name)

    def _seal(self, path: Path, pickled: bytes) -> bytes:
        return hashlib.sha256(path.name.encode() + self._ingredients + pickled).digest()


class _Ingredients:
    """Spells out all that a compiler can see of a value, in a form that is the same in every process."""

    def __init__(self) -> None:
        self._functions_met: set[object] = set()

    def of(self, value: Any) -> Iterator[object]:
        if isinstance(value, tuple):
            yield len(value)
            for each in (*value, type(value)):
                yield from self.of(each)
        elif isinstance(value, type) and hasattr(value, "_fields"):
            yield value.__module__, value.__qualname__
            yield from self.of((*typing.get_type_hints(value, include_extras=True).items(),))
            yield from self.of((*vars(value)["_field_defaults"].items(),))
        elif typing.get_origin(value) is typing.Annotated:
            yield from self.of(value.__metadata__)
        elif typing.get_origin(value) is tuple:
            yield from self.of(typing.get_args(value))
        elif isinstance(value, FunctionType) and hasattr(value, "is_inlined"):
            yield from self.of_function(value)
        elif callable(value) and _is_covered(getattr(value, "__module__", None) or type(value).__module__):
            yield getattr(value, "__module__", None), value.__name__
        elif not callable(value) and _is_covered(type(value).__module__):
            yield pickle.dumps(value)  # a number, an array or a dtype, to its last bit
        else:
            raise RuntimeError(f"a change to {value!r} would go unnoticed")

    def of_function(self, function: Any) -> Iterator[object]:
        yield function.__module__, function.__qualname__
        if function not in self._functions_met:
            self._functions_met.add(function)
            names: set[str] = set()
            yield from self._of_code(function.__code__, names)
            enclosed = tuple(cell.cell_contents for cell in function.__closure__ or ())
            yield from self.of((function.__defaults__, function.__kwdefaults__, enclosed))
            yield from self._of_names(sorted(names), function.__globals__, set())

    def _of_code(self, code: CodeType, names: set[str]) -> Iterator[object]:
        """All but its place in a file. Adds to `names` those that it reads, be they globals or attributes."""
        names.update(code.co_names)
        yield code.co_code, code.co_exceptiontable, code.co_names, code.co_varnames, code.co_argcount
        for constant in code.co_consts:
            yield from self._of_code(constant, names) if isinstance(constant, CodeType) else [constant]

    def _of_names(self, names: list[str], namespace: Mapping[str, Any], met: set[str]) -> Iterator[object]:
        """Any of `names` may also be an attribute of one of our modules that another of them names."""
        for name in filter(namespace.__contains__, names):
            yield name
            if not isinstance(value := namespace[name], ModuleType):
                yield from self.of(value)
                continue
            yield value.__name__
            if not _is_covered(value.__name__) and value.__name__ not in met:
                yield from self._of_names(names, vars(value), met | {value.__name__})


def _is_covered(module: str) -> bool:
    """Whether a change to it shows in a version, or in the digest of this folder."""
    package = module.partition(".")[0]
    return (
        package in ("numba", "numpy")
        or package in sys.stdlib_module_names
        or module.startswith(f"{__package__}.")
    )
