"""Result files."""

import csv
import os
import tempfile
from types import SimpleNamespace

import pandas as pd
import pytest

import pinchlib as pl
from pinchlib.study import files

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
