"""Eight bytes of text at a time, as one little-endian word at any alignment. Kernels only."""

from typing import Any

from graphs.compiled.jit import Bytes, U8s, instruction, u64

SLACK = 32
"""Bytes that a buffer needs past its content, because words are read and written whole."""


def _word_pointer(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    from llvmlite import ir

    array = context.make_array(signature.args[0])(context, builder, args[0])
    return builder.bitcast(builder.gep(array.data, [args[1]]), ir.IntType(64).as_pointer())


def _emit_load(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return builder.load(_word_pointer(context, builder, signature, args), align=1)


def _emit_store(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    builder.store(args[2], _word_pointer(context, builder, signature, args), align=1)
    return context.get_dummy_value()


@instruction("uint64", _emit_load)
def load_word(text: Bytes, at: int) -> int:
    """The eight bytes from `text[at]` on."""
    return u64(int.from_bytes(text[at:][:8].tobytes(), "little"))


@instruction("none", _emit_store)
def store_word(text: U8s, at: int, word: int) -> None:
    """Overwrite the eight bytes from `text[at]` on with a uint64."""
    text[at:][:8].view("<u8")[0] = word
