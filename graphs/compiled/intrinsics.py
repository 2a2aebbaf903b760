"""Single instructions that numba does not expose. LLVM picks the right one for each processor.

The Python bodies only say what each means: inside a kernel, the emitted code takes their place.
"""

from typing import Any

from numpy.typing import NDArray

from graphs.compiled.jit import U32s, instruction, u64

LANES = 8  # 32-bit numbers in a vector
AHEAD = u64(16)  # how many items early a loop prefetches


def prefetch_address(builder: Any, address: Any) -> None:
    from llvmlite import ir

    pointer, word = ir.IntType(8).as_pointer(), ir.IntType(32)
    declared = builder.module.declare_intrinsic(
        "llvm.prefetch", [pointer], ir.FunctionType(ir.VoidType(), [pointer, word, word, word])
    )
    for_reading, into_every_cache, as_data = word(0), word(3), word(1)
    builder.call(declared, [builder.bitcast(address, pointer), for_reading, into_every_cache, as_data])


def _emit_prefetch(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    from numba import types

    array = context.make_array(signature.args[0])(context, builder, args[0])
    index = context.cast(builder, args[1], signature.args[1], types.uint64)
    prefetch_address(builder, builder.gep(array.data, [index]))
    return context.get_dummy_value()


def _emit_trailing_zeros(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    from llvmlite import ir

    return builder.cttz(args[0], ir.IntType(1)(0))


def _emit_leading_zeros(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    from llvmlite import ir

    return builder.ctlz(args[0], ir.IntType(1)(0))


def _emit_count_ones(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return builder.ctpop(args[0])


def _vector_at(context: Any, builder: Any, signature: Any, args: Any, position: int) -> Any:
    """A pointer to the vector that an array argument and the index after it name."""
    from llvmlite import ir

    array = context.make_array(signature.args[position])(context, builder, args[position])
    vector = ir.VectorType(ir.IntType(32), LANES)
    return builder.bitcast(builder.gep(array.data, [args[position + 1]]), vector.as_pointer())


def _in_every_lane(builder: Any, value: Any) -> Any:
    from llvmlite import ir

    vector = ir.VectorType(ir.IntType(32), LANES)(None)
    for lane in map(ir.IntType(32), range(LANES)):
        vector = builder.insert_element(vector, builder.trunc(value, lane.type), lane)
    return vector


def _emit_lanes_below(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    from llvmlite import ir

    values = builder.load(_vector_at(context, builder, signature, args, 0), align=4)
    below = builder.icmp_unsigned("<", values, _in_every_lane(builder, args[2]))
    return builder.zext(builder.bitcast(below, ir.IntType(LANES)), ir.IntType(64))


def _emit_copy_lanes(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    from llvmlite import ir

    source, order, target = (_vector_at(context, builder, signature, args, each) for each in (0, 2, 4))
    moved = values = builder.load(source, align=4)
    # LLVM makes one permutation of these steps. Without the mask, it loads the picks one by one first.
    picks = builder.and_(builder.load(order, align=4), values.type([LANES - 1] * LANES))
    for lane in map(ir.IntType(32), range(LANES)):
        picked = builder.extract_element(values, builder.extract_element(picks, lane))
        moved = builder.insert_element(moved, picked, lane)
    builder.store(moved, target, align=4)
    return context.get_dummy_value()


def _emit_copy_vector(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    source, target = (_vector_at(context, builder, signature, args, each) for each in (0, 2))
    builder.store(builder.load(source, align=4), target, align=4)
    return context.get_dummy_value()


def _emit_fill_vector(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    builder.store(_in_every_lane(builder, args[2]), _vector_at(context, builder, signature, args, 0), align=4)
    return context.get_dummy_value()


@instruction("none", _emit_prefetch)
def prefetch(array: NDArray[Any], index: int) -> None:
    """Start to bring `array[index]` into the cache. An index out of range is harmless."""


@instruction("uint64", _emit_trailing_zeros)
def trailing_zeros(word: int) -> int:
    """The position of the lowest set bit of a uint64 that is not zero."""
    return (int(word) & -int(word)).bit_length() - 1


@instruction("uint64", _emit_leading_zeros)
def leading_zeros(word: int) -> int:
    """The clear bits of a uint64 above its highest set one."""
    return 64 - int(word).bit_length()


@instruction("uint64", _emit_count_ones)
def count_ones(word: int) -> int:
    """The number of set bits in a uint64."""
    return int(word).bit_count()


@instruction("uint64", _emit_lanes_below)
def lanes_below(values: U32s, start: int, limit: int) -> int:
    """Bit k tells whether `values[start + k]` is below `limit`, which is below 2^32."""
    return sum((int(values[start + k]) < limit) << k for k in range(LANES))


@instruction("none", _emit_copy_vector)
def copy_vector(source: U32s, start: int, target: U32s, place: int) -> None:
    target[place : place + LANES] = source[start : start + LANES]


@instruction("none", _emit_fill_vector)
def fill_vector(target: U32s, place: int, value: int) -> None:
    target[place : place + LANES] = value


@instruction("none", _emit_copy_lanes)
def copy_lanes(source: U32s, start: int, orders: U32s, order: int, target: U32s, place: int) -> None:
    """Copy the vector at `source[start]` to `target[place]`, its lanes picked by the one at `orders[order]`."""
    target[place : place + LANES] = source[start:][orders[order : order + LANES]]
