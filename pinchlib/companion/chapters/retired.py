"""Drawings that no chapter shows, but that copies of chapters 11 and 12 from release 0.2.0 call."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from pinchlib.companion.drawing import GREY, SHORT_LABELS, Drawing
from pinchlib.model.scenario import Scenario
from pinchlib.report import style
from pinchlib.report.plots import plot_rates
from pinchlib.study.intervals import Interval

_SHRINKS_BELOW = 2 / 3


def _by_effect(table: pd.DataFrame, **options: Any) -> Figure:
    """``plot_rates`` with a row of panels for each effect."""
    figure = plot_rates(table, "n_antennas", ["effect", "blockage_per_m"], **options)
    panels = table[["effect", "blockage_per_m"]].drop_duplicates().itertuples(index=False)
    for ax, (effect, beta) in zip(figure.axes, panels, strict=True):
        ax.set_title(f"{effect}, {style.describe(blockage_per_m=beta)}")
        ax.label_outer()
    figure.set_figheight(0.9 + 0.8 * len(figure.axes) + 0.8 * (len(figure.axes) % 2))
    return figure


def fig2(table: pd.DataFrame) -> Drawing:
    """The paper's Fig. 2 under each effect."""
    figure = _by_effect(table)
    for ax in figure.axes:
        ax.set_ylabel("Rate (Gbit/s)" if ax.get_ylabel() else "")
    alt = "Minimum rate against the number of antennas, with a row of panels for each effect"
    return Drawing(figure, table, alt)


def leads(table: pd.DataFrame) -> Drawing:
    """OFDMA's paired lead over each benchmark, with a line for each effect."""
    rows = table[(table.scheme != "ofdma") & (table.n_users == table.n_users.min())]
    betas = sorted({rows.blockage_per_m.min(), rows.blockage_per_m.max()})
    figure, axes = style.subplots(2, len(betas), 5, squeeze=False, sharex=True, sharey="row")
    looks = list(zip(["k", *style.COLOURS], "os^vD", ["-", "--", ":", "-.", "-"], strict=False))
    for row, scheme in zip(axes, ("tdma", "single_pa"), strict=True):
        for ax, beta in zip(row, betas, strict=True):
            panel = rows[(rows.scheme == scheme) & (rows.blockage_per_m == beta)]
            curves = panel.sort_values("n_antennas", kind="stable").groupby("effect", sort=False)
            for (effect, curve), (colour, marker, line) in zip(curves, looks, strict=False):
                lead, half = -curve.lead_bps / 1e9, 1.96 * curve.lead_stderr_bps.fillna(0) / 1e9
                ax.plot(curve.n_antennas, lead, marker=marker, ls=line, color=colour, label=effect)
                ax.fill_between(curve.n_antennas, lead - half, lead + half, fc=colour, alpha=0.2)
            ax.axhline(0, color=GREY, lw=0.8)
            ax.set(title=style.describe(blockage_per_m=beta, n_users=rows.n_users.min()))
            ax.set(xlabel="Number of antennas, N")
            ax.set_ylabel(f"Lead over {style.SCHEME_STYLES[scheme]['label']} (Gbit/s)")
            ax.label_outer()
    style.legend(figure)
    alt = "OFDMA's lead over TDMA and over the single antenna, against the number of antennas"
    return Drawing(figure, rows, alt)


def with_error(gain: Interval) -> str:
    """A gain in percent with half its interval."""
    half = gain.high - gain.mean
    return f"{gain.mean:+z.0f}%" + (f" ± {half:.0f}" if 0.5 <= half < np.inf else "")


def verdict(before: Interval, after: Interval) -> str:
    """What has become of a gain that the paper's model shows."""
    if before.low <= 0:
        return "was not shown"
    if after.low <= 0:
        return "turns round" if after.high < 0 else "vanishes"
    return "shrinks" if after.mean < _SHRINKS_BELOW * before.mean else "holds"


def conclusions(gains: dict[str, dict[str, Interval]]) -> pd.DataFrame:
    """A row for each conclusion. The first of ``gains`` is the paper's model."""
    (first, before), *others = gains.items()
    table = pd.DataFrame({"Conclusion": list(before), first: map(with_error, before.values())})
    for world, after in others:
        table[world] = [f"{with_error(after[c])}: {verdict(before[c], after[c])}" for c in before]
    return table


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
