"""The search of a graph that one thread has whole: the same steps as in `rounds`, with nothing to tell anyone."""

from collections.abc import Callable
from time import perf_counter

from graphs.search.bfs.direction import DirectionOptimizer
from graphs.search.bfs.in_edges import InEdges
from graphs.search.bfs.messages import Query
from graphs.search.bfs.rounds import Levels
from graphs.search.bfs.tree import BUFFER_PAIRS, Tree

# Thin levels are pushed many to a call. A pull takes a call each, and where vertices cluster its probes mostly fail.
ALWAYS_PUSHED = BUFFER_PAIRS


def search_whole(tree: Tree, in_edges: InEdges | None, query: Query, report: Callable[[Levels], None]) -> int:
    """Grow `tree`, pulling where that pays if there are `in_edges`. Returns the depth limit, as `Rounds.max_depth`."""
    direction = DirectionOptimizer([in_edges.survey] if in_edges else [], tree.part.owned, ALWAYS_PUSHED)
    tree.clear()
    tree.plant(query.roots)
    depth = 0
    while True:
        started = perf_counter()
        tree.open_level()
        sizes, max_depth = [len(tree.frontier)], query.max_depth
        if query.goal >= 0 and tree.has_seen(query.goal):
            max_depth = depth
        if depth >= max_depth or not sizes[0]:
            break
        if in_edges and direction.pulls:
            tree.pull(in_edges, depth + 1)
        else:
            most_edges = min(BUFFER_PAIRS, direction.most_pushed())
            if thin := tree.push_thin_levels(depth, max_depth - depth, most_edges, query.goal)[0]:
                sizes = thin
            else:
                tree.sort_frontier()
                for _ in tree.news(depth + 1):
                    pass
        report(Levels(depth, sizes, "pull" if direction.pulls else "push", perf_counter() - started))
        depth += len(sizes)
        if in_edges and (found := len(tree.claimed)):
            direction.steer(sum(sizes), found, int(found * tree.mean_degree(tree.claimed)))
    tree.finish()
    if sizes[0]:
        report(Levels(depth, sizes, "push", perf_counter() - started))
    return max_depth
