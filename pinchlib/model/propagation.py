"""Compiled kernels for the paths from the feed to the users: Eqs. (1) to (4) and (7)."""

import math
from typing import NamedTuple

import numpy as np

from pinchlib._jit import kernel, multiply_add
from pinchlib.model.scenario import Scenario

SPEED_OF_LIGHT = 299_792_458.0
#: An SNR per watt below this counts as none, so that the reciprocals in water-filling stay finite.
NO_GAIN = 1e-100

_COSINE = np.array([(-1) ** i / math.factorial(2 * i) for i in range(8, -1, -1)])
_SINE = np.array([(-1) ** i / math.factorial(2 * i + 1) for i in range(8, -1, -1)])


class Physics(NamedTuple):
    """A scenario's physical constants, in the form that kernels take."""

    antenna_x: np.ndarray
    height: float
    carrier: float
    bandwidth: float
    refractive_index: float
    blockage: float
    loss_db_per_m: float
    noise: float


def physics_of(scenario: Scenario) -> Physics:
    """The scenario's constants."""
    return Physics(
        scenario.positions_m,
        scenario.height_m,
        scenario.carrier_hz,
        scenario.bandwidth_hz,
        scenario.refractive_index,
        scenario.blockage_per_m,
        scenario.waveguide_loss_db_per_m,
        scenario.noise_w,
    )


@kernel
def follow(physics: Physics, user: np.ndarray) -> None:
    """Move the one antenna of ``physics`` to the point of the guide nearest to this user."""
    physics.antenna_x[0] = user[0]


@kernel
def path_delay(physics: Physics, x: float, distance: float) -> float:
    """The delay of Eq. (4): x along the guide, and then a distance through the air."""
    return (distance + physics.refractive_index * x) / SPEED_OF_LIGHT


@kernel
def chance_of_clear(physics: Physics, distance: float) -> float:
    """Eq. (2)."""
    return math.exp(-physics.blockage * distance)


