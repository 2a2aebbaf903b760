"""`@kernel` and its relatives: compiling a function with numba, when it is first needed.

A kernel's annotations are its machine signature: `int`, `float` and `bool`, the names below, and tuples and
NamedTuples of those. Arrays that belong together, such as rows, a queue or a tree, travel as one NamedTuple.
numba converts a plain argument but no field, so a `U64` field must be given `u64(value)`.
"""

import functools
import hashlib
import inspect
import os
import threading
import typing
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from time import perf_counter
from types import FunctionType
from typing import Annotated, Any, Generic, ParamSpec, Self, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from graphs.errors import InputError

# Arrays are contiguous and one-dimensional. `Annotated[..., "numba type"]` spells any other type, and
# `Annotated[..., dtype]` an array of records.
U8s = Annotated[NDArray[np.uint8], "uint8[::1]"]
U16s = Annotated[NDArray[np.uint16], "uint16[::1]"]
U32s = Annotated[NDArray[np.uint32], "uint32[::1]"]
U64s = Annotated[NDArray[np.uint64], "uint64[::1]"]
I32s = Annotated[NDArray[np.int32], "int32[::1]"]
I64s = Annotated[NDArray[np.int64], "int64[::1]"]
F64s = Annotated[NDArray[np.float64], "float64[::1]"]
Bools = Annotated[NDArray[np.bool_], "boolean[::1]"]
Bytes = Annotated[NDArray[np.uint8], "Array(uint8, 1, 'C', readonly=True)"]
U64 = Annotated[int, "uint64"]

# An unsigned index spares the test for a negative one. Mixing it with a plain int makes it signed again,
# and a variable that is assigned both kinds becomes a float: hence these constants.
u64 = cast(Callable[[Any], int], np.uint64)
i64 = cast(Callable[[Any], int], np.int64)
ZERO, ONE = u64(0), u64(1)

P = ParamSpec("P")
R = TypeVar("R")
F = TypeVar("F", bound=Callable[..., Any])

_SCALARS = {int: "int64", float: "float64", bool: "boolean"}

_unregistered: list[Callable[[], object]] = []
_loading = threading.RLock()  # or one thread could compile while another is half way through those
os.register_at_fork(
    before=_loading.acquire, after_in_parent=_loading.release, after_in_child=_loading.release
)


def _digest_of_compiler() -> bytes | None:
    """Of this folder's source, which says what machine code each instruction becomes. None if it cannot be read."""
    with suppress(OSError):
        if sources := sorted(Path(__file__).parent.glob("*.py")):
            return hashlib.sha256(b"\0".join([path.read_bytes() for path in sources])).digest()
    return None


# Taken now, or an upgrade under a running notebook would file the old code under the new version.
_COMPILER_DIGEST = _digest_of_compiler()


class Kernel(Generic[P, R]):
    """A function that is compiled, or read from the cache, on first use."""

    def __init__(self, function: Callable[P, R], options: dict[str, Any]) -> None:
        functools.update_wrapper(self, function)
        self._function = function
        self._options = options
        self._compiled: Callable[P, R] | None = None

    def __call__(self, *args: P.args, **kwargs: P.kwargs) -> R:
        return (self._compiled or self.load())(*args, **kwargs)

    def __reduce__(self) -> str:
        return self._function.__qualname__

    def variant(self, name: str, **annotations: Any) -> "Kernel[..., R]":
        """The same code for other types of these arguments. `name` is what its module calls it."""
        function = FunctionType(self._function.__code__, self._function.__globals__, name)
        function.__qualname__, function.__annotations__ = name, self._function.__annotations__ | annotations
        return Kernel(function, self._options)

    def load(self) -> Callable[P, R]:
        """The machine code, from the cache where it is there."""
        if self._compiled is None:
            with _loading:
                self._compiled = self._compiled or self._compile()
        return self._compiled

    def _compile(self) -> Callable[P, R]:
        started = perf_counter()
        import numba

        from graphs.compiled.cache import KernelCache

        if numba.config.DISABLE_JIT:
            raise InputError("graphs works only with numba's compiler on: unset NUMBA_DISABLE_JIT")
        while _unregistered:
            _unregistered.pop()()
        jit = numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True, **self._options)
        dispatcher = jit(self._function)
        hints = typing.get_type_hints(self._function, include_extras=True)
        arguments = [hints[name] for name in inspect.signature(self._function).parameters]
        if _COMPILER_DIGEST:
            # It may be that no folder can be written, or that the cache cannot tell when the kernel has changed.
            with suppress(RuntimeError, OSError):
                dispatcher._cache = KernelCache(self._function, [_COMPILER_DIGEST, self._options, *arguments])
        dispatcher.compile(tuple(map(_machine_type, arguments)))
        dispatcher.disable_compile()
        Stopwatch.compiling += perf_counter() - started
        return cast(Callable[P, R], dispatcher)


