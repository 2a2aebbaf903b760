"""What held the vertices in pickles of formats 1 and 2. These classes are only loaded, and become `Vertices`."""

from typing import Any

from graphs.labels import Labels
from graphs.structures.vertices import Vertices


class SidedLabels(list[Any]):
    """Those of a bipartite graph."""


class FileLabels:
    labels: Labels
    nodes: int


class Names(Vertices):
    def __setstate__(self, stored: Any) -> None:
        labels, added = stored["_labels"], stored.get("_new", [])
        self.__class__ = Vertices  # type: ignore[assignment]
        if isinstance(labels, FileLabels):
            Vertices.__init__(self, labels.nodes + len(added), added, file=labels.labels)
        else:
            listed = None if labels is None else [*labels, *added]
            Vertices.__init__(self, stored["_nodes"], listed, isinstance(labels, SidedLabels))
        self._count = stored["_nodes"]  # the result of a live search also holds the labels of later vertices


GrowingNames = Names
