"""Chapter 7: the bids of the auction, and how far the allocators are from the bound."""

from typing import Any

import numpy as np
import pandas as pd

from pinchlib.companion.drawing import FEWEST_SERVED, TOO_FEW, Drawing, with_status
from pinchlib.companion.scorecard.operations import count_operations
from pinchlib.model.channel import Channel
from pinchlib.model.frame import numerology, tone_gains
from pinchlib.model.parameters import SCENARIO
from pinchlib.model.scenario import Scenario
from pinchlib.report import style
from pinchlib.report.figures import FIG3_GRID, fig3_rooms

KEYS = ["n_antennas", "blockage_per_m", "n_users", "power_dbm"]
Setting = tuple[Any, ...]
_FRACTION, _PERCENT = "fraction of the bound", "percent of the bound"


def label(setting: Setting) -> str:
    """A setting in the book's symbols."""
    return style.describe(**dict(zip(KEYS, setting, strict=True)))


def in_words(setting: Setting) -> str:
    """The users and the power of a setting, for a reader who has met no symbol yet."""
    return f"{setting[2]} users and {10 ** (setting[3] / 10):g} mW"


def is_in_fig3(scenario: Scenario, setting: Setting) -> bool:
    """Whether this setting of the scenario is one of the paper's Fig. 3, as we read it."""
    values = dict(zip(KEYS, setting, strict=True))
    return (
        scenario.replace(**values) == Scenario(**values)
        and setting[:2] in fig3_rooms(FIG3_GRID)
        and setting[2] in FIG3_GRID["n_users"]
        and min(FIG3_GRID["power_dbm"]) <= setting[3] <= max(FIG3_GRID["power_dbm"])
    )


def percent(share: float, digits: int = 1) -> str:
    """A share as a percentage. It is NaN where too few drops were served."""
    return f"an unknown share ({TOO_FEW})" if np.isnan(share) else f"{share:.{digits}%}"


def mean_shares(shares: dict[Setting, pd.DataFrame]) -> pd.DataFrame:
    """Each scheme's mean share of the bound, with a row for each setting."""
    index = pd.MultiIndex.from_tuples(list(shares), names=KEYS)
    means = pd.DataFrame([share.mean() for share in shares.values()], index)
    return means.mask(pd.Series([len(s) < FEWEST_SERVED for s in shares.values()], index), axis=0)


def bids(cases: dict[str, np.ndarray]) -> Drawing:
    """Each user's bid on each subcarrier, with the winners filled."""
    figure, axes = style.subplots(1, len(cases), 2.9, sharey=True)
    rows = []
    for ax, (title, worth) in zip(axes, cases.items(), strict=True):
        tones = np.arange(worth.shape[1])
        for m, row in enumerate(worth):
            places, colour = tones + 0.38 * (m - 0.5), style.user_colour(m)
            ax.bar_label(ax.bar(places, row, 0.36, fc="w", ec=colour), fmt="%.2f", size=8)
            wins = row == worth.max(axis=0)
            ax.bar(places[wins], row[wins], 0.36, color=colour, label=f"User {m}")
            rows += [(title, m, k, bid) for k, bid in enumerate(row)]
        ax.set(title=title, xlabel="Subcarrier", xticks=tones)
        ax.grid(False, axis="x")
    axes[0].set_ylabel("Bid (W)")
    style.legend(figure)
    data = pd.DataFrame(rows, columns=["levels", "user", "tone", "bid_w"])
    alt = "Bars of two users' bids on four subcarriers, the higher one filled"
    return Drawing(figure, data, alt, decimals=3)


