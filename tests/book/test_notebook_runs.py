"""The notebooks in other rooms, through papermill and a real kernel."""

import re

import pandas as pd
import papermill
import pytest

import pinchlib as pl

from ..helpers import NOTEBOOKS
from ..inprocess import outputs, quick

pytestmark = pytest.mark.slow
SMALL_ROOM = {
    "carrier_hz": "60 GHz",
    "length_m": "5",
    "width_m": "300 cm",
    "height_m": 2,
    "n_antennas": 4.0,
    "n_users": "3",
}
CORNERS = {
    "one antenna": {"n_antennas": 1, "n_users": 3},
    "one user": {"n_antennas": 2, "n_users": 1, "power_dbm": -40},
    "heavy blockage": {"n_antennas": 3, "blockage_per_m": 3},
}
each_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


def readable(bundles):
    """The prose and the tables, without the pictures."""
    kinds = "text/markdown", "text/html", "printed"
    text = " ".join(bundle.get(kind, "") for bundle in bundles for kind in kinds)
    return re.sub(r"base64,[^\"]*", "", text)


@each_notebook
def test_a_small_room_at_60_ghz(path, tmp_path):
    folder = tmp_path / "mes résultats"
    parameters = quick(path, SMALL_ROOM | {"output_dir": str(folder)})
    notebook = papermill.execute_notebook(path, None, parameters, cwd=tmp_path, progress_bar=False)
    shown = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert not [output.text for output in shown if output.get("name") == "stderr"]
    text = readable(output.get("data", {}) for output in shown)
    assert not re.search(r"\bnan\b|28 GHz|30 m\b|N = 10\b", text)
    assert not re.search(r"\bnan\b|agrees: False", " ".join(out.get("text", "") for out in shown))

    assert list(tmp_path.iterdir()) == [folder] and (folder / f"{path.stem}.csv").is_file()
    names = [o.metadata.pinchlib.name for o in shown if "image/png" in o.get("data", {})]
    assert names and all(file.name.startswith(path.stem) for file in folder.iterdir())
    for name in names:
        assert (folder / f"{name}.pdf").read_bytes().startswith(b"%PDF")
        assert (folder / f"{name}.png").read_bytes().startswith(b"\x89PNG")
    for file in folder.glob("*.csv"):
        table = pd.read_csv(file)
        assert set(table.carrier_hz) == {60e9} and set(table.version) == {pl.__version__}


@each_notebook
@pytest.mark.parametrize("corner", CORNERS)
def test_corners_give_no_nan_no_warning_and_no_file(path, corner, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shown = [b for cell in outputs(path, quick(path, CORNERS[corner])) for b in cell]
    assert not re.findall(r".{40}(?:\bnan\b|agrees: False)", readable(shown), re.S | re.I)
    assert not list(tmp_path.iterdir())


def test_papermill_stops_at_a_misspelt_parameter():
    with pytest.raises(papermill.PapermillExecutionError, match="Did you mean n_antennas") as error:
        papermill.execute_notebook(NOTEBOOKS[4], None, {"n_antenas": 3}, progress_bar=False)
    assert error.value.exec_count == 3  # The defaults, papermill's own cell, and then the set-up.
