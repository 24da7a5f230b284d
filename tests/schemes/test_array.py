"""The conventional array."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import pinchlib as pl

from .. import reference, reference_room
from ..helpers import fading


def test_in_the_papers_model_it_is_the_single_pa_with_g_n_times_the_gain():
    """It has no guide, and so neither its loss nor its couplers."""
    scenario = pl.Scenario(3, 3, n_guides=4, waveguide_loss_db_per_m=1, coupling=0.1)
    louder = pl.Scenario(3, 3, power_dbm=20 + 10 * np.log10(12))
    array, single = pl.simulate(scenario, 200, schemes="array"), pl.simulate(louder, 200).single_pa
    assert 0 < (single == 0).mean() < 1
    assert_allclose(array["array"], single, rtol=1e-12)


def test_in_a_room_each_element_is_traced():
    scenario = pl.Scenario(2, 1, 0, n_guides=2, n_subcarriers=256, waveguide_loss_db_per_m=1)
    room, user = pl.Room(3 - 1j, 3 - 1j, 3 - 1j), (7, 1)
    places = 15 + reference.C / 28e9 / 2 * np.array([-1.5, -0.5, 0.5, 1.5])
    traced = [reference_room.trace(scenario, room, [3 - 1j] * 3, x, user) for x in places]
    delays, taps = (np.array([[path[i] for path in paths] for paths in traced]) for i in (0, 1))

    H = reference.response(taps, delays, (np.arange(256) - 128) * 5e8 / 256)
    snr = (abs(H) ** 2).sum(axis=0) * 1e11
    efficiency = 256 / (256 + 5e8 * np.ptp(delays))
    expected = efficiency * 5e8 * np.log2(1 / np.mean(1 / (1 + snr)))
    found = pl.simulate(scenario, 1, schemes="array", users=[user], model=room)["array"][0]
    assert found == pytest.approx(expected, rel=1e-7)


def test_coin_tosses_block_all_elements_together_also_on_reflected_paths():
    scenario, room = pl.Scenario(8, 1, 0.2), pl.Room(bounces=1, obstacles="independent")
    cut_off = pl.simulate(scenario, 300, schemes=["array", "single_pa"], model=room) == 0
    assert cut_off.single_pa.mean() > 0.2 and (cut_off["array"] != cut_off.single_pa).mean() < 0.02


def test_it_is_refused_by_name_where_it_cannot_be_computed():
    with pytest.raises(ValueError, match="array cannot be computed under the model 'fading'"):
        pl.simulate(pl.Scenario(), 1, schemes=["ofdma", "array"], model=fading)
    with pytest.raises(ValueError, match=r"array has 10 elements.*length_m"):
        pl.simulate(pl.Scenario(carrier_hz=3e7, bandwidth_hz=1e6), 1, schemes="array")


@pytest.mark.parametrize(("count", "beta", "n_tones"), [(12, 0.02, None), (200, 0, 8)])
def test_a_room_without_echoes_gives_what_no_model_gives(count, beta, n_tones):
    scenario = pl.Scenario(count, blockage_per_m=beta, n_subcarriers=n_tones)
    room = pl.simulate(
        scenario, 50, schemes="array", model=pl.Room(bounces=0, obstacles="independent")
    )
    assert_allclose(room, pl.simulate(scenario, 50, schemes="array"), rtol=1e-3)
