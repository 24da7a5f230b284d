"""Chapter 11: what is left of OFDMA's gain over TDMA, and of that of many antennas over one."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from pinchlib._moved import retired_from
from pinchlib.companion.drawing import (
    GREY,
    Drawing,
    gain_curve,
    gain_rows,
    gains_of,
)
from pinchlib.report import style

__getattr__ = retired_from(__name__)

_BASELINES = "tdma", "ofdm_tdma"
_LOOKS: list[dict[str, Any]] = [
    {"color": colour, "marker": marker, "ls": line}
    for colour, marker, line in zip(
        ["k", *style.COLOURS], "os^vD", ["-", "--", ":", "-.", "-"], strict=False
    )
]


def over_baselines(table: pd.DataFrame) -> pd.DataFrame:
    """The baselines' rows of a sweep with ``versus="ofdma"``, with OFDMA's gain over each."""
    rows = gains_of(table, ofdma_is_new=True)
    return rows[rows.scheme.isin(_BASELINES)]


def gains_by_effect(table: pd.DataFrame) -> Drawing:
    """A row of panels for each baseline, a column for each blockage, and a line for each effect."""
    rows = over_baselines(table).sort_values("n_antennas", kind="stable")
    betas = sorted(set(rows.blockage_per_m))
    figure, axes = style.subplots(2, len(betas), 5, squeeze=False, sharex=True, sharey="row")
    for row, baseline in zip(axes, _BASELINES, strict=True):
        for ax, beta in zip(row, betas, strict=True):
            panel = rows[(rows.scheme == baseline) & (rows.blockage_per_m == beta)]
            for effect, look in zip(table.effect.unique(), _LOOKS, strict=False):
                curve = panel[panel.effect == effect]
                gain_curve(ax, curve.n_antennas, curve, label=effect, **look)
            ax.axhline(0, color=GREY, lw=0.8)
            ax.set_title(style.describe(blockage_per_m=beta, n_users=rows.n_users.iloc[0]))
            ax.set_xlabel("Number of antennas, N")
            ax.set_ylabel(f"Gain over {style.SCHEME_STYLES[baseline]['label']} (%)")
            ax.label_outer()
    style.legend(figure)
    alt = "OFDMA's gain over two baselines rises with the number of antennas, under every effect"
    return Drawing(figure, gains_of(table, ofdma_is_new=True), alt)


def against_the_loss(
    rows: Sequence[tuple[Any, ...]], published: Sequence[float], ours: float
) -> Drawing:
    """The gain of many antennas over one against the waveguide's loss, a panel for each crowd."""
    data = gain_rows(rows, "people loss_db_per_m layout gain low high")
    figure, axes = style.subplots(1, data.people.nunique(), 3, squeeze=False)
    for ax, (people, panel) in zip(axes[0], data.groupby("people"), strict=True):
        ax.axvspan(min(published), max(published), color="#EEEEEE", zorder=0)
        for (name, curve), look in zip(panel.groupby("layout"), _LOOKS[1:], strict=False):
            gain_curve(ax, curve.loss_db_per_m, curve, label=name, **look)
        ax.axhline(0, color="k", lw=0.8)
        ax.axvline(ours, color=GREY, lw=0.8)
        ax.set(title=f"{people:.0f} people", xlabel="Loss (dB/m)")
        if panel.gain.isna().all():
            ax.set_yticks([])
    axes[0, 0].set_ylabel("Gain over one antenna (%)")
    style.legend(figure)
    alt = "The gain of many antennas grows with the crowd, and falls with the waveguide's loss"
    return Drawing(figure, data, alt)
