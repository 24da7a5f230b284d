"""``make bench``: speed as ratios within one run, and how time and memory grow.

Competing timings take turns, and each keeps its best round, so that a busy moment on the machine
cannot favour one of them.
"""

import io
import os
import platform
import subprocess
import sys
import tempfile
import time
from contextlib import redirect_stderr
from functools import partial

import numpy as np

import pinchlib as pl
from pinchlib.report.figures import FIG2_GRID

from .. import reference
from ..helpers import ROOT, fading

SCENARIO = pl.Scenario(n_antennas=20, n_users=4, blockage_per_m=0.05)
TRIALS = 10_000


def best_of(rounds, **jobs):
    """Seconds for each item of work. A job is (function, items)."""
    best = dict.fromkeys(jobs, np.inf)
    for _ in range(rounds + 1):  # The extra round absorbs compiling and loading.
        for name, (job, items) in jobs.items():
            start = time.perf_counter()
            job()
            best[name] = min(best[name], (time.perf_counter() - start) / items)
    return best


def drops(trials=TRIALS, scenario=SCENARIO, workers=1, **options):
    return lambda: pl.simulate(scenario, trials, workers=workers, progress=False, **options), trials


def speed():
    def plain():
        rng = np.random.default_rng(0)
        for _ in range(30):
            reference.solve(SCENARIO, *reference.draw(SCENARIO, rng))

    channel = pl.Channel.draw(SCENARIO.replace(blockage_per_m=0))
    offsets = (np.arange(256) - 128) * SCENARIO.bandwidth_hz / 256

    def broadcast():
        for _ in range(500):
            reference.response(channel.taps, channel.delays_s, offsets)

    t = best_of(
        15,
        ours=drops(),
        plain=(plain, 30),
        broadcast=(broadcast, 500),
        dual=drops(500, schemes=["ofdma_dual"]),
        model=drops(200, model=fading),
        room=drops(3000, pl.Scenario(), model=pl.Room()),
        room_two=drops(3000, pl.Scenario(), workers=2, model=pl.Room()),
        one=drops(3 * TRIALS),
        two=drops(3 * TRIALS, workers=2),
    )
    print("One core, N = 20, M = 4, beta = 0.05")
    for name, label in [
        ("ours", "whole drop, three schemes"),
        ("plain", "(a) plain NumPy reference"),
        ("broadcast", "(b) response alone (target: 15 or more)"),
        ("dual", "dual allocator (target: 50 or less)"),
        ("model", "a model in Python (target: 10 or less)"),
    ]:
        print(f"  {label:42}{t[name] * 1e6:9.1f} us {t[name] / t['ours']:7.1f} drops")
    print(f"  {'two workers (target: 1.8 or more)':42}{t['one'] / t['two']:9.2f} times one")
    print("The default Room, N = 10, M = 2: 500 paths")
    print(f"  {'whole drop, three schemes':42}{t['room'] * 1e6:9.1f} us")
    print(f"  {'against (b) (target: 1 or less)':42}{t['room'] / t['broadcast']:9.2f} times")
    print(f"  {'two workers (target: 1.8 or more)':42}{t['room'] / t['room_two']:9.2f} times one")


def shadows():
    usual, knife_edge = pl.Scenario(), pl.Room(blockage_loss_db="knife_edge")
    t = best_of(
        15,
        **{
            "empty": drops(500, usual.replace(blockage_per_m=0), model=pl.Room()),
            "opaque": drops(500, usual, model=pl.Room()),
            "a loss of 20 dB": drops(500, usual, model=pl.Room(blockage_loss_db=20)),
            "knife edges (target: 2 or less)": drops(500, usual, model=knife_edge),
            "knife edges, beta = 0.15": drops(
                500, usual.replace(blockage_per_m=0.15), model=knife_edge
            ),
        },
    )
    print("The default Room with its people, against an empty one")
    for name in list(t)[1:]:
        print(f"  {name:42}{t[name] / t['empty']:9.2f} times")


