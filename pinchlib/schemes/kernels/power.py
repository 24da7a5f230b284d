"""Compiled kernels that put power on subcarriers, and turn it into rate.

Rates here are sums of ln(1 + SNR) over subcarriers, in nats. Times efficiency * spacing / ln 2,
they are the bit/s of Eq. (10). Water levels count from a user's best subcarrier, which keeps low
SNRs exact. Beside a (K,) ``owner``, ``gains`` is (M, K). Without one, it is one user's.
"""

import math
from typing import NamedTuple

import numpy as np

from pinchlib._compiler.jit import filled, kernel, vector_kernel
from pinchlib.model.frame import Tones


class Grouped(NamedTuple):
    """The K subcarriers sorted by owner. User m has those at ``edges[m]:edges[m + 1]``."""

    tones: np.ndarray  # (K,)
    gains: np.ndarray  # (K,) each one's gain for its owner
    edges: np.ndarray  # (M + 2,)


class PowerAndRates(NamedTuple):
    """Power on subcarriers, and what it gives."""

    power: np.ndarray  # (K,)
    nats: np.ndarray  # (M,)


@kernel
def bps_per_nat(spacing: float, efficiency: float) -> float:
    """The factor in front of Eq. (10), for rates in nats."""
    return efficiency * spacing / math.log(2)


@kernel
def in_bps(tones: Tones, nats: np.ndarray) -> np.ndarray:
    """Turn (M,) rates from nats into bit/s, in place. A loop compiles sooner than a product."""
    for m in range(len(nats)):
        nats[m] *= bps_per_nat(tones.spacing, tones.efficiency)
    return nats


@vector_kernel
def sum_rate(gains: np.ndarray, power: np.ndarray) -> float:
    """The sum in Eq. (10), taken as the logarithm of a few long products.

    The plain form is ``np.log1p(gains * power).sum()``, as in ``solve`` in ``tests/reference.py``.
    """
    nats = excess = 0.0  # excess is the running product, less 1.
    for k in range(len(gains)):
        snr = gains[k] * power[k]
        excess = excess * (1 + snr) + snr
        if excess > 1e100:
            nats += math.log1p(excess)
            excess = 0.0
    return nats + math.log1p(excess)


@vector_kernel
def water_fill_into(gains: np.ndarray, budget: float, power: np.ndarray) -> None:
    """Fill the (K,) ``power`` with the exact water-filling of ``budget`` over the floors 1 / gain.

    The plain formula is ``max(level - 1 / gain, 0)``, at the level that spends the budget.
    ``water_fill`` in ``tests/reference.py`` finds that level by sorting the floors.

    Here we spread the budget over the active subcarriers, drop those whose floor is above the
    level, and repeat. The level only falls, so the loop ends, on the exact answer, and needs no
    sort.
    """
    best = 0.0
    for k in range(len(gains)):
        best = max(best, gains[k])
    if best == 0 or budget == 0:
        for k in range(len(gains)):
            power[k] = 0.0
        return
    floor = power  # Holds each floor's height above the lowest until the last line.
    for k in range(len(gains)):
        floor[k] = (best - gains[k]) / (best * gains[k])

    level, n_active = budget, len(gains) + 1
    while True:
        count, floors = 0, 0.0
        for k in range(len(gains)):
            count += floor[k] < level
            floors += floor[k] if floor[k] < level else 0.0
        if count >= n_active:
            break
        level, n_active = (budget + floors) / count, count
    for k in range(len(gains)):
        power[k] = max(level - floor[k], 0.0)


@kernel
def group_tones(gains: np.ndarray, owner: np.ndarray) -> Grouped:
    """Sort the subcarriers of the (M, K) gains by their (K,) owners."""
    n_users, n_tones = gains.shape
    edges = filled(np.empty(n_users + 2, np.int64), 0)
    for k in range(n_tones):
        edges[owner[k] + 2] += 1
    for m in range(n_users):
        edges[m + 2] += edges[m + 1]
    tones, own_gains = np.empty(n_tones, np.int64), np.empty(n_tones)
    for k in range(n_tones):
        place = edges[owner[k] + 1]
        tones[place], own_gains[place] = k, gains[owner[k], k]
        edges[owner[k] + 1] += 1
    return Grouped(tones, own_gains, edges)


