"""``model=``: a user's function between the paper's drop and the schemes."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal

import pinchlib as pl

from .. import reference
from ..helpers import ALL_SCHEMES, FUNCTIONS, echoing, fading

SCENARIO = pl.Scenario(n_antennas=5, n_users=3, blockage_per_m=0.04)


@pytest.mark.parametrize("model", [lambda channel, rng: channel, partial(fading, strength=0)])
def test_the_model_that_changes_nothing_gives_the_papers_results(model):
    job = {"trials": 40, "schemes": ALL_SCHEMES, "per_user": True}
    found, paper = pl.simulate(SCENARIO, model=model, **job), pl.simulate(SCENARIO, **job)
    assert_frame_equal(found, paper, check_exact=True)
    channel, paper = (pl.Channel.draw(SCENARIO, drop=1, model=m) for m in (model, None))
    for name in ("users", "los", "center_los", "distances_m", "los_probability"):
        assert_array_equal(getattr(channel, name), getattr(paper, name))


def test_a_model_that_halves_every_tap_costs_six_decibels_in_every_scheme():
    def halved(channel, rng):
        return pl.Channel.from_paths(channel.scenario, channel.taps / 2, channel.delays_s, True)

    quieter = SCENARIO.replace(power_dbm=20 - 20 * np.log10(2))
    found = pl.simulate(SCENARIO, 30, 0, ALL_SCHEMES, model=halved)
    assert_allclose(found, pl.simulate(quieter, 30, 0, ALL_SCHEMES), rtol=1e-6)


@pytest.mark.parametrize("model", [fading, echoing])
@pytest.mark.parametrize("n_subcarriers", [None, 96])
def test_built_in_schemes_functions_and_single_drops_agree(model, n_subcarriers):
    options = {"model": model, "n_subcarriers": n_subcarriers, "places": [(4, 1), (22, -3)]}
    drops = pl.simulate(SCENARIO, 25, 5, ALL_SCHEMES, **options)
    assert_frame_equal(pl.simulate(SCENARIO, 25, 5, FUNCTIONS, **options), drops, check_exact=True)
    scenario, last = SCENARIO.replace(n_subcarriers=options.pop("n_subcarriers")), 24
    channel = pl.Channel.draw(scenario, 5, drop=last, **options)
    assert drops.ofdma[last] == pl.ofdma(channel).min_rate_bps > 0
    assert pl.numerologies(scenario, 25, 5, **options).cp_s[last] == pl.numerology(channel).cp_s


def test_it_runs_once_a_drop_and_again_for_the_single_pa_with_the_same_numbers():
    calls = []

    def spy(channel, rng):
        calls.append((channel.scenario.positions_m.tolist(), rng.random()))
        return channel

    pl.simulate(SCENARIO, 3, schemes=["ofdma", "bound", pl.tdma], model=spy)
    alone = calls.copy()
    assert len({number for _, number in alone}) == len(alone) == 3
    calls.clear()
    pl.simulate(SCENARIO, 3, schemes={"a": "single_pa", "b": pl.single_pa, "c": "tdma"}, model=spy)
    assert calls[::2] == alone and calls[1::2] == [([15], number) for _, number in alone]
    calls.clear()
    pl.sweep(SCENARIO, {"n_antennas": [2, 9], "power_dbm": [0, 9]}, 3, 0, "tdma", model=spy)
    assert sorted(number for _, number in calls) == sorted(4 * [number for _, number in alone])


def test_with_echoes_the_single_pa_follows_eq12():
    clear = SCENARIO.replace(blockage_per_m=0)
    center = pl.Channel.draw(clear, model=echoing).center_channel()
    expected = reference.solve_paths(center.scenario, center.taps[:, 0], center.delays_s[:, 0])
    found = pl.simulate(clear, 1, model=echoing).single_pa[0]
    assert found == pytest.approx(expected.tdma, rel=1e-9) and expected.efficiency < 0.8


def test_results_do_not_depend_on_workers_and_a_model_may_depend_on_the_power():
    def saturating(channel, rng):
        return fading(channel, rng, strength=channel.scenario.power_w)

    job = SCENARIO, {"power_dbm": [0, 30]}, 150
    table = pl.sweep(*job, model=saturating)
    assert_frame_equal(pl.sweep(*job, workers=3, model=saturating), table, check_exact=True)
    with ThreadPoolExecutor(2) as executor:
        found = pl.sweep(*job, executor=executor, model=saturating)
    assert_frame_equal(found, table, check_exact=True)
    loud = pl.simulate(SCENARIO.replace(power_dbm=30), 150, model=saturating)
    assert_allclose(table.min_rate_bps[3:], loud.mean(), rtol=1e-12)
    assert set(table.model) == {"function:saturating"}


def test_the_table_names_what_partial_has_bound():
    table = pl.sweep(SCENARIO, {"n_users": 1}, 2, model=partial(fading, strength=0.5))
    assert table.model[0] == "function:fading(strength=0.5)"


def test_the_placement_search_sees_the_model():
    found = pl.place_antennas(SCENARIO, trials=3, generations=1, model=echoing)
    start = pl.simulate(SCENARIO, 3, schemes="ofdma", model=echoing).ofdma.mean()
    assert found.history_bps[0] == pytest.approx(start, rel=1e-9)


def late(channel, rng):
    delays = channel.delays_s + 9e-4 * rng.random(channel.taps.shape)
    return pl.Channel.from_paths(channel.scenario, channel.taps, delays, True)


@pytest.mark.parametrize(
    ("model", "message"),
    [
        ("fading", "model = 'fading'"),
        (pl.Channel, "Allowed: None, or a function"),
        (lambda channel, rng: channel.taps, "model '<lambda>' on drop 0 of seed 0 is array"),
        (lambda c, rng: pl.Channel(c.scenario.replace(power_dbm=0), c.users), "power_dbm = 0"),
        (lambda c, rng: pl.Channel(SCENARIO, c.users), "(?s)n_antennas = 5.*leave single_pa out"),
        (lambda c, rng: fading(c, rng, np.nan), "(?s)taps holds.*Raised by model"),
        (late, "Allowed: 65,536"),
    ],
)
def test_a_bad_model_is_named(model, message):
    with pytest.raises(ValueError, match=message):
        pl.simulate(SCENARIO, 3, model=model)
