"""The cache of machine code, in the folder that numba chooses for it.

numba's own notices an edit to a kernel's file only, though a kernel also takes in helpers and constants from
others. It keeps an index beside the code, which a full disk or a second processor can leave pointing to the
wrong file. And its faults end the run. Here an entry is one file that vouches for itself, and any fault costs a
compile and nothing else.
"""

import hashlib
import os
import pickle
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core import caching, serialize

# The settings by which a user changes what numba makes of a function.
_SETTINGS = (
    "BOUNDSCHECK",
    "OPT",
    "LOOP_VECTORIZE",
    "SLP_VECTORIZE",
    "DEBUGINFO_DEFAULT",
    "DEBUG_NRT",
    "USING_SVML",
)
_SEAL_BYTES = hashlib.sha256().digest_size


class KernelCache(caching.NullCache):  # type: ignore[misc]
    """Raises `RuntimeError` if there is no folder that can be written."""

    def __init__(self, function: Callable[..., Any], source_digest: bytes) -> None:
        self._impl = caching.CompileResultCacheImpl(function)
        self._name = f"{function.__module__}.{function.__qualname__}"
        self._versions = repr(
            (source_digest, numba.__version__, llvmlite.__version__, np.__version__)
        ).encode()

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        with suppress(Exception):
            path = self._path(context.codegen())
            stored = path.read_bytes()
            seal, pickled = stored[:_SEAL_BYTES], stored[_SEAL_BYTES:]
            if seal == self._seal(path, pickled):
                return self._impl.rebuild(context, pickle.loads(pickled))
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        path = self._path(compiled.codegen)
        scratch = path.with_suffix(f".{os.urandom(4).hex()}.partial")
        try:
            with suppress(Exception):
                if self._impl.check_cachable(compiled):
                    pickled = serialize.dumps(self._impl.reduce(compiled))
                    scratch.write_bytes(self._seal(path, pickled) + pickled)
                    scratch.replace(path)
        finally:
            with suppress(OSError):
                scratch.unlink()

    def _path(self, codegen: Any) -> Path:
        """Machines and Pythons that share a folder get a file each. A new version replaces the old one's."""
        settings = [repr(getattr(numba.config, name, None)) for name in _SETTINGS]
        machine = repr((codegen.magic_tuple(), sys.implementation.cache_tag, settings))
        name = f"{self._name}.{hashlib.sha256(machine.encode()).hexdigest()[:16]}.kernel"
        return Path(self._impl.locator.get_cache_path(), name)

    def _seal(self, path: Path, pickled: bytes) -> bytes:
        return hashlib.sha256(path.name.encode() + self._versions + pickled).digest()
