"""The intervals, and the logic that turns them into verdicts."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import pinchlib as pl
from pinchlib.companion.scorecard.claims import CLAIMS, scorecard
from pinchlib.companion.scorecard.evidence import Evidence
from pinchlib.companion.scorecard.verdicts import judge
from pinchlib.study.intervals import ratio_interval, share_interval

YES, TIE, NO = pl.Interval(2, 1, 3), pl.Interval(0.5, -1, 2), pl.Interval(-2, -3, -1)


def test_intervals_agree_with_scipy():
    samples = np.random.default_rng(0).normal(size=12)
    expected = stats.ttest_1samp(samples, 0).confidence_interval()
    assert pl.mean_interval(samples)[1:] == pytest.approx(expected)
    for hits in (0, 7, 50):
        assert share_interval(hits, 50)[1:] == pytest.approx(
            stats.binomtest(hits, 50).proportion_ci()
        )


def test_the_ratio_interval_covers_the_truth_95_times_in_100():
    rng = np.random.default_rng(1)
    bottoms = rng.exponential(size=(1500, 400))
    intervals = [ratio_interval(b * rng.uniform(0.4, 1, 400), b) for b in bottoms]
    assert 0.93 < np.mean([i.low < 0.7 < i.high for i in intervals]) < 0.97


@pytest.mark.parametrize(
    ("outcomes", "expected"),
    [
        ([YES, YES, YES], "holds"),
        ([TIE, YES, YES], "holds"),
        ([TIE, TIE, YES], "undecided"),
        ([NO, TIE, YES, YES], "holds only when N ≥ 2"),
        ([NO, YES, TIE, YES], "holds only when N ≥ 1"),
        ([NO, YES, NO], "holds only when N = 1"),
        ([YES, YES, NO, YES], "holds only when N ≤ 1; or N = 3"),
        ([NO, TIE], "does not hold"),
        ([TIE, TIE], "undecided"),
        ([], "not testable"),
    ],
)
def test_verdicts(outcomes, expected):
    assert str(judge([({"N": n}, value) for n, value in enumerate(outcomes)], above=0)) == expected


def test_a_condition_on_two_factors():
    grid = [({"N": n, "M": m}, NO if n < 3 or m > 2 else YES) for n in (2, 3, 4) for m in (2, 4)]
    verdict = judge(grid, above=0)
    assert str(verdict) == "holds only when N ≥ 3 and M = 2"
    assert (verdict.confirmed, verdict.refuted, verdict.worst[1]) == (2, 4, NO)


def test_other_readings_of_the_plotted_rate():
    evidence = Evidence(pl.Scenario(), [3], [2], [0.15], [20], 500, 0)
    setting = next(evidence.fig2())
    rates = pl.simulate(evidence.at(setting), 500, per_user=True).ofdma / 1e9
    worst = rates.min(axis=1)
    for average, expected in [
        ("mean of minima", worst.mean()),
        ("minimum of means", rates.mean().min()),
        ("without outages", worst[worst > 0].mean()),
    ]:
        found = replace(evidence, average=average).rate("ofdma", setting).mean()
        assert found == pytest.approx(expected)


def test_verdicts_follow_the_room():
    """With no blockage, the single PA's lack of a prefix must reverse the verdict."""
    beats_single_pa = [claim for claim in CLAIMS if claim.key == "R2"]
    verdicts = [
        scorecard(Evidence(pl.Scenario(), [10], [2], [beta], [20], 300, 0), beats_single_pa).kind[0]
        for beta in (0, 0.15)
    ]
    assert verdicts == ["does not hold", "holds"]


def measured(key, evidence):
    claim = next(claim for claim in CLAIMS if claim.key == key)
    return list(claim.measure(evidence))


def test_ripples_do_not_help_a_lone_user_at_a_high_snr_but_help_a_crowd():
    """By Jensen's inequality, the mean of log(gain) is below the log of the mean gain."""
    evidence = Evidence(pl.Scenario(), [9], [1, 4], [0.15], [20], 200, 0)
    (alone, lone_gain), (_, crowd_gain) = measured("R6", evidence)
    assert alone == {"N": 9, "M": 1} and lone_gain.high < 0 < crowd_gain.low


def test_reliability_is_judged_once_for_each_room_of_fig3():
    evidence = Evidence(pl.Scenario(), [2, 10, 20], [2, 4], [0.05, 0.15], [0, 20], 50, 0)
    settings = [setting for setting, _ in measured("R15", evidence)]
    assert settings == [{"N": 10, "β": 0.05}, {"N": 20, "β": 0.15}]


def test_a_narrow_band_is_not_frequency_selective():
    """The first two claims can fail."""
    evidence = Evidence(pl.Scenario(bandwidth_hz=1e4), [4], [2], [0.05], [20], 10, 0)
    assert scorecard(evidence, CLAIMS[:2]).kind.tolist() == ["does not hold"] * 2
