"""Compiled kernels for the schemes that serve one user at a time: Eqs. (11) and (12).

Each returns the rates, in bit/s, that the users would get with the whole band all the time.
"""

import math

import numpy as np

from pinchlib._jit import kernel, vector_kernel
from pinchlib.model.propagation import NO_GAIN, Physics
from pinchlib.schemes.power import bps_per_nat, pour, sum_rate


@kernel
def single_carrier_rates(physics: Physics, taps: np.ndarray, budget: float) -> np.ndarray:
    """Eq. (11), from the (M, 1) taps of a single antenna."""
    rates = np.zeros(len(taps))
    for m in range(len(taps)):
        gain = (taps[m, 0].real ** 2 + taps[m, 0].imag ** 2) / physics.noise
        if gain > NO_GAIN:
            rates[m] = bps_per_nat(physics.bandwidth, 1.0) * math.log1p(gain * budget)
    return rates


@vector_kernel
def equalised_rates(gains: np.ndarray, budget: float, unit: float) -> np.ndarray:
    """Eq. (12), single carrier with an MMSE equaliser. ``unit`` is bit/s per nat and tone.

    The plain formula is ``unit * K * log(K / sum(1 / (1 + snr)))``, as in ``tests/reference.py``.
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
        rates[m] = unit * n_tones * math.log1p(signal / error)
    return rates


@kernel
def water_filled_rates(gains: np.ndarray, budget: float, unit: float) -> np.ndarray:
    """OFDM with the whole budget water-filled over the whole band."""
    rates, power = np.empty(len(gains)), np.empty(gains.shape[1])
    for m in range(len(gains)):
        pour(gains[m], budget, power)
        rates[m] = unit * sum_rate(gains[m], power)
    return rates


@kernel
def share_time(full_rates: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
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
    return shares, np.full(n_users, lowest / total)
