"""The random numbers behind the drops.

Each user has streams of its own, and each drop a fixed place in them. Drop i is therefore the
same however a run is cut into pieces, and its users are the same for every G, N, M and power.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pinchlib.model.parameters import SEED
from pinchlib.model.scenario import Scenario, floor_points, total_antennas

# The streams. Renumbering them changes every result.
_PLACE, _BLOCKAGE, _MODEL, _REDRAW, _MOVABLE, _SCHEME = range(6)
_ANY_SEED = np.random.SeedSequence(0)


class Draws(NamedTuple):
    """Positions for T drops, and the uniform numbers that decide which paths are clear."""

    users: np.ndarray  # (T, M, 2)
    path_draws: np.ndarray  # (T, M, G N)
    center_draws: np.ndarray  # (T, M, 1)
    movable_draws: np.ndarray  # (T, M, 1)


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
        n_paths = total_antennas(scenario)
        path_draws = self._uniform(scenario.n_users, _BLOCKAGE, first, count, n_paths)
        movable_draws = self._uniform(scenario.n_users, _MOVABLE, first, count, 1)
        return Draws(users, path_draws, own[..., 2:].copy(), movable_draws)

    def redraw_keys(self, n_users: int, first: int, count: int) -> np.ndarray:
        """(T, M) a seed for each user of each drop, in case it must be drawn again."""
        return (self._uniform(n_users, _REDRAW, first, count, 1)[..., 0] * 2**53).astype(np.uint64)

    def _uniform(self, n_users: int, stream: int, first: int, count: int, size: int) -> np.ndarray:
        raw, bits = np.empty((count, n_users, size), np.uint64), np.random.PCG64(_ANY_SEED)
        for m in range(n_users):
            bits.state = _start_of(self.seed, m, stream)
            raw[:, m] = bits.advance(first * size).random_raw((count, size))
        # NumPy promises to keep the raw bits, but not what Generator.random makes of them.
        raw >>= np.uint64(11)
        return raw.view(np.int64) * 2.0**-53


@lru_cache(maxsize=2048)
def _start_of(seed: int, user: int, stream: int) -> Any:
    """Seeding a generator takes as long as a whole drop, so each batch reuses the first's work."""
    return np.random.PCG64(np.random.SeedSequence(seed, spawn_key=(user, stream))).state


def forced(clear: np.ndarray) -> np.ndarray:
    """(1, M, N) blockage draws that make just these paths clear, whatever their chances."""
    return np.where(clear, -1.0, 2.0).reshape(1, len(clear), -1)


def model_generator(seed: int, drop: int) -> np.random.Generator:
    """The generator that a model is given. It depends on the seed and the drop alone."""
    return _generator(seed, drop, _MODEL)


def scheme_generator(seed: int, drop: int) -> np.random.Generator:
    """The same for a scheme, and independent of the model's."""
    return _generator(seed, drop, _SCHEME)


def _generator(seed: int, drop: int, stream: int) -> np.random.Generator:
    sequence = np.random.SeedSequence(seed, spawn_key=(drop, stream))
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
