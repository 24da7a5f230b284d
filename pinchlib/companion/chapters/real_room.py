"""Chapter 11: images, crowds, shadows, delay profiles and rods. ``room_gains`` has the rest."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.collections import PatchCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Circle, Rectangle

from pinchlib._moved import retired_from
from pinchlib.companion.drawing import GREY, Drawing, db
from pinchlib.companion.explorer import Explorer
from pinchlib.model.channel import Channel
from pinchlib.model.room.rod import Rod
from pinchlib.model.room.room import Room
from pinchlib.model.scenario import Scenario
from pinchlib.report import style
from pinchlib.report.floor_plan import stretch

__getattr__ = retired_from(__name__)


def _folded(places: np.ndarray, low: float, size: float) -> np.ndarray:
    """Coordinates in mirrored copies of the room, brought back into the real one."""
    return low + size - np.abs((places - low) % (2 * size) - size)


def images(link: Scenario, user: tuple[float, float], room: Room) -> Drawing:
    """The user's images in the walls, from above, and the real path behind each straight line."""
    length, width, antenna = link.length_m, link.width_m, link.positions_m[0]
    level = [(i, j) for i, j, k in room.images.tolist() if k == 0]
    figure, (ax, real) = style.subplots(2, 1, 5.2, height_ratios=[3, 2])
    rows, along = [], np.linspace(0, 1, 400)
    for i, j in level:
        x = i * length + (length - user[0] if i % 2 else user[0])
        y = j * width + (-user[1] if j % 2 else user[1])
        colour = ["k", *style.COLOURS][abs(i) + abs(j)]
        fill = "#EEEEEE" if (i, j) == (0, 0) else "none"
        ax.add_patch(
            Rectangle((i * length, (j - 0.5) * width), length, width, fc=fill, ec="#999999")
        )
        ax.plot([antenna, x], [0, y], "o-", color=colour, lw=0.8, markevery=[1], ms=5)
        xs = _folded(antenna + along * (x - antenna), 0, length)
        real.plot(xs, _folded(along * y, -width / 2, width), color=colour, lw=0.8)
        rows.append((i, j, x, y))
    real.add_patch(Rectangle((0, -width / 2), length, width, fc="#EEEEEE", ec="#999999"))
    real.plot(*user, "ko", ms=6, zorder=4)
    for one, title in ((ax, "Straight lines to the user's images"), (real, "The real paths")):
        one.plot(antenna, 0, "ks", ms=6, zorder=4)
        one.set(title=title, xlabel="x (m)", ylabel="y (m)", aspect=stretch(link))
        one.grid(False)
    names = ["Direct", "One bounce", "Two bounces", "Three bounces"][: room.bounces + 1]
    handles = [
        Line2D([], [], color=c, label=n) for n, c in zip(names, ["k", *style.COLOURS], strict=False)
    ]
    style.legend(figure, handles, 4)
    alt = "Mirrored copies of the room with a line to each image, and the folded paths in the room"
    data = pd.DataFrame(rows, columns=["i", "j", "x_m", "y_m"]).assign(scenario=link)
    return Drawing(figure, data, alt)


def delay_profiles(channels: dict[str, Channel]) -> Drawing:
    """The power of each path to the first user against its delay, a panel for each channel."""
    figure, axes = style.subplots(len(channels), 1, 3.8, sharex=True, sharey=True)
    strongest = max(db(np.abs(channel.taps[0]) ** 2).max() for channel in channels.values())
    tables = []
    for ax, (title, channel) in zip(axes, channels.items(), strict=True):
        n_antennas = channel.scenario.n_antennas
        delays = channel.delays_s[0].reshape(n_antennas, -1) * 1e9
        powers = db(np.abs(channel.taps[0].reshape(n_antennas, -1)) ** 2)
        for name, part, colour in (("Reflected", np.s_[:, 1:], 0), ("Direct", np.s_[:, :1], 7)):
            look: Any = {"color": style.COLOURS[colour], "lw": 0.7}
            ax.vlines(delays[part], strongest - 50, powers[part].clip(strongest - 50), **look)
            ax.plot(delays[part].ravel(), powers[part].ravel(), "o", ms=3, label=name, **look)
        ax.set(title=title, ylabel="Path gain (dB)", ylim=(strongest - 50, strongest + 4))
        paths = {"world": title, "delay_ns": delays.ravel(), "power_db": powers.ravel()}
        tables.append(pd.DataFrame(paths).assign(scenario=channel.scenario))
    axes[-1].set_xlabel("Delay from the feed (ns)")
    style.legend(figure)
    alt = "Stems of path power against delay: a few in the paper's model, a dense tail in the room"
    return Drawing(figure, pd.concat(tables), alt)


