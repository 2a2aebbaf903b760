"""From a caller's `root`, which is one vertex or a collection of them, to indices."""

from collections.abc import Hashable, Set
from typing import Any

import numpy as np

from graphs.compiled import U32s
from graphs.errors import InputError
from graphs.structures.edges import EdgeArrays
from graphs.structures.naming import FileLabels, is_integer, no_such_index


def root_indices(edges: EdgeArrays, root: Any) -> U32s:
    """Distinct, and at least one."""
    if is_integer(root) or not _is_collection(edges, root):
        return np.array([edges.index_of(root)], np.uint32)
    if hasattr(root, "__array__"):
        root = np.asarray(root)
        if root.ndim > 1:
            raise InputError(f"an array of roots must have one dimension, not the shape {root.shape}")
    if not len(root):
        raise InputError("there is no root: the collection is empty")
    if isinstance(root, np.ndarray) and root.dtype.kind in "iu" and not edges.names.is_label(0):
        for extreme in int(root.min()), int(root.max()):
            if not 0 <= extreme < edges.nodes:
                raise no_such_index(extreme, edges.nodes)
        return np.unique(root).astype(np.uint32)
    vertices = root.tolist() if isinstance(root, np.ndarray) else root
    if all(isinstance(vertex, bool | np.bool_) for vertex in vertices):
        raise InputError("the roots must be vertices, not a mask: use numpy.flatnonzero(mask)")
    return np.unique(np.array([edges.index_of(vertex) for vertex in vertices], np.uint32))


def _is_collection(edges: EdgeArrays, root: Any) -> bool:
    """Where labels are tuples, a tuple is a label, even a mistyped one whose items would pass for indices."""
    if not isinstance(root, list | tuple | range | Set):
        return hasattr(root, "__array__") and np.ndim(root) > 0
    if not isinstance(root, Hashable) or edges.labels is None or isinstance(edges.labels, FileLabels):
        return True
    kind = tuple if isinstance(root, tuple) else type(root)
    return not any(isinstance(label, kind) for label in edges.labels)
