"""The chance that some user has no clear path, by numerical integration over the floor."""

import numpy as np

from pinchlib.model.propagation import los_probability, path_lengths, physics_of
from pinchlib.model.scenario import Scenario, check_scenario


def outage_probability(scenario: Scenario, *, single_pa: bool = False) -> float:
    """The chance that at least one of M uniform users is cut off from every antenna.

    Paths are blocked independently, so a user at a given place is cut off with the product of
    1 - Eq. (2) over the antennas. Gauss-Legendre quadrature averages that over the floor.
    ``single_pa`` gives the value for the benchmark's one antenna.

    >>> round(outage_probability(Scenario(), single_pa=True), 3)
    0.576
    """
    check_scenario(scenario)
    physics = physics_of(scenario, single_pa=single_pa)
    x, x_weights = np.polynomial.legendre.leggauss(400)
    y, y_weights = np.polynomial.legendre.leggauss(48)
    cut_off = 0.0
    for node, weight in zip(y, y_weights, strict=True):  # Over half the floor, by symmetry.
        row = np.column_stack(
            [(x + 1) * scenario.length_m / 2, np.full_like(x, (node + 1) * scenario.width_m / 4)]
        )
        blocked = 1 - los_probability(physics, path_lengths(physics, row)[0])
        cut_off += weight * (x_weights @ blocked.prod(axis=1)) / 4
    # 1 - (1 - p)^M as a geometric sum, which stays exact for tiny p.
    return float(min(1, cut_off * ((1 - cut_off) ** np.arange(scenario.n_users)).sum()))
