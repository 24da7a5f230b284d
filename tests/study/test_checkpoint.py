"""A sweep that is cut short keeps its finished points, and goes on from them."""

import subprocess
import sys
import time
from contextlib import suppress
from functools import partial

import pytest
from pandas.testing import assert_frame_equal

import pinchlib as pl

from ..helpers import ROOT, fading, hold_open, scaled

SCENARIO, GRID = pl.Scenario(n_antennas=3), {"power_dbm": [0, 10, 20], "share": [1, 0.5]}


class Run:
    """One sweep, whose scheme notes its points, and can be made to act at one of them."""

    def __init__(self, path):
        self.path, self.seen, self.acts = path, [], {}

    def scheme(self, channel, share):
        self.seen.append(point := (channel.scenario.power_dbm, share))
        self.acts.pop(point, lambda: None)()
        return scaled(channel, share)

    def __call__(self, **changes):
        self.seen.clear()
        options = {"scenario": SCENARIO, "grid": GRID, "trials": 4, "checkpoint": self.path}
        options |= {"schemes": [self.scheme, "bound"], "fairness": True, "versus": "bound"}
        return pl.sweep(**options | changes)


@pytest.fixture
def run(tmp_path):
    return Run(tmp_path / "new" / "run.csv")


@pytest.mark.parametrize("stop", [ZeroDivisionError, KeyboardInterrupt])
def test_a_run_goes_on_from_its_last_finished_point(run, stop, capsys):
    def fail():
        raise stop

    whole = run(checkpoint=None)
    run.acts[20, 0.5] = fail
    with pytest.raises(stop, match=r"5 of 6 points are in the checkpoint run\.csv"):
        run()
    assert_frame_equal(pl.read_table(run.path), whole[:10], check_exact=True)
    assert "Resuming" not in capsys.readouterr().err

    assert_frame_equal(run(progress=False), whole, check_exact=True)
    assert set(run.seen) == {(20, 0.5)} and "Resuming: 5 of 6" in capsys.readouterr().err
    assert_frame_equal(pl.read_table(run.path), whole, check_exact=True)
    assert_frame_equal(run(), whole, check_exact=True)
    assert run.seen == []


def test_a_file_that_ends_anywhere_after_its_first_point_is_taken_up(run):
    whole, data = run(), run.path.read_bytes()
    ends = [i + 1 for i, byte in enumerate(data) if byte == ord("\n")]
    for size in (0, ends[2], ends[2] + 1, ends[3] - 3, ends[3], ends[4] - 1, len(data) - 2):
        run.path.write_bytes(data[:size])
        assert_frame_equal(run(), whole, check_exact=True)
        assert run.path.read_bytes() == data and run.seen


def test_a_grid_can_be_extended(run):
    run(grid=GRID | {"power_dbm": [20, 0]})
    table = run()
    assert set(run.seen) == {(10, 1), (10, 0.5)}
    assert_frame_equal(pl.read_table(run.path), table, check_exact=True)
    assert_frame_equal(table, run(checkpoint=None), check_exact=True)


@pytest.mark.parametrize(
    "options",
    [
        {"model": pl.Room(bounces=1), "places": [(1, 1), (20, 2)], "outage_below_bps": 1e9},
        {"exact_outage": True, "seed": 2**62 + 1, "schemes": {"NA": "tdma", "1": "ofdma"}},
    ],
)
def test_compiled_runs_on_several_threads_give_the_plain_table(tmp_path, options):
    job = SCENARIO, {"n_subcarriers": [None, 64], "coupling": [None, 0.3], "power_dbm": [0, 9]}, 300
    whole = pl.sweep(*job, **options)
    for _ in range(2):
        table = pl.sweep(*job, workers=3, checkpoint=tmp_path / "t.csv", **options)
        assert_frame_equal(table, whole, check_exact=True)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"seed": 1}, "has seed = 0"),
        ({"trials": 5}, "has trials = 4"),
        ({"scenario": SCENARIO.replace(height_m=2)}, "has height_m = 3"),
        ({"grid": GRID | {"share": [1]}}, "has share = 0.5"),
        ({"model": fading}, "has no column 'model'"),
        ({"fairness": False}, "has the column 'jain'"),
        ({"schemes": {"scheme": scaled, "bound": "bound"}}, "has method = 'function:scheme"),
    ],
)
def test_a_file_of_another_run_is_refused_and_left_whole(run, change, cause):
    run()
    data = run.path.read_bytes()
    with pytest.raises(ValueError, match=f"is not from this run.*{cause}"):
        run(**change)
    assert run.path.read_bytes() == data and not run.seen


