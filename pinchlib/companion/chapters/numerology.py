"""Chapter 3: subcarriers, the cyclic prefix, and the frame."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from pinchlib.companion.drawing import GREY, Drawing, constellation, db
from pinchlib.companion.explorer import Explorer
from pinchlib.model.channel import Channel
from pinchlib.model.frame import Numerology
from pinchlib.model.link import Transmission
from pinchlib.report import style


def tones() -> Drawing:
    """Three subcarriers over one window, and their spectra."""
    t, f = np.linspace(0, 1, 201), np.linspace(-1, 5, 201)
    figure, (left, right) = style.subplots(1, 2, 2.6)
    data = {"t_windows": t, "f_spacings": f}
    for k, line in zip((1, 2, 3), ("-", "--", ":"), strict=True):
        data[f"wave{k}"], data[f"spectrum{k}"] = np.cos(2 * np.pi * k * t), np.sinc(f - k)
        left.plot(t, data[f"wave{k}"], line, label=f"Subcarrier {k}")
        right.plot(f, data[f"spectrum{k}"], line)
    right.plot(range(-1, 6), np.zeros(7), "k.", ms=5)
    left.set(xlabel="Time (OFDM symbols)", ylabel="Real part")
    right.set(xlabel="Frequency (subcarrier spacings)", ylabel="Spectrum")
    style.legend(figure)
    alt = (
        "Three waves with one, two and three cycles, and spectra that are zero at each other's peak"
    )
    return Drawing(figure, pd.DataFrame(data), alt, decimals=5)


def block_diagram() -> Drawing:
    """The OFDM transmitter from left to right, and the receiver back again."""
    blocks = [  # Each one's name, its centre, and the signal that leaves it.
        ("Map bits to\ndata symbols", 1, 1, "$X_k$"),
        ("Inverse FFT", 2, 1, "$x_i$"),
        ("Add the\ncyclic prefix", 3, 1, ""),
        ("Multipath\nand noise", 4, 0.5, ""),
        ("Remove the\ncyclic prefix", 3, 0, "$y_i$"),
        ("FFT", 2, 0, "$Y_k$"),
        ("Divide by $H_k$,\nand decide", 1, 0, ""),
    ]
    figure, ax = style.subplots(height=2.3)
    arrow: Any = {"arrowstyle": "-|>", "color": "k", "shrinkA": 0, "shrinkB": 0}
    half_width, half_height = 0.37, 0.24
    for name, x, y, signal in blocks:
        corner, fill = (x - half_width, y - half_height), "#EEEEEE" if x == 4 else "#DDE9F2"
        ax.add_patch(Rectangle(corner, 2 * half_width, 2 * half_height, fc=fill, ec=GREY))
        ax.text(x, y, name, ha="center", va="center")
        ax.text(x + (0.5 if y else -0.5), y + 0.06, signal, ha="center", va="bottom")
    for x in (1, 2, 3):
        gap = x - 1 + half_width, x - half_width
        ax.annotate("", (gap[1], 1), (gap[0], 1), arrowprops=arrow)
        ax.annotate("", (gap[0], 0), (gap[1], 0), arrowprops=arrow)
    down, left = ({"connectionstyle": f"angle,angleA={a},angleB={90 - a}"} for a in (0, 90))
    ax.annotate("", (4, 0.5 + half_height), (3 + half_width, 1), arrowprops=arrow | down)
    ax.annotate("", (3 + half_width, 0), (4, 0.5 - half_height), arrowprops=arrow | left)
    for y, title_y, title in ((1, 1.38, "Transmitter"), (0, -0.4, "Receiver")):
        ax.text(half_width - 0.04, y, "Bits", ha="right", va="center")
        ax.text(2, title_y, title, ha="center", va="center", weight="bold")
    ax.set(xlim=(0.1, 4.42), ylim=(-0.5, 1.5))
    ax.set_axis_off()
    alt = "Blocks from the bits through an inverse FFT, a prefix and the channel, and back to bits"
    return Drawing(figure, None, alt)


def delays(channel: Channel, ofdm: Numerology) -> Drawing:
    """The delays of the users with the widest spread, and the prefix that covers them."""
    excess = (channel.delays_s - channel.delays_s.min(axis=1, keepdims=True)) * 1e9
    shown = np.argsort(-excess.max(axis=1), kind="stable")[:6]
    figure, ax = style.subplots(height=1.5 + 0.35 * len(shown))
    for row, m in enumerate(shown):
        mean, rms, colour = excess[m].mean(), excess[m].std(), style.user_colour(m)
        ax.barh(row, 2 * rms, 0.5, mean - rms, color=colour, alpha=0.2)
        for marker, which in (("o", channel.los[m]), ("x", ~channel.los[m])):
            ax.plot(excess[m, which], np.full(which.sum(), row), marker, color=colour, ms=5)
    ax.axvline(ofdm.cp_s * 1e9, color="k", ls="--", label="Cyclic prefix")
    ax.set_yticks(range(len(shown)), [f"User {m}" for m in shown])
    ax.set(xlabel="Delay after the user's first path (ns)", ylim=(len(shown) - 0.5, -0.5))
    ax.use_sticky_edges = False
    style.legend(figure)
    data = pd.DataFrame({f"user{m}_ns": excess[m] for m in shown})
    data = data.assign(**{f"user{m}_clear": channel.los[m].astype(int) for m in shown})
    return Drawing(figure, data, "A row of delays for each user, with the prefix at the latest one")


def _blocks(ax: Axes, ofdm: Numerology, prefix_ns: float, last_ns: float) -> list[Any]:
    """Consecutive blocks on the earliest and the latest path, and the receiver's window."""
    body = 1e9 / ofdm.spacing_hz
    period = prefix_ns + body
    for row, delay in enumerate([0, last_ns]):
        for block in (-2, -1, 0, 1):
            start = delay + block * period
            look: Any = {"alpha": 0.25 if block else 1, "edgecolor": "w", "height": 0.6}
            head = ax.barh(row, prefix_ns, left=start, color="#E69F00", hatch="//", **look)
            rest = ax.barh(row, body, left=start + prefix_ns, color="#0072B2", **look)
            if block == 0:
                handles = [head, rest]
    window = ax.axvspan(prefix_ns, period, 0.02, 0.98, fill=False, ec="k", lw=1.5)
    named: list[Any] = [*handles, window]
    for handle, label in zip(named, ["Cyclic prefix", "OFDM symbol", "FFT window"], strict=True):
        handle.set_label(label)
    ax.set_yticks([0, 1], ["First path", "Last path"])
    ax.set(xlabel="Time (ns)", xlim=(-0.15 * body, 1.1 * body + 2e9 * ofdm.cp_s), ylim=(1.6, -0.6))
    ax.grid(False)
    return named


