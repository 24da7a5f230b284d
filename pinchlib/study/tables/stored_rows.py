"""The rows in a checkpoint's file: which rows of the run they are, and whether they are intact."""

import hashlib
from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd

from pinchlib.inputs.function_cell import settled_cell
from pinchlib.inputs.parameters import show
from pinchlib.model.parameters import SCENARIO
from pinchlib.study.columns import CALL_COLUMNS, FINGERPRINT, SEAL
from pinchlib.study.tables.parser import parse_table
from pinchlib.study.tables.records import own_arguments, relabelled
from pinchlib.study.tables.text import table_csv

_REAL_FIELDS = [name for name, field in SCENARIO.items() if field.kind in ("real", "reals")]


def seals(table: pd.DataFrame, notes: list[str]) -> list[str]:
    """For each row a digest of its cells and its :func:`note`, and then that note.

    A function's label is left out, since a run may change it.
    """
    names = sorted(set(table) - {*CALL_COLUMNS, SEAL})
    cells = []
    for row, text in zip(table[names].to_numpy(object), notes, strict=True):
        digest = hashlib.sha256(" ".join([*map(_spelling, row), text]).encode()).hexdigest()
        cells.append(f"{FINGERPRINT}{digest[:16]} {text}".strip())
    return cells


def note(sample: object, sides: Collection[tuple[str, bool]]) -> str:
    """A row's sample, and for each layout, whether its windows were shorter than one sample.

    >>> text = note("0 1 2.5 5", {("the row", True), ("single_pa", False)})
    >>> text, split_note(text)[0]
    ('0 1 2.5 5 long:single_pa short:the-row', '0 1 2.5 5')
    """
    words = [f"{'short' if short else 'long'}:{name.replace(' ', '-')}" for name, short in sides]
    return " ".join([str(sample), *sorted(words)]).strip()


def split_note(text: str) -> tuple[str, set[tuple[str, bool]]]:
    """The two parts from which :func:`note` made this text."""
    words = [word.partition(":") for word in text.split()]
    sides = {(name.replace("-", " "), side == "short") for side, _, name in words if name}
    return " ".join(number for number, _, name in words if not name), sides


def _spelling(cell: Any) -> str:
    """The same text for a cell before it is written, and after it is read."""
    try:
        return repr(float(cell))
    except ValueError:
        return ascii(cell.split())


def with_stored_labels(records: pd.DataFrame, stored: pd.DataFrame) -> pd.DataFrame:
    """The records, with those of the file's labels that differ only in what a run had changed."""
    theirs = {cell for name in CALL_COLUMNS if name in stored for cell in stored[name].dropna()}
    ours = {cell for name in CALL_COLUMNS if name in records for cell in records[name]}
    alike = {
        own: cell for own in ours - theirs for cell in theirs if settled_cell(cell, own) == cell
    }
    return relabelled(records, alike)


def row_numbers(
    stored: pd.DataFrame, records: pd.DataFrame, results: Collection[str]
) -> np.ndarray:
    """For each stored row, its number among the run's records, or a ``ValueError``."""
    expected = parse_table(table_csv(records))  # As a file would give it back.
    if odd := {*stored} - {SEAL} ^ {*expected, *results}:
        which = "has the" if (name := min(odd, key=str)) in stored else "has no"
        raise ValueError(f"it {which} column {show(name)}.")

    settings = {}
    reals = [*_REAL_FIELDS, *own_arguments(records)]
    for name in expected:
        if name in ("grid_arguments", "version"):  # An argument of 1 will do for one of 1.0.
            continue
        ours, theirs = set(expected[name]), stored[name].tolist()
        same = {cell: cell for cell in ours}
        for cell in sorted(set(theirs) - ours, key=str):
            same[cell] = _but_for_rounding(cell, ours, name in SCENARIO) if name in reals else None
            if same[cell] is None:
                raise ValueError(f"it has {name} = {show(cell)}.")
        settings[name] = [same[cell] for cell in theirs]

    number_of = {row: i for i, row in enumerate(expected[list(settings)].itertuples(False, None))}
    numbers = [number_of.get(row) for row in zip(*settings.values(), strict=True)]
    if None in numbers:
        raise ValueError(f"its row {numbers.index(None) + 1} is no point of this grid.")
    return np.array(numbers, int)


def _but_for_rounding(cell: Any, axis: set[Any], may_be_list: bool) -> Any:
    """The value on a grid's axis that differs from the cell in its last digits only, or None.

    Rounding errors follow the axis' largest value: ``arange`` gives 5e-17 for 0. But on a
    logarithmic axis that would join distinct values, so the gap to the next one counts too.
    """
    own = _numbers(cell, may_be_list)
    alike = {value: n for value in axis if len(n := _numbers(value, may_be_list)) == len(own) > 0}
    if not alike:
        return None
    distances = {value: np.abs(numbers - own).max() for value, numbers in alike.items()}
    nearest, *others = sorted(distances, key=distances.__getitem__)
    largest = max(np.abs(numbers).max() for numbers in alike.values())
    gap = distances[others[0]] if others else np.inf
    return nearest if distances[nearest] <= min(1e-13 * largest, 1e-9 * gap) else None


def _numbers(cell: Any, may_be_list: bool) -> np.ndarray:
    """The finite real numbers that a cell holds, if it holds nothing else."""
    if isinstance(cell, bool) or (isinstance(cell, str) and not may_be_list):
        return np.empty(0)
    try:
        numbers = np.array([word.strip("[]") for word in str(cell).split()], float)
    except ValueError:
        return np.empty(0)
    return numbers if np.isfinite(numbers).all() else np.empty(0)
