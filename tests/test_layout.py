"""The floor plan. import-linter, in ``make lint``, checks the direction of the imports."""

import pkgutil
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest

import pinchlib as pl
from pinchlib import _jit, _moved
from pinchlib.schemes.catalogue import SCHEMES, BuiltIn

PACKAGE = Path(pl.__file__).parent


def test_the_top_of_the_package_stays_small_and_the_tests_mirror_its_floors():
    assert len(list(PACKAGE.glob("*.py"))) <= 7
    floors = [path.parent.name for path in PACKAGE.glob("*/__init__.py")]
    assert len(floors) == 6
    for floor in floors:
        assert "start with" in import_module(f"pinchlib.{floor}").__doc__.lower()
        assert list(Path(__file__).with_name(floor).glob("test_*.py"))


def test_the_caches_digest_covers_every_kernel():
    modules = [import_module(m.name) for m in pkgutil.walk_packages(pl.__path__, "pinchlib.")]
    kernels = [item for m in modules for item in vars(m).values() if hasattr(item, "py_func")]
    files = {Path(kernel.py_func.__code__.co_filename) for kernel in kernels}
    assert {file.parent.name for file in files} >= {"model", "schemes", "study"}
    assert files <= set(_jit.KERNEL_FILES)


def test_an_old_name_is_the_same_module_and_a_split_one_has_all_its_parts():
    from pinchlib.chapter import Chapter
    from pinchlib.parameters import FIELDS, MAX_POINTS, parse

    assert Chapter is import_module("pinchlib.companion.chapter").Chapter
    assert sys.modules["pinchlib.chapter"].__name__ == "pinchlib.companion.chapter"
    assert parse("trials", "1e5") == MAX_POINTS and FIELDS[0] == "n_antennas"
    with pytest.raises(ModuleNotFoundError):
        import_module("pinchlib.absent")
    assert not hasattr(pl, "absent") and not set(_moved.MOVED) & set(pl.__all__)


def test_an_old_name_works_as_the_very_first_import():
    program = "import pinchlib.scenario; print(pinchlib.scenario.Scenario().n_users)"
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == "2"


def test_one_row_in_the_catalogue_makes_a_scheme(monkeypatch):
    def strongest_tap(stack):
        return np.abs(stack.taps).max(axis=2)[:, None] * stack.budgets[:, None]

    monkeypatch.setitem(SCHEMES, "strongest", BuiltIn("Strongest tap", strongest_tap))
    drops = pl.simulate(pl.Scenario(), 3, schemes=["strongest"])
    taps = pl.Channel.draw(pl.Scenario(), drop=2).taps
    assert drops.strongest[2] == pytest.approx(0.1 * np.abs(taps).max(axis=1).min())
