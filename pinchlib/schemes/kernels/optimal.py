"""Our two allocators and the bound, compiled. A user whom no subcarrier reaches is left out."""

import math
from typing import Any, NamedTuple

import numpy as np

from pinchlib._compiler.jit import kernel
from pinchlib.model.frame import Tones
from pinchlib.schemes.kernels.dual import MAX_STEPS, minimise_dual, relative_gains
from pinchlib.schemes.kernels.greedy import Solution, assign_tones, preferences
from pinchlib.schemes.kernels.power import bps_per_nat, in_bps, max_min_power, user_rates
from pinchlib.schemes.kernels.rounding import (
    exact_power,
    give_all_a_tone,
    round_shares,
    trade_tones,
)


class _Reachable(NamedTuple):
    users: np.ndarray  # (R,) those with a usable subcarrier
    rows: np.ndarray  # (R, K) their gains


@kernel
def _reachable(gains: np.ndarray) -> _Reachable:
    n_users, n_tones = gains.shape
    users, rows, count = np.empty(n_users, np.int64), np.empty(gains.shape), 0
    for m in range(n_users):
        best = 0.0
        for k in range(n_tones):
            rows[count, k], best = gains[m, k], max(best, gains[m, k])
        if best > 0:
            users[count] = m
            count += 1
    return _Reachable(users[:count], rows[:count])


@kernel
def _solution(
    tones: Tones, users: np.ndarray, owner: np.ndarray, power: np.ndarray, bound: float
) -> Solution:
    """From owners that count the reachable ``users`` only, and a bound in nats."""
    for k in range(len(owner) if len(users) else 0):
        owner[k] = users[owner[k]]
    rates = in_bps(tones, user_rates(tones.gains, owner, power))
    return Solution(
        owner, power, rates, owner[:0], bps_per_nat(tones.spacing, tones.efficiency) * bound
    )


@kernel
def balanced(tones: Tones, budget: float) -> Solution:
    """Algorithm 1's subcarriers with the exact max-min power."""
    (users, rows), n_tones = _reachable(tones.gains), tones.gains.shape[1]
    if len(users) == 0:
        return _solution(tones, users, np.full(n_tones, 0), np.zeros(n_tones), 0.0)
    owner = assign_tones(rows, preferences(rows), budget).owner
    return _solution(tones, users, owner, max_min_power(rows, owner, budget), math.inf)


@kernel
def certified(tones: Tones, budget: float, max_steps: Any, allocate: Any) -> Solution:
    """The bound and, with ``allocate``, owners and power rounded from the dual.

    Kernels pass NumPy's scalars, since Numba would compile this anew for each plain constant.
    """
    (users, rows), (n_users, n_tones) = _reachable(tones.gains), tones.gains.shape
    if len(users) == 0 or (len(users) < n_users and not allocate):
        return _solution(tones, users, np.full(n_tones, 0), np.zeros(n_tones), 0.0)
    best, depth, floor = relative_gains(rows)

    # The balanced allocation is where the search starts, and what it must not fall below.
    owner = assign_tones(rows, preferences(rows), budget).owner
    give_all_a_tone(depth, owner)
    rate, power, heights, _ = exact_power(rows, owner, budget)
    for m in range(len(rows)):
        if heights[m] == 0:  # More users than usable subcarriers: any positive start will do.
            heights[m] = np.log1p(best[m] * budget / len(rows))
    bound, heights, shares = minimise_dual(best, depth, floor, budget, heights, max_steps)

    if allocate:
        rounded = round_shares(depth, heights, shares)
        give_all_a_tone(depth, rounded)
        traded = trade_tones(rows, best, depth, budget, bound, rounded)
        if traded.rate > rate:
            owner, power = rounded, traded.power
    return _solution(tones, users, owner, power, bound if len(users) == n_users else 0.0)


@kernel
def dual_allocation(tones: Tones, budget: float) -> Solution:
    """The allocation that is rounded from the dual, with its bound."""
    return certified(tones, budget, np.int64(MAX_STEPS), np.bool_(True))


@kernel
def dual_bound(tones: Tones, budget: float) -> Solution:
    """The bound alone, which saves the rounding."""
    return certified(tones, budget, np.int64(MAX_STEPS), np.bool_(False))
