"""The inner loops of the search: push along out-edges, and pull along in-edges (Beamer et al., SC 2012).

A *vertex* is numbered among all workers, and a *row* among this worker's own: row = vertex - `first`.
`tree[row]` is `depth << 32 | parent`, or in the end `UNREACHED`. `queue` lists the reached rows, level after level.
`seen` has a bit for every vertex of every worker, set once it is known to be reached or announced.
"""

from graphs.compiled import ONE, U64, ZERO, Bools, I64s, U8s, U16s, U32s, U64s, inline, kernel, u64
from graphs.compiled.intrinsics import (
    LANES,
    copy_vector,
    fill_vector,
    leading_zeros,
    prefetch,
    trailing_zeros,
)
from graphs.structures.buckets import PAGE

UNREACHED = u64(2**64 - 1)
PULL_BLOCK = 4096  # rows, so that a block's lists stay in the first-level cache
_AHEAD = u64(16)
_STRIDE = u64(2 * LANES)
_SEARCHED_FOR_HUBS = u64(32)
_RANK_BITS, _TOP_RANK = u64(4), u64(15)  # a vertex's *rank* is about the logarithm of its degree
_WORD_SHIFT, _IN_WORD, _DEPTH_SHIFT = u64(6), u64(63), u64(32)


@inline
def _bit(bitmap: U64s, position: int) -> int:
    return u64(bitmap[u64(position) >> _WORD_SHIFT] >> (u64(position) & _IN_WORD) & ONE)


@inline
def _set_bit(bitmap: U64s, position: int) -> None:
    bitmap[u64(position) >> _WORD_SHIFT] |= ONE << (u64(position) & _IN_WORD)


@inline
def _list_bits(word: int, first: int, listed: U32s, count: int) -> int:
    while word:
        listed[count] = first + trailing_zeros(word)
        count += ONE
        word &= word - ONE
    return count


@kernel
def announce(
    rows: U32s, skip: U64, offsets: U64s, targets: U32s, first: U64, nodes: U32s, parents: U32s
) -> tuple[int, int, int]:
    """Write a (node, parent) pair for each edge of `rows`, less the first `skip`, until the buffers are full.

    Returns the pairs written, the rows finished, and how many edges of the next row to skip.
    """
    count, last = ZERO, u64(len(rows)) - ONE
    for i in range(len(rows)):
        prefetch(offsets, rows[min(u64(i) + _AHEAD + _AHEAD, last)])
        coming = offsets[rows[min(u64(i) + _AHEAD, last)]]
        prefetch(targets, coming)
        prefetch(targets, coming + u64(15))
        row = u64(rows[i])
        start = offsets[row] + skip
        wanted = offsets[row + ONE] - start
        taken = min(wanted, u64(len(nodes)) - count)
        if count + taken + _STRIDE <= u64(len(nodes)) and start + taken + _STRIDE <= u64(len(targets)):
            # Most rows take one stride, so the end of this loop is foreseen. The next row overwrites the excess.
            for edge in range(ZERO, max(taken, ONE), _STRIDE):
                for lane in range(ZERO, _STRIDE, u64(LANES)):
                    copy_vector(targets, start + edge + lane, nodes, count + edge + lane)
                    fill_vector(parents, count + edge + lane, first + row)
        else:
            for edge in range(taken):
                nodes[count + edge], parents[count + edge] = targets[start + edge], first + row
        count += taken
        if taken < wanted:
            return count, i, skip + taken
        skip = ZERO
    return count, len(rows), ZERO


