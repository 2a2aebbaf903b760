"""From a path, a pipe or an archive to a plain file. Packing is recognised by content."""

import dataclasses
import importlib
import os
import re
import stat
import sys
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path, PurePosixPath
from typing import IO, TYPE_CHECKING, Any, NoReturn

from graphs.errors import InputError
from graphs.io.opening.file import BLOCK_BYTES, InputFile, gist, listed
from graphs.io.opening.spool import Spool
from graphs.memory import require_memory

if TYPE_CHECKING:
    from zipfile import ZipFile

Source = str | os.PathLike[str] | IO[bytes] | IO[str]

MAX_LAYERS = 4
MAX_EXPANSION = 250
"""Past `FREE_EXPANSION_BYTES`, how many times larger than its archive a file may be. Graphs reach 3 to 50."""
FREE_EXPANSION_BYTES = 1 << 27
"""A packed file gets a quarter of this, unless it is full of zeros: the matrix of a sparse graph reaches 1,000."""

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
    r"|\.(html?|md|pdf|png|jpg|bib|properties)$"
)
_EXPORTED_GRAPH = re.compile(r"\.(gexf|sif|cyjs)$")
_SURELY_A_GRAPH = re.compile(
    r"(^|/)out\.|\.(mtx|gr|graph|metis|gml|graphml|net|paj|edges|edgelist|el|e)$|edge[^/]*$"
)


def plain_file(source: Source, spool: Spool, kept_whole: Iterable[str]) -> InputFile:
    """The file that `source` is or holds. "-" is standard input.

    A zip archive is a format of its own if one of the patterns `kept_whole` is found in its `member_names`.
    """
    file = (
        _seekable(os.fsdecode(source), spool)
        if isinstance(source, str | bytes | os.PathLike)
        else _copied(source, spool)
    )
    file = dataclasses.replace(file, packed_size=file.size)
    for _ in range(MAX_LAYERS + 1):
        packing = _packing_of(file)
        if packing is None or any(re.search(pattern, member_names(file)) for pattern in kept_whole):
            return file
        file = _unpacked(file, packing)
    raise file.refusal(f"it is packed more than {MAX_LAYERS} layers deep")


def member_names(file: InputFile) -> str:
    """Each on a line, if the file is a zip archive."""
    if _packing_of(file) != "zip":
        return ""
    import zipfile

    with _as_damage(file), zipfile.ZipFile(file.path) as archive:
        return "".join(f"{name}\n" for name in archive.namelist())


@contextmanager
def opened_zip(file: InputFile) -> Iterator["ZipFile"]:
    """For a library to read whole. Whatever else than an `InputError` it raises in the block counts as damage."""
    import zipfile

    with _as_damage(file), zipfile.ZipFile(file.path) as archive:
        # No member is read past the size that it declares.
        require_modest_expansion(file, sum(member.file_size for member in archive.infolist()))
        yield archive


def most_expanded(packed_size: int) -> int:
    return max(FREE_EXPANSION_BYTES, MAX_EXPANSION * packed_size)


def refuse_expansion(file: InputFile) -> NoReturn:
    raise file.refusal(f"it expands to over {MAX_EXPANSION} times its size, the limit")


def require_modest_expansion(file: InputFile, size: int) -> None:
    """Before `size` bytes that are packed in `file` are read into memory."""
    if size > most_expanded(file.packed_size):
        refuse_expansion(file)
    if size > FREE_EXPANSION_BYTES // 8:
        require_memory(8 * size, f"reading {file.name}")


def member_of(file: InputFile, name: str) -> InputFile:
    with opened_zip(file) as archive, archive.open(name) as stream:
        path, size = file.spool.store(iter(lambda: stream.read(BLOCK_BYTES), b""), file.name)
    return dataclasses.replace(file, path=path, size=size)


def _packing_of(file: InputFile) -> str | None:
    head = file.read(size=512)
    return next((name for name, magic in _PACKINGS.items() if re.match(magic, head)), None)


