"""Check every point of a run before any is computed, and guess what each will cost."""

import itertools
import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pinchlib.inputs.parameters import MAX_POINTS, check_names, show
from pinchlib.model.channel import Model, check_model
from pinchlib.model.drops import DropSource
from pinchlib.model.frame import check_tone_limit, design_frame
from pinchlib.model.outage import any_cut_off, cut_off_chances
from pinchlib.model.parameters import FIELDS, MAX_TONES
from pinchlib.model.propagation import path_lengths, physics_of
from pinchlib.model.room.room import Room, box_of
from pinchlib.model.room.tracing import trace_drops
from pinchlib.model.scenario import Scenario, check_scenario, single_pa_scenario
from pinchlib.schemes.catalogue import SCHEMES
from pinchlib.study.engine import Job, Scheme, function_name
from pinchlib.study.parameters import EXACT_OUTAGE, PARAMETERS

_POWERS_PER_BATCH = 32
_RAREST_SERVICE = 1e-4  # exact_outage draws a user again until it is served, so that must happen.


def grid_points(scenario: Scenario, grid: Mapping[str, Any], **fixed: Any) -> list[Scenario]:
    """The scenario at each point of a grid, with the last parameter running fastest.

    ``fixed`` holds fields that a run sets by arguments of its own, or None where it does not.
    """
    check_scenario(scenario)
    if not isinstance(grid, Mapping) or not grid:
        raise ValueError(
            f"grid = {show(grid)} sweeps nothing. "
            "Allowed: a mapping from parameters to values, such as {'n_users': [2, 4]}."
        )
    check_names(grid, FIELDS, "a sweep's grid", PARAMETERS)
    fixed = {name: value for name, value in fixed.items() if value is not None}
    for name in fixed.keys() & grid.keys():
        raise ValueError(f"{name} is given both in the grid and beside it. Allowed: one of them.")
    axes = {name: PARAMETERS[name].read_list(values) for name, values in grid.items()}
    size = math.prod(map(len, axes.values()))
    if size > MAX_POINTS:
        raise ValueError(
            f"grid over {', '.join(axes)} has {size:,} points. Allowed: {MAX_POINTS:,}."
        )
    return [
        scenario.replace(**dict(zip(axes, values, strict=True)), **fixed)
        for values in itertools.product(*axes.values())
    ]


def most_tones(scenario: Scenario, source: DropSource) -> int:
    """The largest K that a drop can need, checked against the limit."""
    if scenario.n_subcarriers:
        return scenario.n_subcarriers
    physics = physics_of(scenario)

    def needed(users: np.ndarray) -> int:
        return design_frame(path_lengths(physics, users)[1], physics.bandwidth, 0)[3]

    # Nobody sees the paths further apart than a user under the feed.
    n_tones = needed(np.zeros((scenario.n_users, 2)))
    points = source.users if source.places is None else source.places
    if n_tones > MAX_TONES and points is not None:
        n_tones = max(needed(points[i : i + 256]) for i in range(0, len(points), 256))
    check_tone_limit(scenario, n_tones)
    return n_tones


def _tones_in(room: Room, scenario: Scenario) -> int:
    """The K that users in a room's corners need, checked against the limit."""
    box = box_of(room, scenario)._replace(density=0.0)
    corners = np.array([[(x, scenario.width_m / 2) for x in (0, scenario.length_m)]])
    luck, key = np.zeros((1, 2, scenario.n_antennas)), np.zeros(1, np.uint64)
    delays = trace_drops(physics_of(scenario), box, corners, luck, key, -1)[1][0]
    n_tones = design_frame(delays, scenario.bandwidth_hz, scenario.n_subcarriers or 0)[3]
    check_tone_limit(scenario, n_tones)
    return n_tones


class Group(NamedTuple):
    """Points that differ in their power alone, and so share their channels."""

    scenarios: tuple[Scenario, ...]
    most_tones: int
    seconds: float  # A guess at the time for one drop of them all.


