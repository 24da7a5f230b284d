"""CSV files of user positions."""

import csv
import io
import os
import re
from collections.abc import Iterator
from decimal import Decimal
from itertools import islice
from typing import NamedTuple

import numpy as np

from pinchlib.inputs import units
from pinchlib.inputs.parameters import show
from pinchlib.inputs.text import read_text

_DELIMITERS = "\t;|, "  # The rarer a character is in text and numbers, the sooner it is tried.
_LOOKAHEAD = 100  # Rows in which the header, or the first position, must come.
_WORD = r"(?:user|pos|position|coord|coordinate)"
_HEADING = re.compile(
    rf"#?\s*(?:{_WORD}[ _.-]*)?([xy])(?:[ _.-]*{_WORD})?"
    r"(?:\s*[(\[]\s*(?:in )?([^)\]]*?)\s*[)\]]|(?:[ _]in[ _]|\s*[ _/]\s*)([a-z]+))?",
    re.I,
)
_NUMERIC = re.compile(r"[+-]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][+-]?\d+)?\s*(?:[cmk]?m)?")
_DOUBTFUL_ROW = re.compile(r"(?:totals?|sum|mean|average):?|#(?!\d+$).*", re.I)
_SHEET_ERROR = re.compile(r"#[A-Z][A-Z/0]*[!?]|#N/A")
_METRES = {"metre", "metres", "meter", "meters"}

Row = tuple[int, list[str]]


class _Layout(NamedTuple):
    delimiter: str
    first_line: int
    columns: tuple[int, int]
    column_units: tuple[str, str]
    width: int


def read_users(path: str | os.PathLike[str]) -> np.ndarray:
    """Read (M, 2) positions in metres from a CSV file.

    The columns named x and y are used, in any order and letter case, with or without a unit such
    as ``x (cm)``. Other columns, a title and empty rows are passed over. Without a header, each
    row must hold exactly two numbers, x then y. Whatever is ambiguous is refused with its line.

    >>> import pinchlib as pl
    >>> read_users(pl.sample_path("desks.csv")).shape
    (18, 2)
    """
    text = read_text(path)
    try:
        layout = _find_layout(text)
        points = _read_points(text, layout)
    except ValueError as error:
        raise ValueError(f"{path}, {error}") from None
    if not points:
        raise ValueError(f"{path}: no positions under the header. Allowed: one or more rows.")
    return np.array(points)


def _rows(text: str, delimiter: str) -> Iterator[Row]:
    """The rows that hold something, with their line numbers."""
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for row in reader:
            cells = [units.tidy(cell) for cell in row]
            if any("\n" in cell and delimiter in cell.split("\n", 1)[1] for cell in cells):
                raise csv.Error("a quotation mark is left open and takes in the next rows")
            if any(cells):
                yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise ValueError(f"line {line}: not valid CSV ({error}).") from None


def _find_layout(text: str) -> _Layout:
    heads: dict[str, list[Row]] = {}
    for delimiter in _DELIMITERS:
        head = heads[delimiter] = []
        try:
            head.extend(islice(_rows(text, delimiter), _LOOKAHEAD))
        except ValueError:
            continue  # If this is the right delimiter, reading the rows will say what is wrong.
    for delimiter, head in heads.items():
        for line, cells in head:
            after_hash = delimiter == " " and cells[0] == "#"  # As numpy.savetxt writes a header.
            if layout := _header(delimiter, line, cells[1:] if after_hash else cells):
                return layout
    for delimiter, head in heads.items():
        if any(len(_numbers(cells)) >= 2 for _, cells in head):
            return _without_header(delimiter, head)
    raise ValueError("line 1: no positions found. Allowed: a header x,y and a row for each user.")


def _numbers(cells: list[str]) -> list[int]:
    return [i for i, cell in enumerate(cells) if len(cell) < 200 and _NUMERIC.fullmatch(cell)]


def _is_comment(cells: list[str]) -> bool:
    """A # alone does not say: #DIV/0! is a spreadsheet's error, and #7 may be a seat."""
    if not cells[0].startswith("#") or _SHEET_ERROR.fullmatch(cells[0]):
        return False
    return (cells[0] + " ").startswith("# ") or not _numbers(cells)


