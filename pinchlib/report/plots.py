"""Rates as figures: against a swept parameter, or as a distribution over drops."""

from collections.abc import Sequence
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator, NullLocator

from pinchlib.inputs.arrays import real_array
from pinchlib.inputs.parameters import choice, show
from pinchlib.report import style
from pinchlib.report.curves import arrange, legend_entries, panel_title
from pinchlib.study.columns import STDERR_OF
from pinchlib.study.intervals import half_width, share_interval
from pinchlib.study.parameters import PARAMETERS

#: The results of a sweep: the words for each, and the option that adds it.
_MEASURES = {
    "min_rate_bps": ("Minimum rate", "all its columns"),
    "lead_bps": ("Lead", "versus="),
    "sum_rate_bps": ("Sum rate", "fairness=True"),
    "jain": ("Jain's index", "fairness=True"),
    "outage": ("Outage", "all its columns"),
    "rate_outage": ("Outage", "outage_below_bps="),
}
_OUTAGES = "outage", "rate_outage"
_CDF_POINTS = 2000
_PLAIN_LOOK: dict[str, Any] = {"marker": "o", "mfc": "w", "lw": 1.4}


def plot_rates(
    table: pd.DataFrame,
    x: str,
    by: Sequence[str] = (),
    *,
    y: str = "min_rate_bps",
    paper_axis: bool = True,
    ax: Axes | Sequence[Axes] | None = None,
    width_in: float | None = None,
    lines: Sequence[str] = (),
) -> Figure:
    """Draw a table from :func:`sweep`, with 95% bands. No global Matplotlib setting is changed.

    Each scheme has a colour, and each number of users a marker and a weight of line. Whatever else
    varies gets panels, or is named in the legend if each scheme has its own value.

    Args:
        table: Rows of one or several sweeps.
        x: The swept parameter for the horizontal axis.
        by: The columns whose values get a panel each, if you want to choose them or their order.
        y: Also ``"outage"``, or ``"rate_outage"``, ``"lead_bps"``, ``"sum_rate_bps"`` or ``"jain"``
            where present. Outages get a log axis, with a triangle on its lower edge for each 0.
            Their band is the exact binomial interval, which has an upper end at 0 too. Or any
            other column of numbers, such as one that you added. That gets no band.
        paper_axis: Use the paper's rate axis of 0 to 2 Gbit/s, unless the data need more or would
            vanish in it. With False, each row of panels gets a scale that fits it.
        ax: Your own axes to draw in, one for each panel. They keep your style and your font type.
            Given a single one, models share it.
        width_in: The width of a new figure, in inches: 3.5 is one column of an IEEE journal. Its
            ``savefig`` keeps that width, and embeds TrueType fonts, never Type 3.
        lines: The columns whose values get a curve each, on one axis: ``"model"``, a key of the
            grid, or a column with names of your own.

    Returns:
        A new Matplotlib figure, or the one that holds ``ax``.

    >>> import pinchlib as pl
    >>> table = pl.sweep(pl.Scenario(), {"carrier_hz": ["28 GHz", "60 GHz"]}, trials=100)
    >>> plot_rates(table, "carrier_hz", width_in=3.5).axes[0].get_xlabel()
    'Carrier frequency (GHz)'
    """
    by, lines = _checked(table, x, y, by, lines)
    plan = arrange(table, x, y, by, lines, None if ax is None else np.array(ax).size)
    table = plan.table
    table["_look"], looks = legend_entries(table, plan.legend)
    groups = [table]
    if plan.panels:
        groups = [rows for _, rows in table.groupby(plan.panels, sort=False, dropna=False)]
    if len(groups) > style.MAX_PANELS:
        raise ValueError(
            f"The values of {', '.join(plan.panels)} make {len(groups):,} panels. "
            f"Allowed: {style.MAX_PANELS}."
        )
    # A lone number of users needs no marker: the title names it.
    is_free = "n_users" in table and "n_users" not in (x, *by, *lines)
    marked = ["n_users"] if is_free and table.n_users.nunique() > 1 else []
    markers = _user_looks(table.n_users.unique() if marked else [])
    scale, y_label = _y_axis(table, y)
    limits = _y_limits(table, y, scale, paper_axis)

    narrow = (style.WIDTH.read(width_in) or style.BOOK_WIDTH_IN) < style.NARROW_IN
    shape = 0.56 if narrow else (3.1 if len(groups) <= 2 else 2.1) / style.BOOK_WIDTH_IN
    with style.canvas(ax, width_in, len(groups), shape, sharey=paper_axis or "row") as axes:
        for i, (one, panel) in enumerate(zip(axes, groups, strict=True)):
            panel = panel.assign(_x=_x_axis(one, panel, x)).sort_values("_x", kind="stable")
            for _, curve in panel.groupby(["_look", *marked], sort=False):
                marker = markers[curve.n_users.iloc[0]] if marked else _PLAIN_LOOK
                _draw_curve(one, curve, y, scale, looks[curve._look.iloc[0]] | marker)
            letter = f"({chr(97 + i)}) " if len(groups) > 1 else ""
            style.set_title(one, letter + panel_title(panel, plan, [x, *marked]))
            if ax is not None or narrow or i % 2 == 0:
                one.set_ylabel(y_label, parse_math=False)

        for one in axes:
            one.set(**limits)
        handles = [Line2D([], [], **look) for look in looks]
        handles += [
            Line2D([], [], color="k", label=style.describe(n_users=m), **mark)
            for m, mark in markers.items()
        ]
        if all(panel[x].nunique() == 1 for panel in groups):  # There are points, and no lines.
            for handle in handles:
                handle.set_linestyle("")
            for handle in handles[: len(looks)]:
                handle.set(**{"marker": "_", "mew": 6} if marked else _PLAIN_LOOK)
        if y in _OUTAGES and (table[y] == 0).any():
            handles += [Line2D([], [], color="k", ls="", marker="v", label="No outage found")]
        longest = max(len(str(handle.get_label())) for handle in handles)
        return style.finish(axes, ax is None, handles, columns=max(1, min(3, 90 // longest)))


def _user_looks(counts: Any) -> dict[Any, dict[str, Any]]:
    """A marker for each number of users. Bold and filled alternate with thin and hollow."""
    weights: list[dict[str, Any]] = [{"lw": 2, "ms": 4.5}, {"lw": 0.9, "ms": 5.5, "mfc": "w"}]
    return {
        count: {"marker": marker} | weight
        for count, marker, weight in zip(counts, cycle("so^Dv<>p"), cycle(weights))
    }


def _checked(table: Any, x: str, y: str, by: Any, lines: Any) -> tuple[list[str], list[str]]:
    """The names in ``by`` and in ``lines``."""
    y = y if isinstance(y, str) else show(y)
    needed = ["scheme", "trials"] if y in _MEASURES else ["scheme"]  # The bands need the trials.
    if not isinstance(table, pd.DataFrame) or table.empty or not set(needed) <= set(table):
        raise ValueError(
            f"table = {show(table)}. Allowed: rows from sweep or read_table, with the columns "
            f"{', '.join(needed)}. For the drops from simulate, use plot_cdf."
        )
    columns = [name for name in table if isinstance(name, str)]
    choice("x", x, columns)
    if y in _MEASURES and y not in table:
        raise ValueError(f"y = {y!r} is not in the table. Allowed: sweep with {_MEASURES[y][1]}.")
    numeric = table.infer_objects().select_dtypes("number")
    if y not in _MEASURES and choice("y", y, columns) not in numeric:
        raise ValueError(f"y = {y!r} holds more than numbers. Allowed: a column of numbers.")
    by, lines = ([names] if isinstance(names, str) else list(names) for names in (by, lines))
    free = [name for name in columns if name not in (x, "scheme", *by)]
    return [choice("by", n, columns) for n in by], [choice("lines", n, free) for n in lines]


def _y_axis(table: pd.DataFrame, y: str) -> tuple[float, str]:
    """What to divide the values by, and the label."""
    if y not in _MEASURES:
        return 1, y
    words = _MEASURES[y][0]
    if y == "lead_bps" and "versus" in table and table.versus.nunique() == 1:
        versus = table.versus.dropna().iloc[0]
        words += " over " + style.scheme_styles([versus])[versus]["label"]
    if y == "rate_outage" and "outage_below_bps" in table and table.outage_below_bps.nunique() == 1:
        size, unit = style.scaled_unit("bit/s", threshold := table.outage_below_bps.max())
        words += f" below {threshold / size:g} {unit}"
    if not y.endswith("_bps"):
        return 1, words
    scale, unit = _rate_unit(table[y].abs().max())
    return scale, f"{words} ({unit})"


def _y_limits(table: pd.DataFrame, y: str, scale: float, paper_axis: bool) -> dict[str, Any]:
    top = table[y].max() / scale
    if y in _OUTAGES:  # Whole decades, with room under the lowest point for the marks of zeros.
        lowest = table[y][table[y] > 0].min() if top > 0 else 1 / table.trials.max()
        ceiling = 10 ** np.ceil(np.log10(np.nanmax(band_ends(table, y)))) if top > 0 else 1
        floor = 10 ** np.floor(np.log10(max(lowest / 1.5, 1e-300)))
        return {"ylim": (floor, ceiling), "yscale": "log"}
    if y == "lead_bps" or y not in _MEASURES:  # These may be negative.
        return {}
    on_paper_axis = y == "min_rate_bps" and paper_axis and scale == 1e9 and 0.2 < top <= 2
    return {"ylim": (0, 2 if on_paper_axis else None if top > 0 else 1)}


def _rate_unit(largest: float) -> tuple[float, str]:
    return style.scaled_unit("bit/s", 10 * largest if largest > 0 else 1e9)


def _x_axis(ax: Axes, panel: pd.DataFrame, name: str) -> pd.Series:
    """Label the axis, and return where each row stands on it."""
    values, (words, unit) = panel[name], style.quantity(name)
    if name == "n_antennas" and "n_guides" in panel and (panel.n_guides > 1).any():
        words = "Antennas on each waveguide, N"
    if values.infer_objects().dtype.kind not in "iuf":  # Layouts, models, or K with "auto".
        labels = list(dict.fromkeys(values))
        texts = [_tick(name, label) for label in labels]
        ax.set_xticks(range(len(labels)), texts, parse_math=False)
        ax.set_xlim(-0.3, len(labels) - 0.7)
        ax.set_xlabel(f"{words} ({unit})" if unit else words, parse_math=False)
        return values.map(labels.index)

    scale, unit = style.scaled_unit(unit, values.abs().max())
    places = values.astype(float) / scale
    ax.set_xlabel(f"{words} ({unit})" if unit else words, parse_math=False)
    if name == "n_subcarriers" and places.nunique() <= 10:
        ax.set_xscale("log", base=2)
        ax.set_xticks(places.unique(), [f"{size:g}" for size in places.unique()])
        ax.xaxis.set_minor_locator(NullLocator())
    else:
        whole = name in PARAMETERS and PARAMETERS[name].kind == "count"
        locator = MaxNLocator(6, steps=[1, 2, 5, 10], integer=whole, min_n_ticks=1)
        ax.xaxis.set_major_locator(locator)
    if places.nunique() > 1:
        ax.set_xlim(places.min(), places.max())
    else:
        ax.set_xticks(places.dropna().unique())
    return places


def _tick(name: str, label: Any) -> str:
    if name in ("antenna_x_m", "power_shares", "guide_y_m") and label != PARAMETERS[name].none:
        rows = [[f"{x:.3g}" for x in row] for row in np.atleast_2d(PARAMETERS[name].read(label))]
        return "\n".join(", ".join(_shortened(row)) for row in rows)
    return style.describe(model=label) if name == "model" else str(label)


def _shortened(items: list[str]) -> list[str]:
    return items if len(items) <= 4 else [*items[:2], "...", items[-1]]


def _draw_curve(ax: Axes, curve: pd.DataFrame, y: str, scale: float, look: dict[str, Any]) -> None:
    values = curve[y] / scale
    if y in _OUTAGES and (is_zero := values == 0).any():  # A log axis has no place for these.
        marks = ax.scatter(curve._x[is_zero], values[is_zero], s=16, c=look["color"], marker="v")
        marks.set(offset_transform=ax.get_xaxis_transform(), clip_on=False, zorder=3)
        values = values.mask(is_zero)
    style.let_overhang(*ax.plot(curve._x, values, **look))
    if y in _OUTAGES or (y in STDERR_OF and STDERR_OF[y] in curve):
        shade = 0.12 if y in _OUTAGES else 0.25  # On a log axis, a rare event's band is large.
        low, high = band_ends(curve, y) / scale
        style.band(ax, curve._x, low, high, look["color"], shade)


def band_ends(rows: pd.DataFrame, y: str) -> np.ndarray:
    """(2, rows) the ends of the 95% intervals: Student's for a mean, the binomial for an outage."""
    values = rows[y].to_numpy(float)
    if y not in _OUTAGES:
        half = np.nan_to_num(half_width(rows[STDERR_OF[y]], rows.trials))
        return np.array([values - half, values + half])
    is_exact = rows.get("exact_outage", pd.Series(False, rows.index)).eq(True).to_numpy()
    known = np.where(is_exact, rows.outage, 0) if is_exact.any() else np.zeros(len(rows))
    ends = np.array([values, values])
    # A user's own rows, such as a curve from theory, may be no share of any trials.
    is_share = (known <= values) & (values <= 1) & (rows.trials.to_numpy(float) >= 1)
    for i in np.flatnonzero(is_share & (known < 1) & ~(is_exact & (y == "outage"))):
        trials, rest = int(rows.trials.iloc[i]), 1 - known[i]  # Only the rest was counted.
        counted = share_interval(round((values[i] - known[i]) / rest * trials), trials)
        ends[:, i] = known[i] + rest * counted.low, known[i] + rest * counted.high
    return ends


def plot_cdf(
    drops: pd.DataFrame | pd.Series, *, ax: Axes | None = None, width_in: float | None = None
) -> Figure:
    """Draw the distribution of each scheme's rate over the drops from :func:`simulate`.

    Where a curve leaves the left edge is its outage. With ``per_user=True``, the curves are over
    all users of all drops. ``ax`` and ``width_in`` are as in :func:`plot_rates`.

    Returns:
        A new Matplotlib figure, or the one that holds ``ax``.

    >>> import pinchlib as pl
    >>> plot_cdf(pl.simulate(pl.Scenario(), trials=100)).axes[0].get_xlabel()
    'Minimum rate (Gbit/s)'
    """
    allowed = "rates in bit/s from simulate, with a column for each scheme"
    drops = drops.to_frame() if isinstance(drops, pd.Series) else drops
    if not isinstance(drops, pd.DataFrame) or "min_rate_bps" in drops:
        raise ValueError(f"drops = {show(drops)}. Allowed: {allowed}. For a sweep, use plot_rates.")
    scale, unit = _rate_unit(real_array("drops", drops, 2, allowed, 0).max())
    per_user = drops.columns.nlevels > 1

    narrow = (style.WIDTH.read(width_in) or style.BOOK_WIDTH_IN) < style.NARROW_IN
    with style.canvas(ax, width_in, 1, 0.5 if narrow else 0.35) as axes:
        handles = []
        for name, look in style.scheme_styles(drops.columns.unique(0)).items():
            rates = np.sort(drops[name].to_numpy(float), axis=None) / scale
            ranks = np.linspace(0, len(rates) - 1, min(len(rates), _CDF_POINTS)).astype(int)
            corners = np.unique(np.append(rates[ranks], 0))
            shares = np.searchsorted(rates, corners, side="right") / len(rates)
            handles += axes[0].step(corners, shares, where="post", **look)
            style.let_overhang(handles[-1])
        words, of = ("A user's rate", "users") if per_user else ("Minimum rate", "drops")
        axes[0].set(xlabel=f"{words} ({unit})", ylabel=f"CDF over {of}")
        axes[0].set(xlim=(0, None), ylim=(0, 1))
        return style.finish(axes, ax is None, handles)
