"""How a class that cannot be imported crosses to another process: the hooks of `pickling.py`.

The receiver most often has the class too. To send the class itself would give it a second one, whose records equal
none of its own, and whose exceptions it cannot catch. So it gets a description, and looks for the *twin*:

1. A class that came from the launcher is known by its address there.
2. One that each worker made for itself is known by its name and its fields, since a name is not enough, as each
   `DataFrame.itertuples()` shows. Among several such, its constants and its methods decide, and then its age.
3. A receiver that has no twin builds a stand-in, from the definition that comes along.
"""

import dataclasses
import enum
import gc
import io
import os
import pickle
import sys
from collections.abc import Hashable, Iterable
from contextlib import suppress
from functools import lru_cache
from itertools import takewhile
from types import FunctionType
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary
from zlib import crc32

from dataflow.data.nesting import ATOMS
from dataflow.transport.pickling import Pickler, dumps

_LONGEST_DEFINITION = 1 << 15  # it goes with every batch, and a method may refer to any amount of data
_INCIDENTAL = ("__slotnames__", "__annotations__")  # Python adds these to a class as it is used

Layout = tuple[Any, ...]
Address = tuple[int, str] | bytes  # an id and a name, or random bytes for a stand-in


class _Description(NamedTuple):
    token: bytes
    """Tells this class from every other, so that the receiver can remember its twin."""
    address: Address | None
    layout: Layout
    traits: int
    definition: bytes | None
    ages: tuple[int, int] = (0, 0)
    """How many classes have been made since with its layout, and how many with its traits too."""


_described: WeakKeyDictionary[type, tuple[_Description, int]] = WeakKeyDictionary()
_carried: WeakKeyDictionary[type, Address] = WeakKeyDictionary()


def address_of(kind: type) -> Address:
    """Where the launcher has this class, if it came from there."""
    return _carried.get(kind) or (id(kind), kind.__qualname__)


def note_carried(classes: Iterable[tuple[type, Address]]) -> None:
    """In a spawned worker: the classes that came with its program, and their addresses in the launcher."""
    _carried.update(classes)


def between_workers(item: Any) -> Any:
    """They run one program, so they have its functions too."""
    if isinstance(item, FunctionType) and _can_import(item):
        return item.__qualname__
    return _reduce_to_twin(item) if _needs_twin(item) else None


def with_launcher(item: Any) -> Any:
    """Without rule 2: a launcher does not run the program, and a like class there may be from an earlier run."""
    return (_original, (item.__base__, address_of(item), dumps(item))) if _needs_twin(item) else None


def _needs_twin(item: Any) -> bool:
    """A script's own classes do too, as it may bind a name to another class on each worker."""
    if not isinstance(item, type) or item.__module__ == "builtins":
        return False
    return item.__module__ == "__main__" or not _can_import(item)


def _can_import(item: type | FunctionType) -> bool:
    found: Any = sys.modules.get(item.__module__)
    for name in item.__qualname__.split("."):
        found = getattr(found, name, None)
    return found is item


def _reduce_to_twin(kind: type) -> tuple[Any, ...]:
    base = kind.__base__ or object
    known, newest_then = _described.get(kind) or (_describe(kind), 0)
    if newest_then != (newest := id(_siblings(base)[0])):
        later = [
            each
            for each in takewhile(lambda each: each is not kind, _siblings(base))
            if _has_layout(each, known.layout)
        ]
        known = known._replace(ages=(len(later), sum(_traits(each) == _traits(kind) for each in later)))
        _described[kind] = known, newest
    return _twin, (base, known)


def _describe(kind: type) -> _Description:
    # A worker freezes all that it inherits by a fork, which hides that from `gc`.
    is_own = any(id(kind) in map(id, gc.get_objects(generation)) for generation in range(3))
    address = _carried.get(kind) if is_own else address_of(kind)
    return _Description(os.urandom(8), address, _layout(kind), _traits(kind), _definition(kind))


def _original(base: type, address: Address, definition: bytes) -> type:
    return _at_address(base, address) or _stand_in(definition)


