"""What the chapters compute and say far from their defaults, against independent values."""

import io
import re
from unittest import mock

import nbformat
import numpy as np
import pandas as pd
import pytest
from scipy.signal import find_peaks
from scipy.stats import binomtest

import pinchlib as pl
from pinchlib.companion.chapters import allocation, optimality
from pinchlib.model.parameters import MAX_TRIALS

from ..helpers import NOTEBOOKS
from ..inprocess import readable, run_until

pytestmark = pytest.mark.slow
CHAPTER = dict(enumerate(NOTEBOOKS, 1))
LONG_AND_WIDE = {"length_m": 100, "bandwidth_hz": "2 GHz"}
OFFICE = {"carrier_hz": "3.5 GHz", "bandwidth_hz": "20 MHz"}
OPAQUE = {"blockage_loss_db": None}


def first_table(shown):
    return pd.read_csv(io.StringIO(next(b["text/csv"] for b in shown if "text/csv" in b)))


def test_chapter_1_has_every_ripple_of_a_long_room():
    found, shown = run_until(CHAPTER[1], LONG_AND_WIDE, "H")
    to_first, to_second = np.hypot([45 - 100 / 3, 200 / 3 - 45], 3)
    ripples = (1.4 * 100 / 3 + to_second - to_first) / pl.SPEED_OF_LIGHT * 2e9
    assert len(find_peaks(first_table(shown).user0_db)[0]) == pytest.approx(ripples, abs=1)
    assert np.diff(found["offsets"]).max() * np.ptp(found["delays"], axis=1).max() < 1 / 7.9


@pytest.mark.parametrize("setting", [OFFICE, {"carrier_hz": "140 GHz", "power_dbm": -20}])
def test_chapter_2_shows_the_whole_waterfall(setting):
    errors = run_until(CHAPTER[2], setting, "errors")[0]["errors"]
    for _, curve in errors[errors.case == "Strongest path alone"].groupby("modulation"):
        assert curve.error_rate.iloc[0] > 0.4 and curve.error_rate.iloc[-1] == 0


def test_chapter_2_has_a_stream_that_outlasts_the_delays():
    _, shown = run_until(CHAPTER[2], {"length_m": 1000, "blockage_per_m": 0}, "theirs")
    assert "agrees: False" not in readable(shown)


@pytest.mark.parametrize("setting", [LONG_AND_WIDE | {"n_antennas": 3}, {"power_dbm": -25}])
def test_chapter_3_measures_the_snr_when_the_prefix_is_whole(setting):
    found, _ = run_until(CHAPTER[3], setting, "sinrs")
    limit = found["snr"][found["widest"]].mean()
    assert 10 * np.log10(found["sinrs"][20:] / limit) == pytest.approx(0, abs=0.2)


def test_chapter_7_does_not_zoom_in_on_rounding_with_one_user():
    shares = run_until(CHAPTER[7], {"n_users": 1, "power_dbm": 0}, "shares")[0]["shares"]
    for ax in optimality.distribution(shares, list(shares)[:2]).figure.axes:
        low, high = ax.get_xlim()
        assert low <= 99 and 100 < high < 101


@pytest.mark.parametrize(("change", "named"), [({}, True), ({"carrier_hz": 60e9}, False)])
def test_chapter_7_calls_only_the_papers_settings_the_papers(change, named):
    _, shown = run_until(CHAPTER[7], {"n_users": 2, "power_dbm": 0} | change, "among")
    assert ("the paper's" in readable(shown[2:]).lower()) == named


def test_the_long_fft_follows_a_long_prefix():
    found, _ = run_until(CHAPTER[8], LONG_AND_WIDE, "long_fft")
    frames = pl.numerologies(found["room"].replace(n_subcarriers=found["long_fft"]), 200)
    assert frames.efficiency.min() > 16 / 17


@pytest.mark.parametrize(
    ("targets", "answer"),
    [
        ({"target_outage": 0.001}, "8 drops are too few.*at least 3,688"),
        ({"target_outage": 0}, "No number of drops"),
        ({"target_outage": 0.5, "target_rate_bps": 1e12}, "No number of antennas"),
        ({"target_outage": 0.5, "target_rate_bps": 1}, r"The fewest antennas: \d"),
    ],
)
def test_chapter_9_tells_too_few_drops_from_too_few_antennas(targets, answer):
    _, shown = run_until(CHAPTER[9], targets | {"n_users": 2}, "likely")
    assert re.search(answer, readable(shown), re.S)


def test_3688_drops_are_the_fewest_that_can_show_an_outage_of_a_thousandth():
    assert binomtest(0, 3688).proportion_ci().high < 1e-3 < binomtest(0, 3687).proportion_ci().high


