"""``evaluate`` with beamforming weights."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import pinchlib as pl

from .. import reference

FOUR = pl.Scenario(3, 2, power_dbm=0, n_guides=4, n_subcarriers=32, coupling=0.4)
DROP = pl.Channel.draw(FOUR, 1)
PLAN = pl.ofdma(DROP)


def maximum_ratio(channel, owner):
    H = channel.frequency_response(pl.numerology(channel).frequencies_hz, per_guide=True)
    return H[owner, :, np.arange(len(owner))].T.conj()


def scored(weights, channel=DROP, **options):
    return pl.evaluate(channel, PLAN.owner, PLAN.power_w, weights=weights, **options).rates_bps


def test_any_weights_give_the_plain_formula():
    rng, grid, received = np.random.default_rng(0), pl.numerology(DROP), 0
    weights = rng.normal(size=(4, 32, 2)) @ [1, 1j]
    for g, y in enumerate(FOUR.guide_positions_m):
        clear = DROP.los[:, 3 * g : 3 * g + 3]
        taps, delays = reference.paths(FOUR, DROP.users - [0, y], clear, FOUR.positions_m)
        taps = taps * np.sqrt(reference.shares(FOUR))
        received += weights[g] * reference.response(taps, delays, grid.frequencies_hz - 28e9)
    snr = abs(received) ** 2 / (abs(weights) ** 2).sum(axis=0) * PLAN.power_w * 32 / 1e-12
    bits = [np.log2(1 + snr[m, PLAN.owner == m]).sum() for m in range(2)]
    assert_allclose(scored(weights), grid.efficiency * 5e8 / 32 * np.array(bits), rtol=1e-7)
    assert (scored(weights) < PLAN.rates_bps).all()


@pytest.mark.parametrize("scale", [1, -3j, 1e-250, 1e250, np.arange(1, 33)])
def test_no_weights_mean_maximum_ratio_on_the_true_channel(scale):
    assert_allclose(scored(scale * maximum_ratio(DROP, PLAN.owner)), scored(None), rtol=1e-9)


def test_weights_follow_a_given_frame():
    own = pl.Channel.draw(FOUR.replace(n_subcarriers=None), 1)
    weights = np.ones((4, 32))
    assert_allclose(scored(weights, own, grid=pl.numerology(own, 32)), scored(weights))


def test_outdated_weights_lose_the_beamforming_gain():
    moved = pl.Channel(FOUR, np.add(DROP.users, [0.003, 0.004]), DROP.los)
    assert scored(maximum_ratio(DROP, PLAN.owner), moved).min() < 0.9 * scored(None, moved).min()


def test_a_lone_feeds_weight_changes_nothing():
    lone = pl.Channel.draw(FOUR.replace(n_guides=1), 1)
    for weights in (np.full(32, 2j), np.ones((1, 32))):
        assert scored(weights, lone).tolist() == scored(None, lone).tolist()


def test_a_tone_that_carries_nothing_needs_no_weights():
    cut_off = pl.Channel(FOUR, DROP.users, DROP.los * [[True], [False]])
    owner, power = np.arange(32) % 2, np.where(np.arange(32) < 4, 0, 1e-5)
    weights = maximum_ratio(cut_off, owner) * (power > 0)
    with_weights = pl.evaluate(cut_off, owner, power, weights=weights)
    assert_allclose(with_weights.rates_bps, pl.evaluate(cut_off, owner, power).rates_bps)


@pytest.mark.parametrize(
    ("weights", "message"),
    [
        (np.ones((32, 4)), r"shape \(32, 4\).*\(G, K\) = \(4, 32\)"),
        (np.ones(32), r"shape \(32,\)"),
        (np.full((4, 32), np.nan), "not a number"),
        (np.ma.masked_all((4, 32)), "masked"),
        ("mrt", "not an array"),
        (np.zeros((4, 32)), "cannot be scaled"),
    ],
)
def test_bad_weights_are_refused(weights, message):
    with pytest.raises(ValueError, match=message):
        scored(weights)


def test_a_gain_matrix_takes_no_weights():
    with pytest.raises(ValueError, match="has no phases"):
        pl.evaluate([[1, 1]], [0, 0], [1, 0], budget_w=1, spacing_hz=1, weights=[1, 1])
