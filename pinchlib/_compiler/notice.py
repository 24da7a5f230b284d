"""Tell a waiting user that the kernels are being compiled."""

import multiprocessing
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import wraps
from typing import Any, TypeVar, cast

F = TypeVar("F", bound=Callable[..., Any])
_NOTICE = "pinchlib is compiling its kernels, which takes some seconds. Later runs reuse them."


class Compiler:
    """What the compiler has done in this process."""

    steps = 0  # Grows as kernels are loaded or compiled. A time taken across that means nothing.
    announced = False
    quiet_runs = 0


def announce() -> None:
    """Print the notice, once, where someone is there to read it."""
    if attended() and not (Compiler.announced or Compiler.quiet_runs):
        Compiler.announced = True
        if sys.stderr and multiprocessing.parent_process() is None:
            with suppress(OSError):
                print(_NOTICE, file=sys.stderr, flush=True)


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


def ipython_shell() -> Any:
    """The IPython shell that runs this process, or None."""
    return sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None


def in_kernel() -> Any:
    """The Jupyter kernel that runs this process, or None."""
    return getattr(ipython_shell(), "kernel", None)


def attended() -> bool:
    """False under papermill and nbval, where a notice or a bar would enter the stored output."""
    kernel = in_kernel()
    return kernel is None or bool(getattr(kernel, "_allow_stdin", False))