def _machine_type(hint: Any) -> Any:
    import numba
    from numba.core import sigutils

    if hasattr(hint, "_fields"):
        fields = typing.get_type_hints(hint, include_extras=True).values()
        return numba.types.BaseTuple.from_types([*map(_machine_type, fields)], hint)
    if typing.get_origin(hint) is tuple:
        return numba.types.BaseTuple.from_types([*map(_machine_type, typing.get_args(hint))])
    spelling = _SCALARS.get(hint) or typing.get_args(hint)[-1]
    if isinstance(spelling, np.dtype):
        return numba.from_dtype(spelling)[::1]
    (machine_type,), _ = sigutils.normalize_signature(f"({spelling},)")
    return machine_type


class Stopwatch:
    """Adds up the time of its `with` blocks, less what went into loading or compiling kernels."""

    compiling = 0.0

    def __init__(self) -> None:
        self.seconds = 0.0

    def __enter__(self) -> Self:
        self.seconds -= perf_counter() - Stopwatch.compiling
        return self

    def __exit__(self, *_: object) -> None:
        self.seconds += perf_counter() - Stopwatch.compiling


def kernel(function: Callable[P, R]) -> Kernel[P, R]:
    """Compile `function` for the types in its annotations. Only Python calls it; see `inline`.

    It can make no array and no list, so numba's runtime stays off. With that on, numba counts references to the
    arrays in each helper, which takes a third of a parser's time, and compiling takes longer too.
    """
    return Kernel(function, {"_nrt": False})


def allocating_kernel(function: Callable[P, R]) -> Kernel[P, R]:
    """`kernel`, for one that makes arrays or lists."""
    return Kernel(function, {})


def inline(function: F) -> F:
    """Let kernels call `function`. Python can still call it, uncompiled."""

    def register() -> None:
        from numba.extending import register_jitable

        register_jitable(forceinline=True, error_model="numpy")(function)

    _unregistered.append(register)
    vars(function)["is_inlined"] = True  # so the cache knows that this very code is what kernels take in
    return function


def instruction(returns: str, emit: Callable[..., Any]) -> Callable[[F], F]:
    """Inside kernels, replace the decorated function by what `emit(context, builder, signature, args)` builds.

    For this folder alone: the cache would miss a change to an `emit` elsewhere.
    """

    def decorate(function: F) -> F:
        def register() -> None:
            from numba import types
            from numba.extending import lower_builtin, type_callable

            def typer(*args: Any) -> Any:
                return getattr(types, returns)

            typer.__signature__ = inspect.signature(function)  # type: ignore[attr-defined]
            type_callable(function)(lambda context: typer)
            lower_builtin(function, types.VarArg(types.Any))(emit)

        _unregistered.append(register)
        return function

    return decorate


def load(*kernels: Kernel[..., Any]) -> None:
    """Load kernels now. Call it before workers start, so that they inherit the code and none compiles."""
    for each in kernels:
        each.load()


def on_first_compile(tell: Callable[[], None]) -> None:
    """Call `tell` when a kernel is first found missing from the cache."""

    def register() -> None:
        from numba.core import event

        once = functools.cache(tell)
        callbacks = {"on_start": lambda *_: once(), "on_end": lambda *_: None}
        event.register("numba:compile", type("FirstCompile", (event.Listener,), callbacks)())

    _unregistered.append(register)
