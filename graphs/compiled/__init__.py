"""Compiled kernels: plain Python functions whose annotations are their machine signature.

A kernel has exactly one signature, so it is compiled once, and `load` can do that before workers start.
Kernels check no bounds: validate at the public edge. numba is imported when the first kernel loads, so
importing a module of kernels is cheap.
"""

from graphs.compiled.jit import (
    ONE,
    U64,
    ZERO,
    Bools,
    Bytes,
    F64s,
    I32s,
    I64s,
    Kernel,
    Stopwatch,
    U8s,
    U16s,
    U32s,
    U64s,
    allocating_kernel,
    i64,
    inline,
    kernel,
    load,
    on_first_compile,
    u64,
)

__all__ = [
    "ONE",
    "U64",
    "ZERO",
    "Bools",
    "Bytes",
    "F64s",
    "I32s",
    "I64s",
    "Kernel",
    "Stopwatch",
    "U8s",
    "U16s",
    "U32s",
    "U64s",
    "allocating_kernel",
    "i64",
    "inline",
    "kernel",
    "load",
    "on_first_compile",
    "u64",
]  # fmt: skip
