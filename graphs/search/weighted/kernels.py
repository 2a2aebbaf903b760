"""The inner loops: expanding the rows of a bucket, and weighing offers.

An *offer* is a vertex, a distance and a parent. It is accepted only if it is strictly better, so parents form no
cycle even where lengths are zero. The row then *waits* to be expanded, perhaps not for the first time. Whatever
the order, each distance ends as the least float64 sum along any path. An unreached row's distance is NaN, which
leaves infinity to mean a sum that has overflowed.

A bucket is the rows within a `horizon`. It begins with a sweep of the bitmap `waiting`, which expands them in the
order of memory. A row that comes within the horizon once the sweep has passed it waits in the heap instead, and
those follow in Dijkstra's order. So most rows never pay for the heap, and no lengths can make a bucket go round
and round, as they can one that is only swept.

The sweep of a wide bucket follows only light arcs. Its rows *owe* the heavy ones until the horizon has come as
far as they could lead. By then few vertices can gain by them, which a bitmap tells at little cost.

`bounds[vertex]` is the leading 16 bits of the best offer that this worker knows the vertex to have had. This small
table stops most offers before they cost a trip to memory, or a message. Its last entry stands for all further
vertices, and stops nothing.
"""

from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray

from graphs.compiled import (
    ONE,
    U64,
    ZERO,
    F64s,
    I64s,
    U8s,
    U16s,
    U32s,
    U64s,
    inline,
    kernel,
    kernel_with,
    u64,
)
from graphs.compiled.intrinsics import count_ones, prefetch, trailing_zeros
from graphs.search.common.bits import AHEAD, WORD_SHIFT, clear_bit, list_bits, set_bit
from graphs.search.common.graph import NONE
from graphs.search.weighted.heap import OUTSIDE, U32Field, remove_least, sift_up

F64Field = Annotated[NDArray[np.float64], "float64[:]"]
Arcs = tuple[U64s, U32s, F64s]
Offers = tuple[U32s, F64s, U32s]  # vertices, distances and parents

ENTRY = np.dtype([("distance", np.float64), ("parent", np.uint32), ("place", np.uint32)])  # one miss for all
GROUP = 256  # rows that are expanded together, so that their cache misses overlap
_MOST_FROM_HEAP, _HEAP_SHARE = u64(32), u64(64)  # so few seldom improve on one another
_ROWS_AHEAD, _TWO = u64(8), u64(2)


@inline
def leading_bits(distance: float) -> int:
    """Floats that are not negative are in the order of their bits."""
    return u64(np.float64(distance).view(np.uint64) >> u64(47))


@inline
def _prefetch_entry(distance: F64Field, row: int) -> None:
    prefetch(distance, row + row)  # an entry is two floats wide


@kernel_with(_nrt=False)
def weigh(
    nodes: U32s,
    offers: F64s,
    parents: U32s,
    first: U64,
    distance: F64Field,
    parent: U32Field,
    place: U32Field,
    keys: F64s,
    rows: U32s,
    waiting: U64s,
    bounds: U16s,
    size: U64,
    swept: U64,
    horizon: float,
) -> tuple[int, int]:
    """Weigh the offers to our rows, and move the others to the front. Returns the heap's size, and their number."""
    state = first, distance, parent, place, keys, rows, waiting, bounds
    return _weigh((nodes, offers, parents), ZERO, u64(len(nodes)), state, size, swept, horizon)


@inline
def _weigh(
    outbox: Offers, start: int, end: int, state: tuple[Any, ...], size: int, swept: int, horizon: float
) -> tuple[int, int]:
    nodes, offers, parents = outbox
    first, distance, parent, place, keys, rows, waiting, bounds = state
    kept, last_bound = start, u64(len(bounds) - 1)
    for i in range(start, min(end, start + AHEAD)):
        _prefetch_entry(distance, min(u64(nodes[i]) - first, u64(len(distance))))
    for i in range(start, end):
        coming = u64(nodes[min(i + AHEAD, end - ONE)])
        _prefetch_entry(distance, min(coming - first, u64(len(distance))))
        prefetch(bounds, coming)
        node, offer = u64(nodes[i]), offers[i]
        if node < last_bound:
            if leading_bits(offer) > u64(bounds[node]):
                continue
            bounds[node] = leading_bits(offer)
        row = node - first  # wraps round to a huge number for a vertex before ours
        if row >= u64(len(distance)):
            nodes[kept], offers[kept], parents[kept] = node, offer, parents[i]
            kept += ONE
        elif not offer >= distance[row]:
            distance[row], parent[row] = offer, parents[i]
            if offer > horizon or row >> WORD_SHIFT >= swept:
                set_bit(waiting, row)
            elif place[row] == OUTSIDE:
                clear_bit(waiting, row)
                sift_up(keys, rows, place, size, offer, row)
                size += ONE
            else:
                sift_up(keys, rows, place, u64(place[row]), offer, row)
    return size, kept


