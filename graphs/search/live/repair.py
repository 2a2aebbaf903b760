"""Mending a tree of shortest paths, in two phases (after Ramalingam and Reps, 1996).

1. *Withdraw.* A vertex that has lost its parent takes another that is nearer to the root. If there is none it
   becomes unreached, and its children have lost their parent. No distance rises step by step, and as a parent is
   always nearer, a cycle cannot hold itself up.
2. *Relax.* From the new arcs, and from those into the withdrawn vertices, distances fall as in any search.

Both work on *tasks*, `packed(vertex, parent)`, for the vertex's owner. `distance` is for all vertices, and what it
says of another worker's may be a round old. Each kernel stops after about `most_arcs`. It returns the tasks that
are left, its own and other workers', and the own vertices whose distance it set.
"""

import numpy as np

from graphs.compiled import ONE, U64, U32s, U64s, allocating_kernel, inline, kernel, u64
from graphs.compiled.bits import packed, unpacked
from graphs.compiled.intrinsics import AHEAD, prefetch
from graphs.search.bfs.tree import UNREACHED
from graphs.search.skeleton.search import NONE
from graphs.structures.csr import CSR

_ARCS_LIKE_A_VERTEX = u64(8)


@allocating_kernel
def withdraw(
    tasks: U64s, out_arcs: CSR, in_arcs: CSR, first: U64, distance: U32s, tree: U64s, most_arcs: U64
) -> tuple[U64s, U64s]:
    """A task says that the vertex can no longer count on this parent, if it is its parent."""
    offsets, targets = out_arcs.offsets, out_arcs.targets
    in_offsets, sources = in_arcs.offsets, in_arcs.targets
    queue, for_others, withdrawn = list(tasks), list(tasks[:0]), list(tasks[:0])
    done, arcs = 0, u64(0)
    while done < len(queue) and arcs < most_arcs:
        prefetch(tree, unpacked(queue[min(done + 16, len(queue) - 1)])[0] - first)
        vertex, lost = unpacked(queue[done])
        done, arcs, row = done + 1, arcs + ONE, vertex - first
        depth, parent = unpacked(tree[row])
        if parent != lost or parent == vertex:
            continue
        prefetch(targets, offsets[row])
        arcs += in_offsets[row + ONE] - in_offsets[row] + _ARCS_LIKE_A_VERTEX
        nearest, parent = unpacked(_nearest_source(in_offsets, sources, distance, row))
        if nearest < depth:
            tree[row] = packed(depth, parent)
            continue
        tree[row], distance[vertex] = UNREACHED, NONE
        withdrawn.append(vertex)
        arcs += offsets[row + ONE] - offsets[row]
        for child in targets[offsets[row] : offsets[row + ONE]]:
            if depth < distance[child] < NONE:
                (queue if u64(child) - first < u64(len(tree)) else for_others).append(packed(child, vertex))
    return np.array(queue[done:] + for_others), np.array(withdrawn)


@kernel
def best_offers(vertices: U64s, in_arcs: CSR, first: U64, distance: U32s, tasks: U64s) -> None:
    """For each withdrawn vertex, the task with its nearest source."""
    in_offsets, sources = in_arcs.offsets, in_arcs.targets
    last = u64(len(vertices)) - ONE
    for at in range(u64(len(vertices))):
        prefetch(in_offsets, vertices[min(at + AHEAD, last)] - first)
        prefetch(sources, in_offsets[vertices[min(at + u64(4), last)] - first])
        nearest, source = unpacked(_nearest_source(in_offsets, sources, distance, vertices[at] - first))
        tasks[at] = packed(vertices[at], vertices[at] if nearest == NONE else source)


@inline
def _nearest_source(in_offsets: U64s, sources: U32s, distance: U32s, row: int) -> int:
    """Its distance and itself, packed. With no branch on a distance, the cache misses overlap."""
    nearest = UNREACHED
    for source in sources[in_offsets[row] : in_offsets[row + ONE]]:
        nearest = min(nearest, packed(distance[source], source))
    return nearest


@allocating_kernel
def relax(
    tasks: U64s, order: U64s, out_arcs: CSR, first: U64, distance: U32s, tree: U64s, most_arcs: U64
) -> tuple[U64s, U64s]:
    """A task offers the vertex a parent. With itself as the parent, it says that its arcs are yet to be followed.

    `order` has the distance of each task's parent, packed with its position, and sorted. Tasks are taken in turn
    with the queue of what they reach, nearest first. So in one call, no distance falls twice.
    """
    offsets, targets = out_arcs.offsets, out_arcs.targets
    queue, left = list(tasks[:0]), list(tasks[:0])
    taken = done = 0
    arcs = u64(0)
    while (taken < len(order) or done < len(queue)) and arcs < most_arcs:
        if done == len(queue) or (taken < len(order) and unpacked(order[taken])[0] <= distance[queue[done]]):
            prefetch(distance, unpacked(tasks[unpacked(order[min(taken + 16, len(order) - 1)])[1]])[0])
            depth, task = unpacked(order[taken])
            vertex, parent = unpacked(tasks[task])
            taken, arcs = taken + 1, arcs + ONE
            if depth + ONE < distance[vertex]:
                distance[vertex], tree[vertex - first] = depth + ONE, packed(depth + ONE, parent)
                queue.append(vertex)
            if vertex != parent or depth != distance[vertex] or depth == NONE:
                continue
        else:
            prefetch(offsets, queue[min(done + 8, len(queue) - 1)] - first)
            prefetch(targets, offsets[queue[min(done + 4, len(queue) - 1)] - first])
            vertex = queue[done]
            done += 1
        row, depth = vertex - first, distance[vertex] + ONE
        arcs += offsets[row + ONE] - offsets[row] + _ARCS_LIKE_A_VERTEX
        for child in targets[offsets[row] : offsets[row + ONE]]:
            if depth < distance[child]:
                distance[child] = depth  # of another worker's, this is a promise that the task will keep
                if u64(child) - first < u64(len(tree)):
                    tree[u64(child) - first] = packed(depth, vertex)
                    queue.append(u64(child))
                else:
                    left.append(packed(child, vertex))
    left += [tasks[unpacked(each)[1]] for each in order[taken:]] + [
        packed(each, each) for each in queue[done:]
    ]
    return np.array(left), np.array(queue)


KERNELS = (withdraw, best_offers, relax)
