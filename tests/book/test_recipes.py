"""The recipes that readers copy from chapters 9 and 12 also hold for several waveguides."""

from contextlib import closing

import numpy as np
import pytest

import pinchlib as pl

from ..helpers import NOTEBOOKS
from ..inprocess import outputs, quick

pytestmark = pytest.mark.slow
FOUR = pl.Scenario(3, 2, 0.05, 0, n_guides=4, n_subcarriers=256)
ROWS = {"antenna_x_m": "[[4, 9], [15, 22]]"}


def defined_by(chapter, name, parameters=None):
    """The chapter's names, once it has run far enough to have this one."""
    namespace, path = {}, NOTEBOOKS[chapter - 1]
    with closing(outputs(path, quick(path, parameters or {}), namespace)) as cells:
        next(_ for _ in cells if name in namespace)
    return namespace


def responses(channel):
    return channel.frequency_response(pl.numerology(channel).frequencies_hz, per_guide=True)


def rates_by_formula(channel, weights, power_w):
    """(M, K) each subcarrier's rate, for (M or 1, G, K) weights."""
    gains = abs((weights * responses(channel)).sum(axis=1)) ** 2 / (abs(weights) ** 2).sum(axis=1)
    snr = gains * power_w * 256 / FOUR.noise_w
    return pl.numerology(channel).efficiency * FOUR.bandwidth_hz / 256 * np.log2(1 + snr)


def worst_by_formula(channel, weights, plan):
    rates = rates_by_formula(channel, weights, plan.power_w)
    return min(rates[m, plan.owner == m].sum() for m in range(2))


def test_chapter_9_beamforms_with_the_estimate():
    names, drop = defined_by(9, "noisy"), pl.Channel.draw(FOUR, 2)
    exact = names["noisy"](drop, np.random.default_rng(0), -np.inf)
    assert exact.min_rate_bps == pytest.approx(pl.ofdma(drop).min_rate_bps)

    other = responses(pl.Channel.draw(FOUR, 3))
    plan = names["plan_on"](pl.tone_gains(drop), other, drop)
    assert plan.min_rate_bps == pytest.approx(worst_by_formula(drop, other.conj(), plan))
    assert plan.min_rate_bps < 0.8 * exact.min_rate_bps


def test_chapter_12_keeps_the_outdated_weights():
    names, before = defined_by(12, "planned"), pl.Channel.draw(FOUR, 2)
    now = pl.Channel(FOUR, np.add(before.users, [0.003, 0.004]), before.los)
    scores, old = names["planned"](before)(now), responses(before).conj()
    assert scores["Algorithm 1"] == pytest.approx(worst_by_formula(now, old, pl.ofdma(before)))

    even = FOUR.power_w / 256
    slots = 1 / rates_by_formula(before, old, even).sum(axis=1)
    in_slots = slots / slots.sum() * rates_by_formula(now, old, even).sum(axis=1)
    assert scores["OFDM-TDMA"] == pytest.approx(in_slots.min())
    blind = rates_by_formula(now, np.ones((1, 4, 256)), even)
    assert scores["Interleaved"] == pytest.approx(min(blind[0, ::2].sum(), blind[1, 1::2].sum()))
    assert scores["Switched"] == pytest.approx(pl.switched(now).min_rate_bps, rel=1e-3)


def test_chapter_12_sends_the_feedback_up_and_the_grant_down():
    names = defined_by(12, "airtime")
    base, count = names["base"], names["few"]
    drops = [names["walked"](base, i, 0) for i in range(count)]
    snr = np.array([pl.tone_gains(drop) for drop in drops]) * base.power_w / 4096
    prefixes = np.array([pl.numerology(drop).cp_s for drop in drops])
    alone = np.log2(1 + snr).sum(axis=2) / (4096 / 500e6 + prefixes[:, None])  # (drops, users)
    to_all = 4 * np.mean(1 / (1 / alone).sum(axis=1))
    for share in (0.1, 0.02):
        pilot, feedback, grant = names["airtime"](base, "full", share)
        assert pilot == pytest.approx(4096 / 500e6 + prefixes.mean())
        assert feedback == pytest.approx(8 * 4096 * 4 / (share * to_all))
        assert grant == pytest.approx(4096 * 2 / alone.min(axis=1).mean())


def test_chapter_12_tracks_the_curve_that_its_slider_shows():
    names = defined_by(12, "fresh")
    shown, base = names["mean_rates"], names["base"]
    assert names["aged"](base).mean(axis=0) == pytest.approx(shown["Algorithm 1"].values)
    assert names["fresh"](base).ofdm_tdma.mean() == pytest.approx(shown["OFDM-TDMA"][0])


def test_chapter_12_gathers_the_antennas_in_phase():
    """In phase, N antennas act as one with N times the power."""
    gathered, scenario = defined_by(12, "gathered")["gathered"], pl.Scenario(n_subcarriers=4096)
    found = pl.simulate(scenario, 20, 0, gathered).gathered
    expected = pl.simulate(scenario.replace(power_dbm=30), 20, 0, "switched").switched
    np.testing.assert_allclose(found, expected, rtol=0.005)


@pytest.mark.parametrize("dbm", [20, 0])  # The summary tries another power than the chapter's.
def test_chapter_13s_zero_forcing_against_its_equation(dbm):
    names = defined_by(13, "zero_forcing")
    setting = pl.Scenario(1, power_dbm=dbm, n_guides=12, n_subcarriers=4096)
    drop = pl.Channel.draw(setting, model=pl.Room())
    frequencies = 28e9 + np.linspace(-250e6, 250e6, 33)[1::2]
    H = drop.frequency_response(frequencies, per_guide=True).transpose(2, 0, 1)
    spent = np.linalg.norm(H.conj().mT @ np.linalg.inv(H @ H.conj().mT), axis=(1, 2)) ** 2
    bits = np.log2(1 + drop.scenario.power_w / drop.scenario.noise_w / spent).mean()
    expected = pl.numerology(drop).efficiency * 500e6 * bits
    assert names["zero_forcing"](drop) == pytest.approx([expected] * 2)


@pytest.mark.parametrize("chapter", [5, 6, 9])
def test_a_chapter_with_several_waveguides_takes_a_row_for_each(chapter):
    path, names = NOTEBOOKS[chapter - 1], {}
    shown = [b for cell in outputs(path, quick(path, ROWS), names) for b in cell]
    assert names["scenario"].positions_m.tolist() == [[4, 9], [15, 22]]
    assert not any("agrees: False" in bundle.get("printed", "") for bundle in shown)


@pytest.mark.parametrize("chapter", [5, 6, 9])
def test_such_a_chapter_takes_segments_and_refuses_unclear_feeds_at_once(chapter):
    path, feeds = NOTEBOOKS[chapter - 1], {"feed_x_m": "[0, 15]", "n_antennas": 3}
    shown = [
        b for cell in outputs(path, quick(path, feeds | {"guide_y_m": "[0, 0]"})) for b in cell
    ]
    assert any(",0.0 15.0," in bundle.get("text/csv", "") for bundle in shown)
    assert not any("agrees: False" in bundle.get("printed", "") for bundle in shown)
    with pytest.raises(ValueError, match="which feed"):
        defined_by(chapter, "checked", feeds | {"n_guides": 2})


@pytest.mark.parametrize("chapter", [1, 2, 3, 4, 7, 10])
def test_any_other_chapter_refuses_rows(chapter):
    with pytest.raises(ValueError, match=r"antenna_x_m.*row"):
        defined_by(chapter, "scenario", ROWS)
