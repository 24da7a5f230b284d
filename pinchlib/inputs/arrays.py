"""Checks for what users pass as arrays."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pinchlib.inputs.parameters import show


def as_array(values: ArrayLike) -> np.ndarray:
    """The values as an array, with NaN where they are masked. Ragged ones give an empty array."""
    try:
        array = np.asarray(values)
    except ValueError:
        return np.empty(0, object)
    mask = mask_of(values)
    return (
        array if mask is None or array.dtype.kind not in "biufc" else np.where(mask, np.nan, array)
    )


def mask_of(values: Any) -> np.ndarray | None:
    """The entries that a masked array, or a list of them, leaves out. None if there are none."""
    if isinstance(values, np.ndarray):
        is_masked = type(values) is not np.ndarray and np.ma.is_masked(values)
        return np.ma.getmaskarray(values) if is_masked else None
    if not isinstance(values, list | tuple):
        return None
    masks = [mask_of(item) for item in values]
    shapes = [mask.shape for mask in masks if mask is not None]
    if not shapes:
        return None
    return np.array([np.zeros(shapes[0], bool) if mask is None else mask for mask in masks])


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
        found = "a masked value" if mask_of(values) is not None else array[bad][0]
        problem = f"holds {found} at index {np.argwhere(bad)[0].tolist()}"
    else:
        return np.array(array, dtype=float, order="C")
    raise ValueError(f"{name} {problem}. Allowed: {allowed}.")
