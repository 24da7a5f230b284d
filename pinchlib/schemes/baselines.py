"""The schemes that serve one user at a time, each with its max-min time shares."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from pinchlib.model.channel import Channel, check_channel, flat_paths, movable_channel
from pinchlib.model.frame import Numerology, numerology
from pinchlib.model.propagation import physics_of
from pinchlib.schemes.problem import problem_of
from pinchlib.schemes.switching import best_antenna_rates
from pinchlib.schemes.timeshare import (
    equalised_rates,
    share_time,
    single_carrier_rates,
    water_filled_rates,
)


@dataclass(frozen=True, eq=False)
class Schedule:
    """A division of time that gives all users the same rate: 0, if one of them is unreachable.

    Attributes:
        time_shares: (M,) each user's share of the time.
        rates_bps: (M,) each user's rate.
        full_rates_bps: (M,) the rate that each user would get with all of the time.
    """

    time_shares: np.ndarray
    rates_bps: np.ndarray
    full_rates_bps: np.ndarray

    @property
    def min_rate_bps(self) -> float:
        """The rate that every user gets."""
        return float(self.rates_bps.min())


def _schedule(full_rates: np.ndarray) -> Schedule:
    return Schedule(*share_time(full_rates), full_rates)


def single_pa(channel: Channel) -> Schedule:
    """The paper's first benchmark, Eq. (11): one antenna at the centre, full power, no prefix.

    It works on :meth:`Channel.center_channel`. If that has several paths, the one antenna needs a
    prefix and an equaliser too, and follows Eq. (12) on its own frame.

    >>> import pinchlib as pl
    >>> channel = pl.Channel(pl.Scenario(n_antennas=4), users=[(4, 1), (22, -3)])
    >>> round(single_pa(channel).min_rate_bps / 1e9, 3)
    2.394
    """
    check_channel(channel)
    return _one_antenna(channel.center_channel())


def _one_antenna(channel: Channel) -> Schedule:
    taps, scenario = flat_paths(channel)[0], channel.scenario
    if taps.shape[1] > 1:
        return tdma(channel)
    return _schedule(single_carrier_rates(physics_of(scenario), taps, scenario.power_w))


def switched(channel: Channel) -> Schedule:
    """Time division in which each user's slot uses its best antenna alone, at the full power.

    Each antenna is judged as :func:`single_pa` would be in its place. Switching takes no time.

    >>> import pinchlib as pl
    >>> channel = pl.Channel(pl.Scenario(n_antennas=4), users=[(4, 1), (22, -3)])
    >>> round(switched(channel).min_rate_bps / 1e9, 3)
    3.001
    """
    numerology(channel)  # Refuses anything but a channel, and one that needs too many tones.
    scenario = channel.scenario
    paths, n_tones = flat_paths(channel), scenario.n_subcarriers or 0
    return _schedule(best_antenna_rates(physics_of(scenario), *paths, n_tones, scenario.power_w))


def movable(channel: Channel) -> Schedule:
    """Time division with one antenna, which moves to the point of the guide nearest to each user.

    It has a blockage draw of its own, and moving takes no time. Under a ``model=``, the model runs
    again for each of its places. With several paths it follows Eq. (12), on one frame for all.

    >>> import pinchlib as pl
    >>> channel = pl.Channel(pl.Scenario(n_antennas=4), users=[(4, 1), (22, -3)])
    >>> round(movable(channel).min_rate_bps / 1e9, 3)
    3.097
    """
    check_channel(channel)
    return _one_antenna(movable_channel(channel))


def tdma(
    channel: Channel | ArrayLike,
    grid: Numerology | None = None,
    *,
    budget_w: float | None = None,
    spacing_hz: float | None = None,
    efficiency: float | None = None,
) -> Schedule:
    """The paper's second benchmark, Eq. (12): all antennas, one carrier, an MMSE equaliser.

    The arguments are as in :func:`ofdma`.

    >>> import pinchlib as pl
    >>> channel = pl.Channel(pl.Scenario(n_antennas=4), users=[(4, 1), (22, -3)])
    >>> round(tdma(channel).min_rate_bps / 1e9, 3)
    1.672
    """
    return _schedule(equalised_rates(*problem_of(channel, grid, budget_w, spacing_hz, efficiency)))


def ofdm_tdma(
    channel: Channel | ArrayLike,
    grid: Numerology | None = None,
    *,
    budget_w: float | None = None,
    spacing_hz: float | None = None,
    efficiency: float | None = None,
) -> Schedule:
    """A stronger benchmark than the paper's: OFDM, water-filled over the band, in each time slot.

    It has no equaliser loss and no multi-user diversity, so it lies between :func:`tdma` and
    :func:`rate_bound`. The arguments are as in :func:`ofdma`.

    >>> ofdm_tdma([[3, 0], [0, 3]], budget_w=1, spacing_hz=1000).rates_bps
    array([1000., 1000.])
    """
    problem = problem_of(channel, grid, budget_w, spacing_hz, efficiency)
    return _schedule(water_filled_rates(*problem))
