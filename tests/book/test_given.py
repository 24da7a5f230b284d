"""The ways in which parameters reach a notebook: papermill, nbconvert, nbval, a live kernel."""

import base64
import json
import os
import subprocess
import sys

import nbformat
import papermill
import pytest
from IPython.core.interactiveshell import InteractiveShell
from IPython.utils.capture import capture_output
from traitlets.config import Config

from pinchlib.companion.chapter import _OTHER_PARAMETERS

from ..helpers import NOTEBOOKS, ROOT, hold_open

pytestmark = pytest.mark.slow
CODE = [cell for cell in nbformat.read(NOTEBOOKS[0], 4).cells if cell.cell_type == "code"]
PARAMETER_CELL, SET_UP = (cell.source for cell in CODE[:2])
RELEASED = json.loads((ROOT / "tests/release/v0_4_0/notebooks.json").read_text(encoding="utf-8"))
todays_and_a_released_copy = pytest.mark.parametrize(
    ("defaults", "set_up"),
    [(PARAMETER_CELL, SET_UP), RELEASED["01_channel"][:2]],
    ids=["today", "0.4.0"],
)


def with_file(defaults):
    return defaults.replace("params_file: str = None", "params_file: str = 'p.yaml'")


@pytest.fixture
def live(tmp_path, monkeypatch):
    """Runs cells in one IPython shell. Returns its variables, and what the last cell showed."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path / "ipython"))
    monkeypatch.setitem(sys.modules, "__main__", sys.modules["__main__"])  # The shell replaces it.
    (tmp_path / "p.yaml").write_text("n_users: 7")
    shell = InteractiveShell.instance(config=Config(HistoryManager={"enabled": False}))

    def run(*cells):
        for cell in cells:
            with capture_output() as seen:
                shell.run_cell(cell, store_history=True).raise_error()
        shown = [text for output in seen.outputs for text in output.data.values()]
        return shell.user_ns, "".join([*shown, seen.stderr])

    yield run
    InteractiveShell.clear_instance()


@todays_and_a_released_copy
def test_running_the_parameter_cell_again_ends_what_was_given(live, defaults, set_up):
    names, shown = live(with_file(defaults), "# Parameters\nn_users = 3\n", set_up, set_up)
    assert names["n_users"] == 3 and "n_users = 3, given" in shown
    names, shown = live(with_file(defaults), set_up, set_up)
    assert names["n_users"] == 7 and "n_users = 7, from params_file" in shown
    names, shown = live(defaults.replace("n_users: int = 2", "n_users: int = 5"), set_up)
    assert names["scenario"].n_users == 5 and shown == _OTHER_PARAMETERS  # And no list of values


@todays_and_a_released_copy
def test_a_given_value_wins_over_the_file_even_if_it_is_the_default(live, defaults, set_up):
    assert live(with_file(defaults), "# Parameters\nn_users = 2\n", set_up)[0]["n_users"] == 2


def test_any_cell_can_give_a_value_also_after_the_set_up(live):
    assert live(with_file(PARAMETER_CELL), "n_users = 1 + 2", SET_UP)[0]["scenario"].n_users == 3
    names = live("antenna_x_m = [1, 2]", SET_UP, "antenna_x_m = [1, 2, 3]", SET_UP)[0]
    assert (names["scenario"].n_users, names["scenario"].n_antennas) == (3, 3)


def test_a_user_can_declare_parameters_in_the_parameter_cell(live, as_papermill):
    own = PARAMETER_CELL.replace("seed:", "gain = 1\nworkers = 2\nseed:")
    names = live(own, "# Parameters\ngain = 5\n", SET_UP)[0]
    assert (names["gain"], names["workers"]) == (5, 2)
    with pytest.raises(ValueError, match=r"'colour' is not a parameter.*Declare your own"):
        live(own, "# Parameters\ncolour = 'red'\n", SET_UP)


@pytest.fixture
def as_papermill(monkeypatch):
    monkeypatch.setattr("pinchlib.companion.given.attended", lambda: False)


def test_so_may_a_line_below_its_end(live, as_papermill):
    own = PARAMETER_CELL + '\nlabel = "office"\nn_users = 3'
    names = live(own, "# Parameters\nseed = 1\n", SET_UP)[0]
    assert (names["label"], names["scenario"].n_users) == ("office", 3)
    assert live(own, "# Parameters\nlabel = 'hall'\n", SET_UP)[0]["label"] == "hall"


@pytest.mark.parametrize(
    "own", [PARAMETER_CELL.replace("seed:", "workers = 2\nseed:"), PARAMETER_CELL + "\nworkers = 2"]
)
def test_a_parameter_that_the_chapter_does_not_take_is_the_users_own_and_is_named(
    live, as_papermill, own
):
    names, shown = live(own, "# Parameters\nworkers = 1\n", SET_UP)
    assert names["workers"] == 1 and "does not take `workers`" in shown


def test_a_misspelt_parameter_below_its_end_is_named(live, as_papermill):
    shown = live(PARAMETER_CELL + "\nn_user = 3\nlabel = 'hall'", SET_UP)[1]
    assert "`n_user` is no parameter" in shown and "n_users?" in shown and "label" not in shown


def test_no_refusal_advises_to_declare_such_a_parameter(live, as_papermill):
    with pytest.raises(ValueError, match="chapters that take it") as error:
        live(PARAMETER_CELL, "# Parameters\nn_guides = 2\n", SET_UP)
    assert "Declare" not in str(error.value)


def test_a_line_that_is_commented_out_is_asked_for_unless_its_value_is_given(live):
    without = PARAMETER_CELL.replace("height_m:", "# height_m:")
    with pytest.raises(ValueError, match=r"no line for height_m\. Put it back"):
        live(without, SET_UP)
    assert live(without, "# Parameters\nheight_m = 2\n", SET_UP)[0]["scenario"].height_m == 2


@todays_and_a_released_copy
def test_values_above_the_parameter_cell_are_refused_until_they_are_moved(live, defaults, set_up):
    given = "# Parameters\nn_users = 3\n"
    for _ in range(2):
        with pytest.raises(ValueError, match=r"given n_users above.*the tag 'parameters'"):
            live(given, "import math", defaults, set_up)
    for _ in range(2):
        assert live(defaults, given, set_up)[0]["scenario"].n_users == 3


def test_papermill_stops_in_a_notebook_without_tags_and_runs_a_formatted_one(tmp_path):
    def run(*cells):
        short = nbformat.read(NOTEBOOKS[0], 4)
        short.cells = list(cells)
        nbformat.write(short, tmp_path / "in.ipynb")
        return papermill.execute_notebook(tmp_path / "in.ipynb", None, {"n_users": 3})

    narrow = [sys.executable, "-m", "ruff", "format", "--isolated", "--line-length", "50", "-"]
    source = subprocess.check_output(narrow, input=PARAMETER_CELL, text=True)
    assert "= (" in source
    formatted = nbformat.v4.new_code_cell(source, metadata={"tags": ["parameters"]})
    assert "n_users = 3, given" in run(formatted, CODE[1]).cells[-1].outputs[0].data["text/plain"]
    with pytest.raises(papermill.PapermillExecutionError, match="cleaner has removed"):
        run(nbformat.v4.new_code_cell(source), CODE[1])


def test_only_other_values_bring_the_notice_that_the_prose_describes_the_defaults(live):
    notice = "describe the defaults"
    assert not live(PARAMETER_CELL, SET_UP)[1]
    same = "# Parameters\ncarrier_hz = '28 GHz'\noutput_dir = 'out'\n"
    assert notice not in live(PARAMETER_CELL, same, SET_UP)[1]
    assert notice in live(PARAMETER_CELL, "# Parameters\nseed = 1\n", SET_UP)[1]
    assert notice in live(with_file(PARAMETER_CELL), SET_UP)[1]
    assert notice in live(PARAMETER_CELL.replace("= 0.05", "= 0.06"), SET_UP)[1]


@todays_and_a_released_copy
@pytest.mark.parametrize("own", ["colour = 'red'", "import math\nangle = math.pi", "%time x = 1"])
def test_a_users_own_cell_breaks_nothing(live, own, defaults, set_up):
    own = f"# Parameters\n{own}"
    assert live(with_file(defaults), own, set_up, own, set_up)[0]["n_users"] == 7


@todays_and_a_released_copy
def test_a_refusal_comes_again_with_its_cell_and_does_not_outlive_it(live, defaults, set_up):
    for _ in range(2):
        with pytest.raises(ValueError, match="Did you mean n_users"):
            live(defaults, "# Parameters\nn_user = 3\n", set_up)
    assert live("# Parameters\nn_users = 3\n", set_up)[0]["scenario"].n_users == 3


@pytest.mark.parametrize("line", ["output_dir = 1.5", "output_dir = True", "trials = 2.5"])
def test_the_refusal_of_a_converted_value_points_to_raw(live, line):
    with pytest.raises(ValueError, match="-r passes the text"):
        live(PARAMETER_CELL, f"# Parameters\n{line}\n", SET_UP)


def test_a_file_that_is_held_open_does_not_stop_a_notebook(live, monkeypatch, tmp_path):
    hold_open(monkeypatch, "01_channel.csv")
    save = "import pandas; chapter.save(pandas.DataFrame({'x': [1]}), '')"
    shown = live(PARAMETER_CELL, "# Parameters\noutput_dir = 'out'\n", SET_UP, save)[1]
    assert "01_channel-1.csv" in shown and (tmp_path / "out/01_channel-1.csv").is_file()


def test_each_option_of_papermill_arrives_and_is_shown_also_by_nbconvert(tmp_path):
    short = nbformat.read(NOTEBOOKS[0], 4)
    short.cells = CODE[:2]
    nbformat.write(short, tmp_path / "in.ipynb")
    (tmp_path / "there").mkdir()
    (tmp_path / "f.yaml").write_text("carrier_hz: 60e9")
    options = ["-p", "trials", "10.000", "-p", "output_dir", "2026_12_20", "-r", "seed", "007"]
    options += ["-y", "n_users: 3", "-f", "f.yaml", "-b", base64.b64encode(b"height_m: 2 m")]
    commands = {
        "there": [
            "papermill",
            "in.ipynb",
            "out.ipynb",
            "--inject-paths",
            "--cwd",
            "there",
            *options,
        ],
        ".": ["nbconvert", "--to", "notebook", "--execute", "--inplace", "out.ipynb"],
    }
    for folder, command in commands.items():
        done = subprocess.run([sys.executable, "-m", *command], cwd=tmp_path, capture_output=True)
        assert done.returncode == 0, done.stderr.decode()
        shown, notice = nbformat.read(tmp_path / "out.ipynb", 4).cells[-1].outputs
        assert "describe the defaults" in notice.data["text/markdown"]
        *values, hint = shown.data["text/plain"].split("\n")
        assert values == [
            "n_users = 3, given",
            "carrier_hz = 60000000000.0, given as '60e9'",
            "height_m = 2.0, given as '2 m'",
            "seed = 7, given as '007'",
            "trials = 10, given as 10.0",
            "output_dir = '20261220', given as 20261220",
        ]
        assert "-r" in hint and (tmp_path / folder / "20261220").is_dir()


def test_what_papermill_wrote_passes_nbval_elsewhere_until_a_value_changes(tmp_path):
    """Up to the first figure by pyplot, which MPLBACKEND could take away, and then a warning.

    The set-up warns too, and the guard's Matplotlib finds no folder that it can write to.
    """
    short = nbformat.read(NOTEBOOKS[0], 4)
    last = next(i for i, cell in enumerate(CODE) if "plt.show()" in cell.source)
    warning = nbformat.v4.new_code_cell(
        "import warnings\nfor _ in range(2):\n    with warnings.catch_warnings():\n"
        "        warnings.warn(f'{power_dbm} dBm')"
    )
    short.cells = [*CODE[: last + 1], warning]
    here, there = tmp_path / "here", tmp_path / "there"
    here.mkdir()
    nbformat.write(short, here / "in.ipynb")
    (here / "my.yaml").write_text("power_dbm: 20\nnoise_dbm: -114\noutput_dir: ~/results")

    def run(folder, *command, **more):
        env = {k: v for k, v in os.environ.items() if k != "MPLBACKEND"} | more
        env |= dict.fromkeys(["HOME", "USERPROFILE"], str(folder))
        command = [sys.executable, "-m", *command]
        return subprocess.run(command, cwd=folder, env=env, capture_output=True, text=True)

    given = ["-p", "params_file", "my.yaml", "-p", "power_dbm", "10", "-p", "trials", "50"]
    assert run(here, "papermill", "in.ipynb", "a.ipynb", *given).returncode == 0
    assert nbformat.read(here / "a.ipynb", 4).cells[-1].outputs[0].text == "UserWarning: 10.0 dBm\n"
    assert (here / "a.ipynb").read_text(encoding="utf-8").count("far below the thermal") == 1
    here.rename(there)
    stored = (there / "a.ipynb").read_text(encoding="utf-8")
    short = nbformat.reads(stored.replace("power_dbm = 10\\n", "power_dbm = 11\\n"), 4)
    nbformat.write(short, there / "b.ipynb")

    options = ["--nbval", "--nbval-current-env", "-rA", "a.ipynb", "b.ipynb"]
    report = run(there, "pytest", *options, MPLBACKEND="Agg", MPLCONFIGDIR="my.yaml/none").stdout
    assert report.count("PASSED a.ipynb") == last + 3 and "FAILED a.ipynb" not in report, report
    assert "FAILED b.ipynb" in report
