"""What an allocator is given: gains and a power budget, from a channel or a bare matrix."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pinchlib.inputs.arrays import real_array
from pinchlib.inputs.parameters import Parameter
from pinchlib.model.channel import Channel
from pinchlib.model.frame import EFFICIENCY, Numerology, Tones, tones_on
from pinchlib.model.hardware.feed import NO_GAIN
from pinchlib.model.parameters import MAX_TONES, MAX_USERS

MAX_GAIN = 1e60
BUDGET = Parameter("budget_w", "Power budget", "real", "W", 1e-30, 1e30)
_SPACING = Parameter("spacing_hz", "Subcarrier spacing", "real", "Hz", 1e-6, 1e15)


class Problem(NamedTuple):
    """An instance of (P1)."""

    tones: Tones
    budget: float  # watts


def check_gains(gains: ArrayLike, ndim: int, allowed: str) -> np.ndarray:
    """Non-negative real gains, in the range where the kernels' products stay finite."""
    array = real_array("gains", gains, ndim, allowed, 0)
    if array.max() > MAX_GAIN:
        raise ValueError(f"gains holds {array.max():g}. Allowed: at most {MAX_GAIN:g}.")
    array[array <= NO_GAIN] = 0
    return array


def problem_of(
    channel: Channel | ArrayLike,
    frame: Numerology | None,
    budget_w: float | None,
    spacing_hz: float | None,
    efficiency: float | None,
) -> Problem:
    """Read the arguments that all allocators share."""
    if isinstance(channel, Channel):
        if (budget_w, spacing_hz, efficiency) != (None, None, None):
            raise ValueError(
                "budget_w, spacing_hz and efficiency are given with a Channel, which has its own. "
                "Allowed: these with a gain matrix, or a changed scenario or grid."
            )
        return Problem(tones_on(channel, frame), channel.scenario.power_w)

    allowed = "a Channel, or an (M, K) matrix of non-negative SNR per watt (power, not dB)"
    shape = getattr(channel, "shape", ())
    gains = None if _too_large(shape) else check_gains(channel, 2, allowed)
    if gains is None or _too_large(gains.shape):
        raise ValueError(
            f"gains has shape {np.shape(channel)}. "
            f"Allowed: up to {MAX_USERS} users (rows) and {MAX_TONES:,} subcarriers (columns)."
        )
    if budget_w is None or spacing_hz is None or frame is not None:
        raise ValueError(
            "A gain matrix needs budget_w and spacing_hz, and takes no grid. "
            "Allowed: for example budget_w=0.1, spacing_hz=2e6, efficiency=0.75."
        )
    scale = _SPACING.read(spacing_hz), EFFICIENCY.read(1 if efficiency is None else efficiency)
    return Problem(Tones(gains, *scale), BUDGET.read(budget_w))


def _too_large(shape: tuple[int, ...]) -> bool:
    return len(shape) == 2 and (shape[0] > MAX_USERS or shape[1] > MAX_TONES)