def room_growth():
    usual, room = pl.Scenario(), pl.Room()
    t = best_of(
        5,
        **{
            "usual": drops(500, usual, model=room),
            "10 times N": drops(60, usual.replace(n_antennas=100), model=room),
            "10 times M": drops(60, usual.replace(n_users=20), model=room),
            # A tenth of the radius keeps the blockage, and so the number of clear paths.
            "10 times the obstacles": drops(300, usual, model=pl.Room(obstacle_radius_m=0.025)),
            "three bounces": drops(200, usual, model=pl.Room(bounces=3)),
            "movable alone": drops(2000, usual, model=room, schemes="movable"),
            "movable, 10 times M": drops(
                300, usual.replace(n_users=20), model=room, schemes="movable"
            ),
        },
    )
    for name in list(t)[1:]:
        print(f"  {name:42}{t[name] / t['usual']:9.2f} times")


def several_guides():
    print("Twelve antennas on G guides, against all on one (target: 1.5 or less)")
    for label, model, trials in (("the paper's model", None, 2000), ("the room", pl.Room(), 300)):
        for tones in (256, 4096):
            setting = pl.Scenario(n_subcarriers=tones)
            t = best_of(
                7,
                **{
                    f"G = {g}": drops(
                        trials * 256 // tones + 50,
                        setting.replace(n_guides=g, n_antennas=12 // g),
                        model=model,
                    )
                    for g in (1, 2, 4, 12)
                },
            )
            ratios = ", ".join(f"{name}: {t[name] / t['G = 1']:.2f}" for name in list(t)[1:])
            print(f"  {f'{label}, K = {tones}':42}{ratios}")


def subset_search():
    usual, job = pl.Scenario(n_antennas=10, n_users=4), {"schemes": "ofdma_active"}
    large = [pl.Channel.draw(usual.replace(n_antennas=100), drop=i) for i in range(5)]
    t = best_of(7, paper=drops(5000, usual), search=drops(200, usual, **job))
    slowest = max(best_of(1, one=(partial(pl.activate, c), 1))["one"] for c in large)
    print("The best subset, N = 10, M = 4")
    print(f"  {'in drops of the paper (target: 100 or less)':44}{t['search'] / t['paper']:7.1f}")
    print(f"  {'N = 100, slowest of 5 (target: under 1 s)':44}{slowest:7.2f} s")


def one_update():
    """What chapter 12 charges for an allocation: from the paths to the tones and their powers."""
    channel = pl.Channel.draw(pl.Scenario(n_users=4, blockage_per_m=0, n_subcarriers=4096))
    t = best_of(50, usual=drops(200), update=(partial(pl.ofdma, channel), 1))
    print("One call of ofdma, N = 10, M = 4, K = 4096")
    print(f"  {'':42}{t['update'] * 1e6:9.1f} us {t['update'] / t['usual']:7.1f} drops")


def precision():
    """How many drops Fig. 2 needs for a given width of its widest interval."""
    pl.sweep(SCENARIO, {"n_users": 1}, 2, exact_outage=True, progress=False)  # Compiles.
    found = {}
    for exact in (False, True):
        start = time.perf_counter()
        table = pl.sweep(pl.Scenario(), FIG2_GRID, 5000, exact_outage=exact, progress=False)
        found[exact] = table.stderr_bps.max(), time.perf_counter() - start
    (plain, plain_time), (exact, exact_time) = found.values()
    print("Fig. 2 with exact_outage, for the same widest interval")
    print(f"  {'fewer drops (target: 20 or more)':42}{(plain / exact) ** 2:9.1f} times")
    print(f"  {'time for each drop':42}{exact_time / plain_time:9.2f} times")


def resuming():
    """The whole cost of taking up a finished checkpoint, which checks a user's function."""
    grid, job = {"n_antennas": [8, 9, 10, 11]}, {"model": fading, "progress": False}
    with tempfile.TemporaryDirectory() as folder, redirect_stderr(io.StringIO()):
        run = partial(pl.sweep, pl.Scenario(), grid, **job, checkpoint=f"{folder}/run.csv")
        run(trials=2, checkpoint=None)  # Compiles.
        start = time.perf_counter()
        run()
        computing, resumed = time.perf_counter() - start, best_of(3, run=(run, 1))["run"]
    print("Resuming four points of 10,000 drops, under a model in Python")
    print(f"  {'of their time (target: under 2%)':42}{resumed / computing:9.1%}")


def cold_and_warm(code):
    """The seconds that `code` takes in a fresh process, with no cached kernels and with them."""
    cold, warm = [], []
    for _ in range(3):
        with tempfile.TemporaryDirectory() as folder:
            options = {"cwd": folder, "env": os.environ | {"NUMBA_CACHE_DIR": folder}}
            for times in (cold, warm):
                start = time.perf_counter()
                subprocess.run(
                    [sys.executable, "-c", code], capture_output=True, check=True, **options
                )
                times.append(time.perf_counter() - start)
    return min(cold), min(warm)


def first_run():
    code = (ROOT / "README.md").read_text(encoding="utf-8").split("```python\n")[1].split("```")[0]
    cold, warm = cold_and_warm(code)
    print(f"The quick start: {cold:.1f} s the first time, and then {warm:.1f} s")
    print(f"  {'the first time (target: 5 or less)':42}{cold / warm:9.1f} times")
    plain_cold, plain_warm = cold_and_warm(f"import numba; numba.__version__ = '9.0.0'\n{code}")
    print(f"  {'on an untested Numba, the first time':42}{plain_cold / cold:9.1f} times as long")
    print(f"  {'on an untested Numba, after that':42}{plain_warm / warm:9.1f} times as long")


def peak_megabytes(changes, trials, **options):
    """The peak memory of a fresh process that sweeps one point."""
    grid = {"n_antennas": 20, "n_users": 4} | changes
    program = (
        "import pinchlib as pl, psutil, resource, sys;"
        f"pl.sweep(pl.Scenario(), {grid}, {trials}, progress=False, **{options});"
        "status = '/proc/self/status';"
        "print(open(status).read().split('VmHWM:')[1].split()[0] if psutil.LINUX"
        " else resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024)"
    )
    return int(subprocess.check_output([sys.executable, "-c", program])) * 1024 / 1e6


def growth():
    cases = {
        "usual (K = 256)": ({}, 2000, 256),
        "10 times N": ({"n_antennas": 200}, 2000, 256),
        "10 times M": ({"n_users": 40}, 2000, 256),
        "10 times K": ({}, 2000, 2560),
        "10 times the trials": ({}, 20_000, 256),
    }
    jobs = {
        name: (drops(trials, SCENARIO.replace(**changes), n_subcarriers=tones)[0], 1)
        for name, (changes, trials, tones) in cases.items()
    }
    t = best_of(5, **jobs)
    print("Growth: time of the whole run, and peak memory")
    for name, (changes, trials, tones) in cases.items():
        memory = peak_megabytes(changes, trials, n_subcarriers=tones)
        print(f"  {name:42}{t[name] / t['usual (K = 256)']:9.1f} times {memory:5.0f} MB")
    print(f"  {'a million drops (target: under 500 MB)':57} {peak_megabytes({}, 10**6):5.0f} MB")
    for tones in ([65_536, 256], [256, 65_536]):
        grid = {"n_antennas": 256, "n_users": 2, "n_subcarriers": tones}
        memory = peak_megabytes(grid, 100_000, schemes="single_pa", workers=1)
        print(f"  {f'the single PA at N = 256, K = {tones}':57} {memory:5.0f} MB")


if __name__ == "__main__":
    print(f"{platform.machine()}, Python {platform.python_version()}, NumPy {np.__version__}")
    speed()
    first_run()
    room_growth()
    shadows()
    several_guides()
    subset_search()
    one_update()
    precision()
    resuming()
    growth()