@kernel
def sift(
    nodes: U32s,
    parents: U32s,
    depth: U64,
    first: U64,
    tree: U64s,
    seen: U64s,
    queue: U32s,
    tail: U64,
    own_parents: U32s,
) -> tuple[int, int]:
    """Drop the nodes already seen, claim the rest that are ours, and move the others to the front.

    Returns how many those are, and the queue's new length. Whether a node is new, and whose it is, are coin
    tosses, so no loop branches on them: one gathers the answers in a mask, and one writes before it knows.
    """
    count, last, old_tail = ZERO, u64(len(nodes)) - ONE, tail
    for start in range(0, len(nodes), 64):
        unseen = ZERO
        for i in range(u64(min(64, len(nodes) - start))):
            prefetch(seen, u64(nodes[min(u64(start) + i + u64(128), last)]) >> _WORD_SHIFT)
            unseen |= (ONE - _bit(seen, nodes[u64(start) + i])) << i
        while unseen:
            i = u64(start) + trailing_zeros(unseen)
            unseen &= unseen - ONE
            if not _bit(seen, nodes[i]):  # it may come twice in these 64
                _set_bit(seen, nodes[i])
                nodes[count], parents[count] = nodes[i], parents[i]
                count += ONE
    sent = ZERO
    for j in range(count):
        node, parent = nodes[j], parents[j]
        row = u64(node) - first  # wraps round to a huge number for a vertex before ours
        is_ours = u64(row < u64(len(tree)))
        queue[tail], own_parents[tail - old_tail] = row, parent
        nodes[sent], parents[sent] = node, parent
        tail += is_ours
        sent += ONE - is_ours
    for j in range(old_tail, tail):
        prefetch(tree, queue[min(j + u64(3) * _AHEAD, tail - ONE)])
        tree[queue[j]] = depth << _DEPTH_SHIFT | u64(own_parents[j - old_tail])
    return sent, tail


@kernel
def claim(
    nodes: U32s, parents: U32s, depth: U64, first: U64, tree: U64s, seen: U64s, queue: U32s, tail: U64
) -> int:
    """Give each unreached node the first parent that announces it. Returns the queue's new length."""
    for i in range(len(nodes)):
        if not _bit(seen, nodes[i]):
            row = u64(nodes[i]) - first
            tree[row] = depth << _DEPTH_SHIFT | u64(parents[i])
            _set_bit(seen, nodes[i])
            queue[tail] = row
            tail += ONE
    return tail


@kernel
def unpack_pages(low_keys: U16s, values: U32s, pages: I64s, first: U64, nodes: U32s, parents: U32s) -> None:
    """Fill `nodes` and `parents` from pages of one bucket, whose keys start at `first`."""
    for page in range(len(pages)):
        source, target = u64(pages[page] * PAGE), u64(page * PAGE)
        for i in range(min(PAGE, len(nodes) - page * PAGE)):
            nodes[target + u64(i)] = first + low_keys[source + u64(i)]
            parents[target + u64(i)] = values[source + u64(i)]


@kernel
def sort_rows(rows: U32s, blank: U64s) -> None:
    """Sort distinct rows by way of a bitmap, which is blank before and after."""
    for row in rows:
        _set_bit(blank, row)
    count = ZERO
    for word in range(len(blank)):
        count = _list_bits(blank[word], u64(word) << _WORD_SHIFT, rows, count)
        blank[word] = 0


@kernel
def push_thin_levels(
    offsets: U64s,
    targets: U32s,
    first: U64,
    tree: U64s,
    seen: U64s,
    queue: U32s,
    head: U64,
    tail: U64,
    depth: U64,
    goal: int,
    nodes: U32s,
    parents: U32s,
    sizes: U32s,
) -> tuple[int, int, int, int]:
    """Expand level after level from `queue[head:tail]`, noting their `sizes`, while no other worker is needed.

    Stops after a level that announces a foreign vertex or finds `goal` (-1 for none), and before one with more
    edges than `nodes` has room for. Returns the levels done, the announcements, and the new head and tail.
    """
    levels, count = 0, ZERO
    while head < tail and count == ZERO and levels < len(sizes) and not (goal >= 0 and _bit(seen, goal)):
        end, edges = tail, ZERO
        for i in range(head, end):
            start = offsets[queue[i]]
            prefetch(targets, start)
            edges += offsets[u64(queue[i]) + ONE] - start
            if edges > u64(len(nodes)):
                return levels, count, head, tail
        depth += ONE
        for i in range(head, end):
            row = u64(queue[i])
            for edge in range(offsets[row], offsets[row + ONE]):
                node = targets[edge]
                if _bit(seen, node):
                    continue
                _set_bit(seen, node)
                new_row = u64(node) - first
                if new_row < u64(len(tree)):
                    tree[new_row] = depth << _DEPTH_SHIFT | first + row
                    prefetch(offsets, new_row)
                    queue[tail] = new_row
                    tail += ONE
                else:
                    nodes[count], parents[count] = node, first + row
                    count += ONE
        sizes[levels] = end - head
        levels += 1
        head = end
    return levels, count, head, tail


