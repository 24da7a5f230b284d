"""How a run is cut into batches, and what its progress bar counts. The clock is made up."""

from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import pytest
from tqdm import std

import pinchlib as pl
from pinchlib._jit import Compiler
from pinchlib.study import runner
from pinchlib.study.pacing import Pacer
from pinchlib.study.planning import Plan


def sizes(scheme, seconds_per_drop, trials):
    pacer, found = Pacer(Plan([pl.Scenario()], {"a": scheme}), trials, 2, seconds=0.1), []
    for batch in pacer.batches():
        assert batch.first == sum(found)
        found.append(batch.count)
        pacer.record(batch, seconds_per_drop * batch.count)
    assert sum(found) == trials
    return found


def test_batches_take_the_time_that_we_aim_at():
    assert sizes(pl.ofdma, 0.1, 50) == [1] * 50
    assert sizes(pl.ofdma, 1e-4, 100_000)[-2] == pytest.approx(1000, abs=1)
    assert sizes("ofdma", 1e-3, 100_000)[-2] == pytest.approx(100, abs=1)


def test_the_time_spent_compiling_stays_out_of_the_estimate(monkeypatch):
    clock, bars = [0.0], []

    def scheme(channel):
        if not clock[0]:
            Compiler.steps += 1
            clock[0] = 3600
        return [1, 1]

    monkeypatch.setattr(std, "time", lambda: clock[0])
    monkeypatch.setattr(runner, "tqdm", lambda **given: bars.append(std.tqdm(**given)) or bars[0])
    pl.simulate(pl.Scenario(), 20, schemes=scheme, progress=True)
    assert bars[0].n == 20 and bars[0].format_dict["elapsed"] == 0


@pytest.mark.slow
def test_an_error_in_another_process_keeps_its_type_and_says_where():
    pool = ProcessPoolExecutor(1, get_context("spawn"))
    with pool, pytest.raises(TypeError, match=r"(?s)has no len.*drop 0.*On a worker"):
        pl.simulate(pl.Scenario(), 3, schemes=len, executor=pool)