def _copied(stream: IO[Any], spool: Spool) -> InputFile:
    """What is left of a file that the caller has opened, and is to close."""
    if not callable(getattr(stream, "read", None)):
        raise InputError(f"expected a path or an open file, not a {type(stream).__name__}")
    given = getattr(stream, "name", None)
    name = os.fspath(given) if isinstance(given, str | os.PathLike) and given else "the open file"
    try:
        is_text = isinstance(stream.read(0), str)
        chunks = (
            (text.encode() for text in iter(lambda: stream.read(BLOCK_BYTES), ""))
            if is_text
            else _piped(stream)
        )
        path, size = spool.store(chunks, name)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # it may be unpacking or decoding as it goes
        raise InputError(f"cannot read {name}: {gist(error)}") from None
    plain_name = _PACKING_SUFFIX.sub("", os.path.basename(name).lower())
    return InputFile(path, size, name, plain_name, spool, "utf-8" if is_text else None)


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


def _unpacked(file: InputFile, packing: str) -> InputFile:
    with ExitStack() as opened:
        with _as_damage(file):
            raw = opened.enter_context(file.path.open("rb"))
            inner_name, stream = _open_packed(file, raw, packing, opened)
        path, size = file.spool.store(_expanded(file, raw, stream), file.name)
    return dataclasses.replace(file, path=path, size=size, plain_name=inner_name)


def _open_packed(file: InputFile, raw: IO[bytes], packing: str, opened: ExitStack) -> tuple[str, IO[bytes]]:
    if packing == "zip":
        import zipfile

        archive = opened.enter_context(zipfile.ZipFile(raw))
        if {"[Content_Types].xml", "content.xml"} & set(archive.namelist()):
            raise file.refusal("it is a document, but no .xlsx workbook: save the sheet as CSV")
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


def _expanded(file: InputFile, raw: IO[bytes], stream: IO[bytes]) -> Iterator[bytes]:
    size = 0
    while True:
        with _as_damage(file):
            chunk = stream.read(BLOCK_BYTES)
        if not chunk:
            return
        size += len(chunk)
        is_past_ratio = size > MAX_EXPANSION * min(file.packed_size, raw.tell())
        if is_past_ratio and size > FREE_EXPANSION_BYTES // (1 if _is_full_of_zeros(chunk) else 4):
            raise file.refusal(
                f"it expands to over {MAX_EXPANSION} times its size, the limit; if you trust it, unpack it first"
            )
        yield chunk


def _is_full_of_zeros(chunk: bytes) -> bool:
    """As text, or as the bytes of an array."""
    return 4 * (chunk.count(b"0") + chunk.count(0)) >= len(chunk)


@contextmanager
def _as_damage(file: InputFile) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # each unpacker has errors of its own, and lets others through
        raise file.unreadable("cannot unpack it", error) from None


def _only_graph(file: InputFile, members: Iterable[str]) -> str:
    """The one member that is a graph, leaving aside the notes that come with downloads."""
    names = [name for name in members if not _NOT_A_GRAPH.search(name.lower())]
    names = [name for name in names if not name.lower().endswith(".json")] or names  # most are metadata
    names = [name for name in names if _SURELY_A_GRAPH.search(name.lower())] or names
    names = [name for name in names if _EXPORTED_GRAPH.search(name.lower())] or names
    if not names:
        raise file.refusal("the archive holds no graph")
    # SuiteSparse ships NAME.mtx together with NAME_b.mtx, NAME_coord.mtx and the like.
    main = min(names, key=len)
    companion = f"{main.removesuffix('.mtx')}_"
    if len(names) == 1 or (
        main.endswith(".mtx") and all(n == main or n.startswith(companion) for n in names)
    ):
        return main
    raise file.refusal(
        f"the archive holds {len(names)} files ({listed(names, 4)}): unpack the one that you want"
    )
