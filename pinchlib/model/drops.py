"""The random numbers behind a drop.

Each user has streams of its own, and each drop a fixed place in them. Drop i is therefore the
same however a run is cut into pieces, and its users are the same for every N, M and power.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pinchlib.model.parameters import SEED
from pinchlib.model.scenario import Scenario, floor_points

_PLACE, _BLOCKAGE, _MODEL, _REDRAW, _MOVABLE = range(5)  # Renumbering changes every result.


class Draws(NamedTuple):
    """Positions for T drops, and the uniform numbers that decide which paths are clear."""

    users: np.ndarray  # (T, M, 2)
    path_luck: np.ndarray  # (T, M, N)
    center_luck: np.ndarray  # (T, M, 1)
    movable_luck: np.ndarray  # (T, M, 1)


@dataclass(frozen=True, eq=False)
class DropSource:
    """Where drops come from: a seed, and perhaps fixed users or places to draw them from."""

    seed: int
    users: np.ndarray | None = None
    places: np.ndarray | None = None

    @classmethod
    def checked(
        cls, scenario: Scenario, seed: int, users: ArrayLike | None, places: ArrayLike | None
    ) -> "DropSource":
        """A source whose positions are known to fit the scenario."""
        if users is not None and places is not None:
            raise ValueError("users and places are both given. Allowed: one of them.")
        return cls(
            SEED.read(seed),
            None if users is None else check_users(users, scenario),
            None if places is None else floor_points("places", places, scenario),
        )

    def draw(self, scenario: Scenario, first: int, count: int) -> Draws:
        """The random part of drops ``first`` to ``first + count - 1``."""
        own = self._uniform(scenario.n_users, _PLACE, first, count, 3)
        if self.users is not None:
            users = np.tile(self.users, (count, 1, 1))
        elif self.places is not None:
            users = self.places[(own[..., 0] * len(self.places)).astype(int)]
        else:
            users = (own[..., :2] - [0, 0.5]) * [scenario.length_m, scenario.width_m]
        path_luck = self._uniform(scenario.n_users, _BLOCKAGE, first, count, scenario.n_antennas)
        movable_luck = self._uniform(scenario.n_users, _MOVABLE, first, count, 1)
        return Draws(users, path_luck, own[..., 2:].copy(), movable_luck)

    def redraw_keys(self, n_users: int, first: int, count: int) -> np.ndarray:
        """(T, M) a seed for each user of each drop, in case it must be drawn again."""
        return (self._uniform(n_users, _REDRAW, first, count, 1)[..., 0] * 2**53).astype(np.uint64)

    def _uniform(self, n_users: int, stream: int, first: int, count: int, size: int) -> np.ndarray:
        values = np.empty((count, n_users, size))
        for m in range(n_users):
            bits = np.random.PCG64(np.random.SeedSequence(self.seed, spawn_key=(m, stream)))
            bits.advance(first * size)
            # NumPy promises to keep the raw bits, but not what Generator.random makes of them.
            values[:, m] = (bits.random_raw((count, size)) >> np.uint64(11)) * 2.0**-53
        return values


def model_generator(seed: int, drop: int) -> np.random.Generator:
    """The generator that a model is given. It depends on the seed and the drop alone."""
    sequence = np.random.SeedSequence(seed, spawn_key=(drop, _MODEL))
    return np.random.Generator(np.random.PCG64(sequence))


def check_users(users: ArrayLike, scenario: Scenario) -> np.ndarray:
    """Check that there is one position in the room for each of the scenario's users."""
    array = floor_points("users", users, scenario)
    if len(array) != scenario.n_users:
        raise ValueError(
            f"users has shape {array.shape}, but n_users = {scenario.n_users}. Allowed: one (x, y) "
            f"pair for each user; scenario.replace(n_users={len(array)}) fits these."
        )
    return array
