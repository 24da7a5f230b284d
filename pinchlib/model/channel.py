"""One drop: users in a room, and the channel that each of them sees."""

from collections.abc import Callable
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pinchlib.inputs.arrays import real_array
from pinchlib.inputs.parameters import Parameter, show
from pinchlib.model.drops import Draws, DropSource, check_users, model_generator
from pinchlib.model.parameters import FIELDS, MAX_TRIALS
from pinchlib.model.paths import NO_PATH, checked_paths
from pinchlib.model.propagation import (
    line_of_sight,
    los_probability,
    path_lengths,
    path_taps,
    physics_of,
)
from pinchlib.model.scenario import Scenario, check_scenario, single_pa_scenario

Model = Callable[["Channel", np.random.Generator], "Channel"]
_DROP = Parameter("drop", "Index of a drop", "count", "", 0, MAX_TRIALS - 1)


class Channel:
    """The FIR channels from the feed to M users through N antennas, Eq. (4). It is immutable.

    The constructor and :meth:`draw` follow the paper. :meth:`from_paths` takes any other channel.

    Args:
        scenario: The room and the radio.
        users: (M, 2) positions on the floor, in metres, or a table with columns x and y.
        los: (M, N) booleans, true where a path is clear. None means unblocked.
        center_los: (M,) the same for the single-PA benchmark's antenna.
        movable_los: (M,) the same for a movable antenna, when it stands nearest to each user.

    Attributes:
        taps: (M, N) complex weight of each path, 0 where it is blocked. It is (M, N, P) if each
            antenna has P paths, and so are ``delays_s`` and ``los``.
        delays_s: (M, N) delay of each path from the feed, blocked or not. -1 marks padding.

    >>> channel = Channel(Scenario(n_antennas=2), users=[(4, 1), (22, -3)])
    >>> (channel.delays_s * 1e9).round(1)
    array([[ 69.3, 147.8],
           [ 89.2, 109. ]])
    """

    scenario: Scenario
    users: np.ndarray | None
    los: np.ndarray
    taps: np.ndarray
    delays_s: np.ndarray
    # The one-antenna channels of the single PA, and of a movable antenna. None follows the paper.
    _make_center: "Callable[[], Channel] | None" = None
    _make_moved: "Callable[[int], Channel] | None" = None
    _movable_los: np.ndarray | None = None

    def __init__(
        self,
        scenario: Scenario,
        users: ArrayLike,
        los: ArrayLike | None = None,
        center_los: ArrayLike | None = None,
        *,
        movable_los: ArrayLike | None = None,
    ) -> None:
        check_scenario(scenario)
        physics, users = physics_of(scenario), check_users(users, scenario)
        los = _mask("los", los, (scenario.n_users, scenario.n_antennas))
        distances, delays = path_lengths(physics, users)
        self._fill(
            scenario=scenario,
            users=users,
            los=los,
            center_los=_mask("center_los", center_los, (scenario.n_users,)),
            _movable_los=_mask("movable_los", movable_los, (scenario.n_users,)),
            distances_m=distances,
            delays_s=delays,
            taps=path_taps(physics, distances, delays, los),
        )

    @classmethod
    def from_paths(
        cls,
        scenario: Scenario,
        taps: ArrayLike,
        delays_s: ArrayLike,
        includes_guide: bool,
        users: ArrayLike | None = None,
        *,
        center: "Channel | None" = None,
    ) -> "Channel":
        """A channel from your own paths: a ray tracer's, a measurement's, or a model's.

        A tap of 0 carries nothing. With a positive delay it is a blocked path, and the frame still
        covers it, as in the paper. With a delay of -1, 0 or NaN it is padding, and is ignored.

        Args:
            scenario: The radio, and the N antennas and M users that the arrays must match.
            taps: (M, N) complex amplitudes, or (M, N, P) for P paths from each antenna. They hold
                the phase at the carrier, but not the split of the power over the antennas.
            delays_s: The delay of each tap, in seconds.
            includes_guide: False if the paths start at the antennas, as a ray tracer's do; the
                waveguide's delay, phase and loss are then added. True if they start at the feed,
                like the ``taps`` and ``delays_s`` of another channel.
            users: (M, 2) positions, if you have them. No rate depends on them.
            center: The one-antenna channel for :func:`single_pa`. A ``model=`` needs none.

        >>> paper = Channel.draw(Scenario(), seed=1)
        >>> weaker = Channel.from_paths(paper.scenario, paper.taps / 2, paper.delays_s, True)
        >>> np.array_equal(2 * weaker.frequency_response([28e9]), paper.frequency_response([28e9]))
        True
        """
        check_scenario(scenario)
        weights, delays = checked_paths(scenario, taps, delays_s, includes_guide)
        if center is not None:
            _check_same_scenario("center", center, single_pa_scenario(scenario))
        channel = cls.__new__(cls)._fill(
            scenario=scenario,
            users=None if users is None else check_users(users, scenario),
            los=weights != 0,
            taps=weights,
            delays_s=delays,
        )
        if center is None and scenario.positions_m.tolist() == [scenario.length_m / 2]:
            center = channel  # It is the single PA.
        return channel._fill(_make_center=partial(_given_center, center), _make_moved=_not_movable)

    @classmethod
    def draw(
        cls,
        scenario: Scenario,
        seed: int = 0,
        *,
        drop: int = 0,
        users: ArrayLike | None = None,
        places: ArrayLike | None = None,
        model: Model | None = None,
    ) -> "Channel":
        """Draw users and blockage: row ``drop`` of :func:`simulate` with the same arguments.

        ``users`` (M, 2) fixes the positions, so that only the blockage is drawn. With ``places``
        (P, 2), each user picks one of them, independently of the others. ``model`` turns the
        paper's drop into another channel, as in :func:`simulate`.

        >>> Channel.draw(Scenario(), seed=1).los.shape
        (2, 10)
        """
        check_scenario(scenario)
        check_model(model)
        source, drop = DropSource.checked(scenario, seed, users, places), _DROP.read(drop)
        channel = drawn_channel(scenario, source.draw(scenario, drop, 1), 0)
        return apply_model(model, channel, source.seed, drop)

    def center_channel(self) -> "Channel":
        """The channel of the single-PA benchmark: the same users, and one antenna at the centre.

        Under a ``model=``, this is the model's result for the paper's one-antenna channel.

        >>> Channel.draw(Scenario()).center_channel().scenario.positions_m
        array([15.])
        """
        return self._center

    @cached_property
    def _center(self) -> "Channel":
        if self._make_center:
            return self._make_center()
        scenario, los = single_pa_scenario(self.scenario), self.center_los
        return Channel(scenario, self._known_users("single_pa"), los[:, None], los)

    @cached_property
    def center_los(self) -> np.ndarray:
        """(M,) whether the single PA reaches each user."""
        return _frozen(np.count_nonzero(flat_paths(self._center)[0], axis=1) > 0)

    @cached_property
    def distances_m(self) -> np.ndarray:
        """(M, N) the straight distance from each antenna to each user."""
        users = self._known_users("distances_m")
        return _frozen(path_lengths(physics_of(self.scenario), users)[0])

    @cached_property
    def los_probability(self) -> np.ndarray:
        """(M, N) the chance that Eq. (2) gives each direct path of being clear."""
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
        taps, delays = flat_paths(self)
        response = np.zeros((len(taps), len(offsets)), complex)
        for tap, delay in zip(taps.T, delays.T, strict=True):
            response += tap[:, None] * np.exp(-2j * np.pi * delay[:, None] * offsets)
        return response

    def __repr__(self) -> str:
        n_users, n_antennas = self.los.shape[:2]
        return f"<Channel: {n_users} users, {n_antennas} antennas, {self.los.sum()} clear paths>"

    def __setattr__(self, name: str, value: Any) -> None:
        self._refuse_change(name)
        super().__setattr__(name, value)

    def __delattr__(self, name: str) -> None:
        self._refuse_change(name)
        super().__delattr__(name)

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._fill(**state)  # A pickled or copied array comes back writable.

    def _refuse_change(self, name: str) -> None:
        """As in a frozen dataclass, a subclass may still add attributes of its own."""
        if type(self) is Channel or name in vars(Channel) or name in Channel.__annotations__:
            raise AttributeError(
                f"A Channel is immutable, so {name} cannot be changed. Make a new one with "
                "Channel.from_paths(channel.scenario, taps, delays_s, includes_guide=True), or "
                "with Channel(scenario, users, los) for other users or blockage."
            )

    def _fill(self, **attributes: Any) -> "Channel":
        for name, value in attributes.items():
            vars(self)[name] = _frozen(value) if isinstance(value, np.ndarray) else value
        return self

    def _known_users(self, needed_for: str) -> np.ndarray:
        if self.users is None:
            raise ValueError(
                f"{needed_for} needs the users' positions, and this channel has none. "
                "Allowed: a channel made with from_paths(..., users=positions)."
            )
        return self.users.copy()