@kernel
def survey_rows(offsets: U64s, hub_degree: U64, has_edges: U64s, ranks: U8s) -> int:
    """Mark the rows that have edges, and note their ranks. Returns the edges of those above `hub_degree`."""
    hub_edges = ZERO
    for row in range(u64(len(offsets) - 1)):
        degree = offsets[row + ONE] - offsets[row]
        has_edges[row >> _WORD_SHIFT] |= u64(degree > ZERO) << (row & _IN_WORD)
        hub_edges += degree * u64(degree > hub_degree)
        rank = min(_TOP_RANK, u64(63) - leading_zeros(degree >> ONE | ONE))
        ranks[row >> ONE] |= rank << (row & ONE) * _RANK_BITS
    return hub_edges


@inline
def _put_best_first(sources: U32s, start: int, stop: int, ranks: U8s) -> None:
    """Bring the two of highest rank among a row's first few sources to its front."""
    best = second = ZERO
    for i in range(min(stop - start, _SEARCHED_FOR_HUBS)):
        source = u64(sources[start + i])
        key = (u64(ranks[source >> ONE]) >> (source & ONE) * _RANK_BITS & _TOP_RANK) << _WORD_SHIFT | i
        best, second = max(best, key), max(second, min(best, key))
    best, second = start + (best & _IN_WORD), start + (second & _IN_WORD)
    sources[start], sources[best] = sources[best], sources[start]
    second = best if second == start else second
    sources[start + ONE], sources[second] = sources[second], sources[start + ONE]


@kernel
def arrange_in_edges(
    offsets: U64s, sources: U32s, ranks: U8s, width: U64, heads: U32s, has_more: U64s
) -> None:
    """Order each row by `ranks`, if any. Copy its k-th source to `heads[k * rows + row]`, and mark if it has more."""
    rows = u64(len(offsets) - 1)
    for row in range(rows):
        start, stop = offsets[row], offsets[row + ONE]
        prefetch(sources, offsets[min(row + _AHEAD, rows)])
        if len(ranks) and stop - start > ONE:
            _put_best_first(sources, start, stop, ranks)
        for k in range(width if start < stop else ZERO):
            heads[k * rows + row] = sources[min(start + k, stop - ONE)]
        has_more[row >> _WORD_SHIFT] |= u64(stop - start > width) << (row & _IN_WORD)


@inline
def _try_heads(heads: U32s, seen: U64s, unreached: U64s, parents: U32s) -> None:
    """Try one head for each of a block's rows. No branch and no address depends on whether it is seen."""
    for word in range(u64(len(unreached))):
        rest, found, first = unreached[word], ZERO, word << _WORD_SHIFT
        for line in range(4 if rest else 0):
            prefetch(heads, first + u64(PULL_BLOCK + 16 * line))
        while rest:
            position = trailing_zeros(rest)
            parents[first + position] = parent = heads[first + position]
            found |= _bit(seen, parent) << position
            rest &= rest - ONE
        unreached[word] ^= found


@inline
def _try_the_rest(
    offsets: U64s,
    sources: U32s,
    width: int,
    has_more: U64s,
    seen: U64s,
    unreached: U64s,
    parents: U32s,
    waiting: U32s,
) -> None:
    """Try the in-edges after the heads. Each row costs two cache misses, so those are set off well ahead."""
    count = ZERO
    for word in range(u64(len(unreached))):
        count = _list_bits(unreached[word] & has_more[word], word << _WORD_SHIFT, waiting, count)
    for i in range(count):
        prefetch(offsets, waiting[i])
    for i in range(min(count, _AHEAD)):
        prefetch(sources, offsets[waiting[i]] + width)
    for i in range(count):
        coming = offsets[waiting[min(i + _AHEAD, count - ONE)]] + width
        prefetch(sources, coming)
        prefetch(sources, coming + u64(8))
        row = waiting[i]
        for edge in range(offsets[row] + width, offsets[u64(row) + ONE]):
            if _bit(seen, sources[edge]):
                parents[row] = sources[edge]
                unreached[u64(row) >> _WORD_SHIFT] ^= ONE << (u64(row) & _IN_WORD)
                break


