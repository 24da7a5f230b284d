"""What a chapter's drawing consists of, and the few strokes that several chapters share."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from pinchlib._moved import retired_from
from pinchlib.report import style
from pinchlib.study.intervals import half_width

__getattr__ = retired_from(__name__)

#: A comparison needs so many served drops on each side. With fewer, its 95% interval is far too
#: often wrong. The chapters' own ``gain`` has the same number.
FEWEST_SERVED = 5
TOO_FEW = "too few drops served"
GREY = "#555555"
SHORT_LABELS = {
    "n_antennas": "Antennas, N",
    "blockage_per_m": "Blockage, β (1/m)",
    "n_users": "Users, M",
}


class Drawing(NamedTuple):
    """A figure, the numbers that it shows, and its description for readers who cannot see it.

    A drawing that makes scenarios of its own adds them to ``data``, as the column ``scenario``. A
    diagram has no data. ``decimals`` shortens a large table where the notebook stores it. Files
    get every digit.
    """

    figure: Figure
    data: pd.DataFrame | None
    alt: str
    decimals: int | None = None


def db(power_ratio: ArrayLike) -> np.ndarray:
    """A ratio in decibels. 0 gives a very low number, not a warning."""
    return 10 * np.log10(np.maximum(power_ratio, 1e-30))


def duration(seconds: float) -> str:
    """A time with two digits and a unit that suits it.

    >>> duration(3.46e-5), duration(0.1234)
    ('35 µs', '120 ms')
    """
    if np.isnan(seconds):
        return "undefined"
    seconds = float(f"{seconds:.2g}")
    scale, unit = (1, "s") if seconds >= 1 else (1e3, "ms") if seconds >= 1e-3 else (1e6, "µs")
    return f"{seconds * scale:g} {unit}"


def bit_rate(bps: float) -> str:
    """A rate with three digits and a unit that suits it.

    >>> bit_rate(1.6649e9), bit_rate(9.04e7), bit_rate(0)
    ('1.66 Gbit/s', '90.4 Mbit/s', '0 bit/s')
    """
    if 0 < bps < 1:
        return "under 1 bit/s"
    bps = float(f"{bps:.3g}")
    thousands = sum(bps >= 1000**power for power in (1, 2, 3))
    size = bps / 1000**thousands
    decimals = (0 < size < 10) + (0 < size < 100)
    return f"{size:,.{decimals}f} {['', 'k', 'M', 'G'][thousands]}bit/s"


def counted(count: float, noun: str) -> str:
    """A number with its noun.

    >>> counted(1, "user"), counted(4096, "subcarrier")
    ('1 user', '4,096 subcarriers')
    """
    return f"{count:,.0f} {noun}{'' if count == 1 else 's'}"


def gains_or_loses(percent: float, ending: str = "s", decimals: int = 0) -> str:
    """A change in words, so that no sentence has a negative gain.

    >>> gains_or_loses(8.2), gains_or_loses(-11.04, "", 1)
    ('gains 8%', 'lose 11.0%')
    """
    if np.isnan(percent):
        return f"gain{ending} an unknown share ({TOO_FEW})"
    verb = "lose" if round(percent, decimals) < 0 else "gain"
    return f"{verb}{ending} {abs(percent):,.{decimals}f}%"


def range_in_words(percents: ArrayLike, ending: str = "s", decimals: int = 0) -> str:
    """The lowest and the highest of several changes, with no negative gain.

    >>> range_in_words([8.2, 18, 11]), range_in_words([-3, -8], ""), range_in_words([-4, 108])
    ('gains 8% to 18%', 'lose 3% to 8%', 'loses up to 4% or gains up to 108%')
    """
    known = pd.Series(np.ravel(percents), dtype=float)
    ends = known.min(), known.max()
    low, high = (gains_or_loses(end, ending, decimals) for end in ends)
    if low == high:
        return low
    if low[0] != high[0]:
        return " or ".join(words.replace(" ", " up to ") for words in (low, high))
    first, last = (low, high) if low.startswith("gain") else (high, low)
    return f"{first} to {last.split()[-1]}"


def gains_of(table: pd.DataFrame, ofdma_is_new: bool) -> pd.DataFrame:
    """A sweep with ``versus="ofdma"``, and the gain in percent between OFDMA and each other row.

    OFDMA must come first at each point. The 95% interval is the delta method's, for the logarithm
    of the ratio. A gain is NaN in OFDMA's own rows, and where too few drops were served.
    """
    table = table.reset_index(drop=True)
    served = (table.trials * (1 - table.outage)).round()
    is_known = (served >= FEWEST_SERVED) & (table.min_rate_bps >= 1)
    own = table[["min_rate_bps", "stderr_bps"]].where(is_known)
    ofdma = own.loc[table.index.to_series().where(table.scheme == "ofdma").ffill()]
    ofdma = ofdma.reset_index(drop=True)
    new, old = (ofdma, own) if ofdma_is_new else (own, ofdma)
    ratio = new.min_rate_bps / old.min_rate_bps
    # The variance of new - ratio * old, from those of new, of old and of their difference.
    variance = (1 - ratio) * (new.stderr_bps**2 - ratio * old.stderr_bps**2)
    variance += ratio * table.lead_stderr_bps**2
    factor = np.exp(half_width(np.sqrt(variance.clip(lower=0)) / new.min_rate_bps, table.trials))
    ratios = pd.DataFrame({"gain": ratio, "low": ratio / factor, "high": ratio * factor})
    gains = with_status(100 * (ratios - 1), "gain")[table.scheme != "ofdma"]
    return table.join(gains).fillna({"status": "reference"})


def with_status(data: pd.DataFrame, column: str, missing: str = TOO_FEW) -> pd.DataFrame:
    """The data with a column ``status``, so that its file says why a value is NaN."""
    return data.assign(status=np.where(data[column].isna(), missing, "measured"))


def gain_rows(rows: Sequence[tuple[Any, ...]], names: str) -> pd.DataFrame:
    """Rows as a table. After the named values, they may have the scenario that was run.

    A single drop has an endless interval, which cannot be drawn.
    """
    columns = [*names.split(), "scenario"][: len(rows[0])]
    data = pd.DataFrame(rows, columns=columns).replace([-np.inf, np.inf], np.nan)
    return with_status(data, "gain") if "gain" in data else data


def gain_curve(ax: Axes, x: pd.Series, rows: pd.DataFrame, **look: Any) -> None:
    """The column ``gain`` as a line, in the band from ``low`` to ``high``."""
    if len(x) == 1:
        look = {key: value for key, value in look.items() if key != "linestyle"} | {"ls": ""}
        ax.set_xticks(x)
    ax.plot(x, rows.gain, **look)
    style.band(ax, x, rows.low, rows.high, look["color"], 0.2)
    mark_too_few(ax, x[rows.gain.isna().to_numpy()], look["color"])


def mark_too_few(ax: Axes, places: ArrayLike, colour: Any) -> None:
    """Crosses on the lower edge where values are missing, and a note that says why."""
    if count := np.size(places):
        edge = ax.get_xaxis_transform()
        ax.plot(places, np.zeros(count), "x", color=colour, transform=edge, clip_on=False)
        if not ax.texts:
            box = {"fc": "w", "ec": "none", "alpha": 0.8, "pad": 1}
            where: Any = {"x": 0.5, "y": 0.06, "ha": "center", "transform": ax.transAxes}
            ax.text(s=f"× {TOO_FEW}", size=8, bbox=box, **where)


def constellation(ax: Axes, sent: np.ndarray, received: np.ndarray) -> pd.DataFrame:
    """Draw the first received symbols around the ones that can be sent, and return them."""
    points, ideal = received.ravel()[:1000], np.unique(sent)
    ax.plot(points.real, points.imag, ".", ms=2, alpha=0.6)
    ax.plot(ideal.real, ideal.imag, "k+", ms=6)
    ax.set(xlim=(-2, 2), ylim=(-2, 2), xticks=[-1, 0, 1], yticks=[-1, 0, 1], aspect="equal")
    ax.set(xlabel="Real part", ylabel="Imaginary part")
    return pd.DataFrame({"in_phase": points.real, "quadrature": points.imag})
