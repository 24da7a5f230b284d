"""Chapter 13: fades under several feeds, and gains in two worlds."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from pinchlib.companion.drawing import Drawing, crossing, db, gain_curve, gain_rows
from pinchlib.companion.explorer import Explorer
from pinchlib.model.channel import Channel
from pinchlib.model.frame import numerology, tone_gains
from pinchlib.model.scenario import Scenario
from pinchlib.report import style
from pinchlib.report.floor_plan import draw_room


def fades_explorer(
    spread: Callable[[int], Scenario], counts: Sequence[int], seed: int, caption: str
) -> Explorer:
    """One unblocked user's SNR over the band, as the antennas are spread over more waveguides."""

    def snr_db(count: int) -> tuple[Channel, np.ndarray, np.ndarray]:
        drop = Channel.draw(spread(count).replace(n_users=1, blockage_per_m=0), seed)
        frame = numerology(drop)
        snr = tone_gains(drop)[0] * drop.scenario.power_w / frame.n_subcarriers
        return drop, (frame.frequencies_hz - frame.carrier_hz) / 1e6, db(snr)

    top = max(snr_db(count)[2].max() for count in counts)

    def draw(count: int) -> tuple[Figure, dict[str, float]]:
        drop, megahertz, snr = snr_db(count)
        figure, (plan, ax) = style.subplots(2, 1, 4.2, height_ratios=[1, 1.2])
        draw_room(plan, drop, 0.7)
        ax.plot(megahertz, snr, color=style.user_colour(0), lw=1)
        ax.set(xlabel="Offset from the carrier (MHz)", ylabel="SNR (dB)", ylim=(top - 40, top + 3))
        ax.margins(x=0)
        return figure, {"Best tone (dB)": snr.max().round(1), "Worst tone (dB)": snr.min().round(1)}

    alt = "A floor plan above a user's SNR, whose fades fill in as guides are added"
    return Explorer(draw, "Guides", counts, caption, alt)


def in_two_worlds(rows: Sequence[tuple[Any, ...]], x: str, labels: Sequence[str]) -> Drawing:
    """A panel for each world and a curve for each rival. The labels are for x, y and the blind."""
    data = gain_rows(rows, f"world rival {x} gain low high")
    figure, axes = style.subplots(1, 2, 3.3, sharey=True)
    for ax, (world, panel) in zip(axes, data.groupby("world", sort=False), strict=True):
        for i, (rival, curve) in enumerate(panel.groupby("rival", sort=False)):
            look = {"color": style.COLOURS[i], "marker": "os^v"[i], "ls": ["-", "--", ":", "-."][i]}
            gain_curve(ax, curve[x], curve, label=rival, **look)
        ax.axhline(0, color="k", lw=0.8)
        ax.xaxis.set_major_locator(MaxNLocator(6, integer=data[x].dtype.kind == "i"))
        ax.set(title=world, xlabel=labels[0])
    axes[0].set_ylabel(labels[1])
    style.legend(figure, columns=2 if data.rival.nunique() == 4 else 3)
    return Drawing(figure, data, labels[2])


def turning_points(data: pd.DataFrame) -> pd.DataFrame:
    """The blockage at which the array falls behind each rival, in each world."""

    def in_words(curve: pd.DataFrame) -> str:
        if (beta := crossing(curve.blockage_per_m, curve.gain)) is None:
            return "Not in this range"
        if 0 < beta < (first_step := curve.blockage_per_m.iloc[1]):
            return f"Below {first_step:g}/m"
        return f"About {beta:.2f}/m" if beta else "Always behind"

    found: dict[Any, dict[Any, Any]] = {}
    for (rival, world), curve in data.groupby(["rival", "world"], sort=False):
        found.setdefault(rival, {"Rival": rival})[world] = in_words(curve)
    return pd.DataFrame(found.values())
