"""How the numerical kernels are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir
from numba.extending import intrinsic

from pinchlib._cache import KernelCache

F = TypeVar("F", bound=Callable[..., Any])


def _compile(function: F, fastmath: set[str]) -> F:
    compiled = numba.njit(nogil=True, error_model="numpy", fastmath=fastmath)(function)
    if compiled is function:  # NUMBA_DISABLE_JIT is set. Kernels count on silent infinities.
        compiled = np.errstate(all="ignore")(function)
        compiled.py_func = function
    name = f"{function.__module__.removeprefix('pinchlib.')}.{function.__name__}"
    compiled._cache = KernelCache(name)
    return cast(F, compiled)


def kernel(function: F) -> F:
    """Compile a function with IEEE arithmetic. It releases the GIL, so threads use all cores."""
    return _compile(function, set())


def vector_kernel(function: F) -> F:
    """Like ``@kernel``, but sums may be reordered and fused, which lets loops use SIMD.

    Keep it for plain sums. Numba optimises a kernel again inside each caller, and a longer formula
    can then round differently from one copy to the next. :func:`multiply_add` is safe from that.
    Full fastmath is never used: it assumes no infinities, and Algorithm 1's ratios have them.
    """
    return _compile(function, {"reassoc", "contract"})


@intrinsic
def _fused(typing_context: Any, a: Any, b: Any, c: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        real = values[0].type
        kind = ir.FunctionType(real, [real] * 3)
        return builder.call(builder.module.declare_intrinsic("llvm.fmuladd", [real], kind), values)

    return numba.float64(numba.float64, numba.float64, numba.float64), emit


#: In a kernel, ``a * b + c`` as one instruction where the processor has that.
multiply_add: Any = (lambda a, b, c: a * b + c) if numba.config.DISABLE_JIT else _fused