@inline
def _sweep(state: tuple[Any, ...], swept: int, horizon: float, group: U32s) -> tuple[int, int]:
    """Fill `group` from the words after the first `swept`. Returns its size, and the words now swept."""
    first, distance, _, _, _, _, waiting, bounds = state
    listed, last_bound, horizon_bits = ZERO, u64(len(bounds) - 1), leading_bits(horizon)
    while swept < u64(len(waiting)) and listed + u64(64) <= u64(len(group)):
        near, base = waiting[swept], swept << WORD_SHIFT
        if near and first + base + u64(64) <= last_bound:  # the bounds are an eighth as much to read
            within = ZERO
            for position in range(u64(64)):
                within |= u64(u64(bounds[first + base + position]) <= horizon_bits) << position
            near &= within
        listed, swept = list_bits(near, base, group, listed), swept + ONE
    for i in range(listed):
        _prefetch_entry(distance, u64(group[i]))
    taken = ZERO
    for i in range(listed):
        if distance[group[i]] <= horizon:
            clear_bit(waiting, group[i])
            group[taken] = group[i]
            taken += ONE
    return taken, swept


@inline
def _offer(
    csr: Arcs,
    group: U32s,
    taken: int,
    runs: int,
    first: int,
    distance: F64Field,
    bounds: U16s,
    outbox: Offers,
    count: int,
) -> tuple[int, int]:
    """Write what `group` offers along one of the `runs` of its rows, the light one, or along both.

    Returns where the offers end, and how many arcs the rows have.
    """
    (offsets, targets, lengths), (nodes, offers, parents) = csr, outbox
    arcs, last_bound = ZERO, u64(len(bounds) - 1)
    for i in range(taken):
        prefetch(offsets, _TWO * u64(group[i]))
    for i in range(taken + _ROWS_AHEAD):
        if i < taken:
            start = offsets[_TWO * u64(group[i])]
            for arc in range(start, start + u64(16), u64(8)):
                prefetch(targets, arc)
                prefetch(lengths, arc)
        if i < _ROWS_AHEAD:
            continue
        row = u64(group[i - _ROWS_AHEAD])
        start, end, base = offsets[_TWO * row], offsets[_TWO * row + runs], distance[row]
        coming = offsets[_TWO * u64(group[min(i - _ROWS_AHEAD + _TWO, taken - ONE)])]
        for arc in range(start, end):
            prefetch(bounds, targets[min(coming + arc - start, u64(len(targets) - 1))])
            node, offer = targets[arc], base + lengths[arc]
            if leading_bits(offer) <= u64(bounds[min(u64(node), last_bound)]):
                nodes[count], offers[count], parents[count] = node, offer, first + row
                count += ONE
        arcs += offsets[_TWO * row + _TWO] - start
    return count, arcs


@kernel_with(_nrt=False)
def offer_heavy(
    offsets: U64s,
    targets: U32s,
    lengths: F64s,
    nodes: U32s,
    offers: F64s,
    parents: U32s,
    first: U64,
    distance: F64Field,
    bounds: U16s,
    beaten: U8s,
    rows: U32s,
    most_offers: U64,
) -> tuple[int, int]:
    """Write what `rows` offer along heavy arcs. Returns the number of rows done, and of offers.

    `beaten` has a bit for each bound that none of them can match. So most lengths are never read.
    """
    done = count = ZERO
    last_row, last_bound = u64(len(rows) - 1), u64(len(bounds) - 1)
    while done <= last_row and count < most_offers:
        prefetch(offsets, _TWO * u64(rows[min(done + AHEAD, last_row)]))
        coming = offsets[_TWO * u64(rows[min(done + _ROWS_AHEAD, last_row)]) + ONE]
        for ahead in range(ZERO, u64(48), u64(16)):
            prefetch(targets, coming + ahead)
        row = u64(rows[done])
        start, end = offsets[_TWO * row + ONE], offsets[_TWO * row + _TWO]
        for arc in range(start, end):
            bound = min(u64(targets[arc]), last_bound)
            if not u64(beaten[bound >> u64(3)]) >> (bound & u64(7)) & ONE:
                nodes[count], offers[count], parents[count] = (
                    targets[arc],
                    distance[row] + lengths[arc],
                    first + row,
                )
                count += ONE
        done += ONE
    return done, count


