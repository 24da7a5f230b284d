"""The room from above."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.transforms import offset_copy
from numpy.typing import ArrayLike

from pinchlib.inputs.parameters import show
from pinchlib.model.channel import Channel
from pinchlib.model.hardware.waveguides import guide_spans, guided_lengths
from pinchlib.model.scenario import Scenario, antenna_places, feed_places, floor_points
from pinchlib.model.waves import SPEED_OF_LIGHT
from pinchlib.report.style import canvas, finish, user_colour

_LOOKS: dict[str, Any] = {
    "Clear": {"lw": 1, "ls": "-"},
    "Weakened": {"lw": 0.7, "ls": "-."},
    "Reflected": {"lw": 0.7, "ls": "--"},
    "Blocked": {"lw": 0.7, "ls": ":", "alpha": 0.6},
}
_STRAIGHT_M = 0.05  # A path may be this much longer than the straight line, for rounding.
_WEAKENED = 10 ** (-1 / 20)  # One decibel


def plot_room(
    channel: Channel | Scenario,
    *,
    places: ArrayLike | None = None,
    ax: Axes | None = None,
    width_in: float | None = None,
) -> Figure:
    """Draw the floor plan: waveguides, feeds, antennas, users, and which antennas reach them.

    A solid line is a clear straight path. A dashed one means that only reflections arrive. Of
    several paths from an antenna, the earliest is the straight one, unless its delay is too long
    for that. If it is more than 1 dB weaker than in the paper's model, as behind a person in a
    :class:`Room` with ``blockage_loss_db``, its line is dash-dotted. A lone path, in (M, N) taps,
    always counts as straight, and as clear unless it is 0.

    Args:
        channel: A drop, or a :class:`Scenario` for the empty room.
        places: (P, 2) seats to mark.
        ax: As in :func:`plot_rates`, and so is ``width_in``.

    Returns:
        A new Matplotlib figure, or the one that holds ``ax``. Its axes are in metres.

    >>> plot_room(Channel.draw(Scenario()), width_in=3.5).axes[0].get_xlabel()
    'x (m)'
    """
    scenario = channel.scenario if isinstance(channel, Channel) else channel
    if not isinstance(scenario, Scenario):
        raise ValueError(f"channel = {show(channel)}. Allowed: a pinchlib.Channel or Scenario.")
    seats = None if places is None else floor_points("places", places, scenario)
    drawn_width = stretch(scenario) * scenario.width_m
    shape = float(np.clip(0.05 + 0.9 * drawn_width / scenario.length_m, 0.2, 0.8))
    with canvas(ax, width_in, 1, shape) as axes:
        size = 0.7 if axes[0].bbox.width < 4 * axes[0].figure.dpi else 1
        if seats is not None:
            axes[0].plot(*seats.T, "o", color="#BBBBBB", ms=7 * size, label="Seat")
        draw_room(axes[0], channel, size)
        handles = list(axes[0].get_legend_handles_labels()[0])
        if isinstance(channel, Channel) and channel.users is not None:
            shown = {"Clear", "Blocked", *_sights(channel).flat}
            for label, look in _LOOKS.items():
                if label in shown:
                    handles.append(Line2D([], [], color="#555555", label=label, **look))
        return finish(axes, ax is None, handles, columns=5 if len(handles) <= 5 else 3)


def _sights(channel: Channel) -> np.ndarray:
    """(M, N) how each antenna reaches each user, in the words of the legend."""
    if channel.los.ndim == 2:
        return np.where(channel.los, "Clear", "Blocked")
    # A ray tracer may list the paths in any order, or reflections alone.
    scenario, delays = channel.scenario, np.where(channel.delays_s < 0, np.inf, channel.delays_s)
    in_guide = scenario.refractive_index * guided_lengths(scenario)
    detour = SPEED_OF_LIGHT * delays.min(axis=2) - in_guide - channel.distances_m
    earliest = np.take_along_axis(abs(channel.taps), delays.argmin(axis=2)[..., None], 2)[..., 0]
    straight = np.where(detour < _STRAIGHT_M, earliest, 0)
    unblocked = abs(Channel(scenario, np.asarray(channel.users)).taps)
    kinds = straight > _WEAKENED * unblocked, straight > 0, channel.los.any(axis=2)
    return np.select(kinds, ["Clear", "Weakened", "Reflected"], "Blocked")


def stretch(scenario: Scenario) -> float:
    """How much wider than to scale a plan is drawn, so that a tunnel does not become a line."""
    return max(1, scenario.length_m / scenario.width_m / 4)


def draw_room(ax: Axes, channel: Channel | Scenario, size: float = 1) -> None:
    """The plan without its legend. ``size`` scales the markers."""
    scenario = channel.scenario if isinstance(channel, Channel) else channel
    length, half, guides = scenario.length_m, scenario.width_m / 2, scenario.guide_positions_m
    antennas = np.column_stack(antenna_places(scenario))
    ax.plot([0, length, length, 0, 0], [-half, -half, half, half, -half], color="#999999", lw=1)
    for span, y in zip(guide_spans(scenario), guides, strict=True):
        ax.plot(span, [y, y], color="#555555", lw=2.5 * size)
    feeds = feed_places(scenario)
    # An arrow suits a feed at the left wall. Any other may lie under an antenna, and must show.
    look: dict[str, Any] = {"marker": "D", "mfc": "w"} if feeds.any() else {"marker": ">"}
    ax.plot(feeds, guides, color="k", ls="", ms=8 * size, label="Feed", **look)
    ax.plot(*antennas.T, "ks", ms=5 * size, zorder=3, label="Antenna")
    ax.set(xlabel="x (m)", ylabel="y (m)", aspect=stretch(scenario))
    ax.grid(False)
    if not isinstance(channel, Channel) or channel.users is None:
        return
    for m, (user, sights) in enumerate(zip(channel.users, _sights(channel), strict=True)):
        lines = np.array([[user, antenna] for antenna in antennas])
        for label, look in _LOOKS.items():
            if kept := list(lines[sights == label]):
                ax.add_collection(LineCollection(kept, color=user_colour(m), **look))
        is_here = (channel.users == user).all(axis=1)  # Users at one place are drawn side by side.
        points = 10 * (is_here[:m].sum() - (is_here.sum() - 1) / 2)
        aside = offset_copy(ax.transData, ax.get_figure(root=True), x=points, units="points")
        ax.update_datalim([user])
        ax.plot(*user, "o", color=user_colour(m), ms=11, zorder=4, transform=aside)
        number: dict[str, Any] = {"color": "w", "ha": "center", "va": "center", "size": 8}
        ax.text(user[0], user[1], str(m), zorder=5, transform=aside, **number)
