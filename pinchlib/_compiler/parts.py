"""Compile each tree of kernels once, at its root.

Numba optimises each function and makes machine code of it, and then does both again inside every
caller. Here a kernel that another kernel calls is only a *part*: it is translated, and left for the
root, which Python calls, to finish. Like ``cache``, this uses Numba's private names.
"""

import gc
from collections.abc import Callable
from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.registry import CPUDispatcher

from pinchlib._compiler.cache import KernelCache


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


class Kernel(CPUDispatcher):
    """A compiled function that is a root for Python, and a part for other kernels."""

    def __init__(self, function: Callable[..., Any], **options: Any) -> None:
        options |= {"nopython": True, "no_cfunc_wrapper": True}
        super().__init__(function, targetoptions=options)
        options = options | {"no_cpython_wrapper": True}
        self._part = CPUDispatcher(function, targetoptions=options, pipeline_class=_PartCompiler)
        name = f"{function.__module__.removeprefix('pinchlib.')}.{function.__name__}"
        self._cache = KernelCache(name)

    @property
    def _numba_type_(self) -> Any:
        return self._part._numba_type_

    def compile(self, signature: Any) -> Any:
        """Pause the garbage collector, which would take a tenth of the time for compiling."""
        if not gc.isenabled():
            return super().compile(signature)
        gc.disable()
        try:
            return super().compile(signature)
        finally:
            gc.enable()
