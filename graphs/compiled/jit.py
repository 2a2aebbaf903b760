"""`@kernel` and its relatives: compiling a function with numba, when it is first needed."""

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
from typing import Any, Generic, ParamSpec, Self, TypeVar

from graphs.errors import InputError

P = ParamSpec("P")
R = TypeVar("R")
F = TypeVar("F", bound=Callable[..., Any])

_SCALARS = {int: "int64", float: "float64", bool: "boolean"}

_unregistered: list[Callable[[], object]] = []
_loading = threading.RLock()  # or one thread could compile while another is half way through those
os.register_at_fork(
    before=_loading.acquire, after_in_parent=_loading.release, after_in_child=_loading.release
)


def _digest_of_package() -> bytes | None:
    """A kernel may take a constant from any module, so all of them count. None if they cannot be read."""
    with suppress(OSError):
        if sources := sorted(Path(__file__).parents[1].rglob("*.py")):
            return hashlib.sha256(b"\0".join([path.read_bytes() for path in sources])).digest()
    return None


# Taken now, or an upgrade under a running notebook would file the old code under the new version.
_SOURCE_DIGEST = _digest_of_package()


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
        dispatcher = numba.njit(nogil=True, error_model="numpy", **self._options)(self._function)
        if _SOURCE_DIGEST:
            # It may be that neither the install nor the home folder can be written.
            with suppress(RuntimeError, OSError):
                dispatcher._cache = KernelCache(self._function, _SOURCE_DIGEST)
        dispatcher.compile(f"({''.join(f'{name}, ' for name in self._argument_types())})")
        dispatcher.disable_compile()
        Stopwatch.compiling += perf_counter() - started
        return typing.cast(Callable[P, R], dispatcher)

    def _argument_types(self) -> list[str]:
        hints = [parameter.annotation for parameter in inspect.signature(self._function).parameters.values()]
        return [_SCALARS.get(hint) or typing.get_args(hint)[-1] for hint in hints]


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
    """Compile `function` for the types in its annotations. Only Python calls it; see `inline`."""
    return Kernel(function, {})


def kernel_with(**options: Any) -> Callable[[Callable[P, R]], Kernel[P, R]]:
    """`kernel`, with further options for `numba.njit`."""
    return lambda function: Kernel(function, options)


def inline(function: F) -> F:
    """Let kernels call `function`. Python can still call it, uncompiled."""

    def register() -> None:
        from numba.extending import register_jitable

        register_jitable(forceinline=True, error_model="numpy")(function)

    _unregistered.append(register)
    return function


def instruction(returns: str, emit: Callable[..., Any]) -> Callable[[F], F]:
    """Inside kernels, replace the decorated function by what `emit(context, builder, signature, args)` builds."""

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
