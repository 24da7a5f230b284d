"""A result table on disk that grows by each finished point, so that a sweep can go on from it."""

import csv
import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from pinchlib._version import __version__
from pinchlib.inputs.parameters import Parameter, show
from pinchlib.inputs.text import decoded, whole_lines
from pinchlib.inputs.warning import warn
from pinchlib.model.frame import report_side
from pinchlib.study.columns import SEAL
from pinchlib.study.run.grid import Point
from pinchlib.study.run.planning import Plan
from pinchlib.study.run.runner import Runner
from pinchlib.study.run.summary import Summary
from pinchlib.study.run.task import agree
from pinchlib.study.tables.files import check_csv_name, locked, writable_folder, write_files
from pinchlib.study.tables.parser import parse_table
from pinchlib.study.tables.records import settled, with_results
from pinchlib.study.tables.spot_check import Sample, blame, functions_behind, spot_check
from pinchlib.study.tables.stored_rows import (
    note,
    row_numbers,
    seals,
    split_note,
    with_stored_labels,
)
from pinchlib.study.tables.text import table_csv

_PATH = Parameter("checkpoint", "File for the finished points", "path")


class Checkpoint:
    """The results of a sweep so far. A file that turns out to hold anything else is left whole.

    Each row of the file ends in a seal: a digest of its cells, a :class:`Sample` if a user's
    function went into it, and the sides of one sample on which its FFT windows lay. A point whose
    seals do not hold is computed again, and until then it stays in the file as it was.

    Args:
        path: The file, which need not exist.
        records: The sweep's whole table, without its results.
        points: The points of those records.
    """

    def __init__(
        self,
        path: Any,
        records: pd.DataFrame,
        points: Sequence[Point],
        plan: Plan,
        summary: Summary,
        trials: int,
    ) -> None:
        self._name, self._path = f"checkpoint = {show(path)}", Path(_PATH.read(path))
        if self._path.exists() and not self._path.is_file():
            raise ValueError(f"{self._name} is no file. Allowed: a CSV file's path.")
        check_csv_name(self._path)
        self._path = self._path.resolve()  # A scheme may change the working directory.
        self._records, self._plan, self._summary, self._trials = records, plan, summary, trials
        self._points, self._names = points, list(plan.job.schemes)
        rows = np.arange(len(records)).reshape(len(points), -1)
        self._rows_of = dict(zip(points, rows, strict=True))
        self._results = {n: np.full(len(records), np.nan) for n in summary.columns(points[:1])}
        self._samples = [Sample() for _ in range(len(records))]
        self._sides: dict[Point, set[tuple[str, bool]]] = {}
        self._done: set[Point] = set()
        self._unsealed: dict[Point, pd.DataFrame] = {}  # Their rows, as the file had them.
        self._unsteady: set[str] = set()  # The schemes that do not repeat themselves.
        self._can_append = False  # Only to a file that we wrote, and know to end with a whole row.
        self._has_new_points = self._has_warned = self._is_refused = False

    @contextmanager
    def opened(self, runner: Runner) -> Iterator[list[Point]]:
        """Hold the file, check what it has, and give the points that are left to compute."""
        writable_folder(self._path.parent)
        self._sides = runner.sides
        with locked(self._path, self._name):
            found = self._path.read_bytes() if self._path.exists() else b""
            try:
                self._load(found)
            except (ValueError, csv.Error) as error:
                raise self._refusal(str(error).partition(" Allowed")[0]) from None
            for layout_name, is_short in sorted(set().union(*self._sides.values())):
                report_side(layout_name, is_short)
            if self._done or self._unsealed:
                self._check_functions(runner)
                again = f" Another {len(self._unsealed):,} cannot be trusted, and will be computed."
                status = self._status() + (again if self._unsealed else "")
                print(f"Resuming: {status}", file=sys.stderr, flush=True)
            left = [point for point in self._points if point not in self._done]
            try:
                yield sorted(left, key=lambda point: point not in self._unsealed)
            except BaseException as error:
                if self._has_new_points and self._is_refused:  # Undo the points that did agree.
                    write_files({self._path: found}, keep_elsewhere=False)
                elif self._has_new_points:  # Rewrite it, since a function's label may have changed.
                    self._save()
                if not self._is_refused:
                    error.add_note(f"{self._status()} The same call goes on from there.")
                raise
            self._save()

    def add(self, point: Point, first: int, rates: np.ndarray) -> None:
        """Take in a point's next (drops, schemes, users) rates, and save it after its last."""
        rows = self._rows_of[point]
        for s, name in enumerate(self._names):
            if functions_behind(self._plan.job, name):
                self._samples[rows[s]].add(first, rates[:, s])
        if first + len(rates) < self._trials:
            return
        for name, values in self._summary.columns([point]).items():
            self._results[name][rows] = values
        if point in self._unsealed:
            self._check_stored_rates(point)
            del self._unsealed[point]
            self._can_append = False
        self._done.add(point)
        self._has_new_points = True
        self._save(point if self._can_append else None)

    def table(self, rows: np.ndarray | slice = slice(None)) -> pd.DataFrame:
        """The records with their results."""
        results = {name: values[rows] for name, values in self._results.items()}
        return with_results(self._records.iloc[rows], results)

    def _status(self) -> str:
        count = f"{len(self._done):,} of {len(self._points):,}"
        return f"{count} points are in the checkpoint {self._path.name}."

    def _refusal(self, reason: str) -> ValueError:
        self._is_refused = True
        return ValueError(
            f"{self._name} is not from this run, and is left as it is: {reason} Allowed: a new "
            "file, or the call that wrote this one. To keep these rows anyway, sweep the other "
            "points into a new file, and join the two tables."
        )

    def _load(self, data: bytes) -> None:
        """Take in the points that have all their rows. A crash may have cut the last one short."""
        if table_csv(self.table(slice(0))).encode().startswith(data.rstrip(b"\0")):
            return  # It has nothing but the start of our header.
        whole = whole_lines(data) or data
        stored = parse_table(decoded(whole, self._path, is_table=True))
        self._records = with_stored_labels(self._records, stored)
        stored.index = row_numbers(stored, self._records, self._results)
        stored = stored.reindex(columns=[*self.table(slice(0)), SEAL])
        stored = stored[~stored[list(self._results)].reset_index().duplicated().to_numpy()]
        if stored.index.has_duplicates:
            twice = self._points[stored.index[stored.index.duplicated()][0] // len(self._names)]
            raise ValueError(f"it has the point {twice.name} twice, with different results.")

        numbers, counts = np.unique(stored.index // len(self._names), return_counts=True)
        complete = numbers[counts == len(self._names)]
        last = {*(stored.index[-1:] // len(self._names))} if len(complete) or whole != data else ()
        if set(numbers) - {*complete, *last}:
            raise ValueError("it lacks the rows of some schemes.")
        notes = [str(cell).partition(" ")[2] for cell in stored[SEAL]]
        is_sealed = (stored[SEAL] == seals(stored, notes)) & (stored.version == __version__)
        sealed = pd.Series(notes, stored.index, object)[is_sealed].to_dict()
        for name, values in self._results.items():
            values[stored.index] = stored[name]
        for point in (self._points[number] for number in complete):
            rows = self._rows_of[point]
            if all(row in sealed for row in rows):
                self._done.add(point)
                for row in rows:
                    sample, self._sides[point] = split_note(sealed[row])
                    self._samples[row] = Sample.parse(sample)
            else:
                self._unsealed[point] = stored.loc[rows]

    def _check_functions(self, runner: Runner) -> None:
        if not (job := self._plan.job).has_user_code:
            return
        held = [*(point for point in self._points if point in self._done), *self._unsealed]
        samples = {point: [self._samples[row] for row in self._rows_of[point]] for point in held}
        try:
            changed, self._unsteady = spot_check(samples, self._plan, runner, self._trials)
        except Exception as error:
            error.add_note(f"That drop was computed again to check {self._path.name}.")
            raise
        if changed:
            raise self._refusal(
                f"your {blame(job, changed)} now gives other rates, as at the point "
                f"{next(iter(changed.values())).name}."
            )
        if self._unsteady:
            warn(
                f"The checkpoint {self._path.name} could not be checked, and is taken on trust: "
                f"your {blame(job, self._unsteady)} gives other rates each time that it is called "
                "on a drop. To mend that, draw random numbers from rng alone, and keep no state."
            )

    def _check_stored_rates(self, point: Point) -> None:
        """Rows that differ from what this run computes may be another run's, so they must stay."""
        rates = self._results["min_rate_bps"][self._rows_of[point]]
        stored = self._unsealed[point]
        rows = zip(self._names, rates, stored.min_rate_bps, stored.version, strict=True)
        for name, new, old, version in rows:
            if not (name in self._unsteady or np.isnan(old) or agree(new, old)):
                functions = blame(self._plan.job, [name])
                source = f"this call, with your {functions}," if functions else "this call"
                hint = "If that cell was only rounded, clear it."
                if version != __version__:
                    hint = f"That row is from release {version}, and this is {__version__}."
                raise self._refusal(
                    f"it has min_rate_bps = {old:.9g} for {show(name)} at the point {point.name}, "
                    f"where {source} computes {new:.9g}. {hint}"
                )

    def _save(self, new: Point | None = None) -> None:
        """Append a new point in one write, or else replace the file, whole or not at all."""
        if new is None:
            self._records = settled(self._records, self._plan.job, self._points)
        points = [new] if new else [point for point in self._points if point in self._done]
        rows = np.concatenate([self._rows_of[point] for point in points])
        table = self.table(rows)
        sides = [self._sides[point] for point in points for _ in self._names]
        table[SEAL] = seals(table, list(map(note, (self._samples[row] for row in rows), sides)))
        kept = [] if new else [old.astype(object) for old in self._unsealed.values()]
        data = table_csv(pd.concat([table, *kept]).sort_index()).encode()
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
                return self._save()
            if not self._has_warned:
                self._has_warned = True
                warn(
                    f"The checkpoint {self._path} cannot be written ({error.strerror or error}). "
                    "The run goes on, and tries again after each point."
                )
