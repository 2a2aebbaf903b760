"""Compressed sparse rows, by a radix sort in two passes: into buckets, then a counting sort within each.

The second pass works in place, so the build never needs more than the buckets' six bytes an edge.
"""

from typing import NamedTuple

import numpy as np

from graphs.compiled import ONE, U64, Bools, I64s, U16s, U32s, U64s, inline, kernel, u64
from graphs.progress import Progress, no_progress
from graphs.structures.buckets import PAGE, Buckets, scatter


class CSR(NamedTuple):
    """Row v is `targets[offsets[v]:offsets[v + 1]]`, in order of arrival, with its loops and repeats."""

    offsets: U64s
    targets: U32s


def build_csr(edges: Buckets, rows: int, progress: Progress = no_progress) -> CSR:
    """Sort bucketed (source, target) pairs into rows. This uses the buckets up."""
    order = edges.page_order()
    gather_pages(edges.values, order, np.zeros(len(order), np.bool_), np.empty(PAGE, np.uint32))
    buckets = list(edges.filled(order))
    offsets = np.empty(rows + 1, np.uint64)
    scratch = np.empty(max((bucket.size for bucket in buckets), default=0), np.uint32)
    row = written = read = 0
    for first_row, pages, size in buckets:
        offsets[row : first_row + 1] = written
        row = min(first_row + (1 << edges.shift), rows)
        unsorted, ends = edges.values[read : read + size], offsets[first_row + 1 : row + 1]
        sort_bucket(edges.low_keys, pages, unsorted, written, ends, scratch)
        edges.values[written : written + size] = scratch[:size]  # written <= read, so nothing unread is lost
        written += size
        read += len(pages) * PAGE
        progress(row / rows)
    offsets[row:] = written
    return CSR(offsets, edges.values[:written])


@inline
def _copy_page(source: U32s, source_page: int, target: U32s, target_page: int) -> None:
    for i in range(PAGE):
        target[u64(target_page * PAGE + i)] = source[u64(source_page * PAGE + i)]


@kernel
def gather_pages(values: U32s, order: I64s, placed: Bools, spare: U32s) -> None:
    """Move page `order[i]` to place i, for every i, one cycle of the permutation at a time."""
    for start in range(len(order)):
        if placed[start] or order[start] == start:
            continue
        _copy_page(values, start, spare, 0)
        hole = start
        while order[hole] != start:
            _copy_page(values, order[hole], values, hole)
            placed[hole] = True
            hole = order[hole]
        _copy_page(spare, 0, values, hole)
        placed[hole] = True


@kernel
def sort_bucket(low_keys: U16s, pages: I64s, values: U32s, base: U64, ends: U64s, result: U32s) -> None:
    """Counting sort of `values`, whose keys lie in `pages`. `ends[k]` becomes `base` + where key k's run ends."""
    for key in range(len(ends)):
        ends[key] = 0
    for page in range(len(pages)):
        first = u64(pages[page] * PAGE)
        for i in range(min(PAGE, len(values) - page * PAGE)):
            ends[low_keys[first + u64(i)]] += ONE
    start = base
    for key in range(len(ends)):
        ends[key], start = start, start + ends[key]
    for page in range(len(pages)):
        first = u64(pages[page] * PAGE)
        for i in range(min(PAGE, len(values) - page * PAGE)):
            low_key = low_keys[first + u64(i)]
            slot = ends[low_key]
            ends[low_key] = slot + ONE
            result[slot - base] = values[u64(page * PAGE + i)]


KERNELS = (scatter, gather_pages, sort_bucket)
