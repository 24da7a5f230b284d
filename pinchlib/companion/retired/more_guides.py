"""Chapter 13, up to release 0.5.0."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from pinchlib.companion.chapters.more_guides import mean_above
from pinchlib.companion.drawing import Drawing, bit_rate, gain_rows
from pinchlib.companion.retired.drawing import crossing
from pinchlib.companion.tables import Table


def rates_and_outage(rows: Sequence[tuple[Any, ...]]) -> Drawing:
    """Each design's mean rate above its outage, against the blockage."""
    data = gain_rows(rows, "world design blockage_per_m rate_gbps low high outage")
    alt = "With blockage, rate falls and outage rises, far more steeply for the array"
    return mean_above(data, 100 * data.outage, "Outage (%)", alt)


def outage_in_words(data: pd.DataFrame, beta: float) -> str:
    """The array beside one waveguide, under the last channel model and at this blockage."""
    rows = data[(data.world == data.world.iloc[-1]) & (data.blockage_per_m == beta)]
    waveguide, array = rows.iloc[0], rows.iloc[-1]
    return (
        f"Among walls and at {beta:g} per metre, the array with ZF has "
        f"{bit_rate(1e9 * array.rate_gbps)} and an outage of {array.outage:.0%}. One waveguide has "
        f"{bit_rate(1e9 * waveguide.rate_gbps)} and an outage of {waveguide.outage:.1%}."
    )


def array_against_waveguides(data: pd.DataFrame) -> pd.DataFrame:
    """From the data of that figure, how far each array is ahead of each design with waveguides."""
    is_array = data.design.str.startswith("Array")
    pairs = data[is_array].merge(data[~is_array], on=["world", "blockage_per_m"])
    names = pairs.design_x + " against " + pairs.design_y.str.removesuffix(", OFDMA")
    return pairs.assign(rival=names, gain=pairs.rate_gbps_x - pairs.rate_gbps_y)


def turning_points(data: pd.DataFrame) -> Table:
    """The blockage at which the array falls behind, if it does, for each comparison and model."""
    first_step = data.blockage_per_m[data.blockage_per_m > 0].min()

    def in_words(beta: float | None) -> str:
        if beta is None:
            return "Not in this range"
        if 0 < beta < first_step:
            return f"Below {first_step:g}/m"
        return f"About {beta:.2f}/m" if beta else "Behind with no blockage"

    rows, shown = [], dict[Any, dict[Any, Any]]()
    for (rival, world), curve in data.groupby(["rival", "world"], sort=False):
        beta = crossing(curve.blockage_per_m, curve.gain.round(9))
        rows.append((rival, world, np.nan if beta is None else beta))
        shown.setdefault(rival, {"Comparison": rival})[world] = in_words(beta)
    columns = ["comparison", "world", "behind_from_blockage_per_m"]
    return Table(pd.DataFrame(rows, columns=columns), pd.DataFrame(shown.values()))
