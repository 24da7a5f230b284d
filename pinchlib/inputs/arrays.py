"""Checks for what users pass as arrays."""

import numpy as np
from numpy.typing import ArrayLike

from pinchlib.inputs.parameters import show


def as_array(values: ArrayLike) -> np.ndarray:
    """The values as an array, which is an empty one of objects if they are ragged."""
    try:
        return np.asarray(values)
    except ValueError:
        return np.empty(0, object)


def real_array(name: str, values: ArrayLike, ndim: int, allowed: str, low: float) -> np.ndarray:
    """A fresh, non-empty float array of finite values from ``low`` up, or a ``ValueError``."""
    array = as_array(values)
    if ndim == 1 and array.ndim == 2 and 1 in array.shape:  # MATLAB has no vectors, only matrices.
        array = array.ravel()
    if array.dtype.kind not in "iuf":
        problem = f"= {show(values)} is not an array of real numbers"
    elif array.ndim != ndim or array.size == 0:
        problem = f"has shape {array.shape}"
    elif (bad := ~(np.isfinite(array) & (array >= low))).any():
        problem = f"holds {array[bad][0]} at index {np.argwhere(bad)[0].tolist()}"
    else:
        return np.array(array, dtype=float, order="C")
    raise ValueError(f"{name} {problem}. Allowed: {allowed}.")
