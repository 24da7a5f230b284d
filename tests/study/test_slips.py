"""Ordinary slips get one warning that names the cure. Sound uses stay quiet.

Any warning that a test does not expect is an error.
"""

import multiprocessing
import sys
import warnings
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import pytest

import pinchlib as pl
from pinchlib.cli import main

from ..helpers import fading

with np.load(pl.sample_path("sionna_cir.npz")) as cir:
    TAPS, DELAYS = cir["a"][:, 0, :, 0, :, 0], cir["tau"]
USERS = [(7.3, 2.1), (22, -3)]
GENERATOR = np.random.default_rng(0)


@contextmanager
def told_once(match):
    """Even with Python's own filter for repeats off, and at a line of this file."""
    with pytest.warns(UserWarning, match=match) as caught:
        yield
    assert [one.filename for one in caught if one.category is UserWarning] == [__file__]


@pytest.fixture(scope="module")
def pool():
    pl.simulate(pl.Scenario(), 1, model=fading)  # Or each worker would compile.
    method = "fork" if sys.platform == "linux" else "spawn"
    with ProcessPoolExecutor(2, multiprocessing.get_context(method)) as workers:
        with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
            workers.submit(int).result()
        yield workers


def from_np_random(channel, rng):
    return fading(channel, np.random)


def from_a_global(channel, rng):
    return fading(channel, GENERATOR)


def from_a_bound_one(channel, rng, own):
    return fading(channel, own)


def seeded_from_rng(channel, rng):
    np.random.seed(rng.integers(2**32))  # noqa: NPY002
    return fading(channel, np.random)


def scaled_twice(channel, rng):
    return pl.Channel.from_paths(channel.scenario, channel.taps, channel.delays_s * 1e-9, True)


@pytest.mark.parametrize(
    "model", [from_np_random, from_a_global, partial(from_a_bound_one, own=GENERATOR)]
)
def test_a_generator_that_worker_processes_copy(pool, model):
    mostly_cut_off = pl.Scenario(2, 4, 0.12)
    with told_once("np.random.*argument rng"):
        pl.sweep(
            mostly_cut_off, {"power_dbm": [0, 20]}, 200, 0, "ofdma", executor=pool, model=model
        )


def dice(channel):
    return np.random.random(2)  # noqa: NPY002


def test_so_does_a_schemes(pool):
    with told_once("argument rng"):
        pl.simulate(pl.Scenario(), 20, 0, dice, executor=pool)


@pytest.mark.parametrize("model", [fading, seeded_from_rng, pl.Room(bounces=1)])
def test_a_model_that_repeats_itself_is_quiet_and_unchanged_on_processes(pool, model):
    there = pl.simulate(pl.Scenario(), 40, model=model, executor=pool)
    pd.testing.assert_frame_equal(there, pl.simulate(pl.Scenario(), 40, model=model))


def test_a_workers_warning_reaches_the_caller_once_in_each_run(pool):
    for options in ({}, {}, {"workers": 2}, {"executor": pool}):
        with told_once("multiplied by 1e-9"):
            pl.sweep(pl.Scenario(), {"n_users": [2, 3]}, 30, model=scaled_twice, **options)


def silenced(channel, rng, how):
    with warnings.catch_warnings(record=how == "always"):
        warnings.simplefilter(how)
        return scaled_twice(channel, rng)


@pytest.mark.parametrize("how", ["ignore", "always"])
def test_a_models_own_filter_holds_where_warnings_are_errors(pool, how):
    def inside_a_run(channel):
        with warnings.catch_warnings(action="ignore"):
            return [pl.simulate(channel.scenario, 2, 0, "tdma", model=scaled_twice).tdma[0]] * 2

    for options in ({}, {"executor": pool}):
        assert len(pl.simulate(pl.Scenario(), 9, model=partial(silenced, how=how), **options)) == 9
    assert len(pl.simulate(pl.Scenario(), 3, 0, inside_a_run)) == 3
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module=__name__.replace(".", r"\."))
        pl.simulate(pl.Scenario(), 3, model=scaled_twice)


def test_a_filter_for_something_else_leaves_it_at_once():
    def model(channel, rng):
        with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
            return scaled_twice(channel, rng)

    with told_once("multiplied by 1e-9"):
        pl.simulate(pl.Scenario(), 9, model=model)


def test_a_run_inside_another_is_a_part_of_it():
    def scheme(channel):
        return [pl.simulate(channel.scenario, 1, 0, "tdma", model=scaled_twice).tdma[0]] * 2

    with told_once("multiplied by 1e-9"):
        pl.simulate(pl.Scenario(), 4, 0, scheme)


def test_a_warning_passes_the_standard_library_on_its_way_to_the_caller():
    with told_once("thermal noise"):
        replace(pl.Scenario(), noise_dbm=-174)


