"""pinchlib without a checkout: from a wheel and from a git URL, run from another folder.

Each install goes into a fresh environment that can see only the declared dependencies, linked in
from this one. So an undeclared import fails, and only one test, which must be asked for, needs the
network.
"""

import os
import shutil
import subprocess
import sys
import venv
import zipfile
from importlib.metadata import distribution

import pytest
from packaging.requirements import Requirement

import pinchlib as pl
from pinchlib.companion.samples import SAMPLES

from .helpers import NOTEBOOKS, ROOT

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(sys.platform == "win32", reason="needs symbolic links"),
]
PIP = [sys.executable, "-m", "pip", "--quiet"]
OFFLINE = ["--no-deps", "--no-index", "--no-build-isolation"]
LITTER = "out.ipynb", "05_mine.ipynb", ".ipynb_checkpoints/a.ipynb", "results/a.csv", "data/my.csv"


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    folder = tmp_path_factory.mktemp("source")
    for name in ("pinchlib", "notebooks"):
        shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, folder)
    for name in LITTER:
        (folder / "notebooks" / name).parent.mkdir(exist_ok=True)
        (folder / "notebooks" / name).write_text("private")
    return folder


def needed(name, extras, found):
    for requirement in map(Requirement, distribution(name).requires or []):
        marker = requirement.marker
        wanted = not marker or any(marker.evaluate({"extra": extra}) for extra in ("", *extras))
        if wanted and requirement.name not in found:
            found.add(requirement.name)
            needed(requirement.name, requirement.extras, found)
    return found


def install(folder, wheel, extras=()):
    """A new environment with the wheel and its dependencies. Returns its bin and site folders."""
    venv.create(folder, symlinks=True)
    site = next(folder.glob("lib/*/site-packages"))
    for dependency in map(distribution, needed("pinchlib", extras, set())):
        for top in {file.parts[0] for file in dependency.files} - {"..", "__pycache__"}:
            if not (site / top).exists():
                (site / top).symlink_to(dependency.locate_file(top))
    # pip's resolver finds the dependencies in place, and checks their versions against our bounds.
    requirement = f"{wheel}[{','.join(extras)}]" if extras else wheel
    run(*PIP, "--python", folder / "bin/python", "install", "--no-index", requirement)
    return folder / "bin", site


def test_a_read_only_base_install_from_a_wheel_writes_the_figures(source, tmp_path):
    run(*PIP, "wheel", *OFFLINE, "--wheel-dir", tmp_path, source)
    scripts, site = install(tmp_path / "mon environné", next(tmp_path.glob("*.whl")))
    assert not (site / "papermill").exists() and not (site / "IPython").exists()
    # Permissions do not bind root. A file in place of each cache folder does.
    for package in list(site.glob("pinchlib/**/__init__.py")):
        shutil.rmtree(package.with_name("__pycache__"), ignore_errors=True)
        package.with_name("__pycache__").touch()
    env = {"HOME": str(site / "pinchlib/__pycache__"), "PATH": os.defpath}

    options = {"cwd": tmp_path, "env": env}
    assert pl.__version__ in run(scripts / "pinchlib", "--version", **options)
    run(scripts / "pinchlib", "figures", "--out", "mes résultats", "--set", "trials=20", **options)
    expected = [f"{n.stem}.{kind}" for n in NOTEBOOKS[4:6] for kind in ("csv", "pdf", "png")]
    assert sorted(path.name for path in (tmp_path / "mes résultats").iterdir()) == expected


@pytest.mark.skipif(not shutil.which("git"), reason="needs git")
def test_an_install_from_git_brings_notebooks_that_papermill_runs(source, tmp_path):
    git = ["git", "-C", source, "-c", "user.name=test", "-c", "user.email=test@example.org"]
    for step in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "Test"]):
        run(*git, *step)
    run(*PIP, "wheel", *OFFLINE, "--wheel-dir", tmp_path, f"git+{source.as_uri()}")
    scripts, site = install(tmp_path / "env", next(tmp_path.glob("*.whl")), ["notebooks"])
    options = {"cwd": tmp_path, "env": os.environ | {"PATH": f"{scripts}:{os.defpath}"}}

    run(scripts / "pinchlib", "notebooks", "copies", **options)
    copies = tmp_path / "copies"
    assert [path.name for path in sorted(copies.glob("*.ipynb"))] == [n.name for n in NOTEBOOKS]
    assert (copies / "data/desks.csv").is_file() and (copies / "data/office.yaml").is_file()
    parameters = ["-p", "trials", "10", "-p", "params_file", "copies/data/office.yaml"]
    notebook = copies / NOTEBOOKS[0].name
    run(scripts / "python", "-m", "papermill", notebook, "out.ipynb", *parameters, **options)
    assert "n_users = 4, from params_file" in (tmp_path / "out.ipynb").read_text(encoding="utf-8")
    assert list(site.glob("pinchlib/__pycache__/*.nbc"))  # The installed copy did the work.


def test_a_used_checkout_hands_out_only_our_own_files(source, tmp_path):
    ours = {path.name for path in NOTEBOOKS} | {f"data/{name}" for name in SAMPLES}
    run(*PIP, "wheel", *OFFLINE, "--wheel-dir", tmp_path, source)
    names = zipfile.ZipFile(next(tmp_path.glob("*.whl"))).namelist()
    assert {name.split("notebooks/")[1] for name in names if "notebooks/" in name} == ours

    copies = tmp_path / "copies"
    run(sys.executable, "-m", "pinchlib", "notebooks", copies, cwd=source)
    assert {str(path.relative_to(copies)) for path in copies.rglob("*.*")} == ours


@pytest.mark.skipif(not os.environ.get("PINCHLIB_TEST_ONLINE"), reason="needs a package index")
def test_pip_resolves_the_newest_dependencies_and_they_run_a_notebook(source, tmp_path):
    venv.create(tmp_path / "env", symlinks=True)
    python = tmp_path / "env/bin/python"
    run(*PIP, "--python", python, "install", f"{source}[notebooks]")
    run(*PIP, "--python", python, "check")
    options = {"cwd": tmp_path, "env": os.environ | {"PATH": f"{python.parent}:{os.defpath}"}}
    parameters = "-p", "trials", "10", "-p", "output_dir", "results"
    run(python, "-m", "papermill", NOTEBOOKS[4], "out.ipynb", *parameters, **options)
    assert (pl.read_table(tmp_path / f"results/{NOTEBOOKS[4].stem}.csv").min_rate_bps > 0).any()
