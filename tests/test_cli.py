import signal
import subprocess
import sys

import pandas as pd
import pytest

import pinchlib as pl
from pinchlib._compiler.notice import Compiler
from pinchlib.cli import main
from pinchlib.report import figures

from .helpers import NOTEBOOKS
from .inprocess import outputs


@pytest.mark.slow
def test_figures_are_the_notebooks_byte_for_byte(tmp_path):
    (tmp_path / "p.yaml").write_text("trials: 5\ncarrier_hz: 60 GHz\n", encoding="utf-16")
    options = ["--params", str(tmp_path / "p.yaml"), "--set", "trials=2e1", "n_users=1,3"]
    assert main(["figures", "--out", str(tmp_path / "cli"), *options]) == 0
    parameters = {"trials": 20, "carrier_hz": 60e9, "n_users": [1, 3], "output_dir": tmp_path}
    for path in NOTEBOOKS[4:6]:
        list(outputs(path, parameters))
    written = sorted((tmp_path / "cli").iterdir())
    assert [path.suffix for path in written] == [".csv", ".pdf", ".png"] * 2
    for path in written:
        assert path.read_bytes() == (tmp_path / path.name).read_bytes(), path.name

    grid = figures.FIG2_GRID | {"n_users": [1, 3]}
    expected = pl.sweep(pl.Scenario(carrier_hz=60e9), grid, trials=20)
    pd.testing.assert_frame_equal(pd.read_csv(written[0]), expected, rtol=1e-14)


def test_one_figure_for_a_room_with_its_own_antennas(tmp_path):
    room = ["--params", str(pl.sample_path("office.yaml")), "--set", "trials=1", "power_dbm=[0,9]"]
    assert main(["figures", "--out", str(tmp_path), "--only", "2", *room]) == 0
    (table,) = map(pd.read_csv, tmp_path.glob("*.csv"))
    assert (set(table.n_antennas), set(table.power_dbm)) == ({6}, {9})


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--set", "n_antenas=3"], "Did you mean n_antennas"),
        (["--set", "symbols=100"], "no effect"),
        (["--set", "blockage_per_m=0,05"], "decimal mark"),
        (["--set", "carrier_hz=28"], "28 GHz"),
        (["--set", "carrier_hz=28", "GHz"], "in quotes"),
        (["--set", "trials=1\n2"], "trials"),
        (["--set", "seed=1", "--set", "seed=2"], "twice"),
        (["--set", "height_m=[2,3]"], "not a list"),
        (["--set", "length_m=100 km"], "65,536"),
        (["--set", "n_antennas=" + ",".join(map(str, range(1, 14)))], "26 panels"),
        (["--set", "n_subcarriers=3"], "without a subcarrier"),
        (["--set", "exact_outage=maybe"], "True or False"),
        (["--set", "exact_outage=true", "blockage_per_m=9"], "chance of only"),
        (["--width", "0.5"], "width_in = '0.5'"),
        (["--set", "power_shares=[1,2,4]", "n_antennas=4"], "one weight for each"),
        (["--room", "walls=wood", "--room", "walls=glass"], "once for each name"),
        (["--room", "walls=cheese"], "walls = 'cheese'"),
        (["--room", "--set", "carrier_hz=2e11"], "1 to 100 GHz"),
        (["--room", "--set", "exact_outage=true"], "outage of the model"),
        (["--set", "bounces=1"], "no effect"),
        (["--params", "absent.yaml"], "cannot be read"),
        (["--out", f"{__file__}/out"], "Cannot write"),
        (["--out", ""], "Cannot write"),
        (["--trials", "5"], "unrecognized"),
    ],
)
def test_bad_input_gives_one_line_and_status_2(tmp_path, capsys, monkeypatch, options, message):
    monkeypatch.setattr(figures, "run", lambda *_, **__: pytest.fail("The computation started."))
    monkeypatch.setattr(Compiler, "announced", True)  # A check may be the first to need a kernel.
    assert main(["figures", "--out", str(tmp_path / "out"), *options]) == 2
    out, err = capsys.readouterr()
    assert not out and err.count("\n") == 1 and message in err
    assert not list(tmp_path.iterdir())


def test_notebooks_are_copied_and_nothing_is_overwritten_unasked(tmp_path, capsys):
    command = ["notebooks", str(tmp_path)]
    assert main(command) == main(command) == 0
    edited, removed = tmp_path / "data/desks.csv", tmp_path / NOTEBOOKS[0].name
    edited.write_text("mine")
    removed.unlink()
    assert main(command) == 2 and "--force" in capsys.readouterr().err
    assert edited.read_text() == "mine" and not removed.exists()
    assert main([*command, "--force"]) == 0
    assert edited.read_bytes() == pl.sample_path("desks.csv").read_bytes() and removed.exists()


