"""The inner loops of the search.

A *vertex* is numbered among all workers, and a *row* among this worker's own: row = vertex - `first`.
`tree[row]` is `depth << 32 | parent`, or in the end `UNREACHED`. `queue` lists the reached rows, level after level.
`seen` has a bit for every vertex of every worker, set once it is known to be reached or announced.
"""

from graphs.search.bfs.kernels.pulling import (
    PULL_BLOCK,
    arrange_in_edges,
    pull,
    refresh_in_edges,
    survey_rows,
)
from graphs.search.bfs.kernels.pushing import announce, claim, push_thin_levels, sift, sort_rows, unpack_pages
from graphs.search.bfs.kernels.scans import (
    count_arcs,
    erase_stale,
    mark_possible_roots,
    sum_degrees,
    unpack_entries,
)

__all__ = [
    "PULL_BLOCK", "announce", "arrange_in_edges", "claim", "count_arcs", "erase_stale", "mark_possible_roots",
    "pull", "push_thin_levels", "refresh_in_edges", "sift", "sort_rows", "sum_degrees", "survey_rows",
    "unpack_entries", "unpack_pages",
]  # fmt: skip
