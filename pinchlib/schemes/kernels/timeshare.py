"""Compiled kernels for TDMA, which serves one user in each time slot."""

import math
from typing import NamedTuple

import numpy as np

from pinchlib._compiler.jit import filled, kernel, vector_kernel
from pinchlib.model.frame import Tones
from pinchlib.schemes.kernels.power import bps_per_nat, in_bps, sum_rate, water_fill_into


class TimeSlots(NamedTuple):
    """The fields of a ``Schedule``, each (M,)."""

    time_shares: np.ndarray
    rates: np.ndarray
    full_rates: np.ndarray


@vector_kernel
def equalised_rates(gains: np.ndarray, budget: float, to_bps: float) -> np.ndarray:
    """(M,) Eq. (12) with all of the time, from (M, K) gains and the bit/s per nat and subcarrier.

    The plain formula is ``to_bps * K * log(K / sum(1 / (1 + snr)))``, as in ``tests/reference.py``.
    """
    n_users, n_tones = gains.shape
    rates = np.empty(n_users)
    for m in range(n_users):
        # K / error - 1 is signal / error, a form that loses no digits at low SNR.
        signal = error = 0.0
        for k in range(n_tones):
            snr = gains[m, k] * (budget / n_tones)
            share = 1 / (1 + snr)
            signal, error = signal + snr * share, error + share
        rates[m] = to_bps * n_tones * math.log1p(signal / error)
    return rates


@kernel
def single_carrier(tones: Tones, budget: float) -> TimeSlots:
    """Single-carrier TDMA with an MMSE equaliser."""
    to_bps = bps_per_nat(tones.spacing, tones.efficiency)
    return share_time(equalised_rates(tones.gains, budget, to_bps))


@kernel
def ofdm_tdma(tones: Tones, budget: float) -> TimeSlots:
    """OFDM-TDMA: in each time slot, the whole budget is water-filled over the whole band."""
    gains = tones.gains
    nats, power = np.empty(len(gains)), np.empty(gains.shape[1])
    for m in range(len(gains)):
        water_fill_into(gains[m], budget, power)
        nats[m] = sum_rate(gains[m], power)
    return share_time(in_bps(tones, nats))


@kernel
def share_time(full_rates: np.ndarray) -> TimeSlots:
    """The max-min time shares, proportional to 1 / rate, and the equal rates that they give.

    In the limit of a user with no rate, that user takes all the time and every rate is 0.
    """
    n_users = len(full_rates)
    lowest, total = math.inf, 0.0
    for m in range(n_users):
        lowest = min(lowest, full_rates[m])
    shares = np.empty(n_users)
    for m in range(n_users):
        shares[m] = lowest / full_rates[m] if full_rates[m] > 0 else 1.0
        total += shares[m]
    for m in range(n_users):
        shares[m] /= total
    return TimeSlots(shares, filled(np.empty(n_users), lowest / total), full_rates)