def frame(ofdm: Numerology) -> Drawing:
    """One block to scale, as the first and the last path deliver it."""
    figure, ax = style.subplots(height=2)
    style.legend(figure, _blocks(ax, ofdm, ofdm.cp_s * 1e9, ofdm.cp_s * 1e9))
    times = {"prefix_ns": ofdm.cp_s, "block_ns": 1 / ofdm.spacing_hz, "paper_window_ns": ofdm.fft_s}
    alt = "Two time lines of OFDM symbols, one delayed, with the window inside both copies"
    return Drawing(figure, pd.DataFrame([times]) * 1e9, alt)


def many_frames(frames: pd.DataFrame) -> Drawing:
    """How K and the two efficiencies are distributed over drops."""
    counts = frames.n_subcarriers.value_counts(normalize=True).sort_index()
    edges = np.linspace(0.5, 1, 101)
    kinds = {"efficiency": "By the formula", "frame_efficiency": "Of the frame really sent"}
    shares = {name: np.histogram(frames[name], edges)[0] / len(frames) for name in kinds}
    figure, (left, right) = style.subplots(1, 2, 2.7, width_ratios=[1, 2])
    left.bar(counts.index.astype(str), counts, color="#777777")
    left.set(xlabel="Subcarriers, K", ylabel="Share of drops")
    right.stairs(shares["efficiency"], edges, fill=True, label=kinds["efficiency"])
    right.stairs(shares["frame_efficiency"], edges, lw=1.5, label=kinds["frame_efficiency"])
    right.set(xlabel="Efficiency", ylabel="Share of drops", xlim=(0.6, 1.01))
    right.legend()
    bins = [("n_subcarriers", k, share) for k, share in counts.items()]
    for name in kinds:
        bins += [(name, e, share) for e, share in zip(edges, shares[name], strict=False) if share]
    alt = "A bar chart of the number of subcarriers, and histograms of the two efficiencies"
    return Drawing(figure, pd.DataFrame(bins, columns=["quantity", "from_value", "share"]), alt)


def short_prefix(shares: np.ndarray, sinrs: np.ndarray, rates: np.ndarray, snr: float) -> Drawing:
    """The SINR and the rate against the length of the prefix."""
    data = pd.DataFrame({"prefix_percent": 100 * shares, "sinr_db": db(sinrs)})
    data["rate_gbps"] = rates / 1e9
    figure, (left, right) = style.subplots(1, 2, 2.8)
    left.plot(data.prefix_percent, data.sinr_db, "o-", label="Measured")
    left.axhline(db(snr), color="k", ls=":", label="Without ISI and ICI")
    left.set(xlabel="Prefix (% of the paper's)", ylabel="Mean subcarrier SINR (dB)")
    right.plot(data.prefix_percent, data.rate_gbps, "o-")
    right.set(xlabel="Prefix (% of the paper's)", ylabel="Rate of one user (Gbit/s)")
    style.legend(figure)
    alt = "SINR rises with the prefix and levels off, while the rate peaks and then falls"
    return Drawing(figure, data, alt)


def prefix_explorer(
    with_prefix: Callable[[float], tuple[Transmission, float]],
    clear_delays_s: np.ndarray,
    ofdm: Numerology,
    caption: str,
    tone_sinr: Callable[[Transmission], np.ndarray] = lambda link: link.tone_sinr,
) -> Explorer:
    """The frame and the received symbols, for a chosen share of the prefix."""

    def draw(percent: float) -> tuple[Figure, dict[str, float]]:
        link, rate = with_prefix(percent / 100)
        figure, (left, right) = style.subplots(1, 2, 2.7, width_ratios=[1.7, 1])
        prefix_ns, last_ns = percent / 100 * ofdm.cp_s * 1e9, float(np.ptp(clear_delays_s)) * 1e9
        style.legend(figure, _blocks(left, ofdm, prefix_ns, last_ns))
        constellation(right, link.sent, link.received)
        sinr_db = float(db(tone_sinr(link).mean()))
        return figure, {"Mean SINR (dB)": sinr_db, "Rate (Gbit/s)": rate / 1e9}

    alt = "The frame with the chosen prefix, beside the received constellation"
    return Explorer(draw, "Prefix (%)", range(0, 101, 5), caption, alt)
