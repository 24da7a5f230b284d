"""Chapter 12: the schemes from fixed antennas to a movable one, and what each costs."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from pinchlib._moved import retired_from
from pinchlib.companion.drawing import (
    GREY,
    SHORT_LABELS,
    TOO_FEW,
    Drawing,
    duration,
    gain_curve,
    gains_of,
    with_status,
)
from pinchlib.companion.tables import Table
from pinchlib.model.channel import Channel
from pinchlib.model.scenario import Scenario
from pinchlib.report import style
from pinchlib.report.floor_plan import draw_room

__getattr__ = retired_from(__name__)


def draw_plan(ax: Axes, channel: Channel, places: np.ndarray, links: np.ndarray) -> None:
    """The floor, with (M, P) links from the users to antennas at these places."""
    scenario, users = channel.scenario, np.asarray(channel.users)
    draw_room(ax, scenario, 0.7)
    ax.lines[-1].set(mfc="w", ms=5, visible=np.isin(places, scenario.positions_m).all())
    for m, (x, y) in enumerate(users):
        for place in places[links[m]]:
            ax.plot([x, place], [y, 0], color=style.user_colour(m), lw=1)
        ax.plot(x, y, "o", color=style.user_colour(m), ms=7, zorder=4)
    ax.plot(places, 0 * places, "ks", ms=6, zorder=5)


def plan_legend(figure: Figure) -> None:
    square: Any = {"color": "k", "marker": "s", "ls": ""}
    handles = [Line2D([], [], label="On", **square), Line2D([], [], label="Off", mfc="w", **square)]
    handles.append(Line2D([], [], color=GREY, marker="o", lw=1, label="A user, and a clear path"))
    style.legend(figure, handles)


def antennas_on(channel: Channel, active: np.ndarray, chosen: np.ndarray) -> Drawing:
    """Which antennas each scheme uses in one drop. ``chosen`` holds each user's best antenna."""
    places, own = channel.scenario.positions_m, np.eye(len(chosen), dtype=bool)
    schemes = {
        "All antennas on": (places, channel.los),
        "Best subset": (places[active], channel.los[:, active]),
        "Switched antenna": (places[chosen], own & channel.los[:, chosen]),
        "Movable antenna": (np.asarray(channel.users)[:, 0], own),
    }
    figure, axes = style.subplots(2, 2, 3.4, sharex=True, sharey=True)
    for ax, (title, (on, links)) in zip(axes.flat, schemes.items(), strict=True):
        draw_plan(ax, channel, on, links)
        ax.set_title(title)
        ax.label_outer()
    plan_legend(figure)
    tables = [
        pd.DataFrame({"scheme": title, "antenna_at_m": on}).assign(
            **{f"user{m}_clear": row.astype(int) for m, row in enumerate(links)}
        )
        for title, (on, links) in schemes.items()
    ]
    alt = "Four floor plans of one drop, with fewer and shorter paths from each to the next"
    return Drawing(figure, pd.concat(tables).assign(scenario=channel.scenario), alt, decimals=4)


def gains(table: pd.DataFrame, base: Scenario) -> Drawing:
    """Each scheme's gain over all antennas on, with a row of panels for each channel model."""
    rows = gains_of(table, ofdma_is_new=False)
    figure, axes = style.subplots(2, 3, 4.6, sharex="col", sharey=True)
    for row, (world, part) in zip(axes, rows.groupby("world", sort=False), strict=True):
        for ax, (x, label) in zip(row, SHORT_LABELS.items(), strict=True):
            for name, look in style.scheme_styles(part.scheme.unique()[1:]).items():
                curve = part[(part.swept == x) & (part.scheme == name)].sort_values(x)
                gain_curve(ax, curve[x], curve, **look | {"marker": "o", "ms": 3})
            fixed = {name: getattr(base, name) for name in SHORT_LABELS if name != x}
            ax.axhline(0, color=GREY, lw=0.8)
            ax.set(title=f"{world}\n{style.describe(**fixed)}", xlabel=label)
            ax.set_ylabel("Gain over all on (%)")
            ax.label_outer()
    style.legend(figure)
    alt = "The gains of the best subset and of a switched antenna, by antennas, blockage and users"
    return Drawing(figure, rows, alt)


def break_even_table(rows: Sequence[tuple[Any, ...]]) -> Table:
    """Each scheme's break-even time, which is 0 if it never pays, and the gain that it keeps."""
    names = {"ofdma_active": "Best subset, held for", "switched": "Switched, in rounds of"}
    shown = pd.DataFrame(
        {
            "Channel": world,
            "Scheme": f"{names[scheme]} {duration(period_s)}",
            "Break-even time": duration(even_s) if even_s else "It never pays",
            "Net gain": f"{gain:+z.0f}%".replace("-", "\u2212"),
        }
        | ({"Break-even time": TOO_FEW.capitalize(), "Net gain": "–"} if np.isnan(gain) else {})
        for world, scheme, period_s, even_s, gain in rows
    )
    columns = ["world", "scheme", "period_s", "break_even_s", "gain_percent"]
    if shown.Channel.nunique() == 1:  # The caption names it.
        shown = shown.drop(columns="Channel")
    return Table(with_status(pd.DataFrame(rows, columns=columns), "gain_percent"), shown)
