"""The OFDM numerology: from a drop's delays to its cyclic prefix, subcarriers and gains."""

import math
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from pinchlib._compiler.jit import kernel
from pinchlib.inputs.parameters import Parameter, show
from pinchlib.inputs.warning import warn
from pinchlib.model.channel import Channel, check_channel, links_of
from pinchlib.model.hardware.feed import Feed, Links, amplitudes, gains_on_tones, own_feed, radiate
from pinchlib.model.hardware.layouts import ROW, Layout
from pinchlib.model.multipath.paths import longest_span
from pinchlib.model.parameters import MAX_TONES
from pinchlib.model.scenario import Scenario

#: The paper's recipe has no scale: it spends a quarter of the time on any cyclic prefix.
#: Where its window would not hold one sample, we take this FFT, the 64 points of IEEE 802.11a.
FLAT_TONES = 64
_BOTH_SIDES = (
    "In some drops of this run, the paper's FFT window would be shorter than one sample, so they "
    f"get {FLAT_TONES} samples and hardly any cyclic-prefix overhead. The others spend about a "
    "quarter of the time on the prefix. That step in the rates comes from the rule, and not from "
    "the channel. To compare like with like, fix n_subcarriers."
)

PREFIX = Parameter("cp_s", "Length of the cyclic prefix", "real", "s", 0, 1)
EFFICIENCY = Parameter("efficiency", "Share of time that carries data", "real", "fraction", 1e-6, 1)
_CHECKED_FIELDS = (
    replace(PREFIX, high=math.inf),
    replace(EFFICIENCY, low=0),
    Parameter("n_subcarriers", "Number of subcarriers", "count", "", 1, MAX_TONES),
)


class Frame(NamedTuple):
    """The first fields of a :class:`Numerology`, for one drop or as arrays for several."""

    prefix: Any
    rms: Any
    window: Any
    n_tones: Any
    efficiency: Any


class Tones(NamedTuple):
    """What every allocator starts from: the gains on the subcarriers, and their frame."""

    gains: np.ndarray  # (M, K) SNR per watt
    spacing: float  # Hz
    efficiency: float


@dataclass(frozen=True)
class Numerology:
    """An OFDM frame, as :func:`numerology` designs it.

    Attributes:
        cp_s: The cyclic prefix T_CP, equal to the largest excess delay T_max.
        rms_delay_s: The largest RMS delay spread of any user.
        fft_s: The window T_FFT.
        n_subcarriers: The number of subcarriers K.
        efficiency: T_FFT / (T_FFT + T_CP), the factor in Eqs. (10) and (12). It does not follow a
            ``cp_s`` that you set with ``dataclasses.replace``, so set both.
        carrier_hz: The centre of the band.
        bandwidth_hz: The width of the band.
    """

    cp_s: float
    rms_delay_s: float
    fft_s: float
    n_subcarriers: int
    efficiency: float
    carrier_hz: float
    bandwidth_hz: float

    @property
    def coherence_hz(self) -> float:
        """The coherence bandwidth, 1 / (5 ``rms_delay_s``). Infinite for one antenna."""
        return 1 / (5 * self.rms_delay_s) if self.rms_delay_s else math.inf

    @property
    def spacing_hz(self) -> float:
        """The subcarrier spacing, B / K."""
        return self.bandwidth_hz / self.n_subcarriers

    @property
    def frame_efficiency(self) -> float:
        """The efficiency of the frame really sent, whose symbol lasts K / B rather than T_FFT."""
        return cp_efficiency(1 / self.spacing_hz, self.cp_s)

    @property
    def frequencies_hz(self) -> np.ndarray:
        """(K,) absolute frequency of each subcarrier."""
        tones = np.arange(self.n_subcarriers) - self.n_subcarriers // 2
        return self.carrier_hz + tones * self.spacing_hz


@kernel
def cp_efficiency(window: float, prefix: float) -> float:
    """The share of time that carries data."""
    return window / (window + prefix) if prefix > 0 else 1.0


@kernel
def design_frame(feed: Feed, delays: np.ndarray) -> Frame:
    """The frame for the (M, L) delays of all paths. A negative one only pads a row."""
    bandwidth, n_tones = feed.bandwidth, feed.fixed_tones
    n_users = len(delays)
    prefix = rms = 0.0
    for m in range(n_users):
        earliest, latest, mean, variance, count = math.inf, 0.0, 0.0, 0.0, 0
        for delay in delays[m]:
            count += delay >= 0
        for delay in delays[m]:
            if delay >= 0:
                earliest, latest = min(earliest, delay), max(latest, delay)
                mean += delay / count
        for delay in delays[m]:
            if delay >= 0:
                variance += (delay - mean) ** 2 / count
        prefix, rms = max(prefix, latest - earliest), max(rms, math.sqrt(variance))

    if n_tones > 0:
        window = n_tones / bandwidth
    else:
        window = prefix + 5 * rms  # T_CP + 1 / B_c
        n_tones = 1
        while n_tones < max(bandwidth * window, n_users):
            n_tones *= 2
        if prefix > 0 and bandwidth * window < 1:
            window, n_tones = FLAT_TONES / bandwidth, max(n_tones, FLAT_TONES)
    return Frame(prefix, rms, window, n_tones, cp_efficiency(window, prefix))


