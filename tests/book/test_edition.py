"""One small edition, built by the command, and all that the build refuses or must not lose."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import pandas as pd
import pytest
from bs4 import BeautifulSoup
from edition import notebooks
from edition.plan import read_plan

import pinchlib as pl

from ..helpers import NOTEBOOKS, ROOT, book_builder, downloads, long_numbers
from ..inprocess import readable

pytestmark = pytest.mark.slow
SMALL_ROOM = """
carrier_hz: 140 GHz
walls: 5.24-0.5j
floor: 5.24-0.5j
ceiling: 2.7-0.2j
length_m: 5
width_m: 300 cm
height_m: 2
n_antennas: [4, 6]
n_users: 3
blockage_per_m: 0.08
power_dbm: 15
users_file: seats &lt;.csv
n_guides: 2
feed_x_m: [0, 5]
trials: 6
symbols: 600
generations: 1
"""
FIXED_EXAMPLES = {"03_numerology_tones": set(), "07_optimality_bids": set()}
FIXED_EXAMPLES["09_your_room_traced"] = {28e9}
DISPLAY_TEXT = r"'?[+-]?[\d.,]+ ?(%|[µm]?s|[kMG]?bit/s|dBm|± .*)|No gain|It never pays|About .*"


def run(*arguments, **options):
    return subprocess.run([sys.executable, *arguments], capture_output=True, text=True, **options)


def sources():
    paths = [*ROOT.glob("book/*.*"), *ROOT.glob("notebooks/**/*.*")]
    return {path: path.read_bytes() for path in paths if path.is_file()}


@pytest.fixture(scope="module")
def edition(tmp_path_factory):
    """The edition's folder after a move away from its inputs, its log, and its temporary folder."""
    start, before = tmp_path_factory.mktemp("mon édition"), sources()
    (start / "my.yaml").write_text(SMALL_ROOM, encoding="utf-16")
    (start / "seats &lt;.csv").write_text("x;y\n1,5;1\n4;-1\n")
    stages = tmp_path_factory.mktemp("stages")
    env = os.environ | {"TMPDIR": str(stages), "PYTHONIOENCODING": "cp932"}
    options = {"cwd": start, "env": env, "encoding": "cp932"}
    done = run(ROOT / "book/build.py", "--params", "my.yaml", "--out", "out", **options)
    assert done.returncode == 0, done.stdout + done.stderr
    assert sources() == before
    moved = shutil.move(start / "out", tmp_path_factory.mktemp("elsewhere") / "moved")
    shutil.rmtree(start)
    return moved, done.stdout, stages


def page(edition, name):
    html = (edition[0] / "html" / name).read_text(encoding="utf-8")
    return " ".join(BeautifulSoup(html, "html.parser").article.get_text(" ").split())


def test_the_build_shows_its_progress_and_who_takes_what(edition):
    assert "[13/13]" in edition[1]
    assert "walls = 5.24-0.5j. Not taken by chapters 1 to 9." in edition[1]
    before_computing = edition[1].partition("Executing")[0]
    assert "chapters 6, 7, power_dbm has one value" in before_computing
    assert "[15, 10, 5, 0, -5]" in before_computing


def test_each_waveguide_has_its_own_feed_or_the_page_says_otherwise(edition):
    table = pl.read_table(edition[0] / "results/06_rate_vs_power.csv")
    assert set(table.feed_x_m) == {"0.0 5.0"}
    assert "the value is" not in page(edition, "notebooks/06_rate_vs_power.html")
    chapter_2 = page(edition, "notebooks/02_isi.html")
    assert "n_guides : the value is 1." in chapter_2
    assert "feed_x_m : the value is 0, since" in chapter_2


