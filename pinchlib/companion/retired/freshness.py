"""Chapter 12, in releases 0.3.0 and 0.4.0."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from pinchlib.companion.drawing import duration
from pinchlib.companion.tables import Table


def updates_table(rows: Sequence[tuple[Any, ...]]) -> Table:
    """Shown with a row for each channel model and kind of feedback, and a column for each speed."""
    found: dict[tuple[str, str], dict[str, str]] = {}
    for world, feedback, busy_s, speed, _, gain in rows:
        start = {"Channel": world, "Feedback": feedback, "Airtime": duration(busy_s)}
        cell = f"{gain:+.1f}%" if round(gain, 1) > 0 else "No gain"
        cell = "Undefined" if pd.isna(gain) else cell
        found.setdefault((world, feedback), start)[f"{speed:g} m/s"] = cell
    names = ["world", "feedback", "airtime_s", "speed_m_per_s", "best_period_s", "gain_percent"]
    return Table(pd.DataFrame(rows, columns=names), pd.DataFrame(found.values()))
