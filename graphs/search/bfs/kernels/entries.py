"""The bits of a tree's entry."""

from graphs.compiled import u64

UNREACHED = u64(2**64 - 1)
DEPTH_SHIFT = u64(32)
