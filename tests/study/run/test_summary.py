"""A sweep's further results: paired leads, fairness, and the exactly known outage."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal
from scipy import integrate, stats

import pinchlib as pl
from pinchlib.model.sampling.splitmix import next_uniform

from ...helpers import ALL_SCHEMES, fading

SCENARIO = pl.Scenario(n_antennas=3, n_users=3, blockage_per_m=0.1)
POINT = {"power_dbm": 20}


def test_a_lead_is_the_paired_difference():
    table = pl.sweep(SCENARIO, POINT, 500, versus="tdma")
    drops = pl.simulate(SCENARIO, 500)
    leads = drops.sub(drops.tdma, axis=0)
    assert_allclose(table.lead_bps, leads.mean(), rtol=1e-11)
    assert_allclose(table.lead_stderr_bps, leads.sem(), rtol=1e-11)
    assert table.lead_stderr_bps[0] < table.stderr_bps[0] / 3
    assert_frame_equal(table[list(plain := pl.sweep(SCENARIO, POINT, 500))], plain)


def test_the_sum_rate_and_jains_index_follow_their_definitions():
    table = pl.sweep(SCENARIO, POINT, 200, 0, ALL_SCHEMES, fairness=True).set_index("scheme")
    drops = pl.simulate(SCENARIO, 200, 0, ALL_SCHEMES, per_user=True)
    for scheme in set(ALL_SCHEMES) - {"bound"}:
        total = drops[scheme].sum(axis=1)
        jain = (total**2 / (3 * (drops[scheme] ** 2).sum(axis=1))).dropna()
        found = table.loc[scheme, "sum_rate_bps":"jain_stderr"].astype(float)
        assert_allclose(found, [total.mean(), total.sem(), jain.mean(), jain.sem()], 1e-9, 1e-12)
    assert table.loc["bound", "sum_rate_bps":"jain_stderr"].isna().all()
    assert table.sum_rate_bps.ofdma_balanced > 1.3 * table.sum_rate_bps.ofdma  # It starves nobody.


@pytest.mark.parametrize(
    "positions", [{}, {"places": [(1, 4), (14, 0), (14, 0)]}, {"users": [(1, 4), (9, 0), (30, 5)]}]
)
def test_exact_outage_estimates_the_same_means(positions):
    plain = pl.sweep(SCENARIO, POINT, 60_000, 1, versus="single_pa", **positions)
    exact = pl.sweep(SCENARIO, POINT, 4000, 2, versus="single_pa", exact_outage=True, **positions)
    for mean, stderr in (("min_rate_bps", "stderr_bps"), ("lead_bps", "lead_stderr_bps")):
        assert (
            abs(exact[mean] - plain[mean]) <= 3.5 * np.hypot(exact[stderr], plain[stderr])
        ).all()
    for drawn, known in zip(plain.outage, exact.outage, strict=True):
        assert stats.binomtest(round(drawn * 60_000), 60_000, known).pvalue > 1e-3


def test_exact_outage_matches_the_integral_for_one_user():
    def weighted_rate(y, x):
        r = np.sqrt((x - 15) ** 2 + y**2 + 9)
        snr = (299_792_458 / 28e9 / (4 * np.pi * r)) ** 2 * 1e11
        return np.exp(-0.3 * r) * 500e6 * np.log2(1 + snr) / 300

    room = pl.Scenario(n_users=1, blockage_per_m=0.3)
    row = pl.sweep(room, POINT, 100_000, schemes="single_pa", exact_outage=True).iloc[0]
    expected = integrate.dblquad(weighted_rate, 0, 30, -5, 5)[0]
    assert abs(row.min_rate_bps - expected) < 3.5 * row.stderr_bps < 2e-3 * expected


def test_the_intervals_cover_over_many_seeds_even_where_nearly_every_drop_is_an_outage():
    room = pl.Scenario(n_antennas=2, n_users=4, blockage_per_m=0.15)
    options = {"exact_outage": True, "versus": "tdma", "workers": 1}
    truth = pl.sweep(room, POINT, 200_000, 10**6, **options)
    assert truth.outage.min() > 0.8
    runs = [pl.sweep(room, POINT, 50, seed, **options) for seed in range(400)]
    for mean, stderr in (("min_rate_bps", "stderr_bps"), ("lead_bps", "lead_stderr_bps")):
        inside = [abs(t[mean] - truth[mean]) <= stats.t.ppf(0.975, 49) * t[stderr] for t in runs]
        cover = np.mean(inside, axis=0)[[0, 2]]
        assert ((cover > 0.92) & (cover < 0.98)).all(), cover


def test_exact_outage_changes_nothing_without_blockage_or_with_other_workers():
    clear = SCENARIO.replace(blockage_per_m=0)
    exact = pl.sweep(clear, POINT, 50, 0, ALL_SCHEMES, exact_outage=True)
    assert exact.pop("exact_outage").all()
    assert_frame_equal(exact, pl.sweep(clear, POINT, 50, 0, ALL_SCHEMES), check_exact=True)
    one, many = (pl.sweep(SCENARIO, POINT, 900, workers=w, exact_outage=True) for w in (1, 7))
    assert_frame_equal(one, many, check_exact=True)


def test_the_redraws_generator_is_splitmix64():
    state, mask, found, expected = np.array([1234567], np.uint64), 2**64 - 1, [], []
    for step in range(1, 6):  # The same steps in Python's unbounded integers.
        z = (1234567 + step * 0x9E3779B97F4A7C15) & mask
        z = ((z ^ z >> 30) * 0xBF58476D1CE4E5B9) & mask
        z = ((z ^ z >> 27) * 0x94D049BB133111EB) & mask
        expected.append(((z ^ z >> 31) >> 11) / 2**53)
        found.append(next_uniform(state))
    assert_array_equal(found, expected)
    assert stats.kstest([next_uniform(state) for _ in range(5000)], "uniform").pvalue > 1e-3


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"versus": "ofmda"}, "Did you mean ofdma"),
        ({"versus": "bound"}, "Allowed: ofdma, tdma, single_pa"),
        ({"fairness": "please"}, "fairness = 'please'"),
        ({"exact_outage": True, "fairness": True}, "one of them"),
        ({"exact_outage": True, "model": fading}, "outage of the model 'fading'"),
        ({"exact_outage": True, "schemes": {"mine": pl.ofdma}}, "outage of the scheme 'mine'"),
    ],
)
def test_an_option_that_cannot_apply_is_refused(options, message):
    with pytest.raises(ValueError, match=message):
        pl.sweep(SCENARIO, POINT, **options)


def test_the_rate_outage_is_the_share_of_drops_below_the_rate():
    scenario = pl.Scenario(n_antennas=4)
    drops = pl.simulate(scenario, 400, 2)
    rate = np.sort(drops.ofdma)[150]  # A drop that just reaches it is no outage.
    table = pl.sweep(scenario, {"n_users": 2}, 400, 2, outage_below_bps=rate)
    assert table.rate_outage.tolist() == (drops < rate).mean().tolist()
    assert table.rate_outage[0] == 150 / 400
    assert np.allclose(table.rate_outage_stderr, (drops < rate).sem(), rtol=1e-12)
    assert pl.rerun(table.assign(rate_outage=2.0)).equals(table)
    for bad in (0, -1, "5 GHz", [1, 2]):
        with pytest.raises(ValueError, match="outage_below_bps = "):
            pl.sweep(scenario, {"n_users": 2}, 1, outage_below_bps=bad)


def test_the_rate_outage_is_the_same_where_the_cut_off_is_computed():
    job = pl.Scenario(n_antennas=4, blockage_per_m=0.15), {"n_users": 2}, 20_000, 0, "ofdma"
    drawn, exact = (
        pl.sweep(*job, exact_outage=flag, outage_below_bps="1.7 Gbit/s").iloc[0]
        for flag in (False, True)
    )
    assert exact.outage + 0.1 < exact.rate_outage < 0.9
    assert abs(exact.rate_outage - drawn.rate_outage) < 4 * drawn.rate_outage_stderr
    served = (exact.rate_outage - exact.outage) / (1 - exact.outage)
    expected = (1 - exact.outage) * np.sqrt(served * (1 - served) / 19_999)
    assert exact.rate_outage_stderr == pytest.approx(expected)
