"""The intervals, and the logic that turns them into verdicts."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import pinchlib as pl
from pinchlib.companion.scorecard.claims import CLAIMS, Claim, scorecard
from pinchlib.companion.scorecard.evidence import Evidence
from pinchlib.companion.scorecard.measures import gain_at_points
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


def test_a_verdict_blames_a_factor_only_if_that_alone_differed():
    tied = [({"N": 10, "β": 0.05}, YES), ({"N": 20, "β": 0.15}, NO)]
    assert str(judge(tied, above=0)) == (
        "holds only when N = 10 and β = 0.05/m (no test shows that N or β alone decides)"
    )
    apart = [*tied, ({"N": 20, "β": 0.05}, YES), ({"N": 10, "β": 0.15}, NO)]
    assert str(judge(apart, above=0)) == "holds only when β = 0.05/m"
    by_power = [(setting | {"P": p}, YES if p else NO) for setting, _ in tied for p in (0, 20)]
    assert str(judge(by_power, above=0)) == "holds only when P = 20 dBm"


def test_a_setting_without_a_value_leaves_the_strict_verdict_open():
    verdict = judge([({"N": 1}, YES), ({"N": 2}, pl.Interval(np.nan, np.nan, np.nan))], above=0)
    assert (verdict.kind, verdict.tied, verdict.unmeasured) == ("undecided", 1, 1)


def test_a_condition_names_every_setting_with_its_unit():
    grid = [({"P": power}, NO if power % 2 else YES) for power in range(8)]
    assert str(judge(grid, above=0)).count(" dBm") == 4 and "P = 6 dBm" in str(judge(grid, above=0))


def test_a_card_gives_its_least_favourable_value_with_unit_and_setting():
    evidence = Evidence(pl.Scenario(), [20], [4], [0.15], [20], 5, 0)
    delay, outage = scorecard(
        evidence, [c for c in CLAIMS if c.key in ("I3", "R15")]
    ).worst_in_words
    assert delay == "The delay is 23.82 ns."
    assert outage == "The outage is 1.19%, with 20 antennas, 4 users and a blockage of 0.15/m."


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
    beats_single_pa = [claim for claim in CLAIMS if claim.key == "R9"]
    verdicts = [
        scorecard(Evidence(pl.Scenario(), [10], [2], [beta], [20], 300, 0), beats_single_pa).kind[0]
        for beta in (0, 0.15)
    ]
    assert verdicts == ["does not hold", "holds"]


def measured(key, evidence):
    claim = next(claim for claim in CLAIMS if claim.key == key)
    return list(claim.measure(evidence))


def test_the_tolerance_forgives_a_rate_but_the_strict_verdict_does_not():
    def verdicts(*means, half=1e-4, **changes):
        points = [({"N": n}, pl.Interval(x, x - half, x + half)) for n, x in enumerate(means)]
        claim = Claim("X", *[""] * 5, lambda _: iter(points), above=0, **changes)
        return [verdict.kind for verdict in claim.judge(None)]

    assert verdicts(0.2, -0.009) == ["holds", "holds only when"]
    assert verdicts(0.2, -0.011) == ["holds only when"] * 2
    assert verdicts(0.2, -0.009, on_rates=False) == ["holds only when"] * 2
    assert verdicts(0.2, 0.2, 0) == ["holds", "undecided"]
    curves = {"on_curves": lambda _: [({}, YES)]}
    assert verdicts(0.2, -0.2, **curves) == ["holds only when"] * 2
    assert verdicts(0.2, -0.2, general=True, **curves) == ["holds", "holds only when"]


@pytest.mark.parametrize("key", ["R1", "R3", "R4", "R5", "R7", "R16"])
def test_flat_and_equal_curves_pass_for_no_rise_and_no_gain(key):
    class Flat(Evidence):
        def rate(self, scheme, setting):
            slope = 1e-4 if scheme == "ofdma" else 0.999e-4  # Far less than a figure could show.
            return np.full(5, 1 + slope * setting["N"])

    evidence = Flat(pl.Scenario(), [2, 4, 6], [2], [0.05], [20], 5, 0)
    (row,) = scorecard(evidence, [claim for claim in CLAIMS if claim.key == key]).itertuples()
    assert row.kind == "does not hold"


def test_a_dip_between_the_ends_is_no_rise():
    """Each point meets the highest one to its left, and not the first or its neighbour."""

    class Dipping(Evidence):
        def rate(self, scheme, setting):
            return np.full(5, {1: 1.0, 2: 4.0, 3: 2.0, 4: 3.0, 5: 5.0}[setting["N"]])

    evidence = Dipping(pl.Scenario(), [1, 2, 3, 4, 5], [2], [0.05], [20], 5, 0)
    rises = [rise.mean for _, rise in measured("R5", evidence)]
    assert rises == pytest.approx([3 / 4, -2 / 4, -1 / 4, 1 / 5])


def test_the_curves_rise_only_with_blockage():
    evidence = Evidence(pl.Scenario(), [2, 10], [2], [0, 0.15], [20], 500, 0)
    (_, clear), (_, blocked) = measured("R5", evidence)
    assert clear.high < 0 < blocked.low


def test_the_share_of_the_rise_that_ofdm_tdma_lacks():
    evidence = Evidence(pl.Scenario(), [2, 10], [2], [0, 0.05], [20], 500, 0)
    ((setting, share),) = measured("R16", evidence)  # With no blockage, there is no rise.
    few, many = (pl.simulate(pl.Scenario(n), 500, 0, ["ofdma", "ofdm_tdma"]) for n in (2, 10))
    rise = many.mean() - few.mean()
    assert setting == {"N": 10, "M": 2, "β": 0.05}
    assert share.mean == pytest.approx(1 - rise.ofdm_tdma / rise.ofdma)


def test_dense_networks_are_also_tried_where_ofdma_loses():
    evidence = Evidence(pl.Scenario(), [10, 20], [4], [0.05, 0.15], [0, 10, 20], 1000, 0)
    found = measured("C2", evidence)
    setting, gain = min(found, key=lambda measurement: measurement[1].mean)
    assert len(found) == 16 and setting == {"N": 10, "M": 16, "β": 0.15, "P": 0} and gain.high < 0


def test_a_tie_with_tdma_gets_a_second_look():
    evidence = Evidence(pl.Scenario(), [2], [4], [0.15], [20], 5000, 0)
    ((_, first),), ((_, second),) = gain_at_points("tdma")(evidence), measured("R1", evidence)
    assert first.low < 0 < first.high and second.high < 0


def test_reliability_is_the_books_outage_on_each_curve_of_fig3():
    evidence = Evidence(pl.Scenario(), [2, 10, 20], [4], [0.05, 0.15], [0, 20], 50, 0)
    (open_room, _), (cluttered, exact) = measured("R15", evidence)
    assert open_room == {"N": 10, "M": 4, "β": 0.05} and cluttered == {"N": 20, "M": 4, "β": 0.15}
    cut_off = pl.simulate(evidence.at(cluttered), 40_000, schemes="tdma").tdma == 0
    counted = share_interval(cut_off.sum(), len(cut_off))
    assert counted.low < exact.mean < counted.high


def test_fairness_compares_the_users_of_each_drop():
    evidence = Evidence(pl.Scenario(), [10], [4], [0.05], [0], 20, 0)
    ((setting, found),) = measured("R14", evidence)
    drops = [pl.Channel.draw(evidence.at(setting), drop=i) for i in range(20)]
    rates = [pl.ofdma(drop).rates_bps for drop in drops]
    assert found.mean == pytest.approx(np.mean([r.min() / r.mean() for r in rates]))
    assert found.high < 1


def test_a_narrow_band_has_no_isi():
    evidence = Evidence(pl.Scenario(bandwidth_hz=1e4), [4], [2], [0.05], [20], 10, 0)
    assert scorecard(evidence, CLAIMS[:1]).kind.tolist() == ["does not hold"]
