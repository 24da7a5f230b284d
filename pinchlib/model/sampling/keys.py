"""The first number of many drops' model generators, without making those generators.

The plain form is ``model_generator(seed, drop).bit_generator.random_raw()``. That holds the GIL for
a tenth of a room's drop, and so keeps other threads waiting. Here the steps of NumPy's
``SeedSequence`` and ``PCG64``, which NumPy promises to keep, run on all drops at once.
"""

import numpy as np

_MIX = np.array([[0x43B0D7E5 * 0x931E8875**k % 2**32] for k in range(16, 25)], np.uint32)
_DRAW = np.array([[0x8B51F9DD * 0x58F38DED**k % 2**32] for k in range(9)], np.uint32)
_PCG = 0x2360ED051FC65DA44385DF649FCCF645


def _fold(words: np.ndarray) -> np.ndarray:
    return words ^ words >> 16


def first_numbers(seed: int, drops: np.ndarray, stream: int) -> np.ndarray:
    """(T,) the first output of ``PCG64(SeedSequence(seed, spawn_key=(drop, stream)))``."""
    pool = np.asarray(np.random.SeedSequence(seed).pool)[:, None]
    for word, factors in ((drops.astype(np.uint32), _MIX[:5]), (stream, _MIX[4:])):
        pool = _fold(0xCA01F9DD * pool - 0x4973F715 * _fold((word ^ factors[:-1]) * factors[1:]))
    words = _fold((np.tile(pool, (2, 1)) ^ _DRAW[:-1]) * _DRAW[1:])
    numbers = []
    for a, b, c, d in words.T.astype("<u4", order="C").view("<u8").tolist():
        step = (c << 64 | d) * 2 + 1
        state = (((step + (a << 64 | b)) * _PCG + step) * _PCG + step) % 2**128
        folded, turn = (state >> 64 ^ state) % 2**64, state >> 122
        numbers.append((folded >> turn | folded << 64 - turn) % 2**64)
    return np.array(numbers, np.uint64)
