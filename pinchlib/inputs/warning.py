"""Tell users of input that we accept, but that is probably a slip.

A warning points to the user's own line. During a run it comes once, however many drops or workers
meet its cause: each batch collects its warnings, and the caller's thread passes them on.
"""

import contextlib
import re
import sys
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextvars import ContextVar
from types import FrameType
from typing import Any, NamedTuple

_NOT_THE_CALLER = {"pinchlib", *sys.stdlib_module_names}


class Doubt(NamedTuple):
    """A warning on its way to the user. The fields are the arguments of :func:`warn`."""

    text: str
    side: bool | None
    group: str


class _Listener(NamedTuple):
    hear: Callable[[Doubt], Any]
    filters: Sequence[Any]  # Python's, as they were when it began to listen


_LISTENER: ContextVar[_Listener | None] = ContextVar("listener", default=None)


def warn(text: str, side: bool | None = None, group: str = "") -> None:
    """Warn. With a ``side``, do so only in a run, once some ``group`` has had both sides.

    A user's function may set a filter for the warning in the middle of a run. That filter would be
    gone when the run passes the warning on, so then Python gets it at once.
    """
    if listener := _LISTENER.get():
        caller = _caller()[0]
        action = _action(warnings.filters, text, caller)
        if action != "ignore" and action == _action(listener.filters, text, caller):
            listener.hear(Doubt(text, side, group))
            return
    if side is None:
        _at_the_caller(text)


def _caller() -> tuple[FrameType, int]:
    """The user's frame, and its ``stacklevel`` for the function that asks."""
    frame, level = sys._getframe(1), 1
    while frame.f_back and frame.f_globals.get("__name__", "").split(".")[0] in _NOT_THE_CALLER:
        frame, level = frame.f_back, level + 1
    return frame, level


def _at_the_caller(text: str) -> None:
    warnings.warn(text, stacklevel=_caller()[1])


def _action(filters: Sequence[Any], text: str, caller: FrameType) -> str:
    """What the first of these filters that matches says, by the rules of ``warnings``."""

    def matches(pattern: Any, words: str) -> bool:
        return pattern in (None, words) if isinstance(pattern, str | None) else pattern.match(words)

    name = caller.f_globals.get("__name__", "")
    for action, message, category, module, line in filters:
        is_here = line in (0, caller.f_lineno) and matches(module, name)
        if is_here and issubclass(UserWarning, category) and matches(message, text):
            return action
    return "default"


@contextlib.contextmanager
def sent_to(hear: Callable[[Doubt], Any]) -> Iterator[None]:
    """Hand this thread's warnings to a function, and show none."""
    token = _LISTENER.set(_Listener(hear, list(warnings.filters)))
    try:
        yield
    finally:
        _LISTENER.reset(token)


@contextlib.contextmanager
def warns_once(show: Callable[[str], Any] = _at_the_caller) -> Iterator[None]:
    """Make a run of a block or a function. Warnings that differ only in numbers count as one."""
    seen: set[Doubt] = set()
    shown: set[str] = set()

    def listener(doubt: Doubt) -> None:
        seen.add(doubt)
        if doubt.side is not None and doubt._replace(side=not doubt.side) not in seen:
            return
        if (kind := re.sub(r"[-+]?\d[-+.\de]*", "", doubt.text)) not in shown:
            shown.add(kind)
            show(doubt.text)

    # A run inside another is a part of it.
    with contextlib.nullcontext() if _LISTENER.get() else sent_to(listener):
        yield
