"""The CSV form of a table, both ways: one header row, no empty cell, and text that stays text."""

import csv
import io
import math
import os
import re
from collections.abc import Sequence
from contextlib import suppress
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from pinchlib.inputs.parameters import show
from pinchlib.inputs.text import read_text
from pinchlib.model.parameters import FIELDS
from pinchlib.study.parameters import PARAMETERS
from pinchlib.study.records import TEXT_COLUMNS

_FORMULA = re.compile(r"'*\s*[=+\-@]")
_DECIMAL_COMMA = re.compile(r"^(-?\d+),(\d+(?:[eE][+-]?\d+)?)$")
_SWEEP = {"scheme", "method", "min_rate_bps"}
_KNOWN = {*FIELDS, *TEXT_COLUMNS, "trials", "seed", "min_rate_bps", "stderr_bps", "outage"}
_PER_USER = re.compile(r"(.+)_user(\d+)", re.S)


def table_csv(table: pd.DataFrame | pd.Series) -> str:
    """A table as CSV text."""
    flat = _flat(table)
    for i, (name, dtype) in enumerate(flat.dtypes.items()):
        if dtype.kind == "O":
            cells = flat.iloc[:, i].astype(object)
            guarded = [_guarded(cell, name not in TEXT_COLUMNS) for cell in cells]
            flat.isetitem(i, pd.Series(guarded, flat.index, object))
    flat.columns = [_guarded(name, False) for name in flat.columns]
    return flat.to_csv(index=False, na_rep="nan", lineterminator="\n")


def _flat(table: Any) -> pd.DataFrame:
    """A copy with one label for each column, and with its index among the columns."""
    if isinstance(table, pd.Series):
        table = table.to_frame("value" if table.name is None else table.name)
    if not isinstance(table, pd.DataFrame):
        raise ValueError(f"table = {show(table)}. Allowed: a pandas DataFrame or Series.")
    labels = list(table.columns)
    if table.columns.names == ["scheme", "user"]:
        labels = [f"{scheme}_user{user}" for scheme, user in labels]
    flat = table.set_axis([_joined(label) for label in labels], axis=1).reset_index(drop=True)
    if _only_counts_rows(table):
        return flat
    place = 0
    for level, name in enumerate(table.index.names):
        values = pd.Series(table.index.get_level_values(level))
        name = _joined(name) if name is not None else "index" + "_" * level
        if name in flat and flat[name].equals(values):
            continue
        while name in flat:
            name = f"{name}_"
        flat.insert(place, name, values)
        place += 1
    return flat


def _joined(label: Any) -> Any:
    if isinstance(label, tuple):
        return "_".join(str(part) for part in label if part != "")
    return label


def _only_counts_rows(table: pd.DataFrame) -> bool:
    """True for 0, 1, 2, ..., and for the row numbers left by picking or joining a sweep's rows."""
    index = table.index
    if index.nlevels > 1 or index.dtype.kind not in "iu" or index.name not in (None, "drop"):
        return len(index) == 0 and index.names == [None]
    says_what_it_is = any(name in PARAMETERS or name in TEXT_COLUMNS for name in table.columns)
    return index.equals(pd.RangeIndex(len(index))) or (index.name is None and says_what_it_is)


def _guarded(cell: Any, may_hold_numbers: bool) -> Any:
    """Put an apostrophe before text that a spreadsheet would run, or a reader take for a value."""
    if not isinstance(cell, str):
        return cell
    cell = cell.replace("\r\n", "\n").replace("\r", "\n")
    return "'" + cell if _needs_guard(cell, may_hold_numbers) else cell


def _needs_guard(text: str, may_hold_numbers: bool) -> bool:
    looks_like_a_value = may_hold_numbers and not isinstance(_value(text.lstrip("'")), str)
    return bool(_FORMULA.match(text)) or looks_like_a_value


def _value(text: str) -> Any:
    """The number or truth value that a cell spells, or else its text."""
    for kind in (int, float):
        with suppress(ValueError):
            return kind(text)
    return {"true": True, "false": False, "": math.nan}.get(text.strip().lower(), text)


def _unguarded(text: str, may_hold_numbers: bool) -> str:
    return text[1:] if text[:1] == "'" and _needs_guard(text, may_hold_numbers) else text


def read_table(path: str | os.PathLike[str]) -> pd.DataFrame:
    """Read what :func:`write_table`, a notebook or the command saved, in any release.

    Numbers come back with every digit, and text as text: a scheme named ``"1"`` or ``"NA"`` keeps
    its name. A table from ``simulate(per_user=True)`` gets its (scheme, user) columns back. Any
    other index or column levels stay as they were written: as plain columns.
    """
    text = read_text(path, any_size=True)
    try:
        return parse_table(text)
    except (ValueError, csv.Error) as error:
        raise ValueError(f"{path}: {error}") from None