@pytest.mark.parametrize("flag", ["--help", "--version"])
def test_help_and_version_load_nothing_heavy(flag):
    command = [sys.executable, "-X", "importtime", "-m", "pinchlib", flag]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "pinchlib" in done.stdout and "argparse" in done.stderr and "numpy" not in done.stderr


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_ctrl_c_stops_a_long_sweep_and_keeps_earlier_files(tmp_path):
    earlier = tmp_path / "05_rate_vs_antennas.csv"
    earlier.write_text("earlier")
    with subprocess.Popen(
        [sys.executable, "-m", "pinchlib", "figures", "--out", tmp_path, "--set", "trials=1e7"],
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            assert b"%" in process.stderr.read(10)  # The progress bar: the sweep is under way.
            process.send_signal(signal.SIGINT)
            errors = process.communicate(timeout=60)[1]  # The whole sweep would take hours.
        finally:
            process.kill()
    assert process.returncode == 130 and b"Traceback" not in errors
    assert list(tmp_path.iterdir()) == [earlier] and earlier.read_text() == "earlier"


def test_tones_exact_outage_and_a_columns_width(tmp_path):
    (tmp_path / "p.yaml").write_text("n_subcarriers: 512\nexact_outage: yes\nn_antennas: [2, 9]")
    options = ["--params", str(tmp_path / "p.yaml"), "--set", "trials=20", "--width", "3.5"]
    assert main(["figures", "--out", str(tmp_path), "--only", "2", *options]) == 0
    grid = figures.FIG2_GRID | {"n_antennas": [2, 9]}
    expected = pl.sweep(pl.Scenario(), grid, 20, n_subcarriers=512, exact_outage=True)
    stem = tmp_path / "05_rate_vs_antennas"
    pd.testing.assert_frame_equal(pl.read_table(f"{stem}.csv"), expected, check_exact=True)
    pdf = stem.with_suffix(".pdf").read_bytes()
    assert b"/MediaBox [ 0 0 252 " in pdf and b"/Type3" not in pdf


def test_the_figures_in_a_room(tmp_path):
    options = ["--only", "3", "--set", "trials=3", "power_dbm=0", "--room", "bounces=1"]
    options += ["--room", "walls=glass", "--set", "coupling=0.3"]
    assert main(["figures", "--out", str(tmp_path), *options]) == 0
    table = pl.read_table(tmp_path / "06_rate_vs_power.csv")
    expected = pl.simulate(
        pl.Scenario(power_dbm=0, coupling=0.3), 3, model=pl.Room("glass", bounces=1)
    ).mean()
    assert table.min_rate_bps[:3].tolist() == pytest.approx(expected.tolist())
    assert set(table.model) == {"Room(walls=glass bounces=1)"}


def test_shadows_come_from_the_file_or_the_command(tmp_path, capsys):
    (tmp_path / "p.yaml").write_text("blockage_loss_db: knife_edge\ntrials: 2\npower_dbm: 0")
    command = ["figures", "--out", str(tmp_path), "--only", "3", "--params", f"{tmp_path}/p.yaml"]
    for typed, cell in [([], "knife_edge"), (["blockage_loss_db=20 dB"], "20.0")]:
        assert main([*command, "--room", *typed]) == 0
        table = pl.read_table(tmp_path / "06_rate_vs_power.csv")
        assert set(table.model) == {f"Room(blockage_loss_db={cell})"} and not table.outage.any()
        assert "opaque" not in capsys.readouterr().err


def test_weights_bring_their_count(tmp_path):
    assert main(["figures", "--out", str(tmp_path), "--set", "trials=2", "power_shares=1,2,4"]) == 0
    table = pl.read_table(tmp_path / "05_rate_vs_antennas.csv")
    assert (set(table.n_antennas), set(table.power_shares)) == ({3}, {"1.0 2.0 4.0"})


def test_an_editions_file_serves_the_figures_too(tmp_path, capsys):
    file = "walls: metal\nbounces: 1\ngenerations: 3\nn_guides: 3\nfeed_x_m: [0, 30, 0]\n"
    (tmp_path / "p.yaml").write_text(file + "trials: [2, 9]\nn_antennas: 2\npower_dbm: 27\n")
    command = [
        "figures",
        "--out",
        str(tmp_path),
        "--params",
        str(tmp_path / "p.yaml"),
        "--only",
        "3",
    ]

    assert main(command) == 0
    table, said = pl.read_table(tmp_path / "06_rate_vs_power.csv"), capsys.readouterr().err
    assert (set(table.feed_x_m), set(table.trials)) == ({"0.0 30.0 0.0"}, {2})
    assert "model" not in table and "walls, bounces: not used" in said and "--room" in said
    assert "generations: not used" in said and "trials: only the first" in said
    assert "such as [27, 22, 17, 12, 7]" in said and "Fig. 2" not in said

    assert main([*command, "--room", "bounces=0"]) == 0
    table = pl.read_table(tmp_path / "06_rate_vs_power.csv")
    assert set(table.model) == {"Room(walls=metal bounces=0)"}
    said = capsys.readouterr().err
    assert "walls" not in said and "add blockage_loss_db: knife_edge" in said
    assert main([*command, "--room", "obstacles=independent"]) == 0  # Which has no edges
    assert "knife_edge" not in capsys.readouterr().err
    assert main([*command, "--set", "walls=metal"]) == 2
