"""Refuse a job that cannot fit before it starts, rather than leave it to the out-of-memory killer."""

import resource
from collections.abc import Hashable, Iterator
from pathlib import Path
from typing import Any
from weakref import WeakValueDictionary

from graphs.errors import InputError

# For each version of cgroups: the limit, the usage, and the part of the usage that is only page cache.
_V1 = ("memory.limit_in_bytes", "memory.usage_in_bytes", ("total_inactive_file", "total_active_file"))
_V2 = ("memory.max", "memory.current", ("inactive_file", "active_file"))

_sharers = 1
_caches: "WeakValueDictionary[int, Cache]" = WeakValueDictionary()


class Cache(dict[Hashable, Any]):
    """For what can be built again. All of these are emptied before a job is refused, so none is ever the cause."""

    def __init__(self) -> None:
        _caches[id(self)] = self


def share_memory_among(processes: int) -> None:
    """So many processes of a cluster share this machine, so whatever this one needs is needed that often."""
    global _sharers
    _sharers = processes


def fits_in_memory(needed: int) -> bool:
    return needed * _sharers <= available_memory()


def require_memory(needed: int, job: str) -> None:
    """Raise `InputError` unless `needed` more bytes are available. `job` is the subject of the message."""
    if fits_in_memory(needed):
        return
    for reference in _caches.valuerefs():  # a copy, as other threads may be making more
        if cache := reference():
            cache.clear()
    needed, available = needed * _sharers, available_memory()
    if needed > available:
        raise InputError(f"{job} needs about {_size(needed)} of memory, and {_size(available)} is available")


def available_memory() -> int:
    """Bytes that this process may still take, within the machine, every container around it, and `ulimit -v`."""
    import psutil

    room = [int(psutil.virtual_memory().available), *container_headroom()]
    address_space, _ = resource.getrlimit(resource.RLIMIT_AS)
    if address_space != resource.RLIM_INFINITY:  # each of the sharers has as much
        room.append(max(0, address_space - psutil.Process().memory_info().vms) * _sharers)
    return min(room)


def container_headroom(
    membership: Path = Path("/proc/self/cgroup"), mount: Path = Path("/sys/fs/cgroup")
) -> Iterator[int]:
    """The room left in each control group that limits this process: its own and those above it."""
    if not membership.exists():
        return
    for line in membership.read_text().splitlines():
        _, controllers, group = line.split(":", 2)
        if "memory" in controllers.split(","):
            root, (limit_file, usage_file, cache_keys) = mount / "memory", _V1
        elif not controllers:
            root, (limit_file, usage_file, cache_keys) = mount, _V2
        else:
            continue
        own = Path(group.lstrip("/"))
        for folder in (root / level for level in (own, *own.parents)):
            try:
                limit = int((folder / limit_file).read_text())
                usage = int((folder / usage_file).read_text())
                stats = dict(row.split() for row in (folder / "memory.stat").read_text().splitlines())
            except (OSError, ValueError):  # not mounted here, or "max"
                continue
            yield max(0, limit - usage + sum(int(stats.get(key, 0)) for key in cache_keys))


def _size(count: int) -> str:
    return f"{count / 2**30:,.1f} GiB" if count >= 2**30 else f"{count / 2**20:.0f} MiB"
