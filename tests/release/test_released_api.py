"""Programs and files from each release keep working.

``v0_1_0/`` was recorded from commit 815ec75, ``v0_2_0/`` from eb31000, ``v0_3_0/`` from 186f559,
``v0_4_0/`` from 6a706e0, and ``v0_5_0/`` from df17ed2. Never record them again.
"""

import inspect
import json
import pickle
import shutil
from ast import literal_eval
from functools import partial
from importlib import import_module
from operator import attrgetter
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import pytest
from numpy.testing import assert_allclose

import pinchlib as pl
from pinchlib.schemes.kernels import dual

from ..helpers import NOTEBOOKS, spoilt
from ..inprocess import QUICK, outputs, quick, run_cells
from .users_code import echoing, half, scaled

RELEASES = {path.name[1:].replace("_", "."): path for path in Path(__file__).parent.glob("v0_*")}
each_release = pytest.mark.parametrize("release", sorted(RELEASES))


def since(first):
    return sorted(release for release in RELEASES if release >= first)


def recorded(release, name):
    return json.loads((RELEASES[release] / name).read_text(encoding="utf-8"))


def each_entry(name, part=None, releases=RELEASES):
    """Run a test for each release, and for each name that its own record holds."""
    records = {release: recorded(release, name) for release in sorted(releases)}
    cases = [
        (r, key) for r, record in records.items() for key in (record[part] if part else record)
    ]
    return pytest.mark.parametrize(("release", "name"), cases)


def stored_and_again(release, name, **needs):
    table = pl.read_table(RELEASES[release] / name)
    again = pl.rerun(spoilt(table), **needs)
    assert set(table.version) == {release} and set(again.version) == {pl.__version__}
    return table, again.assign(version=release)


@each_release
def test_every_name_is_still_exported(release):
    assert set(recorded(release, "api.json")["names"]) <= set(pl.__all__)


@each_entry("api.json", "signatures")
def test_a_signature_has_only_gained_optional_arguments(release, name):
    now = [
        [p.name, p.kind.name] + ([] if p.default is p.empty else [repr(p.default)])
        for p in inspect.signature(attrgetter(name)(pl)).parameters.values()
    ]
    then = recorded(release, "api.json")["signatures"][name]
    if name == "read_parameters":  # Its default is every parameter, and may grow.
        assert set(literal_eval(then[1][2])) <= set(literal_eval(now[1][2]))
        now[1][2] = then[1][2]
    positional = [p for p in then if p[1] != "KEYWORD_ONLY"]
    assert now[: len(positional)] == positional
    assert all(p in now for p in then)
    assert all(len(p) == 3 for p in now if p not in then)


@each_release
def test_the_modules_still_import(release):
    for name in recorded(release, "api.json")["modules"]:
        assert import_module(f"pinchlib.{name}") is getattr(pl, name)


@pytest.mark.parametrize("release", since("0.2.0"))
def test_so_do_those_inside_the_folders(release):
    for name in (RELEASES[release] / "modules.txt").read_text(encoding="utf-8").split():
        assert import_module(name) is attrgetter(name)(SimpleNamespace(pinchlib=pl))


@each_release
def test_pickles_load_with_all_their_attributes(release):
    objects = pickle.loads((RELEASES[release] / "objects.pickle").read_bytes())
    for name, attributes in recorded(release, "api.json")["attributes"].items():
        assert type(objects[name]) is getattr(pl, name)
        assert [a for a in attributes if not hasattr(objects[name], a)] == []
    assert objects["function"] is pl.ofdma
    assert objects["Scenario"] == pl.Scenario(n_antennas=4)
    again = pl.ofdma(objects["Channel"], objects["Numerology"])
    assert_allclose(again.rates_bps, objects["Allocation"].rates_bps, rtol=1e-9)
    assert pl.single_pa(objects["Channel"]).min_rate_bps == pytest.approx(2.39387103e9)


@pytest.mark.parametrize("state", ["fresh", "used"])
@each_entry("channels.json", releases=since("0.2.0"))
def test_a_pickled_channel_keeps_its_other_antennas(state, release, name):
    """A used channel had computed them before it was pickled, and a fresh one had not."""
    old = pickle.loads((RELEASES[release] / "channels.pickle").read_bytes())[state][name]
    for channel in (pickle.loads(pickle.dumps(old)), old):
        for scheme, expected in recorded(release, "channels.json")[name].items():
            if expected is None:
                with pytest.raises(ValueError, match=f"{scheme} cannot be computed"):
                    getattr(pl, scheme)(channel)
            else:
                assert_allclose(getattr(pl, scheme)(channel).full_rates_bps, expected, rtol=1e-9)


@each_entry("rates.json")
def test_its_schemes_give_the_released_rates(release, name):
    run = recorded(release, "rates.json")[name]
    scenario, options = pl.Scenario(**run.pop("scenario")), run.pop("options")
    if "room" in run:
        options["model"] = pl.Room(**run.pop("room"))
    drops = pl.simulate(scenario, 5, schemes=list(run), per_user=True, **options)
    for scheme, rates in run.items():
        # The dual search stops within its tolerance, at a step that the last bits can decide.
        rtol = dual.TOLERANCE if scheme in ("ofdma_dual", "bound") else 1e-9
        assert_allclose(drops[scheme], rates, rtol=rtol, err_msg=scheme)


@each_release
def test_a_sweep_writes_the_released_table(release, tmp_path):
    table = pl.sweep(pl.Scenario(), {"n_users": [2, 4], "power_dbm": [0, 20]}, 200)
    pl.write_table(table, tmp_path / "sweep.csv")
    now, then = (pd.read_csv(folder / "sweep.csv") for folder in (tmp_path, RELEASES[release]))
    pd.testing.assert_frame_equal(now, then.assign(version=pl.__version__), rtol=1e-9)


