"""Taps and delays: the form in which models return them, and the checks of a user's own."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pinchlib.inputs.arrays import as_array
from pinchlib.inputs.parameters import Parameter, show
from pinchlib.model.parameters import MAX_PATHS
from pinchlib.model.propagation import SPEED_OF_LIGHT, guide_taps, physics_of
from pinchlib.model.scenario import Scenario

#: The delay of an entry that only pads an array. It is Sionna RT's mark too.
NO_PATH = -1.0
_LARGEST_TAP = 1e6  # Far above any real tap. It only keeps the gains finite.
_INCLUDES_GUIDE = Parameter("includes_guide", "Whether the paths start at the feed", "flag")


class Paths(NamedTuple):
    """The paths of T drops, end to end. A tap is as if its antenna alone got all the power."""

    users: np.ndarray  # (T, M, 2)
    shapes: list[tuple[int, ...]]  # Each drop's own: (M, N), or (M, N, P).
    starts: np.ndarray  # (T + 1,) where each drop's paths begin
    taps: np.ndarray
    delays: np.ndarray

    @classmethod
    def stacked(cls, users: np.ndarray, taps: np.ndarray, delays: np.ndarray) -> "Paths":
        """From (T, M, N) or (T, M, N, P) arrays."""
        starts = np.arange(0, taps.size + 1, taps.size // len(taps))
        return cls(users, [taps.shape[1:]] * len(taps), starts, taps.ravel(), delays.ravel())

    @classmethod
    def joined(cls, drops: Sequence["Paths"]) -> "Paths":
        """From single drops."""
        users, shapes, _, taps, delays = zip(*drops, strict=True)
        starts = np.cumsum([0, *map(len, taps)])
        paths = np.concatenate(taps), np.concatenate(delays)
        return cls(np.concatenate(users), [shape for (shape,) in shapes], starts, *paths)

    def of(self, t: int) -> tuple[np.ndarray, np.ndarray]:
        """The taps and the delays of drop t, in its own shape."""
        own, shape = slice(self.starts[t], self.starts[t + 1]), self.shapes[t]
        return self.taps[own].reshape(shape), self.delays[own].reshape(shape)

    def only(self, t: int) -> "Paths":
        """A copy of drop t alone."""
        return Paths.stacked(*(array[None].copy() for array in (self.users[t], *self.of(t))))


def checked_paths(
    scenario: Scenario, taps: ArrayLike, delays_s: ArrayLike, includes_guide: bool
) -> tuple[np.ndarray, np.ndarray]:
    """Fresh arrays of taps and delays from the feed, as ``Channel.from_paths`` describes them."""
    includes_guide = _INCLUDES_GUIDE.read(includes_guide)
    weights = _shaped("taps", taps, scenario, complex)
    delays = _shaped("delays_s", delays_s, scenario, float)
    if weights.shape != delays.shape:
        raise ValueError(
            f"taps has shape {weights.shape}, but delays_s has {delays.shape}. "
            "Allowed: one delay for each tap."
        )
    bad_tap = ~(np.abs(weights) <= _LARGEST_TAP)
    _refuse("taps", weights, bad_tap, f"finite amplitudes up to {_LARGEST_TAP:g}, or 0 for no path")

    padding = (weights == 0) & ~((delays > 0) & (delays < np.inf))
    bad_delay = ~padding & ~(delays >= 0)
    _refuse("delays_s", delays, bad_delay, "0 s or more on every path whose tap is not 0")
    longest = _longest_delay(scenario)
    too_long = ~padding & (delays > longest)
    _refuse("delays_s", delays, too_long, f"up to {longest:g} s. Are these nanoseconds?")

    if not includes_guide:
        _refuse_normalised(np.where(padding, np.inf, delays))
        physics, along = physics_of(scenario), scenario.positions_m
        along_antennas = (-1,) + (1,) * (weights.ndim - 2)
        weights *= guide_taps(physics, along).reshape(along_antennas)
        in_guide = physics.refractive_index * along / SPEED_OF_LIGHT
        delays += in_guide.reshape(along_antennas)
    delays[padding] = NO_PATH
    return weights, delays


def _shaped(name: str, values: ArrayLike, scenario: Scenario, kind: type) -> np.ndarray:
    m, n = scenario.n_users, scenario.n_antennas
    allowed = f"shape (M, N) = ({m}, {n}), or ({m}, {n}, P) for P paths from each antenna"
    array = as_array(values)
    if array.dtype.kind not in ("iufc" if kind is complex else "iuf"):
        numbers = "numbers" if kind is complex else "real numbers"
        raise ValueError(
            f"{name} = {show(values)} is not an array of {numbers}. Allowed: {allowed}. "
            "Pad ragged lists with a tap of 0 and a delay of -1."
        )
    if array.shape[:2] != (m, n) or array.ndim > 3 or array.size == 0:
        hint = " For Sionna RT's a, take a[:, 0, :, 0, :, 0]." if array.ndim == 6 else ""
        raise ValueError(f"{name} has shape {array.shape}. Allowed: {allowed}.{hint}")
    if array[0].size > MAX_PATHS:
        raise ValueError(
            f"{name} has {array[0].size:,} paths for each user. Allowed: {MAX_PATHS:,} from all "
            "antennas together."
        )
    return np.array(array, dtype=kind, order="C")


def _refuse(name: str, values: np.ndarray, bad: np.ndarray, allowed: str) -> None:
    if np.count_nonzero(bad):  # Several times quicker than any(), and a model calls this often.
        where = np.argwhere(bad)[0].tolist()
        end = "" if allowed.endswith("?") else "."
        raise ValueError(
            f"{name} holds {values[bad][0]:g} at index {where}. Allowed: {allowed}{end}"
        )


def _longest_delay(scenario: Scenario) -> float:
    """A millisecond, or ten times the room's longest direct path if that is more."""
    across = math.hypot(scenario.length_m, scenario.width_m, scenario.height_m)
    return max(1e-3, 10 * (across + scenario.refractive_index * scenario.length_m) / SPEED_OF_LIGHT)


def _refuse_normalised(delays: np.ndarray) -> None:
    """Ray tracers can count each link's delays from its first path, which loses the distances.

    One delay profile that all antennas share is a statistical model, and is taken as meant.
    """
    if delays.ndim < 3:
        return
    links = delays.reshape(-1, delays.shape[2])
    links = links[np.isfinite(links).any(axis=1)]
    distinct = len(np.unique(links[np.isfinite(links)])) > delays.shape[2]
    if delays.shape[1] > 1 and distinct and (links.min(axis=1) == 0).all():
        raise ValueError(
            "delays_s starts at 0 for every antenna, so the delays between the antennas are lost. "
            "Allowed: the whole time of flight, as from Sionna RT's cir(normalize_delays=False)."
        )
