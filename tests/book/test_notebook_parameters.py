"""Each declared parameter changes a result, and no other is accepted."""

import io
from contextlib import closing

import pandas as pd
import papermill
import pytest

import pinchlib as pl
from pinchlib.companion.parameters import PARAMETERS
from pinchlib.report import figures

from ..helpers import NOTEBOOKS
from ..inprocess import outputs, quick, run_until

pytestmark = pytest.mark.slow
each_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
SMALL = {"n_antennas": 3, "n_users": 2, "blockage_per_m": 0.04, "power_dbm": 10}
OTHER = {
    "n_antennas": 4,
    "n_users": 3,
    "blockage_per_m": 0.15,
    "power_dbm": 15,
    "noise_dbm": "-80 dBm",
    "carrier_hz": "60 GHz",
    "bandwidth_hz": "2e8",
    "refractive_index": 1.6,
    "length_m": 20,
    "width_m": 6,
    "height_m": 2,
    "waveguide_loss_db_per_m": 0.3,
    "antenna_x_m": "[2,9,21]",
    "seed": 1,
    "trials": 11,
    "symbols": 40_000,
    "target_rate_bps": "100 Gbit/s",
    "target_outage": "0 %",
    "min_spacing_m": 2,
    "generations": 12,
    "n_subcarriers": 64,
    "coupling": "30 %",
    "power_shares": "[1, 2, 4]",
    "n_guides": "2",
    "guide_y_m": "[-2 m, 400 cm]",
    "feed_x_m": "12 m",
    "walls": "glass",
    "floor": "none",
    "ceiling": "3-0.1j",
    "bounces": 1,
    "user_height_m": 0.5,
    "headroom_m": 2,
    "obstacle_radius_m": "40 cm",
    "obstacle_height_m": 2.5,
    "blockage_loss_db": "20 dB",
    "switching_time_s": "3 µs",
    "round_s": "5 ms",
    "hold_s": 2,
    "exact_outage": "true",
}


def results(shown):
    """The numbers among a cell's outputs, less those that only repeat a parameter."""
    tables = [pd.read_csv(io.StringIO(b["text/csv"])) for b in shown if "text/csv" in b]
    found = [table.drop(columns=list(PARAMETERS), errors="ignore").to_csv() for table in tables]
    found += [
        b["text/html"].split("<tbody>")[1] for b in shown if "<tbody>" in b.get("text/html", "")
    ]
    return found + [b["printed"].split("at most.")[-1] for b in shown if "printed" in b]


@each_notebook
def test_every_declared_parameter_changes_a_result(path, tmp_path):
    declared = papermill.inspect_notebook(str(path))
    base = quick(path, SMALL)
    if "target_outage" in declared:
        base |= {"target_rate_bps": 1, "target_outage": 1}
    (tmp_path / "seats.csv").write_text("x;y\n1,5;2\n17;-1\n")
    (tmp_path / "room.yaml").write_text("height_m: 2 m", encoding="utf-16")
    other = OTHER | {"users_file": tmp_path / "seats.csv", "params_file": tmp_path / "room.yaml"}
    before = [results(shown) for shown in outputs(path, base)]
    assert before == [results(shown) for shown in outputs(path, base)]

    if "origin_m" in declared:  # It applies only to a file of the user's.
        seats = [base | {"users_file": other["users_file"], "origin_m": o} for o in (None, [1, 1])]
        with closing(outputs(path, seats[0])) as one, closing(outputs(path, seats[1])) as moved:
            assert any(results(a) != results(b) for a, b in zip(one, moved, strict=True))
        with pytest.raises(ValueError, match="origin_m is given without users_file"):
            list(outputs(path, base | {"origin_m": [1, 1]}))

    for name in declared.keys() - {"output_dir", "origin_m"}:
        with closing(outputs(path, base | {name: other[name]})) as after:
            assert any(results(new) != old for new, old in zip(after, before, strict=True)), name


@each_notebook
def test_every_other_parameter_is_refused_before_any_output(path):
    declared = papermill.inspect_notebook(str(path))
    for name in PARAMETERS.keys() - declared.keys():
        with pytest.raises(ValueError, match=f"{name} would have no effect"):
            next(shown for shown in outputs(path, {name: 1}) if shown)
    with pytest.raises(ValueError, match="Did you mean n_antennas"):
        next(shown for shown in outputs(path, {"n_antenas": 3}) if shown)


@each_notebook
def test_help_describes_each_parameter_with_its_unit(path):
    declared = papermill.inspect_notebook(str(path))
    assert {"seed", "trials", "output_dir", "power_dbm"} <= declared.keys()
    for name, found in declared.items():
        assert found["help"] == PARAMETERS[name].help and found["inferred_type_name"] != "None"


def set_up(path, parameters):
    namespace = {}
    with closing(outputs(path, parameters, namespace)) as cells:
        next(_ for _ in cells if "chapter" in namespace)
    return namespace["chapter"]


@each_notebook
def test_the_set_up_names_the_digest_of_the_defaults(path):
    assert f'described=\\"{set_up(path, {}).digest}\\"' in path.read_text(encoding="utf-8")


def test_the_command_line_and_the_notebooks_have_the_same_grids():
    for path, grid in zip(NOTEBOOKS[4:6], (figures.FIG2_GRID, figures.FIG3_GRID), strict=True):
        assert grid.items() <= set_up(path, {}).values.items()


def test_typed_values_win_over_the_file_and_positions_bring_their_count(tmp_path):
    (tmp_path / "p.json").write_text('{"antenna_x_m": [1, 2, 3], "seed": 4, "trials": 5}')
    values = set_up(NOTEBOOKS[4], {"params_file": tmp_path / "p.json", "seed": 9}).values
    assert (values["n_antennas"], values["seed"], values["trials"]) == ([3], 9, 5)
    with pytest.raises(ValueError, match="contradicts"):
        set_up(NOTEBOOKS[0], {"antenna_x_m": [1, 2], "n_antennas": 10})


def test_chapter_11_simulates_the_loss_that_it_computes_unless_it_is_given_one(tmp_path):
    def loss(**given):
        return run_until(NOTEBOOKS[10], given, "lossy")[0]["lossy"].waveguide_loss_db_per_m

    at_90_ghz = pl.dielectric_rod(pl.SPEED_OF_LIGHT / 90e9, 2.05, 5e-4, 90e9).loss_db_per_m
    assert loss(carrier_hz="90 GHz") == round(at_90_ghz, 3)
    (tmp_path / "p.yaml").write_text("waveguide_loss_db_per_m: 0")
    assert loss(params_file=tmp_path / "p.yaml") == 0
    assert loss(waveguide_loss_db_per_m="0.2 dB/m") == 0.2


def test_an_unwritable_folder_is_found_in_the_set_up(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(ValueError, match="Cannot write"):
        set_up(NOTEBOOKS[4], {"output_dir": tmp_path / "file" / "out"})
