"""``Room`` together with the schemes, the runs and the tables."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from pandas.testing import assert_frame_equal

import pinchlib as pl

from ..helpers import ALL_SCHEMES, FUNCTIONS, spoilt

SCENARIO = pl.Scenario(n_antennas=4, n_users=3, waveguide_loss_db_per_m=0.3)
ROOMS = [pl.Room(), pl.Room("glass", 3 - 0.1j, None, 1, obstacles="independent", headroom_m=1 / 3)]
ROOMS += [pl.Room(blockage_loss_db="knife_edge"), replace(ROOMS[1], blockage_loss_db=50 / 3)]


def test_without_its_effects_a_room_is_the_papers_model_drop_for_drop():
    job = {"trials": 300, "schemes": ALL_SCHEMES, "per_user": True}
    found = pl.simulate(SCENARIO, model=pl.Room(bounces=0, obstacles="independent"), **job)
    assert_frame_equal(found, pl.simulate(SCENARIO, **job), check_exact=True)


@pytest.mark.parametrize("room", ROOMS)
def test_the_compiled_run_equals_calling_the_room_for_each_drop(room):
    job = {"trials": 20, "seed": 3, "places": [(4, 1), (22, -3), (30, 5)], "per_user": True}
    drops = pl.simulate(SCENARIO, schemes=ALL_SCHEMES, model=room, **job)
    for schemes, model in ((FUNCTIONS, room), (ALL_SCHEMES, lambda c, rng: room(c, rng))):
        found = pl.simulate(SCENARIO, schemes=schemes, model=model, **job)
        assert_frame_equal(found, drops, check_exact=True)
    assert (drops > 0).any().all()


def test_the_single_pa_meets_the_same_cylinders():
    drops = pl.simulate(SCENARIO, 200, model=pl.Room())
    alone = pl.simulate(SCENARIO.replace(n_antennas=1), 200, model=pl.Room())
    assert_array_equal(drops.single_pa, alone.tdma)


def test_a_subclass_is_called_and_not_compiled_away():
    class Dark(pl.Room):
        def __call__(self, channel, rng):
            return pl.Channel(channel.scenario, channel.users, np.zeros_like(channel.los))

    table = pl.sweep(SCENARIO, {"n_users": 1}, 3, model=Dark())
    assert not table.min_rate_bps.any() and table.model[0] == "function:Dark"


def test_a_stored_room_runs_again_on_any_workers_with_nothing_given(tmp_path):
    grid = {"power_dbm": [0, 20]}
    table = pd.concat([pl.sweep(SCENARIO, grid, 150, workers=1, model=room) for room in ROOMS])
    pl.write_table(table, tmp_path / "t.csv")
    assert '"' not in (tmp_path / "t.csv").read_text()
    stored = pl.read_table(tmp_path / "t.csv")
    with ThreadPoolExecutor(3) as executor:
        again = pl.rerun(spoilt(stored), executor=executor)
    assert_frame_equal(again, table.reset_index(drop=True), check_exact=True)
    with pytest.raises(ValueError, match="not a parameter of a Room"):
        pl.rerun(stored.assign(model="Room(doors=2)"))


@pytest.mark.parametrize("loss", [None, "knife_edge"])
def test_one_antenna_goes_near_the_only_seat_in_a_room(loss):
    room = pl.Room(blockage_loss_db=loss)
    scenario = pl.Scenario(n_antennas=1, n_users=1, blockage_per_m=0.1)
    options = {"trials": 60, "generations": 5, "places": [(24, 1)], "model": room}
    assert abs(pl.place_antennas(scenario, **options).scenario.positions_m[0] - 24) < 3


@pytest.mark.parametrize(
    ("grid", "options", "message"),
    [
        ({"carrier_hz": [28e9, 140e9]}, {}, "1 to 100 GHz"),
        ({"blockage_per_m": [0.05, 50]}, {}, "100,000"),
        ({"width_m": [10, 3e4], "blockage_per_m": 0}, {}, "65,536"),
        ({"n_users": 1}, {"exact_outage": True}, "outage of the model 'Room'"),
    ],
)
def test_a_point_that_does_not_fit_the_room_is_refused_before_any_work(grid, options, message):
    calls = []
    with pytest.raises(ValueError, match=message):
        pl.sweep(SCENARIO, grid, 1, schemes=[calls.append], model=pl.Room(), **options)
    assert not calls
