"""Compiled kernels for the paths from the feed to the users: Eqs. (1) to (4)."""

import math
from typing import NamedTuple

import numpy as np

from pinchlib._compiler.jit import kernel
from pinchlib.model.hardware.antennas import Antennas, Place, place_of
from pinchlib.model.scenario import Scenario
from pinchlib.model.waves import SPEED_OF_LIGHT, phasor


class Physics(NamedTuple):
    """A scenario's physical constants, in the form that kernels take."""

    height: float
    carrier: float
    refractive_index: float
    blockage: float
    loss_db_per_m: float


def physics_of(scenario: Scenario) -> Physics:
    """The scenario's constants."""
    s = scenario
    return Physics(
        s.height_m, s.carrier_hz, s.refractive_index, s.blockage_per_m, s.waveguide_loss_db_per_m
    )


@kernel
def distance_to(physics: Physics, place: Place, x: float, y: float) -> float:
    """The straight way from an antenna to a user at (x, y)."""
    return math.sqrt((x - place.x) ** 2 + (y - place.y) ** 2 + physics.height**2)


@kernel
def path_delay(physics: Physics, along: float, distance: float) -> float:
    """The delay of Eq. (4): first along the waveguide, and then a distance through the air."""
    return (distance + physics.refractive_index * along) / SPEED_OF_LIGHT


@kernel
def los_probability(physics: Physics, distance: float) -> float:
    """The chance that a path is clear, Eq. (2)."""
    return math.exp(-physics.blockage * distance)


@kernel
def guided_amplitude(physics: Physics, along: float) -> float:
    """What the waveguide's loss leaves of the amplitude, ``along`` metres from the feed."""
    loss = physics.loss_db_per_m
    return math.exp(-math.log(10) / 20 * loss * along) if loss else 1.0


@kernel
def path_tap(physics: Physics, attenuation: float, distance: float, delay: float) -> complex:
    """A line-of-sight tap: Eq. (1) times Eq. (3), whose phases add up to f_c times the delay."""
    at_one_metre = SPEED_OF_LIGHT / (4 * math.pi * physics.carrier)  # sqrt(eta)
    return attenuation * at_one_metre / distance * phasor(physics.carrier * delay)


@kernel
def direct_paths(
    physics: Physics,
    antennas: Antennas,
    users: np.ndarray,
    draws: np.ndarray,
    taps: np.ndarray,
    delays: np.ndarray,
) -> None:
    """Fill in the (T, M, N) taps and delays of Eq. (4), for the (T, M, 2) users of T drops.

    A path is clear if its uniform number in ``draws`` is below the chance of Eq. (2). Antennas on
    one mount, as an array's elements are, share that number.
    """
    along, distances, chances = np.empty((3, len(antennas)))
    for t in range(len(users)):
        for m in range(users.shape[1]):
            # Three short loops run faster than one, whose branch would hold up all the rest.
            for n in range(len(antennas)):
                place = place_of(antennas[n], users[t, m, 0], users[t, m, 1])
                distances[n] = distance_to(physics, place, users[t, m, 0], users[t, m, 1])
                along[n] = place.along
                delays[t, m, n] = path_delay(physics, place.along, distances[n])
            for n in range(len(antennas)):
                chances[n] = los_probability(physics, distances[n])
            for n in range(len(antennas)):
                attenuation = guided_amplitude(physics, along[n])
                tap = path_tap(physics, attenuation, distances[n], delays[t, m, n])
                taps[t, m, n] = tap if draws[t, m, antennas[n]["mount"]] < chances[n] else 0j


@kernel
def guide_taps(physics: Physics, along: np.ndarray) -> np.ndarray:
    """(N,) the waveguide's part of each tap, Eq. (3), with its loss."""
    taps = np.empty(len(along), np.complex128)
    for n, x in enumerate(along):
        cycles = physics.carrier * physics.refractive_index * x / SPEED_OF_LIGHT
        taps[n] = guided_amplitude(physics, x) * phasor(cycles)
    return taps
