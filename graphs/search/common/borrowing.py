"""The way out of a search that is deep and never wide: worker 0 borrows a copy of the graph, and does it alone.

Such a search has nothing to share out, and where neighbours have different owners each step costs a round of
messages, up to a thousand times its work. This is the one exception to "a worker stores only its own vertices",
and is made only where all workers have the same machine's memory, and it has room.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphs.compiled import U64s
from graphs.search.common.team import Arrays, Team


def borrow_rows(team: Team, room: int, offsets: U64s, *columns: NDArray[Any]) -> Arrays | None:
    """Collective: worker 0 gets the offsets and the columns of every worker's CSR, joined into one.

    Each worker's offsets are padded with empty rows to fill its `room`, so that vertices keep their numbers.
    """
    counts, sizes = zip(*team.share((len(offsets) - 1, len(columns[0]))), strict=True)
    if team.index:
        team.copy({0: [offsets[1:], *columns]}, {})
        return None
    starts = np.cumsum([0, *sizes], dtype=np.uint64)
    all_offsets = np.zeros(team.peers * room + 1, np.uint64)
    joined = [np.empty(sum(sizes), column.dtype) for column in columns]
    ends = all_offsets[1:].reshape(team.peers, room)
    places = {
        peer: [ends[peer, :count], *(column[starts[peer] : starts[peer + 1]] for column in joined)]
        for peer, count in enumerate(counts)
    }
    team.copy({0: [offsets[1:], *columns]}, places)
    for peer, count in enumerate(counts):
        ends[peer, :count] += starts[peer]
        ends[peer, count:] = starts[peer + 1]
    return [all_offsets, *joined]