@kernel
def tones_with(links: Links, on: np.ndarray) -> Tones:
    """The gains and the frame of a scenario with only the (N,) antennas that are on."""
    rays = radiate(links, on, amplitudes(links.feed, on))
    frame = design_frame(links.feed, rays.delays)
    gains = np.empty((len(links.taps), frame.n_tones))
    gains_on_tones(links.feed, rays, gains)
    return Tones(gains, links.feed.bandwidth / frame.n_tones, frame.efficiency)


def check_tone_limit(scenario: Scenario, n_tones: float) -> None:
    """Refuse a scenario whose delay spread asks for too many subcarriers."""
    if n_tones > MAX_TONES:
        raise ValueError(
            f"bandwidth_hz = {scenario.bandwidth_hz:g} with the delays in a room of length_m = "
            f"{scenario.length_m:g} needs up to {math.ceil(n_tones):,} subcarriers. "
            f"Allowed: {MAX_TONES:,}; narrow the band, shorten the room, or set n_subcarriers."
        )


def report_window(scenario: Scenario, frames: Frame, layout: Layout = ROW) -> None:
    """Tell a run on which sides of one sample the paper's window lies, with these antennas."""
    if not scenario.n_subcarriers:
        samples = np.ravel(scenario.bandwidth_hz * (frames.prefix + 5 * frames.rms))
        for is_short in set((samples[np.ravel(frames.prefix) > 0] < 1).tolist()):
            report_side(layout.name, is_short)


def report_side(layout_name: str, is_short: bool) -> None:
    """Tell a run that some window lies on this side of one sample."""
    warn(_BOTH_SIDES, side=is_short, group=layout_name)


def checked_links(channel: Channel, layout: Layout) -> Links:
    """A drop with these antennas, once it is known not to need too many subcarriers."""
    links = links_of(channel, layout)
    _checked_frame(layout.scenario(channel.scenario), links.delays)
    return links


def _checked_frame(scenario: Scenario, delays: np.ndarray) -> Frame:
    frame = design_frame(own_feed(scenario), delays.reshape(scenario.n_users, -1).copy())
    check_tone_limit(scenario, frame.n_tones)
    return frame


def numerology(channel: Channel, n_subcarriers: int | None = None) -> Numerology:
    """Design the paper's OFDM frame for a drop, from all its delays, blocked or not.

    Where the paths lie so close in time that the paper's window would not hold one sample, the
    window is 64 samples, and K at least 64.

    ``n_subcarriers``, here or in the channel's scenario, fixes K. The window is then the K / B that
    those subcarriers take, and the efficiency follows it: a longer FFT wastes less on the prefix.
    Given here, it wins over the scenario's, and ``"auto"`` brings back the paper's choice.

    Returns:
        A :class:`Numerology`, with its times in seconds.

    >>> channel = Channel(Scenario(n_antennas=4), users=[(4, 1), (22, -3)])
    >>> grid = numerology(channel)
    >>> grid.n_subcarriers, round(grid.efficiency, 3)
    (256, 0.741)
    >>> round(numerology(channel, n_subcarriers=4096).efficiency, 3)
    0.983
    """
    check_channel(channel)
    scenario = channel.scenario
    if n_subcarriers is not None:
        scenario = scenario.replace(n_subcarriers=n_subcarriers)
    frame = _checked_frame(scenario, channel.delays_s)
    report_window(scenario, frame)
    return Numerology(*frame, scenario.carrier_hz, scenario.bandwidth_hz)


def checked_numerology(channel: Channel, given: Numerology | None) -> Numerology:
    """The channel's own frame, or the ``grid=`` that a user gave, if it is one on the same band."""
    check_channel(channel)
    if given is None:
        return numerology(channel)
    band = channel.scenario.carrier_hz, channel.scenario.bandwidth_hz
    if not isinstance(given, Numerology) or (given.carrier_hz, given.bandwidth_hz) != band:
        raise ValueError(
            f"grid = {show(given)}. Allowed: a result of numerology() for this channel's band."
        )
    return replace(given, **{p.name: p.read(getattr(given, p.name)) for p in _CHECKED_FIELDS})


def tone_gains(channel: Channel, grid: Numerology | None = None) -> np.ndarray:
    """The SNR that one watt on a subcarrier gives a user: \\|H\\|^2 / (N df N0) of Eq. (10).

    Returns:
        (M, K) linear gains in 1/W, on the channel's own numerology or on ``grid``.

    >>> tone_gains(Channel(Scenario(n_antennas=4), users=[(4, 1), (22, -3)])).shape
    (2, 256)
    """
    return tones_on(channel, grid).gains


def tones_on(channel: Channel, given: Numerology | None) -> Tones:
    """A channel's gains with all antennas on, on its own frame or on the ``given`` one."""
    frame, links = checked_numerology(channel, given), links_of(channel)
    if given is not None:
        _check_prefix(channel, frame)
    links = links._replace(feed=links.feed._replace(fixed_tones=frame.n_subcarriers))
    gains = tones_with(links, np.ones(len(links.feed.feed_index), bool)).gains
    return Tones(gains, frame.spacing_hz, frame.efficiency)


def _check_prefix(channel: Channel, frame: Numerology) -> None:
    """The frame of a drop nearby may fall a little short. Blocked paths do not interfere."""
    clear_span = longest_span(channel.delays_s, channel.los)
    if clear_span > 1.1 * frame.cp_s + 1 / frame.bandwidth_hz:
        warn(
            "grid has a cyclic prefix that is clearly shorter than the channel. The formulas count "
            "no ISI or ICI from the late paths, so their rates may be too high. Lengthen cp_s to "
            "that of numerology(channel), and lower efficiency with it, or measure with transmit."
        )
