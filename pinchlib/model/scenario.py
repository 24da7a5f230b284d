"""The room, the waveguide and the radio: everything that is fixed before users are dropped."""

import dataclasses
import functools
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pinchlib.inputs.parameters import check_names, show
from pinchlib.inputs.positions import xy_pairs
from pinchlib.model.parameters import FIELDS, MAX_ANTENNAS, PARAMETERS, SCENARIO

#: Each list of positions, the field that counts them, and what stands there.
_POSITIONS = {"antenna_x_m": ("n_antennas", "antennas"), "guide_y_m": ("n_guides", "guides")}


def _with_counts(values: dict[str, Any]) -> dict[str, Any]:
    """Positions bring their own count, unless one is given beside them."""
    for name, (count, things) in _POSITIONS.items():
        if (places := SCENARIO[name].read(values.get(name))) is not None:
            if len(places) > (most := SCENARIO[count].high):
                raise ValueError(
                    f"{name} = {show(places)}: {len(places):,} {things}. Allowed: {most:,}."
                )
            values = {count: len(places), **values, name: places}
    return values


def _checks_keywords(cls: Any) -> Any:
    """Do the two things for which a dataclass must know which arguments were given.

    A misspelt name gets a suggestion, and a count that is left out follows its positions.
    """
    plain_init = cls.__init__

    @functools.wraps(plain_init)
    def init(self: Any, *args: Any, **values: Any) -> None:
        check_names(values, FIELDS, "a Scenario", PARAMETERS)
        by_position = set(FIELDS[: len(args)]) - set(values)
        counted = {k: v for k, v in _with_counts(values).items() if k not in by_position}
        plain_init(self, *args, **counted)

    cls.__init__ = init
    return cls


@_checks_keywords
@dataclasses.dataclass(frozen=True)
class Scenario:
    """A frozen, validated set of system parameters. The defaults are our reading of the paper.

    The waveguide runs along x from its feed at (0, 0, ``height_m``). Users stand at z = 0, with
    0 <= x <= ``length_m`` and \\|y\\| <= ``width_m`` / 2. Values may carry units. ``n_antennas``
    follows from ``antenna_x_m`` when that is given. ``n_subcarriers`` fixes the number of tones K,
    which the paper chooses anew for each drop; see :func:`numerology`.

    The antennas that are on share the power equally. ``power_shares`` gives each of the N antennas
    a weight instead, and the weights of those that are on are scaled to add up to 1. Or, with
    ``coupling`` = c, each one that is on takes the share c of what reaches it, and the rest is lost
    at the guide's end. A lone antenna, such as the single PA, gets all the power, or the share c.

    ``n_guides`` = G hangs G such guides side by side, evenly over the room's width or at
    ``guide_y_m``. Each has the same N antennas and couplers, and a feed at x = 0 with a radio chain
    of its own. The feeds serve each tone's user together, with maximum-ratio weights. A channel
    then has G N antennas, guide by guide. The single PA stays at the room's centre.

    >>> Scenario(carrier_hz="60 GHz").carrier_hz
    60000000000.0
    >>> Scenario(antenna_x_m=[5, 25]).n_antennas
    2
    >>> Scenario(n_guides=2).guide_positions_m
    array([-2.5,  2.5])
    """

    n_antennas: int = 10
    n_users: int = 2
    blockage_per_m: float = 0.05
    power_dbm: float = 20
    noise_dbm: float = -90
    carrier_hz: float = 28e9
    bandwidth_hz: float = 500e6
    refractive_index: float = 1.4
    length_m: float = 30
    width_m: float = 10
    height_m: float = 3
    waveguide_loss_db_per_m: float = 0
    antenna_x_m: tuple[float, ...] | None = None
    n_subcarriers: int | None = None
    coupling: float | None = None
    power_shares: tuple[float, ...] | None = None
    n_guides: int = 1
    guide_y_m: tuple[float, ...] | None = None

    def __post_init__(self) -> None:
        for name, parameter in SCENARIO.items():  # The class is frozen, so plain assignment fails.
            object.__setattr__(self, name, parameter.read(getattr(self, name)))
        if self.bandwidth_hz > 2 * self.carrier_hz:
            hint = f" Did you mean {self.carrier_hz:g} GHz?" if self.carrier_hz < 1e4 else ""
            raise ValueError(
                f"carrier_hz = {self.carrier_hz:g} with bandwidth_hz = {self.bandwidth_hz:g}: the "
                f"band reaches below 0 Hz.{hint} Allowed: a carrier of at least half the bandwidth."
            )
        if self.n_subcarriers and self.n_subcarriers < self.n_users:
            raise ValueError(
                f"n_subcarriers = {self.n_subcarriers} leaves a user without a tone. "
                f"Allowed: n_users = {self.n_users} or more."
            )
        self._check_positions("antenna_x_m", 0, self.length_m, "length_m")
        self._check_positions("guide_y_m", -self.width_m / 2, self.width_m / 2, "width_m / 2")
        if total_antennas(self) > MAX_ANTENNAS:
            raise ValueError(
                f"n_guides = {self.n_guides} with n_antennas = {self.n_antennas} on each makes "
                f"{total_antennas(self):,} antennas. Allowed: {MAX_ANTENNAS:,} in all."
            )
        if self.power_shares is not None:
            self._check_shares(self.power_shares)

    def _check_shares(self, weights: tuple[float, ...]) -> None:
        given = f"power_shares = {show(weights)}"
        if self.coupling is not None:
            raise ValueError(
                f"{given} and coupling = {self.coupling:g} both set the shares. "
                "Allowed: one of them."
            )
        if len(weights) != self.n_antennas or not any(weights):
            raise ValueError(
                f"{given} with n_antennas = {self.n_antennas}. Allowed: one weight for each "
                "antenna of a guide, not all 0, or None for equal shares."
            )

    def _check_positions(self, name: str, low: float, high: float, limit: str) -> None:
        if (places := getattr(self, name)) is None:
            return
        given, (count, things) = f"{name} = {show(places)}", _POSITIONS[name]
        if outside := [place for place in places if not low <= place <= high]:
            raise ValueError(
                f"{given}: {max(outside, key=abs):g} m is outside the room. "
                f"Allowed: {low:g} to {limit} = {high:g} m."
            )
        if len(set(places)) < len(places):
            raise ValueError(f"{given}: two {things} share a place. Allowed: distinct positions.")
        if getattr(self, count) != len(places):
            raise ValueError(
                f"{count} = {getattr(self, count)} contradicts {given}. "
                f"Allowed: {len(places)}, or {name}=None to space them evenly. "
                "In Scenario.replace, new positions bring their own count."
            )

    def replace(self, **changes: Any) -> "Scenario":
        """A copy with some values changed. New positions bring their own count.

        >>> Scenario().replace(antenna_x_m=[15]).n_antennas
        1
        """
        return Scenario(**vars(self) | _with_counts(changes))

    @property
    def positions_m(self) -> np.ndarray:
        """(N,) distance of each antenna from the feed, as given, or n D_x / (N + 1)."""
        if self.antenna_x_m is not None:
            return np.array(self.antenna_x_m)
        return np.arange(1, self.n_antennas + 1) * self.length_m / (self.n_antennas + 1)

    @property
    def guide_positions_m(self) -> np.ndarray:
        """(G,) the y of each guide, as given, or in the middle of its own strip of the room."""
        if self.guide_y_m is not None:
            return np.array(self.guide_y_m)
        return self.width_m * ((np.arange(self.n_guides) + 0.5) / self.n_guides - 0.5)

    @property
    def power_w(self) -> float:
        """The power budget P_t in watts."""
        return _watts(self.power_dbm)

    @property
    def noise_w(self) -> float:
        """The noise power over the whole band, N0 B, in watts."""
        return _watts(self.noise_dbm)


