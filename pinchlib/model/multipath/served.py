"""Drops without outage: a user who is cut off is drawn again until it has a clear path.

Users are independent of each other, so this samples the drops in which everyone is served, exactly.
A drop that had no outage stays as it was.
"""

import numpy as np

from pinchlib._compiler.jit import kernel
from pinchlib.model.hardware.antennas import Antennas, place_of
from pinchlib.model.hardware.layouts import Layout
from pinchlib.model.multipath.drops import Drops
from pinchlib.model.multipath.propagation import Physics, distance_to, los_probability, physics_of
from pinchlib.model.sampling.splitmix import next_uniform


def served_draws(drops: Drops, layout: Layout) -> tuple[np.ndarray, np.ndarray]:
    """The (T, M, 2) users and (T, M, N) blockage draws, with everyone served by these antennas."""
    scenario, source = drops.scenario, drops.source
    users, draws = drops.draws.users.copy(), drops.blockage_draws(layout).copy()
    _redraw(
        physics_of(scenario),
        layout.antennas(layout.scenario(scenario)),
        (scenario.length_m, scenario.width_m),
        np.empty((0, 2)) if source.places is None else source.places,
        source.users is None,
        source.redraw_keys(scenario.n_users, drops.first, len(drops)),
        users,
        draws,
    )
    return users, draws


@kernel
def _is_served(physics: Physics, antennas: Antennas, x: float, y: float, draws: np.ndarray) -> bool:
    for antenna in antennas:
        distance = distance_to(physics, place_of(antenna, x, y), x, y)
        if draws[antenna["mount"]] < los_probability(physics, distance):
            return True
    return False


@kernel
def _redraw(
    physics: Physics,
    antennas: Antennas,
    floor: tuple[float, float],
    places: np.ndarray,
    move: bool,
    keys: np.ndarray,
    users: np.ndarray,
    draws: np.ndarray,
) -> None:
    for t in range(len(users)):
        for m in range(users.shape[1]):
            user, own_draws, state = users[t, m], draws[t, m], keys[t, m : m + 1]
            while not _is_served(physics, antennas, user[0], user[1], own_draws):
                if len(places):
                    seat = int(next_uniform(state) * len(places))
                    user[0], user[1] = places[seat, 0], places[seat, 1]
                elif move:
                    user[0] = next_uniform(state) * floor[0]
                    user[1] = (next_uniform(state) - 0.5) * floor[1]
                for n in range(draws.shape[2]):
                    own_draws[n] = next_uniform(state)
