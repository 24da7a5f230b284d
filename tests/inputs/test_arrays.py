"""Positions with named columns, and the matrices that MATLAB files hold."""

import io
from collections import namedtuple

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from pandas.testing import assert_frame_equal
from scipy.io import loadmat, savemat

import pinchlib as pl

ROOM = pl.Scenario(n_antennas=3)
POINTS = [[4, 1], [2, 3]]
SWAPPED = pd.DataFrame({"y": [1, 3], "x": [4, 2]})
Seat = namedtuple("Seat", "y x")


@pytest.mark.parametrize(
    "users",
    [
        SWAPPED,
        SWAPPED.T,
        SWAPPED.to_dict("list"),
        SWAPPED.to_dict("records"),
        SWAPPED.to_records(index=False),
        [row for _, row in SWAPPED.iterrows()],
        [Seat(1, 4), (2, 3)],
        pd.DataFrame({"seat": ["A", "B"], "Y (cm)": [100, 300], "z": 0, "x_m": [4, 2]}),
        pd.DataFrame(POINTS),
        pd.DataFrame(POINTS, columns=["along", "across"]),
    ],
)
def test_named_columns_count(users):
    assert pl.Channel(ROOM, users).users.tolist() == POINTS


@pytest.mark.parametrize(
    "result",
    [
        lambda p: pl.Channel.draw(ROOM, users=p).taps,
        lambda p: pl.Channel.draw(ROOM, places=p).taps,
        lambda p: pl.Channel.from_paths(ROOM, np.ones((2, 3)), np.ones((2, 3)) * 1e-8, 1, p).users,
        lambda p: pl.simulate(ROOM, 5, users=p),
        lambda p: pl.sweep(ROOM, {"n_users": 3}, 5, places=p).places_m,
        lambda p: pl.numerologies(ROOM, 5, places=p),
        lambda p: pl.place_antennas(ROOM, trials=2, generations=1, places=p).history_bps,
        lambda p: pl.plot_room(ROOM, places=p).axes[0].lines[0].get_xydata(),
    ],
)
def test_names_count_wherever_positions_are_taken(result):
    assert_array_equal(result(SWAPPED), result(POINTS))


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        (["y", "z"], "but not x"),
        (["x", "X"], "2 columns are named x"),
        (["x (ft)", "y (ft)"], "'ft' is not a unit"),
    ],
)
def test_doubtful_names_are_refused(columns, message):
    with pytest.raises(ValueError, match=message):
        pl.Channel(ROOM, pd.DataFrame(POINTS, columns=columns))


def through_matlab(oned_as="row", **values):
    file = io.BytesIO()
    savemat(file, values, oned_as=oned_as)
    return {name: value for name, value in loadmat(file).items() if name in values}


@pytest.mark.parametrize("oned_as", ["row", "column"])
def test_numbers_and_vectors_from_loadmat(oned_as):
    values = {"n_users": 3.0, "carrier_hz": "60 GHz", "antenna_x_m": [5, 12.5], "power_dbm": -3}
    scenario = pl.Scenario(**through_matlab(oned_as, **values))
    assert scenario == pl.Scenario(**values)
    grid, run = {"power_dbm": [0, 10], "n_users": 2}, {"trials": 5, "seed": 2, "exact_outage": True}
    found = pl.sweep(scenario, through_matlab(oned_as, **grid), **through_matlab(oned_as, **run))
    assert_frame_equal(found, pl.sweep(scenario, grid, **run))

    mat = through_matlab(oned_as, gains=[1, 0.5, 0.1], budget=3, owner=[0, 1], power=[0.5, 0.5])
    assert pl.water_fill(mat["gains"], mat["budget"]).tolist() == [2, 1, 0]
    assert pl.mean_interval(mat["power"]).mean == 0.5
    scored = pl.evaluate([[6, 1], [1, 6]], mat["owner"], mat["power"], budget_w=1, spacing_hz=1)
    assert scored.min_rate_bps == pytest.approx(2)
    assert pl.Channel(ROOM, POINTS, None, mat["owner"]).center_los.tolist() == [False, True]


def test_a_matrix_is_still_no_vector():
    with pytest.raises(ValueError, match="guide_y_m"):
        pl.Scenario(guide_y_m=np.arange(4).reshape(2, 2))
    with pytest.raises(ValueError, match="not a list"):
        pl.Scenario(power_dbm=np.array([[0, 20]]))
    assert pl.Scenario(antenna_x_m=pd.DataFrame([5, 9])).antenna_x_m == (5, 9)