def _watts(dbm: float) -> float:
    return 10 ** ((dbm - 30) / 10)


def total_antennas(scenario: Scenario) -> int:
    """G N, the antennas on all guides."""
    return scenario.n_guides * scenario.n_antennas


def antenna_places(scenario: Scenario) -> tuple[np.ndarray, np.ndarray]:
    """(G N,) the x of all antennas, guide by guide, and their y."""
    x = np.tile(scenario.positions_m, scenario.n_guides)
    return x, np.repeat(scenario.guide_positions_m, scenario.n_antennas)


@functools.lru_cache(maxsize=256)
def one_on_each_guide(scenario: Scenario) -> Scenario:
    """The same guides, with one antenna in the middle of each."""
    return scenario.replace(n_antennas=1, antenna_x_m=None, power_shares=None)


@functools.lru_cache(maxsize=256)
def single_pa_scenario(scenario: Scenario) -> Scenario:
    """The same room with one antenna, at its centre."""
    return one_on_each_guide(scenario).replace(n_guides=1, guide_y_m=None)


def check_scenario(scenario: Any) -> None:
    """Refuse anything but a :class:`Scenario`."""
    if not isinstance(scenario, Scenario):
        raise ValueError(f"scenario = {show(scenario)}. Allowed: a pinchlib.Scenario.")


def floor_points(name: str, points: ArrayLike, scenario: Scenario) -> np.ndarray:
    """Check that ``points`` are (x, y) pairs inside the room, and return them as an array."""
    half = scenario.width_m / 2
    allowed = f"(x, y) pairs with x from 0 to {scenario.length_m:g} m and y within ±{half:g} m"
    array = xy_pairs(name, points, allowed)
    x, y = array.T
    outside = np.flatnonzero((x < 0) | (x > scenario.length_m) | (np.abs(y) > half))
    if outside.size:
        i = outside[0]
        raise ValueError(
            f"{name}[{i}] = ({x[i]:g}, {y[i]:g}) is outside the room. Allowed: {allowed}."
        )
    return array
