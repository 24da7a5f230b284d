"""The first run, and a cache of compiled kernels that is damaged, full, shared or stale."""

import json
import os
import subprocess
import sys

import pytest
from numpy.testing import assert_allclose

pytestmark = pytest.mark.slow
PROGRAM = """
import sys
import numpy as np
from pinchlib._compiler.notice import quiet_without_progress
from pinchlib.schemes.kernels.power import bps_per_nat
from pinchlib.schemes.kernels.timeshare import share_time
{before}
def run(progress):
    return bps_per_nat(np.log(2), {efficiency}), share_time(np.array([2.0, 2.0]))[1].sum()
print(*quiet_without_progress(run)(progress={progress}), len(share_time.stats.cache_hits))
"""
COMPILED, LOADED = "1.0 2.0 0", "1.0 2.0 1"


def start(cache, before="", efficiency=1.0, progress=None):
    program = PROGRAM.format(before=before, efficiency=efficiency, progress=progress)
    env, pipe = os.environ | {"NUMBA_CACHE_DIR": str(cache)}, subprocess.PIPE
    return subprocess.Popen([sys.executable, "-c", program], env=env, stdout=pipe, stderr=pipe)


def outcome(process):
    """What it computed and whether from the cache, and how often it said that it compiles."""
    printed, errors = (text.decode() for text in process.communicate())
    assert process.returncode == 0 and errors.count("\n") == errors.count("compiling"), errors
    return printed.strip(), errors.count("compiling")


def test_two_first_runs_at_once_and_then_damaged_entries(tmp_path):
    first = [start(tmp_path), start(tmp_path, efficiency=1)]  # Two signatures of one kernel.
    assert [outcome(process)[0][:7] for process in first] == ["1.0 2.0"] * 2
    assert outcome(start(tmp_path, efficiency=1)) == (LOADED, 0)

    for damage in (lambda data: data[:100], lambda data: data[:2000] + bytes(500) + data[2500:]):
        for entry in tmp_path.rglob("*.nbc"):
            entry.write_bytes(damage(entry.read_bytes()))
        assert outcome(start(tmp_path)) == (COMPILED, 1)
    assert outcome(start(tmp_path)) == (LOADED, 0)


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on the size of files")
def test_a_full_disk_costs_only_the_cache_and_a_quiet_run_stays_quiet(tmp_path):
    full = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))"
    assert outcome(start(tmp_path, full, progress=False)) == (COMPILED, 0)
    assert not [path for path in tmp_path.rglob("*") if path.is_file()]


def test_a_cache_folder_that_cannot_be_written_gives_way_to_the_usual_one(tmp_path):
    (tmp_path / "file").touch()
    outcome(start(tmp_path / "file" / "cache"))
    assert outcome(start(tmp_path / "file" / "cache")) == (LOADED, 0)


def test_without_the_compiler_the_results_are_the_same():
    program = """
import pinchlib as pl
from pinchlib.schemes.catalogue import SCHEMES
from pinchlib.companion.scorecard.operations import count_operations
s, found = pl.Scenario(3, 2, 0.1, bandwidth_hz=5e7, coupling=0.4), []
for options in ({"exact_outage": True}, {"model": pl.Room(bounces=1)}, {}):
    found += pl.sweep(s, {"n_users": 2}, 4, 0, list(SCHEMES), **options).min_rate_bps.tolist()
print([*found, count_operations(pl.tone_gains(pl.Channel.draw(s)), 0.1)["stage 2"]])
"""
    command = [sys.executable, "-W", "error::RuntimeWarning", "-c", program]
    plain, compiled = (
        json.loads(subprocess.check_output(command, env=os.environ | {"NUMBA_DISABLE_JIT": flag}))
        for flag in "10"
    )
    assert_allclose(plain, compiled, rtol=1e-6)


def test_a_kernel_that_only_others_call_gets_no_machine_code_of_its_own(tmp_path):
    outcome(start(tmp_path))
    stored = {entry.name.split("-")[1].split(".")[-1] for entry in tmp_path.rglob("*.nbc")}
    assert stored == {"bps_per_nat", "share_time"}  # And not filled, which share_time calls.


def test_stale_entries_go_and_other_files_stay(tmp_path):
    (tmp_path / "theirs.nbc").touch()
    outcome(start(tmp_path))
    entries = sorted(tmp_path.rglob("*.nbc"))
    for entry in tmp_path.glob("*/*.nbc"):
        entry.rename(entry.with_name("older" + entry.name))
    assert outcome(start(tmp_path)) == (COMPILED, 1)
    assert sorted(tmp_path.rglob("*.nbc")) == entries


def test_the_digits_do_not_depend_on_which_kernel_is_loaded_first():
    start = "import pinchlib as pl; s = pl.Scenario(5, 3);"
    one_by_one = "print([pl.tdma(pl.Channel.draw(s, drop=i)).min_rate_bps for i in range(99)]);"
    stacked = "print(pl.simulate(s, 99, schemes='tdma').tdma.tolist());"
    programs = start + one_by_one + stacked, start + stacked + one_by_one
    lines = b"".join(subprocess.check_output([sys.executable, "-c", p]) for p in programs)
    assert len(lines.splitlines()) == 4 and len(set(lines.splitlines())) == 1