def crowd_explorer(
    scenario: Scenario, room: Room, seed: int, shadowed: Callable[..., np.ndarray], caption: str
) -> Explorer:
    """How many antennas each spot on the floor can see, as the crowd grows."""
    most, rng = 0.15, np.random.default_rng(seed)
    everyone = rng.permutation(room.cylinders(scenario.replace(blockage_per_m=most), rng))
    # 7,500 spots, as far apart along the room as across it.
    along = int(np.clip(np.sqrt(7500 * scenario.length_m / scenario.width_m), 10, 750))
    across = 7500 // along
    xs = (np.arange(along) + 0.5) / along * scenario.length_m
    ys = ((np.arange(across) + 0.5) / across - 0.5) * scenario.width_m
    spots = np.stack(np.meshgrid(xs, ys), axis=-1).reshape(-1, 2)
    # Cylinders are added in one order, so each path needs only the first one that blocks it.
    first = np.empty((scenario.n_antennas, len(spots)))
    for n, x in enumerate(scenario.positions_m):
        for i in range(0, len(spots), 250):
            hit = np.pad(
                shadowed(spots[i : i + 250], x, everyone), [(0, 0), (0, 1)], constant_values=1
            )
            first[n, i : i + 250] = hit.argmax(axis=1)

    def draw(beta: float) -> tuple[Figure, dict[str, float]]:
        count = round(len(everyone) * beta / most)
        seen = (first >= count).sum(axis=0).reshape(len(ys), len(xs))
        figure, ax = style.subplots(height=2.8)
        mesh = ax.pcolormesh(xs, ys, seen, vmin=0, vmax=scenario.n_antennas, cmap="cividis")
        circles = [Circle(centre, room.obstacle_radius_m) for centre in everyone[:count]]
        ax.add_collection(PatchCollection(circles, fc="w", ec="k", lw=0.4))
        ax.plot(
            scenario.positions_m, 0 * scenario.positions_m, "s", color=style.COLOURS[1], mec="k"
        )
        ax.set(
            xlabel="x (m)", ylabel="y (m)", aspect=stretch(scenario), xlim=(0, scenario.length_m)
        )
        ax.set_ylim(-scenario.width_m / 2, scenario.width_m / 2)
        figure.colorbar(mesh, label="Antennas with a LoS", shrink=0.8)
        return figure, {
            "People in this draw": count,
            "Floor with no LoS (%)": 100 * (seen == 0).mean(),
        }

    alt = "The floor from above, with people as circles and their shadows as darker patches"
    betas = np.linspace(0, most, 31).round(3)
    return Explorer(
        draw,
        "Blockage (1/m)",
        betas,
        caption,
        alt,
        scenario_at=lambda beta: scenario.replace(blockage_per_m=beta),
    )


def screen_and_path() -> Drawing:
    """A sketch of the knife edge's lengths from above, and of the tilted screen from the side."""
    figure, (above, side) = style.subplots(1, 2, 2.5)
    blue, orange = style.COLOURS[:2]

    def span(start: tuple[float, float], end: tuple[float, float], name: str) -> None:
        above.annotate("", start, end, arrowprops={"arrowstyle": "<->", "shrinkA": 0, "shrinkB": 0})
        x, y = np.add(start, end) / 2 + ((0.3, 0) if start[0] == end[0] else (0, 0.25))
        above.text(x, y, f"${name}$", ha="center", va="center")

    above.plot([6, 6], [-1.3, 2.7], color=orange, lw=4, solid_capstyle="butt", label="Screen")
    above.plot([0, 6, 10], [0, 2.7, 0], "--", color=blue, label="By way of one edge")
    above.plot(6, 0.7, "o", color=orange, mec="k", label="Screen's centre")
    span((0, -1.9), (6, -1.9), "u")
    span((0, -2.7), (10, -2.7), "t")
    span((4.9, 0), (4.9, 2.7), "e")
    span((6.4, 0), (6.4, 0.7), "o")
    span((11, -1.3), (11, 2.7), "s")
    above.hlines([-1.3, 2.7], [6, 4.9], 11, GREY, ":", lw=0.7)
    above.plot([0, 10], [0, 0], "k-", label="Path")
    side.add_patch(Rectangle((7.2, -2.7), 1.2, 3.2, fc="#DDDDDD"))
    side.plot([7.16, 8.44], [-2.57, 0.37], color=orange, lw=4, solid_capstyle="butt")
    side.plot(7.8, -1.1, "o", color=orange, mec="k")
    side.plot([0, 8.44, 10.5], [3, 0.37, -1.6], "--", color=blue)
    side.plot([0, 10.5], [3, -1.6], "k-")
    side.hlines(-2.7, 0, 11.5, GREY)
    panels = (above, "From above", (0, 0), (10, 0)), (side, "From the side", (0, 3), (10.5, -1.6))
    for ax, title, antenna, user in panels:
        for place, name, marker, dy in ((antenna, "Antenna", "ks", -20), (user, "User", "ko", -14)):
            ax.plot(*place, marker)
            ax.annotate(name, place, (4, dy), textcoords="offset points", ha="center")
        ax.set(title=title, aspect="equal", xlim=(-0.6, 11.8), ylim=(-3, 3.3))
        ax.axis("off")
    style.legend(figure, columns=4)
    alt = "A path from an antenna to a user meets a screen, and a detour passes one of its edges"
    return Drawing(figure, None, alt)


