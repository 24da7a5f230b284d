"""Random numbers inside compiled loops, where a drop's need for them is not known beforehand."""

import numpy as np

from pinchlib._compiler.jit import kernel


@kernel
def next_uniform(state: np.ndarray) -> float:
    """A uniform number from SplitMix64, whose whole state is the one integer in ``state``.

    A NumPy generator for each user would cost more than the drop itself.
    """
    state[0] += np.uint64(0x9E3779B97F4A7C15)
    z = state[0]
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return ((z ^ (z >> np.uint64(31))) >> np.uint64(11)) * 2.0**-53
