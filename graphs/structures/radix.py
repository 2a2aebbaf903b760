"""Radix sort of edges, with a whole vertex id as the digit: linear in vertices plus edges."""

import numpy as np

from graphs.compiled import ONE, U32s, U64s, kernel, u64


def group_starts(keys: U32s, nodes: int) -> U64s:
    """Cumulative sums: once sorted, the edges whose key is v lie from `starts[v]` up to `starts[v + 1]`."""
    starts = np.zeros(nodes + 1, np.uint64)
    count_keys(keys, starts)
    return starts


def sorted_by(keys: U32s, starts: U64s, values: U32s) -> U32s:
    """`values` in the order of their `keys`, and in their present order where keys are equal."""
    result = np.empty_like(values)
    scatter(keys, values, starts.copy(), result)
    return result


@kernel
def count_keys(keys: U32s, starts: U64s) -> None:
    for key in keys:
        starts[u64(key) + ONE] += ONE
    for vertex in range(1, len(starts)):
        starts[vertex] += starts[vertex - 1]


@kernel
def scatter(keys: U32s, values: U32s, next_free: U64s, result: U32s) -> None:
    for position in range(len(keys)):
        key = keys[position]
        result[next_free[key]] = values[position]
        next_free[key] += ONE
