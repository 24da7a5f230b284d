"""``Room``: a model with reflecting surfaces and shared obstacles."""

import dataclasses
import itertools
import math
import re
from typing import Any

import numpy as np

from pinchlib.inputs.parameters import check_names, choice, show
from pinchlib.model.cached import cached
from pinchlib.model.channel import Channel, channel_with, check_channel, is_papers
from pinchlib.model.hardware.antennas import Antennas
from pinchlib.model.hardware.layouts import Layout, fixed_antennas
from pinchlib.model.multipath.drops import Drops, Model
from pinchlib.model.multipath.paths import Paths
from pinchlib.model.multipath.propagation import physics_of
from pinchlib.model.parameters import KNIFE_EDGE, MAX_OBSTACLES, ROOM_FIELDS
from pinchlib.model.room.obstacles import draw_crowd
from pinchlib.model.room.surfaces import Surface, permittivity, read_surface
from pinchlib.model.room.tracing import Box, trace_drops
from pinchlib.model.sampling.draws import forced
from pinchlib.model.scenario import Scenario, check_scenario
from pinchlib.model.waves import SPEED_OF_LIGHT

_SURFACES = "walls", "floor", "ceiling"


@dataclasses.dataclass(frozen=True)
class Room:
    """A box with reflecting surfaces and standing obstacles, to pass as ``model=``.

    The scenario gives its length and width. Each antenna reaches each user by the mirror paths with
    up to ``bounces`` reflections: 1, 7, 25 or 63 of them. Both ends are isotropic and vertically
    polarised, so the direct path is the paper's Eq. (1). It comes first among a channel's paths.

    Args:
        walls: ``"concrete"``, ``"brick"``, ``"plasterboard"``, ``"glass"``, ``"wood"``,
            ``"ceiling_board"`` or ``"metal"``, from ITU-R P.2040, for carriers from 1 to 100 GHz
            (brick: to 40 GHz). Or a complex relative permittivity such as ``5 - 0.4j``, or None
            for a surface that reflects nothing.
        floor: The same for the floor.
        ceiling: The same for the ceiling.
        bounces: The most reflections on a path, from 0 to 3.
        user_height_m: How far the floor lies below the users, who stay at z = 0.
        headroom_m: How far the ceiling lies above the waveguide.
        obstacles: ``"cylinders"`` scatters upright cylinders over the floor, which all
            paths of a drop share. There are so many that a direct path is clear with exp(-beta
            times its length over the ground). One that contains a user does not block that user.
            ``"independent"`` blocks each path on its own, as Eq. (2) does.
        obstacle_radius_m: The cylinders' radius.
        obstacle_height_m: Their height above the floor. They must be taller than the users.
        dynamic_range_db: Paths that are more than this far below their user's strongest, from any
            antenna, are left out of the channel and of its frame. They are judged as if nothing
            were blocked, so the frame does not change as people move.
        blockage_loss_db: What a blocked path loses. With None, it delivers nothing. A number of
            decibels is lost once, however many obstacles there are. ``"knife_edge"`` is blockage
            model B of 3GPP TR 38.901: the path is diffracted at each cylinder that blocks it, and
            those decibels add. It keeps its phase and its delay, and is true in a channel's
            ``los``, which marks every path that delivers something.

    >>> channel = Channel.draw(Scenario(), model=Room())
    >>> channel.taps.shape
    (2, 10, 25)
    """

    walls: Surface = "concrete"
    floor: Surface = "concrete"
    ceiling: Surface = "concrete"
    bounces: int = 2
    user_height_m: float = 1
    headroom_m: float = 0.5
    obstacles: str = "cylinders"
    obstacle_radius_m: float = 0.25
    obstacle_height_m: float = 1.7
    dynamic_range_db: float | None = None
    blockage_loss_db: float | str | None = None

    def __post_init__(self) -> None:
        for name, parameter in ROOM_FIELDS.items():
            value = getattr(self, name)
            value = read_surface(name, value) if name in _SURFACES else parameter.read(value)
            object.__setattr__(self, name, value)  # The class is frozen.
        if choice("obstacles", self.obstacles, ("cylinders", "independent")) == "independent":
            for name in ("obstacle_radius_m", "obstacle_height_m"):
                if getattr(self, name) != getattr(Room, name):
                    raise ValueError(
                        f"{name} would have no effect with obstacles = 'independent'. "
                        "Allowed: obstacles = 'cylinders', or leave it out."
                    )
            if self.blockage_loss_db == KNIFE_EDGE:
                raise ValueError(
                    "blockage_loss_db = 'knife_edge' needs edges, and obstacles = 'independent' "
                    "has none. Allowed: obstacles = 'cylinders', a number of decibels, or None."
                )
        elif self.obstacle_height_m <= self.user_height_m:
            raise ValueError(
                f"obstacle_height_m = {self.obstacle_height_m:g} could block no direct path, so no "
                f"number of obstacles gives the blockage. Allowed: more than user_height_m = "
                f"{self.user_height_m:g}."
            )

    def __call__(self, channel: Channel, rng: np.random.Generator) -> Channel:
        """The channel in this room, for the users of one of the paper's drops."""
        check_channel(channel)
        if not is_papers(channel):
            raise ValueError(
                "A Room traces its own paths, so it would discard those of this channel. Allowed: "
                "the paper's drop. Apply the room first, and your own model to its result."
            )
        scenario, users = channel.scenario, np.array([channel.users])
        paths = _trace(
            self, scenario, fixed_antennas(scenario), users, forced(channel.los), _key(rng)
        )
        return channel_with(scenario, paths)

    def _as_model(self) -> Model:
        return RoomModel(self, room_as_text(self))

    @cached
    def images(self) -> np.ndarray:
        """(P, 3) for each path, how many mirrored copies of the room away it ends along x, y and z.

        The sizes add up to its number of bounces. The direct path is (0, 0, 0), and (0, 0, -1)
        meets the floor.
        """
        steps = range(-self.bounces, self.bounces + 1)
        found = [
            (i, j, k)
            for i, j, k in itertools.product(steps, repeat=3)
            if abs(i) + abs(j) + abs(k) <= self.bounces
            and (self.walls is not None or i == j == 0)
            and (self.floor is not None or k in (0, 1))
            and (self.ceiling is not None or k in (0, -1))
        ]
        images = np.array(sorted(found, key=lambda image: sum(map(abs, image))))
        images.flags.writeable = False
        return images

    def cylinders(self, scenario: Scenario, rng: np.random.Generator) -> np.ndarray:
        """The centres of the cylinders that a call with ``rng`` in this state would place.

        Returns:
            (C, 2) the x and y of each, in metres. C is random.

        >>> people = Room().cylinders(Scenario(), np.random.default_rng(0))
        >>> 100 < len(people) < 180
        True
        """
        check_scenario(scenario)
        box = box_of(self, scenario)
        crowd = draw_crowd(box.size[0], box.size[1], box.radius, box.density, _key(rng))
        return np.column_stack([crowd.x, crowd.y])


