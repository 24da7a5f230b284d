"""Chapter 13: fades under several feeds, and gains under two channel models."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from pinchlib._moved import retired_from
from pinchlib.companion.drawing import (
    SHORT_LABELS,
    Drawing,
    db,
    gain_curve,
    gain_rows,
)
from pinchlib.companion.explorer import Explorer
from pinchlib.model.channel import Channel
from pinchlib.model.frame import numerology, tone_gains
from pinchlib.model.scenario import Scenario
from pinchlib.report import style
from pinchlib.report.floor_plan import draw_room

__getattr__ = retired_from(__name__)


def _look(curve: int) -> dict[str, Any]:
    line = ["-", "--", ":", "-."][curve]
    return {"color": style.COLOURS[curve], "marker": "os^v"[curve], "ls": line}


def fades_explorer(
    spread: Callable[[int], Scenario], counts: Sequence[int], seed: int, caption: str
) -> Explorer:
    """One unblocked user's SNR over the band, as the antennas are spread over more waveguides."""

    def alone(count: int) -> Scenario:
        return spread(count).replace(n_users=1, blockage_per_m=0)

    def snr_db(count: int) -> tuple[Channel, np.ndarray, np.ndarray]:
        drop = Channel.draw(alone(count), seed)
        frame = numerology(drop)
        snr = tone_gains(drop)[0] * drop.scenario.power_w / frame.n_subcarriers
        return drop, (frame.frequencies_hz - frame.carrier_hz) / 1e6, db(snr)

    every = np.concatenate([snr_db(count)[2] for count in counts])
    limits = min(every.min(), every.max() - 10) - 2, every.max() + 3

    def draw(count: int) -> tuple[Figure, dict[str, float]]:
        drop, megahertz, snr = snr_db(count)
        figure, (plan, ax) = style.subplots(2, 1, 4.2, height_ratios=[1, 1.2])
        draw_room(plan, drop, 0.7)
        ax.plot(megahertz, snr, color=style.user_colour(0), lw=1)
        ax.set(xlabel="Offset from the carrier (MHz)", ylabel="SNR (dB)", ylim=limits)
        ax.margins(x=0)
        return figure, {"Best subcarrier (dB)": snr.max(), "Worst subcarrier (dB)": snr.min()}

    alt = "A floor plan above a user's SNR, whose fades fill in as waveguides are added"
    return Explorer(draw, "Waveguides", counts, caption, alt, scenario_at=alone)


def in_two_worlds(rows: Sequence[tuple[Any, ...]], x: str, labels: Sequence[str]) -> Drawing:
    """A panel for each model, a curve for each baseline. The labels are x, y and the alt text."""
    data = gain_rows(rows, f"world rival {x} gain low high")
    figure, axes = style.subplots(1, 2, 3.3, sharey=True)
    for ax, (world, panel) in zip(axes, data.groupby("world", sort=False), strict=True):
        for i, (rival, curve) in enumerate(panel.groupby("rival", sort=False)):
            look = _look(i)
            gain_curve(ax, curve[x], curve, label=rival, **look)
        ax.axhline(0, color="k", lw=0.8)
        if data[x].dtype.kind == "i":
            ax.set_xticks(data[x].unique())
        ax.set(title=world, xlabel=labels[0])
    axes[0].set_ylabel(labels[1])
    style.legend(figure, columns=2 if data.rival.nunique() == 4 else 3)
    return Drawing(figure, data, labels[2])


def rates_and_tail(rows: Sequence[tuple[Any, ...]]) -> Drawing:
    """Each design's mean rate above its 5th percentile, against the blockage."""
    data = gain_rows(rows, "world design blockage_per_m rate_gbps low high outage fifth_gbps")
    alt = "With blockage, the mean rate and the 5th percentile fall, faster for the array"
    return mean_above(data, data.fifth_gbps, "5th percentile (Gbit/s)", alt)


def mean_above(data: pd.DataFrame, lower: pd.Series, label: str, alt: str) -> Drawing:
    """The mean rates against the blockage, above another measure, in a column for each model."""
    data["low"] = data.low.clip(lower=0)
    figure, axes = style.subplots(2, 2, 5, sharex=True, sharey="row", height_ratios=[3, 2])
    for (top, bottom), (world, part) in zip(axes.T, data.groupby("world", sort=False), strict=True):
        for i, (design, curve) in enumerate(part.groupby("design", sort=False)):
            look = _look(i)
            betas = curve.blockage_per_m
            gain_curve(top, betas, curve.assign(gain=curve.rate_gbps), label=design, **look)
            bottom.plot(betas, lower[curve.index], **look)
        top.set_title(world)
        bottom.locator_params("x", nbins=4)
        bottom.set_xlabel(SHORT_LABELS["blockage_per_m"])
    axes[0, 0].set(ylabel="Minimum rate (Gbit/s)", ylim=(0, None))
    axes[1, 0].set_ylabel(label)
    style.legend(figure, columns=2)
    return Drawing(figure, data, alt)
