"""The paper's Algorithm 1, compiled. Its stage 2 is ``power.equal_split_power``.

In stage 1, the user with the lowest rate takes the free subcarrier with the largest ratio of its
own gain to the best other user's, and adds log2(1 + gain * P_t / K) to its rate. That form stands
as ``greedy`` in ``tests/reference.py``. The kernels here make the same picks with less work.
"""

import math
from typing import NamedTuple

import numpy as np

from pinchlib._compiler.jit import filled, kernel
from pinchlib.model.frame import Tones
from pinchlib.schemes.kernels.power import equal_split_power, in_bps
from pinchlib.schemes.kernels.ranking import rank_descending


class Ranked(NamedTuple):
    """Subcarriers with the users' (M, K) preferences, which are the same at every power."""

    tones: Tones
    order: np.ndarray


class Assignment(NamedTuple):
    """The outcome of stage 1."""

    owner: np.ndarray  # (K,) the user of each subcarrier
    picks: np.ndarray  # (K,) the subcarriers in the order that they were given out


class Solution(NamedTuple):
    """What an allocator returns."""

    owner: np.ndarray  # (K,)
    power: np.ndarray  # (K,) in watts
    rates: np.ndarray  # (M,) in bit/s
    picks: np.ndarray  # (K,) as in an Assignment, or empty
    bound: float  # An upper bound on the max-min rate in bit/s, or infinite if it has none.


@kernel
def preferences(gains: np.ndarray) -> np.ndarray:
    """(M, K) each user's subcarriers, from its greatest advantage over the others to its least.

    The ratio in line 5 never changes during the loop, and does not depend on the power. So one
    ranking for each user replaces the search at every step. 0/0 counts as 0, and x/0 as infinite.
    """
    n_users, n_tones = gains.shape
    best, second = filled(np.empty(n_tones), 0.0), filled(np.empty(n_tones), 0.0)
    for m in range(n_users):
        for k in range(n_tones):
            gain, leader = gains[m, k], best[k]
            second[k] = max(second[k], min(leader, gain))
            best[k] = max(leader, gain)

    order = np.empty((n_users, n_tones), np.uint32)
    advantage = np.empty(n_tones)
    for m in range(n_users):
        for k in range(n_tones):
            gain, leader, runner_up = gains[m, k], best[k], second[k]
            rival = runner_up if gain == leader else leader
            advantage[k] = gain / rival if gain > 0 else 0.0
        rank_descending(advantage, order[m])
    return order


@kernel
def assign_tones(gains: np.ndarray, order: np.ndarray, budget: float) -> Assignment:
    """Lines 1 to 8, for the (M, K) gains and preferences.

    The loop only compares rates, so it needs no logarithms: ``product`` is the product of 1 + SNR
    over a user's subcarriers, less 1, which sorts the users as their rates do.
    """
    n_users, n_tones = gains.shape
    owner, picks = filled(np.empty(n_tones, np.int64), -1), np.empty(n_tones, np.int64)
    product, one = filled(np.empty(n_users), 0.0), 1.0
    # How far each user has got in its ranking. Unsigned indices need no check for wrapping.
    cursor = filled(np.empty(n_users, np.uint64), 0)
    equal_power = budget / n_tones

    for step in range(n_tones):
        m, lowest = np.uint64(0), product[0]  # Line 4: the user with the lowest rate so far
        for other in range(1, n_users):
            # "If lower, m = other", without a branch that the processor would guess wrong.
            m = max(m, np.uint64(other) * np.uint64(product[other] < lowest))
            lowest = min(lowest, product[other])
        place = cursor[m]  # Line 5: finds its favourite among the free subcarriers,
        while owner[order[m, place]] >= 0:
            place += np.uint64(1)
        k, cursor[m] = order[m, place], place + np.uint64(1)
        owner[k], picks[step] = m, k  # Line 6: takes it,
        product[m] += (lowest + one) * equal_power * gains[m, k]  # Line 7: and gains its rate.

        if lowest > 2.0**300:  # Change the unit before the products overflow.
            one *= 2.0**-300
            for other in range(n_users):
                product[other] *= 2.0**-300
    return Assignment(owner, picks)


@kernel
def ranked(tones: Tones) -> Ranked:
    """The part of Algorithm 1 that does not depend on the power."""
    return Ranked(tones, preferences(tones.gains))


@kernel
def algorithm_1(drop: Ranked, budget: float) -> Solution:
    """Both stages."""
    owner, picks = assign_tones(drop.tones.gains, drop.order, budget)
    power, nats = equal_split_power(drop.tones.gains, owner, budget)
    return Solution(owner, power, in_bps(drop.tones, nats), picks, math.inf)
