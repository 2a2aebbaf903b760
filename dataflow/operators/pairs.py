"""(key, value) records, which `aggregate`, `state_machine` and `join` take."""

from collections.abc import Mapping, Set
from operator import itemgetter, length_hint
from typing import Any

import numpy as np

from dataflow.contracts import Exchange, by_keys
from dataflow.data.batches import Batch, form

_LOOK_ALIKE = (str, bytes, Mapping, Set, np.number)  # which can be indexed or unpacked, and are no pairs


def pairs_in(batch: Batch, name: str) -> list[Any]:
    """The records of a batch, which operator `name` needs to be pairs."""
    records = form(batch).records()
    kinds = set(map(type, records))
    if not all(map(_may_be_pair, kinds)) or (kinds <= {tuple, list} and set(map(len, records)) != {2}):
        odd = next(each for each in records if not _may_be_pair(type(each)) or length_hint(each, 2) != 2)
        raise TypeError(
            f"operator {name!r} needs (key, value) records, not {first_record([odd])}: make them with map"
        )
    return records


def by_first(name: str) -> Exchange:
    """It checks too, as with several workers a record comes here before it reaches its operator."""
    return by_keys(lambda records: list(map(itemgetter(0), pairs_in(records, name))))


def first_record(batch: Batch) -> str:
    """For a message."""
    return repr(form(form(batch).select([0])).records()[0])[:80]


def _may_be_pair(kind: type) -> bool:
    return (hasattr(kind, "__iter__") or hasattr(kind, "__getitem__")) and not issubclass(kind, _LOOK_ALIKE)
