"""On a Numba that we have not tested, the kernels need none of its private names."""

import json
import os
import shutil
import subprocess
import sys

import numba
import pytest
from numpy.testing import assert_allclose

from pinchlib._compiler.jit import TESTED_NUMBA

from ..helpers import ROOT

#: A later Numba, in which a name that our hooks need is gone.
FUTURE = """
import numba, numba.core.codegen
numba.__version__ = "9.0.0"
numba.njit(lambda: 0)()  # Numba imports all that it needs itself.
del numba.core.codegen.JITCodeLibrary
"""
RATES = """
import json, sys
import pinchlib as pl
from pinchlib.schemes.catalogue import SCHEMES
s, found = pl.Scenario(4, 3, 0.1, 10, n_guides=2, coupling=0.4), []
for options in ({"exact_outage": True}, {"model": pl.Room()}, {}):
    table = pl.sweep(s, {"n_users": 3}, 20, 0, list(SCHEMES), progress=False, **options)
    found += table.min_rate_bps.tolist()
print(json.dumps([found, "pinchlib._compiler.parts" in sys.modules]))
"""
ONE_KERNEL = """
import numpy as np
from pinchlib.schemes.kernels.timeshare import share_time
print(share_time(np.array([2.0, 2.0]))[1].sum(), len(share_time.stats.cache_hits))
"""


def run(program, folder, **environment):
    command, env = [sys.executable, "-c", program], os.environ | environment
    done = subprocess.run(command, cwd=folder, env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout.strip(), done.stderr


def test_the_pinned_numba_is_among_the_tested():
    pins = (ROOT / "constraints.txt").read_text(encoding="utf-8").split()
    pinned = {pin.removeprefix("numba==") for pin in pins if pin.startswith("numba==")}
    assert pinned and pinned <= set(TESTED_NUMBA.split())


@pytest.mark.slow
def test_every_scheme_has_the_same_rates(tmp_path):
    plain, has_hooks = json.loads(run(FUTURE + RATES, tmp_path, NUMBA_CACHE_DIR=str(tmp_path))[0])
    usual, usually_has_hooks = json.loads(run(RATES, tmp_path)[0])
    assert not has_hooks and usually_has_hooks == (numba.__version__ in TESTED_NUMBA.split())
    assert sum(rate > 0 for rate in plain) > 30
    assert_allclose(plain, usual, rtol=1e-12)


@pytest.mark.slow
def test_kernels_are_cached_until_one_that_they_call_changes(tmp_path):
    shutil.copytree(ROOT / "pinchlib", tmp_path / "pinchlib", ignore=lambda *_: ["__pycache__"])
    printed, notice = run(FUTURE + ONE_KERNEL, tmp_path)
    assert printed == "2.0 0" and notice.count("compiling") == 1
    assert run(FUTURE + ONE_KERNEL, tmp_path) == ("2.0 1", "")

    callee = tmp_path / "pinchlib/_compiler/jit.py"
    callee.write_bytes(callee.read_bytes().replace(b"array[i] = value", b"array[i] = 2 * value"))
    assert run(FUTURE + ONE_KERNEL, tmp_path)[0] == "4.0 0"
