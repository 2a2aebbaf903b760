"""(key, value) records, which `aggregate`, `state_machine` and `join` take."""

from collections.abc import Mapping, Set
from operator import itemgetter, length_hint
from typing import Any

import numpy as np

from dataflow.contracts import Exchange, by_keys
from dataflow.data.batches import Batch, form

_LOOK_ALIKE = (str, bytes, Mapping, Set, np.number)  # which can be indexed or unpacked, and are no pairs


def pairs_in(batch: Batch, name: str) -> list[Any]:
    """The records of a batch, which operator `name` needs to be pairs. Only the first one's length is checked."""
    records = form(batch).records()
    if not all(map(_may_be_pair, set(map(type, records)))) or length_hint(records[0], 2) != 2:
        odd = next(each for each in records if not _may_be_pair(type(each)) or length_hint(each, 2) != 2)
        raise TypeError(
            f"operator {name!r} needs (key, value) records, not {first_record([odd])}: make them with map"
        ) from None
    return records


def by_first(name: str) -> Exchange:
    def keys_of(records: list[Any]) -> list[Any]:
        try:
            return list(map(itemgetter(0), records))
        except (LookupError, TypeError):
            pairs_in(records, name)  # to say what the operator would, which this record will never reach
            raise

    return by_keys(keys_of)


def first_record(batch: Batch) -> str:
    """For a message."""
    return repr(form(form(batch).select([0])).records()[0])[:80]


def _may_be_pair(kind: type) -> bool:
    return (hasattr(kind, "__iter__") or hasattr(kind, "__getitem__")) and not issubclass(kind, _LOOK_ALIKE)