def is_papers(channel: Channel) -> bool:
    """Whether a channel follows from its scenario, users and blockage alone."""
    return channel._make_center is None


def moved_channel(channel: Channel, user: int) -> Channel:
    """The same users with one antenna, at the point of the guide that is nearest to this one."""
    if channel._make_moved:
        return channel._make_moved(user)
    users, clear = channel._known_users("movable"), channel._movable_los
    scenario = channel.scenario.replace(antenna_x_m=[users[user, 0]])
    return Channel(scenario, users, None if clear is None else clear[:, None])


def movable_channel(channel: Channel) -> Channel:
    """A one-antenna channel in which each user has the paths of its own :func:`moved_channel`."""
    scenario = single_pa_scenario(channel.scenario)
    own = [[a[m] for a in flat_paths(moved_channel(channel, m))] for m in range(scenario.n_users)]
    shape = scenario.n_users, 1, max(len(taps) for taps, _ in own)
    taps, delays = np.zeros(shape, complex), np.full(shape, NO_PATH)
    for m, (user_taps, user_delays) in enumerate(own):
        taps[m, 0, : len(user_taps)], delays[m, 0, : len(user_taps)] = user_taps, user_delays
    return Channel.from_paths(scenario, taps, delays, includes_guide=True)


def flat_paths(channel: Channel) -> tuple[np.ndarray, np.ndarray]:
    """(M, L) all taps and delays of each user. Kernels get copies: one type, one build."""
    shape = channel.scenario.n_users, -1
    return channel.taps.reshape(shape).copy(), channel.delays_s.reshape(shape).copy()


