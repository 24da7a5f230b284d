"""An edition's pages: its own parameters in place of our findings, and notes on the prose."""

import re
from pathlib import Path
from typing import Any

import nbformat
import pandas as pd

from edition.plan import Plan
from pinchlib.companion.one_file import lone_points
from pinchlib.companion.parameters import PARAMETERS
from pinchlib.companion.tables import table_html
from pinchlib.report.style import scaled_unit

#: The chapters that draw curves over each parameter.
_AXES = {"n_antennas": [5, 8, 11, 12], "power_dbm": [6, 7], "n_users": [12], "blockage_per_m": [12]}
_TABLE = "edition_parameters.html"
_ON_THE_FRONT = """
**This is an edition of the book, computed with
[parameters of its own](#the-parameters-of-this-edition).**
"""
_PARAMETERS = f"""## The parameters of this edition

The chapters' figures, tables and computed numbers follow the values below, except in a few fixed
examples, such as chapter 9's traced room. Any other parameter has
[its chapter's default](parameters.md). The prose was written for those defaults, so its numbers and
conclusions may not hold here. For that reason, this page lists no findings.

```{{raw}} html
:file: {_TABLE}
```

"""
_ON_A_REFERENCE_PAGE = """
```{note}
Where this page gives values, they are the book's defaults or follow from them, and not from
[the parameters of this edition](index.md#the-parameters-of-this-edition).
```
"""
_LEARNT = "## What you have learnt\n"
_ON_A_SUMMARY = "\n*These points were found at the book's defaults, and may not hold here.*\n"


def _chapters(numbers: list[int]) -> str:
    """1, 2, 3, 5, 6 as "chapters 1 to 3, 5, 6"."""
    starts = [n for n in numbers if n - 1 not in numbers]
    ends = [n for n in numbers if n + 1 not in numbers]
    runs = [
        f"{a} to {b}" if b - a > 1 else ", ".join(map(str, range(a, b + 1)))
        for a, b in zip(starts, ends, strict=True)
    ]
    return f"chapter{'s' * (len(numbers) > 1)} {', '.join(runs)}"


def _in_words(key: str, value: Any) -> str:
    if PARAMETERS[key].kind == "path" and value:
        return Path(value).name
    if value is None:
        return str(PARAMETERS[key].none)
    if isinstance(value, tuple) and isinstance(value[0], tuple):
        return "; ".join(_in_words(key, row) for row in value)
    values = value if isinstance(value, list | tuple) else [value]
    if not all(isinstance(one, float) for one in values):
        return ", ".join(map(str, values))
    size, unit = scaled_unit(PARAMETERS[key].unit.replace("fraction", ""), max(map(abs, values)))
    return f"{', '.join(f'{one / size:.12g}' for one in values)} {unit.replace('1/m', 'per m')}"


def _table(plan: Plan) -> pd.DataFrame:
    rows = []
    for key, value in plan.given.items():
        notes = {
            "Not taken by": plan.chapters(key, "left_out"),
            "Only the first value is taken by": plan.chapters(key, "first_only"),
        }
        sentences = [f"{words} {_chapters(some)}." for words, some in notes.items() if some]
        rows.append((key, _in_words(key, value).strip(), " ".join(sentences) or "All take it."))
    return pd.DataFrame(rows, columns=["Parameter", "Value", "Chapters"])


def _lone_points(plan: Plan) -> list[str]:
    lines, values = [], dict(enumerate(plan.values.values(), 1))
    for axis, numbers in _AXES.items():
        texts = {number: lone_points(values[number], axis) for number in numbers}
        for text in filter(None, dict.fromkeys(texts.values())):
            lines.append(f"In {_chapters([n for n in numbers if texts[n] == text])}, {text}")
    return lines


def plan_in_words(plan: Plan) -> str:
    """What the front page says of the parameters, for the terminal."""
    lines = [f"{key} = {value}. {note}" for key, value, note in _table(plan).to_numpy()]
    return "\n".join([*lines, *_lone_points(plan)])


def _under_title(page: str, text: str) -> str:
    return re.sub(r"(?m)^# .*\n", lambda title: title[0] + text, page, count=1)


def rewrite(stage: Path, plan: Plan) -> None:
    """Change the staged pages into those of the edition."""
    table = table_html(_table(plan)).replace("<table>", '<table class="table">')  # The theme's
    (stage / "book" / _TABLE).write_text(table, encoding="utf-8")
    for path in stage.glob("book/*.md"):
        page = path.read_text(encoding="utf-8")
        if path.name == "index.md":
            start, end = page.index("## What we found"), page.index("## Try it")
            own = _PARAMETERS + "".join(f"{line}\n\n" for line in _lone_points(plan))
            page = _under_title(page[:start] + own + page[end:], _ON_THE_FRONT)
            page = page.replace(" computes it: ", " computes it for this edition: ")
        elif path.stem not in ("bibliography", "contributing", "versions"):
            page = _under_title(page, _ON_A_REFERENCE_PAGE)
        path.write_text(page, encoding="utf-8")
    for name in plan.values:
        notebook = nbformat.read(path := stage / f"notebooks/{name}.ipynb", 4)
        for cell in notebook.cells:
            cell.source = cell.source.replace(_LEARNT, _LEARNT + _ON_A_SUMMARY)
        nbformat.write(notebook, path)