@pytest.mark.parametrize("powers", [[0], [0, 20]])
def test_other_schemes_make_another_run(tmp_path, powers):
    sweep = partial(pl.sweep, SCENARIO, {"power_dbm": powers}, 2, checkpoint=tmp_path / "t.csv")
    sweep(schemes=[partial(scaled, share=1)])
    with pytest.raises(ValueError, match="lacks the rows of some schemes"):
        sweep(schemes=[partial(scaled, share=1), "tdma"])
    with pytest.raises(ValueError, match=r"has method = 'function:scaled\(share=1\)'"):
        sweep(schemes=[partial(scaled, share=2)])


@pytest.mark.parametrize("data", [b"my notes", b"x,y\n1,2\n", b"\n", b"PK\x03\x04", b'a,"b\n'])
def test_any_other_file_is_left_whole(run, data):
    run.path.parent.mkdir()
    run.path.write_bytes(data)
    with pytest.raises(ValueError, match=r"run\.csv"):
        run()
    assert run.path.read_bytes() == data


def test_a_path_that_cannot_be_written_is_refused_before_the_run(run, tmp_path):
    (tmp_path / "file").touch()
    for path, message in ((tmp_path, "no file"), (tmp_path / "file/t.csv", "Cannot write")):
        with pytest.raises(ValueError, match=message):
            run(checkpoint=path)
        assert not run.seen


def test_a_file_that_is_held_or_deleted_does_not_end_the_run(run, monkeypatch):
    whole = run(checkpoint=None)
    with monkeypatch.context() as patch, pytest.warns(UserWarning, match="cannot be written"):
        hold_open(patch, "run.csv")
        assert_frame_equal(run(), whole, check_exact=True)
    assert not list(run.path.parent.iterdir())

    def delete():
        for _ in range(1000):  # The file may not be there yet, or on Windows still be open.
            with suppress(OSError):
                return run.path.unlink()
            time.sleep(0.01)
        pytest.fail("The checkpoint could not be deleted.")

    run.acts |= {(10, 1): delete, (20, 0.5): lambda: 1 / 0}
    with pytest.raises(ZeroDivisionError):
        run()
    assert_frame_equal(pl.read_table(run.path), whole[:10], check_exact=True)


KILLED = """
import os, sys, time, pinchlib as pl
def scheme(channel):
    if channel.scenario.n_antennas == 4:
        while not os.path.exists(sys.argv[1]) or len(pl.read_table(sys.argv[1])) < 2:
            time.sleep(0.05)
        os.kill(os.getpid(), 9)
    return [1, 2]
pl.sweep(pl.Scenario(), {"n_antennas": [2, 3, 4]}, 3, schemes=scheme, checkpoint=sys.argv[1])
"""


@pytest.mark.slow
def test_a_kill_keeps_the_finished_points(tmp_path):
    def scheme(channel):
        return [3, 3]

    path = tmp_path / "t.csv"
    assert subprocess.run([sys.executable, "-c", KILLED, path], cwd=ROOT, timeout=300).returncode
    table = pl.sweep(pl.Scenario(), {"n_antennas": [2, 3, 4]}, 3, schemes=scheme, checkpoint=path)
    assert table.min_rate_bps.tolist() == [1, 1, 3]
