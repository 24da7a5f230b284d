"""Antennas as data, and the three layouts of them that schemes use."""

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from pinchlib._jit import kernel
from pinchlib.model.scenario import Scenario, single_pa_scenario

#: N antennas are an (N,) array of these records, in metres and at the guide's height. An antenna
#: serves a user from the nearest point between x_min and x_max, so for a fixed one they are equal.
#: It hangs on feed number ``feed``, which stands at feed_x, and its guide runs along x from there.
ANTENNA = np.dtype(
    [("x_min", "f8"), ("x_max", "f8"), ("y", "f8"), ("feed", "i8"), ("feed_x", "f8")]
)
Antennas = np.ndarray


class Place(NamedTuple):
    """Where an antenna stands, and how far along its guide that is."""

    x: float
    y: float
    along: float


@kernel
def place_of(antenna: np.void, user_x: float) -> Place:
    """Where an antenna stands while it serves a user at this x."""
    x = min(max(user_x, antenna["x_min"]), antenna["x_max"])
    return Place(x, antenna["y"], x - antenna["feed_x"])


def any_slides(antennas: Antennas) -> bool:
    """Whether the antennas' places depend on the user."""
    return bool((antennas["x_min"] < antennas["x_max"]).any())


@lru_cache(maxsize=256)
def fixed_antennas(scenario: Scenario) -> Antennas:
    """The scenario's own antennas."""
    return np.array([(x, x, 0, 0, 0) for x in scenario.positions_m], ANTENNA)


def sliding_antenna(scenario: Scenario) -> Antennas:
    """One antenna that can stand anywhere on the guide."""
    return np.array([(0, scenario.length_m, 0, 0, 0)], ANTENNA)


class Layout(NamedTuple):
    """A choice of antennas that fits any scenario."""

    name: str  # In messages.
    luck: str  # The field of ``Draws`` that blocks its paths.
    scenario: Callable[[Scenario], Scenario]  # From a run's scenario to the one with its feed,
    antennas: Callable[[Scenario], Antennas]  # and from that one to its antennas.


def _unchanged(scenario: Scenario) -> Scenario:
    return scenario


ROW = Layout("the row", "path_luck", _unchanged, fixed_antennas)
CENTER = Layout("single_pa", "center_luck", single_pa_scenario, fixed_antennas)
MOVABLE = Layout("movable", "movable_luck", single_pa_scenario, sliding_antenna)