def drawn_channel(scenario: Scenario, draws: Draws, index: int) -> Channel:
    """The paper's channel for one of the drops in ``draws``."""
    users = draws.users[index]
    physics, center = physics_of(scenario), physics_of(single_pa_scenario(scenario))
    los = line_of_sight(physics, path_lengths(physics, users)[0], draws.path_luck[index])
    center_los = line_of_sight(center, path_lengths(center, users)[0], draws.center_luck[index])
    below_guide = np.column_stack([np.full(len(users), center.antenna_x[0]), users[:, 1]])
    moved = line_of_sight(center, path_lengths(center, below_guide)[0], draws.movable_luck[index])
    return Channel(scenario, users, los, center_los[:, 0], movable_los=moved[:, 0])


def apply_model(model: Model | None, paper: Channel, seed: int, drop: int) -> Channel:
    """What a model makes of the paper's drop. One-antenna channels follow when they are needed."""
    if model is None:
        return paper
    name = getattr(model, "__name__", type(model).__name__)
    where = f"model {show(name)} on drop {drop} of seed {seed}"
    try:
        result = model(paper, model_generator(seed, drop))
    except Exception as error:
        error.add_note(f"Raised by {where}, with n_antennas = {paper.scenario.n_antennas}.")
        raise
    _check_same_scenario(f"The result of {where}", result, paper.scenario)
    return Channel.__new__(Channel)._fill(
        scenario=paper.scenario,
        users=paper.users if result.users is None else result.users,
        los=result.los,
        taps=result.taps,
        delays_s=result.delays_s,
        _make_center=partial(_with_one_antenna, model, paper, seed, drop, None),
        _make_moved=partial(_with_one_antenna, model, paper, seed, drop),
    )