@kernel_with(_nrt=False)
def expand(
    offsets: U64s,
    targets: U32s,
    lengths: F64s,
    nodes: U32s,
    offers: F64s,
    parents: U32s,
    first: U64,
    distance: F64Field,
    parent: U32Field,
    place: U32Field,
    keys: F64s,
    rows: U32s,
    waiting: U64s,
    bounds: U16s,
    size: U64,
    swept: U64,
    horizon: float,
    most_work: U64,
    most_sent: U64,
    group: U32s,
    owing: U32s,
) -> tuple[int, int, int, int, int, float]:
    """Go on with the bucket's sweep or, if that is over, with its heap.

    The buffers need room for `most_sent` offers, and for the arcs of a group. As long as `owing` has room, the
    sweep leaves out heavy arcs, and lists its rows there.

    Returns the heap's size, the words swept, the work done in rows and arcs, the offers for other workers, the rows
    listed, and their least distance.
    """
    csr, outbox = (offsets, targets, lengths), (nodes, offers, parents)
    state = first, distance, parent, place, keys, rows, waiting, bounds
    work = sent = owed = ZERO
    least, sweeps = np.inf, swept < u64(len(waiting))
    while work < most_work and sent < most_sent:
        runs = _TWO
        if swept < u64(len(waiting)):
            taken, swept = _sweep(state, swept, horizon, group)
            if owed + taken <= u64(len(owing)):
                for i in range(taken):
                    owing[owed + i], least = group[i], min(least, distance[group[i]])
                owed, runs = owed + taken, ONE
        elif size and not sweeps:
            taken = min(_MOST_FROM_HEAP, size // _HEAP_SHARE + ONE)
            for i in range(taken):
                group[i] = rows[0]
                size -= ONE
                remove_least(keys, rows, place, size)
        else:
            break
        count, arcs = _offer(csr, group, taken, runs, first, distance, bounds, outbox, sent)
        size, sent = _weigh(outbox, sent, count, state, size, swept, horizon)
        work += taken + arcs
    return size, swept, work, sent, owed, least


@kernel
def empty_heap(keys: F64s, rows: U32s, place: U32Field, waiting: U64s) -> None:
    """The heap's `rows` go back to the bitmap."""
    for i in range(len(rows)):
        keys[i], place[rows[i]] = np.inf, OUTSIDE
        set_bit(waiting, rows[i])


@kernel
def sample_waiting(waiting: U64s, distance: F64Field, step: U64, sample: F64s) -> None:
    """The distance of every `step`-th waiting row, from the first."""
    taken = skip = ZERO
    for word in range(u64(len(waiting))):
        rest = waiting[word]
        while skip < count_ones(rest):
            for _ in range(skip):
                rest &= rest - ONE
            sample[taken] = distance[(word << WORD_SHIFT) + trailing_zeros(rest)]
            taken, skip = taken + ONE, step
        skip -= count_ones(rest)


@kernel
def trim(distance: F64Field, parent: U32Field, limit: float) -> tuple[int, float]:
    """Mark as unreached all rows that are not within `limit`. Returns the others' number and greatest distance."""
    reached, farthest = 0, 0.0
    for row in range(len(distance)):
        if distance[row] <= limit:
            reached, farthest = reached + 1, max(farthest, distance[row])
        else:
            distance[row], parent[row] = np.inf, NONE
    return reached, farthest


@kernel
def unpack(distance: F64Field, parent: U32Field, distances: F64s, parents: I64s) -> None:
    """Into plain arrays, with -1 for no parent."""
    for row in range(len(distance)):
        distances[row], parents[row] = distance[row], -1 if parent[row] == NONE else np.int64(parent[row])


KERNELS = (weigh, expand, offer_heavy, empty_heap, sample_waiting, trim)
