"""Tables as a notebook stores them: rounded, so that nbval can compare them on any machine."""

import html
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pinchlib.companion.parameters import PARAMETERS


class Table(NamedTuple):
    """The numbers that go into a file, and the same in words and units for the page."""

    data: pd.DataFrame
    shown: pd.DataFrame


@dataclass(frozen=True)
class Link:
    """A cell that leads to the element of the same page with the id ``target``."""

    text: str
    target: str

    def __str__(self) -> str:
        return self.text


def table_html(table: pd.DataFrame, caption: str = "") -> str:
    """A table for reading, with all its text escaped and kept from MathJax."""
    head = "".join(
        _cell("th", str(label), column.dtype.kind == "O") for label, column in table.items()
    )
    columns = [
        [
            _cell("td", text, column.dtype.kind == "O", value)
            for text, value in zip(_texts(column), column, strict=True)
        ]
        for _, column in table.items()
    ]
    rows = "".join(f"<tr>{''.join(row)}</tr>\n" for row in zip(*columns, strict=True))
    markup = f"<table>\n<thead><tr>{head}</tr></thead>\n<tbody>\n{rows}</tbody>\n</table>"
    words = html.escape(" ".join(caption.split()))
    title = f'<p class="table-caption">{words}</p>' if words else ""
    body = f'{title}<div class="numbers">{markup}</div>'
    return f'<div class="tex2jax_ignore mathjax_ignore">{body}</div>'


def _cell(tag: str, text: str, words: bool, value: Any = None) -> str:
    """A second line, such as a value's interval, is set smaller, and marks a cell of numbers."""
    first, _, second = html.escape(text).partition("\n")
    if isinstance(value, Link):
        first = f'<a href="#{html.escape(value.target)}">{first}</a>'
    if second:
        return f"<{tag}>{first}<small>{second}</small></{tag}>"
    classes = ' class="words long"' if len(text) > 24 else ' class="words"'
    return f"<{tag}{classes if words else ''}>{first}</{tag}>"


def _texts(column: pd.Series) -> list[str]:
    """Four digits for each number, with the decimal points in line if their sizes are alike."""
    sizes = column[np.isfinite(column) & (column != 0)].abs() if column.dtype.kind == "f" else []
    if len(sizes) and 0.01 <= np.max(sizes) < min(1000, 200 * np.min(sizes)):
        decimals = min(4, 3 - int(np.floor(np.log10(np.max(sizes)) + 1e-9)))
        while decimals and np.allclose(np.round(sizes, decimals - 1), np.round(sizes, decimals), 0):
            decimals -= 1
        return [f"{round(x, decimals) + 0.0:.{decimals}f}" if x == x else "–" for x in column]
    return [_rounded(cell) for cell in column]


def _rounded(cell: Any) -> str:
    if not isinstance(cell, float):
        return str(cell)
    if cell != cell:
        return "–"
    return f"{cell:,.0f}" if 1e4 <= abs(cell) < 1e7 else f"{cell + 0.0:.4g}"


def rounded_data(data: pd.DataFrame) -> pd.DataFrame:
    """Results as every machine agrees on them. Parameters keep all of their digits.

    That is six digits, and none that is rounding noise, as the difference of two equal rates is.
    """
    rounded = {
        column: data[column].round(_decimals(column)).map(lambda x: float(f"{x:.6g}") + 0.0)
        for column in data.select_dtypes(float)
        if column not in PARAMETERS
    }
    return data.assign(**rounded).reset_index(drop=True)


def _decimals(column: str) -> int:
    """The last decimal that is well above the noise, by the unit in a column's name."""
    if column.endswith("_bps"):
        return 2
    is_small = column.endswith(("_s", "_w", "_size", "outage", "integrated"))
    return 30 if is_small else 9
