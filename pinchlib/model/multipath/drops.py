"""A batch of drops, which are random realisations, and the channel model that gives their paths."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from concurrent.futures import CancelledError
from dataclasses import dataclass, field
from threading import Event
from typing import Any, ClassVar

import numpy as np

from pinchlib.inputs.functions import function_name
from pinchlib.inputs.parameters import show
from pinchlib.model.cached import cached
from pinchlib.model.hardware.layouts import Layout
from pinchlib.model.multipath.paths import Paths
from pinchlib.model.sampling.draws import Draws, DropSource, model_generator
from pinchlib.model.scenario import Scenario


@dataclass(frozen=True, eq=False)
class Drops:
    """T drops under a model, from number ``first`` on. Each layout's paths are computed once."""

    scenario: Scenario
    model: "Model"
    source: DropSource
    first: int
    draws: Draws
    wanted: Sequence[Layout] = ()  # Those whose paths a run is going to ask for.
    stop: Event | None = None
    known: dict[str, Paths] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.draws.users)

    def paths(self, layout: Layout) -> Paths:
        """What the model makes of these antennas."""
        if layout.name not in self.known:
            self.known[layout.name] = self.model.paths(self, layout)
        return self.known[layout.name]

    def blockage_draws(self, layout: Layout) -> np.ndarray:
        """(T, M, mounts) the numbers that decide which of the layout's direct paths are clear."""
        return getattr(self.draws, layout.draws)

    def only(self, t: int) -> "Drops":
        """A copy of one of the drops, with the paths that are known so far."""
        draws = Draws(*(array[t : t + 1].copy() for array in self.draws))
        known = {name: paths.only(t) for name, paths in self.known.items()}
        source = DropSource(self.source.seed)
        return Drops(self.scenario, self.model, source, self.first + t, draws, known=known)

    @cached
    def keys(self) -> np.ndarray:
        """(T,) the first number of each drop's :func:`model_generator`."""
        generators = (model_generator(self.source.seed, self.first + t) for t in range(len(self)))
        return np.array([one.bit_generator.random_raw() for one in generators], np.uint64)

    @property
    def nbytes(self) -> int:
        """The memory that the drops and their paths take."""
        paths = sum(paths.taps.nbytes + paths.delays.nbytes for paths in self.known.values())
        return paths + sum(array.nbytes for array in self.draws)

    def name(self, t: int) -> str:
        """How a message names one of the drops."""
        return f"drop {self.first + t} of seed {self.source.seed}"

    def check_stop(self) -> None:
        """A user's function may be slow, so ask before each call whether the run was given up."""
        if self.stop and self.stop.is_set():
            raise CancelledError


@dataclass(frozen=True, eq=False)
class Model(ABC):
    """All that a run may ask of a model.

    Attributes:
        given: What the user passed as ``model=``.
        cell: Its label, in a result table's column ``model``. The paper's has none.
        is_thread_safe: Whether several threads may ask it at once.
        depends_on_power: Whether its paths may differ between two transmit powers.
    """

    given: Any = None
    cell: str | None = None
    is_thread_safe: ClassVar[bool] = True
    depends_on_power: ClassVar[bool] = False

    @property
    def function(self) -> Any:
        """The user's function that it calls, or None."""
        return None

    @abstractmethod
    def paths(self, drops: Drops, layout: Layout) -> Paths:
        """The paths from the layout's antennas to the users of all these drops."""

    def check_layout(self, scenario: Scenario, layout: Layout) -> None:
        """Refuse antennas whose paths this model cannot give."""
        layout.antennas(layout.scenario(scenario))

    @property
    def stand_in(self) -> "Model":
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
