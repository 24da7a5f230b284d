"""Compiled kernels for the paths from the feed to the users: Eqs. (1) to (4) and (7)."""

import math
from typing import NamedTuple

import numpy as np

from ._jit import kernel, vector_kernel
from .scenario import Scenario

SPEED_OF_LIGHT = 299_792_458.0
#: An SNR per watt below this counts as none, so that the reciprocals in water-filling stay finite.
NO_GAIN = 1e-100

_COSINE = np.array([(-1) ** i / math.factorial(2 * i) for i in range(8, -1, -1)])
_SINE = np.array([(-1) ** i / math.factorial(2 * i + 1) for i in range(8, -1, -1)])


class Room(NamedTuple):
    """A scenario's physical constants, in the form that kernels take."""

    antenna_x: np.ndarray
    height: float
    carrier: float
    bandwidth: float
    refractive_index: float
    blockage: float
    loss_db_per_m: float
    noise: float


def room_of(scenario: Scenario, *, single_pa: bool = False) -> Room:
    """The scenario's room, or the same room with one antenna at its centre."""
    return Room(
        np.array([scenario.length_m / 2]) if single_pa else scenario.positions_m,
        scenario.height_m,
        scenario.carrier_hz,
        scenario.bandwidth_hz,
        scenario.refractive_index,
        scenario.blockage_per_m,
        scenario.waveguide_loss_db_per_m,
        scenario.noise_w,
    )


@kernel
def path_lengths(room: Room, users: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """(M, N) distances through the air, and delays from the feed as in Eq. (4)."""
    distances = np.empty((len(users), len(room.antenna_x)))
    delays = np.empty(distances.shape)
    for m in range(len(users)):
        for n in range(len(room.antenna_x)):
            x = room.antenna_x[n]
            distance = math.sqrt((users[m, 0] - x) ** 2 + users[m, 1] ** 2 + room.height**2)
            distances[m, n] = distance
            delays[m, n] = (distance + room.refractive_index * x) / SPEED_OF_LIGHT
    return distances, delays


@kernel
def los_probability(room: Room, distances: np.ndarray) -> np.ndarray:
    """(M, N) chance that each path is clear, Eq. (2)."""
    chance = np.empty(distances.shape)
    for m in range(distances.shape[0]):
        for n in range(distances.shape[1]):
            chance[m, n] = math.exp(-room.blockage * distances[m, n])
    return chance


@kernel
def line_of_sight(room: Room, distances: np.ndarray, luck: np.ndarray) -> np.ndarray:
    """(M, N) which paths are clear, given a uniform number for each."""
    chance = los_probability(room, distances)
    los = np.empty(distances.shape, np.bool_)
    for m in range(distances.shape[0]):
        for n in range(distances.shape[1]):
            los[m, n] = luck[m, n] < chance[m, n]
    return los


@vector_kernel
def _lag(cycles: float) -> complex:
    """exp(-2 pi j cycles) to 1e-15, without the branches of the library's sine and cosine.

    Drop the whole cycles, sum the Taylor series at a quarter of the angle, and square twice.
    """
    angle = -math.pi / 2 * (cycles - np.rint(cycles))
    cosine = sine = 0.0
    for i in range(len(_COSINE)):
        cosine = cosine * (angle * angle) + _COSINE[i]
        sine = sine * (angle * angle) + _SINE[i]
    phasor = complex(cosine, sine * angle)
    phasor *= phasor
    return phasor * phasor


@kernel
def path_taps(room: Room, distances: np.ndarray, delays: np.ndarray, los: np.ndarray) -> np.ndarray:
    """(M, N) weights of Eq. (4): the air's Eq. (1) times the waveguide's Eq. (3)."""
    taps = np.zeros(distances.shape, np.complex128)
    at_one_metre = SPEED_OF_LIGHT / (4 * math.pi * room.carrier)  # sqrt(eta)
    for n in range(len(room.antenna_x)):
        guided = math.exp(-math.log(10) / 20 * room.loss_db_per_m * room.antenna_x[n])
        for m in range(len(distances)):
            if los[m, n]:
                # The phases of Eqs. (1) and (3) add up to f_c times the delay.
                amplitude = guided * at_one_metre / distances[m, n]
                taps[m, n] = amplitude * _lag(room.carrier * delays[m, n])
    return taps


@vector_kernel
def gains_on_tones(room: Room, taps: np.ndarray, delays: np.ndarray, n_tones: int) -> np.ndarray:
    """(M, K) SNR per watt on each tone: |H|^2 of Eq. (7) over N df N0, as in Eq. (10).

    From one tone to the next, a path turns by a fixed phasor. So each path's first ``width`` tones
    come from repeated products, and every further block of tones is that block, turned.
    """
    n_users, n_antennas = taps.shape
    spacing = room.bandwidth / n_tones
    scale = n_tones / (n_antennas * room.noise)
    width = 32 if n_tones <= 1024 else 256
    gains = np.empty((n_users, n_tones))
    first, step, turn = np.zeros((3, n_antennas + 1), np.complex128)
    path_re, path_im = np.zeros((n_antennas + 1, width)), np.zeros((n_antennas + 1, width))
    sum_re, sum_im = np.empty(width), np.empty(width)

    for m in range(n_users):
        # Delays count from the first clear path: |H| is the same, and one path is exactly flat.
        clear, origin = 0, 0.0
        for n in range(n_antennas):
            if taps[m, n] != 0:
                if clear == 0:
                    origin = delays[m, n]
                cycles = spacing * (delays[m, n] - origin)
                first[clear] = taps[m, n] * _lag(-(n_tones // 2) * cycles)
                step[clear] = _lag(cycles)
                clear += 1
        first[clear] = 0
        for n in range(clear):
            even, odd, two_steps = 1 + 0j, step[n], step[n] * step[n]
            for i in range(0, width, 2):
                path_re[n, i], path_im[n, i] = even.real, even.imag
                path_re[n, i + 1], path_im[n, i + 1] = odd.real, odd.imag
                even, odd = even * two_steps, odd * two_steps
            turn[n] = even

        for start in range(0, n_tones, width):
            for i in range(width):
                sum_re[i] = sum_im[i] = 0.0
            for n in range(0, clear, 2):  # Two paths a pass; an odd one out has a silent partner.
                p, q = first[n], first[n + 1]
                for i in range(width):
                    a, b = path_re[n, i], path_im[n, i]
                    c, d = path_re[n + 1, i], path_im[n + 1, i]
                    sum_re[i] += p.real * a - p.imag * b + q.real * c - q.imag * d
                    sum_im[i] += p.real * b + p.imag * a + q.real * d + q.imag * c
            for n in range(clear):
                first[n] *= turn[n]
            block = gains[m, start : start + width]
            for i in range(len(block)):
                gain = (sum_re[i] ** 2 + sum_im[i] ** 2) * scale
                block[i] = gain if gain > NO_GAIN else 0.0
    return gains
