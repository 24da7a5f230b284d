"""How the numerical kernels are compiled and cached."""

import hashlib
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., Any])

# Numba's cache notices a change in a kernel's own file, but not in a callee or a constant from
# another. A digest of all files with kernels goes into each cache entry's name to cover those.
_SOURCES = {path: path.read_bytes() for path in sorted(Path(__file__).parent.rglob("*.py"))}
KERNEL_FILES = [path for path, code in _SOURCES.items() if re.search(rb"@\w*kernel", code)]
_DIGEST = hashlib.sha256(b"".join(_SOURCES[path] for path in KERNEL_FILES)).hexdigest()[:8]


def _compile(function: F, fastmath: set[str]) -> F:
    function.__qualname__ += f"_{_DIGEST}"
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy", "fastmath": fastmath}
    try:
        return cast(F, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # Neither the install nor the user's cache folder can be written.
        return cast(F, numba.njit(**options)(function))


def kernel(function: F) -> F:
    """Compile a function with IEEE arithmetic. It releases the GIL, so threads use all cores."""
    return _compile(function, set())


def vector_kernel(function: F) -> F:
    """Like ``@kernel``, but sums may be reordered and fused, which lets loops use SIMD.

    Full fastmath is never used: it assumes no infinities, and Algorithm 1's ratios have them.
    """
    return _compile(function, {"reassoc", "contract"})
