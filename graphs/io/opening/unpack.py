"""From a path, a pipe or an archive to a plain file. Packing is recognised by content."""

import dataclasses
import importlib
import os
import re
import stat
import sys
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from pathlib import Path, PurePosixPath
from typing import IO

from graphs.errors import InputError
from graphs.io.opening.file import BLOCK_BYTES, InputFile, excerpt
from graphs.io.opening.spool import Spool

MAX_LAYERS = 4
MAX_EXPANSION = 250
"""Past `FREE_EXPANSION_BYTES`, how many times larger than its archive a file may be. Graphs reach 3 to 50."""
FREE_EXPANSION_BYTES = 1 << 27

_PACKINGS = {
    "gzip": rb"\x1f\x8b",
    "bz2": rb"BZh[1-9](1AY&SY|\x17rE8P\x90)",
    "lzma": rb"\xfd7zXZ\x00",
    "zip": rb"PK(\x03\x04|\x05\x06)",
    "tar": rb"(?s).{257}ustar(\x00|  \x00)",
}
_PACKING_SUFFIX = re.compile(r"\.(gz|gzip|bz2|xz|tgz|tbz2?|txz)$")
_NOT_A_GRAPH = re.compile(
    r"(^|/)(__macosx/|\.[^/]*$|(readme|licen[cs]e|copying|citation|meta\.|ent\.|rel\.)[^/]*$)"
    r"|\.(html?|md|pdf|png|jpg|bib|json|properties)$"
)
_SURELY_A_GRAPH = re.compile(
    r"(^|/)out\.|\.(mtx|gr|graph|metis|gml|graphml|net|paj|edges|edgelist|el|e)$|edge[^/]*$"
)


def plain_file(path: str | os.PathLike[str], spool: Spool) -> InputFile:
    """The file that `path` is or holds. "-" is standard input."""
    file = _seekable(os.fspath(path), spool)
    packed_size = file.size
    for _ in range(MAX_LAYERS + 1):
        head = file.read(size=512)
        packing = next((name for name, magic in _PACKINGS.items() if re.match(magic, head)), None)
        if packing is None:
            return file
        file = _unpacked(file, packing, packed_size)
    raise file.refusal(f"it is packed more than {MAX_LAYERS} layers deep")


def _seekable(name: str, spool: Spool) -> InputFile:
    if name == "-":
        if sys.stdin is None:
            raise InputError("standard input is closed")
        return InputFile(
            *spool.store(_piped(sys.stdin.buffer), "standard input"), "standard input", "", spool
        )
    try:
        with open(name, "rb") as stream:
            status = os.fstat(stream.fileno())
            path = Path(os.path.realpath(name))
            if stat.S_ISREG(status.st_mode) and status.st_size and path.exists():
                size = status.st_size
            else:
                path, size = spool.store(_piped(stream), name)
    except (FileNotFoundError, NotADirectoryError):
        raise InputError(f"cannot read {name}: no such file") from None
    except OSError as error:
        raise InputError(f"cannot read {name}: {error.strerror}") from None
    return InputFile(path, size, name, os.path.basename(name).lower(), spool)


def _piped(stream: IO[bytes]) -> Iterator[bytes]:
    first = stream.read(BLOCK_BYTES)
    yield first
    if first.strip(b"\0"):  # otherwise it is no graph, and may never end
        yield from iter(lambda: stream.read(BLOCK_BYTES), b"")


def _unpacked(file: InputFile, packing: str, packed_size: int) -> InputFile:
    limit = max(FREE_EXPANSION_BYTES, MAX_EXPANSION * packed_size)
    with ExitStack() as opened:
        try:
            raw = opened.enter_context(file.path.open("rb"))
            inner_name, stream = _open_packed(file, raw, packing, opened)
        except InputError:
            raise
        except Exception as error:  # each unpacker has errors of its own, and lets others through
            raise _damaged(file, error) from None
        path, size = file.spool.store(_expanded(file, raw, stream, limit), file.name)
    return dataclasses.replace(file, path=path, size=size, plain_name=inner_name)


def _open_packed(file: InputFile, raw: IO[bytes], packing: str, opened: ExitStack) -> tuple[str, IO[bytes]]:
    if packing == "zip":
        import zipfile

        archive = opened.enter_context(zipfile.ZipFile(raw))
        if {"[Content_Types].xml", "content.xml"} & set(archive.namelist()):
            raise file.refusal("it is a spreadsheet workbook or another document: save the sheet as CSV")
        name = _only_graph(file, [name for name in archive.namelist() if not name.endswith("/")])
        stream: IO[bytes] | None = archive.open(name)
    elif packing == "tar":
        import tarfile

        bundle = opened.enter_context(tarfile.TarFile(fileobj=raw))
        name = _only_graph(file, [member.name for member in bundle if member.isfile()])
        stream = bundle.extractfile(name)
    else:
        name = _PACKING_SUFFIX.sub("", file.plain_name)
        stream = importlib.import_module(packing).open(raw)
    assert stream is not None
    return PurePosixPath(name).name.lower(), opened.enter_context(stream)


def _expanded(file: InputFile, raw: IO[bytes], stream: IO[bytes], limit: int) -> Iterator[bytes]:
    size = 0
    while True:
        try:
            chunk = stream.read(BLOCK_BYTES)
        except Exception as error:
            raise _damaged(file, error) from None
        if not chunk:
            return
        size += len(chunk)
        if size > min(limit, max(FREE_EXPANSION_BYTES, MAX_EXPANSION * raw.tell())):
            raise file.refusal(
                f"it expands to over {MAX_EXPANSION} times its size, the limit; if you trust it, unpack it first"
            )
        yield chunk


def _damaged(file: InputFile, error: Exception) -> InputError:
    return file.refusal(f"cannot unpack it; it may be truncated or damaged ({str(error)[:100]})")


def _only_graph(file: InputFile, members: Iterable[str]) -> str:
    """The one member that is a graph, leaving aside the notes that come with downloads."""
    names = [name for name in members if not _NOT_A_GRAPH.search(name.lower())]
    names = [name for name in names if _SURELY_A_GRAPH.search(name.lower())] or names
    if not names:
        raise file.refusal("the archive holds no graph")
    # SuiteSparse ships NAME.mtx together with NAME_b.mtx, NAME_coord.mtx and the like.
    main = min(names, key=len)
    companion = f"{main.removesuffix('.mtx')}_"
    if len(names) == 1 or (
        main.endswith(".mtx") and all(n == main or n.startswith(companion) for n in names)
    ):
        return main
    listed = ", ".join(map(excerpt, names[:4])) + ", ..." * (len(names) > 4)
    raise file.refusal(f"the archive holds {len(names)} files ({listed}): unpack the one that you want")