@lru_cache(maxsize=256)
def _twin(base: type, wanted: _Description) -> type:
    if original := _at_address(base, wanted.address):
        return original
    candidates = [each for each in _siblings(base) if _has_layout(each, wanted.layout)]
    # The traits need not agree, as a method may hold a value that differs between workers.
    if alike := [each for each in candidates if _traits(each) == wanted.traits]:
        return alike[min(wanted.ages[1], len(alike) - 1)]
    if candidates:
        return candidates[min(wanted.ages[0], len(candidates) - 1)]
    if wanted.definition is None:
        raise pickle.UnpicklingError(f"class {wanted.layout[0]} must be defined on every worker")
    stand_in = _stand_in(wanted.definition)
    stand_in.__qualname__ = wanted.layout[0]  # which cloudpickle drops
    _equal_later_twins(stand_in)
    return stand_in


def _at_address(base: type, address: Address | None) -> type | None:
    hashable = [each for each in _siblings(base) if isinstance(each, Hashable)]  # a metaclass may forbid it
    return next((each for each in hashable if address_of(each) == address), None)


def _stand_in(definition: bytes) -> type:
    stand_in: type = pickle.loads(definition)
    _carried.setdefault(stand_in, os.urandom(8))  # forks allocate alike, so another's class may lie at its id
    return stand_in


def _siblings(base: type) -> list[type]:
    """Newest first. Ages count from there, since an old class may be garbage that only one worker has collected."""
    return type.__subclasses__(base)[::-1]


def _has_layout(kind: type, layout: Layout) -> bool:
    return kind.__qualname__ == layout[0] and _layout(kind) == layout


def _layout(kind: type) -> Layout:
    """Its name, and what gives a record's values their meaning: any list of names, such as `_fields`."""
    names = [
        (attribute, tuple(value))
        for attribute, value in _attributes(kind)
        if attribute == "__dataclass_fields__"
        or (type(value) in (tuple, list) and set(map(type, value)) == {str})
    ]
    members = [(each.name, _trait(each.value)) for each in kind] if issubclass(kind, enum.Enum) else ()
    return kind.__qualname__, kind.__module__, tuple(names), tuple(members)


def _traits(kind: type) -> int:
    """What tells apart two classes of one layout, as from a factory: their constants and their methods."""
    own = [(name, _trait(value)) for name, value in _attributes(kind)]
    return crc32(repr(own).encode(errors="surrogatepass"))


def _attributes(kind: type) -> list[tuple[str, Any]]:
    return [(name, vars(kind)[name]) for name in sorted(vars(kind)) if name not in _INCIDENTAL]


def _trait(value: Any, depth: int = 2) -> str:
    """The same in every process, so with no address in it."""
    if type(value) in ATOMS:
        return repr(value)
    if isinstance(value, property | classmethod | staticmethod):
        value = value.fget if isinstance(value, property) else value.__func__
    if depth and isinstance(value, FunctionType):
        code = value.__code__
        held = [*code.co_consts, *(value.__defaults__ or ())]
        for cell in value.__closure__ or ():
            with suppress(ValueError):  # it is empty
                held.append(cell.cell_contents)
        return f"{code.co_code!r}{code.co_names}{_trait(tuple(held), depth)}"
    return str([_trait(item, depth - 1) for item in value[:64]]) if depth and type(value) is tuple else ""


class _ShortStream(io.BytesIO):
    def write(self, data: Any) -> int:
        if self.tell() + memoryview(data).nbytes > _LONGEST_DEFINITION:
            raise BufferError
        return super().write(data)


def _definition(kind: type) -> bytes | None:
    with suppress(Exception), _ShortStream() as stream:  # it refers to too much, or to what has no pickle
        Pickler(stream).dump(kind)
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
        if type(other) is type(record) or not _has_layout(type(other), layout):
            return own_equals(record, other)
        return [getattr(record, name) for name in names] == [getattr(other, name) for name in names]

    stand_in.__eq__ = equals
