"""Sets of `BITS` members, each a row of a table, and single instructions on whole rows. Kernels only.

The Python bodies only say what each means: inside a kernel, the emitted code takes their place.
"""

from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray

from graphs.compiled.jit import instruction

WORDS = 8  # a cache line
BITS = 64 * WORDS
Bitsets = Annotated[NDArray[np.uint64], "uint64[:, ::1]"]


def new_bitsets(rows: int) -> Bitsets:
    """Empty sets that start on cache lines."""
    spare = np.zeros((rows + 1) * WORDS, np.uint64)
    first = -spare.ctypes.data // spare.itemsize % WORDS
    return spare[first : first + rows * WORDS].reshape(rows, WORDS)


def _rows(context: Any, builder: Any, signature: Any, args: Any) -> list[Any]:
    """A pointer for each table among the arguments, to the row that follows it."""
    from llvmlite import ir
    from numba import types

    pointers = []
    for at in range(0, len(args), 2):
        table = context.make_array(signature.args[at])(context, builder, args[at])
        row = context.cast(builder, args[at + 1], signature.args[at + 1], types.uint64)
        vectors = builder.bitcast(table.data, ir.VectorType(ir.IntType(64), WORDS).as_pointer())
        pointers.append(builder.gep(vectors, [row]))
    return pointers


def _emit_unite(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    target, source = _rows(context, builder, signature, args)
    builder.store(builder.or_(builder.load(target, align=8), builder.load(source, align=8)), target, align=8)
    return context.get_dummy_value()


def _emit_take_new(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    from llvmlite import ir

    offered, known, new = _rows(context, builder, signature, args)
    before = builder.load(known, align=8)
    members = builder.and_(builder.load(offered, align=8), builder.not_(before))
    for row, value in (offered, members.type(None)), (known, builder.or_(before, members)), (new, members):
        builder.store(value, row, align=8)
    return builder.trunc(builder.ctpop(builder.bitcast(members, ir.IntType(BITS))), ir.IntType(64))


@instruction("none", _emit_unite)
def unite(target: Bitsets, row: int, source: Bitsets, source_row: int) -> None:
    target[row] |= source[source_row]


@instruction("int64", _emit_take_new)
def take_new(offered: Bitsets, row: int, known: Bitsets, known_row: int, new: Bitsets, new_row: int) -> int:
    """Move what is offered into what is known. `new` becomes the members that were not there, which this counts."""
    new[new_row] = offered[row] & ~known[known_row]
    known[known_row] |= offered[row]
    offered[row] = 0
    return int(np.bitwise_count(new[new_row]).sum())