def gap(shares: dict[Setting, pd.DataFrame]) -> Drawing:
    """Algorithm 1's share of the bound, as a map over the users and the power in each room."""
    means = mean_shares(shares)
    rooms = means.ofdma.groupby(level=[0, 1])
    low = min(60, 10 * (10 * means.ofdma.fillna(1).min() // 1))
    rows = max(2, len(means.index.unique("n_users")))  # One would leave no room for the labels.
    figure, axes = style.panels(rooms.ngroups, 0.8 + 0.35 * rows)
    for ax, ((count, beta), room) in zip(axes, rooms, strict=True):
        cells = 100 * room.droplevel([0, 1]).unstack()
        image = ax.imshow(cells, vmin=low, vmax=100, cmap="cividis", aspect="auto", origin="lower")
        for (i, j), value in np.ndenumerate(cells):
            text = "–" if np.isnan(value) else f"{value:.0f}"
            ink = "w" if value < low + 0.55 * (100 - low) else "k"
            ax.text(j, i, text, ha="center", va="center", color=ink)
        ax.set_xticks(range(cells.shape[1]), [f"{p:g}" for p in cells.columns])
        ax.set_yticks(range(len(cells)), cells.index)
        ax.set(xlabel="Transmit power (dBm)", ylabel="Users, M")
        ax.set_title(style.describe(n_antennas=count, blockage_per_m=beta))
        ax.grid(False)
        if cells.isna().any(axis=None):
            ax.set_xlabel(f"Transmit power (dBm)\n– means {TOO_FEW}")
    figure.colorbar(image, ax=axes, label="% of the bound")
    worst = pd.DataFrame([share.min() for share in shares.values()], means.index)
    data = means.join(worst.add_suffix("_worst")).drop(columns=["bound", "bound_worst"])
    alt = "Heat maps of Algorithm 1's share of the bound, lowest at low power with many users"
    return Drawing(figure, with_status(data.reset_index(), "ofdma").assign(unit=_FRACTION), alt)


def distribution(shares: dict[Setting, pd.DataFrame], settings: list[Setting]) -> Drawing:
    """The three allocators' shares of the bound from drop to drop."""
    methods, levels = ["ofdma", "ofdma_balanced", "ofdma_dual"], np.linspace(0, 1, 101)
    figure, axes = style.subplots(1, 2, 3, sharey=True)
    curves = []
    for ax, setting in zip(axes, settings, strict=True):
        quantiles = 100 * shares[setting][methods].quantile(levels)
        for method, name in zip(methods, ["Algorithm 1", "Balanced", "Dual"], strict=True):
            ax.plot(quantiles[method], levels, **style.SCHEME_STYLES[method] | {"label": name})
        reach = max(1, 100 - quantiles.fillna(100).min(axis=None))  # Never zoom in on rounding.
        ax.set(title=label(setting), xlabel="% of the bound")
        ax.set_xlim(100 - 1.05 * reach, 100 + 0.05 * reach)
        if len(shares[setting]) < FEWEST_SERVED:
            ax.text(0.05, 0.9, TOO_FEW, transform=ax.transAxes)
        where = dict(zip(KEYS, setting, strict=True))
        curves.append(quantiles.reset_index(names="quantile").assign(**where))
    axes[0].set_ylabel("CDF over drops")
    style.legend(figure)
    alt = "Cumulative distributions: Algorithm 1 has a long tail, and the dual allocator has none"
    return Drawing(figure, pd.concat(curves).assign(unit=_PERCENT), alt)


def stages(means: pd.DataFrame, room: Setting) -> Drawing:
    """What each step adds, from Algorithm 1 and from TDMA, at the lowest and the highest power."""
    powers = means.index.unique("power_dbm")
    keep = [s for s in means.index if s[:2] == room and s[3] in (powers.min(), powers.max())]
    shares = 100 * means.loc[keep].sort_index(level=["power_dbm", "n_users"])
    names = [style.describe(n_users=s[2], power_dbm=s[3]) for s in shares.index]
    stacks = {
        "From Algorithm 1": [
            ("Algorithm 1", "ofdma", "ofdma"),
            ("+ balanced power", "ofdma_balanced", "ofdma_balanced"),
            ("+ better assignment", "ofdma_dual", "ofdma_dual"),
        ],
        "From TDMA": [
            ("TDMA", "tdma", "tdma"),
            ("+ no equaliser loss", "ofdm_tdma", "ofdm_tdma"),
            ("+ diversity and shared power", "ofdma_dual", "bound"),
        ],
    }
    figure, axes = style.subplots(1, 2, 1.7 + 0.27 * len(shares), sharey=True)
    handles = []
    for ax, (title, steps) in zip(axes, stacks.items(), strict=True):
        start = 0
        for (name, scheme, coloured_as), hatch in zip(steps, ["", "//", ".."], strict=True):
            end, colour = shares[scheme].fillna(0), style.SCHEME_STYLES[coloured_as]["color"]
            look = {"color": colour, "hatch": hatch, "edgecolor": "w", "label": name}
            handles.append(ax.barh(names, end - start, left=start, **look))
            start = end
        for row in np.flatnonzero(shares.ofdma.isna()):
            ax.text(2, row, TOO_FEW, va="center", size=8)
        ax.set(title=title, xlabel="% of the bound", xlim=(0, 100))
    style.legend(figure, handles, columns=2)
    alt = "Stacked bars from Algorithm 1, and from TDMA, up to the bound"
    return Drawing(figure, with_status(shares.reset_index(), "ofdma").assign(unit=_PERCENT), alt)


def certificate(shares: dict[Setting, pd.DataFrame]) -> pd.DataFrame:
    """For each N, how close the dual allocator comes to the bound at its worst."""
    dual = pd.DataFrame(
        [(s[0], len(d), d.ofdma_dual.mean(), d.ofdma_dual.min()) for s, d in shares.items()],
        columns=["N", "Drops", "Lowest mean of a setting (%)", "Worst drop (%)"],
    )
    summary = dual.groupby("N").agg(dict(zip(dual.columns[1:], ["sum", "min", "min"], strict=True)))
    return (summary * [1, 100, 100]).reset_index()


def grids(shares: dict[Setting, pd.DataFrame]) -> dict[str, list[Any]]:
    """For each row of that table, the values over which it ranges."""
    groups = [rows for _, rows in pd.DataFrame(list(shares), columns=KEYS).groupby("n_antennas")]
    return {
        key: [SCENARIO[key].as_cell(rows[key].unique().tolist()) for rows in groups] for key in KEYS
    }


def operations(channel: Channel) -> Drawing:
    """The work of Algorithm 1 against the number of subcarriers."""
    sizes = [2**i for i in range(5, 12)]
    gains = [tone_gains(channel, numerology(channel, size)) for size in sizes]
    counts = pd.DataFrame([count_operations(g, channel.scenario.power_w) for g in gains], sizes)
    counts.columns = ["printed", "ranked", "stage2"]
    names = ["Stage 1, as the paper prints it", "Stage 1, ranked once", "Stage 2"]
    figure, ax = style.subplots(height=2.8)
    for column, name, line in zip(counts, names, ["o-", "s--", "^:"], strict=True):
        ax.loglog(sizes, counts[column], line, label=name)
    ax.set(xlabel="Subcarriers, K", ylabel="Operations")
    ax.set_xticks(sizes, map(str, sizes))
    ax.minorticks_off()
    style.legend(figure)
    alt = "Operation counts against the number of subcarriers, straight lines on logarithmic axes"
    return Drawing(figure, counts.reset_index(names="n_tones"), alt)
