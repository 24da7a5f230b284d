"""What a cylinder leaves of a path that it blocks: model B of 3GPP TR 38.901, Section 7.6.4.2.

The cylinder becomes a screen of its own width and height, turned about its centre to face the path,
and the wave is diffracted at the screen's four edges. The plain form is in
``tests/reference_room.py``.
"""

import math

from pinchlib._compiler.jit import kernel

Vector = tuple[float, float, float]


@kernel
def behind_screen(
    step: Vector, centre: Vector, width: float, height: float, wavelength: float
) -> float:
    """The share of the amplitude that is left on a straight path from the origin to ``step``."""
    ground = math.sqrt(step[0] ** 2 + step[1] ** 2)
    length = math.sqrt(ground**2 + step[2] ** 2)
    ahead = (centre[0] * step[0] + centre[1] * step[1]) / ground
    beside = (centre[0] * step[1] - centre[1] * step[0]) / ground
    along = (ahead * ground + centre[2] * step[2]) / length
    across = (centre[2] * ground - ahead * step[2]) / length
    from_above = _hidden(ground, ahead, beside, width, wavelength)
    from_the_side = _hidden(length, along, across, height, wavelength)
    return 1 - from_above * from_the_side


@kernel
def _hidden(length: float, along: float, off: float, size: float, wavelength: float) -> float:
    """The standard's F_1 + F_2 in one view, for a screen whose centre lies ``off`` the path."""
    if not 0 < along < length:
        return 0.0
    first = _edge(length, along, size / 2 + off, wavelength)
    second = _edge(length, along, size / 2 - off, wavelength)
    # atan(first) + atan(second) with one call, for the tracer's speed. The sum is never negative.
    return 0.5 - math.atan((1 - first * second) / abs(first + second)) / math.pi


@kernel
def _edge(length: float, along: float, reach: float, wavelength: float) -> float:
    """tan(pi F) for an edge that reaches so far past the path, or if negative, falls short."""
    detour = math.sqrt(along**2 + reach**2) + math.sqrt((length - along) ** 2 + reach**2) - length
    return math.copysign(math.pi / 2 * math.sqrt(math.pi * max(detour, 0.0) / wavelength), reach)
