"""Compiled kernels for antennas that share no RF chain, such as one that is on alone."""

import numpy as np

from pinchlib._compiler.jit import kernel
from pinchlib.model.frame import Tones, tones_with
from pinchlib.model.hardware.feed import Links, flat_gains
from pinchlib.schemes.kernels.power import bps_per_nat
from pinchlib.schemes.kernels.timeshare import TimeSlots, equalised_rates, share_time


@kernel
def tones_from_rf_chains(links: Links, first: int, count: int) -> Tones:
    """The gains under MRT from ``count`` antennas with an RF chain each, with all others off."""
    if links.taps.shape[2] > 1:
        on = np.zeros(len(links.feed.feed_index), np.bool_)
        for n in range(first, first + count):
            on[n] = True
        return tones_with(links, on)
    gains = np.empty((len(links.taps), 1))
    flat_gains(links, first, count, gains)
    return Tones(gains, links.feed.bandwidth, 1.0)


@kernel
def own_rf_chains(links: Links) -> Tones:
    """The same from all antennas: the conventional array (MISO), or a single antenna."""
    return tones_from_rf_chains(links, 0, len(links.feed.feed_index))


@kernel
def best_antenna(links: Links, budget: float) -> TimeSlots:
    """TDMA in which each user has the antenna that alone serves it best."""
    best = np.zeros(len(links.taps))
    for n in range(len(links.feed.feed_index)):
        gains, spacing, efficiency = tones_from_rf_chains(links, n, 1)
        rates = equalised_rates(gains, budget, bps_per_nat(spacing, efficiency))
        for m in range(len(best)):
            best[m] = max(best[m], rates[m])
    return share_time(best)
