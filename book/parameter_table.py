"""The table on the page of parameters. It is stored in that page, so that GitHub shows it too."""

import re
from collections import defaultdict
from pathlib import Path

import papermill

from pinchlib.companion.parameters import PARAMETERS
from pinchlib.companion.samples import CHAPTERS
from pinchlib.model.room.room import Room
from pinchlib.model.scenario import Scenario

DEFAULTS = vars(Room()) | vars(Scenario())
HEAD = "| Parameter and unit | Allowed | Default |\n|---|---|---|\n"


def with_fresh_table(root: Path) -> str:
    """The page, with each parameter's unit, its range, and its default in each notebook."""
    defaults = defaultdict(lambda: defaultdict(list))
    for number, chapter in enumerate(CHAPTERS, 1):
        found = papermill.inspect_notebook(str(root / f"notebooks/{chapter}.ipynb"))
        for name, parameter in found.items():
            default = re.sub(r", ?", ", ", parameter["default"].replace(",]", "]"))
            defaults[name][default].append(str(number))

    rows = HEAD
    for name, spec in PARAMETERS.items():
        cells = [
            value + ("" if len(where) == len(CHAPTERS) else f" (ch. {', '.join(where)})")
            for value, where in defaults[name].items()
        ]
        elsewhere = f"{DEFAULTS.get(name)} (not in notebooks)"
        default = "<br>".join(cells).replace("_", "\\_") or elsewhere
        rows += f"| `{name}`: {spec.help} | {spec.allowed} | {default} |\n"

    before, after = (root / "book/parameters.md").read_text(encoding="utf-8").split(HEAD)
    return before + rows + after[re.match(r"(\|.*\n)*", after).end() :]
