"""Compiled kernels on disk. A fault here may cost a recompile, but never a run.

Numba's own cache trusts its files, raises on a full disk, and keeps an index in which two processes
can give one file to two signatures. Here each entry is a file that names and checks itself.
"""

import hashlib
import os
import pickle
import sys
import uuid
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
import numpy as np

from pinchlib._compiler.notice import Compiler, announce

#: A kernel holds the code, the constants and the types of all that it calls, also from other files.
#: So a change to any of these files makes every entry stale.
_WITH_KERNELS = "_compiler/*.py", "model/**/*.py", "schemes/**/*.py", "study/run/summary.py"

_PACKAGE = Path(__file__).resolve().parent.parent
_FOUND = (path for pattern in _WITH_KERNELS for path in _PACKAGE.glob(pattern))
SOURCES = sorted(path for path in _FOUND if path.stem.isidentifier())  # Not an editor's .#name.py
DIGEST = hashlib.sha256(b"".join(path.read_bytes() for path in SOURCES)).hexdigest()[:8]
_VERSIONS = f"{numba.__version__} {np.__version__}".encode()


def _hash(data: bytes) -> bytes:
    return hashlib.sha256(data).digest()


@cache
def _folders() -> list[Path]:
    """Where entries may be, in the order of our preference."""
    from numba.misc.appdirs import user_cache_dir

    own = f"pinchlib-{_hash(os.fsencode(_PACKAGE)).hex()[:8]}"
    usual = [_PACKAGE / "__pycache__", Path(user_cache_dir("numba", False), own)]
    if not os.environ.get("NUMBA_CACHE_DIR"):
        return usual
    chosen = Path(os.environ["NUMBA_CACHE_DIR"], own).absolute()
    try:
        chosen.mkdir(parents=True, exist_ok=True)
        (probe := chosen / uuid.uuid4().hex).touch()
        probe.unlink()
    except OSError:
        return [chosen, *usual]
    return [chosen]


@cache
def _remove_stale(folder: Path) -> None:
    """Delete the entries of other versions of our source."""
    for path in (*folder.glob("*.nb[ci]*"), *_PACKAGE.glob("*/**/__pycache__/*.nb[ci]*")):
        if not path.name.startswith(DIGEST):
            with suppress(OSError):
                path.unlink()


class KernelCache:
    """What a Numba dispatcher asks of its cache, for the kernel with this full name."""

    cache_path = None  # Only Numba's statistics read it.

    def __init__(self, name: str) -> None:
        self._name = name

    def load_overload(self, signature: Any, context: Any) -> Any:
        """The kernel for these types of arguments, or None if there is no sound entry."""
        context.refresh()
        Compiler.steps += 1
        with suppress(Exception):
            for folder in _folders():
                with suppress(OSError):
                    data = (folder / self._file(signature, context.codegen())).read_bytes()
                    if data[:32] == _hash(_VERSIONS + data[32:]):
                        stored = pickle.loads(data[32:])
                        return numba.core.compiler.CompileResult._rebuild(context, *stored)
        announce()
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        """Store a kernel in the first folder that takes it, if any does."""
        Compiler.steps += 1
        with suppress(Exception):
            if result.library.has_dynamic_globals:  # It holds addresses in this process.
                return
            data = numba.core.serialize.dumps(result._reduce())
            for folder in _folders():
                path = folder / self._file(signature, result.codegen)
                draft = path.with_suffix(f".nbc.{uuid.uuid4().hex[:8]}")
                with suppress(OSError):
                    folder.mkdir(parents=True, exist_ok=True)
                    _remove_stale(folder)
                    try:
                        draft.write_bytes(_hash(_VERSIONS + data) + data)
                        os.replace(draft, path)
                    finally:
                        draft.unlink(missing_ok=True)
                    return

    def flush(self) -> None:
        """Numba calls this to forget changed source. The digest has seen to that."""

    def _file(self, signature: Any, codegen: Any) -> str:
        key = f"{signature} {codegen.magic_tuple()} {sys.implementation.cache_tag}"
        return f"{DIGEST}-{self._name}-{_hash(key.encode()).hex()[:16]}.nbc"
