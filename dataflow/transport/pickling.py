"""Pickles of records whose class cannot be imported: one made in a function, a script or a notebook.

Every worker runs the same program, so the receiver most often has such a class too. To send the class itself
would give it a second one, whose records equal none of its own. So a class travels as a description, which the
receiver matches with its *twin*. A name is not enough for that, as each `DataFrame.itertuples()` shows. Only a
receiver that has no twin builds a stand-in, from the definition that comes along.
"""

import dataclasses
import enum
import io
import os
import pickle
import sys
from contextlib import suppress
from functools import lru_cache
from types import FunctionType
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary
from zlib import crc32

from dataflow.data.nesting import ATOMS

_LONGEST_DEFINITION = 1 << 15  # it goes with every batch, and a method may refer to any amount of data
_INCIDENTAL = ("__slotnames__", "__annotations__")  # Python adds these to a class as it is used


class _Description(NamedTuple):
    token: bytes
    """Tells this class from every other, so that the receiver can remember its twin."""
    layout: tuple[Any, ...]
    traits: int
    definition: bytes | None
    newest_sibling: int = 0
    later_copies: int = 0
    """How many classes just like it have been made since, which holds while `newest_sibling` does."""


_described: WeakKeyDictionary[type, _Description] = WeakKeyDictionary()


def dumps(records: Any) -> bytes:
    stream = io.BytesIO()
    _Pickler(stream, pickle.HIGHEST_PROTOCOL).dump(records)
    return stream.getvalue()


class _Pickler(pickle.Pickler):
    def reducer_override(self, item: Any) -> Any:
        if isinstance(item, type) and item.__module__ != "builtins" and not _can_import(item):
            token, layout, traits, definition, _, later_copies = _describe(item)
            return _twin, (item.__base__, layout, traits, later_copies, definition, token)
        return NotImplemented


def _can_import(kind: type) -> bool:
    """A script may bind a name to another class on each worker, and a spawned worker has not run it at all."""
    found: Any = None if kind.__module__ == "__main__" else sys.modules.get(kind.__module__)
    for name in kind.__qualname__.split("."):
        found = getattr(found, name, None)
    return found is kind


def _describe(kind: type) -> _Description:
    known = _described.get(kind) or _Description(
        os.urandom(8), _layout(kind), _traits(kind), _definition(kind)
    )
    base = kind.__base__ or object
    if known.newest_sibling != (newest := id(type.__subclasses__(base)[-1])):
        copies = [
            each for each in _laid_out(base, known.layout) if each is kind or _traits(each) == known.traits
        ]
        known = _described[kind] = known._replace(newest_sibling=newest, later_copies=copies.index(kind))
    return known


@lru_cache(maxsize=256)
def _twin(
    base: type,
    layout: tuple[Any, ...],
    traits: int,
    later_copies: int,
    definition: bytes | None,
    token: bytes,
) -> type:
    """The fields must agree. The traits need not, as a method may hold a value that differs between workers."""
    if candidates := _laid_out(base, layout):
        copies = [each for each in candidates if _traits(each) == traits] or candidates
        return copies[min(later_copies, len(copies) - 1)]
    if definition is None:
        raise pickle.UnpicklingError(f"class {layout[0]} cannot travel, and must be defined on every worker")
    stand_in: type = pickle.loads(definition)
    _equal_later_twins(stand_in)
    return stand_in


def _laid_out(base: type, layout: tuple[Any, ...]) -> list[type]:
    """The living classes with this base and layout, newest first: older ones may be garbage on one worker only."""
    siblings: list[type] = type.__subclasses__(base)[::-1]
    return [each for each in siblings if each.__qualname__ == layout[0] and _layout(each) == layout]


def _layout(kind: type) -> tuple[Any, ...]:
    """Its name, and what gives a pickled record's values their meaning."""
    fields = (
        getattr(kind, "_fields", ()) if issubclass(kind, tuple) else getattr(kind, "__dataclass_fields__", ())
    )
    members = [(each.name, _trait(each.value)) for each in kind] if issubclass(kind, enum.Enum) else ()
    return kind.__qualname__, kind.__module__, tuple(fields), tuple(members), "__slots__" in vars(kind)


def _traits(kind: type) -> int:
    """What tells apart two classes of one layout, as from a factory: their constants and their methods."""
    own = sorted((name, _trait(value)) for name, value in vars(kind).items() if name not in _INCIDENTAL)
    return crc32(repr(own).encode(errors="surrogatepass"))


def _trait(value: Any, depth: int = 2) -> str:
    """The same in every process, so with no address in it."""
    if type(value) in ATOMS:
        return repr(value)
    function = getattr(value, "fget", value) if isinstance(value, property) else value
    if depth and isinstance(function, FunctionType):
        held = [*function.__code__.co_consts, *(function.__defaults__ or ())]
        for cell in function.__closure__ or ():
            with suppress(ValueError):  # it is empty
                held.append(cell.cell_contents)
        return f"{function.__code__.co_code!r}{_trait(tuple(held), depth)}"
    return str([_trait(item, depth - 1) for item in value[:64]]) if depth and type(value) is tuple else ""


class _ShortStream(io.BytesIO):
    def write(self, data: Any) -> int:
        if self.tell() + memoryview(data).nbytes > _LONGEST_DEFINITION:
            raise BufferError
        return super().write(data)


def _definition(kind: type) -> bytes | None:
    import cloudpickle

    with suppress(Exception), _ShortStream() as stream:  # it refers to too much, or to what has no pickle
        cloudpickle.dump(kind, stream)
        return stream.getvalue()
    return None


def _equal_later_twins(stand_in: Any) -> None:
    """This worker may yet make the class itself, and the records of the two must then meet as equal keys."""
    if issubclass(stand_in, enum.Enum):
        names = ["name"]
    elif hasattr(stand_in, "__dataclass_params__") and stand_in.__dataclass_params__.eq:
        names = [field.name for field in dataclasses.fields(stand_in) if field.compare]
    else:
        return
    layout, own_equals = _layout(stand_in), stand_in.__eq__

    def equals(record: Any, other: Any) -> Any:
        if type(other) is type(record) or _layout(type(other)) != layout:
            return own_equals(record, other)
        return [getattr(record, name) for name in names] == [getattr(other, name) for name in names]

    stand_in.__eq__ = equals
