import subprocess
import sys
import threading
from concurrent.futures import Future, ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal
from scipy import stats

import pinchlib as pl
from pinchlib.study.run import progress, runner

from ..helpers import ALL_SCHEMES, FUNCTIONS

SCENARIO = pl.Scenario(n_antennas=6, n_users=3, blockage_per_m=0.1)


@pytest.mark.parametrize(
    ("setting", "means"),
    [
        ((10, 2, 0.05, 20), [1.830, 1.375, 1.085]),
        ((20, 4, 0.15, 20), [0.843, 0.607, 0.011]),
        ((2, 4, 0.05, 20), [0.545, 0.525, 0.229]),
        ((10, 2, 0.05, 0), [0.639, 0.438, 0.386]),
    ],
)
def test_means_match_a_separate_implementation(setting, means):
    drops = pl.simulate(pl.Scenario(*setting), 40_000) / 1e9
    # Theirs had 200,000 drops or more, and is rounded to three decimals.
    allowed = 3.5 * drops.std() * np.sqrt(1 / 40_000 + 1 / 200_000) + 0.0005
    assert ((drops.mean() - means).abs() < allowed).all()


def test_simulated_outage_matches_the_integral():
    drops = pl.simulate(SCENARIO, 30_000)
    assert ((drops.ofdma == 0) == (drops.tdma == 0)).all()
    for scheme in ("ofdma", "single_pa"):
        expected = pl.outage_probability(SCENARIO, single_pa=scheme == "single_pa")
        assert stats.binomtest(int((drops[scheme] == 0).sum()), 30_000, expected).pvalue > 1e-3


def test_each_row_is_the_single_drop_bit_for_bit():
    drops = pl.simulate(SCENARIO, 40, 5, ALL_SCHEMES)
    assert_frame_equal(pl.simulate(SCENARIO, 40, 5, FUNCTIONS), drops, check_exact=True)
    assert drops.ofdma[33] == pl.ofdma(pl.Channel.draw(SCENARIO, 5, drop=33)).min_rate_bps > 0


def test_results_do_not_depend_on_workers_length_or_other_schemes():
    long = pl.simulate(SCENARIO, 5000, workers=1)
    assert_frame_equal(pl.simulate(SCENARIO, 5000, workers=7), long, check_exact=True)
    assert_frame_equal(pl.simulate(SCENARIO, 123), long[:123], check_exact=True)
    for scheme in long:
        assert_array_equal(pl.simulate(SCENARIO, 50, 0, {"x": scheme}).x, long[scheme][:50])


def test_sweep_summarises_simulate_and_is_exact_for_any_grid():
    grid = {"power_dbm": [20, 0], "n_antennas": [2, 6]}
    table = pl.sweep(SCENARIO, grid, 3000, seed=3, workers=1)
    assert table[["power_dbm", "n_antennas"]][::3].values.tolist() == [
        [20, 2],
        [20, 6],
        [0, 2],
        [0, 6],
    ]
    for row in table.itertuples():
        point = SCENARIO.replace(power_dbm=row.power_dbm, n_antennas=row.n_antennas)
        drops = pl.simulate(point, 3000, 3, [row.scheme])[row.scheme]
        expected = [drops.mean(), drops.sem(), (drops == 0).mean()]
        assert_allclose([row.min_rate_bps, row.stderr_bps, row.outage], expected, rtol=1e-11)
    with ThreadPoolExecutor(3) as executor:
        alone = pl.sweep(SCENARIO, {"power_dbm": 0}, 3000, seed=3, executor=executor)
    assert_frame_equal(alone, table[9:].reset_index(drop=True), check_exact=True)


def test_layouts_can_be_swept():
    table = pl.sweep(pl.Scenario(), {"antenna_x_m": [[15], [10, 20], None]}, 50, schemes="ofdma")
    assert table.n_antennas.tolist() == [1, 2, 10]
    even = pl.sweep(pl.Scenario(), {"n_antennas": [1, 2, 10]}, 50, schemes="ofdma")
    assert_array_equal(table.min_rate_bps, even.min_rate_bps)


def test_fixed_users_and_tone_count_reach_the_schemes(drop):
    clear = drop.scenario.replace(blockage_per_m=0)
    drops = pl.simulate(clear, 3, users=drop.users, n_subcarriers=100, per_user=True)
    assert_array_equal(drops.ofdma, [pl.ofdma(drop, pl.numerology(drop, 100)).rates_bps] * 3)


def test_numerologies_are_those_of_the_drops():
    row = pl.numerologies(SCENARIO, 30, seed=2).iloc[17]
    grid = pl.numerology(pl.Channel.draw(SCENARIO, 2, drop=17))
    assert row.to_dict() == pytest.approx({name: getattr(grid, name) for name in row.index}, abs=0)


def test_a_long_list_of_places_is_recorded_by_its_fingerprint():
    places = np.random.default_rng(0).random((2000, 2))
    cells = [
        pl.sweep(SCENARIO, {"n_users": 1}, 2, places=p).places_m[0] for p in (places, places[1:])
    ]
    assert cells[0] != cells[1] and all(cell.startswith("sha256:") for cell in cells)


@pytest.mark.parametrize(
    ("result", "message"),
    [
        ([1, np.nan, 1], "holds nan"),
        ([1, np.inf, 1], "holds inf"),
        ([1, -2, 1], "holds -2"),
        ([1, 2], "has length 2"),
        (5.0, r"has shape \(\)"),
        (None, "not an array of real numbers"),
    ],
)
def test_a_bad_result_names_the_scheme_and_the_drop(result, message):
    with pytest.raises(ValueError, match=f"scheme 'mine' on drop 0 of seed 4 .*{message}"):
        pl.simulate(SCENARIO, 10, 4, {"mine": lambda channel: result})


