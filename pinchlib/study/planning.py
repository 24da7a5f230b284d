"""Check every point of a run, then cut the run into batches of a few hundredths of a second."""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from pinchlib.inputs.parameters import MAX_POINTS, check_names, show
from pinchlib.model.drops import DropSource
from pinchlib.model.frame import check_tone_limit, design_frame, requested_tones
from pinchlib.model.parameters import FIELDS, MAX_TONES
from pinchlib.model.propagation import path_lengths, physics_of
from pinchlib.model.scenario import Scenario, check_scenario
from pinchlib.schemes.catalogue import SCHEMES
from pinchlib.study.engine import Batch, Scheme
from pinchlib.study.parameters import PARAMETERS

_BATCH_MICROSECONDS = 30_000
_POWERS_PER_BATCH = 32


def grid_points(scenario: Scenario, grid: Mapping[str, Any]) -> list[Scenario]:
    """The scenario at each point of a grid, with the last parameter running fastest."""
    check_scenario(scenario)
    if not isinstance(grid, Mapping) or not grid:
        raise ValueError(
            f"grid = {show(grid)} sweeps nothing. "
            "Allowed: a mapping from parameters to values, such as {'n_users': [2, 4]}."
        )
    check_names(grid, FIELDS, "a sweep's grid", PARAMETERS)
    axes = {name: PARAMETERS[name].read_list(values) for name, values in grid.items()}
    size = math.prod(map(len, axes.values()))
    if size > MAX_POINTS:
        raise ValueError(
            f"grid over {', '.join(axes)} has {size:,} points. Allowed: {MAX_POINTS:,}."
        )
    return [
        scenario.replace(**dict(zip(axes, values, strict=True)))
        for values in itertools.product(*axes.values())
    ]


def most_tones(scenario: Scenario, source: DropSource) -> int:
    """The largest K that a drop can need, checked against the limit."""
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


class Plan:
    """A checked run. Points that differ in their power alone form a group, and share channels."""

    def __init__(
        self,
        points: Sequence[Scenario],
        schemes: dict[str, Scheme],
        n_subcarriers: int | None,
        **source: Any,
    ) -> None:
        self.schemes = schemes
        self.source = DropSource.checked(points[0], **source)
        by_channel: dict[tuple[Any, ...], list[Scenario]] = {}
        for point in points:
            key = tuple(value for name, value in vars(point).items() if name != "power_dbm")
            by_channel.setdefault(key, []).append(point)

        for point in {(p.n_users, p.length_m, p.width_m): p for p in points}.values():
            DropSource.checked(point, **source)
        self._groups = []
        for group in by_channel.values():
            fixed = requested_tones(group[0], n_subcarriers)
            n_tones = fixed or most_tones(group[0], self.source)
            for i in range(0, len(group), _POWERS_PER_BATCH):
                self._groups.append((tuple(group[i : i + _POWERS_PER_BATCH]), fixed, n_tones))

    def batches(self, trials: int, workers: int) -> Iterator[Batch]:
        """The batches, group by group, in the order of their drops."""
        for group, fixed, n_tones in self._groups:
            size = int(_BATCH_MICROSECONDS / self._microseconds(group, n_tones))
            size = max(1, min(size, math.ceil(trials / workers)))
            for first in range(0, trials, size):
                count = min(size, trials - first)
                yield Batch(group, self.source, self.schemes, fixed, n_tones, first, count)

    def _microseconds(self, group: tuple[Scenario, ...], n_tones: int) -> float:
        """A rough cost of one drop. It only sizes the batches, and never changes a result."""
        scenario, schemes = group[0], list(self.schemes.values())
        cells = scenario.n_users * n_tones
        channel = 2 + scenario.n_antennas * (2e-4 * cells + 0.05 * scenario.n_users)
        each = [500 if callable(s) else cells * SCHEMES[s].microseconds for s in schemes]
        return channel + len(group) * (1 + sum(each))