class Plan:
    """A checked run.

    Attributes:
        job: What all batches share.
        groups: The points, in groups.
        outages: For each point, the outage of each scheme that is computed and not drawn.
    """

    def __init__(
        self,
        points: Sequence[Scenario],
        schemes: dict[str, Scheme],
        *,
        seed: int = 0,
        users: ArrayLike | None = None,
        places: ArrayLike | None = None,
        model: Model | None = None,
        exact_outage: bool = False,
    ) -> None:
        check_model(model)
        for point in {(p.n_users, p.length_m, p.width_m): p for p in points}.values():
            source = DropSource.checked(point, seed, users, places)
        self.job = Job(source, schemes, model, EXACT_OUTAGE.read(exact_outage))
        if self.job.exact_outage:
            _check_outage_is_known(self.job)

        by_channel: dict[tuple[Any, ...], list[Scenario]] = {}
        for point in points:
            key = tuple(value for name, value in vars(point).items() if name != "power_dbm")
            by_channel.setdefault(key, []).append(point)
        self.outages: dict[Scenario, np.ndarray] = {}
        self.groups: list[Group] = []
        for group in by_channel.values():
            room = self.job.room
            n_tones = _tones_in(room, group[0]) if room else most_tones(group[0], source)
            outages, tries = self._known_outages(group[0])
            self.outages |= dict.fromkeys(group, outages)
            for i in range(0, len(group), _POWERS_PER_BATCH):
                part = tuple(group[i : i + _POWERS_PER_BATCH])
                seconds = 1e-6 * self._microseconds(part, n_tones, tries)
                self.groups.append(Group(part, n_tones, seconds))

    def _known_outages(self, scenario: Scenario) -> tuple[np.ndarray, float]:
        """Each scheme's outage under ``exact_outage``, and how often a user must then be drawn."""
        if not self.job.exact_outage:
            return np.zeros(len(self.job.schemes)), 1
        outage: dict[str, float] = {}
        tries = 1.0
        for antennas, names in self.job.built_in.items():
            own = scenario if antennas == "all" else single_pa_scenario(scenario)
            chances = cut_off_chances(own, self.job.source, antennas == "movable")
            if (served := 1 - chances.max()) < _RAREST_SERVICE:
                raise ValueError(
                    f"exact_outage is on, but at blockage_per_m = {scenario.blockage_per_m:g}, "
                    f"{names[0]} reaches a user with a chance of only {served:.1g}. "
                    f"Allowed: a chance of {_RAREST_SERVICE:g} or more, or exact_outage=False."
                )
            outage |= dict.fromkeys(names, any_cut_off(chances))
            tries = max(tries, 1 / served)
        return np.array([outage[str(method)] for method in self.job.schemes.values()]), tries

    def _microseconds(self, group: tuple[Scenario, ...], n_tones: int, tries: float) -> float:
        """A rough cost of one drop. It only sizes the batches, and never changes a result."""
        scenario, schemes = group[0], self.job.schemes.values()
        cells = scenario.n_users * n_tones
        channel = 2 + scenario.n_antennas * (2e-4 * cells + 0.05 * scenario.n_users * tries)
        if room := self.job.room:
            crowd = scenario.blockage_per_m * scenario.length_m * scenario.width_m
            channel *= len(room.images) * (1 + crowd / 100)
            cells *= 1 + len(room.images) // 10
        each = [500 if callable(s) else cells * SCHEMES[s].microseconds for s in schemes]
        if "ofdma_active" in schemes:  # Its search grows with the antennas too.
            each.append(cells * scenario.n_antennas / 5)
        return channel + len(group) * (1 + sum(each) + (500 if self.job.own_model else 0))


def _check_outage_is_known(job: Job) -> None:
    if job.model is not None:
        raise ValueError(
            f"exact_outage is on, but we cannot compute the outage of the model "
            f"{show(function_name(job.model))}. Allowed: no model, or exact_outage=False."
        )
    for name, scheme in job.schemes.items():
        if callable(scheme):
            raise ValueError(
                f"exact_outage is on, but we cannot compute the outage of the scheme {show(name)}, "
                "which is a function. Allowed: built-in schemes, or exact_outage=False."
            )