def test_a_schemes_own_error_comes_through():
    with pytest.raises(ZeroDivisionError, match="scheme 'mine' on drop 0"):
        pl.simulate(SCENARIO, 10, schemes={"mine": lambda channel: 1 / 0})


@pytest.mark.parametrize(
    ("grid", "options"),
    [
        ({"n_antennas": [2, 0]}, {}),
        ({"carrier_hz": [28e9, 28]}, {}),
        ({"bandwidth_hz": [5e8, 5e10], "length_m": [30, 300]}, {}),
        ({"length_m": [30, 10]}, {"places": [(20, 0)]}),
        ({"n_users": [1, 2]}, {"users": [(20, 0)]}),
        ({"n_users": [1, 9]}, {"n_subcarriers": 8}),
    ],
)
def test_a_sweep_checks_every_point_before_it_computes_any(grid, options):
    calls = []
    with pytest.raises(ValueError, match="Allowed"):
        pl.sweep(SCENARIO, grid, 1, schemes={"spy": calls.append}, **options)
    assert not calls


@pytest.mark.parametrize("role", ["schemes", "model"])
def test_an_interrupt_stops_a_slow_function_within_its_batch(monkeypatch, role):
    started, interrupted, threads = threading.Event(), threading.Event(), []

    def slow(channel, *rng):
        threads.append(threading.current_thread())
        if len(threads) == 100:  # In the middle of a batch.
            started.set()
            interrupted.wait(60)
        return channel if rng else [1, 1, 1]

    def ctrl_c(future, result=Future.result):
        while not future.done():
            if started.wait(0.001):
                raise KeyboardInterrupt
        return result(future)

    monkeypatch.setattr(Future, "result", ctrl_c)
    monkeypatch.setattr(runner, "_BATCH_S", 1e6)
    with pytest.raises(KeyboardInterrupt):
        pl.simulate(SCENARIO, 1000, **{"schemes": "tdma", role: slow})
    interrupted.set()
    threads[0].join(60)
    assert len(threads) == 100


def test_only_long_runs_show_progress(capsys, monkeypatch):
    monkeypatch.setattr(progress, "_DELAY_S", 1e6)
    pl.simulate(SCENARIO, 10)
    monkeypatch.setattr(progress, "_DELAY_S", 0)
    pl.simulate(SCENARIO, 10, progress=False)
    assert capsys.readouterr().err == ""
    pl.simulate(SCENARIO, 10)
    assert "drops" in capsys.readouterr().err


def test_the_numerical_modules_load_no_plotting_or_notebook_code():
    program = "import sys, pinchlib as pl; pl.sweep, pl.transmit, pl.ofdma; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    assert "numba" in loaded and not {"matplotlib", "ipywidgets", "IPython"} & set(loaded)


def rebuilt(channel):
    """A scheme that makes a channel of its own must keep the run's K too."""
    return pl.ofdma(pl.Channel(channel.scenario, channel.users, channel.los))


def test_a_runs_number_of_tones_reaches_a_users_scheme():
    schemes = {"a": "ofdma", "b": pl.ofdma, "c": rebuilt}
    drops = pl.simulate(pl.Scenario(), 50, schemes=schemes, n_subcarriers=1024)
    assert_array_equal(drops.a, drops.b)
    assert_array_equal(drops.a, drops.c)
    paper = pl.Channel.draw(pl.Scenario(), drop=7)
    assert drops.b[7] == pl.ofdma(paper, pl.numerology(paper, 1024)).min_rate_bps


def test_the_number_of_tones_can_be_swept():
    table = pl.sweep(SCENARIO, {"n_subcarriers": [None, 256, "1e3"]}, 30, schemes=["tdma", rebuilt])
    assert table.n_subcarriers.tolist() == ["auto", "auto", 256, 256, 1000, 1000]
    assert table.scheme[:2].tolist() == ["tdma", "rebuilt"]
    for row in table[1::2].itertuples():
        drops = pl.simulate(SCENARIO, 30, schemes="ofdma", n_subcarriers=row.n_subcarriers)
        assert row.min_rate_bps == pytest.approx(drops.ofdma.mean(), rel=1e-12)
    assert table.min_rate_bps.nunique() == 6
    with pytest.raises(ValueError, match="both in the grid and beside it"):
        pl.sweep(SCENARIO, {"n_subcarriers": [256]}, n_subcarriers=512)


def test_a_scenarios_own_tones_count_until_a_call_overrides_them():
    fixed = SCENARIO.replace(n_subcarriers=100)
    assert set(pl.numerologies(fixed, 5).n_subcarriers) == {100}
    channel = pl.Channel.draw(fixed)
    assert pl.transmit(channel, symbols=200).sent.shape == (2, 100)
    assert pl.numerology(channel, "auto") == pl.numerology(pl.Channel.draw(SCENARIO))
    assert_frame_equal(pl.simulate(fixed, 5, n_subcarriers="auto"), pl.simulate(SCENARIO, 5))


def test_two_schemes_of_one_name_are_refused():
    with pytest.raises(ValueError, match="once each"):
        pl.simulate(SCENARIO, 5, schemes=["ofdma", pl.ofdma])