@kernel
def path_lengths(physics: Physics, users: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """(M, N) distances through the air, and delays from the feed as in Eq. (4)."""
    distances = np.empty((len(users), len(physics.antenna_x)))
    delays = np.empty(distances.shape)
    for m in range(len(users)):
        for n in range(len(physics.antenna_x)):
            x = physics.antenna_x[n]
            distance = math.sqrt((users[m, 0] - x) ** 2 + users[m, 1] ** 2 + physics.height**2)
            distances[m, n] = distance
            delays[m, n] = path_delay(physics, x, distance)
    return distances, delays


@kernel
def los_probability(physics: Physics, distances: np.ndarray) -> np.ndarray:
    """(M, N) chance that each path is clear, Eq. (2)."""
    chance = np.empty(distances.shape)
    for m in range(distances.shape[0]):
        for n in range(distances.shape[1]):
            chance[m, n] = chance_of_clear(physics, distances[m, n])
    return chance


@kernel
def line_of_sight(physics: Physics, distances: np.ndarray, luck: np.ndarray) -> np.ndarray:
    """(M, N) which paths are clear, given a uniform number for each."""
    chance = los_probability(physics, distances)
    los = np.empty(distances.shape, np.bool_)
    for m in range(distances.shape[0]):
        for n in range(distances.shape[1]):
            los[m, n] = luck[m, n] < chance[m, n]
    return los


@kernel
def _lag(cycles: float) -> complex:
    """The plain ``np.exp(-2j * np.pi * cycles)`` to 1e-15, without its branches.

    Drop the whole cycles, sum the Taylor series at a quarter of the angle, and square twice.
    """
    angle = -math.pi / 2 * (cycles - np.rint(cycles))
    cosine = sine = 0.0
    for i in range(len(_COSINE)):
        cosine = multiply_add(cosine, angle * angle, _COSINE[i])
        sine = multiply_add(sine, angle * angle, _SINE[i])
    phasor = complex(cosine, sine * angle)
    phasor *= phasor
    return phasor * phasor


@kernel
def guided_amplitude(physics: Physics, x: float) -> float:
    """What the guide's loss leaves of the amplitude after x metres."""
    return math.exp(-math.log(10) / 20 * physics.loss_db_per_m * x)


@kernel
def path_tap(physics: Physics, guided: float, distance: float, delay: float) -> complex:
    """A clear path's weight: Eq. (1) times Eq. (3), whose phases add up to f_c times the delay."""
    at_one_metre = SPEED_OF_LIGHT / (4 * math.pi * physics.carrier)  # sqrt(eta)
    return guided * at_one_metre / distance * _lag(physics.carrier * delay)


@kernel
def path_taps(
    physics: Physics, distances: np.ndarray, delays: np.ndarray, los: np.ndarray
) -> np.ndarray:
    """(M, N) weights of Eq. (4): the air's Eq. (1) times the waveguide's Eq. (3)."""
    taps = np.zeros(distances.shape, np.complex128)
    for n in range(len(physics.antenna_x)):
        guided = guided_amplitude(physics, physics.antenna_x[n])
        for m in range(len(distances)):
            if los[m, n]:
                taps[m, n] = path_tap(physics, guided, distances[m, n], delays[m, n])
    return taps


@kernel
def guide_taps(physics: Physics) -> np.ndarray:
    """(N,) the waveguide's part of each tap, Eq. (3), with its loss."""
    taps = np.empty(len(physics.antenna_x), np.complex128)
    for n, x in enumerate(physics.antenna_x):
        cycles = physics.carrier * physics.refractive_index * x / SPEED_OF_LIGHT
        taps[n] = guided_amplitude(physics, x) * _lag(cycles)
    return taps


@kernel
def gains_on_tones(
    physics: Physics, taps: np.ndarray, delays: np.ndarray, gains: np.ndarray
) -> None:
    """Fill the (M, K) ``gains`` with the SNR per watt on each tone, as in Eq. (10).

    The plain formula is ``abs(H) ** 2 / (N * df * N0)``, where H is the sum of Eq. (7). That sum
    stands in ``Channel.frequency_response``, and as ``response`` in ``tests/reference.py``.

    Here the band is cut into blocks. From a block's centre, a path turns by cos + j sin to a tone
    above and by cos - j sin to its mirror below, so one pair of sums gives two tones. These turns
    are the same in every block, and come from repeated products rather than exponentials.
    """
    n_users, n_paths = taps.shape
    n_tones = gains.shape[1]
    spacing = physics.bandwidth / n_tones
    scale = n_tones / (len(physics.antenna_x) * physics.noise)
    half = 32 if n_tones <= 2048 else 256
    width = 2 * half
    centre, next_block, half_step = np.zeros((3, n_paths + 1), np.complex128)
    turns = np.zeros((n_paths + 1, width))  # A path's cosines, then its sines.
    re, im, block = np.empty(width), np.empty(width), np.empty(width)

    for m in range(n_users):
        # Delays count from the first clear path: |H| is the same, and one path is exactly flat.
        clear, origin = 0, 0.0
        for n in range(n_paths):
            if taps[m, n] != 0:
                if clear == 0:
                    origin = delays[m, n]
                cycles = spacing * (delays[m, n] - origin)
                centre[clear] = taps[m, n] * _lag((half - 0.5 - n_tones // 2) * cycles)
                next_block[clear], half_step[clear] = _lag(width * cycles), _lag(cycles / 2)
                clear += 1
        centre[clear] = 0  # Paths go two to a pass; an odd one out has this silent partner.
        for n in range(clear):
            step = half_step[n] * half_step[n]
            even, odd, two_steps = half_step[n], half_step[n] * step, step * step
            for i in range(0, half, 2):
                turns[n, i], turns[n, np.uint64(half + i)] = even.real, even.imag
                turns[n, i + 1], turns[n, np.uint64(half + i + 1)] = odd.real, odd.imag
                even, odd = even * two_steps, odd * two_steps

        for start in range(0, n_tones, width):
            for i in range(width):
                re[i] = im[i] = 0.0
            for n in range(0, clear, 2):
                p, q = centre[n], centre[n + 1]
                for i in range(width):
                    a, b = turns[n, i], turns[n + 1, i]
                    re[i] = multiply_add(p.real, a, multiply_add(q.real, b, re[i]))
                    im[i] = multiply_add(p.imag, a, multiply_add(q.imag, b, im[i]))
                centre[n], centre[n + 1] = p * next_block[n], q * next_block[n + 1]
            for i in range(half):
                above, below = np.uint64(half + i), np.uint64(half - 1 - i)
                a, b, c, d = re[i], im[i], re[above], im[above]
                block[above], block[below] = (
                    (a - d) ** 2 + (b + c) ** 2,
                    (a + d) ** 2 + (b - c) ** 2,
                )
            row = gains[m, start : start + width]
            for i in range(len(row)):
                row[i] = block[i] * scale if block[i] * scale > NO_GAIN else 0.0