def _with_one_antenna(
    model: Model, paper: Channel, seed: int, drop: int, user: int | None
) -> Channel:
    """The model's result for the single PA, or for a movable antenna by this user."""
    one = paper.center_channel() if user is None else moved_channel(paper, user)
    try:
        return apply_model(model, one, seed, drop)
    except Exception as error:
        scheme = "single_pa" if user is None else "movable"
        error.add_note(
            f"That was the call for {scheme}, which gives the model one antenna. If the model "
            f"cannot take that, leave {scheme} out of schemes."
        )
        raise


def _not_movable(user: int) -> Channel:
    raise ValueError(
        "movable cannot be computed on this channel: its paths say nothing of an antenna in "
        "another place. Allowed: the paper's channel, or a model=."
    )


def _given_center(center: Channel | None) -> Channel:
    if center is None:
        raise ValueError(
            "single_pa cannot be computed on this channel: its paths say nothing of an antenna at "
            "the centre. Allowed: from_paths(..., center=that antenna's channel), or a model=."
        )
    return center


def check_model(model: object) -> None:
    """Refuse anything but None or a function."""
    if model is not None and (not callable(model) or isinstance(model, type)):
        raise ValueError(
            f"model = {show(model)}. Allowed: None, or a function (channel, rng) -> Channel."
        )


def check_channel(channel: object) -> None:
    """Refuse anything but a :class:`Channel`."""
    if not isinstance(channel, Channel):
        raise ValueError(f"channel = {show(channel)}. Allowed: a pinchlib.Channel.")


def _check_same_scenario(name: str, channel: object, scenario: Scenario) -> None:
    """A channel of another scenario would make a result table state what was not computed."""
    if not isinstance(channel, Channel):
        raise ValueError(f"{name} is {show(channel)}. Allowed: a pinchlib.Channel.")
    if channel.scenario == scenario:
        return
    for field in FIELDS:
        found, expected = getattr(channel.scenario, field), getattr(scenario, field)
        same_layout = np.array_equal(channel.scenario.positions_m, scenario.positions_m)
        if found != expected and not (field == "antenna_x_m" and same_layout):
            raise ValueError(
                f"{name} has {field} = {show(found)}, where {show(expected)} is expected. Allowed: "
                "a channel of the same scenario. To use another scenario's paths, pass its taps "
                "and delays_s to Channel.from_paths."
            )


def _frozen(array: np.ndarray) -> np.ndarray:
    """Schemes share a channel, so none may change it."""
    array.flags.writeable = False
    return array


def _mask(name: str, values: ArrayLike | None, shape: tuple[int, ...]) -> np.ndarray:
    if values is None:
        return np.ones(shape, bool)
    array = np.array(values, dtype=None if isinstance(values, np.ndarray) else object)
    if len(shape) == 1 and array.shape in ((1, *shape), (*shape, 1)):
        array = array.ravel()
    if array.shape != shape:
        raise ValueError(f"{name} has shape {array.shape}. Allowed: booleans of shape {shape}.")
    if not ((array == 0) | (array == 1)).all():
        raise ValueError(f"{name} = {show(values)}. Allowed: booleans of shape {shape}.")
    return np.array(array, dtype=bool, order="C")
