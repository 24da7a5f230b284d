"""The search for the antennas with which Algorithm 1 does best, compiled.

The plain way tries all 2^N subsets, as ``brute_force`` in ``test_switching.py`` does.
This is a best-first search. It scores some promising subsets. Then it takes the best one that
it has not looked around yet, and scores its neighbours: those with an antenna added or dropped, and
if it is still the best, those with one swapped. It stops when that has long found nothing better.
"""

import math
from typing import NamedTuple

import numpy as np

from pinchlib._compiler.jit import kernel
from pinchlib.model.frame import tones_with
from pinchlib.model.hardware.feed import Links
from pinchlib.schemes.kernels.ceiling import quick_ceiling
from pinchlib.schemes.kernels.greedy import algorithm_1, ranked
from pinchlib.schemes.kernels.power import bps_per_nat

MOST_SUBSETS = 8000  # The search scores no more than this, beside its starts.
# Work is counted in subcarriers, so the search goes further where a narrow band makes it cheap.
_OVERHEAD, _MANY_TONES = 6, 256
_PATIENCE = 1300  # For each antenna, the work that may go by without a better subset.
_USUAL_SHORTFALL = 0.03  # How far Algorithm 1 stays below the quick ceiling at a high SNR.
_MOST_IN_PAIRS = 32  # Of more antennas, only every second, third, ... is tried in pairs.
_DIRECTIONS = 8  # For each antenna, how many directions in the complex plane are tried.


class Subset(NamedTuple):
    """The fields of an ``Activation``."""

    active: np.ndarray  # (N,)
    rates: np.ndarray  # (M,)


class _Drop(NamedTuple):
    links: Links
    budget: float
    reaches: np.ndarray  # (M, N) whether an antenna has any path to a user


class _Scored(NamedTuple):
    """The subsets scored so far, with a hash table that finds them again."""

    subsets: np.ndarray
    scores: np.ndarray
    table: np.ndarray
    filled: np.ndarray  # (1,) how many there are
    best: np.ndarray  # (1,) the highest score
    shortfall: np.ndarray  # (1,) by what share the first subset, all antennas, misses its ceiling
    work: np.ndarray  # (1,) the work done since that was found


@kernel
def _serves_all(reaches: np.ndarray, active: np.ndarray) -> bool:
    for m in range(len(reaches)):
        served = False
        for n in range(len(active)):
            served |= active[n] & reaches[m, n]
        if not served:
            return False
    return True


@kernel
def _score(drop: _Drop, scored: _Scored, active: np.ndarray) -> None:
    """Note a subset's lowest rate, unless it is known already or cuts a user off."""
    new = scored.filled[0]
    if new == len(scored.scores) or not _serves_all(drop.reaches, active):
        return
    slot = 0
    for n in range(len(active)):
        slot = (31 * slot + 7 * active[n]) % len(scored.table)
    while scored.table[slot] >= 0:
        known, same = scored.table[slot], True
        for n in range(len(active)):
            same &= scored.subsets[known, n] == active[n]
        if same:
            return
        slot = (slot + 1) % len(scored.table)
    scored.table[slot], scored.filled[0] = new, new + 1
    for n in range(len(active)):
        scored.subsets[new, n] = active[n]
    tones = tones_with(drop.links, active)
    work = min(tones.gains.shape[1], _MANY_TONES)
    ceiling = bps_per_nat(tones.spacing, tones.efficiency) * quick_ceiling(tones.gains, drop.budget)
    if ceiling < scored.best[0]:  # It cannot win, but its neighbours may, so it gets a fair guess.
        scored.scores[new] = (1 - scored.shortfall[0]) * ceiling
        scored.work[0] += _OVERHEAD + work / 4
        return
    scored.scores[new] = algorithm_1(ranked(tones), drop.budget).rates.min()
    scored.work[0] += _OVERHEAD + work
    if scored.scores[new] > scored.best[0]:
        scored.best[0], scored.work[0] = scored.scores[new], 0
    if new == 0:
        scored.shortfall[0] = min(max(1 - scored.scores[0] / ceiling, _USUAL_SHORTFALL), 0.25)


