"""Programs and files from release 0.1.0 keep working.

``v0_1_0/`` was recorded from that release, at commit 815ec75. Never record it again.
"""

import inspect
import json
import pickle
from ast import literal_eval
from importlib import import_module
from operator import attrgetter
from pathlib import Path

import pandas as pd
import pytest
from numpy.testing import assert_allclose

import pinchlib as pl

from ..helpers import ALL_SCHEMES
from ..inprocess import QUICK, run_cells

RELEASE = Path(__file__).parent / "v0_1_0"


def recorded(name):
    return json.loads((RELEASE / name).read_text(encoding="utf-8"))


API, RATES = recorded("api.json"), recorded("rates.json")


def test_every_name_is_still_exported():
    assert set(API["names"]) <= set(pl.__all__)


@pytest.mark.parametrize("name", API["signatures"])
def test_a_signature_has_only_gained_optional_arguments(name):
    now = [
        [p.name, p.kind.name] + ([] if p.default is p.empty else [repr(p.default)])
        for p in inspect.signature(attrgetter(name)(pl)).parameters.values()
    ]
    then = API["signatures"][name]
    if name == "read_parameters":  # Its default is every parameter, and may grow.
        assert set(literal_eval(then[1][2])) <= set(literal_eval(now[1][2]))
        now[1][2] = then[1][2]
    positional = [p for p in then if p[1] != "KEYWORD_ONLY"]
    assert now[: len(positional)] == positional
    assert all(p in now for p in then)
    assert all(len(p) == 3 for p in now if p not in then)


@pytest.mark.parametrize("name", API["modules"])
def test_a_module_still_imports(name):
    assert import_module(f"pinchlib.{name}") is getattr(pl, name)


def test_pickles_load_with_all_their_attributes():
    objects = pickle.loads((RELEASE / "objects.pickle").read_bytes())
    for name, attributes in API["attributes"].items():
        assert type(objects[name]) is getattr(pl, name)
        assert [a for a in attributes if not hasattr(objects[name], a)] == []
    assert objects["function"] is pl.ofdma
    assert objects["Scenario"] == pl.Scenario(n_antennas=4)
    again = pl.ofdma(objects["Channel"], objects["Numerology"])
    assert_allclose(again.rates_bps, objects["Allocation"].rates_bps, rtol=1e-9)
    assert pl.single_pa(objects["Channel"]).min_rate_bps == pytest.approx(2.39387103e9)


@pytest.mark.parametrize("name", RATES)
def test_all_seven_schemes_give_the_released_rates(name):
    run = RATES[name]
    scenario = pl.Scenario(**run["scenario"])
    drops = pl.simulate(scenario, 5, schemes=ALL_SCHEMES[:7], per_user=True, **run["options"])
    for scheme in ALL_SCHEMES[:7]:
        assert_allclose(drops[scheme], run[scheme], rtol=1e-9, err_msg=scheme)


def test_a_sweep_writes_the_released_table(tmp_path):
    table = pl.sweep(pl.Scenario(), {"n_users": [2, 4], "power_dbm": [0, 20]}, 200)
    pl.write_table(table, tmp_path / "sweep.csv")
    now, then = (pd.read_csv(folder / "sweep.csv") for folder in (tmp_path, RELEASE))
    pd.testing.assert_frame_equal(now, then.assign(version=pl.__version__), rtol=1e-9)


@pytest.mark.parametrize("name", ["parameters.yaml", "parameters.json"])
def test_a_parameter_file_opens_whole(name):
    assert pl.read_parameters(RELEASE / name) == recorded("parameters.json")


@pytest.mark.slow
@pytest.mark.parametrize(("name", "cells"), recorded("notebooks.json").items(), ids=range(1, 11))
def test_a_copied_notebook_still_runs(name, cells):
    small = {key: value for key, value in QUICK.items() if f"\n{key}: int" in cells[0]}
    shown = [bundle for cell in run_cells(cells, small | {"n_antennas": 3}) for bundle in cell]
    assert any("text/csv" in bundle for bundle in shown), name


def test_a_released_sweep_opens_and_runs_again():
    table = pl.read_table(RELEASE / "sweep.csv")
    again = pl.rerun(table)
    assert set(table.version) == {"0.1.0"} and set(again.version) == {pl.__version__}
    pd.testing.assert_frame_equal(again.assign(version="0.1.0"), table, rtol=1e-9)


def test_a_released_table_with_places_users_and_a_function_runs_again():
    def half(channel):
        return pl.tdma(channel).rates_bps / 2

    table = pl.read_table(RELEASE / "mixed.csv")
    assert table.scheme.tolist() == ["=mine", "1", "=mine", "1", "NA", "half"]
    assert table.seed[0] == 2**62 + 1 and table.n_subcarriers.tolist()[3:5] == [64, "auto"]
    again = pl.rerun(table, schemes=[half])
    pd.testing.assert_frame_equal(again.assign(version="0.1.0"), table, rtol=1e-9)


def test_a_released_table_with_two_header_rows_opens_whole():
    expected = pl.simulate(pl.Scenario(), 3, per_user=True)
    pd.testing.assert_frame_equal(pl.read_table(RELEASE / "per_user.csv"), expected, rtol=1e-9)
