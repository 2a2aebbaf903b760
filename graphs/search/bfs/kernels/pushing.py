"""Pushing: the frontier announces itself along its out-edges."""

from graphs.compiled import ONE, U64, ZERO, I64s, U16s, U32s, U64s, kernel, u64
from graphs.compiled.intrinsics import LANES, copy_vector, fill_vector, prefetch, trailing_zeros
from graphs.search.bfs.kernels.entries import DEPTH_SHIFT
from graphs.search.common.bits import AHEAD, WORD_SHIFT, bit, list_bits, set_bit
from graphs.structures.buckets import PAGE

_STRIDE = u64(2 * LANES)


@kernel
def announce(
    rows: U32s, skip: U64, offsets: U64s, targets: U32s, first: U64, nodes: U32s, parents: U32s
) -> tuple[int, int, int]:
    """Write a (node, parent) pair for each edge of `rows`, less the first `skip`, until the buffers are full.

    Returns the pairs written, the rows finished, and how many edges of the next row to skip.
    """
    count, last = ZERO, u64(len(rows)) - ONE
    for i in range(len(rows)):
        prefetch(offsets, rows[min(u64(i) + AHEAD + AHEAD, last)])
        coming = offsets[rows[min(u64(i) + AHEAD, last)]]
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
            prefetch(seen, u64(nodes[min(u64(start) + i + u64(128), last)]) >> WORD_SHIFT)
            unseen |= (ONE - bit(seen, nodes[u64(start) + i])) << i
        while unseen:
            i = u64(start) + trailing_zeros(unseen)
            unseen &= unseen - ONE
            if not bit(seen, nodes[i]):  # it may come twice in these 64
                set_bit(seen, nodes[i])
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
        prefetch(tree, queue[min(j + u64(3) * AHEAD, tail - ONE)])
        tree[queue[j]] = depth << DEPTH_SHIFT | u64(own_parents[j - old_tail])
    return sent, tail


@kernel
def claim(
    nodes: U32s, parents: U32s, depth: U64, first: U64, tree: U64s, seen: U64s, queue: U32s, tail: U64
) -> int:
    """Give each unreached node the first parent that announces it. Returns the queue's new length."""
    for i in range(len(nodes)):
        if not bit(seen, nodes[i]):
            row = u64(nodes[i]) - first
            tree[row] = depth << DEPTH_SHIFT | u64(parents[i])
            set_bit(seen, nodes[i])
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
        set_bit(blank, row)
    count = ZERO
    for word in range(len(blank)):
        count = list_bits(blank[word], u64(word) << WORD_SHIFT, rows, count)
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
    while head < tail and count == ZERO and levels < len(sizes) and not (goal >= 0 and bit(seen, goal)):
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
                if bit(seen, node):
                    continue
                set_bit(seen, node)
                new_row = u64(node) - first
                if new_row < u64(len(tree)):
                    tree[new_row] = depth << DEPTH_SHIFT | first + row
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
