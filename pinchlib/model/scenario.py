"""The room, the waveguide and the radio: everything that is fixed before users are dropped."""

import dataclasses
import functools
import math
from contextlib import nullcontext
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pinchlib.inputs.parameters import check_names, has_rows, show
from pinchlib.inputs.positions import xy_pairs
from pinchlib.inputs.warning import sent_to, warn
from pinchlib.model.parameters import (
    FIELDS,
    MAX_ANTENNAS,
    PARAMETERS,
    SCENARIO,
    with_counts,
)

_THERMAL_DBM_PER_HZ = -174
_FAR_BELOW_DB = 25  # The paper's noise is 3 dB below thermal, and 23 dB in a band 100 times wider.


def _checks_keywords(cls: Any) -> Any:
    """Do the two things for which a dataclass must know which arguments were given.

    A misspelt name gets a suggestion, and a count that is left out follows its positions.
    """
    plain_init = cls.__init__

    @functools.wraps(plain_init)
    def init(self: Any, *args: Any, **values: Any) -> None:
        check_names(values, FIELDS, "a Scenario", PARAMETERS)
        if len(args) > len(FIELDS) or values.keys() & FIELDS[: len(args)]:
            plain_init(self, *args, **values)  # It raises Python's usual error.
        plain_init(self, **with_counts(dict(zip(FIELDS, args, strict=False)) | values))

    cls.__init__ = init
    return cls


