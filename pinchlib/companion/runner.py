"""Keep what a notebook stores the same from run to run, so that nbval can compare it."""

import logging
import warnings
from typing import Any

from pinchlib._compiler.notice import attended

_SHOWN: set[str] = set()


def make_outputs_repeatable() -> None:
    """Under papermill and nbval, keep ``MPLBACKEND`` and the machine's state out of the outputs."""
    if attended():
        return
    warnings.formatwarning = _once_without_its_place
    # On import, Matplotlib reports a home that it cannot write to, and a slow font cache.
    logger = logging.getLogger("matplotlib")
    level = logger.level
    logger.setLevel(logging.ERROR)
    try:
        import matplotlib.font_manager
    finally:
        logger.setLevel(level)
    matplotlib.use("module://matplotlib_inline.backend_inline")


def _once_without_its_place(message: Any, category: type[Warning], *_: Any, **__: Any) -> str:
    """Python forgets what it has shown whenever a library, such as the compiler, sets a filter."""
    text = f"{category.__name__}: {message}\n"
    if text in _SHOWN:
        return ""
    _SHOWN.add(text)
    return text
