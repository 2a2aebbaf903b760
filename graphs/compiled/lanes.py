"""A vector of `LANES` float64s as a value in kernels, with `+`, `-`, `*` and `/` lane by lane.

LLVM splits the vector over whatever registers the processor has. A *table* is a flat array of float64 or
float32 with one vector to a row, and a *mask* is an integer whose bit i stands for lane i. These functions
exist only in compiled code.
"""

import operator
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable
from numpy.typing import DTypeLike, NDArray

from graphs.compiled.intrinsics import prefetch_address

LANES = 32
_CACHE_LINE = 64
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)


class _LanesType(types.Type):  # type: ignore[misc]
    pass


_lanes = _LanesType("graphs.lanes")
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def new_table(rows: int, dtype: DTypeLike) -> NDArray[Any]:
    """A table of zeros whose rows start on cache lines."""
    spare = np.zeros(rows * LANES + _CACHE_LINE, dtype)
    first = -spare.ctypes.data % _CACHE_LINE // spare.itemsize
    return spare[first : first + rows * LANES]


def _instruction(define: Callable[..., Any]) -> Callable[..., Any]:
    """`define(typing_context, *argument_types)` gives the signature, and a function that emits the code."""
    compiled: Callable[..., Any] = intrinsic(define)
    return compiled


@_instruction
def splat(_: Any, value: Any) -> Any:
    """`value` in every lane."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        first = builder.insert_element(_VECTOR(ir.Undefined), args[0], ir.IntType(32)(0))
        return _shuffle(builder, first, [0] * LANES)

    return _lanes(types.float64), emit


@_instruction
def read(_: Any, table: Any, row: Any) -> Any:
    """A row of a table."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        address, stored = _locate(context, builder, signature, args)
        vector = builder.load(address, align=4)
        return vector if stored == _VECTOR else builder.fpext(vector, _VECTOR)

    return _lanes(table, types.uint64), emit


@_instruction
def write(_: Any, table: Any, row: Any, vector: Any) -> Any:
    """Replace a row of a table."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        address, stored = _locate(context, builder, signature, args)
        builder.store(args[2] if stored == _VECTOR else builder.fptrunc(args[2], stored), address, align=4)
        return context.get_dummy_value()

    return types.none(table, types.uint64, _lanes), emit


@_instruction
def prefetch_row(_: Any, table: Any, row: Any) -> Any:
    """Start to bring a row into the cache."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        first = builder.bitcast(_locate(context, builder, signature, args)[0], ir.IntType(8).as_pointer())
        for offset in range(0, LANES * signature.args[0].dtype.bitwidth // 8, _CACHE_LINE):
            prefetch_address(builder, builder.gep(first, [ir.IntType(32)(offset)]))
        return context.get_dummy_value()

    return types.none(table, types.uint64), emit


@_instruction
def only(_: Any, mask: Any, vector: Any) -> Any:
    """`vector` in the lanes of `mask`, and zero in the rest."""
    return _lanes(types.uint64, _lanes), lambda context, builder, signature, args: _masked(builder, *args)


@_instruction
def add_row(_: Any, table: Any, row: Any, other_row: Any, mask: Any) -> Any:
    """Add `other_row` to `row` in the lanes of `mask`, in the table's own precision."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        sums, terms = (_locate(context, builder, signature, (args[0], each))[0] for each in args[1:3])
        added = _masked(builder, args[3], builder.load(terms, align=4))
        builder.store(builder.fadd(builder.load(sums, align=4), added), sums, align=4)
        return context.get_dummy_value()

    return types.none(table, types.uint64, types.uint64, types.uint64), emit


@_instruction
def larger(_: Any, one: Any, other: Any) -> Any:
    """The larger of the two in each lane."""
    return _lanes(_lanes, _lanes), lambda context, builder, signature, args: _larger(builder, *args)


@_instruction
def smaller(_: Any, one: Any, other: Any) -> Any:
    """The smaller of the two in each lane."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.select(builder.fcmp_ordered("<", *args), *args)

    return _lanes(_lanes, _lanes), emit


@_instruction
def at_most(_: Any, one: Any, other: Any) -> Any:
    """The mask of the lanes in which `one` <= `other`."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        bits = builder.bitcast(builder.fcmp_ordered("<=", *args), ir.IntType(LANES))
        return builder.zext(bits, ir.IntType(64))

    return types.uint64(_lanes, _lanes), emit


@_instruction
def total(_: Any, vector: Any) -> Any:
    """The sum of the lanes. It adds halves, so every processor rounds alike."""
    return types.float64(_lanes), lambda context, builder, signature, args: _fold(
        builder, builder.fadd, *args
    )


@_instruction
def largest(_: Any, vector: Any) -> Any:
    """The largest of the lanes."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _fold(builder, partial(_larger, builder), *args)

    return types.float64(_lanes), emit


def _fold(builder: Any, combine: Callable[[Any, Any], Any], vector: Any) -> Any:
    while half := vector.type.count // 2:
        vector = combine(
            *(_shuffle(builder, vector, list(range(first, first + half))) for first in (0, half))
        )
    return builder.extract_element(vector, ir.IntType(32)(0))


def _larger(builder: Any, one: Any, other: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", one, other), one, other)


def _masked(builder: Any, mask: Any, vector: Any) -> Any:
    bits = builder.bitcast(builder.trunc(mask, ir.IntType(LANES)), ir.VectorType(ir.IntType(1), LANES))
    return builder.select(bits, vector, vector.type(None))


def _shuffle(builder: Any, vector: Any, positions: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.VectorType(ir.IntType(32), len(positions))(positions))


def _locate(context: Any, builder: Any, signature: Any, args: Any) -> tuple[Any, Any]:
    """The address and type of row `args[1]` of table `args[0]`. NUMBA_BOUNDSCHECK=1 checks its last lane."""
    table = context.make_array(signature.args[0])(context, builder, args[0])
    first = builder.mul(args[1], args[1].type(LANES))
    if context.enable_boundscheck:
        cgutils.do_boundscheck(context, builder, builder.add(first, first.type(LANES - 1)), table.nitems)
    stored = ir.VectorType(context.get_data_type(signature.args[0].dtype), LANES)
    return builder.bitcast(builder.gep(table.data, [first]), stored.as_pointer()), stored


def _define_operator(symbol: Callable[[Any, Any], Any], opcode: str) -> None:
    type_callable(symbol)(lambda _: lambda left, right: _lanes if left == right == _lanes else None)
    lower_builtin(symbol, _lanes, _lanes)(lambda _, builder, signature, args: getattr(builder, opcode)(*args))


_define_operator(operator.add, "fadd")
_define_operator(operator.sub, "fsub")
_define_operator(operator.mul, "fmul")
_define_operator(operator.truediv, "fdiv")
