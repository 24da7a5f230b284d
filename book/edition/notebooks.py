"""An edition's notebooks. Their parameter cells hold its values, so they need no other file."""

import base64
import io
from collections import defaultdict
from contextlib import redirect_stdout
from pathlib import Path
from typing import Any

import nbformat
from nbformat import NotebookNode

from edition.plan import SEATS, Plan
from pinchlib.companion.one_file import Share, notice
from pinchlib.companion.script import declarations, parameter_cell, tags


def with_values(notebook: NotebookNode, values: dict[str, Any]) -> NotebookNode:
    """The notebook, with these values in place of its defaults."""
    cell = parameter_cell(notebook)
    for key, value in values.items():
        old, lines = declarations(cell.source)[key], cell.source.encode().splitlines(keepends=True)
        before = b"".join(lines[: old.lineno - 1]) + lines[old.lineno - 1][: old.col_offset]
        after = lines[old.end_lineno - 1][old.end_col_offset :] + b"".join(lines[old.end_lineno :])
        cell.source = before.decode() + _literal(value) + after.decode()
    return notebook


def _literal(value: Any) -> str:
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_literal, value))}]"
    if isinstance(value, float) and float(f"{value:g}") == value:
        return f"{value:g}"
    return repr(value)


def _code(notebook: NotebookNode) -> list[NotebookNode]:
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def check(paths: dict[str, Path], params: str) -> dict[str, dict[str, Any]]:
    """Run each notebook's set-up, and report every refusal. Return each one's checked values."""
    refusals, values = defaultdict(list), {}
    for name, path in paths.items():
        code, namespace = _code(nbformat.read(path, 4)), {}
        try:
            with redirect_stdout(io.StringIO()):
                for cell in code[:2] + [cell for cell in code if "set-up" in tags(cell)]:
                    exec(cell.source, namespace)
            values[name] = namespace["chapter"].values
        except ValueError as error:
            refusals[str(error).replace(SEATS, "users_file")].append(name)
    if refusals:
        lines = [f"- In {', '.join(names)}: {error}" for error, names in refusals.items()]
        raise ValueError("\n".join([f"{params} does not suit every chapter.", *lines]))
    return values


def with_notice(notebook: NotebookNode, share: Share, used: dict[str, Any]) -> NotebookNode:
    """The notebook, with a cell under its set-up that names what it cannot take of the file."""
    if text := notice(share, used):
        cell = nbformat.v4.new_markdown_cell(text, id="not-taken")
        notebook.cells.insert(notebook.cells.index(_code(notebook)[1]) + 1, cell)
    return notebook


def without_output_dir(notebook: NotebookNode) -> NotebookNode:
    """An executed notebook as if it had been given no ``output_dir``. So nbval writes no file."""
    notebook.cells = [cell for cell in notebook.cells if "injected-parameters" not in tags(cell)]
    code = _code(notebook)
    code[1].outputs = [
        output
        for output in code[1].outputs
        if not output.get("data", {}).get("text/plain", "").startswith("output_dir = ")
    ]
    for count, cell in enumerate(code, 1):
        cell.execution_count = count
    return notebook


def pyplot_pictures(notebook: NotebookNode, name: str) -> dict[str, bytes]:
    """The plots that a chapter's open code draws by itself, which ``output_dir`` does not get."""
    pictures = [
        output.data["image/png"]
        for cell in _code(notebook)
        for output in cell.outputs
        if "image/png" in output.get("data", {}) and "pinchlib" not in output.metadata
    ]
    return {f"{name}_plot{i}.png": base64.b64decode(png) for i, png in enumerate(pictures, 1)}


def files(stage: Path, paths: dict[str, Path], plan: Plan) -> dict[str, bytes]:
    """The notebooks and the file that they read, by their places in the edition."""
    seats = [stage / "notebooks" / SEATS] if plan.given.get("users_file") else []
    return {p.relative_to(stage).as_posix(): p.read_bytes() for p in [*paths.values(), *seats]}
