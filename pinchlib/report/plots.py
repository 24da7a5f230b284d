"""The look of the book's figures, and the drawings that several chapters share."""

from collections.abc import Sequence
from itertools import cycle
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from pinchlib.model.channel import Channel
from pinchlib.schemes.catalogue import SCHEMES
from pinchlib.study.intervals import half_width
from pinchlib.study.parameters import PARAMETERS

# Okabe and Ito's palette for colour-blind readers. Line styles repeat the colours, for print.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#555555", "#000000")
_LOOKS = [
    ("#D55E00", "-"),
    ("#0072B2", "--"),
    ("#009E73", ":"),
    ("#56B4E9", (0, (6, 2))),
    ("#E69F00", (0, (2, 1))),
    ("#CC79A7", "-."),
    ("#000000", (0, (1, 3))),
    ("#882255", (0, (4, 1, 1, 1, 1, 1))),
    ("#332288", (0, (8, 1.5))),
    ("#999933", (0, (3, 3))),
]
SCHEME_STYLES: dict[str, dict[str, Any]] = {
    name: {"label": scheme.label, "color": colour, "linestyle": line}
    for (name, scheme), (colour, line) in zip(SCHEMES.items(), cycle(_LOOKS))
}
_SYMBOLS = {
    "n_antennas": "N = {:g}",
    "n_users": "M = {:g}",
    "blockage_per_m": "β = {:g}/m",
    "power_dbm": "{:g} dBm",
}
_AXES = {"n_antennas": "Number of antennas, N", "power_dbm": "Transmit power (dBm)"}


def use_style() -> None:
    """Make Matplotlib draw as the book does, whatever the local settings."""
    style: Any = {
        "font.size": 9.5,
        "axes.titlesize": 9.5,
        "axes.prop_cycle": f"cycler(color={list(COLOURS)})",
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.grid": True,
        "axes.axisbelow": True,
        "grid.color": "#E4E4E4",
        "legend.frameon": False,
        "legend.fontsize": 9,
        "lines.markersize": 4,
        "pdf.fonttype": 42,
    }
    mpl.rcdefaults()
    mpl.rcParams.update(style)


def subplots(
    rows: int = 1, columns: int = 1, height: float = 2.8, **options: Any
) -> tuple[Figure, Any]:
    """A figure as wide as the book's text, and its axes. ``height`` is in inches."""
    figure = Figure(figsize=(6.8, height), layout="constrained")
    return figure, figure.subplots(rows, columns, **options)


def panels(count: int, height: float = 2.8, **options: Any) -> tuple[Figure, list[Axes]]:
    """``count`` axes in two columns, each row ``height`` inches high."""
    rows, columns = (count + 1) // 2, min(count, 2)
    figure, grid = subplots(rows, columns, 0.6 + rows * height, squeeze=False, **options)
    for spare in grid.flat[count:]:
        spare.remove()
    return figure, list(grid.flat[:count])


def legend(figure: Figure, handles: Sequence[Any] | None = None, columns: int = 3) -> None:
    """One legend under all panels. Its labels are plain text, never formulas."""
    handles = figure.axes[0].get_legend_handles_labels()[0] if handles is None else handles
    box = figure.legend(
        handles, [""] * len(handles), loc="outside lower center", ncols=columns, handlelength=2.8
    )
    for text, handle in zip(box.get_texts(), handles, strict=True):
        text.set(text=handle.get_label(), parse_math=False, usetex=False)


def user_colour(user: int) -> str:
    """The colour that stands for a user in every figure."""
    return COLOURS[user % len(COLOURS)]


def describe(**setting: float) -> str:
    """A setting as a short label, such as ``N = 10, 20 dBm``."""
    return ", ".join(_SYMBOLS.get(k, k + " = {}").format(v) for k, v in setting.items())


