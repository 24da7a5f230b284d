"""Chapter 12: what is left of an allocation once the users have moved."""

from collections.abc import Callable
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pinchlib._moved import retired_from
from pinchlib.companion.drawing import FEWEST_SERVED, GREY, db, gains_or_loses
from pinchlib.companion.explorer import Explorer
from pinchlib.model.channel import Channel
from pinchlib.model.frame import numerology, tone_gains
from pinchlib.report import style
from pinchlib.schemes.allocation import ofdma

__getattr__ = retired_from(__name__)

#: In the order of the chapter's columns, which older copies of it name otherwise.
_LOOKS: dict[str, dict[str, Any]] = {
    "Algorithm 1": {"color": style.SCHEME_STYLES["ofdma"]["color"]},
    "OFDM-TDMA": {"color": style.SCHEME_STYLES["ofdm_tdma"]["color"], "ls": "--"},
    "Interleaved": {"color": GREY, "ls": ":"},
    "Switched": {"color": style.SCHEME_STYLES["switched"]["color"], "ls": "-."},
}
_SHOWN_RIPPLES = 20  # More would crowd together.


def _ripple(ax: Axes, before: Channel, now: Channel) -> None:
    """The gain of the user with the most clear paths, over the subcarriers that it was given."""
    user, frame = before.los.reshape(len(before.los), -1).sum(axis=1).argmax(), numerology(before)
    offsets = frame.frequencies_hz - frame.carrier_hz
    shown = abs(offsets) * frame.cp_s <= _SHOWN_RIPPLES / 2
    megahertz, per_tone = offsets[shown] / 1e6, before.scenario.power_w / frame.n_subcarriers
    old, new = (db(per_tone * tone_gains(one)[user, shown]) for one in (before, now))
    own = ofdma(before).owner[shown] == user
    whole_height = ax.get_xaxis_transform()
    ax.fill_between(
        megahertz, 0, 1, own, transform=whole_height, fc="#DDE9F2", label="Its subcarriers"
    )
    ax.plot(megahertz, old, color="#999999", lw=1, label="As measured")
    ax.plot(megahertz, new, color="k", lw=1.2, label="Now")
    ax.set(xlabel="Offset from the carrier (MHz)", ylabel="One user's SNR (dB)")
    ax.set(ylim=(old.max() - 25, old.max() + 5))
    ax.margins(x=0)


def walk_explorer(
    before: Channel, after: Callable[[float], Channel], rates: pd.DataFrame, caption: str
) -> Explorer:
    """One drop's ripple beside the mean ``rates`` in bit/s, indexed by the distance in metres."""
    curves = (rates / 1e9).set_axis((rates.index * 1e3).round(9)).set_axis(list(_LOOKS), axis=1)
    ticks = [share * curves.index[-1] for share in (0, 0.01, 0.1, 1)]

    def draw(millimetres: float) -> tuple[Figure, dict[str, float]]:
        figure, (left, right) = style.subplots(1, 2, 3.6)
        _ripple(left, before, after(millimetres / 1e3))
        for name, look in _LOOKS.items():
            right.plot(curves.index, curves[name], label=name, **look)
            right.plot(millimetres, curves[name][millimetres], "o", clip_on=False, **look)
        right.set_xscale("symlog", linthresh=ticks[1], linscale=0.5)
        right.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
        right.set(xlabel="Distance moved (mm)", ylabel="Minimum rate (Gbit/s)")
        right.set_ylim(0, 1.08 * max(curves.max().max(), 1e-9))
        right.margins(x=0)
        left.set_title("One drop")
        right.set_title("The mean of all drops")
        handles = [*left.get_legend_handles_labels()[0], *right.get_legend_handles_labels()[0]]
        style.legend(figure, handles, 4)
        return figure, {f"{name} (Gbit/s)": curves[name][millimetres] for name in _LOOKS}

    alt = "A user's ripple leaves its subcarriers, and Algorithm 1's rate falls with the distance"
    return Explorer(
        draw,
        "Distance moved (mm)",
        curves.index,
        caption,
        alt,
        scenario_at=lambda _: before.scenario,
    )


def in_words(aged: pd.DataFrame, half_wave_m: float = 0.005, served: int = FEWEST_SERVED) -> str:
    """For each channel model, what fresh CSI is worth, how soon that is gone, and what is left.

    ``served`` is the number of drops without an outage behind the mean rates in ``aged``.
    """
    lines = []
    for world, part in aged.groupby("world"):
        rates = part.droplevel("world").set_axis(list(_LOOKS), axis=1)
        if rates["OFDM-TDMA"][0] < 1:
            lines.append(f"- **{world}.** No drop gives every user a rate, even with fresh CSI.")
            continue
        if served < FEWEST_SERVED:
            lines.append(f"- **{world}.** Too few drops were served to compare these plans.")
            continue
        rates = rates.clip(lower=1)
        lead = 100 * (rates["Algorithm 1"] / rates["OFDM-TDMA"] - 1)
        gone = lead.index[lead.round(6) <= 0]
        when = f"is gone by {1e3 * gone[0]:g} mm" if len(gone) else "lasts to the end"
        fate = f"That gain {when}. " if round(lead[0], 1) > 0 else ""
        step = rates.index[abs(rates.index - half_wave_m).argmin()]
        left = rates["Algorithm 1"][step] / rates["Algorithm 1"][0]
        blind = rates["Interleaved"][0] / rates["Algorithm 1"][0]
        kept = rates["Switched"].iloc[-1] / rates["Switched"][0]
        lines.append(
            f"- **{world}.** With fresh CSI, Algorithm 1 {gains_or_loses(lead[0], decimals=1)} on "
            f"OFDM-TDMA. {fate}After {1e3 * step:g} mm, it has {left:.0%} of its fresh rate. "
            f"Interleaved OFDMA, with no CSI, gets {blind:.0%} of the fresh rate. The switched "
            f"antenna keeps {kept:.0%} of its own over {100 * rates.index[-1]:g} cm."
        )
    return "\n".join(lines)
