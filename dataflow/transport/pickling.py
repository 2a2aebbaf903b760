"""Pickles of records that refer to what cannot be imported: whatever a function, a script or a notebook made."""

import io
import pickle
import sys
from types import FunctionType
from typing import Any

from dataflow.transport.twins import reduce_class


def dumps(records: Any) -> bytes:
    stream = io.BytesIO()
    _Pickler(stream, pickle.HIGHEST_PROTOCOL).dump(records)
    return stream.getvalue()


class _Pickler(pickle.Pickler):
    def reducer_override(self, item: Any) -> Any:
        if isinstance(item, type) and item.__module__ != "builtins":
            # A script may bind a name to another class on each worker.
            if item.__module__ == "__main__" or not _can_import(item):
                return reduce_class(item)
        elif isinstance(item, FunctionType) and not _can_import(item):
            import cloudpickle

            return pickle.loads, (cloudpickle.dumps(item),)
        return NotImplemented


def _can_import(item: type | FunctionType) -> bool:
    found: Any = sys.modules.get(item.__module__)
    for name in item.__qualname__.split("."):
        found = getattr(found, name, None)
    return found is item
