"""How a run is cut into batches, and what its progress bar counts. The clock is made up."""

import tracemalloc
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest
from tqdm import std

import pinchlib as pl
from pinchlib._compiler.notice import Compiler
from pinchlib.study.run import progress, runner
from pinchlib.study.run.grid import Point
from pinchlib.study.run.pacing import MOST_BYTES, Pacer
from pinchlib.study.run.planning import Plan
from pinchlib.study.run.task import Done


def sizes(scheme, costs, trials):
    """The batches of each point. ``costs`` maps its N to the seconds and the bytes of a drop."""
    plan = Plan([Point(pl.Scenario(n)) for n in costs], {"a": scheme})
    pacer, found = Pacer(plan, trials, 2, seconds=0.1), {n: [] for n in costs}
    while batch := pacer.next_batch(idle=True):
        n = batch.points[0].scenario.n_antennas
        assert batch.first == sum(found[n])
        found[n].append(batch.count)
        pacer.record(batch, Done(None, *np.multiply(costs[n], batch.count)))
    assert [sum(counts) for counts in found.values()] == [trials] * len(costs)
    return list(found.values())


def test_batches_take_the_time_that_we_aim_at():
    assert sizes(pl.ofdma, {1: (0.1, 8)}, 50) == [[1] * 50]
    (own,) = sizes(pl.ofdma, {1: (1e-4, 8)}, 100_000)
    assert own[:5] == [1, 1, 2, 4, 8] and max(own) == pytest.approx(1000, abs=1) and own[-2] < 200


def test_each_point_has_its_own_pace_and_none_passes_the_cap_on_bytes():
    quick, slow, large = sizes("ofdma", {1: (1e-5, 8), 2: (1e-3, 8), 3: (1e-9, 2**20)}, 100_000)
    assert max(quick) == pytest.approx(10_000, abs=1) and max(slow) == pytest.approx(100, abs=1)
    assert max(large) == MOST_BYTES // 2**20


def test_one_quick_drop_does_not_start_a_long_batch():
    pacer, found = Pacer(Plan([Point(pl.Scenario())], {"a": "bound"}), 1000, 1, seconds=0.1), []
    for each in (1e-6, 1.0, 1e-6, 1.0):  # Outages cost nothing.
        batch = pacer.next_batch(idle=True)
        found.append(batch.count)
        pacer.record(batch, Done(None, each * batch.count, 8))
    assert found == [1, 16, 1, 1]


def test_an_untimed_point_gets_more_single_drops_only_for_idle_workers():
    points = [Point(pl.Scenario(1)), Point(pl.Scenario(2))]
    pacer = Pacer(Plan(points, {"a": "tdma"}), 100, 4, seconds=0.1)
    first, second = (pacer.next_batch(idle=False) for _ in range(2))
    assert (first.count, second.count) == (1, 1) and first.points != second.points
    assert pacer.next_batch(idle=False) is None and pacer.next_batch(idle=True).count == 1


@pytest.mark.parametrize("tones", [[65_536, 256], [256, 65_536]])
def test_memory_does_not_depend_on_the_order_of_the_points(tones, monkeypatch):
    job = pl.Scenario(256), {"n_subcarriers": tones}
    pl.sweep(*job, 1, schemes="single_pa")  # Loads the kernels.
    monkeypatch.setattr(runner, "_BATCH_S", 1e6)
    tracemalloc.start()
    try:
        pl.sweep(*job, 30_000, schemes="single_pa", workers=1)  # Its random numbers take 123 MB.
        assert tracemalloc.get_traced_memory()[1] < 3 * MOST_BYTES
    finally:
        tracemalloc.stop()


def test_the_time_spent_compiling_stays_out_of_the_estimate(monkeypatch):
    clock, bars = [0.0], []

    def scheme(channel):
        if not clock[0]:
            Compiler.steps += 1
            clock[0] = 3600
        return [1, 1]

    monkeypatch.setattr(std, "time", lambda: clock[0])
    monkeypatch.setattr(progress, "tqdm", lambda **given: bars.append(std.tqdm(**given)) or bars[0])
    pl.simulate(pl.Scenario(), 20, schemes=scheme, progress=True)
    assert bars[0].n == 20 and bars[0].format_dict["elapsed"] == 0


@pytest.mark.slow
def test_an_error_in_another_process_keeps_its_type_and_says_where():
    pool = ProcessPoolExecutor(1, get_context("spawn"))
    with pool, pytest.raises(TypeError, match=r"(?s)has no len.*drop 0.*On a worker"):
        pl.simulate(pl.Scenario(), 3, schemes=len, executor=pool)


@pytest.mark.parametrize("is_terminal", [False, True])
def test_an_hour_writes_a_few_lines_to_a_log(monkeypatch, capsys, is_terminal):
    now = [0.0]
    monkeypatch.setattr(std, "time", lambda: now[0])
    monkeypatch.setattr("sys.stderr.isatty", lambda: is_terminal)
    shown = progress.Progress(3600, True)
    for now[0] in range(1, 3601):
        shown.count(1)
    shown.bar.close()
    text = capsys.readouterr().err
    if is_terminal:
        assert text.count("\r") > 3000
    else:
        assert "\r" not in text and 10 < text.count("drops") == text.count("\n") < 20
