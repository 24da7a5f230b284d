"""Check every point of a run before any is computed."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pinchlib.inputs.parameters import show
from pinchlib.model.channel import ModelFunction, as_model
from pinchlib.model.hardware.layouts import ROW, Layout
from pinchlib.model.outage import any_cut_off, cut_off_chances
from pinchlib.model.sampling.draws import DropSource
from pinchlib.model.scenario import Scenario
from pinchlib.model.tone_limit import check_worst_drop
from pinchlib.study.parameters import EXACT_OUTAGE
from pinchlib.study.run.engine import Job, Measure, Scheme, rates_of
from pinchlib.study.run.grid import Point, name_point

_POWERS_PER_BATCH = 32
_RAREST_SERVICE = 1e-4  # exact_outage draws a user again until it is served, so that must happen.


class Plan:
    """A checked run.

    Attributes:
        job: What all batches share.
        jobs: The same, for each set of values that the grid gives to the user's functions.
        groups: The points, in groups that differ in their power alone and share their channels.
        outages: For each point, the outage of each scheme that is computed and not drawn.
    """

    def __init__(
        self,
        points: Sequence[Point],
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
        scenarios = [point.scenario for point in points]
        for scenario in {(s.n_users, s.length_m, s.width_m): s for s in scenarios}.values():
            source = DropSource.checked(scenario, seed, users, places)
        if exact_outage:
            chosen = chosen.without_outage()
            _check_are_built_in(schemes)
        self.job = Job(source, schemes, chosen, exact_outage, measure)
        self.jobs = {own: self.job.at(own) for own in dict.fromkeys(p.arguments for p in points)}

        by_channel: dict[tuple[Any, ...], list[Point]] = {}
        for point in points:
            fields = (value for name, value in vars(point.scenario).items() if name != "power_dbm")
            by_channel.setdefault((*fields, point.arguments), []).append(point)
        self.outages: dict[Point, np.ndarray] = {}
        self.groups: list[tuple[Point, ...]] = []
        size = 1 if chosen.depends_on_power else _POWERS_PER_BATCH
        for group in by_channel.values():
            try:
                self.outages |= dict.fromkeys(group, self._checked_outages(group[0].scenario))
            except ValueError as error:
                name_point(error, group)
                raise
            self.groups += [tuple(group[i : i + size]) for i in range(0, len(group), size)]

    def _checked_outages(self, scenario: Scenario) -> np.ndarray:
        job, outage = self.job, {}
        for layout in dict.fromkeys(job.layouts or [ROW]):
            job.model.check_layout(scenario, layout)
            check_worst_drop(job.model.stand_in, scenario, layout, job.source)
            outage[layout] = self._known_outage(scenario, layout) if job.exact_outage else 0.0
        return np.array([outage[layout] for layout in job.layouts])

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
