"""Chapter 2: late copies, and what they do to symbols."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from pinchlib.companion.drawing import GREY, Drawing, constellation
from pinchlib.companion.explorer import Explorer
from pinchlib.model.channel import Channel
from pinchlib.model.link import Transmission
from pinchlib.model.scenario import Scenario
from pinchlib.model.waves import SPEED_OF_LIGHT
from pinchlib.report import style

MODULATIONS = {"qpsk": "QPSK", "16qam": "16-QAM"}


def _excess_ns(two: Scenario, x: float, y: float = 0) -> float:
    return float(np.ptp(Channel(two, [(x, y)]).delays_s)) * 1e9


def _limit_ns(two: Scenario) -> float:
    return (two.refractive_index + 1) * float(np.ptp(two.positions_m)) / SPEED_OF_LIGHT * 1e9


def excess_delay(two: Scenario) -> Drawing:
    """How late the second of two copies is heard, along the room."""
    xs, symbol_ns = np.linspace(0, two.length_m, 61), 1e9 / two.bandwidth_hz
    under = [_excess_ns(two, x) for x in xs]
    at_wall = [_excess_ns(two, x, two.width_m / 2) for x in xs]
    figure, ax = style.subplots(height=2.8)
    ax.plot(xs, under, label="Under the waveguide")
    ax.plot(xs, at_wall, "--", label="At the side wall")
    ax.axhline(_limit_ns(two), color="k", ls=":", label="Upper limit")
    ax.plot(two.positions_m, [0, 0], "ks", clip_on=False, label="Antennas")
    ax.set(xlabel="Where the user stands, x (m)", ylabel="Excess delay (ns)", ylim=(0, None))
    in_symbols = (lambda ns: ns / symbol_ns, lambda count: count * symbol_ns)
    ax.secondary_yaxis("right", functions=in_symbols).set_ylabel("Symbols")
    style.legend(figure, columns=4)
    data = pd.DataFrame({"x_m": xs, "under_guide_ns": under, "at_wall_ns": at_wall})
    alt = "The excess delay against the user's place along the room, below its upper limit"
    return Drawing(figure, data, alt)


def walk_explorer(two: Scenario, caption: str) -> Explorer:
    """The two pulses that reach a user who walks under two antennas."""
    symbol_ns, height = 1e9 / two.bandwidth_hz, two.height_m
    last = _limit_ns(two) / symbol_ns + 3
    t = np.linspace(-3, last, 600 + 8 * int(last))

    def draw(x: float) -> tuple[Figure, dict[str, float]]:
        pair = Channel(two, [(x, 0)])
        order = pair.delays_s[0].argsort(kind="stable")  # Which is first depends on the feed.
        first, second = np.abs(pair.taps[0, order])
        delay, largest = _excess_ns(two, x) / symbol_ns, max(first, second)
        figure, (side, ax) = style.subplots(2, 1, 3.4, height_ratios=[1, 2])
        side.plot([0, two.length_m], [height] * 2, color=GREY, lw=3)
        for antenna, line in zip(two.positions_m[order], ("s-", "s--"), strict=True):
            side.plot([antenna, x], [height, 0], line, markevery=[0])
        side.plot(x, 0, "ko", ms=7)
        side.set(xlabel="x (m)", yticks=[])
        ax.plot(t, np.sinc(t) * first / largest, label="The first copy")
        ax.plot(t, np.sinc(t - delay) * second / largest, "--", label="The second")
        ax.set(xlabel="Time after the first copy (symbols)", ylabel="Amplitude", ylim=(-0.3, 1.1))
        style.legend(figure, ax.get_lines())
        return figure, {"Excess delay (ns)": delay * symbol_ns, "In symbols": delay}

    alt = "A user under two antennas, and the two pulses that reach the user"
    return Explorer(draw, "User's x (m)", np.linspace(0, two.length_m, 31), caption, alt)


def waveform(
    sent: Callable[[np.ndarray], np.ndarray],
    received: Callable[[np.ndarray], np.ndarray],
    start: int,
) -> Drawing:
    """Twenty symbols of the sent and the received signal, with a dot at each sample."""
    t = np.linspace(0, 20, 201)
    data = pd.DataFrame({"sent": sent(start + t).real, "received": received(start + t).real})
    figure, ax = style.subplots(height=2.7)
    ax.plot(t, data.sent, "o--", color="#777777", mfc="w", markevery=10, label="Sent")
    ax.plot(t, data.received, "o-", color=style.COLOURS[1], markevery=10, label="Received")
    ax.set(xlabel="Time (symbols)", ylabel="Real part", xticks=range(0, 21, 2))
    style.legend(figure)
    data.insert(0, "t_symbols", t)
    alt = "A sent waveform whose samples have two levels, and a distorted received waveform"
    return Drawing(figure, data, alt, decimals=5)


def constellations(links: dict[tuple[str, str], Transmission]) -> Drawing:
    """A constellation for each pair of a modulation and a case."""
    figure, axes = style.subplots(1, len(links), 2.2, sharex=True, sharey=True)
    points = []
    for ax, ((modulation, case), link) in zip(axes, links.items(), strict=True):
        shown = constellation(ax, link.sent, link.received)
        points.append(shown.assign(modulation=modulation, case=case))
        ax.set_title(f"{MODULATIONS[modulation]}\n{case}")
        ax.label_outer()
    alt = "Constellations: tight clusters around the sent points in one case, clouds in the other"
    return Drawing(figure, pd.concat(points), alt, decimals=2)


def error_rates(errors: pd.DataFrame, symbols: int) -> Drawing:
    """The symbol error rate against the power, for each modulation and case."""
    figure, axes = style.subplots(1, 2, 3.1, sharex=True, sharey=True)
    for ax, (modulation, name) in zip(axes, MODULATIONS.items(), strict=True):
        ax.set(title=name, xlabel="Transmit power (dBm)", yscale="log", ylim=(0.5 / symbols, 1.5))
        curves = errors[errors.modulation == modulation].groupby("case", sort=False)
        for (case, curve), line in zip(curves, ("o--", "s-"), strict=True):
            ax.plot(curve.power_dbm, curve.error_rate.where(curve.error_rate > 0), line, label=case)
    axes[0].set_ylabel("Symbol error rate")
    style.legend(figure)
    alt = "Error rate against power: it falls steeply with one path, and levels off with all"
    return Drawing(figure, errors, alt)