@kernel
def _co_phased(taps: np.ndarray) -> np.ndarray:
    """For one user's (N,) taps at the carrier, the subset with the highest |sum|^2 / size.

    That is the best one in a narrow band. It holds the taps that reach furthest along the direction
    of its own sum, so we try many directions, and each number of taps.
    """
    size, n_directions = len(taps), min(_DIRECTIONS * len(taps), 1024)
    active, best = np.zeros(size, np.bool_), 0.0
    order, reach = np.arange(size), np.empty(size)
    for i in range(n_directions):
        angle = 2 * math.pi * i / n_directions
        cosine, sine = math.cos(angle), math.sin(angle)
        for n in range(size):
            reach[n] = taps[n].real * cosine + taps[n].imag * sine
        for start in range(1, size):  # An insertion sort: the last direction's order nearly fits.
            j = start
            while j > 0 and reach[order[j - 1]] < reach[order[j]]:
                order[j - 1], order[j] = order[j], order[j - 1]
                j -= 1
        total, chosen = 0j, 0
        for k in range(size):
            total += taps[order[k]]
            gain = (total.real**2 + total.imag**2) / (k + 1)
            if gain > best:
                best, chosen = gain, k + 1
        for k in range(size if chosen else 0):
            active[order[k]] = k < chosen
    return active


@kernel
def _score_starts(drop: _Drop, scored: _Scored) -> None:
    """All antennas; each alone; each user's strongest; each user's co-phased ones; and pairs."""
    n_users, n_antennas = drop.reaches.shape
    _score(drop, scored, np.ones(n_antennas, np.bool_))
    for n in range(n_antennas):
        active = np.zeros(n_antennas, np.bool_)
        active[n] = True
        _score(drop, scored, active)

    strongest, co_phased = np.zeros(n_antennas, np.bool_), np.zeros(n_antennas, np.bool_)
    for m in range(n_users):
        at_carrier, powers = np.zeros(n_antennas, np.complex128), np.zeros(n_antennas)
        for n in range(n_antennas):
            for tap in drop.links.taps[m, n]:
                at_carrier[n] += tap
                powers[n] += tap.real**2 + tap.imag**2
        strongest[powers.argmax()] = True
        active = _co_phased(at_carrier)
        _score(drop, scored, active)
        for n in range(n_antennas):
            co_phased[n] |= active[n]
    _score(drop, scored, strongest)
    _score(drop, scored, co_phased)

    # A pair has the best efficiency of any multipath subset, and its neighbours do not show that.
    step = -(-n_antennas // _MOST_IN_PAIRS)
    for first in range(0, n_antennas, step):
        for second in range(first + step, n_antennas, step):
            active = np.zeros(n_antennas, np.bool_)
            active[first] = active[second] = True
            _score(drop, scored, active)


@kernel
def _score_neighbours(drop: _Drop, scored: _Scored, index: int, swaps: bool) -> None:
    active = scored.subsets[index].copy()
    for n in range(len(active)):
        if not swaps:
            active[n] = not active[n]
            _score(drop, scored, active)
            active[n] = not active[n]
        elif active[n]:
            for other in range(len(active)):
                if not active[other]:
                    active[n], active[other] = False, True
                    _score(drop, scored, active)
                    active[n], active[other] = True, False


@kernel
def best_subset(links: Links, budget: float) -> Subset:
    """The best subset found. All stay on unless fewer do better."""
    n_users, n_antennas, _ = links.taps.shape
    reaches = np.zeros((n_users, n_antennas), np.bool_)
    for m in range(n_users):
        for n in range(n_antennas):
            for tap in links.taps[m, n]:
                reaches[m, n] |= tap != 0
    drop = _Drop(links, budget, reaches)

    room = min(MOST_SUBSETS, 2 ** min(n_antennas, 20)) + n_antennas + n_users + 3
    subsets, scores = np.ones((room, n_antennas), np.bool_), np.zeros(room)
    scored = _Scored(
        subsets,
        scores,
        np.full(4 * room + 1, -1),
        np.zeros(1, np.int64),
        np.zeros(1),
        np.zeros(1),
        np.zeros(1),
    )
    _score_starts(drop, scored)
    visits = np.zeros(room, np.int64)
    while True:
        best, todo = 0, -1
        for i in range(scored.filled[0]):
            best = i if scores[i] > scores[best] else best
            if visits[i] < 2 and (todo < 0 or scores[i] > scores[todo]):
                todo = i
        # Where Algorithm 1 falls short, it does so erratically, so good subsets hide better.
        patience = _PATIENCE * n_antennas * scored.shortfall[0] / _USUAL_SHORTFALL
        if todo < 0 or scored.filled[0] == room or (todo != best and scored.work[0] > patience):
            active = subsets[best].copy()
            return Subset(active, algorithm_1(ranked(tones_with(links, active)), budget).rates)
        _score_neighbours(drop, scored, todo, visits[todo] == 1)
        visits[todo] += 1
