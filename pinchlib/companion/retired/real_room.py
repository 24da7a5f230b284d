"""Chapter 11, in release 0.2.0."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from pinchlib.companion.drawing import GREY, Drawing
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
