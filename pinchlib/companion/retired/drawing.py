"""Strokes that several chapters shared, up to release 0.4.0."""

import numpy as np
from numpy.typing import ArrayLike


def crossing(x: ArrayLike, y: ArrayLike) -> float | None:
    """Where the line through these points first falls below zero, if it does.

    >>> crossing([0, 1, 3], [5, 1, -3]), crossing([0, 1], [2, 1])
    (1.5, None)
    """
    x, y = np.asarray(x), np.asarray(y)
    if not (y < 0).any():
        return None
    i = int(np.argmax(y < 0))
    return float(np.interp(0, y[[i, i - 1]], x[[i, i - 1]]) if i else x[0])
