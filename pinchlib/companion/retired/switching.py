"""Chapter 12, in release 0.2.0."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from pinchlib.companion.chapters.switching import draw_plan, plan_legend
from pinchlib.companion.drawing import GREY, SHORT_LABELS, Drawing
from pinchlib.companion.explorer import Explorer
from pinchlib.model.channel import Channel
from pinchlib.model.frame import numerology
from pinchlib.model.scenario import Scenario
from pinchlib.report import style
from pinchlib.report.plots import plot_rates
from pinchlib.schemes.activation import activate
from pinchlib.schemes.allocation import ofdma
from pinchlib.study.intervals import Interval


def ladder(table: pd.DataFrame, base: Scenario, y: str = "min_rate_bps") -> Drawing:
    """A row of panels for each world, and a column for each of the three swept parameters."""
    figure, axes = style.subplots(2, 3, 4.8, sharex="col", sharey="col")
    for row, (world, part) in zip(axes, table.groupby("world", sort=False), strict=True):
        for ax, (x, label) in zip(row, SHORT_LABELS.items(), strict=True):
            plot_rates(part[part.swept == x], x, y=y, paper_axis=False, ax=ax)
            ax.legend([], [])
            for line in ax.lines:
                line.set(marker="o", ms=3)
            fixed = {name: getattr(base, name) for name in SHORT_LABELS if name != x}
            ax.set(title=f"{world}\n{style.describe(**fixed)}", xlabel=label)
            ax.set_ylabel(ax.get_ylabel() if ax is row[0] else "")
    for ax in axes[0]:
        ax.set_xlabel("")
        ax.autoscale(axis="y")
        ax.set_ylim(0 if y == "min_rate_bps" else None, None)
    looks = style.scheme_styles(table.scheme.unique())
    style.legend(figure, [Line2D([], [], **look) for look in looks.values()], 4)
    what = "Minimum rate" if y == "min_rate_bps" else "Lead over OFDMA"
    return Drawing(figure, table, f"{what} of the rungs, against antennas, blockage and users")


def sources(start: float, steps: dict[str, Interval]) -> Drawing:
    """A staircase from one mean rate to another, in Gbit/s."""
    data = pd.DataFrame(steps.values(), list(steps)).rename_axis("source").reset_index()
    data["after"] = start + data["mean"].cumsum()
    data[["low", "high"]] = data[["low", "high"]].replace([-np.inf, np.inf], np.nan)
    figure, ax = style.subplots(height=2.6)
    ax.barh("All on", start, color=style.SCHEME_STYLES["ofdma"]["color"])
    colours = np.where(data["mean"] >= 0, style.COLOURS[2], GREY).tolist()
    ax.barh(data.source, data["mean"], left=data.after - data["mean"], color=colours)
    ax.errorbar(data.after, data.source, xerr=(data.high - data["mean"]).fillna(0), fmt="k|")
    ax.barh("Movable", data.after.iloc[-1], color=style.SCHEME_STYLES["movable"]["color"])
    ax.set(xlabel="Mean minimum rate (Gbit/s)", xlim=(0, None))
    ax.invert_yaxis()
    ax.grid(False, axis="y")
    return Drawing(figure, data, "A staircase of bars, from the fixed antennas to the movable one")


def break_even(net: Callable[[float], pd.Series], switching_time_s: float) -> Drawing:
    """Each rung's rate, in bit/s from ``net``, against the time that a change takes."""
    times = np.geomspace(1e-6, 1, 121)
    data = pd.DataFrame([net(time) / 1e9 for time in times])
    figure, ax = style.subplots(height=2.9)
    for name, look in style.scheme_styles(data).items():
        ax.semilogx(times, data[name], **look)
    ax.axvline(switching_time_s, color=GREY, lw=0.8, label="The time that we assume")
    ax.set_xticks(times[::20], ["1 µs", "10 µs", "100 µs", "1 ms", "10 ms", "100 ms", "1 s"])
    ax.set(xlabel="Time lost at each change", ylabel="Minimum rate (Gbit/s)")
    ax.set(xlim=(times[0], times[-1]), ylim=(0, None))
    style.legend(figure)
    alt = "The rates of three rungs fall below the flat line of OFDMA as switching gets slower"
    return Drawing(figure, data.add_suffix("_gbps").assign(time_lost_s=times), alt)


def staleness(rates: dict[float, pd.DataFrame]) -> Drawing:
    """The outage and the rate against the share of paths whose blockage has been drawn again."""
    drops = pd.concat(rates, names=["redrawn", "drop"])
    outage, mean = (drops == 0).groupby("redrawn").mean(), drops.groupby("redrawn").mean() / 1e9
    figure, (left, right) = style.subplots(1, 2, 2.8)
    for name, look in style.scheme_styles(drops).items():
        left.plot(100 * outage.index, 100 * outage[name], marker="o", clip_on=False, **look)
        right.plot(100 * mean.index, mean[name], marker="o", clip_on=False, **look)
    for ax, label in ((left, "Outage (%)"), (right, "Minimum rate (Gbit/s)")):
        ax.set(xlabel="Paths drawn again (%)", ylabel=label, xlim=(0, 100), ylim=(0, None))
    style.legend(figure)
    data = outage.add_suffix("_outage").join(mean.add_suffix("_gbps")).reset_index()
    alt = "With all antennas on, nothing changes. The other rungs' outage climbs steeply"
    return Drawing(figure, data, alt)


def band_explorer(channel: Channel, caption: str) -> Explorer:
    """The best subset of one drop, as the band narrows."""

    def draw(megahertz: float) -> tuple[Figure, dict[str, float]]:
        scenario = channel.scenario.replace(bandwidth_hz=megahertz * 1e6)
        narrow = Channel(scenario, np.asarray(channel.users), channel.los)
        found, all_on = activate(narrow), ofdma(narrow).min_rate_bps
        figure, ax = style.subplots(height=3.3)
        draw_plan(ax, narrow, scenario.positions_m[found.active], narrow.los[:, found.active])
        ax.set_title(f"The best subset in a band of {megahertz:g} MHz")
        plan_legend(figure)
        return figure, {
            "Subcarriers": numerology(narrow).n_subcarriers,
            "Antennas on": int(found.active.sum()),
            "Gain over all on (%)": 100 * (found.min_rate_bps - all_on) / max(all_on, 1),
        }

    shares = np.array([0.001, 0.002, 0.004, 0.01, 0.02, 0.04, 0.1, 0.2, 0.4, 1])
    bands = (shares * channel.scenario.bandwidth_hz / 1e6).round(9)
    alt = "A floor plan in which the antennas of the best subset are black"
    return Explorer(draw, "Bandwidth (MHz)", bands, caption, alt)
