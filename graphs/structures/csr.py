"""Compressed sparse rows, by a radix sort in two passes: into buckets, then a counting sort within each.

The second pass works in place, so the build never needs more than the buckets have.
"""

from typing import NamedTuple

import numpy as np

from graphs.compiled import ONE, U64, Bools, F64s, I64s, U16s, U32s, U64s, inline, kernel, kernel_with, u64
from graphs.progress import Progress
from graphs.structures.buckets import PAGE, Buckets, scatter

_LIGHT_DEGREE = 7


class CSR(NamedTuple):
    """Row v is `targets[offsets[v]:offsets[v + 1]]`, in order of arrival, with its loops and repeats."""

    offsets: U64s
    targets: U32s


class WeightedCSR(NamedTuple):
    """Row v has its *light* edges from `offsets[2 * v]`, and its *heavy* ones from `offsets[2 * v + 1]`."""

    offsets: U64s
    targets: U32s
    lengths: F64s
    longest_light: float


def build_csr(edges: Buckets, rows: int, progress: Progress) -> CSR:
    """Sort bucketed (source, target) pairs into rows. This uses the buckets up."""
    return CSR(*_sorted(edges, rows, 1, np.inf, progress)[:2])


def build_weighted_csr(edges: Buckets, rows: int, progress: Progress) -> WeightedCSR:
    """As `build_csr`. A mean row gets enough light edges that most shortest paths need no other."""
    sample, longest_light = edges.sample_of_lengths(), np.inf
    if (share := _LIGHT_DEGREE * rows / max(1, len(sample) * PAGE)) < 1 / 2 and len(sample):
        longest_light = float(np.sort(sample)[int(share * len(sample))])
    return WeightedCSR(*_sorted(edges, rows, 2, longest_light, progress), longest_light)


def _sorted(
    edges: Buckets, rows: int, runs: int, longest_light: float, progress: Progress
) -> tuple[U64s, U32s, F64s]:
    """With so many `runs` to a row: one, or two if there are lengths."""
    order, values, lengths = edges.page_order(), edges.values, edges.lengths
    for column in (values, lengths)[:runs]:
        page = np.empty(PAGE, column.dtype).view(np.uint32)
        gather_pages(column.view(np.uint32), order, np.zeros(len(order), np.bool_), page)
    buckets = list(edges.filled(order))
    offsets = np.empty(rows * runs + 1, np.uint64)
    room = max((bucket.size for bucket in buckets), default=0)
    new_values, new_lengths = np.empty(room, np.uint32), np.empty(room * (runs - 1))
    row = written = read = 0
    for first_row, pages, size in buckets:
        offsets[row * runs : first_row * runs + 1] = written
        row = min(first_row + (1 << edges.shift), rows)
        unsorted = values[read : read + size], lengths[read : read + size]
        ends = offsets[first_row * runs + 1 : row * runs + 1]
        sort_bucket(edges.low_keys, pages, *unsorted, longest_light, written, ends, new_values, new_lengths)
        values[written : written + size] = new_values[:size]  # written <= read, so nothing unread is lost
        lengths[written : written + size] = new_lengths[:size]
        written += size
        read += len(pages) * PAGE
        progress(row / rows)
    offsets[row * runs :] = written
    return offsets, values[:written], lengths[:written]


@inline
def _copy_page(source: U32s, source_page: int, target: U32s, target_page: int, size: int) -> None:
    for i in range(size):
        target[u64(target_page * size + i)] = source[u64(source_page * size + i)]


@kernel
def gather_pages(values: U32s, order: I64s, placed: Bools, spare: U32s) -> None:
    """Move page `order[i]` to place i, for every i, one cycle of the permutation at a time. `spare` is a page."""
    for start in range(len(order)):
        if placed[start] or order[start] == start:
            continue
        _copy_page(values, start, spare, 0, len(spare))
        hole = start
        while order[hole] != start:
            _copy_page(values, order[hole], values, hole, len(spare))
            placed[hole] = True
            hole = order[hole]
        _copy_page(spare, 0, values, hole, len(spare))
        placed[hole] = True


@inline
def _run_of(low_key: int, lengths: F64s, position: int, longest_light: float) -> int:
    return (
        u64(low_key) + u64(low_key) + u64(lengths[position] > longest_light) if len(lengths) else u64(low_key)
    )


@kernel_with(_nrt=False)
def sort_bucket(
    low_keys: U16s,
    pages: I64s,
    values: U32s,
    lengths: F64s,
    longest_light: float,
    base: U64,
    ends: U64s,
    new_values: U32s,
    new_lengths: F64s,
) -> None:
    """Counting sort of `values` and any `lengths`, whose keys lie in `pages`. `ends` are counted from `base`."""
    for run in range(len(ends)):
        ends[run] = 0
    for page in range(len(pages)):
        first = u64(pages[page] * PAGE)
        for i in range(min(PAGE, len(values) - page * PAGE)):
            ends[_run_of(low_keys[first + u64(i)], lengths, u64(page * PAGE + i), longest_light)] += ONE
    start = base
    for run in range(len(ends)):
        ends[run], start = start, start + ends[run]
    for page in range(len(pages)):
        first = u64(pages[page] * PAGE)
        for i in range(min(PAGE, len(values) - page * PAGE)):
            position = u64(page * PAGE + i)
            own_run = _run_of(low_keys[first + u64(i)], lengths, position, longest_light)
            slot = ends[own_run]
            ends[own_run] = slot + ONE
            new_values[slot - base] = values[position]
            if len(lengths):
                new_lengths[slot - base] = lengths[position]


KERNELS = (scatter, gather_pages, sort_bucket)