@pytest.mark.parametrize("chapter", [11, 12, 13])
def test_a_material_is_refused_at_140_ghz_before_any_output(chapter):
    with pytest.raises(ValueError, match="permittivity"):
        run_until(CHAPTER[chapter], {"carrier_hz": "140 GHz"}, "signed")


def test_chapter_12_gains_in_a_narrow_band_only_with_few_subcarriers(tmp_path):
    def gain_at_1_m_per_s(**change):
        setting = OFFICE | {"n_antennas": 10, "n_users": 4, "blockage_per_m": 0.05, "trials": 75}
        found, shown = run_until(CHAPTER[12], setting | change, "slow")
        assert found["distances"][6] == pytest.approx(found["wavelength"] / 2, rel=0.1)
        table = pd.read_csv(tmp_path / "12_switching_updates.csv")
        assert table.percent.tolist() == pytest.approx([r[2].mean for r in found["rows"]], 1e-12)
        return found["left"].mean, readable(shown)

    gain, text = gain_at_1_m_per_s(n_subcarriers=16_384, output_dir=str(tmp_path))
    assert gain < 0 and "`n_subcarriers` would shorten" in text
    gain, text = gain_at_1_m_per_s(n_subcarriers=256, output_dir=str(tmp_path))
    assert 2 < gain < 10 and "4,096" not in text


@pytest.mark.parametrize("n_users", [3, 8, 13])
def test_zero_forcing_has_an_outage_just_where_there_is_no_inverse(n_users):
    found, _ = run_until(CHAPTER[13], {"n_users": n_users, "trials": 1} | OPAQUE, "elements")
    setting, outages = found["elements"].replace(blockage_per_m=0.15), []
    for i in range(40):
        channel = pl.Channel.draw(setting, drop=i, model=found["room"])
        rate, cut_off = found["zero_forcing"](channel)[0], not channel.taps.any(axis=(1, 2)).all()
        outages.append(cut_off)
        if cut_off or n_users > 12:
            assert rate == 0
        elif n_users == 3:
            cost = (np.linalg.svdvals(found["responses"](channel)) ** -2).sum(axis=1)
            bits = np.log2(1 + setting.power_w / setting.noise_w / cost).mean()
            assert rate == pytest.approx(pl.numerology(channel).efficiency * 500e6 * bits, 1e-6, 1)
    assert np.mean(outages) == pytest.approx(1 - 0.7**n_users, abs=0.2)


def test_chapter_11_states_no_gain_over_a_baseline_that_is_always_cut_off():
    tunnel = {"length_m": 100, "width_m": 6, "n_users": 8, "n_antennas": 10, "blockage_per_m": 0.15}
    found, shown = run_until(CHAPTER[11], tunnel | {"trials": 4} | OPAQUE, "outage")
    assert found["outage"][0] == 100 and found["over_ceiling"].data.percent[:3].isna().all()
    assert readable(shown).count("too few drops served") >= 3
    assert not re.search(r"\bnan\b|[\d,]{7}%", readable(shown))


def test_chapter_13_adds_no_more_users_than_there_are_subcarriers():
    setting = {"n_subcarriers": 4, "n_users": 4, "n_antennas": 2, "power_dbm": 20, "trials": 2}
    found, _ = run_until(CHAPTER[13], setting, "peak")
    assert found["M"] == 4 and {corner.n_users for corner in found["corners"]} == {4}


def test_chapter_12_invents_no_number_when_every_drop_is_an_outage():
    setting = {"n_antennas": 2, "n_users": 8, "blockage_per_m": 3, "trials": 2} | OPAQUE
    found, shown = run_until(CHAPTER[12], setting, "slow")
    assert np.isnan([[*row[2], row[4]] for row in found["rows"]]).all()
    assert "No drop gives every user a rate" in readable(shown)


def test_chapter_4s_target_ranges_count_their_own_error():
    table = pl.sweep(pl.Scenario(), {"n_users": 2}, 250)
    one_drop = table.stderr_bps * np.sqrt(250)
    expected = 2 * one_drop * np.sqrt(1 / 1000 + 1 / 250)
    assert allocation.targets([table]).data.margin_bps.tolist() == pytest.approx(expected.tolist())


def test_chapter_4s_targets_stay_within_the_limit_on_trials():
    (source,) = (c.source for c in nbformat.read(CHAPTER[4], 4).cells if c.id == "targets")
    found, _ = run_until(CHAPTER[4], {}, "drops")
    with mock.patch.object(pl, "sweep", side_effect=EOFError) as sweep, pytest.raises(EOFError):
        exec(source, found | {"trials": 10**6})
    assert sweep.call_args.args[2] == MAX_TRIALS


def test_chapter_9_tries_as_many_antennas_as_its_waveguides_may_have():
    found, _ = run_until(CHAPTER[9], {"n_guides": 26, "n_antennas": 1, "trials": 2}, "passing")
    assert found["table"].n_antennas.max() == 1024 // 26