def test_a_noise_for_each_hertz(tmp_path, capsys):
    with told_once(r"for each hertz, add .* = 87\.0 dB"):
        scenario = pl.Scenario(noise_dbm=-174)
    table = pl.sweep(
        scenario, {"bandwidth_hz": [4e8, 5e8]}, 2, 0, ["ofdma", "single_pa", "movable"]
    )
    with told_once("thermal noise"):
        pl.rerun(table)
    with told_once("thermal noise"):
        pl.sweep(pl.Scenario(), {"noise_dbm": [-90, -174, -164], "n_users": [2, 3]}, 2)
    given = ["noise_dbm=-174", "trials=2", "n_antennas=2"]
    assert main(["figures", "--out", str(tmp_path), "--set", *given]) == 0
    assert capsys.readouterr().err.count("pinchlib: warning: noise_dbm = -174") == 1


@pytest.mark.parametrize(("noise", "band"), [(-90, 5e8), (-90, 2e10), (-110, 5e8), (-174, 1)])
def test_a_noise_near_thermal_is_quiet(noise, band):
    assert pl.Scenario(noise_dbm=noise, bandwidth_hz=band).noise_dbm == noise


@pytest.mark.parametrize("users", [None, USERS])
def test_delays_that_were_scaled_twice(users):
    with told_once("multiplied by 1e-9 once more"):
        pl.Channel.from_paths(pl.Scenario(), TAPS, DELAYS * 1e-9, False, users)


@pytest.mark.parametrize("users", [None, USERS])
def test_a_synthetic_array(users):
    for taps, delays in (
        (TAPS, DELAYS[:, 4:5]),
        (TAPS, DELAYS[:, 4]),
        (TAPS[:, :1], DELAYS[:, :1]),
    ):
        with pytest.raises(ValueError, match=r"has shape.*synthetic_array=False"):
            pl.Channel.from_paths(pl.Scenario(), taps, delays, False, users)
    broadcast = np.broadcast_to(DELAYS[:, 4:5], TAPS.shape)
    with told_once("synthetic_array=False"):
        pl.Channel.from_paths(pl.Scenario(), TAPS, broadcast, False, users)


def test_one_delay_from_all_antennas_may_be_meant():
    compact = pl.Scenario(antenna_x_m=15 + 0.005 * np.arange(10))
    profile = np.broadcast_to(DELAYS[:1, 4:5], TAPS.shape)
    between_two = pl.Channel(pl.Scenario(2), [(15, 1), (15, 4)])
    channels = [
        pl.Channel.from_paths(compact, TAPS, np.broadcast_to(DELAYS[:, 4:5], TAPS.shape), False),
        pl.Channel.from_paths(pl.Scenario(), TAPS, profile, False),
        pl.Channel.from_paths(
            between_two.scenario,
            between_two.taps,
            between_two.distances_m / pl.SPEED_OF_LIGHT,
            False,
            between_two.users,
        ),
    ]
    assert all(pl.ofdma(channel).min_rate_bps > 0 for channel in channels)


@pytest.mark.parametrize(
    "text",
    [
        "x,y,z\n4,1.2,-3\n20,1.2,2\n",
        "Z (cm);seat;Y (cm);x\n-300;a;120;4\n-250;b;120;20\n",
        "# <X(m)> <Y(m)> <Z(m)>\n1 4 1.2 0.5\n2 20 1.2 4\n",
    ],
)
def test_a_file_from_a_scene_whose_y_points_up(text, tmp_path):
    (tmp_path / "p.csv").write_text(text)
    with told_once("y axis points up, swap"):
        assert pl.read_users(tmp_path / "p.csv").tolist() == [[4, 1.2], [20, 1.2]]


def test_a_table_from_such_a_scene():
    seats = pd.DataFrame({"x": [4, 20], "y": [1.2, 1.21], "z": [-3, 2]})
    with told_once("y axis points up"):
        pl.sweep(pl.Scenario(), {"n_users": [2, 3]}, 2, places=seats)


@pytest.mark.parametrize(
    ("y", "z"),
    [([1, 1], [1.2, 1.2]), ([1, 1], [1.1, 1.7]), ([-3, 2], [0, 6]), ([1, 1], ["", "desk"])],
)
def test_heights_in_z_are_quiet(y, z, tmp_path):
    seats = pd.DataFrame({"x": [4, 20], "y": y, "z": z})
    seats.to_csv(tmp_path / "p.csv", index=False)
    assert np.array_equal(pl.read_users(tmp_path / "p.csv"), pl.Channel(pl.Scenario(), seats).users)