def parse_table(text: str) -> pd.DataFrame:
    """The table in a CSV text. A spreadsheet may have saved it with semicolons or tabs."""
    text = re.sub(r"\A(?:sep=.\n|[,;\t ]*\n)+", "", text)
    first_line = re.sub(r'"[^"]*"', "", text[:100_000]).partition("\n")[0]
    delimiter = next((mark for mark in ",;\t" if mark in first_line), ",")
    rows = _rows(text, delimiter)
    is_sweep = set(rows[0]) >= _SWEEP
    labels, n_levels = _header([[_unguarded(cell, False) for cell in row] for row in rows[:4]])
    columns = list(zip(*rows[n_levels:], strict=True)) or [()] * len(labels)
    if delimiter != ",":
        columns = [tuple(_DECIMAL_COMMA.sub(r"\1.\2", c) for c in cells) for cells in columns]
    table = pd.DataFrame(dict(enumerate(map(_column, labels, columns))))
    table = table.set_axis(labels, axis=1)
    if is_sweep:
        _check_numbers(table)
    return _with_users(table)


def _rows(text: str, delimiter: str) -> list[list[str]]:
    """All rows, of one length. pandas would fill a short one, and hide that a file was cut off."""
    padded = f"{delimiter} min_rate_bps" in text[:10_000]
    reader = csv.reader(
        io.StringIO(text), delimiter=delimiter, strict=True, skipinitialspace=padded
    )
    rows: list[list[str]] = []
    for row in reader:
        if not "".join(row).strip():
            continue
        names = [cell.strip().lower().replace(" ", "_") for cell in row] if len(rows) < 9 else []
        if set(names) >= _SWEEP:  # A sweep's header, perhaps tidied by hand or under a title.
            rows = [[n if n in _KNOWN else cell for n, cell in zip(names, row, strict=True)]]
            continue
        if rows and len(row) != len(rows[0]):
            raise ValueError(
                f"line {reader.line_num} has {len(row)} cells, but the header has {len(rows[0])}. "
                "Allowed: a whole table, with its header in the first line."
            )
        rows.append(row)
    if not rows:
        raise ValueError("the file is empty. Allowed: a header, and rows under it.")
    return rows


def _header(rows: list[list[str]]) -> tuple[list[str], int]:
    """The labels, and the rows that they take. Release 0.1.0 wrote a row for each column level."""
    names, n_levels = list(dict.fromkeys(rows[0])), 1
    users = [str(m) for m in range(len(rows[0]) // len(names))]
    if len(rows) > 2 and rows[1] == users * len(names):
        are_rates = all(isinstance(_value(cell), float) for cell in rows[2])
        if are_rates and not any(name in PARAMETERS for name in names):
            return [f"{name}_user{user}" for name, user in zip(*rows[:2], strict=True)], 2
    if len(names) < len(rows[0]):  # Repeated names are a level if the rows below complete a grid.
        for depth in range(len(rows) - 1, 1, -1):
            labels = [label for label in zip(*rows[:depth], strict=True) if all(label)]
            levels = [dict.fromkeys(level) for level in zip(*labels, strict=True)]
            if len(labels) > 1 and labels == list(product(*levels)):
                n_levels = depth
    return [_joined(label) for label in zip(*rows[:n_levels], strict=True)], n_levels


def _column(label: str, cells: Sequence[str]) -> pd.Series:
    """A column with its type. Python's own float() gives back every digit."""
    if label in TEXT_COLUMNS:
        missing = [] if label == "scheme" else ["nan", ""]
        return pd.Series([math.nan if c in missing else _unguarded(c, False) for c in cells])
    for kind in (int, float):
        with suppress(ValueError, OverflowError):
            return pd.Series(np.fromiter(map(kind, cells), kind))
    values = map(_value, cells)  # Mixed, as n_subcarriers is with auto and 256.
    return pd.Series([_unguarded(v, True) if isinstance(v, str) else v for v in values])


def _check_numbers(table: pd.DataFrame) -> None:
    """A spreadsheet may have dressed a sweep's numbers in thousands marks or units."""
    for name, column in table.items():
        if name in _KNOWN and name not in (*TEXT_COLUMNS, "n_subcarriers", "coupling"):
            for row, cell in enumerate(column if column.dtype.kind == "O" else (), 1):
                if isinstance(cell, str):
                    raise ValueError(
                        f"row {row} has {name} = {show(cell)}. Allowed: a plain number, with a "
                        "decimal point, no thousands marks and no unit."
                    )


def _with_users(table: pd.DataFrame) -> pd.DataFrame:
    """Give a table of each user's rates the index and the columns that ``simulate`` gave it."""
    rates = table.set_index("drop") if list(table.columns[:1]) == ["drop"] else table
    matches = [match for label in rates if (match := _PER_USER.fullmatch(label))]
    if not matches or len(matches) < rates.shape[1]:
        return rates
    labels = [(match[1], int(match[2])) for match in matches]
    columns = pd.MultiIndex.from_tuples(labels, names=["scheme", "user"])
    return rates.set_axis(columns, axis=1).rename_axis("drop")
