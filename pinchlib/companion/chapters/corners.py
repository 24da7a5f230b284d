"""The small table behind each finding: a row for each comparison, and a column for each corner.

A corner is a number of users with a blockage. The paper has four.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from pinchlib.companion.drawing import TOO_FEW, range_in_words, with_status
from pinchlib.companion.tables import Table

_UNITS = {"percent": "%", "rate_gbps": ""}


def corner_table(
    rows: Iterable[tuple[Any, ...]],
    *,
    signed: bool = True,
    decimals: int = 0,
    missing: str = TOO_FEW,
    column: str = "percent",
) -> Table:
    """Each value above its 95% interval.

    Args:
        rows: Each starts with a label, the scenario that was run, and an ``Interval``.
        signed: Whether these are changes, and not shares.
        decimals: Those of a value, and so of the findings that quote it.
        missing: What stands in place of a value that is NaN.
        column: The values' name in the file: ``percent``, or ``rate_gbps``.
    """
    data = pd.DataFrame(
        [(label, at.n_users, at.blockage_per_m, *value, at) for label, at, value, *_ in rows],
        columns=["comparison", "n_users", "blockage_per_m", column, "low", "high", "scenario"],
    ).replace([-np.inf, np.inf], np.nan)  # One drop has an endless interval.
    shown = {label: {"": label.replace(" = ", "\xa0=\xa0")} for label in data.comparison}
    for row in data.sort_values(["blockage_per_m", "n_users"]).to_dict("records"):
        sign = "+" if signed and round(row[column], decimals) else ""
        value = f"{row[column]:{sign}z,.{decimals}f}{_UNITS[column]}"
        digits = max(decimals, 1) if row["high"] - row["low"] < 20 else decimals
        interval = f"{row['low']:z,.{digits}f} to {row['high']:z,.{digits}f}"
        has_spread = row["high"] - row["low"] > 1e-6  # Not if both sides coincide.
        cell = f"{value}\n{interval if has_spread else '–'}".replace("-", "\u2212")
        corner = f"M = {row['n_users']}\nβ = {row['blockage_per_m']:g}"
        shown[row["comparison"]][corner] = f"–\n{missing}" if np.isnan(row[column]) else cell
    return Table(with_status(data, column, missing), pd.DataFrame(shown.values()))


def _percents(table: Table, label: str, **corner: float) -> pd.Series:
    rows = table.data[table.data.comparison.str.contains(label, regex=False)]
    for name, value in corner.items():
        rows = rows[rows[name] == value]
    return rows.percent


def change_range(table: Table, label: str, ending: str = "s", **corner: float) -> str:
    """As in "gains 8% to 18%": for the rows with this in their label, and at these corners."""
    return range_in_words(_percents(table, label, **corner), ending)


def share_range(table: Table, label: str) -> str:
    """As in "80% to 99%": for the rows with this in their label."""
    found = _percents(table, label)
    return "undefined" if found.isna().all() else f"{found.min():z.0f}% to {found.max():z.0f}%"
