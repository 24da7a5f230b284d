"""The OFDM numerology: from a drop's delays to its prefix, its tones and their gains."""

import math
from dataclasses import dataclass

import numpy as np

from pinchlib._jit import kernel
from pinchlib.inputs.parameters import show
from pinchlib.model.channel import Channel, check_channel, flat_paths
from pinchlib.model.parameters import MAX_TONES
from pinchlib.model.propagation import gains_on_tones, physics_of
from pinchlib.model.scenario import Scenario


@dataclass(frozen=True)
class Numerology:
    """An OFDM frame, as :func:`numerology` designs it.

    Attributes:
        cp_s: The prefix T_CP, equal to the largest excess delay T_max.
        rms_delay_s: The largest RMS delay spread of any user.
        fft_s: The window T_FFT.
        n_subcarriers: The number of tones K.
        efficiency: T_FFT / (T_FFT + T_CP), the factor in Eqs. (10) and (12).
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
        """The tone spacing, B / K."""
        return self.bandwidth_hz / self.n_subcarriers

    @property
    def frame_efficiency(self) -> float:
        """The efficiency of the frame really sent, whose symbol lasts K / B rather than T_FFT."""
        return cp_efficiency(1 / self.spacing_hz, self.cp_s)

    @property
    def frequencies_hz(self) -> np.ndarray:
        """(K,) absolute frequency of each tone."""
        tones = np.arange(self.n_subcarriers) - self.n_subcarriers // 2
        return self.carrier_hz + tones * self.spacing_hz


@kernel
def cp_efficiency(window: float, prefix: float) -> float:
    """The share of time that carries data."""
    return window / (window + prefix) if prefix > 0 else 1.0


@kernel
def design_frame(
    delays: np.ndarray, bandwidth: float, n_tones: int
) -> tuple[float, float, float, int, float]:
    """T_CP, the RMS delay spread, T_FFT, K and the efficiency. ``n_tones`` = 0 chooses K.

    A negative delay pads a row of ``delays``, and does not count.
    """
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
    return prefix, rms, window, n_tones, cp_efficiency(window, prefix)


def check_tone_limit(scenario: Scenario, n_tones: int) -> None:
    """Refuse a scenario whose delay spread asks for too many tones."""
    if n_tones > MAX_TONES:
        raise ValueError(
            f"bandwidth_hz = {scenario.bandwidth_hz:g} with the delays in a room of length_m = "
            f"{scenario.length_m:g} needs up to {n_tones:,} tones. Allowed: {MAX_TONES:,}; "
            "narrow the band, shorten the room, or set n_subcarriers."
        )


def numerology(channel: Channel, n_subcarriers: int | None = None) -> Numerology:
    """Design the paper's OFDM frame for a drop, from all its delays, blocked or not.

    ``n_subcarriers``, here or in the channel's scenario, fixes K. The window is then the K / B that
    those tones take, and the efficiency follows it: a longer FFT wastes less on the prefix. Given
    here, it wins over the scenario's, and ``"auto"`` brings back the paper's choice.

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
    delays = flat_paths(channel)[1]
    design = design_frame(delays, scenario.bandwidth_hz, scenario.n_subcarriers or 0)
    check_tone_limit(scenario, design[3])
    return Numerology(*design, scenario.carrier_hz, scenario.bandwidth_hz)


def grid_for(channel: Channel, grid: Numerology | None) -> Numerology:
    """The channel's own frame, or ``grid`` once it is known to cover the same band."""
    check_channel(channel)
    if grid is None:
        return numerology(channel)
    band = channel.scenario.carrier_hz, channel.scenario.bandwidth_hz
    if not isinstance(grid, Numerology) or (grid.carrier_hz, grid.bandwidth_hz) != band:
        raise ValueError(
            f"grid = {show(grid)}. Allowed: a result of numerology() for this channel's band."
        )
    return grid


def tone_gains(channel: Channel, grid: Numerology | None = None) -> np.ndarray:
    """(M, K) SNR that one watt on a tone gives a user: \\|H\\|^2 / (N df N0) of Eq. (10).

    >>> tone_gains(Channel(Scenario(n_antennas=4), users=[(4, 1), (22, -3)])).shape
    (2, 256)
    """
    n_tones = grid_for(channel, grid).n_subcarriers
    gains = np.empty((channel.scenario.n_users, n_tones))
    gains_on_tones(physics_of(channel.scenario), *flat_paths(channel), gains)
    return gains
