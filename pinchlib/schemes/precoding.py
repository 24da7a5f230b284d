"""The gains that a user's own beamforming weights give."""

import numpy as np
from numpy.typing import ArrayLike

from pinchlib.inputs.arrays import as_array
from pinchlib.inputs.parameters import show
from pinchlib.model.channel import Channel
from pinchlib.model.frame import Numerology, checked_numerology


def precoded_gains(
    channel: Channel | ArrayLike,
    frame: Numerology | None,
    weights: ArrayLike,
    best_gains: np.ndarray,
    owners: np.ndarray,
    power: np.ndarray,
) -> np.ndarray:
    """(M, K) SNR per watt under these weights. ``best_gains`` are those under MRT."""
    if not isinstance(channel, Channel):
        raise ValueError(
            "weights is given with a gain matrix, which has no phases. Allowed: a Channel."
        )
    columns = _checked(weights, (channel.scenario.n_guides, len(owners)))
    largest = np.abs(columns).max(axis=0)
    has_gain = best_gains[owners, np.arange(len(owners))] > 0
    if (lost := np.flatnonzero((largest == 0) & (power > 0) & has_gain)).size:
        raise ValueError(
            f"weights is 0 for all feeds on subcarrier {lost[0]}, so it cannot be scaled to length "
            "1. Allowed: such a column only on a subcarrier that has no power."
        )
    if len(columns) == 1:  # A lone feed's weight only turns the phase.
        return best_gains
    columns = np.where(largest > 0, columns / np.where(largest > 0, largest, 1), 1)
    responses = channel.frequency_response(
        checked_numerology(channel, frame).frequencies_hz, per_guide=True
    )
    received = (responses * columns / np.linalg.norm(columns, axis=0)).sum(axis=1)
    return np.abs(received) ** 2 * len(owners) / channel.scenario.noise_w


def _checked(weights: ArrayLike, shape: tuple[int, int]) -> np.ndarray:
    array = as_array(weights)
    if array.dtype.kind not in "biufc":
        problem = f"= {show(weights)} is not an array of numbers"
    elif np.atleast_2d(array).shape != shape:
        problem = f"has shape {array.shape}"
    elif not np.isfinite(array).all():
        problem = "holds a value that is masked, infinite or not a number"
    else:
        return array.reshape(shape).astype(complex)
    raise ValueError(f"weights {problem}. Allowed: complex numbers of shape (G, K) = {shape}.")
