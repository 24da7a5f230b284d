"""The speed of light, and the phasor by which a delay turns a wave."""

import math

import numpy as np

from pinchlib._compiler.jit import kernel, multiply_add

SPEED_OF_LIGHT = 299_792_458.0

_COSINE = np.array([(-1) ** i / math.factorial(2 * i) for i in range(8, -1, -1)])
_SINE = np.array([(-1) ** i / math.factorial(2 * i + 1) for i in range(8, -1, -1)])


@kernel
def phasor(cycles: float) -> complex:
    """The plain ``np.exp(-2j * np.pi * cycles)`` to 1e-15, without its branches.

    Drop the whole cycles, sum the Taylor series at a quarter of the angle, and square twice.
    """
    angle = -math.pi / 2 * (cycles - np.rint(cycles))
    cosine = sine = 0.0
    for i in range(len(_COSINE)):
        cosine = multiply_add(cosine, angle * angle, _COSINE[i])
        sine = multiply_add(sine, angle * angle, _SINE[i])
    value = complex(cosine, sine * angle)
    value *= value
    return value * value
