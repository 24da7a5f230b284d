"""Chapter 10: the layouts that the search found, and how much of their gain to believe."""

import numpy as np
import pandas as pd

from pinchlib._moved import retired_from
from pinchlib.companion.drawing import GREY, Drawing, gain_rows, mark_too_few
from pinchlib.model.parameters import SCENARIO
from pinchlib.model.scenario import Scenario
from pinchlib.report import style
from pinchlib.study.intervals import Interval
from pinchlib.study.placement import Placement

__getattr__ = retired_from(__name__)


def layouts(start: Scenario, found: dict[str, Placement], seats: np.ndarray) -> Drawing:
    """The seats, above the antennas of the start and of each search."""
    rows = {"Given layout" if start.antenna_x_m else "Even spacing": start.positions_m}
    rows |= {f"For users {name}": one.scenario.positions_m for name, one in found.items()}
    figure, (top, ax) = style.subplots(2, 1, 3.1, sharex=True)
    top.plot(*seats.T, "o", color="#999999")
    top.axhline(0, color=GREY, lw=2)
    top.set(title="The seats", ylabel="y (m)", ylim=(-start.width_m / 2, start.width_m / 2))
    for row, (x, colour) in enumerate(zip(rows.values(), ["k", *style.COLOURS], strict=False)):
        ax.plot(x, np.full(len(x), row), "|", color=colour, ms=13, mew=2, clip_on=False)
    ax.set_yticks(range(len(rows)), rows)
    ax.set(title="The antennas", xlabel="x (m)", xlim=(0, start.length_m), ylim=(2.6, -0.6))
    data = pd.DataFrame(rows).set_axis(["start_m", "anywhere_m", "desks_m"], axis=1)
    return Drawing(figure, data, "The seats along the room, above three rows of antenna positions")


def start_cell(start: Scenario) -> str:
    """The layout from which a search started, as a table's cell."""
    return str(SCENARIO["antenna_x_m"].as_cell(start.antenna_x_m))


def progress_of(found: dict[str, Placement]) -> pd.DataFrame:
    """Each search's gain in percent on its own drops, with a row for each generation."""
    history = pd.DataFrame({name: pd.Series(f.history_bps) for name, f in found.items()}).ffill()
    return 100 * (history / history.iloc[0] - 1).fillna(0)


def search_and_check(found: dict[str, Placement], gains: dict[str, Interval]) -> Drawing:
    """The gain that each search believed in, and the one that fresh drops confirm."""
    progress, rows = progress_of(found), []
    figure, ax = style.subplots(height=2.9)
    for (name, gain), colour, line in zip(gains.items(), style.COLOURS, ["-", "--"], strict=False):
        who = name.capitalize()
        ax.plot(progress[name], line, color=colour, label=f"{who}: the search's drops")
        reach = np.nan_to_num([[gain.mean - gain.low], [gain.high - gain.mean]], posinf=0)
        look = {"color": colour, "fmt": "o", "capsize": 3, "label": f"{who}: fresh drops"}
        ax.errorbar(len(progress), gain.mean, reach.clip(min=0), **look)
        mark_too_few(ax, [len(progress)] * int(np.isnan(gain.mean)), colour)
        rows += [(name, "search", *point, np.nan, np.nan) for point in progress[name].items()]
        rows.append((name, "fresh", len(progress) - 1, *gain))
    ax.set(xlabel="Generation", ylabel="Gain over the start (%)")
    ax.locator_params("x", integer=True)
    style.legend(figure, columns=2)
    alt = "The gain rising over the generations, with a point for fresh drops at the end"
    return Drawing(figure, gain_rows(rows, "users drops generation gain low high"), alt)
