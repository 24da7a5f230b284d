"""Chapter 11, in releases 0.3.0 and 0.4.0."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from pinchlib.companion.chapters.room_gains import over_baselines
from pinchlib.companion.drawing import (
    GREY,
    Drawing,
    bit_rate,
    counted,
    gain_curve,
    gain_rows,
    gains_or_loses,
)
from pinchlib.companion.retired.drawing import crossing
from pinchlib.companion.tables import Table
from pinchlib.model.scenario import Scenario
from pinchlib.report import style


def _at(table: pd.DataFrame, base: Scenario) -> pd.DataFrame:
    is_ours = (table.n_antennas == base.n_antennas) & (table.blockage_per_m == base.blockage_per_m)
    return table[is_ours]


def gains_in_words(table: pd.DataFrame, base: Scenario) -> str:
    """The gains with all effects, and the lowest anywhere."""
    rows = over_baselines(table)
    ours = _at(rows, base).drop_duplicates("scheme", keep="last").set_index("scheme").gain
    over_tdma = rows[rows.scheme == "tdma"]
    worst = over_tdma.loc[over_tdma.gain.round(6).fillna(np.inf).idxmin()]
    return (
        f"With {counted(base.n_antennas, 'antenna')}, {counted(base.n_users, 'user')}, β = "
        f"{base.blockage_per_m:g}/m and all effects together, OFDMA {gains_or_loses(ours.tdma)} on "
        f"TDMA, and {gains_or_loses(ours.ofdm_tdma)} on OFDM-TDMA. At its worst, it "
        f"{gains_or_loses(worst.gain, decimals=1)} on TDMA: for *{worst.effect}*, with "
        f"{counted(worst.n_antennas, 'antenna')} and β = {worst.blockage_per_m:g}/m."
    )


def rates_by_effect(table: pd.DataFrame, base: Scenario) -> Table:
    """OFDMA and the single PA under each effect."""
    rows, schemes = _at(table, base), ["ofdma", "single_pa"]
    shown = pd.DataFrame({"Effect": rows.effect.unique()})
    for scheme in schemes:
        own, name = rows[rows.scheme == scheme], style.SCHEME_STYLES[scheme]["label"]
        shown[name] = [bit_rate(rate) for rate in own.min_rate_bps]
        shown[f"{name}: outage"] = [f"{outage:.1%}" for outage in own.outage]
    return Table(rows[rows.scheme.isin(schemes)], shown)


def against_the_crowd(rows: Sequence[tuple[Any, ...]], base: Scenario) -> Drawing:
    """The gain of many antennas over one, and the outage of each, against the number of people."""
    data = gain_rows(rows, "n_users share people gain low high outage_many outage_one")
    figure, (left, right) = style.subplots(1, 2, 3.1)
    for i, (users, curve) in enumerate(data.groupby("n_users")):
        look: Any = {"color": style.user_colour(i), "marker": "so^D"[i % 4]}
        gain_curve(left, curve.people, curve, **look)
        for column, line, count in (("outage_many", "-", base.n_antennas), ("outage_one", "--", 1)):
            label = style.describe(n_users=users, n_antennas=count)
            right.plot(curve.people, 100 * curve[column], ls=line, label=label, **look)
    for ax, label in ((left, "Gain over one antenna (%)"), (right, "Outage (%)")):
        ax.axvline(data.people[data.share == 1].iloc[0], color=GREY, lw=0.8)
        ax.set(xlabel="People in the room", ylabel=label)
    if data.outage_one.max() < 0.01:
        right.set_ylim(-0.05, 1)
    if data.gain.isna().any():
        left.set_title("Undefined where one has no rate")
    style.legend(figure, right.get_legend_handles_labels()[0], 4)
    alt = "The gain of many antennas grows with the crowd, as does the single antenna's outage"
    return Drawing(figure, data, alt)


def turning_losses(data: pd.DataFrame, ours: float) -> str:
    """For each crowd, the gain at our loss, and the loss at which one antenna takes the lead."""
    lines = []
    for people, panel in data.groupby("people"):
        best, _ = (curve for _, curve in panel.groupby("layout"))
        here = best.gain[best.loss_db_per_m == ours].iloc[0]
        outcome = f"the chosen layout {gains_or_loses(here)} at our loss. {_turn(best)}"
        if np.isnan(here):
            outcome = "the ceiling antenna has no rate in any drop, so no gain over it is defined"
        lines.append(f"- **Among {people:.0f} people**, {outcome}.")
    return "\n".join(lines)


def _turn(curve: pd.DataFrame) -> str:
    if (turn := crossing(curve.loss_db_per_m, curve.gain)) is None:
        return "It falls behind nowhere in this range"
    if not (curve.high < 0).any():
        return "Where it falls behind, that may be chance"
    if curve.gain.iloc[0] < 0:
        return "It is behind even with no loss"
    first, second = curve.iloc[0], curve.iloc[1]
    too_steep = turn < second.loss_db_per_m and first.gain - second.gain > 25  # To interpolate
    if too_steep or turn == 0:
        return f"It falls behind somewhere below {second.loss_db_per_m:.2g} dB/m"
    return f"It falls behind from about {turn:.{1 if turn < 1 else 2}g} dB/m on"


def against_the_ceiling(rows: Sequence[tuple[Any, ...]]) -> Table:
    """The gain of many antennas over a ceiling antenna, and the outage of each side."""
    names = "power_dbm blockage_per_m people gain_percent outage_waveguide outage_ceiling"
    shown = pd.DataFrame(
        {
            "Power": f"{dbm:g} dBm",
            "β (1/m)": f"{beta:g}",
            "People": round(people),
            "Gain": "Undefined" if np.isnan(gain) else f"{gain:+z.0f}%",
            "Outage, waveguide": f"{outage_many:.1%}",
            "Outage, ceiling antenna": f"{outage_one:.1%}",
        }
        for dbm, beta, people, gain, outage_many, outage_one in rows
    )
    return Table(gain_rows(rows, names), shown)


turning_points = turning_losses  # Its name in one release
