import copy
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import integrate, stats

import pinchlib as pl

from .. import reference
from ..helpers import random_drops

C = 299_792_458


def test_channel_matches_the_reference():
    for channel in random_drops(40, seed=1):
        s = channel.scenario
        taps, delays = reference.paths(s, channel.users, channel.los, reference.antennas(s))
        assert_allclose(channel.taps, taps, rtol=1e-10)
        assert_allclose(channel.delays_s, delays, rtol=1e-14)
        offsets = np.linspace(-1e8, 1e8, 7)
        expected = reference.response(taps, delays, offsets)
        assert_allclose(channel.frequency_response(s.carrier_hz + offsets), expected, atol=1e-13)


def test_one_antenna_follows_friis():
    channel = pl.Channel(pl.Scenario(n_antennas=1, n_users=1), [(15, 4)])  # 5 m away.
    loss_db = 20 * np.log10(5) + 20 * np.log10(28e9) - 147.5522168
    response = channel.frequency_response([27.8e9, 28e9, 28.2e9])
    assert_allclose(-20 * np.log10(np.abs(response)), loss_db, atol=1e-6)
    assert channel.delays_s[0, 0] == pytest.approx((5 + 1.4 * 15) / C, rel=1e-14)


@pytest.mark.parametrize("n_tones", [1, 3, 33, 256, 5000, 65_536])
def test_two_taps_ripple_as_a_cosine(n_tones):
    channel = pl.Channel(pl.Scenario(n_antennas=2, n_users=1), [(6, 0)])
    r = np.hypot([4, 14], 3)
    a, b = C / 28e9 / (4 * np.pi * r)
    grid = pl.numerology(channel, n_tones)
    phase = 2 * np.pi * grid.frequencies_hz * (r[1] - r[0] + 1.4 * 10) / C
    expected = (a**2 + b**2 + 2 * a * b * np.cos(phase)) * n_tones / (2 * 1e-12)
    assert_allclose(pl.tone_gains(channel, grid)[0], expected, rtol=1e-10)


def test_paths_are_clear_as_often_as_eq2_says():
    scenario = pl.Scenario(n_antennas=3, n_users=200, blockage_per_m=0.1)
    drops = [pl.Channel.draw(scenario, drop=i, users=[(7.5, 4)] * 200) for i in range(25)]
    clear = np.concatenate([np.column_stack([d.los, d.center_los]) for d in drops])
    chances = np.exp(-0.1 * np.hypot([0, 7.5, 15, 7.5], 5))
    assert_allclose(drops[0].los_probability[0], chances[:3])
    for column, chance in zip(clear.T, chances, strict=True):
        assert stats.binomtest(int(column.sum()), len(column), chance).pvalue > 1e-3
    # The single PA stands where antenna 1 does, and still has its own draw.
    assert abs(np.corrcoef(clear[:, 1], clear[:, 3])[0, 1]) < 0.05


def test_users_are_uniform_on_the_floor():
    users = np.concatenate([pl.Channel.draw(pl.Scenario(n_users=250), s).users for s in range(8)])
    assert stats.kstest(users[:, 0], stats.uniform(0, 30).cdf).pvalue > 1e-3
    assert stats.kstest(users[:, 1], stats.uniform(-5, 10).cdf).pvalue > 1e-3


def test_a_seed_gives_the_same_users_to_every_setting():
    users = pl.Channel.draw(pl.Scenario(), 7, drop=5).users
    other = pl.Scenario(n_antennas=23, n_users=5, power_dbm=0, blockage_per_m=0.2)
    assert_array_equal(pl.Channel.draw(other, 7, drop=5).users[:2], users)
    assert not np.isin(pl.Channel.draw(pl.Scenario(), 8, drop=5).users, users).any()


def test_places_are_all_drawn_and_nothing_else():
    places = [(1, 1), (2, -2), (30, 5)]
    users = pl.Channel.draw(pl.Scenario(n_users=60), places=places).users
    assert set(map(tuple, users)) == set(places)


