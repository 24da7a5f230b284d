"""Our two allocators and the bound, compiled. A user whom no tone reaches is left out."""

import numpy as np

from pinchlib._jit import kernel
from pinchlib.schemes.dual import minimise_dual, terrain
from pinchlib.schemes.greedy import assign_tones, preferences
from pinchlib.schemes.power import max_min_power
from pinchlib.schemes.rounding import round_shares, seat_everyone, settle, trade_tones


@kernel
def _reachable(gains: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The users with a usable tone, and their rows of ``gains``."""
    n_users, n_tones = gains.shape
    users, rows, count = np.empty(n_users, np.int64), np.empty(gains.shape), 0
    for m in range(n_users):
        best = 0.0
        for k in range(n_tones):
            rows[count, k], best = gains[m, k], max(best, gains[m, k])
        if best > 0:
            users[count] = m
            count += 1
    return users[:count], rows[:count]


@kernel
def _renumbered(owner: np.ndarray, users: np.ndarray) -> np.ndarray:
    for k in range(len(owner)):
        owner[k] = users[owner[k]]
    return owner


@kernel
def balanced(gains: np.ndarray, budget: float) -> tuple[np.ndarray, np.ndarray]:
    """Algorithm 1's tones with the exact max-min power: the owners and the power."""
    users, rows = _reachable(gains)
    if len(users) == 0:
        return np.full(gains.shape[1], 0), np.zeros(gains.shape[1])
    owner = assign_tones(rows, preferences(rows), budget)[0]
    power = max_min_power(rows, owner, budget)
    return _renumbered(owner, users), power


@kernel
def certified(
    gains: np.ndarray, budget: float, max_steps: int, allocate: bool
) -> tuple[float, np.ndarray, np.ndarray]:
    """The bound in nats and, with ``allocate``, owners and power rounded from the dual."""
    users, rows = _reachable(gains)
    if len(users) == 0 or (len(users) < len(gains) and not allocate):
        return 0.0, np.full(gains.shape[1], 0), np.zeros(gains.shape[1])
    best, depth, floor = terrain(rows)

    # The balanced allocation is where the search starts, and what it must not fall below.
    owner = assign_tones(rows, preferences(rows), budget)[0]
    seat_everyone(depth, owner)
    rate, power, heights, _ = settle(rows, owner, budget)
    for m in range(len(rows)):
        if heights[m] == 0:  # More users than usable tones: any positive start will do.
            heights[m] = np.log1p(best[m] * budget / len(rows))
    bound, _, heights, shares = minimise_dual(best, depth, floor, budget, heights, max_steps)

    if allocate:
        rounded = round_shares(depth, heights, shares)
        seat_everyone(depth, rounded)
        new_rate, new_power = trade_tones(rows, best, depth, budget, bound, rounded)
        if new_rate > rate:
            owner, power = rounded, new_power
    return bound if len(users) == len(gains) else 0.0, _renumbered(owner, users), power
