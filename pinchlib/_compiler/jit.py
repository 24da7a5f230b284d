"""How the numerical kernels are compiled: each tree of them once, at its root.

Numba optimises each function and makes machine code of it, and then does both again inside every
caller. Here a kernel that another kernel calls is only a *part*: it is translated, and left for the
root, which Python calls, to finish. Like ``_cache.py``, this uses Numba's private hooks.
"""

import gc
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.registry import CPUDispatcher
from numba.extending import intrinsic

from pinchlib._compiler.cache import KernelCache

F = TypeVar("F", bound=Callable[..., Any])


class _Part(JITCodeLibrary):
    """Code that is linked into others, and never run as it is."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        return 0

    @property
    def codegen(self) -> "_Part":
        return self

    def set_env(self, name: str, environment: Any) -> None:
        """Numba would write to the machine code. Only code with Python objects needs that."""


class _PartCompiler(Compiler):
    def define_pipelines(self) -> Any:
        self.state.library = _Part(self.state.targetctx.codegen(), self.state.func_id.func_qualname)
        return super().define_pipelines()


class _Kernel(CPUDispatcher):
    """A compiled function that is a root for Python, and a part for other kernels."""

    def __init__(self, function: Callable[..., Any], **options: Any) -> None:
        options |= {"nopython": True, "no_cfunc_wrapper": True}
        super().__init__(function, targetoptions=options)
        options = options | {"no_cpython_wrapper": True}
        self._part = CPUDispatcher(function, targetoptions=options, pipeline_class=_PartCompiler)

    @property
    def _numba_type_(self) -> Any:
        return self._part._numba_type_

    def compile(self, signature: Any) -> Any:
        """The compiler makes millions of objects, and searching them for garbage costs a tenth."""
        if not gc.isenabled():
            return super().compile(signature)
        gc.disable()
        try:
            return super().compile(signature)
        finally:
            gc.enable()


def _compile(function: F, fastmath: set[str]) -> F:
    compiled: Any
    if numba.config.DISABLE_JIT:  # Kernels count on silent infinities.
        compiled = np.errstate(all="ignore")(function)
        compiled.py_func = function
    else:
        compiled = _Kernel(function, nogil=True, error_model="numpy", fastmath=fastmath)
    name = f"{function.__module__.removeprefix('pinchlib.')}.{function.__name__}"
    compiled._cache = KernelCache(name)
    return cast(F, compiled)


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


@intrinsic
def _fused(typing_context: Any, a: Any, b: Any, c: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        real = values[0].type
        kind = ir.FunctionType(real, [real] * 3)
        return builder.call(builder.module.declare_intrinsic("llvm.fmuladd", [real], kind), values)

    return numba.float64(numba.float64, numba.float64, numba.float64), emit


#: In a kernel, ``a * b + c`` as one instruction where the processor has that.
multiply_add: Any = (lambda a, b, c: a * b + c) if numba.config.DISABLE_JIT else _fused