def test_a_grid_whose_prefix_is_too_short():
    channel = pl.Channel(pl.Scenario(bandwidth_hz=512 * 960e3, n_subcarriers=512), USERS)
    nr = replace(pl.numerology(channel), cp_s=144 / 2048 / 960e3, efficiency=2048 / 2192)
    plan = pl.ofdma(channel)
    formulas = [pl.ofdma, pl.tdma, pl.ofdm_tdma, pl.rate_bound, pl.tone_gains]
    for formula in [*formulas, partial(pl.evaluate, owner=plan.owner, power_w=plan.power_w)]:
        with told_once("clearly shorter.*transmit"):
            formula(channel, grid=nr)
    with told_once("clearly shorter"):
        pl.simulate(channel.scenario, 20, 0, partial(pl.ofdma, grid=nr))
    assert pl.transmit(channel, grid=nr).sinr < pl.transmit(channel).sinr / 2

    near_only = pl.Channel(channel.scenario, USERS, channel.distances_m < 5)
    nearby = pl.numerology(pl.Channel(channel.scenario, np.add(USERS, [1, 0])))
    assert nearby.cp_s < pl.numerology(channel).cp_s
    assert pl.ofdma(near_only, nr).min_rate_bps > 0 and pl.ofdma(channel, nearby).min_rate_bps > 0


@pytest.mark.parametrize(("margin", "warns"), [(1.09, False), (1.11, True)])
def test_a_prefix_may_fall_short_by_a_tenth_and_a_sample(margin, warns):
    channel = pl.Channel(pl.Scenario(), USERS)
    own = pl.numerology(channel)
    with told_once("clearly shorter") if warns else nullcontext():
        assert pl.tone_gains(channel, replace(own, cp_s=(own.cp_s - 2e-9) / margin)).any()


GAPS = {"antenna_x_m": [[2, 2 + gap] for gap in (0.1, 0.25, 0.5)]}


@pytest.mark.parametrize("scheme", ["ofdma", pl.tdma])
def test_drops_on_both_sides_of_one_sample(scheme):
    with told_once("fix n_subcarriers"):
        pl.sweep(pl.Scenario(), GAPS, 50, 0, scheme)
    with told_once("fix n_subcarriers"):
        pl.simulate(pl.Scenario(2, length_m=4, width_m=4, bandwidth_hz=4e7), 200, 0, scheme)
    with told_once("fix n_subcarriers"):  # Each point lies on one side.
        pl.sweep(pl.Scenario(), {"bandwidth_hz": [1e6, 5e8]}, 5, 0, scheme)


@pytest.mark.parametrize("scheme", ["ofdma", pl.tdma])
def test_a_resumed_sweep_remembers_the_sides_of_its_finished_points(scheme, tmp_path):
    def run(*bands):
        grid = {"bandwidth_hz": bands}
        return pl.sweep(pl.Scenario(), grid, 5, 0, scheme, checkpoint=tmp_path / "t.csv")

    run(1e6)
    run(1e6, 1.1e6)
    for _ in range(2):  # The second time, nothing is left to compute.
        with told_once("fix n_subcarriers"):
            run(1e6, 1.1e6, 5e8)


def test_a_single_pa_among_walls_has_a_frame_too():
    with told_once("fix n_subcarriers"):
        pl.sweep(pl.Scenario(), {"bandwidth_hz": [1e5, 5e8]}, 5, 0, "single_pa", model=pl.Room())


@pytest.mark.parametrize(
    ("grid", "schemes"),
    [
        (GAPS | {"n_subcarriers": 64}, "ofdma"),
        (GAPS, ["single_pa", "switched", "movable"]),
        (GAPS, lambda channel: pl.ofdma(channel, pl.numerology(channel, 64))),
        ({"n_antennas": [1, 2, 10]}, "ofdma"),
        ({"n_antennas": [1, 2, 10], "bandwidth_hz": 1e5}, "ofdma"),
    ],
)
def test_drops_on_one_side_or_with_a_fixed_k_are_quiet(grid, schemes):
    assert (pl.sweep(pl.Scenario(), grid, 50, 0, schemes).min_rate_bps > 0).all()


def test_other_warnings_point_to_the_caller_too(tmp_path):
    with told_once("goes to the scenario alone"):
        pl.sweep(pl.Scenario(), {"coupling": 0.5}, 1, 0, lambda channel, coupling=1: [1, 1])
    with told_once("read as 2 antennas"):
        pl.sweep(pl.Scenario(n_guides=2), {"antenna_x_m": [np.array([[4], [9]])]}, 1)
    job = partial(
        pl.sweep, pl.Scenario(), {"n_users": 2}, 5, 0, dice, checkpoint=tmp_path / "t.csv"
    )
    job()
    with told_once("could not be checked"):
        job()
