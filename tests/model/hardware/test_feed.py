"""Couplers, and antennas as data."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal
from scipy import stats

import pinchlib as pl
from pinchlib.model.channel import as_model
from pinchlib.model.hardware.antennas import antennas_at
from pinchlib.model.hardware.layouts import ROW
from pinchlib.model.multipath.drops import Drops
from pinchlib.model.sampling.draws import DropSource
from pinchlib.model.stack import Stack

from ... import reference
from ...helpers import ALL_SCHEMES, FUNCTIONS, fading, spoilt

#: Out of order, so that the order in the list differs from that along the guide.
UNSORTED = pl.Scenario(antenna_x_m=[21, 3, 11, 27], n_users=3, waveguide_loss_db_per_m=0.1)
COUPLERS = [{"coupling": 0.3}, {"power_shares": [1, 2, 0, 4]}, {"coupling": 1}]
each_coupler = pytest.mark.parametrize("couplers", COUPLERS, ids=str)


@each_coupler
def test_unequal_shares_match_the_reference(couplers):
    for drop in range(6):
        channel = pl.Channel.draw(UNSORTED.replace(**couplers), drop=drop)
        plain = reference.solve(channel.scenario, channel.users, channel.los, channel.center_los)
        assert_allclose(pl.tone_gains(channel), plain.gains, rtol=1e-7)
        assert_allclose(pl.ofdma(channel).rates_bps, plain.ofdma, rtol=1e-8)
        assert_allclose(pl.tdma(channel).min_rate_bps, plain.tdma, rtol=1e-8)
        assert_allclose(pl.single_pa(channel).min_rate_bps, plain.single_pa, rtol=1e-9)
        assert_array_equal(channel.taps, pl.Channel.draw(UNSORTED, drop=drop).taps)


def test_the_shares_by_hand():
    assert_allclose(reference.shares(UNSORTED.replace(coupling=0.5)), [1 / 8, 1 / 2, 1 / 4, 1 / 16])
    equal = pl.simulate(UNSORTED.replace(power_shares=[7] * 4), 5, schemes=ALL_SCHEMES)
    assert_frame_equal(equal, pl.simulate(UNSORTED, 5, schemes=ALL_SCHEMES), check_exact=True)


@pytest.mark.parametrize("couplers", [{}, *COUPLERS, {"power_shares": [1e9, 1, 1, 1]}], ids=str)
@pytest.mark.parametrize("reached", range(4))
@pytest.mark.parametrize("echo", [False, True])
def test_no_scheme_radiates_more_than_is_fed_in(couplers, reached, echo):
    """One antenna reaches one user, with a gain of 1. So the SNR shows what that antenna sends."""
    scenario = UNSORTED.replace(n_users=1, power_dbm=0, noise_dbm=-10, **couplers)

    def unit_gain(channel, rng):
        count = channel.scenario.n_antennas
        taps = np.zeros((1, count, 1 + echo))
        taps[0, reached % count, 0] = 1
        return pl.Channel.from_paths(channel.scenario, taps, 0 * taps + 1e-7, True)

    rates = pl.simulate(scenario, 1, schemes=ALL_SCHEMES, model=unit_gain).iloc[0]
    sent = (2 ** (rates / scenario.bandwidth_hz) - 1) / 10
    alone = ["single_pa", "ofdma_active", "switched", "movable"]
    assert_allclose(sent[alone], couplers.get("coupling", 1), rtol=1e-9)
    assert_allclose(sent.drop(alone), reference.shares(scenario)[reached], rtol=2e-4, atol=1e-12)
    assert reference.shares(scenario).sum() <= 1 + 1e-12


@pytest.mark.parametrize("couplers", [{"coupling": 0.6}, {"power_shares": [1, 2, 3, 9]}], ids=str)
def test_a_subset_shares_the_power_anew(couplers):
    sizes = []
    for drop in range(12):
        scenario = UNSORTED.replace(n_subcarriers=1024, blockage_per_m=0.1, **couplers)
        channel = pl.Channel.draw(scenario, drop=drop)
        found = pl.activate(channel)
        weights = scenario.power_shares and np.array(scenario.power_shares)[found.active]
        alone = scenario.replace(
            antenna_x_m=scenario.positions_m[found.active], power_shares=weights
        )
        plain = reference.solve(alone, channel.users, channel.los[:, found.active], np.ones(3))
        assert_allclose(found.min_rate_bps, plain.ofdma.min(), rtol=1e-7)
        sizes.append(found.active.sum())
    assert {2, 3} & set(sizes)


@each_coupler
def test_the_link_measures_the_shares(couplers):
    channel = pl.Channel(UNSORTED.replace(**couplers), [(4, 1), (22, -3), (9, 0)])
    plain = reference.solve(channel.scenario, channel.users, channel.los, channel.center_los)
    sinr = 1 / np.mean(1 / (1 + plain.gains[1] * 0.1 / plain.n_tones)) - 1
    assert pl.transmit(channel, "fde", user=1, symbols=2**20).sinr == pytest.approx(sinr, rel=0.03)
    measured = pl.transmit(channel, user=1, noise=False, symbols=16).tone_response
    assert_allclose(abs(measured) ** 2 * plain.n_tones / 4e-12, plain.gains[1], rtol=1e-6)


def test_an_antenna_without_power_serves_nobody():
    scenario = UNSORTED.replace(power_shares=[1, 0, 0, 4])
    expected = pl.outage_probability(UNSORTED.replace(antenna_x_m=[21, 27]))
    assert pl.outage_probability(scenario) == pytest.approx(expected, rel=1e-8)
    cut_off = pl.simulate(scenario, 5000, schemes="tdma").tdma == 0
    assert stats.binomtest(int(cut_off.sum()), 5000, expected).pvalue > 1e-3
    row = pl.sweep(scenario, {"n_users": 3}, 5000, schemes="tdma", exact_outage=True).iloc[0]
    assert row.outage == pytest.approx(expected, abs=0.025)
    with pytest.raises(ValueError, match="carries power"):
        pl.transmit(pl.Channel(scenario, [(4, 1)] * 3, [[0, 1, 1, 0]] * 3))


def test_couplers_go_through_sweeps_files_reruns_and_plots(tmp_path):
    (tmp_path / "p.yaml").write_text("coupling: [30 %, 50 %]\npower_shares: [1, 2, 0, 4]\n")
    given = pl.read_parameters(tmp_path / "p.yaml")
    parts = [
        pl.sweep(UNSORTED, {"coupling": [None, *given["coupling"]]}, 20),
        pl.sweep(UNSORTED, {"power_shares": [given["power_shares"], None]}, 20, model=fading),
        pl.sweep(UNSORTED, {"power_dbm": 3}, 20),
    ]
    assert "power_shares" not in parts[0] and "coupling" not in parts[1]
    assert [part[part.scheme == "ofdma"].min_rate_bps.nunique() for part in parts] == [3, 2, 1]
    pl.write_table(pd.concat(parts, ignore_index=True), tmp_path / "t.csv")
    table = pl.read_table(tmp_path / "t.csv")
    assert table.coupling[:9:3].tolist() == ["none", 0.3, 0.5]
    assert_frame_equal(pl.rerun(spoilt(table), model=fading), table, check_exact=True)

    ticks = pl.plot_rates(parts[1], "power_shares").axes[0].get_xticklabels()
    assert [tick.get_text() for tick in ticks] == ["1, 2, 0, 4", "equal"]
    assert (
        pl.plot_rates(parts[1], "n_users")
        .axes[0]
        .get_title()
        .startswith("(a) power shares 1 2 0 4")
    )
    joined = pd.concat([parts[0][3:6].assign(power_dbm=3.0), parts[2]])
    titles = [ax.get_title() for ax in pl.plot_rates(joined, "power_dbm").axes]
    assert "coupling 0.3," in titles[0] and "coupling none" in titles[1]


def test_a_label_in_an_older_table_is_not_taken_for_couplers():
    table = pl.sweep(UNSORTED, {"n_users": 2}, 20).assign(version="0.2.0", coupling=0.3)
    with pytest.warns(UserWarning, match="had no parameter coupling"):
        again = pl.rerun(spoilt(table))
    assert set(again.own_coupling) == {0.3}
    for found in (again, pl.rerun(spoilt(again))):
        assert_array_equal(found.min_rate_bps, table.min_rate_bps)


def test_the_placement_search_leaves_each_antenna_its_weight():
    scenario = UNSORTED.replace(power_shares=[1, 2, 3, 4], blockage_per_m=0)
    found = pl.place_antennas(scenario, trials=5, generations=1)
    assert found.scenario.power_shares == (2, 3, 1, 4)
    assert found.history_bps[0] == pytest.approx(pl.simulate(scenario, 5).ofdma.mean(), rel=1e-6)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"coupling": 0}, "coupling = 0"),
        ({"coupling": 30}, "coupling = 30.* to 1"),
        ({"power_shares": [1, 2]}, "n_antennas = 4. Allowed: one weight for each"),
        ({"power_shares": [0] * 4}, "not all 0"),
        ({"power_shares": [1, 1, 1, -1]}, "power_shares = .*out of range"),
        ({"power_shares": [1, 1, 1, np.nan]}, "power_shares = .*not a number"),
        ({"power_shares": [1] * 4, "coupling": 0.3}, "one of them"),
    ],
)
def test_bad_couplers_are_refused(values, message):
    with pytest.raises(ValueError, match=message):
        UNSORTED.replace(**values)


@each_coupler
def test_every_function_takes_couplers(couplers):
    scenario = UNSORTED.replace(**couplers)
    drops = pl.simulate(scenario, 8, schemes=FUNCTIONS, model=pl.Room())
    assert (drops.ofdma_active >= drops.ofdma).all() and (drops.bound >= drops.ofdma_dual).all()
    assert (drops.ofdma != pl.simulate(UNSORTED, 8, model=pl.Room()).ofdma).all()


@pytest.mark.parametrize("model", [None, pl.Room(bounces=0)])
def test_antennas_off_the_centre_line_and_on_two_feeds_are_just_other_data(model):
    x, y, feed, feed_x = np.array([[5, 9, 20], [-2, -2, 3], [0, 0, 1], [0, 0, 18]])
    antennas = antennas_at(x, y, feed, feed_x)
    scenario, source = pl.Scenario(3, 2, 0, n_subcarriers=64, coupling=0.4), DropSource(0)
    drops = Drops(scenario, as_model(model), source, 0, source.draw(scenario, 0, 1))
    ((_, tones),) = Stack(drops, ROW._replace(antennas=lambda _: antennas)).tones()

    users = drops.draws.users[0]
    r = np.sqrt((users[:, :1] - x) ** 2 + (users[:, 1:] - y) ** 2 + 9)
    delays = (r + 1.4 * (x - feed_x)) / reference.C
    taps = reference.C / (4 * np.pi * 28e9 * r) * np.exp(-2j * np.pi * 28e9 * delays)
    taps *= np.sqrt([0.4, 0.24, 0.4])
    offsets = (np.arange(64) - 32) * 5e8 / 64
    each = [abs(reference.response(taps * (feed == g), delays, offsets)) ** 2 for g in (0, 1)]
    assert_allclose(tones.gains.reshape(2, 64), sum(each) * 64 / 1e-12, rtol=1e-7)