def crossing_a_path(rows: Sequence[tuple[float, float, float]], radius: float) -> Drawing:
    """The loss behind one person who walks across a path, at several distances from the user."""
    data = pd.DataFrame(rows, columns=["from_user_m", "beside_m", "loss_db"])
    data["blocks"] = (data.beside_m.abs() < radius).astype(int)
    figure, ax = style.subplots(height=3)
    ax.axvspan(-radius, radius, color="#EEEEEE", zorder=0)
    for (distance, curve), colour in zip(data.groupby("from_user_m"), style.COLOURS, strict=False):
        ax.plot(curve.beside_m, curve.loss_db, ":", color=colour)
        inside = curve[curve.blocks > 0]
        label = f"{distance:.2g} m from the user"
        ax.plot(inside.beside_m, inside.loss_db, color=colour, label=label)
    ax.set(xlabel="From the path to the person's centre (m)", ylabel="Loss (dB)")
    ax.margins(x=0)
    style.legend(figure)
    alt = "The loss rises smoothly as a person steps into the path, most for one near the user"
    return Drawing(figure, data, alt, decimals=4)


def against_3gpp(links: pd.DataFrame, formulas: dict[bool, Callable[..., Any]]) -> Drawing:
    """The path loss of single links against their length, beside the standard's curves."""
    figure, ax = style.subplots(height=3)
    shown, distances = links.head(600), np.geomspace(1, max(2, links.distance_m.max()), 50)
    for clear, name, colour in ((True, "LoS", 0), (False, "NLoS", 1)):
        part, look = shown[shown.clear == clear], {"color": style.COLOURS[colour]}
        ax.plot(
            part.distance_m, part.loss_db, ".", ms=3, alpha=0.5, label=f"Our room, {name}", **look
        )
        ax.plot(distances, formulas[clear](distances), label=f"3GPP, {name}", **look)
    ax.set(xlabel="Distance (m)", ylabel="Path loss (dB)", xlim=(0, None))
    style.legend(figure, columns=2)
    alt = "Path loss against distance: dots from the room, near two curves from the standard"
    standard = [formulas[bool(link["clear"])](link["distance_m"]) for _, link in shown.iterrows()]
    data = shown.astype({"clear": int}).assign(standard_loss_db=standard)
    return Drawing(figure, data, alt, decimals=3)


def rods(radii_m: np.ndarray, found: list[Rod], index: float) -> Drawing:
    """A rod's indices and its loss against its radius."""
    data = pd.DataFrame(map(vars, found)).assign(radius_mm=1e3 * radii_m)
    figure, (left, right) = style.subplots(1, 2, 2.8)
    left.plot(data.radius_mm, data.phase_index, label="Phase index")
    left.plot(data.radius_mm, data.group_index, "--", label="Group index")
    left.axhline(index, color="k", ls=":", label="The index that we use")
    right.plot(data.radius_mm, data.loss_db_per_m, color=GREY)
    single = data.radius_mm[[rod.single_mode for rod in found]].max()
    for ax, label in ((left, "Index"), (right, "Loss (dB/m)")):
        ax.axvspan(0, single, color="#EEEEEE", zorder=0, label="One mode only")
        ax.set(xlabel="Radius of the rod (mm)", ylabel=label, xlim=(0, data.radius_mm.max()))
    style.legend(figure, columns=4)
    alt = "The indices and the loss of a rod rise with its radius, and level off"
    return Drawing(figure, data, alt, decimals=4)
