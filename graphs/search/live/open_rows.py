"""A CSR with gaps, so that arcs can be added and removed where they lie.

A row's arcs come first, and the rest of it is filled with loops. A loop changes no distance, so the fresh search
takes the arrays as they are. A full row gets room from the smallest run of rows around it that has enough to spare,
and a longer run must have more (a packed-memory array: Itai, Konheim and Rodeh, 1981). So a gap that a removal leaves
serves any later addition, and the arrays grow only when the arcs do.

An *arc* is `packed(vertex, other end)`, and the arcs of a batch are sorted.
"""

import numpy as np

from graphs.compiled import ONE, U64, ZERO, Bools, U32s, U64s, i64, inline, kernel, u64
from graphs.compiled.bits import NO_PAIRS, packed, unpacked
from graphs.compiled.intrinsics import AHEAD, prefetch
from graphs.search.skeleton.partition import Partition
from graphs.structures.csr import CSR

GAPS = 1 / 6  # for each arc and each row, when the rows are laid out
_FEWEST_GAPS = 1 / 24  # for each arc, below which they are laid out anew


class OpenRows:
    def __init__(self, csr: CSR) -> None:
        """It takes over `csr`, and is ready after `lay_out`."""
        self.csr, self._degrees = csr, np.diff(csr.offsets).astype(np.uint32)
        self._arcs, self._first, self._arena = len(csr.targets), 0, csr.targets[:0]

    def lay_out(self, part: Partition, former_span: int, coming: U64s = NO_PAIRS) -> None:
        """Spread the arcs anew, with a row for all of `part` and room for the `coming` arcs."""
        wanted = self._arcs + len(coming)
        if (size := wanted + int((wanted + part.span) * GAPS) + 1) > len(self._arena):
            # What is never touched costs nothing, and spares a copy.
            self._arena = np.empty(2 * size, np.uint32)
        close_gaps(self.csr, self._degrees, targets := self._arena[:size])
        if part.span != former_span:
            part.renumber(targets[: self._arcs], former_span)
        offsets, self._first = self.csr.offsets, part.first
        if len(self._degrees) < part.span:
            offsets = np.zeros(part.span + 1, np.uint64)
            self._degrees = np.pad(self._degrees, (0, part.span - len(self._degrees)))
        offsets[-1] = len(targets)
        self.csr = CSR(offsets, targets)
        open_gaps(self.csr, self._degrees, self._first, coming)

    def has_room_for(self, arcs: int) -> bool:
        return (self._arcs + arcs) * (1 + _FEWEST_GAPS) < len(self.csr.targets)

    def add(self, arcs: U64s) -> None:
        """There must be room."""
        insert(self.csr, self._degrees, self._first, arcs)
        self._arcs += len(arcs)

    def missing(self, arcs: U64s) -> U64s:
        """Those that are not here, or not as often."""
        return arcs[~self._match(arcs, removes=False)]

    def remove(self, arcs: U64s) -> None:
        """None may be missing."""
        self._match(arcs, removes=True)
        self._arcs -= len(arcs)

    def _match(self, arcs: U64s, removes: bool) -> Bools:
        is_found = np.zeros(len(arcs), np.bool_)
        match(self.csr, self._degrees, self._first, arcs, removes, np.zeros(len(arcs), np.uint64), is_found)
        return is_found


@kernel
def close_gaps(csr: CSR, degrees: U32s, gapless: U32s) -> None:
    _close_gaps(csr.offsets, csr.targets, degrees, gapless, ZERO)


@kernel
def open_gaps(csr: CSR, degrees: U32s, first: U64, coming: U64s) -> None:
    _open_gaps(csr.offsets, csr.targets, degrees, first, coming)


@inline
def _close_gaps(offsets: U64s, targets: U32s, degrees: U32s, gapless: U32s, end: int) -> None:
    for row in range(u64(len(degrees))):
        start = offsets[row]
        for each in range(u64(degrees[row])):
            gapless[end + each] = targets[start + each]
        end += degrees[row]


