"""Compiled kernels for a channel of which only some antennas are on."""

import numpy as np

from pinchlib._jit import kernel
from pinchlib.model.frame import design_frame
from pinchlib.model.propagation import Physics, gains_on_tones
from pinchlib.schemes.power import bps_per_nat
from pinchlib.schemes.timeshare import equalised_rates, single_carrier_rates


@kernel
def paths_of(
    taps: np.ndarray, delays: np.ndarray, active: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The columns of the (M, L) taps and delays that belong to the (N,) active antennas."""
    each = taps.shape[1] // len(active)
    shape = len(taps), each * np.count_nonzero(active)
    kept_taps, kept_delays = np.empty(shape, np.complex128), np.empty(shape)
    for m in range(len(taps)):
        place = 0
        for n in range(len(active)):
            for path in range(n * each, (n + 1) * each if active[n] else 0):
                kept_taps[m, place], kept_delays[m, place] = taps[m, path], delays[m, path]
                place += 1
    return kept_taps, kept_delays


@kernel
def gains_with(
    physics: Physics, taps: np.ndarray, delays: np.ndarray, fixed_tones: int, active: np.ndarray
) -> tuple[np.ndarray, float]:
    """The gains, and the bit/s for each nat, of a scenario with only the active antennas."""
    kept_taps, kept_delays = paths_of(taps, delays, active)
    _, _, _, n_tones, efficiency = design_frame(kept_delays, physics.bandwidth, fixed_tones)
    gains = np.empty((len(taps), n_tones))
    gains_on_tones(Physics(physics.antenna_x[active], *physics[1:]), kept_taps, kept_delays, gains)
    return gains, bps_per_nat(physics.bandwidth / n_tones, efficiency)


@kernel
def best_antenna_rates(
    physics: Physics, taps: np.ndarray, delays: np.ndarray, fixed_tones: int, budget: float
) -> np.ndarray:
    """(M,) each user's rate with all of the time, on the antenna that alone serves it best."""
    n_antennas = len(physics.antenna_x)
    best, active = np.zeros(len(taps)), np.zeros(n_antennas, np.bool_)
    for n in range(n_antennas):
        active[n - 1], active[n] = False, True
        if taps.shape[1] == n_antennas:  # One path: Eq. (11).
            rates = single_carrier_rates(physics, paths_of(taps, delays, active)[0], budget)
        else:  # Echoes: Eq. (12).
            gains, unit = gains_with(physics, taps, delays, fixed_tones, active)
            rates = equalised_rates(gains, budget, unit)
        for m in range(len(best)):
            best[m] = max(best[m], rates[m])
    return best
