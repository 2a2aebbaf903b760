"""Single instructions that numba does not expose. LLVM picks the right one for each processor.

The Python bodies say what each means, and run when numba's compiler is switched off.
"""

from typing import Any

from numpy.typing import NDArray

from graphs.compiled import instruction


def _emit_prefetch(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    from llvmlite import ir
    from numba import types

    array = context.make_array(signature.args[0])(context, builder, args[0])
    index = context.cast(builder, args[1], signature.args[1], types.uint64)
    pointer, word = ir.IntType(8).as_pointer(), ir.IntType(32)
    address = builder.bitcast(builder.gep(array.data, [index]), pointer)
    declared = builder.module.declare_intrinsic(
        "llvm.prefetch", [pointer], ir.FunctionType(ir.VoidType(), [pointer, word, word, word])
    )
    for_reading, into_every_cache, as_data = word(0), word(3), word(1)
    builder.call(declared, [address, for_reading, into_every_cache, as_data])
    return context.get_dummy_value()


def _emit_trailing_zeros(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    from llvmlite import ir

    return builder.cttz(args[0], ir.IntType(1)(0))


@instruction("none", _emit_prefetch)
def prefetch(array: NDArray[Any], index: int) -> None:
    """Start to bring `array[index]` into the cache. An index out of range is harmless."""


@instruction("uint64", _emit_trailing_zeros)
def trailing_zeros(word: int) -> int:
    """The position of the lowest set bit of a uint64 that is not zero."""
    return (int(word) & -int(word)).bit_length() - 1
