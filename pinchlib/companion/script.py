"""A chapter's visible code as a plain script, which needs no notebook and only public names."""

import ast
import re
from collections.abc import Mapping
from typing import Any

from pinchlib.model.parameters import SCENARIO

_HIDING_TAGS = {"parameters", "remove-input", "hide-cell", "remove-cell"}


def tags(cell: Mapping[str, Any]) -> set[str]:
    """A notebook cell's tags."""
    return set(cell["metadata"].get("tags", []))


def parameter_cell(notebook: Mapping[str, Any], name: str = "A notebook") -> Any:
    """The cell that papermill overrides."""
    for cell in notebook["cells"]:
        if "parameters" in tags(cell):
            return cell
    raise ValueError(
        f"{name} has no cell with the tag 'parameters', so it cannot be given values. If a "
        "cleaner has removed its tags, restore the notebook."
    )


def declarations(source: str) -> dict[str, ast.expr]:
    """The default of each parameter in a parameter cell, however its lines are wrapped."""
    lines = [line for line in ast.parse(source).body if isinstance(line, ast.AnnAssign)]
    return {ast.unparse(line.target): line.value for line in lines if line.value}


def visible_code(notebook: Mapping[str, Any]) -> list[str]:
    """The code that a reader follows, cell by cell: open, or folded by the tag ``hide-input``."""
    code = [cell for cell in notebook["cells"] if cell["cell_type"] == "code"]
    return ["".join(cell["source"]) for cell in code if not tags(cell) & _HIDING_TAGS]


def start_of_script(notebook: Mapping[str, Any]) -> str:
    """The parameters, the ``scenario`` that they make, and the cells with the tag ``set-up``."""
    source = "".join(parameter_cell(notebook)["source"]).removeprefix("# fmt: off\n")
    source = re.sub(r"(?m)^(#.*\n)*.*hold_defaults.*", "", source).strip()  # With its comment
    arguments = []
    for name, default in declarations(source).items():
        if name in SCENARIO:
            if ast.unparse(default) == "None" and not SCENARIO[name].none:
                continue  # The chapter computes it.
            is_one_list = SCENARIO[name].kind == "reals" or SCENARIO[name].per_guide
            first = "[0]" if isinstance(default, ast.List) and not is_one_list else ""
            arguments.append(f"    {name}={name}{first},\n")
    parts = ["import pinchlib as pl", source, f"scenario = pl.Scenario(\n{''.join(arguments)})"]
    for cell in notebook["cells"]:
        if "set-up" in tags(cell):
            parts.append("".join(cell["source"]).replace("import pinchlib as pl\n", "").strip())
    return "\n\n".join(parts)


def as_script(notebook: Mapping[str, Any]) -> str:
    """The whole script, with the chapter's headings as comments.

    Where a hidden cell shows a result, its comment ``# In the script: ...`` stands in for it. A
    figure from the library belongs to no window, so the script saves it.
    """
    title = "".join(notebook["cells"][0]["source"]).split("\n")[0].removeprefix("# ")
    stem, saved = re.sub(r"\W+", "_", title.lower()).strip("_"), 0
    parts = [start_of_script(notebook)]
    for cell in notebook["cells"]:
        source = "".join(cell["source"])
        if cell["cell_type"] == "markdown":
            headings = [line for line in source.split("\n") if line.startswith("## ")]
            parts += [f"# %% {heading[3:]}" for heading in headings]
        elif not visible_code({"cells": [cell]}):
            parts += re.findall(r"(?m)^# In the script: (.*)", source)
        elif re.search(r"(?m)^figure = pl\.", source):
            saved += 1
            name = f"{stem}_{saved}.png"
            parts.append(f'{source}\nfigure.savefig("{name}")\nprint("Saved {name}")')
        else:
            parts.append(source)
    following = [*parts[1:], "# %%"]
    kept = [a for a, b in zip(parts, following, strict=True) if not a[:4] == b[:4] == "# %%"]
    return (
        f'"""{title}: the code of this chapter of the book. It needs pinchlib."""\n\n'
        + "\n\n".join(kept)
        + "\n"
    )
