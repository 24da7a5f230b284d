"""The decorator ``@kernel``, which compiles a numerical function with Numba.

``parts`` and ``cache`` shorten the first run and guard the cache, but use Numba's private names. So
they serve only the versions that they were tested with. Any other gets plain ``numba.njit``.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
import numpy as np

from pinchlib._compiler.cache import DIGEST
from pinchlib._compiler.notice import Compiler, announce

F = TypeVar("F", bound=Callable[..., Any])

#: Add a version once ``tests/compiler`` and ``tests/release`` pass with it.
TESTED_NUMBA = "0.62.1 0.63.0 0.63.1 0.64.0 0.65.0 0.65.1 0.66.0 0.67.0 0.68.0 0.68.1"
_USES_HOOKS = numba.__version__ in TESTED_NUMBA.split() and not numba.config.DISABLE_JIT


def _compile(function: F, fastmath: set[str]) -> F:
    options = {"nogil": True, "error_model": "numpy", "fastmath": fastmath}
    if _USES_HOOKS:
        from pinchlib._compiler.parts import Kernel

        return cast(F, Kernel(function, **options))

    # Numba's cache misses a change in a kernel of another file, but it tells names apart.
    function.__qualname__ += f"_{DIGEST}"
    try:  # It would never find a closure over kernels again.
        compiled = numba.njit(function, cache=not function.__closure__, **options)
    except RuntimeError:  # No folder can be written.
        compiled = numba.njit(function, **options)
    if compiled is function:  # NUMBA_DISABLE_JIT is set. Kernels count on silent infinities.
        compiled = np.errstate(all="ignore")(function)
        compiled.py_func = function
    return cast(F, compiled)


if not _USES_HOOKS:  # Our cache gives the notice. Numba's documented events do so in its place.
    with suppress(Exception):
        from numba.core import event

        class _Notice(event.Listener):
            def on_start(self, compiling: Any) -> None:
                function = getattr((compiling.data or {}).get("dispatcher"), "py_func", None)
                if getattr(function, "__qualname__", "").endswith(DIGEST):
                    Compiler.steps += 1
                    if not getattr(function, "__closure__", None):
                        announce()

            def on_end(self, compiling: Any) -> None:
                pass

        event.register("numba:compile", _Notice())


def kernel(function: F) -> F:
    """Compile a function with IEEE arithmetic. It releases the GIL, so threads use all cores."""
    return _compile(function, set())


def vector_kernel(function: F) -> F:
    """Like ``@kernel``, but sums may be reordered and fused, which lets loops use SIMD.

    Keep it for plain sums. Each root optimises its own copy of a kernel, and a longer formula
    can then round differently from one copy to the next. :func:`multiply_add` is safe from that.
    Full fastmath is never used: it assumes no infinities, and Algorithm 1's ratios have them.
    """
    return _compile(function, {"reassoc", "contract"})


@kernel
def filled(array: np.ndarray, value: Any) -> np.ndarray:
    """Fill a new (L,) array. ``np.zeros`` and ``np.full`` take far longer to compile."""
    for i in range(len(array)):
        array[i] = value
    return array


def _multiply_add(a: float, b: float, c: float) -> float:
    return a * b + c


#: In a kernel, ``a * b + c`` as one instruction where the processor has that.
multiply_add = _compile(_multiply_add, {"contract"})
