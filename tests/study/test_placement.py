import numpy as np
import pytest

import pinchlib as pl


def test_one_antenna_goes_above_the_only_seat():
    room = pl.Scenario(n_antennas=1, n_users=1, blockage_per_m=0)
    found = pl.place_antennas(room, trials=1, generations=15, places=[(22, 1)])
    assert found.scenario.positions_m == pytest.approx([22], abs=0.05)


def test_the_layout_keeps_its_limits_and_is_no_worse_than_the_start():
    room, places = pl.Scenario(n_antennas=5), [(0, 0), (1, 1)]
    found = pl.place_antennas(room, 2, trials=50, seed=3, generations=6, places=places)
    x = found.scenario.positions_m
    assert x.min() >= 0 and x.max() <= 30 and np.diff(x).min() >= 2 - 1e-12
    ends = [pl.simulate(s, 50, 3, places=places).ofdma.mean() for s in (room, found.scenario)]
    assert found.history_bps[[0, -1]] == pytest.approx(ends, rel=1e-9)
    assert (np.diff(found.history_bps) >= 0).all() and ends[1] > ends[0]


def test_a_spacing_that_the_start_breaks_is_refused():
    with pytest.raises(ValueError, match=r"min_spacing_m = 3 .* at most 2\.72727 m"):
        pl.place_antennas(pl.Scenario(), 3)
