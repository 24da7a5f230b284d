"""The Lagrange dual of (P1): an upper bound, and the subcarrier shares that come with it.

Give each user a water level L_m. Subcarrier k is then worth w_mk = L_m r_mk - p_mk watts to user m,
where p_mk = max(L_m - 1 / g_mk, 0) is the power it would put there and r_mk the rate it would get.
For *any* levels, no allocation's minimum rate exceeds

    (P_t + sum_k max_m w_mk) / sum_m L_m.

The search lowers this by Newton's method, with the max softened to a q-norm and q raised in stages.
The soft max shares each subcarrier out in time, which gives a rate that the dual optimum cannot be
below, so the search knows when it is done. Rates are in nats, as in ``power``.
"""

import math
from typing import NamedTuple

import numpy as np

from pinchlib._compiler.jit import kernel

TOLERANCE = 5e-5  # The search stops when the bound is proven this close to the dual optimum.
MAX_STEPS = 400


class RelativeGains(NamedTuple):
    """Each user's gains against its best one. Its *height* is ln(water level * best gain)."""

    best: np.ndarray  # (M,) each user's best gain
    depth: np.ndarray  # (K, M) ln(best / gain): a subcarrier's rate is height - depth
    floor: np.ndarray  # (K, M) 1 / gain - 1 / best, in watts


class _DualValue(NamedTuple):
    bound: float
    soft: float  # The bound with the softened max.
    reached: float  # A rate that time-sharing reaches.
    rates: np.ndarray  # (M,) the softened problem's gradient
    hessian: np.ndarray  # (M, M) for relative steps in the levels


class Dual(NamedTuple):
    """The lowest bound that the search found, and its best time-sharing."""

    bound: float
    heights: np.ndarray  # (M,)
    shares: np.ndarray  # (K, M)


@kernel
def relative_gains(gains: np.ndarray) -> RelativeGains:
    """From the (M, K) gains."""
    n_users, n_tones = gains.shape
    best = np.zeros(n_users)
    depth, floor = np.empty((n_tones, n_users)), np.empty((n_tones, n_users))
    for m in range(n_users):
        for k in range(n_tones):
            best[m] = max(best[m], gains[m, k])
        for k in range(n_tones):
            floor[k, m] = (best[m] - gains[m, k]) / (best[m] * gains[m, k])
            depth[k, m] = math.log1p(floor[k, m] * best[m])
    return RelativeGains(best, depth, floor)


@kernel
def _power_of_two(base: float, doublings: int) -> float:
    for _ in range(doublings):
        base *= base
    return base


@kernel
def _evaluate(
    best: np.ndarray,
    depth: np.ndarray,
    floor: np.ndarray,
    budget: float,
    heights: np.ndarray,
    doublings: int,
    shares: np.ndarray,
) -> _DualValue:
    """Evaluate the dual at levels exp(heights) / best, with q = 2 ** doublings."""
    n_tones, n_users = depth.shape
    q = 2.0**doublings
    levels, tops = np.empty(n_users), np.empty(n_users)
    for m in range(n_users):
        levels[m], tops[m] = math.exp(heights[m]) / best[m], math.expm1(heights[m]) / best[m]
    rates, shared_rates = np.zeros(n_users), np.zeros(n_users)
    hessian = np.zeros((n_users, n_users))
    worth, weight, slope = np.empty(n_users), np.empty(n_users), np.empty(n_users)
    rivals = np.empty(n_users, np.int64)
    hard = soft = budget
    spent = 0.0

    for k in range(n_tones):
        top = 0.0
        for m in range(n_users):
            rate = heights[m] - depth[k, m]
            worth[m] = levels[m] * rate - (tops[m] - floor[k, m]) if rate > 0 else 0.0
            top = max(top, worth[m])
            shares[k, m] = 0.0
        if top <= 0:
            continue
        n_rivals = 0  # Users whose bid is close enough to count in the q-norm.
        for m in range(n_users):
            rivals[n_rivals] = m
            n_rivals += worth[m] >= top * max(1 - 20 / q, 1e-3)
        norm, total = top, 1.0
        weight[0] = 1.0
        if n_rivals > 1:
            total = 0.0
            for i in range(n_rivals):
                weight[i] = _power_of_two(worth[rivals[i]] / top, doublings)
                total += weight[i]
            norm = top * math.exp(math.log(total) / q)
        hard, soft = hard + top, soft + norm

        for i in range(n_rivals):
            m = rivals[i]
            rate, share = heights[m] - depth[k, m], weight[i] / total
            pull = share * norm / worth[m]  # The norm's derivative in this user's bid.
            shares[k, m] = share
            shared_rates[m] += share * rate
            spent += share * (tops[m] - floor[k, m])
            rates[m] += pull * rate
            hessian[m, m] += pull * levels[m]
            slope[i] = pull * levels[m] * rate
        if n_rivals > 1:
            for i in range(n_rivals):
                m = rivals[i]
                hessian[m, m] += (
                    (q - 1) * slope[i] * levels[m] * (heights[m] - depth[k, m]) / worth[m]
                )
                for j in range(n_rivals):
                    hessian[m, rivals[j]] -= (q - 1) / norm * slope[i] * slope[j]

    level_sum, reached = 0.0, math.inf
    for m in range(n_users):
        level_sum, reached = level_sum + levels[m], min(reached, shared_rates[m])
    if spent > budget:
        reached *= budget / spent  # Rate is concave in power, so scaling back costs at most this.
    return _DualValue(hard / level_sum, soft / level_sum, reached, rates, hessian)


