"""The room, the waveguide and the radio: everything that is fixed before users are dropped."""

import dataclasses
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .parameters import FIELDS, MAX_ANTENNAS, check_names, parse, show


class _Default(int):
    """A default that can be told from the same number given on purpose."""


_TEN = _Default(10)


@dataclasses.dataclass(frozen=True)
class Scenario:
    """A frozen, validated set of system parameters. The defaults are our reading of the paper.

    The waveguide runs along x from its feed at (0, 0, ``height_m``). Users stand at z = 0, with
    0 <= x <= ``length_m`` and \\|y\\| <= ``width_m`` / 2. Values may carry units. ``n_antennas``
    follows from ``antenna_x_m`` when that is given.

    >>> Scenario(carrier_hz="60 GHz").carrier_hz
    60000000000.0
    >>> Scenario(antenna_x_m=[5, 25]).n_antennas
    2
    """

    n_antennas: int = _TEN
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

    if not TYPE_CHECKING:

        def __new__(cls, *args: Any, **values: Any) -> "Scenario":
            check_names(values, FIELDS, "a Scenario")
            return super().__new__(cls)

    def __post_init__(self) -> None:
        count_given = self.n_antennas is not _TEN
        for name in FIELDS:
            object.__setattr__(self, name, parse(name, getattr(self, name)))
        if self.bandwidth_hz > 2 * self.carrier_hz:
            hint = f" Did you mean {self.carrier_hz:g} GHz?" if self.carrier_hz < 1e4 else ""
            raise ValueError(
                f"carrier_hz = {self.carrier_hz:g} with bandwidth_hz = {self.bandwidth_hz:g}: the "
                f"band reaches below 0 Hz.{hint} Allowed: a carrier of at least half the bandwidth."
            )
        if self.antenna_x_m is not None:
            self._adopt_layout(self.antenna_x_m, count_given)

    def _adopt_layout(self, layout: tuple[float, ...], count_given: bool) -> None:
        given = f"antenna_x_m = {show(layout)}"
        if len(layout) > MAX_ANTENNAS:
            raise ValueError(f"{given}: {len(layout):,} antennas. Allowed: {MAX_ANTENNAS:,}.")
        if max(layout) > self.length_m:
            raise ValueError(
                f"{given}: {max(layout):g} m is outside the room. "
                f"Allowed: 0 to length_m = {self.length_m:g} m."
            )
        if len(set(layout)) < len(layout):
            raise ValueError(f"{given}: two antennas share a place. Allowed: distinct positions.")
        if count_given and self.n_antennas != len(layout):
            raise ValueError(
                f"n_antennas = {self.n_antennas} contradicts {given}. "
                f"Allowed: {len(layout)}, or leave n_antennas out, as Scenario.replace does."
            )
        object.__setattr__(self, "n_antennas", len(layout))

    def replace(self, **changes: Any) -> "Scenario":
        """A copy with some values changed. New antenna positions bring their own count.

        >>> Scenario().replace(antenna_x_m=[15]).n_antennas
        1
        """
        values = dict(vars(self))
        if parse("antenna_x_m", changes.get("antenna_x_m")) is not None:
            del values["n_antennas"]
        return Scenario(**values | changes)

    @property
    def positions_m(self) -> np.ndarray:
        """(N,) distance of each antenna from the feed, as given, or n D_x / (N + 1)."""
        if self.antenna_x_m is not None:
            return np.array(self.antenna_x_m)
        return np.arange(1, self.n_antennas + 1) * self.length_m / (self.n_antennas + 1)

    @property
    def power_w(self) -> float:
        """The power budget P_t in watts."""
        return _watts(self.power_dbm)

    @property
    def noise_w(self) -> float:
        """The noise power over the whole band, N0 B, in watts."""
        return _watts(self.noise_dbm)


# Let help() and the book show the fields, not the catch-all of __new__.
vars(Scenario.__new__)["__wrapped__"] = Scenario.__init__


def _watts(dbm: float) -> float:
    return 10 ** ((dbm - 30) / 10)


def check_scenario(scenario: Any) -> None:
    """Refuse anything but a :class:`Scenario`."""
    if not isinstance(scenario, Scenario):
        raise ValueError(f"scenario = {show(scenario)}. Allowed: a pinchlib.Scenario.")


def real_array(name: str, values: ArrayLike, ndim: int, allowed: str, low: float) -> np.ndarray:
    """A fresh, non-empty float array of finite values from ``low`` up, or a ``ValueError``."""
    try:
        array = np.asarray(values)
    except ValueError:
        array = np.empty(0, object)
    if array.dtype.kind not in "iuf":
        problem = f"= {show(values)} is not an array of real numbers"
    elif array.ndim != ndim or array.size == 0:
        problem = f"has shape {array.shape}"
    elif (bad := ~(np.isfinite(array) & (array >= low))).any():
        problem = f"holds {array[bad][0]} at index {np.argwhere(bad)[0].tolist()}"
    else:
        return np.array(array, dtype=float, order="C")
    raise ValueError(f"{name} {problem}. Allowed: {allowed}.")


def floor_points(name: str, points: ArrayLike, scenario: Scenario) -> np.ndarray:
    """Check that ``points`` are (x, y) pairs inside the room, and return them as an array."""
    half = scenario.width_m / 2
    allowed = f"(x, y) pairs with x from 0 to {scenario.length_m:g} m and y within ±{half:g} m"
    array = real_array(name, points, 2, allowed, -np.inf)
    if array.shape[1] != 2:
        raise ValueError(f"{name} has shape {array.shape}. Allowed: {allowed}.")
    x, y = array.T
    outside = np.flatnonzero((x < 0) | (x > scenario.length_m) | (np.abs(y) > half))
    if outside.size:
        i = outside[0]
        raise ValueError(
            f"{name}[{i}] = ({x[i]:g}, {y[i]:g}) is outside the room. Allowed: {allowed}."
        )
    return array