def test_the_front_page_has_its_own_parameters_and_none_of_our_findings(edition):
    front = page(edition, "book/index.html")
    assert "carrier_hz 140 GHz All take it." in front and "seats &lt;.csv" in front
    assert "4, 6 Only the first value is taken by chapters 1 to 4, 9, 10, 13." in front
    assert not re.search(r"What we found|500 MHz|\d%|holds in", front)
    assert "the book’s defaults" in page(edition, "book/assumptions.html")


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_chapter_speaks_of_this_room_and_saves_all_that_it_shows(edition, path):
    cells = nbformat.read(edition[0] / "notebooks" / path.name, 4).cells
    found = [output for cell in cells for output in cell.get("outputs", [])]
    assert not any(output.get("name") == "stderr" for output in found)
    shown = [output.get("data", {"printed": output.get("text")}) for output in found]
    assert "other parameters than the book" in readable(shown)
    computed = readable(bundle for bundle in shown if "printed" not in bundle)
    assert not re.search(r"28 GHz|30 m\b|N = 10\b|paper's own", computed)
    assert not re.findall(r".{20}(?:\bnan\b|agrees: False|gains? -\d)", readable(shown), re.S)
    assert not long_numbers(" ".join(bundle.get("text/csv", "") for bundle in shown))

    files = list((edition[0] / "results").glob(f"{path.stem}*"))
    pictures, tables = ([f for f in files if f.suffix == kind] for kind in (".png", ".csv"))
    figures = sum("image/png" in bundle for bundle in shown)
    assert len(pictures) == figures + sum(cell.source == "explorer.show()" for cell in cells)
    with_data = sum("text/csv" in b or "<table" in b.get("text/html", "") for b in shown)
    for name, offered in downloads(edition[0] / "notebooks" / path.name).items():
        saved = pd.read_csv(edition[0] / f"results/{name}.csv")
        pd.testing.assert_frame_equal(saved, offered, check_dtype=False, atol=0.01)
    assert len(tables) >= with_data and path.stem in [table.stem for table in tables]
    for picture in pictures:
        assert picture.read_bytes().startswith(b"\x89PNG")
        if "_plot" not in picture.name:
            assert picture.with_suffix(".pdf").read_bytes().startswith(b"%PDF")
    for file in tables:
        table = pd.read_csv(file)
        carriers = FIXED_EXAMPLES.get(file.stem, {140e9})
        assert set(table.get("carrier_hz", [])) == carriers, file.name
        assert set(table.version) == {pl.__version__}
        texts = set(map(str, table.select_dtypes(exclude="number").to_numpy().ravel()))
        assert not [text for text in texts if re.fullmatch(DISPLAY_TEXT, text)], file.name


@pytest.mark.parametrize(
    "name", ["06_rate_vs_power_slopes", "10_placement_checks", "12_switching_explorer"]
)
def test_a_file_has_every_digit(edition, name):
    assert long_numbers((edition[0] / f"results/{name}.csv").read_text(encoding="utf-8"))


def test_nbval_guards_the_moved_notebooks_and_writes_no_result(edition):
    def written():
        paths = [*edition[0].rglob("*"), *edition[2].rglob("*")]  # The build wrote to the latter.
        return {path: path.stat().st_mtime_ns for path in paths if path.suffix in (".csv", ".png")}

    before = written()
    chosen = [f"notebooks/{NOTEBOOKS[i].name}" for i in (5, 9)]  # Chapter 10 reads the seats.
    options = {"cwd": edition[0], "env": os.environ | {"MPLBACKEND": "Agg"}}
    done = run("-m", "pytest", "--nbval", "--nbval-current-env", *chosen, **options)
    assert done.returncode == 0, done.stdout
    assert written() == before


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("carier_hz: 60 GHz", "Did you mean carrier_hz"),
        ("output_dir: x", "output_dir would have no effect"),
        ("carrier_hz: 140 GHz", "In 11_real_room, 12_switching, 13_more_guides: carrier_hz"),
        ("power_dbm: -185", "In 04_allocation: This chapter also tries power_dbm = -215"),
        ("carrier_hz: 2 GHz\nbandwidth_hz: 3 GHz", "also tries the reading 'Band 6000 MHz'"),
        ("min_spacing_m: 5", "In 10_placement: min_spacing_m"),
        ("users_file: absent.csv", "absent.csv' is no file"),
        ("length_m: 10\nantenna_x_m: [2, 20]", "antenna_x_m"),
    ],
)
def test_a_bad_file_is_refused_before_any_notebook_runs(text, message, tmp_path, capsys):
    (tmp_path / "p.yaml").write_text(text)
    with pytest.raises(SystemExit) as error:
        book_builder().main(["--params", str(tmp_path / "p.yaml"), "--out", str(tmp_path / "out")])
    printed = capsys.readouterr()
    assert error.value.code == 2 and message in printed.err and "Executing" not in printed.out
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    "arguments", [["--params", "p"], ["--out", "o"], ["--params", "p", "--out", "o", "--execute"]]
)
def test_options_that_cannot_apply_are_refused(arguments, capsys):
    with pytest.raises(SystemExit):
        book_builder().main(arguments)
    assert "an edition" in capsys.readouterr().err


