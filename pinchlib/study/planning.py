"""Check every point of a run before any is computed."""

import itertools
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pinchlib.inputs.parameters import MAX_POINTS, check_names, show
from pinchlib.model.antennas import ROW, Layout
from pinchlib.model.channel import ModelFunction
from pinchlib.model.drops import DropSource
from pinchlib.model.outage import any_cut_off, cut_off_chances
from pinchlib.model.own_model import as_model
from pinchlib.model.parameters import FIELDS
from pinchlib.model.scenario import Scenario, check_scenario
from pinchlib.model.tone_limit import check_worst_drop
from pinchlib.study.engine import Job, Measure, Scheme, rates_of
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


class Plan:
    """A checked run.

    Attributes:
        job: What all batches share.
        groups: The points, in groups that differ in their power alone and share their channels.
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
        model: ModelFunction | None = None,
        exact_outage: bool = False,
        measure: Measure = rates_of,
    ) -> None:
        chosen, exact_outage = as_model(model), EXACT_OUTAGE.read(exact_outage)
        for point in {(p.n_users, p.length_m, p.width_m): p for p in points}.values():
            source = DropSource.checked(point, seed, users, places)
        if exact_outage:
            chosen = chosen.without_outage()
            _check_are_built_in(schemes)
        self.job = Job(source, schemes, chosen, exact_outage, measure)

        by_channel: dict[tuple[Any, ...], list[Scenario]] = {}
        for point in points:
            key = tuple(value for name, value in vars(point).items() if name != "power_dbm")
            by_channel.setdefault(key, []).append(point)
        self.outages: dict[Scenario, np.ndarray] = {}
        self.groups: list[tuple[Scenario, ...]] = []
        layouts, size = self.job.layouts, _POWERS_PER_BATCH if chosen.compiled else 1
        for group in by_channel.values():
            outage = {}
            for layout in dict.fromkeys(layouts or [ROW]):
                check_worst_drop(chosen.forecast, group[0], layout, source)
                outage[layout] = self._known_outage(group[0], layout) if exact_outage else 0.0
            self.outages |= dict.fromkeys(group, np.array([outage[layout] for layout in layouts]))
            self.groups += [tuple(group[i : i + size]) for i in range(0, len(group), size)]

    def _known_outage(self, scenario: Scenario, layout: Layout) -> float:
        own = layout.scenario(scenario)
        chances = cut_off_chances(own, layout.antennas(own), self.job.source)
        if (served := 1 - chances.max()) < _RAREST_SERVICE:
            name = list(self.job.schemes)[self.job.layouts.index(layout)]
            raise ValueError(
                f"exact_outage is on, but at blockage_per_m = {scenario.blockage_per_m:g}, "
                f"{name} reaches a user with a chance of only {served:.1g}. "
                f"Allowed: a chance of {_RAREST_SERVICE:g} or more, or exact_outage=False."
            )
        return any_cut_off(chances)


def _check_are_built_in(schemes: dict[str, Scheme]) -> None:
    for name, scheme in schemes.items():
        if callable(scheme):
            raise ValueError(
                f"exact_outage is on, but we cannot compute the outage of the scheme {show(name)}, "
                "which is a function. Allowed: built-in schemes, or exact_outage=False."
            )
