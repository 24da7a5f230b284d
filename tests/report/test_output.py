"""Result files."""

import csv
import os

import pandas as pd
import pytest

import pinchlib as pl
from pinchlib.report import output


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

    def sync(descriptor):
        if error := next(outcomes, failure):
            raise error

    monkeypatch.setattr(os, "fsync", sync)
    with pytest.raises(type(failure)):
        output.write_files({tmp_path / "a": b"new", tmp_path / "b": b"new"})
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("a", "old")]
