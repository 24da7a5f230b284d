"""The progress bar: redrawn in a terminal or a notebook, and a few whole lines in a log."""

import sys
from typing import Any

from tqdm import tqdm

from pinchlib._compiler.notice import attended, in_kernel

_DELAY_S, _LONGEST_PAUSE_S = 2, 600


class Progress:
    """Counts drops. A run that is over within two seconds shows nothing."""

    def __init__(self, total: int, shown: bool) -> None:
        self._is_log = not (attended() if in_kernel() else sys.stderr and sys.stderr.isatty())
        self.bar = tqdm(
            total=total,
            unit=" drops",
            unit_scale=True,
            delay=_DELAY_S,
            miniters=1,
            leave=False,
            disable=not (shown and sys.stderr),
            file=_Lines() if self._is_log else sys.stderr,
        )

    def count(self, drops: int) -> None:
        """In a log, each line waits twice as long as the one before."""
        if self.bar.update(drops) and self._is_log:
            self.bar.mininterval = min(max(2 * self.bar.mininterval, _DELAY_S), _LONGEST_PAUSE_S)


class _Lines:
    """Standard error, with a new line wherever tqdm would draw over the old one."""

    def write(self, text: str) -> None:
        if text.strip():
            sys.stderr.write(text.strip() + "\n")

    def __getattr__(self, name: str) -> Any:
        return getattr(sys.stderr, name)
