"""Refuse a run before it starts, if any drop that it could draw would need too many subcarriers."""

import math

import numpy as np

from pinchlib.model.frame import check_tone_limit, design_frame
from pinchlib.model.hardware.antennas import any_slides
from pinchlib.model.hardware.feed import own_feed
from pinchlib.model.hardware.layouts import Layout
from pinchlib.model.multipath.drops import Drops, Model
from pinchlib.model.parameters import MAX_TONES
from pinchlib.model.sampling.draws import Draws, DropSource
from pinchlib.model.scenario import Scenario, total_antennas
from pinchlib.model.waves import SPEED_OF_LIGHT

_USERS_AT_ONCE = 32


def check_worst_drop(model: Model, scenario: Scenario, layout: Layout, source: DropSource) -> None:
    """The window is the longest prefix plus five times the largest RMS spread, over all users."""
    longest = model.longest_path(scenario) + scenario.refractive_index * scenario.length_m
    tones_per_m = scenario.bandwidth_hz / SPEED_OF_LIGHT
    # The prefix is below the longest delay, and the spread below half of it.
    if scenario.n_subcarriers or (1 + 5 / 2) * longest * tones_per_m <= MAX_TONES:
        return
    for points in (source.users, source.places, model.worst_places(scenario)):
        if points is not None:
            return check_tone_limit(scenario, _tones_at(points, model, scenario, layout))

    # A step of one metre changes a delay by one metre at most, or by two if the antenna follows.
    # So a mesh over the floor tells how much worse any place between its points can be.
    antennas = layout.antennas(layout.scenario(scenario))
    steepness = (2 + 5) * (2 if any_slides(antennas) else 1)
    for steps in (16, 256):
        step = max(scenario.length_m, scenario.width_m) / steps
        sides = (0, scenario.length_m), (-scenario.width_m / 2, scenario.width_m / 2)
        x, y = (np.linspace(low, high, math.ceil((high - low) / step) + 1) for low, high in sides)
        found = _tones_at(np.dstack(np.meshgrid(x, y)).reshape(-1, 2), model, scenario, layout)
        check_tone_limit(scenario, found)
        at_most = found + steepness * math.hypot(x[1] - x[0], y[1] - y[0]) / 2 * tones_per_m
        if at_most <= MAX_TONES:
            return
    check_tone_limit(scenario, at_most)


def _tones_at(points: np.ndarray, model: Model, scenario: Scenario, layout: Layout) -> float:
    """The band times the window that users at all of these (P, 2) points need."""
    clear, frames = scenario.replace(blockage_per_m=0), []
    for first in range(0, len(points), _USERS_AT_ONCE):
        users = points[None, first : first + _USERS_AT_ONCE]
        draws = [np.zeros((*users.shape[:2], n)) for n in (total_antennas(scenario), 1, 1)]
        delays = Drops(clear, model, DropSource(0), 0, Draws(users, *draws)).paths(layout).delays
        frames.append(design_frame(own_feed(clear), delays.reshape(users.shape[1], -1)))
    window = max(frame.prefix for frame in frames) + 5 * max(frame.rms for frame in frames)
    return scenario.bandwidth_hz * window
