"""What a build must not lose or leave behind, however it ends."""

import errno
import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import kernels
import nbformat
import pytest
from edition import folder
from stage import staged

from ..helpers import ROOT, book_builder, hold_open

pytestmark = pytest.mark.slow


def test_a_new_edition_removes_only_our_unchanged_files(tmp_path):
    folder.replace(
        tmp_path, {f"results/{name}": b"old" for name in ("a", "edited", "stale", "kept")}
    )
    for name in ("edited", "kept", "mine", "in the way"):
        (tmp_path / "results" / name).write_text("mine")
    folder.replace(tmp_path, {f"results/{name}": b"new" for name in ("a", "edited", "in the way")})
    found = {path.name: path.read_text() for path in (tmp_path / "results").iterdir()}
    mine = dict.fromkeys(["edited.1.bak", "kept", "mine", "in the way.1.bak"], "mine")
    assert found == mine | dict.fromkeys(["a", "edited", "in the way"], "new")


def test_a_failed_build_loses_no_earlier_edition(tmp_path, monkeypatch):
    def fail(*_):
        raise SystemExit("failed")

    folder.replace(tmp_path, {"html/index.html": b"earlier"})
    (tmp_path / "p.yaml").write_text("trials: 1")
    monkeypatch.setattr("edition.execute", fail)
    with pytest.raises(SystemExit, match="failed"):
        book_builder().main(["--params", str(tmp_path / "p.yaml"), "--out", str(tmp_path)])
    assert (tmp_path / "html/index.html").read_text() == "earlier"


def test_the_sources_and_a_strangers_book_are_no_place_for_an_edition(tmp_path):
    (tmp_path / "html").mkdir()
    (tmp_path / "html/index.html").touch()
    for out in (ROOT, ROOT / "book/mine", ROOT / "_build", ROOT / "_build/html/mine", tmp_path):
        with pytest.raises(ValueError, match="Allowed"), folder.claimed(str(out), ROOT):
            pass


def test_the_books_build_deletes_no_edition(tmp_path):
    folder.replace(tmp_path / "html/mine", {"results/a": b"mine"})
    with pytest.raises(SystemExit, match="would delete the edition"):
        book_builder().build(ROOT, tmp_path / "html", [])


@pytest.fixture
def earlier(tmp_path):
    """An edition in which the user has edited a file."""
    folder.replace(tmp_path, {f"results/{name}": b"old" for name in ("a", "edited", "stale", "z")})
    (tmp_path / "results/edited").write_text("mine")
    return tmp_path


def rebuild(place, content="new"):
    with folder.claimed(str(place), ROOT):
        folder.replace(
            place, {f"results/{name}": content.encode() for name in ("a", "edited", "z")}
        )


def contents(place):
    return {path.name: path.read_text() for path in (place / "results").iterdir()}


def test_a_full_disk_changes_nothing(earlier, monkeypatch):
    before, room = contents(earlier), iter(range(3))

    def fsync(_):
        if next(room, None) is None:
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", fsync)
    with pytest.raises(OSError, match="No space"):
        rebuild(earlier)
    assert contents(earlier) == before


@pytest.mark.parametrize("name", ["a", "edited", "stale"])
def test_a_file_that_is_held_open_costs_no_other(earlier, monkeypatch, capsys, name):
    def unless_held(action):
        def act(path, *arguments, **options):
            if path.name == name:
                raise PermissionError(13, "In use")
            return action(path, *arguments, **options)

        return act

    before = contents(earlier)
    hold_open(monkeypatch, name)
    for action in ("rename", "unlink"):
        monkeypatch.setattr(Path, action, unless_held(getattr(Path, action)))
    rebuild(earlier)
    found = contents(earlier)
    assert found[name] == before[name] and "In use" in capsys.readouterr().out
    assert list(found.values()).count("new") == 3 and "mine" in found.values()


@pytest.mark.parametrize("moves", range(4))
def test_after_a_kill_the_next_build_knows_its_own_files(earlier, monkeypatch, moves):
    replace, left = os.replace, iter(range(moves))

    def until_killed(*paths):
        if next(left, None) is None:
            raise SystemExit
        replace(*paths)

    monkeypatch.setattr(os, "replace", until_killed)
    monkeypatch.setattr(Path, "unlink", lambda *_, **__: None)  # Nothing is cleaned up.
    with pytest.raises(SystemExit):
        rebuild(earlier, "killed")
    monkeypatch.undo()
    assert list(earlier.rglob("*.part"))
    rebuild(earlier)
    assert contents(earlier) == {"edited.1.bak": "mine"} | dict.fromkeys(
        ["a", "edited", "z"], "new"
    )
    assert not list(earlier.rglob("*.part"))


@pytest.mark.skipif(os.name != "posix", reason="needs links")
def test_an_editors_link_to_nowhere_stays_out_of_the_stage(tmp_path):
    for name in ("book", "notebooks"):
        (tmp_path / name).mkdir()
    shutil.copy(ROOT / "_toc.yml", tmp_path)
    (tmp_path / "book/page.md").write_text("text")
    for name, target in [(".#page.md", "me@host.1"), ("lost.md", "absent"), ("link.md", "page.md")]:
        (tmp_path / "book" / name).symlink_to(target)
    with staged(tmp_path, {}) as stage:
        assert sorted(os.listdir(stage / "book")) == ["link.md", "page.md"]


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
@pytest.mark.parametrize("victim", ["build", "kernel"])
def test_ctrl_c_or_a_dead_kernel_ends_all_kernels_with_one_line(tmp_path, victim):
    """The notebooks would run for an hour, so the build ends only if it stops them."""
    (tmp_path / "notebooks").mkdir()
    for name in "abc":
        source = f"import os, time\nos.mkdir(f'../{name}.{{os.getpid()}}')\ntime.sleep(3600)"
        notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(source)])
        notebook.metadata.language_info = {"name": "python"}
        nbformat.write(notebook, tmp_path / f"notebooks/{name}.ipynb")
    program = (
        "import signal, sys, pathlib, tools, kernels; tools.set_up_terminal();"
        "signal.signal(signal.SIGINT, signal.default_int_handler);"
        "kernels.execute(pathlib.Path(sys.argv[1]), list('abc'))"
    )
    options = {"cwd": ROOT / "book", "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", program, tmp_path], **options) as build:
        try:
            while len(started := list(tmp_path.glob("?.*"))) < 2 and build.poll() is None:
                time.sleep(0.1)
            pids = [int(path.suffix[1:]) for path in started]
            if victim == "build":
                build.send_signal(signal.SIGINT)
            else:
                os.kill(pids[0], signal.SIGKILL)
            said = build.communicate(timeout=300)[1]
        finally:
            build.kill()
    (line,) = said.splitlines()
    assert build.returncode and ("interrupted" if victim == "build" else "has stopped") in line
    for pid in pids:
        with pytest.raises(ProcessLookupError):
            os.kill(pid, 0)


def test_a_full_disk_in_a_notebook_gets_one_line(tmp_path):
    (tmp_path / "notebooks").mkdir()
    cell = nbformat.v4.new_code_cell("raise OSError(28, 'No space left on device')")
    notebook = nbformat.v4.new_notebook(cells=[cell])
    notebook.metadata.language_info = {"name": "python"}
    nbformat.write(notebook, tmp_path / "notebooks/a.ipynb")
    with pytest.raises(SystemExit, match=r"^a failed: .*No space left.*changed\.$"):
        kernels.execute(tmp_path, ["a"])
