"""A result table on disk that grows by each finished point, so that a sweep can go on from it."""

import csv
import os
import sys
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from pinchlib.inputs.function_cell import settled_cell
from pinchlib.inputs.parameters import Parameter, show
from pinchlib.inputs.text import read_text
from pinchlib.study.files import writable_folder, write_files
from pinchlib.study.records import CALL_COLUMNS, relabelled, with_results
from pinchlib.study.table_parser import parse_table
from pinchlib.study.table_text import table_csv

_PATH = Parameter("checkpoint", "File for the finished points", "path")


class Checkpoint:
    """The results of a sweep so far. A file that holds anything else is never written to.

    Args:
        path: The file, which need not exist.
        records: The sweep's whole table, without its results.
        names: The columns of the results.
        size: The number of rows for each point.

    Attributes:
        records: Those records.
        done: The numbers of the finished points.
    """

    def __init__(self, path: Any, records: pd.DataFrame, names: list[str], size: int) -> None:
        self._path, self.records, self._size = Path(_PATH.read(path)), records, size
        self._results = {name: np.full(len(records), np.nan) for name in names}
        self.done: set[int] = set()
        self._can_append = False  # Only to a file that we wrote, and know to end with a whole row.
        self._has_warned = False
        if self._path.exists() and not self._path.is_file():
            raise ValueError(f"checkpoint = {show(path)} is no file. Allowed: a CSV file's path.")
        self._path = self._path.resolve()  # A scheme may change the working directory.
        writable_folder(self._path.parent)
        if self._path.exists() and (text := read_text(self._path, is_table=True)):
            try:
                self._load(text)
            except (ValueError, csv.Error) as error:
                raise ValueError(
                    f"checkpoint = {show(path)} is not from this run, and is left as it is: "
                    f"{str(error).partition(' Allowed')[0]} Allowed: a new file, or the call that "
                    "wrote this one."
                ) from None
            print(f"Resuming: {self.status()}", file=sys.stderr, flush=True)

    def status(self) -> str:
        """How far the run has got."""
        count = len(self.records) // self._size
        return f"{len(self.done):,} of {count:,} points are in the checkpoint {self._path.name}."

    def add(self, point: int, results: dict[str, np.ndarray]) -> None:
        """Save one more point. A file that cannot be written does not end the run."""
        rows = slice(point * self._size, (point + 1) * self._size)
        for name, values in results.items():
            self._results[name][rows] = values
        self.done.add(point)
        self._save([point] if self._can_append else None)

    def relabel(self, records: pd.DataFrame) -> None:
        """Take the records as the run has left them, also into the file if they are new."""
        if records is not self.records:
            self.records = records
            if self.done:
                self._save(None)

    def finish(self) -> pd.DataFrame:
        """The whole table, which the file then holds in the grid's order."""
        self._save(None)
        return with_results(self.records, self._results)

    def _save(self, new: list[int] | None) -> None:
        """Append the new points in one write, or else replace the file, whole or not at all."""
        points = np.array(new or sorted(self.done))
        rows = (points[:, None] * self._size + np.arange(self._size)).ravel()
        results = {name: values[rows] for name, values in self._results.items()}
        data = table_csv(with_results(self.records.iloc[rows], results)).encode()
        self._can_append = False
        try:
            if new:
                with open(self._path, "r+b") as file:  # "ab" would start a file with no header.
                    file.seek(0, os.SEEK_END)
                    file.write(data.partition(b"\n")[2])
                    file.flush()
                    os.fsync(file.fileno())
            else:
                write_files({self._path: data}, keep_elsewhere=False)
            self._can_append = True
        except OSError as error:
            if new and isinstance(error, FileNotFoundError):  # It was deleted or moved away.
                return self._save(None)
            if not self._has_warned:
                self._has_warned = True
                warnings.warn(
                    f"The checkpoint {self._path} cannot be written ({error.strerror}). The run "
                    "goes on, and tries again after each point.",
                    stacklevel=2,
                )

    def _load(self, text: str) -> None:
        """Take in the points that have all their rows. A kill may have cut the last one short."""
        stored = parse_table(text[: text.rfind("\n") + 1] or text)
        theirs = {cell for name in CALL_COLUMNS if name in stored for cell in stored[name].dropna()}
        ours = {
            cell for name in CALL_COLUMNS if name in self.records for cell in self.records[name]
        }
        alike = {
            own: cell for own in ours - theirs for cell in theirs if settled_cell(cell, own) == cell
        }
        self.records = relabelled(self.records, alike)  # They differ only in what the run changed.
        expected = parse_table(table_csv(self.records))  # As a file would give it back.
        if odd := {*stored} ^ {*expected, *self._results}:
            which = "has the" if (name := min(odd, key=str)) in stored else "has no"
            raise ValueError(f"it {which} column {show(name)}.")
        expected = expected.drop(columns="grid_arguments", errors="ignore")  # 1 will do for 1.0.
        for name in expected:
            if others := set(stored[name]) - set(expected[name]):
                raise ValueError(f"it has {name} = {show(min(others, key=str))}.")

        number_of = {row: i for i, row in enumerate(expected.itertuples(index=False, name=None))}
        rows = [number_of.get(row) for row in stored[list(expected)].itertuples(False, None)]
        if None in rows:
            raise ValueError(f"its row {rows.index(None) + 1} is no point of this grid.")
        numbers = np.array(rows, int)
        points, counts = np.unique(np.unique(numbers) // self._size, return_counts=True)
        self.done = set(points[counts == self._size].tolist())
        if not self.done or set(points) - self.done - {numbers[-1] // self._size}:
            raise ValueError("it lacks the rows of some schemes.")
        for name, values in self._results.items():
            values[numbers] = stored[name]