def draw_room(ax: Axes, channel: Channel) -> None:
    """The room from above: waveguide, antennas, users, and their clear and blocked paths."""
    scenario = channel.scenario
    length, half, antennas = scenario.length_m, scenario.width_m / 2, scenario.positions_m
    ax.plot([0, length, length, 0, 0], [-half, -half, half, half, -half], color="#999999", lw=1)
    ax.plot([0, length], [0, 0], color="#555555", lw=2.5)
    ax.plot(0, 0, "k>", ms=8, label="Feed")
    ax.plot(antennas, 0 * antennas, "ks", ms=5, zorder=3, label="Antenna")
    for m, user in enumerate(channel.users):
        lines = np.array([[user, (x, 0)] for x in antennas])
        for clear, style in ((True, {"lw": 1}), (False, {"lw": 0.7, "ls": ":", "alpha": 0.6})):
            kept: Any = lines[channel.los[m] == clear]
            ax.add_collection(LineCollection(kept, color=user_colour(m), **style))
        ax.plot(*user, "o", color=user_colour(m), ms=11, zorder=4)
        ax.text(user[0], user[1], str(m), color="w", ha="center", va="center", size=8, zorder=5)
    ax.set(xlabel="x (m)", ylabel="y (m)", aspect="equal")
    ax.grid(False)


def plot_rates(
    table: pd.DataFrame, x: str, by: Sequence[str] = (), *, paper_axis: bool = True
) -> Figure:
    """Draw a table from ``sweep`` as the paper does, with 95% bands.

    There is a panel for each value of the columns ``by``, a colour for each scheme and a marker for
    each number of users. The rate axis is the paper's 0 to 2 Gbit/s, unless the data need more, or
    would vanish in it. Without ``paper_axis``, each row of panels gets a scale that fits it.
    """
    lines = ["scheme"] if x == "n_users" or "n_users" in by else ["scheme", "n_users"]
    if table.duplicated([x, *by, *lines]).any():
        raise ValueError(f"The table has several rows for one {x} in a curve. Name more in `by`.")
    groups = list(table.groupby(list(by), sort=False)) if by else [((), table)]
    figure, axes = panels(len(groups), 3.1 if len(groups) <= 2 else 2.1, sharey=paper_axis or "row")
    spare = cycle([COLOURS[6], *COLOURS[4:6], COLOURS[3]])
    styles = {
        name: SCHEME_STYLES.get(name) or {"label": name, "color": next(spare)}
        for name in table.scheme.unique()
    }
    markers = dict(zip(table.n_users.unique() if lines[1:] else [], cycle("so^Dv<>p")))

    for i, (ax, (key, panel)) in enumerate(zip(axes, groups, strict=True)):
        for _, curve in panel.sort_values(x, kind="stable").groupby(lines, sort=False):
            style, rate = styles[curve.scheme.iloc[0]], curve.min_rate_bps / 1e9
            half = np.nan_to_num(half_width(curve.stderr_bps / 1e9, curve.trials))
            marker = markers.get(curve.n_users.iloc[0], "o" if len(curve) == 1 else "")
            ax.plot(curve[x], rate, marker=marker, mfc="w", lw=1.4, clip_on=False, **style)
            ax.fill_between(curve[x], rate - half, rate + half, fc=style["color"], alpha=0.25)
        setting = dict(zip(by, key, strict=True))
        setting |= {
            name: panel[name].iloc[0]
            for name in _SYMBOLS
            if name not in (x, *by, *lines) and panel[name].nunique() == 1
        }
        letter = f"({chr(97 + i)}) " if 1 < len(groups) <= 26 else ""
        ax.set(title=letter + describe(**setting), xlabel=_AXES.get(x, x))
        if panel[x].nunique() > 1:
            ax.set_xlim(panel[x].min(), panel[x].max())
        whole = x in PARAMETERS and PARAMETERS[x].kind == "count"
        ax.xaxis.set_major_locator(
            MaxNLocator(6, steps=[1, 2, 5, 10], integer=whole, min_n_ticks=1)
        )
        if i % 2 == 0:
            ax.set_ylabel("Minimum rate (Gbit/s)")

    top = table.min_rate_bps.max() / 1e9
    for ax in axes:
        ax.set_ylim(0, 2 if top == 0 or (paper_axis and 0.2 < top <= 2) else None)
    handles = [Line2D([], [], **style) for style in styles.values()]
    handles += [
        Line2D([], [], color="k", ls="", marker=marker, mfc="w", label=describe(n_users=m))
        for m, marker in markers.items()
    ]
    legend(figure, handles)
    return figure