@kernel
def _solve(matrix: np.ndarray, vector: np.ndarray) -> None:
    """Solve a positive definite system in place. LAPACK would start threads inside our threads."""
    size = len(vector)
    for i in range(size):
        for row in range(i + 1, size):
            factor = matrix[row, i] / matrix[i, i]
            if factor != 0:
                for column in range(i, size):
                    matrix[row, column] -= factor * matrix[i, column]
                vector[row] -= factor * vector[i]
    for i in range(size - 1, -1, -1):
        for column in range(i + 1, size):
            vector[i] -= matrix[i, column] * vector[column]
        vector[i] /= matrix[i, i]


@kernel
def minimise_dual(
    best: np.ndarray,
    depth: np.ndarray,
    floor: np.ndarray,
    budget: float,
    start: np.ndarray,
    max_steps: int,
) -> Dual:
    """Newton's method on ``RelativeGains``, from the (M,) heights in ``start``."""
    n_users = len(best)
    heights, trial, step = start.copy(), np.empty(n_users), np.empty(n_users)
    best_heights, best_shares, shares = start.copy(), np.empty(depth.shape), np.empty(depth.shape)
    doublings = 2
    bound, soft, reached, rates, hessian = _evaluate(
        best, depth, floor, budget, heights, doublings, best_shares
    )
    for _ in range(max_steps):
        if bound <= reached * (1 + TOLERANCE):
            break
        mismatch = 0.0
        for m in range(n_users):
            level, shortfall = math.exp(heights[m]) / best[m], soft - rates[m]
            mismatch = max(mismatch, abs(shortfall) / soft)
            step[m] = level * shortfall
            # Damping that fades at the optimum, and holds back a user who is outbid everywhere.
            hessian[m, m] += level * (2 * abs(shortfall) + 1e-12 * soft) / min(heights[m], 1.0)

        ceiling = soft * (1 + 1e-14)
        if mismatch < max(min(0.1, 4 / 2.0**doublings), TOLERANCE / 4) and doublings < 24:
            doublings, ceiling, scale = doublings + 2, math.inf, 0.0
        else:
            _solve(hessian, step)
            scale = 1.0
            for m in range(n_users):
                scale = min(scale, 0.5 * min(heights[m], 1.0) / abs(step[m]))

        for _ in range(30):
            for m in range(n_users):
                trial[m] = heights[m] + (math.log1p(scale * step[m]) if scale > 0 else 0.0)
            hard, soft, feasible, rates, hessian = _evaluate(
                best, depth, floor, budget, trial, doublings, shares
            )
            bound = min(bound, hard)
            if feasible > reached:
                reached, best_heights = feasible, trial.copy()
                best_shares, shares = shares, best_shares
            if soft <= ceiling:
                break
            scale /= 3
        heights, trial = trial, heights
    # The margin covers rounding, for when an allocation meets the bound exactly.
    return Dual(bound * (1 + 1e-12), best_heights, best_shares)
