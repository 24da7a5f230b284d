"""A fast, stable, descending sort. Numba's own would cost more than all the rest of a drop."""

import math

import numpy as np

from pinchlib._compiler.jit import kernel

_BITS = 7  # Each of the two radix passes sorts on this many bits.
_DIGITS = 1 << _BITS
_INDEX_BITS = 32


@kernel
def rank_descending(values: np.ndarray, order: np.ndarray) -> None:
    """Fill ``order`` with the indices of ``values``, largest first, the lowest index on ties.

    The plain form is ``np.argsort(-values, kind="stable")``.

    The values must be non-negative, and may be infinite. Such floats sort like their bit patterns,
    which are close to their logarithms. A radix sort on the leading bits gets the order nearly
    right, and an insertion sort makes it exact. If that has much to do, a merge sort takes over.
    """
    size = len(values)
    bits = values.view(np.int64)
    low, high = 2**63 - 1, 0
    for i in range(size):
        finite = (values[i] > 0) & (values[i] < math.inf)
        low, high = min(low, bits[i] if finite else low), max(high, bits[i] if finite else 0)
    last, shift = _DIGITS**2 - 1, 0
    while (high - low) >> shift >= last - 1:
        shift += 1

    keys, half_sorted = np.empty(size, np.int64), np.empty(size, np.int64)
    for i in range(size):
        coarse = min(max(((high - bits[i]) >> shift) + 1, 0), last) if bits[i] else last
        keys[i] = coarse << _INDEX_BITS | i
    starts = np.empty((2, _DIGITS), np.uint32)
    for digit in range(_DIGITS):
        starts[0, digit] = starts[1, digit] = 0
    for i in range(size):
        starts[0, keys[i] >> _INDEX_BITS & _DIGITS - 1] += 1
        starts[1, keys[i] >> _INDEX_BITS + _BITS & _DIGITS - 1] += 1
    minor = major = 0
    for digit in range(_DIGITS):
        starts[0, digit], minor = minor, minor + starts[0, digit]
        starts[1, digit], major = major, major + starts[1, digit]
    for i in range(size):
        key = keys[i]
        digit = key >> _INDEX_BITS & _DIGITS - 1
        place = starts[0, digit]
        half_sorted[place], starts[0, digit] = key, place + 1
    for i in range(size):
        key = half_sorted[i]
        digit = key >> _INDEX_BITS + _BITS & _DIGITS - 1
        place = starts[1, digit]
        order[place], starts[1, digit] = key & (1 << _INDEX_BITS) - 1, place + 1

    moves = 0
    for i in range(1, size):
        index, j = order[i], i
        if bits[order[i - 1]] < bits[index]:
            while j > 0 and bits[order[j - 1]] < bits[index]:
                order[j] = order[j - 1]
                j -= 1
            order[j] = index
            moves += i - j
            if moves > 32 * size:
                _merge_sort(bits, order)
                return


@kernel
def _merge_sort(keys: np.ndarray, order: np.ndarray) -> None:
    """Sort ``order`` by falling key, keeping ties as they are. Numba's takes seconds to compile."""
    size, width = len(order), 1
    runs = np.empty(size, np.int64)
    while width < size:
        for i in range(size):
            runs[i] = order[i]
        for start in range(0, size, 2 * width):
            middle, end = min(start + width, size), min(start + 2 * width, size)
            left, right = start, middle
            for i in range(start, end):
                if right == end or (left < middle and keys[runs[left]] >= keys[runs[right]]):
                    order[i], left = runs[left], left + 1
                else:
                    order[i], right = runs[right], right + 1
        width *= 2
