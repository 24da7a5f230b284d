"""The floor plan. import-linter, in ``make lint``, checks the direction of the imports."""

import ast
import pkgutil
import re
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

import pinchlib as pl
from pinchlib import _moved
from pinchlib._compiler import cache
from pinchlib.model.hardware.layouts import CENTER
from pinchlib.schemes.catalogue import LINKS, SCHEMES, BuiltIn
from pinchlib.schemes.kernels.switching import own_rf_chains
from pinchlib.schemes.kernels.timeshare import ofdm_tdma

PACKAGE = Path(pl.__file__).parent


def test_the_top_of_the_package_stays_small_and_the_tests_mirror_its_floors():
    assert len(list(PACKAGE.glob("*.py"))) <= 8
    floors = [path.parent.name for path in PACKAGE.glob("[a-z]*/__init__.py")]
    assert len(floors) == 6
    for floor in floors:
        assert "start with" in import_module(f"pinchlib.{floor}").__doc__.lower()
        assert list(Path(__file__).with_name(floor).glob("test_*.py"))


def test_a_folder_has_about_ten_files_and_its_row_on_the_map():
    page = (PACKAGE.parent / "book/contributing.md").read_text(encoding="utf-8")
    start_of = dict(re.findall(r"(?m)^\| `([\w/]+)/` \|.*\| `(\w+\.py)` \|$", page))
    folders = [path.parent for path in PACKAGE.glob("*/**/__init__.py")]
    assert set(start_of) == {folder.relative_to(PACKAGE).as_posix() for folder in folders}
    assert all((PACKAGE / folder / first).is_file() for folder, first in start_of.items())
    assert [f.name for f in folders if len(list(f.glob("[a-z]*.py"))) > 11] == ["chapters"]
    for path in re.findall(r"`(\w+/[\w/]+\.py)`", page):
        assert (PACKAGE / path).is_file() or (PACKAGE.parent / path).is_file(), path


def kernels():
    modules = [import_module(m.name) for m in pkgutil.walk_packages(pl.__path__, "pinchlib.")]
    return {item.py_func for m in modules for item in vars(m).values() if hasattr(item, "py_func")}


def test_the_caches_digest_covers_every_kernel_and_all_that_one_uses():
    files = set()
    for kernel in kernels():
        files.add(path := Path(kernel.__code__.co_filename))
        for line in ast.parse(path.read_text(encoding="utf-8")).body:
            is_ours = isinstance(line, ast.ImportFrom) and line.module.startswith("pinchlib")
            if is_ours and {alias.name for alias in line.names} & set(kernel.__code__.co_names):
                files.add(Path(import_module(line.module).__file__))
    assert files <= set(cache.SOURCES)


def test_no_kernel_returns_a_bare_tuple():
    returns = {kernel.__name__: kernel.__annotations__["return"] for kernel in kernels()}
    assert len(returns) > 50
    assert not [name for name, kind in returns.items() if str(kind).startswith("tuple")]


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
    row = BuiltIn("One antenna with OFDM", ofdm_tdma, LINKS, own_rf_chains, CENTER)
    monkeypatch.setitem(SCHEMES, "one_ofdm", row)
    drops = pl.simulate(pl.Scenario(), 3, schemes=["one_ofdm"], model=pl.Room())
    channel = pl.Channel.draw(pl.Scenario(), drop=2, model=pl.Room())
    assert drops.one_ofdm[2] == pl.ofdm_tdma(channel.center_channel()).min_rate_bps > 0
    assert drops.one_ofdm[2] == row.solve_links(channel).rates[0]
