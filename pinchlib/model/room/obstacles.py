"""Upright cylinders on the floor: where they stand, and whether one is in a path's way."""

import math
from typing import NamedTuple

import numpy as np

from pinchlib._compiler.jit import kernel, vector_kernel
from pinchlib.model.sampling.splitmix import next_uniform

_STRIPS = 256  # The floor is cut into this many strips along x, to look up the nearby cylinders.
_FAR_AWAY = 1e30


class Crowd(NamedTuple):
    """The centres of one drop's cylinders, in the order of their x."""

    x: np.ndarray
    y: np.ndarray
    radius: float
    starts: np.ndarray  # (strips + 1,) the first cylinder of each strip
    strips_per_m: float


class _Range(NamedTuple):
    first: np.uint64
    last: np.uint64  # One past the end


@kernel
def draw_crowd(
    length: float, width: float, radius: float, density: float, state: np.ndarray
) -> Crowd:
    """A Poisson process over the floor, widened by one radius on each side.

    Along x, the gaps of such a process are exponential, so the centres come out sorted.
    """
    per_m, span = density * (width + 2 * radius), length + 2 * radius
    mean = per_m * span
    x = np.empty(int(mean + 12 * math.sqrt(mean)) + 40)  # Too short with a chance of 1e-30.
    y, starts = np.empty(len(x)), np.empty(_STRIPS + 1, np.int64)
    count, strip, along = 0, 0, 0.0
    while per_m > 0 and count < len(x):
        along -= math.log(1 - next_uniform(state)) / per_m
        if along >= span:
            break
        x[count], y[count] = along - radius, (next_uniform(state) - 0.5) * (width + 2 * radius)
        while strip <= along * (_STRIPS / span) and strip < _STRIPS:
            starts[strip] = count
            strip += 1
        count += 1
    for rest in range(strip, _STRIPS + 1):
        starts[rest] = count
    return Crowd(x[:count], y[:count], radius, starts, _STRIPS / span)


@kernel
def seen_by(crowd: Crowd, user_x: float, user_y: float) -> Crowd:
    """The crowd without the cylinders that contain this user, which do not block it."""
    y = crowd.y.copy()
    for i in range(len(y)):
        if (crowd.x[i] - user_x) ** 2 + (y[i] - user_y) ** 2 < crowd.radius**2:
            y[i] = _FAR_AWAY
    return Crowd(crowd.x, y, crowd.radius, crowd.starts, crowd.strips_per_m)


@kernel
def _nearby(crowd: Crowd, x0: float, x1: float) -> _Range:
    """The range of the cylinders in the strips that a segment from x0 to x1 comes near."""
    first = int(max(min(x0, x1) * crowd.strips_per_m, 0.0))
    last = int(min((max(x0, x1) + 2 * crowd.radius) * crowd.strips_per_m + 1, _STRIPS))
    return _Range(np.uint64(crowd.starts[min(first, last)]), np.uint64(crowd.starts[last]))


@vector_kernel
def _gap_squared(x: float, y: float, dx: float, dy: float) -> float:
    """The squared distance from (x, y) to the segment from the origin to (dx, dy)."""
    scale = 1 / max(dx * dx + dy * dy, 1e-300)
    along = min(max((x * dx + y * dy) * scale, 0.0), 1.0)
    return (x - along * dx) ** 2 + (y - along * dy) ** 2


@vector_kernel
def is_in_the_way(crowd: Crowd, x0: float, y0: float, x1: float, y1: float) -> bool:
    """Whether a cylinder's centre is within a radius of this segment, seen from above.

    The plain form measures the distance to every centre: ``hits`` in ``tests/reference_room.py``.
    """
    first, last = _nearby(crowd, x0, x1)
    found = 0
    for i in range(first, last):
        found += _gap_squared(crowd.x[i] - x0, crowd.y[i] - y0, x1 - x0, y1 - y0) < crowd.radius**2
    return found > 0


@vector_kernel
def list_blockers(
    crowd: Crowd, x0: float, y0: float, x1: float, y1: float, blockers: np.ndarray
) -> int:
    """Write the indices of the cylinders that are in this segment's way, and count them."""
    first, last = _nearby(crowd, x0, x1)
    found = 0
    for i in range(first, last):
        blockers[found] = i  # The next one overwrites a miss. That is faster than a branch.
        found += _gap_squared(crowd.x[i] - x0, crowd.y[i] - y0, x1 - x0, y1 - y0) < crowd.radius**2
    return found
