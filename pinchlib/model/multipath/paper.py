"""A model turns antennas and drops into taps and delays. Here is what all share, and the paper's.

The others are ``RoomModel`` in ``room/room.py``, and ``OwnModel`` in ``own_model.py``.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from pinchlib.inputs.functions import function_name
from pinchlib.inputs.parameters import show
from pinchlib.model.hardware.layouts import Layout
from pinchlib.model.multipath.drops import Drops
from pinchlib.model.multipath.paths import Paths
from pinchlib.model.multipath.propagation import direct_paths, physics_of
from pinchlib.model.multipath.served import served_draws
from pinchlib.model.scenario import Scenario


@dataclass(frozen=True, eq=False)
class Model(ABC):
    """All that a run may ask of a model.

    Attributes:
        given: What the user passed as ``model=``.
        cell: Its name in a result table. The paper's has none.
        compiled: Whether it is ours, and so safe on threads and the same at every power.
    """

    given: Any = None
    cell: str | None = None
    compiled: ClassVar[bool] = True

    @abstractmethod
    def paths(self, drops: Drops, layout: Layout) -> Paths:
        """The paths from the layout's antennas to the users of all these drops."""

    def check_layout(self, scenario: Scenario, layout: Layout) -> None:
        """Refuse antennas whose paths this model cannot give."""
        layout.antennas(layout.scenario(scenario))

    @property
    def forecast(self) -> "Model":
        """The model on whose delays a run is checked before it starts."""
        return self

    def longest_path(self, scenario: Scenario) -> float:
        """No path through the air has more metres. A scenario that does not fit is refused."""
        return math.hypot(scenario.length_m, scenario.width_m, scenario.height_m)

    def worst_places(self, scenario: Scenario) -> np.ndarray | None:
        """(P, 2) where users need the longest frame of all, if that is known."""
        return None

    def without_outage(self) -> "Model":
        """The model that draws only those drops in which everyone has a clear path."""
        raise ValueError(
            f"exact_outage is on, but we cannot compute the outage of the model "
            f"{show(function_name(self.given))}. Allowed: no model, or exact_outage=False."
        )


class PaperModel(Model):
    """Eqs. (1) to (4): one direct path from each antenna, which is blocked on its own."""

    def paths(self, drops: Drops, layout: Layout) -> Paths:
        antennas = layout.antennas(layout.scenario(drops.scenario))
        users, luck = self._draws(drops, layout)
        shape = *luck.shape[:2], len(antennas)
        taps, delays = np.empty(shape, complex), np.empty(shape)
        direct_paths(physics_of(drops.scenario), antennas, users, luck, taps, delays)
        return Paths.stacked(users, taps, delays)

    def worst_places(self, scenario: Scenario) -> np.ndarray | None:
        # Nobody sees one guide's paths further apart than a user under its feed.
        return np.array([[0, *scenario.guide_positions_m]]) if scenario.n_guides == 1 else None

    def without_outage(self) -> Model:
        return _ServedModel()

    def _draws(self, drops: Drops, layout: Layout) -> tuple[np.ndarray, np.ndarray]:
        return drops.draws.users, drops.luck(layout)


class _ServedModel(PaperModel):
    def _draws(self, drops: Drops, layout: Layout) -> tuple[np.ndarray, np.ndarray]:
        return served_draws(drops, layout)


PAPER = PaperModel()
