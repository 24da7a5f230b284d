"""Chapter 10, up to release 0.4.0."""

import pandas as pd

from pinchlib.companion.chapters.placement import progress_of, search_and_check
from pinchlib.companion.drawing import Drawing, gains_or_loses
from pinchlib.model.scenario import Scenario
from pinchlib.study.intervals import Interval
from pinchlib.study.placement import Placement


def verdict(gains: list[Interval], start: Scenario) -> str:
    """What a gain and its checks amount to. The first of ``gains`` is the unchecked one."""
    shown = [gain.low > 0 for gain in gains]
    if all(shown):
        least = min(gain.mean for gain in gains)
        return f"the gain survives every check here, with {least:.1f}% or more"
    layout = "the given layout" if start.antenna_x_m else "even spacing"
    if not shown[0]:
        return f"the search found nothing that is shown to be better than {layout}"
    return (
        f"the gain of {gains[0].mean:.1f}% over {layout} is gone, or could be chance, in "
        f"{shown.count(False)} of the {len(gains) - 1} checks. Under the last, the layout "
        + gains_or_loses(gains[-1].mean, decimals=1)
    )


def search(found: dict[str, Placement], gains: dict[str, Interval]) -> Drawing:
    """``search_and_check``, with a column for each search."""
    data = progress_of(found).set_axis(["anywhere_percent", "desks_percent"], axis=1)
    return search_and_check(found, gains)._replace(data=data.reset_index(names="generation"))


def gain_table(checks: dict[str, dict[str, Interval]]) -> pd.DataFrame:
    """A row for each crowd under each check."""
    crowds = next(iter(checks.values()))
    rows = [
        (name.capitalize(), check, *gains[name])
        for name in crowds
        for check, gains in checks.items()
    ]
    return pd.DataFrame(rows, columns=["Users", "Model", "Gain (%)", "95%: from", "to"])
