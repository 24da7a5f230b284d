"""Result files."""

import csv
import os
import tempfile
from types import SimpleNamespace

import pandas as pd
import pytest

import pinchlib as pl
from pinchlib.study.tables import files

from ..helpers import hold_open


def test_text_stays_text_in_a_table(tmp_path):
    names = ["=1+1", " @SUM(A1)", "-x", 'a,"b"\rc', "Zoë"]
    pl.write_table(pd.DataFrame({"scheme": names, "+lead": -1.5}), tmp_path / "t.csv")
    with open(tmp_path / "t.csv", newline="", encoding="utf-8") as file:
        rows = list(csv.reader(file))
    assert rows[0] == ["scheme", "'+lead"]
    expected = ["'=1+1", "' @SUM(A1)", "'-x", 'a,"b"\nc', "Zoë"]
    assert rows[1:] == [[name, "-1.5"] for name in expected]


@pytest.mark.parametrize("failure", [OSError("disk full"), KeyboardInterrupt()])
def test_a_failed_write_leaves_earlier_files_as_they_were(tmp_path, monkeypatch, failure):
    (tmp_path / "a").write_text("old")
    outcomes = iter([None, failure])
    descriptors, unlink = [], os.unlink

    def sync(descriptor):
        descriptors.append((descriptor, os.fstat(descriptor)))
        if error := next(outcomes, failure):
            raise error

    def unlink_as_on_windows(path):
        for descriptor, stat in descriptors:
            if os.path.samestat(stat, os.stat(path)):
                with pytest.raises(OSError):  # It must be closed.
                    os.fstat(descriptor)
        unlink(path)

    monkeypatch.setattr(os, "unlink", unlink_as_on_windows)
    monkeypatch.setattr(os, "fsync", sync)
    with pytest.raises(type(failure)):
        files.write_files({tmp_path / "a": b"new", tmp_path / "b": b"new"})
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("a", "old")]


def test_results_are_kept_under_another_name_if_a_file_is_held_open(tmp_path, monkeypatch):
    for name in ("a.csv", "a-1.csv", "b.csv"):
        (tmp_path / name).write_text("old")
    hold_open(monkeypatch, "a.csv")
    with pytest.raises(OSError, match=r"a\.csv \(In use\), so its new content is in .*a-2\.csv"):
        files.write_files({tmp_path / name: b"new" for name in ("0.pdf", "a.csv", "b.csv")})
    found = {path.name: path.read_text() for path in tmp_path.iterdir()}
    assert [name for name in sorted(found) if found[name] == "new"] == ["0.pdf", "a-2.csv", "b.csv"]
    assert len(found) == 5


def test_a_forbidden_folder_is_tried_once(tmp_path, monkeypatch):
    """Like tempfile on Windows, a retry would take each refusal for a clash of names."""
    tries = []

    def refuse(*arguments, **options):
        tries.append(arguments)
        raise PermissionError(13, "Access is denied")

    with monkeypatch.context() as patch, pytest.raises(ValueError, match="Access is denied"):
        patch.setattr(os, "open", refuse)
        patch.setattr(tempfile, "_os", SimpleNamespace(**vars(os) | {"name": "nt"}))
        files.writable_folder(tmp_path)
    assert len(tries) == 1


def test_an_error_without_a_number_is_named_and_costs_neither_file(tmp_path, monkeypatch):
    def refuse(source, target):
        raise OSError("Unable to move")

    (tmp_path / "a.csv").write_text("old")
    monkeypatch.setattr(os, "replace", refuse)
    with pytest.raises(OSError, match=r"a\.csv \(Unable to move\)"):
        files.write_files({tmp_path / "a.csv": b"new"})
    assert {p.name: p.read_text() for p in tmp_path.iterdir()} == {"a.csv": "old", "a-1.csv": "new"}


@pytest.mark.skipif(os.name != "posix", reason="Links need a privilege on Windows.")
def test_a_link_is_followed_and_permissions_are_kept(tmp_path):
    link, target = tmp_path / "latest.csv", tmp_path / "runs" / "7.csv"
    link.symlink_to("runs/7.csv")
    pl.write_table(pd.DataFrame({"a": [1]}), link)
    target.chmod(0o640)
    files.write_files({link: b"new"})
    assert link.is_symlink() and target.read_text() == "new"
    assert target.stat().st_mode & 0o777 == 0o640

    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(OSError, match="is a folder or a device"):
        pl.write_table(pd.DataFrame({"a": [1]}), tmp_path / "pipe")
    assert (tmp_path / "pipe").is_fifo()


def test_a_cell_that_is_only_a_number_is_no_formula(tmp_path):
    names = dict.fromkeys(("-1", "-1+1", "'-1", "-1e3", "-inf", "-1\n"), "tdma")
    table = pl.sweep(pl.Scenario(2), {"guide_y_m": [[-4], [-2.5]]}, 2, schemes=names)
    pl.write_table(table, tmp_path / "t.csv")
    plain = pd.read_csv(tmp_path / "t.csv")
    assert plain.guide_y_m.unique().tolist() == [-4, -2.5]
    assert plain.scheme.unique().tolist() == ["-1", "'-1+1", "''-1", "-1e3", "'-inf", "'-1\n"]
    pd.testing.assert_frame_equal(pl.read_table(tmp_path / "t.csv"), table)
    assert pl.rerun(plain[:1]).min_rate_bps[0] == table.min_rate_bps[0]

    plain.to_csv(tmp_path / "t.csv", sep=";", decimal=",", index=False)  # A German spreadsheet
    assert pl.read_table(tmp_path / "t.csv").guide_y_m.equals(table.guide_y_m)