@kernel
def user_rates(gains: np.ndarray, owner: np.ndarray, power: np.ndarray) -> np.ndarray:
    """(M,) rates of an allocation, Eq. (10)."""
    tones, own_gains, edges = group_tones(gains, owner)
    own_power, rates = np.empty(len(tones)), np.empty(len(gains))
    for i in range(len(tones)):
        own_power[i] = power[tones[i]]
    for m in range(len(gains)):
        mine = slice(edges[m], edges[m + 1])
        rates[m] = sum_rate(own_gains[mine], own_power[mine])
    return rates


@kernel
def equal_split_power(gains: np.ndarray, owner: np.ndarray, budget: float) -> PowerAndRates:
    """Stage 2 of Algorithm 1: each user water-fills P_t / M over its subcarriers."""
    tones, own_gains, edges = group_tones(gains, owner)
    own_power, power, rates = np.empty(len(tones)), np.empty(len(tones)), np.empty(len(gains))
    for m in range(len(gains)):
        mine = slice(edges[m], edges[m + 1])
        water_fill_into(own_gains[mine], budget / len(gains), own_power[mine])
        rates[m] = sum_rate(own_gains[mine], own_power[mine])
    for i in range(len(tones)):
        power[tones[i]] = own_power[i]
    return PowerAndRates(power, rates)


@kernel
def max_min_power(gains: np.ndarray, owner: np.ndarray, budget: float) -> np.ndarray:
    """The (K,) power that gives the highest common rate to all users who own a usable subcarrier.

    A user's water-filled rate is concave in its share of the budget, with slope 1 / level. Newton's
    method moves the shares until the rates agree; the shares always add up to the budget. The plain
    way is a root search on the common rate: ``exact_rate`` in ``test_optimal.py``.
    """
    n_users = len(gains)
    tones, own_gains, edges = group_tones(gains, owner)
    own_power, power = np.zeros(len(tones)), np.empty(len(tones))
    best, shares = np.zeros(n_users), np.zeros(n_users)
    levels, rates = np.zeros(n_users), np.zeros(n_users)
    best_tone = np.zeros(n_users, np.int64)
    for m in range(n_users):
        for i in range(edges[m], edges[m + 1]):
            if own_gains[i] > best[m]:
                best[m], best_tone[m] = own_gains[i], i
        shares[m] = 1 / best[m] if best[m] > 0 else 0.0  # Right at low SNR, and a fair start.

    for _ in range(200):
        total = 0.0
        for m in range(n_users):
            total += shares[m]
        lowest, highest, weighted, weight = math.inf, 0.0, 0.0, 0.0
        for m in range(n_users):
            if best[m] > 0:
                shares[m] = budget * (shares[m] / total)
                mine = slice(edges[m], edges[m + 1])
                water_fill_into(own_gains[mine], shares[m], own_power[mine])
                rates[m] = sum_rate(own_gains[mine], own_power[mine])
                levels[m] = own_power[best_tone[m]] + 1 / best[m]
                lowest, highest = min(lowest, rates[m]), max(highest, rates[m])
                weighted, weight = weighted + levels[m] * rates[m], weight + levels[m]
        if highest <= lowest * (1 + 1e-12):
            break
        common = weighted / weight  # The rate at which the linear steps cancel.
        for m in range(n_users):
            if best[m] > 0:
                # The level is exponential in rate / n_active: exact while that number stays.
                n_active = 0
                for i in range(edges[m], edges[m + 1]):
                    n_active += own_power[i] > 0
                change = n_active * levels[m] * math.expm1(min((common - rates[m]) / n_active, 1.0))
                # The share is convex in the rate and starts at 0, which bounds it from below.
                shares[m] = max(
                    shares[m] + change, math.expm1(common / n_active) * n_active / best[m] / 2
                )

    for i in range(len(tones)):
        power[tones[i]] = own_power[i]
    return power