def test_waveguide_loss_goes_by_distance_from_the_feed():
    room = pl.Scenario(antenna_x_m=[0, 25], n_users=1)
    ideal = pl.Channel(room, [(9, 1)])
    lossy = pl.Channel(room.replace(waveguide_loss_db_per_m=0.08), [(9, 1)])
    assert_allclose(lossy.taps / ideal.taps, [[1, 10 ** (-2 / 20)]])
    quieter = pl.Channel(room.replace(power_dbm=20 - 0.08 * 15), [(9, 1)])
    assert pl.single_pa(lossy).min_rate_bps == pytest.approx(pl.single_pa(quieter).min_rate_bps)


@pytest.mark.parametrize(
    "name", ["taps", "los", "users", "delays_s", "center_los", "scenario", "distances_m", "tap"]
)
def test_a_channel_is_immutable(drop, name):
    with pytest.raises(AttributeError, match="from_paths"):
        setattr(drop, name, 0)
    with pytest.raises(AttributeError, match="from_paths"):
        delattr(drop, name)


def test_the_arrays_of_a_channel_and_of_its_copies_are_read_only(drop):
    own = pl.Channel.from_paths(drop.scenario, drop.taps, drop.delays_s, True, drop.users)
    for channel in (drop, own, copy.deepcopy(drop), pickle.loads(pickle.dumps(own))):
        for name in ("taps", "delays_s", "los", "users", "distances_m", "los_probability"):
            with pytest.raises(ValueError, match="read-only"):
                getattr(channel, name)[0] = 0


def test_a_subclass_may_add_attributes_but_not_change_ours(drop):
    class Named(pl.Channel):
        pass

    channel = Named(drop.scenario, drop.users)
    channel.name = "mine"
    with pytest.raises(AttributeError, match="from_paths"):
        channel.taps = 0


def test_numerology_of_the_reference_drop(drop):
    grid = pl.numerology(drop)
    assert grid.cp_s == pytest.approx(139.118908e-9, rel=1e-8, abs=0)
    assert grid.n_subcarriers == 256
    assert grid.efficiency == pytest.approx(0.741401598, rel=1e-8)
    assert grid.fft_s == pytest.approx(grid.cp_s + 1 / grid.coherence_hz, rel=1e-12, abs=0)
    assert grid.frame_efficiency == pytest.approx(512 / (512 + 139.118908))
    assert_array_equal(grid.frequencies_hz[[0, 128, 255]], [27.75e9, 28e9, 28.25e9 - 5e8 / 256])


def test_own_tone_count_sets_the_window(drop):
    grid = pl.numerology(drop, n_subcarriers=1000)
    assert (grid.n_subcarriers, grid.spacing_hz, grid.fft_s) == (1000, 5e5, 2e-6)
    assert grid.efficiency == pytest.approx(2000 / 2139.118908)


def test_one_antenna_needs_no_prefix_and_each_user_gets_a_tone():
    grid = pl.numerology(pl.Channel.draw(pl.Scenario(n_antennas=1, n_users=5)))
    assert (grid.cp_s, grid.efficiency, grid.n_subcarriers) == (0, 1, 8)


def test_outage_matches_scipy_quadrature():
    def cut_off(y, x):
        return np.prod(1 - np.exp(-0.1 * np.sqrt((x - np.array([7.5, 15, 22.5])) ** 2 + y * y + 9)))

    one_user = integrate.dblquad(cut_off, 0, 30, -5, 5)[0] / 300
    scenario = pl.Scenario(n_antennas=3, n_users=4, blockage_per_m=0.1)
    assert pl.outage_probability(scenario) == pytest.approx(1 - (1 - one_user) ** 4, rel=1e-8)


def test_outage_in_a_long_tunnel_matches_the_closed_form():
    """The integral of exp(-b r) over a plane is 2 pi (1 + b d) e^(-b d) / b^2."""
    scenario = pl.Scenario(n_antennas=1, n_users=1, length_m=5e4, width_m=400, blockage_per_m=0.2)
    area_served = 2 * np.pi * (1 + 0.6) * np.exp(-0.6) / 0.2**2
    assert 1 - pl.outage_probability(scenario) == pytest.approx(area_served / 2e7, rel=1e-8)
