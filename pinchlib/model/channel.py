"""One drop: users in a room, and the channel that each of them sees."""

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from pinchlib.inputs.arrays import real_array
from pinchlib.inputs.parameters import Parameter, show
from pinchlib.model.drops import Draws, DropSource, check_users
from pinchlib.model.parameters import MAX_TRIALS
from pinchlib.model.propagation import (
    line_of_sight,
    los_probability,
    path_lengths,
    path_taps,
    physics_of,
)
from pinchlib.model.scenario import Scenario, check_scenario

_DROP = Parameter("drop", "Index of a drop", "count", "", 0, MAX_TRIALS - 1)


class Channel:
    """The FIR channels from the feed to M users through N antennas, Eq. (4).

    Args:
        scenario: The room and the radio.
        users: (M, 2) positions on the floor, in metres.
        los: (M, N) booleans, true where a path is clear. None means unblocked.
        center_los: (M,) the same for the single-PA benchmark's antenna.

    Attributes:
        distances_m: (M, N) length of each path through the air.
        delays_s: (M, N) delay of each path from the feed, blocked or not.
        taps: (M, N) complex weight of each path, 0 where it is blocked.

    >>> channel = Channel(Scenario(n_antennas=2), users=[(4, 1), (22, -3)])
    >>> (channel.delays_s * 1e9).round(1)
    array([[ 69.3, 147.8],
           [ 89.2, 109. ]])
    """

    def __init__(
        self,
        scenario: Scenario,
        users: ArrayLike,
        los: ArrayLike | None = None,
        center_los: ArrayLike | None = None,
    ) -> None:
        check_scenario(scenario)
        physics, users = physics_of(scenario), check_users(users, scenario)
        los = _mask("los", los, (scenario.n_users, scenario.n_antennas))
        distances, delays = path_lengths(physics, users)
        taps = path_taps(physics, distances, delays, los)
        self.scenario = scenario
        self.users, self.los = _frozen(users), _frozen(los)
        self.center_los = _frozen(_mask("center_los", center_los, (scenario.n_users,)))
        self.distances_m, self.delays_s, self.taps = map(_frozen, (distances, delays, taps))

    @classmethod
    def draw(
        cls,
        scenario: Scenario,
        seed: int = 0,
        *,
        drop: int = 0,
        users: ArrayLike | None = None,
        places: ArrayLike | None = None,
    ) -> "Channel":
        """Draw users and blockage: row ``drop`` of :func:`simulate` with the same arguments.

        ``users`` (M, 2) fixes the positions, so that only the blockage is drawn. With ``places``
        (P, 2), each user picks one of them, independently of the others.

        >>> Channel.draw(Scenario(), seed=1).los.shape
        (2, 10)
        """
        check_scenario(scenario)
        source = DropSource.checked(scenario, seed, users, places)
        return drawn_channel(scenario, source.draw(scenario, _DROP.read(drop), 1), 0)

    @cached_property
    def los_probability(self) -> np.ndarray:
        """(M, N) chance that each path is clear, Eq. (2)."""
        return _frozen(los_probability(physics_of(self.scenario), self.distances_m.copy()))

    def frequency_response(self, frequencies_hz: ArrayLike) -> np.ndarray:
        """(M, F) response H_m(f) at absolute frequencies, Eq. (7).

        >>> channel = Channel.draw(Scenario(), seed=1)
        >>> np.allclose(channel.frequency_response([28e9])[:, 0], channel.taps.sum(axis=1))
        True
        """
        allowed = "a list of absolute frequencies in Hz, such as carrier_hz + offsets"
        frequencies = real_array("frequencies_hz", np.atleast_1d(frequencies_hz), 1, allowed, 0)
        offsets = frequencies - self.scenario.carrier_hz
        response = np.zeros((len(self.users), len(offsets)), complex)
        for taps, delays in zip(self.taps.T, self.delays_s.T, strict=True):
            response += taps[:, None] * np.exp(-2j * np.pi * delays[:, None] * offsets)
        return response

    def __repr__(self) -> str:
        n_users, n_antennas = self.los.shape
        return f"<Channel: {n_users} users, {n_antennas} antennas, {self.los.sum()} clear paths>"


def drawn_channel(scenario: Scenario, draws: Draws, index: int) -> Channel:
    """The channel of one of the drops in ``draws``."""
    users = draws.users[index]
    physics, center = physics_of(scenario), physics_of(scenario, single_pa=True)
    los = line_of_sight(physics, path_lengths(physics, users)[0], draws.path_luck[index])
    center_los = line_of_sight(center, path_lengths(center, users)[0], draws.center_luck[index])
    return Channel(scenario, users, los, center_los[:, 0])


def check_channel(channel: object) -> None:
    """Refuse anything but a :class:`Channel`."""
    if not isinstance(channel, Channel):
        raise ValueError(f"channel = {show(channel)}. Allowed: a pinchlib.Channel.")


def _frozen(array: np.ndarray) -> np.ndarray:
    """Schemes share a channel, so none may change it. Kernels get copies: one type, one build."""
    array.flags.writeable = False
    return array


def _mask(name: str, values: ArrayLike | None, shape: tuple[int, ...]) -> np.ndarray:
    if values is None:
        return np.ones(shape, bool)
    array = np.array(values, dtype=None if isinstance(values, np.ndarray) else object)
    if array.shape != shape:
        raise ValueError(f"{name} has shape {array.shape}. Allowed: booleans of shape {shape}.")
    if not ((array == 0) | (array == 1)).all():
        raise ValueError(f"{name} = {show(values)}. Allowed: booleans of shape {shape}.")
    return np.array(array, dtype=bool, order="C")