class RoomModel(Model):
    """A ``Room`` on many drops at once."""

    def paths(self, drops: Drops, layout: Layout) -> Paths:
        scenario, users = drops.scenario, drops.draws.users
        antennas = layout.antennas(layout.scenario(scenario))
        return _trace(
            self.given, scenario, antennas, users, drops.blockage_draws(layout), drops.keys
        )

    def longest_path(self, scenario: Scenario) -> float:
        return (self.given.bounces + 1) * math.hypot(*box_of(self.given, scenario).size)


def _trace(
    room: Room,
    scenario: Scenario,
    antennas: Antennas,
    users: np.ndarray,
    draws: np.ndarray,
    keys: np.ndarray,
) -> Paths:
    box, shape = box_of(room, scenario), (*draws.shape[:2], len(antennas), len(room.images))
    taps, delays = np.empty(shape, complex), np.empty(shape)
    trace_drops(physics_of(scenario), box, antennas, users, draws, keys, taps, delays)
    return Paths.stacked(users, taps, delays)


def _key(rng: np.random.Generator) -> np.ndarray:
    """(1,) the number from which the kernels draw a drop's obstacles."""
    return np.array([rng.bit_generator.random_raw()], np.uint64)


def box_of(room: Room, scenario: Scenario) -> Box:
    """The room around a scenario, or a ``ValueError`` if the two do not fit together."""
    radius, top = room.obstacle_radius_m, room.obstacle_height_m - room.user_height_m
    density = 0.0
    if room.obstacles == "cylinders":
        low_share = min(1, top / scenario.height_m)  # Of a direct path, only this can be hit.
        density = scenario.blockage_per_m / (2 * radius * low_share)
        count = density * (scenario.length_m + 2 * radius) * (scenario.width_m + 2 * radius)
        if count > MAX_OBSTACLES:
            raise ValueError(
                f"blockage_per_m = {scenario.blockage_per_m:g} takes {count:,.0f} cylinders. "
                f"Allowed: {MAX_OBSTACLES:,}; make them wider or taller, or the room smaller."
            )
    walls, floor, ceiling = (
        permittivity(name, getattr(room, name) if room.bounces else None, scenario.carrier_hz)
        for name in _SURFACES
    )
    height = room.user_height_m + scenario.height_m + room.headroom_m
    return Box(
        (0.0, -scenario.width_m / 2, -room.user_height_m),
        (scenario.length_m, scenario.width_m, height),
        room.images.copy(),
        walls,
        floor,
        ceiling,
        room.obstacles == "cylinders",
        radius,
        top,
        density,
        weakest=_amplitude_below(room.dynamic_range_db),
        leak=_amplitude_below(room.blockage_loss_db),
        knife_edge=room.blockage_loss_db == KNIFE_EDGE,
        wavelength=SPEED_OF_LIGHT / scenario.carrier_hz,
    )


def _amplitude_below(db: float | str | None) -> float:
    """The amplitude that lies so many decibels below 1, or 0 if that is no number."""
    return 10 ** (-db / 20) if isinstance(db, float) else 0.0


def room_as_text(room: Room) -> str:
    """A room as one cell of a table, with the values that differ from the defaults.

    >>> room_as_text(Room(walls=5 - 1j, ceiling=None))
    'Room(walls=5-1j ceiling=None)'
    """
    changed = [name for name in ROOM_FIELDS if getattr(room, name) != getattr(Room, name)]
    pairs = [f"{name}=" + str(getattr(room, name)).strip("()") for name in changed]
    return f"Room({' '.join(pairs)})"


def room_from_text(text: str) -> Room | None:
    """The room that :func:`room_as_text` wrote, or None if the text names another model."""
    match = re.fullmatch(r"Room\((.*)\)", text)
    return room_from_pairs(match[1].split()) if match else None


def room_from_pairs(pairs: list[str], others: dict[str, Any] | None = None) -> Room:
    """A room from texts of the form name=value, laid over ``others``. They are never run."""
    values: dict[str, Any] = {}
    for pair in pairs:
        name, equals, value = (part.strip() for part in pair.partition("="))
        if not equals or name in values:
            raise ValueError(f"The room has {show(pair)}. Allowed: name=value, once for each name.")
        values[name] = value
    check_names(values, ROOM_FIELDS, "a Room", {})
    return Room(**(others or {}) | values)