def test_rows_of_antennas_go_only_to_the_chapters_with_several_waveguides(tmp_path):
    (tmp_path / "p.yaml").write_text("antenna_x_m: [[4, 9], [15, 22]]")
    plan = read_plan(str(tmp_path / "p.yaml"), {path.stem: path for path in NOTEBOOKS})
    assert set(range(1, 14)) - set(plan.chapters("antenna_x_m", "left_out")) == {5, 6, 9}


def test_the_documented_segments_pass_the_check(tmp_path):
    text = "antenna_x_m: [[3, 9], [18, 27]]\nguide_y_m: [0, 0]\nfeed_x_m: [0, 15]"
    (tmp_path / "p.yaml").write_text(text)
    paths = {path.stem: Path(shutil.copy(path, tmp_path)) for path in NOTEBOOKS}
    plan = read_plan(str(tmp_path / "p.yaml"), paths)
    for name, path in paths.items():
        nbformat.write(notebooks.with_values(nbformat.read(path, 4), plan.values[name]), path)
    feeds = [values["feed_x_m"] for values in notebooks.check(paths, "p.yaml").values()]
    assert feeds == [(0, 15) if number in (5, 6, 9) else 0 for number in range(1, 14)]


def test_a_formatted_notebook_gets_its_values_and_one_without_tags_is_refused(tmp_path):
    (tmp_path / "p.yaml").write_text("n_users: [3, 5]\nheight_m: 2")
    notebook, path = nbformat.read(NOTEBOOKS[4], 4), tmp_path / "a.ipynb"
    narrow = ["-m", "ruff", "format", "--isolated", "--line-length", "20", "-"]
    notebook.cells[1].source = run(*narrow, input=notebook.cells[1].source[11:]).stdout
    assert "n_users: list = [\n" in notebook.cells[1].source
    nbformat.write(notebook, path)
    values = read_plan(str(tmp_path / "p.yaml"), {"a": path}).values["a"]
    source = notebooks.with_values(notebook, values).cells[1].source
    exec(source[: source.rindex("hold_defaults")], found := {})
    assert (found["n_users"], found["height_m"]) == ([3, 5], 2)

    notebook.cells[1].metadata.clear()
    nbformat.write(notebook, path)
    with pytest.raises(ValueError, match="no cell with the tag 'parameters'"):
        read_plan(str(tmp_path / "p.yaml"), {"a": path})


def test_a_users_text_stays_text_in_the_parameter_cell():
    text, namespace = "x'\n\\1\"  # ; raise SystemExit", {}
    notebook = notebooks.with_values(nbformat.read(NOTEBOOKS[10], 4), {"walls": text})
    exec(notebook.cells[1].source.removesuffix("hold_defaults(namespace=globals())"), namespace)
    assert namespace["walls"] == text


@pytest.mark.skipif(not shutil.which("make"), reason="needs make")
def test_make_passes_a_name_on_as_text(tmp_path):
    name = f'a b $(shell touch {tmp_path}/x) `touch {tmp_path}/x`".yaml'
    command = ["make", "-o", ".venv/installed", f"BIN={os.path.dirname(sys.executable)}", "book"]
    command += [f"PARAMS={name}", f"OUT={tmp_path}/out"]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert "a b $(shell touch" in done.stderr and not list(tmp_path.iterdir())


def test_a_missing_jupyter_book_is_named_at_once():
    done = run("-S", "book/build.py", cwd=ROOT)  # -S hides all installed packages.
    assert done.returncode and "Jupyter Book" in done.stderr and not done.stdout
    assert "Traceback" not in done.stderr
