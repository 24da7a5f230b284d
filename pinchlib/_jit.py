"""How the numerical kernels are compiled, and how a waiting user is told of it."""

import hashlib
import multiprocessing
import re
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import wraps
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.extending import intrinsic

from pinchlib._cache import KernelCache

F = TypeVar("F", bound=Callable[..., Any])

# A kernel holds the code and the constants of those that it calls, also from other files.
_SOURCES = {path: path.read_bytes() for path in sorted(Path(__file__).parent.rglob("*.py"))}
KERNEL_FILES = [path for path, code in _SOURCES.items() if re.search(rb"@\w*kernel", code)]
_DIGEST = hashlib.sha256(b"".join(_SOURCES[path] for path in KERNEL_FILES)).hexdigest()[:8]
_NOTICE = "pinchlib is compiling its kernels, which can take a minute. Later runs reuse them."


class Compiler:
    """What the compiler has done in this process."""

    steps = 0  # Grows as kernels are loaded or compiled. A time taken across that means nothing.
    announced = False
    quiet_runs = 0


class _WatchedCache(KernelCache):
    def load_overload(self, signature: Any, context: Any) -> Any:
        found = super().load_overload(signature, context)
        Compiler.steps += 1
        in_worker = multiprocessing.parent_process() is not None
        if found is None and attended() and not (Compiler.announced or Compiler.quiet_runs):
            Compiler.announced = True
            if sys.stderr and not in_worker:
                with suppress(OSError):
                    print(_NOTICE, file=sys.stderr, flush=True)
        return found

    def save_overload(self, signature: Any, result: Any) -> None:
        super().save_overload(signature, result)
        Compiler.steps += 1


def quiet_without_progress(run: F) -> F:
    """Keep the notice about compiling out of a run that is called with ``progress=False``."""

    @wraps(run)
    def wrapper(*arguments: Any, **options: Any) -> Any:
        quiet = options.get("progress") is False
        Compiler.quiet_runs += quiet
        try:
            return run(*arguments, **options)
        finally:
            Compiler.quiet_runs -= quiet

    return cast(F, wrapper)


def attended() -> bool:
    """False under papermill and nbval, where a notice or a bar would enter the stored output."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    kernel = getattr(shell, "kernel", None)
    return kernel is None or bool(getattr(kernel, "_allow_stdin", False))


def _compile(function: F, fastmath: set[str]) -> F:
    dispatcher = numba.njit(nogil=True, error_model="numpy", fastmath=fastmath)(function)
    name = f"{function.__module__.removeprefix('pinchlib.')}.{function.__name__}"
    dispatcher._cache = _WatchedCache(name, _DIGEST)
    return cast(F, dispatcher)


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
def multiply_add(typing_context: Any, a: Any, b: Any, c: Any) -> Any:
    """In a kernel, ``a * b + c`` as one instruction where the processor has that."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        from llvmlite import ir

        real = values[0].type
        kind = ir.FunctionType(real, [real] * 3)
        return builder.call(builder.module.declare_intrinsic("llvm.fmuladd", [real], kind), values)

    return numba.float64(numba.float64, numba.float64, numba.float64), emit
