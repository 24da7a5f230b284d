"""From the dual's shared subcarriers to an allocation: round the shares, then trade a few.

``gains`` is (M, K) and ``owner`` (K,). Other arrays are from ``RelativeGains`` and ``Dual``.
"""

import math
from typing import NamedTuple

import numpy as np

from pinchlib._compiler.jit import kernel
from pinchlib.schemes.kernels.power import max_min_power, user_rates

_CLOSE_ENOUGH = 1e-4  # Trading stops this near the bound.
_MOST_ROUNDS = 256  # A round costs M^3, and in a crowd the late ones gain little.
_OFFERS = 3  # Subcarriers that each user offers to each other user in a round.


class ExactPower(NamedTuple):
    """The exact power on given subcarriers."""

    rate: float  # The minimum.
    power: np.ndarray  # (K,)
    heights: np.ndarray  # (M,)
    n_active: np.ndarray  # (M,) subcarriers with power


@kernel
def round_shares(depth: np.ndarray, heights: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """Give each subcarrier to the bidder who is owed most so far.

    Taking the largest share would fail on flat channels, where every subcarrier is shared alike and
    one user would get them all.
    """
    n_tones, n_users = depth.shape
    owner, owed = np.zeros(n_tones, np.int64), np.zeros(n_users)
    for k in range(n_tones):
        winner = -1
        for m in range(n_users):
            owed[m] += shares[k, m]
            if shares[k, m] > 1e-3 and (winner < 0 or owed[m] > owed[winner]):
                winner = m
        if winner >= 0:
            owner[k] = winner
            owed[winner] -= 1
        else:  # Too weak for anyone. It goes to the user who is nearest to using it.
            for m in range(n_users):
                if heights[m] - depth[k, m] > heights[owner[k]] - depth[k, owner[k]]:
                    owner[k] = m
    return owner


@kernel
def give_all_a_tone(depth: np.ndarray, owner: np.ndarray) -> None:
    """Find a usable subcarrier for each user without one, passing them along a chain if need be."""
    n_tones, n_users = depth.shape
    usable = np.zeros(n_users, np.int64)
    for k in range(n_tones):
        usable[owner[k]] += depth[k, owner[k]] < math.inf
    queue = np.empty(n_users, np.int64)
    for user in range(n_users):
        if usable[user]:
            continue
        # A breadth-first search: user a loses ``lost[a]`` to ``taker[a]``, and looks for another.
        taker, lost = np.full(n_users, -1), np.full(n_users, -1)
        queue[0], head, tail, spare = user, 0, 1, -1
        while head < tail and spare < 0:
            m = queue[head]
            head += 1
            for k in range(n_tones):
                a = owner[k]
                if depth[k, m] == math.inf or a == m:
                    continue
                if usable[a] > 1 or depth[k, a] == math.inf:
                    if spare < 0 or depth[k, m] < depth[spare, m]:
                        spare = k
                elif taker[a] < 0 and a != user:
                    taker[a], lost[a], queue[tail] = m, k, a
                    tail += 1
        if spare >= 0:
            usable[owner[spare]] -= depth[spare, owner[spare]] < math.inf
            usable[user] += 1
            m = queue[head - 1]
            owner[spare] = m
            while m != user:
                owner[lost[m]] = taker[m]
                m = taker[m]


@kernel
def exact_power(gains: np.ndarray, owner: np.ndarray, budget: float) -> ExactPower:
    """Put the exact power on given subcarriers."""
    n_users, n_tones = gains.shape
    power = max_min_power(gains, owner, budget)
    rates = user_rates(gains, owner, power)
    heights, n_active, most_powered = np.zeros(n_users), np.zeros(n_users), np.full(n_users, -1)
    for k in range(n_tones):
        if power[k] > 0:
            n_active[owner[k]] += 1
            if most_powered[owner[k]] < 0 or power[k] > power[most_powered[owner[k]]]:
                most_powered[owner[k]] = k
    lowest = math.inf
    for m in range(n_users):
        lowest = min(lowest, rates[m])
        if most_powered[m] >= 0:
            best, gain = 0.0, gains[m, most_powered[m]]
            for k in range(n_tones):
                best = max(best, gains[m, k])
            heights[m] = math.log1p(gain * power[most_powered[m]]) + math.log(best / gain)
    return ExactPower(lowest, power, heights, n_active)


@kernel
def _extra_power(level: float, n_active: float, lost: float, won: float) -> float:
    """The extra power that keeps a user's rate as it loses and wins subcarriers of these rates.

    Exact unless the new water level turns another subcarrier on or off. 0 stands for no subcarrier.
    """
    lost, won = max(lost, 0.0), max(won, 0.0)
    n_after = n_active - (lost > 0) + (won > 0)
    if n_after == 0:
        return math.inf
    rise = n_after * math.expm1((lost - won) / n_after)
    return level * (rise + math.expm1(-lost) - math.expm1(-won))


@kernel
def trade_tones(
    gains: np.ndarray,
    best: np.ndarray,
    depth: np.ndarray,
    budget: float,
    bound: float,
    owner: np.ndarray,
) -> ExactPower:
    """Improve ``owner`` in place by passing on one subcarrier or two."""
    n_users, n_tones = gains.shape
    rate, power, heights, n_active = exact_power(gains, owner, budget)
    levels = np.empty(n_users)
    for _ in range(min(8 * n_users, _MOST_ROUNDS)):
        if rate <= 0 or rate >= bound * (1 - _CLOSE_ENOUGH):
            break
        for m in range(n_users):
            levels[m] = math.exp(heights[m]) / best[m]

        # offers[a, b]: the subcarriers of a that lose least value in the hands of b.
        offers = np.full((n_users, n_users, _OFFERS), -1)
        regrets = np.full((n_users, n_users, _OFFERS), math.inf)
        for k in range(n_tones):
            a = owner[k]
            mine = max(heights[a] - depth[k, a], 0.0)
            value = levels[a] * mine - power[k]
            for b in range(n_users):
                theirs = heights[b] - depth[k, b]
                if b == a or theirs <= 0:
                    continue
                regret = value - levels[b] * (theirs - 1) - 1 / gains[b, k]
                i = _OFFERS
                while i > 0 and regret < regrets[a, b, i - 1]:
                    if i < _OFFERS:
                        regrets[a, b, i], offers[a, b, i] = (
                            regrets[a, b, i - 1],
                            offers[a, b, i - 1],
                        )
                    i -= 1
                if i < _OFFERS:
                    regrets[a, b, i], offers[a, b, i] = regret, k

        # The best deal: k goes from a to b, and perhaps j from b to c (a swap if c is a).
        saving, deal = 1e-9 * budget, (-1, -1, -1, -1)
        for a in range(n_users):
            for b in range(n_users):
                for i in range(_OFFERS):
                    k = offers[a, b, i]
                    if k < 0:
                        break
                    out, into = heights[a] - depth[k, a], heights[b] - depth[k, b]
                    give = _extra_power(levels[a], n_active[a], out, 0.0)
                    cost = give + _extra_power(levels[b], n_active[b], 0.0, into)
                    if -cost > saving:
                        saving, deal = -cost, (k, b, -1, -1)
                    for c in range(n_users):
                        for h in range(_OFFERS):
                            j = offers[b, c, h]
                            # A deal saves at most minus the sum of its regrets.
                            if j < 0 or regrets[a, b, i] + regrets[b, c, h] > -saving:
                                break
                            on, last = heights[b] - depth[j, b], heights[c] - depth[j, c]
                            cost = _extra_power(levels[b], n_active[b], on, into)
                            if c == a:
                                cost += _extra_power(levels[a], n_active[a], out, last)
                            else:
                                cost += give + _extra_power(levels[c], n_active[c], 0.0, last)
                            if -cost > saving:
                                saving, deal = -cost, (k, b, j, c)

        k, b, j, c = deal
        if k < 0:
            break
        proposal = owner.copy()
        proposal[k] = b
        if j >= 0:
            proposal[j] = c
        outcome = exact_power(gains, proposal, budget)
        if outcome.rate <= rate:
            break
        rate, power, heights, n_active = outcome
        for k in range(n_tones):
            owner[k] = proposal[k]
    return ExactPower(rate, power, heights, n_active)