@_checks_keywords
@dataclasses.dataclass(frozen=True)
class Scenario:
    """A frozen, validated set of system parameters. The defaults are our reading of the paper.

    The waveguide runs along x, at y = 0 and z = ``height_m``. It is fed at ``feed_x_m``, so the
    wave travels \\|x - ``feed_x_m``\\| in it to an antenna at x. Users stand at z = 0, with
    0 <= x <= ``length_m`` and \\|y\\| <= ``width_m`` / 2. Values may carry units. ``n_antennas``
    follows from ``antenna_x_m`` when that is given. ``n_subcarriers`` fixes the number K of
    subcarriers (*tones*, in the code's names), which the paper chooses anew for each drop; see
    :func:`numerology`. ``noise_dbm`` is the noise in the whole band, and not in each hertz.

    The antennas that are on share the power equally. ``power_shares`` gives each of the N antennas
    a weight instead, and the weights of those that are on are scaled to add up to 1. Or, with
    ``coupling`` = c, each one that is on takes the share c of what reaches it, and the rest is lost
    at the waveguide's end. If they are on at both sides of the feed, half of the power then goes
    each way. A lone antenna, such as the single PA, gets all the power, or c of it.

    ``n_guides`` = G hangs G such waveguides side by side, evenly over the room's width or at
    ``guide_y_m``. Each has N antennas, the same couplers, and a feed with an RF chain of its own.
    One row of ``antenna_x_m`` serves all waveguides; G rows give each its own, and bring both
    counts. Likewise, ``feed_x_m`` is one number for all, or one for each. Waveguides whose feeds
    differ may share a y, and are then *segments* of one line. The feeds serve each subcarrier's
    user together, by beamforming with maximum-ratio transmission (MRT). A channel then has G N
    antennas, waveguide by waveguide. The single PA stays at the room's centre.

    >>> Scenario(carrier_hz="60 GHz").carrier_hz
    60000000000.0
    >>> Scenario(antenna_x_m=[5, 25]).n_antennas
    2
    >>> Scenario(n_guides=2).guide_positions_m
    array([-2.5,  2.5])
    >>> Scenario(antenna_x_m=[[4, 9, 12], [15, 22, 28]]).n_guides
    2
    >>> Scenario(n_antennas=2, guide_y_m=[0, 0], feed_x_m=[0, 15]).positions_m
    array([[ 5., 10.],
           [20., 25.]])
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
    antenna_x_m: tuple[float, ...] | tuple[tuple[float, ...], ...] | None = None
    n_subcarriers: int | None = None
    coupling: float | None = None
    power_shares: tuple[float, ...] | None = None
    n_guides: int = 1
    guide_y_m: tuple[float, ...] | None = None
    feed_x_m: float | tuple[float, ...] = 0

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
                f"n_subcarriers = {self.n_subcarriers} leaves a user without a subcarrier. "
                f"Allowed: n_users = {self.n_users} or more."
            )
        half = self.width_m / 2
        self._check_positions("antenna_x_m", "n_antennas", 0, self.length_m, "length_m")
        self._check_positions("guide_y_m", "n_guides", -half, half, "width_m / 2")
        if total_antennas(self) > MAX_ANTENNAS:
            raise ValueError(
                f"n_guides = {self.n_guides} with n_antennas = {self.n_antennas} on each makes "
                f"{total_antennas(self):,} antennas. Allowed: {MAX_ANTENNAS:,} in all."
            )
        self._check_feeds()
        if self.power_shares is not None:
            self._check_shares(self.power_shares)
        if _has_too_little_noise(self):
            band_db = 10 * math.log10(self.bandwidth_hz)
            warn(
                f"noise_dbm = {self.noise_dbm:g} is far below the thermal noise of "
                f"{_THERMAL_DBM_PER_HZ + band_db:.0f} dBm in bandwidth_hz = {self.bandwidth_hz:g}. "
                "It stands for the whole band. If you meant it for each hertz, add "
                f"10 log10(bandwidth_hz) = {band_db:.1f} dB."
            )

    def _check_feeds(self) -> None:
        feeds = self.feed_x_m if isinstance(self.feed_x_m, tuple) else (self.feed_x_m,)
        if len(feeds) not in (1, self.n_guides) or max(feeds) > self.length_m:
            raise ValueError(
                f"feed_x_m = {show(self.feed_x_m)} with n_guides = {self.n_guides}. Allowed: one "
                f"number, or one for each waveguide, from 0 to length_m = {self.length_m:g} m. For "
                "segments, give n_guides too. To compare several places, sweep them."
            )
        if has_segments(self):
            if len({*zip(self.guide_positions_m, feed_places(self), strict=True)}) < self.n_guides:
                raise ValueError(
                    f"guide_y_m = {show(self.guide_y_m)}: two guides share a place. Allowed: "
                    "distinct positions, or segments of one line, which differ in feed_x_m."
                )
            if len({*zip(*antenna_places(self), strict=True)}) < total_antennas(self):
                raise ValueError(
                    f"antenna_x_m = {show(self.antenna_x_m)}: two antennas of different segments "
                    "share a place. Allowed: a row for each segment, or None to space them evenly."
                )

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
                "antenna of a waveguide, not all 0, or None for equal shares."
            )

    def _check_positions(self, name: str, count: str, low: float, high: float, limit: str) -> None:
        if (places := getattr(self, name)) is None:
            return
        given, rows = f"{name} = {show(places)}", places if has_rows(places) else [places]
        if outside := [place for row in rows for place in row if not low <= place <= high]:
            raise ValueError(
                f"{given}: {max(outside, key=abs):g} m is outside the room. "
                f"Allowed: {low:g} to {limit} = {high:g} m."
            )
        if name == "antenna_x_m" and any(len(set(row)) < len(row) for row in rows):
            raise ValueError(f"{given}: two antennas share a place. Allowed: distinct positions.")
        if getattr(self, count) != len(rows[0]):
            raise ValueError(
                f"{count} = {getattr(self, count)} contradicts {given}. "
                f"Allowed: {len(rows[0])}, or {name}=None to space them evenly. "
                "In Scenario.replace, new positions bring their own count."
            )
        if len(rows) not in (1, self.n_guides):
            raise ValueError(
                f"{given} has {len(rows)} rows, but n_guides = {self.n_guides}. "
                "Allowed: a row for each waveguide, or one row for all."
            )

    def replace(self, **changes: Any) -> "Scenario":
        """Change some values. New positions bring their own count.

        Returns:
            A new :class:`Scenario`.

        >>> Scenario().replace(antenna_x_m=[15]).n_antennas
        1
        """
        one_each = self.n_antennas == 1 and self.positions_m.ndim == 2
        values = vars(self) | with_counts(changes, self.n_guides, one_each)
        with sent_to(lambda _: None) if _has_too_little_noise(self) else nullcontext():  # Told once
            return Scenario(**values)

    @property
    def positions_m(self) -> np.ndarray:
        """(N,) the x of each antenna in metres, as given, or n D_x / (N + 1).

        It is (G, N) if ``antenna_x_m`` has a row for each waveguide. So it is for segments, which
        by default take equal parts of their line, in the order of their feeds.

        With one antenna on each waveguide that is a column, which this scenario's :meth:`replace`
        takes back. But a new ``Scenario`` reads a column as one row, since MATLAB's lists arrive
        so: give it ``n_antennas=1`` too, or ``positions_m.tolist()``.
        """
        if self.antenna_x_m is not None:
            return np.array(self.antenna_x_m)
        even = np.arange(1, self.n_antennas + 1) * self.length_m / (self.n_antennas + 1)
        if not has_segments(self):
            return even
        y, feeds = self.guide_positions_m, feed_places(self)
        same_line = y[:, None] == y
        before = (same_line & (feeds < feeds[:, None])).sum(axis=1, keepdims=True)
        return (even + before * self.length_m) / same_line.sum(axis=1, keepdims=True)

    @property
    def guide_positions_m(self) -> np.ndarray:
        """(G,) the y of each waveguide in metres, as given, or in the middle of its own strip."""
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


def _has_too_little_noise(scenario: Scenario) -> bool:
    thermal = _THERMAL_DBM_PER_HZ + 10 * math.log10(scenario.bandwidth_hz)
    return scenario.noise_dbm < thermal - _FAR_BELOW_DB


def _watts(dbm: float) -> float:
    return 10 ** ((dbm - 30) / 10)


def total_antennas(scenario: Scenario) -> int:
    """G N, the antennas on all waveguides."""
    return scenario.n_guides * scenario.n_antennas


def antenna_places(scenario: Scenario) -> tuple[np.ndarray, np.ndarray]:
    """(G N,) the x of all antennas, waveguide by waveguide, and their y."""
    x = np.resize(scenario.positions_m, total_antennas(scenario))
    return x, np.repeat(scenario.guide_positions_m, scenario.n_antennas)


def feed_places(scenario: Scenario) -> np.ndarray:
    """(G,) the x of each waveguide's feed."""
    return np.full(scenario.n_guides, scenario.feed_x_m, float)


def has_segments(scenario: Scenario) -> bool:
    """Whether some waveguides share a line."""
    return scenario.guide_y_m is not None and len(set(scenario.guide_y_m)) < scenario.n_guides


def distances_to(scenario: Scenario, users: np.ndarray) -> np.ndarray:
    """(M, G N) the straight distance from each antenna to each of these (M, 2) users."""
    dx, dy = users.T[..., None] - np.array(antenna_places(scenario))[:, None]
    return np.sqrt(dx**2 + dy**2 + scenario.height_m**2)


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
