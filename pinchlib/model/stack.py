"""The channels of many drops in a few arrays, so that compiled loops can run through them."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pinchlib._jit import kernel
from pinchlib.model.channel import Channel, flat_paths
from pinchlib.model.frame import check_tone_limit, design_frame
from pinchlib.model.propagation import (
    Physics,
    follow,
    gains_on_tones,
    line_of_sight,
    path_lengths,
    path_taps,
    physics_of,
)
from pinchlib.model.scenario import Scenario


class Tones(NamedTuple):
    """The frame and the gains of T drops. K differs between drops, so the gains lie end to end."""

    n_tones: np.ndarray  # (T,)
    spacing: np.ndarray  # (T,)
    efficiency: np.ndarray  # (T,)
    starts: np.ndarray  # (T + 1,) where each drop's gains begin
    gains: np.ndarray


@dataclass(frozen=True, eq=False)
class Stack:
    """T drops of one scenario, each to be solved at P powers.

    Attributes:
        scenario: All but the power.
        taps: (T, M, L) weights of the L paths to each user.
        delays: (T, M, L) their delays.
        budgets: (P,) the powers, in watts.
        by_products: What one scheme found on the way that saves another its work.
    """

    scenario: Scenario
    taps: np.ndarray
    delays: np.ndarray
    budgets: np.ndarray
    by_products: dict[str, np.ndarray] = field(default_factory=dict)

    @classmethod
    def of(cls, channel: Channel) -> "Stack":
        """One channel, at its own power."""
        taps, delays = flat_paths(channel)
        return cls(channel.scenario, taps[None], delays[None], np.array([channel.scenario.power_w]))

    def frames(self) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """The first four fields of :class:`Tones`, checked against the limit on K."""
        scenario = self.scenario
        frames = _design_frames(self.delays, scenario.bandwidth_hz, scenario.n_subcarriers or 0)
        check_tone_limit(scenario, frames[0].max())
        return frames

    @cached_property
    def tones(self) -> Tones:
        """The gains on tones, computed once for all the schemes that use them."""
        frames = self.frames()
        tones = Tones(*frames, np.empty(frames[-1][-1]))
        _fill_gains(physics_of(self.scenario), self.taps, self.delays, tones)
        return tones


@kernel
def paper_paths(
    physics: Physics, users: np.ndarray, luck: np.ndarray, followed: int
) -> tuple[np.ndarray, np.ndarray]:
    """(T, M, N) taps and delays of the paper's model, for drawn users and blockage.

    Unless ``followed`` is -1, one antenna stands by that user in each drop.
    """
    taps, delays = np.empty(luck.shape, np.complex128), np.empty(luck.shape)
    for t in range(len(users)):
        if followed >= 0:
            follow(physics, users[t, followed])
        distances, drop_delays = path_lengths(physics, users[t])
        los = line_of_sight(physics, distances, luck[t])
        drop_taps = path_taps(physics, distances, drop_delays, los)
        for m in range(luck.shape[1]):
            for n in range(luck.shape[2]):
                taps[t, m, n], delays[t, m, n] = drop_taps[m, n], drop_delays[m, n]
    return taps, delays


@kernel
def gains_of(tones: Tones, t: int) -> np.ndarray:
    """(M, K) the gains of drop t."""
    return tones.gains[tones.starts[t] : tones.starts[t + 1]].reshape(-1, tones.n_tones[t])


@kernel
def _design_frames(
    delays: np.ndarray, bandwidth: float, fixed_tones: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    n_drops, n_users, _ = delays.shape
    n_tones, starts = np.empty(n_drops, np.int64), np.zeros(n_drops + 1, np.int64)
    spacing, efficiency = np.empty(n_drops), np.empty(n_drops)
    for t in range(n_drops):
        _, _, _, n_tones[t], efficiency[t] = design_frame(delays[t], bandwidth, fixed_tones)
        spacing[t] = bandwidth / n_tones[t]
        starts[t + 1] = starts[t] + n_users * n_tones[t]
    return n_tones, spacing, efficiency, starts


@kernel
def _fill_gains(physics: Physics, taps: np.ndarray, delays: np.ndarray, tones: Tones) -> None:
    for t in range(len(taps)):
        gains_on_tones(physics, taps[t], delays[t], gains_of(tones, t))