@kernel
def pull(
    offsets: U64s,
    sources: U32s,
    width: U64,
    heads: U32s,
    has_edges: U64s,
    has_more: U64s,
    seen: U64s,
    own_seen: U64s,
    depth: U64,
    tree: U64s,
    queue: U32s,
    tail: U64,
    waiting: U32s,
    parents: U32s,
    unreached: U64s,
) -> int:
    """Each unreached row looks for a parent in `seen`, and is marked in `own_seen`, a copy of our part of that.

    Returns the queue's new length. A seen in-neighbour of an unreached vertex can only be in the last level,
    so no bitmap of the frontier is needed. Most rows find one among their `heads`, which are read in sequence.
    """
    rows, block_words = u64(len(tree)), PULL_BLOCK // 64
    for first_word in range(0, (len(tree) + 63) // 64, block_words):
        first, words = u64(first_word) << _WORD_SHIFT, slice(first_word, first_word + block_words)
        block_edges, block_seen = has_edges[words], own_seen[words]
        block = unreached[: len(block_seen)]
        for word in range(len(block)):
            block[word] = block_edges[word] & ~block_seen[word]
        for k in range(width):
            _try_heads(heads[k * rows + first :], seen, block, parents)
        _try_the_rest(offsets[first:], sources, width, has_more[words], seen, block, parents, waiting)
        for word in range(len(block)):
            found = block_edges[word] & ~block_seen[word] ^ block[word]
            block_seen[word] |= found
            while found:
                position = (u64(word) << _WORD_SHIFT) + trailing_zeros(found)
                prefetch(tree, first + position + u64(PULL_BLOCK))
                tree[first + position] = depth << _DEPTH_SHIFT | u64(parents[position])
                queue[tail] = first + position
                tail += ONE
                found &= found - ONE
    return tail


@kernel
def erase_stale(stale: U64s, own_seen: U64s, tree: U64s) -> None:
    """Mark as unreached the `stale` rows that are not seen. Those that are become the stale ones."""
    for word in range(u64(len(stale))):
        rest, stale[word] = stale[word] & ~own_seen[word], own_seen[word]
        while rest:
            row = (word << _WORD_SHIFT) + trailing_zeros(rest)
            if row < u64(len(tree)):
                tree[row] = UNREACHED
            rest &= rest - ONE


@kernel
def sum_degrees(offsets: U64s, rows: U32s, step: U64) -> int:
    """Of every `step`-th of `rows`."""
    total = ZERO
    for i in range(ZERO, u64(len(rows)), step):
        total += offsets[u64(rows[i]) + ONE] - offsets[rows[i]]
    return total


@kernel
def unpack_entries(tree: U64s, distances: I64s, parents: I64s) -> None:
    """Both are -1 for an unreached row."""
    for row in range(len(tree)):
        unreached = ZERO - u64(tree[row] == UNREACHED)
        distances[row] = tree[row] >> _DEPTH_SHIFT | unreached
        parents[row] = tree[row] << _DEPTH_SHIFT >> _DEPTH_SHIFT | unreached


@kernel
def mark_possible_roots(offsets: U64s, targets: U32s, first: U64, possible: Bools) -> None:
    """Mark the rows that have an edge to another vertex."""
    for row in range(u64(len(possible))):
        edge = offsets[row]
        while edge < offsets[row + ONE] and u64(targets[edge]) == first + row:
            edge += ONE
        possible[row] = edge < offsets[row + ONE]


@kernel
def count_arcs(offsets: U64s, tree: U64s, depth: U64) -> int:
    """The edges of the rows that lie above `depth`."""
    arcs = ZERO
    for row in range(u64(len(tree))):
        arcs += (offsets[row + ONE] - offsets[row]) * u64(tree[row] >> _DEPTH_SHIFT < depth)
    return arcs
