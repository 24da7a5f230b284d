"""Drops without outage: a user who is cut off is drawn again until it has a clear path.

Users are independent of each other, so this samples the drops in which everyone is served, exactly.
A drop that had no outage stays as it was.
"""

import numpy as np

from pinchlib._jit import kernel
from pinchlib.model.drops import DropSource
from pinchlib.model.propagation import Physics, follow, line_of_sight, path_lengths, physics_of
from pinchlib.model.scenario import Scenario
from pinchlib.model.splitmix import next_uniform


def without_outage(
    scenario: Scenario,
    source: DropSource,
    first: int,
    users: np.ndarray,
    luck: np.ndarray,
    follows: bool,
) -> tuple[np.ndarray, np.ndarray]:
    """The (T, M, 2) users and (T, M, N) luck of the drops from ``first`` on, with all served.

    With ``follows``, each user has a movable antenna.
    """
    users, luck = users.copy(), luck.copy()
    _redraw(
        physics_of(scenario),
        (scenario.length_m, scenario.width_m),
        np.empty((0, 2)) if source.places is None else source.places,
        source.users is None,
        follows,
        source.redraw_keys(scenario.n_users, first, len(users)),
        users,
        luck,
    )
    return users, luck


@kernel
def _is_served(physics: Physics, user: np.ndarray, luck: np.ndarray, follows: bool) -> bool:
    if follows:
        follow(physics, user[0])
    return bool(line_of_sight(physics, path_lengths(physics, user)[0], luck).any())


@kernel
def _redraw(
    physics: Physics,
    floor: tuple[float, float],
    places: np.ndarray,
    move: bool,
    follows: bool,
    keys: np.ndarray,
    users: np.ndarray,
    luck: np.ndarray,
) -> None:
    for t in range(len(users)):
        for m in range(users.shape[1]):
            user, user_luck, state = users[t, m : m + 1], luck[t, m : m + 1], keys[t, m : m + 1]
            while not _is_served(physics, user, user_luck, follows):
                if len(places):
                    seat = int(next_uniform(state) * len(places))
                    user[0, 0], user[0, 1] = places[seat, 0], places[seat, 1]
                elif move:
                    user[0, 0] = next_uniform(state) * floor[0]
                    user[0, 1] = (next_uniform(state) - 0.5) * floor[1]
                for n in range(luck.shape[2]):
                    user_luck[0, n] = next_uniform(state)