@each_release
@pytest.mark.parametrize("name", ["parameters.yaml", "parameters.json"])
def test_a_parameter_file_opens_whole(release, name):
    values = pl.read_parameters(RELEASES[release] / name)
    assert json.loads(json.dumps(values)) == recorded(release, "parameters.json")


@pytest.mark.slow
@each_entry("notebooks.json")
def test_a_copied_notebook_still_runs(release, name):
    cells = recorded(release, "notebooks.json")[name]
    small = {key: value for key, value in QUICK.items() if f"\n{key}: int" in cells[0]}
    shown = [bundle for cell in run_cells(cells, small | {"n_antennas": 3}) for bundle in cell]
    assert any("text/csv" in bundle for bundle in shown), name
    assert "agrees: False" not in "".join(bundle.get("printed", "") for bundle in shown)


@pytest.mark.slow
@each_entry("files.json", releases=since("0.5.0"))
def test_a_notebooks_files_and_their_columns_are_only_added_to(release, name, tmp_path):
    (path,) = (path for path in NOTEBOOKS if path.stem == name)
    list(outputs(path, quick(path, {"output_dir": str(tmp_path)})))
    for file, columns in recorded(release, "files.json")[name].items():
        assert (tmp_path / file).is_file(), file
        if columns:
            assert [c for c in pd.read_csv(tmp_path / file) if c in columns] == columns, file


@each_release
def test_a_released_sweep_opens_and_runs_again(release):
    pd.testing.assert_frame_equal(*stored_and_again(release, "sweep.csv"), rtol=1e-9)


def test_a_released_table_with_places_users_and_a_function_runs_again():
    table, again = stored_and_again("0.1.0", "mixed.csv", schemes=[half])
    assert table.scheme.tolist() == ["=mine", "1", "=mine", "1", "NA", "half"]
    assert table.seed[0] == 2**62 + 1 and table.n_subcarriers.tolist()[3:5] == [64, "auto"]
    is_dual = table.method == "ofdma_dual"  # Its search stops within a tolerance, as above.
    pd.testing.assert_frame_equal(again[~is_dual], table[~is_dual], rtol=1e-9)
    pd.testing.assert_frame_equal(again[is_dual], table[is_dual], rtol=dual.TOLERANCE)


def test_a_released_table_with_every_optional_column_runs_again():
    table, again = stored_and_again("0.2.0", "mixed.csv", schemes=[half], model=echoing)
    assert set(table.model.dropna()) == {"Room(walls=glass bounces=1)", "function:echoing"}
    pd.testing.assert_frame_equal(again, table, rtol=1e-9)


@pytest.mark.parametrize("release", since("0.3.0"))
def test_a_released_table_with_guides_couplers_and_a_key_of_the_users_runs_again(release):
    schemes = {"-1": partial(scaled, kind="nlos"), "half": half}
    table, again = stored_and_again(release, "mixed.csv", schemes=schemes, model=echoing)
    stored = (RELEASES[release] / "mixed.csv").read_text(encoding="utf-8")
    assert (",'-4.0," if release == "0.3.0" else ",-4.0,") in stored
    assert set(table.guide_y_m.dropna()) == {"-4.0", "-2.0 4.0"} and "-1" in set(table.scheme)
    pd.testing.assert_frame_equal(again, table, rtol=1e-9)


@each_release
def test_a_released_table_of_each_users_rate_opens_whole(release):
    expected = pl.simulate(pl.Scenario(), 3, per_user=True)
    found = pl.read_table(RELEASES[release] / "per_user.csv")
    pd.testing.assert_frame_equal(found, expected, rtol=1e-9)


def test_a_released_table_is_held_to_the_values_that_it_recorded():
    used = {"a": partial(scaled, share=0.5, kind="nlos"), "b": partial(pl.ofdma, method="balanced")}
    table, again = stored_and_again("0.2.0", "bound.csv", schemes=used)
    labels = ["method", "versus_method"]
    pd.testing.assert_frame_equal(again.drop(columns=labels), table.drop(columns=labels), rtol=1e-9)
    assert table.method[1] == "function:ofdma"
    assert again.method[1] == "function:ofdma(method=balanced)"
    new = pl.rerun(table, schemes=used)
    pd.testing.assert_frame_equal(pl.rerun(new, schemes=used), new)
    with pytest.raises(ValueError, match="differ in share"):
        pl.rerun(table, schemes=used | {"a": partial(scaled, share=1)})

    first = table.assign(version="0.1.0", method=["function:scaled", "function:ofdma"] * 2)
    first = first.drop(columns=["versus", "versus_method"])
    assert_allclose(pl.rerun(first, schemes=used).min_rate_bps, table.min_rate_bps, rtol=1e-9)


@pytest.mark.parametrize("release", since("0.3.0"))
def test_a_released_checkpoint_is_computed_again_and_confirmed(release, tmp_path):
    path = Path(shutil.copy(RELEASES[release] / "checkpoint.csv", tmp_path))
    stored, job = pl.read_table(path), (pl.Scenario(n_antennas=3), {"n_users": [2, 3, 4]}, 20)
    table = pl.sweep(*job, schemes=["ofdma", half], checkpoint=path)
    pd.testing.assert_frame_equal(table[:4].assign(version=release), stored, rtol=1e-9)
    pd.testing.assert_frame_equal(pl.read_table(path), table)
