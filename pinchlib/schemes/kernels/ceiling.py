"""A quick ceiling on Algorithm 1's lowest rate, with which a search can skip hopeless cases."""

import math

import numpy as np

from pinchlib._compiler.jit import vector_kernel


@vector_kernel
def _rough_logs(values: np.ndarray, logs: np.ndarray) -> None:
    """The plain ``np.log(values)`` to 0.006, from the floats' own exponent and a parabola."""
    bits = values.view(np.int64)
    for k in range(len(values)):
        line = (bits[k] >> 32) * 2.0**-20 - 1023
        part = line - np.floor(line)
        logs[k] = (line + 0.3466 * part * (1 - part)) * math.log(2)


@vector_kernel
def quick_ceiling(gains: np.ndarray, budget: float) -> float:
    """In nats, what no allocation on (M, K) gains can pass if each user has the power P_t / M.

    This is the dual function of ``dual.py``, with a budget for each user. It holds for any weights
    and water levels, so we only guess them: a user who gets less from a subcarrier needs more of
    them.
    """
    n_users, n_tones = gains.shape
    snr, logs = np.empty(n_tones), np.empty(n_tones)
    weights, floors, highest = np.empty(n_users), np.empty(n_users), np.zeros(n_tones)
    for m in range(n_users):
        total_gain = nats = 0.0
        for k in range(n_tones):
            snr[k] = 1 + gains[m, k] * (budget / n_tones)
            total_gain += gains[m, k]
        _rough_logs(snr, logs)
        for k in range(n_tones):
            nats += logs[k]
        weights[m], floors[m] = 1 / max(nats, 1e-9), n_tones / max(total_gain, 1e-300)

    bound, total = 0.0, weights.sum()
    for m in range(n_users):
        share = weights[m] / total
        level = budget / (n_users * share * n_tones) + floors[m]
        bound += share * budget / (n_users * level)
        for k in range(n_tones):
            snr[k] = max(level * gains[m, k], 1.0)
        _rough_logs(snr, logs)
        for k in range(n_tones):
            highest[k] = max(highest[k], share * (logs[k] + 0.006 - 1 + 1 / snr[k]))
    for k in range(n_tones):
        bound += highest[k]
    return bound