@inline
def _open_gaps(offsets: U64s, targets: U32s, degrees: U32s, first: int, coming: U64s) -> None:
    """Spread rows that have no gaps from `offsets[0]` up to `offsets[-1]`. A larger row gets more gaps."""
    held, due, base = u64(degrees.sum()), u64(len(coming)), offsets[0]
    gaps_each = (offsets[-1] - base - held - due) / (held + due + u64(len(degrees)))
    for back in range(len(degrees) - 1, -1, -1):
        row = u64(back)
        held -= degrees[row]
        while due and unpacked(coming[due - ONE])[0] == first + row:
            due -= ONE
        start = offsets[row] = base + held + due + u64(gaps_each * (held + due + row))
        for each in range(i64(degrees[row]) - 1, -1, -1):
            targets[start + u64(each)] = targets[base + held + u64(each)]
        for gap in range(start + degrees[row], offsets[row + ONE]):
            targets[gap] = first + row


@inline
def _prefetch_rows(offsets: U64s, targets: U32s, degrees: U32s, first: int, arcs: U64s, at: int) -> None:
    later = unpacked(arcs[min(at + AHEAD, u64(len(arcs)) - ONE)])[0] - first
    prefetch(offsets, later)
    prefetch(degrees, later)
    sooner = offsets[unpacked(arcs[min(at + (AHEAD >> ONE), u64(len(arcs)) - ONE)])[0] - first]
    prefetch(targets, sooner)
    prefetch(targets, sooner + u64(15))


@kernel
def insert(csr: CSR, degrees: U32s, first: U64, arcs: U64s) -> None:
    offsets, targets = csr.offsets, csr.targets
    for at in range(u64(len(arcs))):
        _prefetch_rows(offsets, targets, degrees, first, arcs, at)
        vertex, other = unpacked(arcs[at])
        row = vertex - first
        if offsets[row] + degrees[row] == offsets[row + ONE]:
            _make_room(offsets, targets, degrees, first, i64(row), arcs[at:])
        targets[offsets[row] + degrees[row]] = other
        degrees[row] += 1


@inline
def _make_room(offsets: U64s, targets: U32s, degrees: U32s, first: int, row: int, coming: U64s) -> None:
    """For all the `coming` arcs in the run that it spreads, so that a batch crowds each place once."""
    rows, height, due = len(degrees), 2, 0
    while True:
        height += 1
        low = row >> height << height
        high = min(low + (1 << height), rows)
        while due < len(coming) and unpacked(coming[due])[0] < first + u64(high):
            due += 1
        wanted = degrees[low:high].sum() + due
        if (
            high - low == rows
            or wanted * (1 + _FEWEST_GAPS * height / np.log2(rows)) < offsets[high] - offsets[low]
        ):
            break
    _close_gaps(offsets[low:], targets, degrees[low:high], targets, offsets[low])
    _open_gaps(offsets[low : high + 1], targets, degrees[low:high], first + u64(low), coming[:due])


@kernel
def match(
    csr: CSR, degrees: U32s, first: U64, arcs: U64s, removes: bool, repeats_found: U64s, is_found: Bools
) -> None:
    """Find `arcs`, with one pass over each of their rows. `repeats_found` counts at the first of equal ones."""
    offsets, targets = csr.offsets, csr.targets
    start = ZERO
    while start < u64(len(arcs)):
        _prefetch_rows(offsets, targets, degrees, first, arcs, start)
        vertex, stop = unpacked(arcs[start])[0], start + ONE
        while stop < u64(len(arcs)) and unpacked(arcs[stop])[0] == vertex:
            stop += ONE
        row, left = vertex - first, stop - start
        slot = offsets[row] + degrees[row]
        while left and slot > offsets[row]:
            slot -= ONE
            arc = packed(vertex, targets[slot])
            equal = _first_at_least(arcs, start, stop, arc)
            if equal + repeats_found[equal] < stop and arcs[equal + repeats_found[equal]] == arc:
                is_found[equal + repeats_found[equal]] = True
                repeats_found[equal] += ONE
                left -= ONE
                if removes:
                    degrees[row] -= 1
                    last = offsets[row] + degrees[row]
                    targets[slot] = targets[last]
                    targets[last] = vertex
        start = stop


@inline
def _first_at_least(arcs: U64s, low: int, stop: int, arc: int) -> int:
    """Or the last before `stop`."""
    high = stop - ONE
    while low < high:
        middle = (low + high) >> ONE
        low, high = (middle + ONE, high) if arcs[middle] < arc else (low, middle)
    return low


KERNELS = (close_gaps, open_gaps, insert, match)