def _header(delimiter: str, line: int, cells: list[str]) -> _Layout | None:
    found: dict[str, list[tuple[int, str]]] = {"x": [], "y": []}
    for i, cell in enumerate(cells):
        if match := len(cell) < 200 and _HEADING.fullmatch(cell):
            unit = match[2] or match[3] or ""
            found[match[1].lower()].append((i, "m" if unit.lower() in _METRES else unit))
    # Split at spaces, a title such as "x and y of the desks" would pass for a header.
    if not all(found.values()) or (delimiter == " " and re.search("[,;\t]", "".join(cells))):
        return None
    for axis, columns in found.items():
        if len(columns) > 1:
            raise ValueError(f"line {line}: {len(columns)} columns are named {axis}. Keep one.")
        try:
            units.convert(Decimal(1), columns[0][1], "m")
        except ValueError as reason:
            raise ValueError(f"line {line}: in the header of {axis}, {reason}.") from None
    (x, x_unit), (y, y_unit) = found["x"][0], found["y"][0]
    return _Layout(delimiter, line + 1, (x, y), (x_unit, y_unit), len(cells))


def _without_header(delimiter: str, head: list[Row]) -> _Layout:
    for line, cells in head:
        if _is_comment(cells) or cells[0].startswith("sep="):
            continue
        numbers = _numbers(cells)
        # A cell such as "5 1" is the middle of "4,5 1,5", not a label.
        if len(numbers) == 2 and not any(re.fullmatch(r"\d+\s+-?\d+", cell) for cell in cells):
            return _Layout(delimiter, line, (numbers[0], numbers[1]), ("", ""), len(cells))
        if numbers or sum(map(bool, cells)) > 1:  # Not a title either.
            break
    raise ValueError(
        f"line {line}: cannot tell x and y in {show(delimiter.join(cells))}. "
        "Allowed: a header that names the columns x and y, or rows with exactly two numbers."
    )


def _read_points(text: str, layout: _Layout) -> list[list[float]]:
    points = []
    marks: dict[str, int] = {}  # The line where each decimal mark was first seen.
    doubt = ""
    for line, cells in _rows(text, layout.delimiter):
        if line < layout.first_line or _is_comment(cells):
            continue
        if _DOUBTFUL_ROW.fullmatch(cells[0]):
            raise ValueError(
                f"line {line}: the row {show(cells[0])} may not be a position. "
                "Remove it, or give it another label."
            )
        if any(cells[layout.width :]):
            raise ValueError(
                f"line {line}: {len(cells)} cells where {layout.width} are expected. "
                "With decimal commas, separate the columns with semicolons."
            )
        point = []
        for axis, column, unit in zip("xy", layout.columns, layout.column_units, strict=True):
            cell = cells[column] if column < len(cells) else ""
            if not cell:
                raise ValueError(f"line {line}: {axis} is empty. Fill it in, or remove the row.")
            point.append(_metres(cell, unit, f"line {line}: {axis} = {show(cell)}"))
            if mark := re.search("[.,]", cell):
                if unit.lower() in ("mm", "cm") and re.fullmatch(r"-?[1-9]\d{0,2}[.,]\d{3}", cell):
                    doubt = doubt or f"line {line}: {axis} = {cell} {unit}"
                else:
                    marks.setdefault(mark[0], line)
                if doubt and len({*marks, *re.findall("[.,]", doubt)}) > 1:
                    raise ValueError(f"{doubt} seems to have a thousands mark. Remove it.")
        if len(marks) > 1:
            raise ValueError(
                f"line {line}: decimal points (line {marks['.']}) and decimal commas "
                f"(line {marks[',']}) are mixed. Use one kind."
            )
        points.append(point)
    if doubt and not marks:
        raise ValueError(f"{doubt} could have a decimal mark or a thousands mark. Use metres.")
    return points


def _metres(cell: str, column_unit: str, where: str) -> float:
    try:
        number, unit = units.split_number(cell.replace(",", "."))
        if unit.startswith("."):
            raise ValueError("this is not a number")
        value = units.convert(number, unit or column_unit, "m")
        if not np.isfinite(value):
            raise ValueError("this is not a finite number")
    except ValueError as reason:
        raise ValueError(f"{where}: {reason}.") from None
    return value
