"""The code that a reader sees is enough, is short, and runs on its own."""

import ast
import re

import nbformat
import pytest

import pinchlib as pl
from pinchlib.companion.script import as_script, parameter_cell, tags, visible_code

from ..helpers import NOTEBOOKS

each_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


def code_cells(path):
    return [cell for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"]


def solutions(path):
    return [cell.source for cell in code_cells(path) if "hide-cell" in tags(cell)]


def count_lines(sources):
    return sum(bool(line.strip()) for source in sources for line in source.split("\n"))


@each_notebook
def test_enough_is_visible_and_no_cell_is_long(path):
    cells = code_cells(path)
    counted = [cell.source for cell in cells if not tags(cell) & {"parameters", "hide-cell"}]
    assert count_lines(visible_code(nbformat.read(path, 4))) >= 0.4 * count_lines(counted)
    assert max(len(cell.source.split("\n")) for cell in cells) <= 30


@each_notebook
def test_the_visible_code_and_the_solutions_use_public_names_alone(path):
    tree = ast.parse("\n".join([*visible_code(nbformat.read(path, 4)), *solutions(path)]))
    for node in ast.walk(tree):
        if isinstance(node, ast.Import | ast.ImportFrom) and "pinchlib" in ast.unparse(node):
            assert ast.unparse(node) == "import pinchlib as pl"
        if isinstance(node, ast.Attribute):
            assert not node.attr.startswith("_")
            assert ast.unparse(node.value) != "pl" or node.attr in pl.__all__


@pytest.mark.slow
@each_notebook
def test_the_script_and_then_the_solutions_run_without_the_notebook(
    path, tmp_path, monkeypatch, capsys
):
    monkeypatch.chdir(tmp_path)
    notebook = nbformat.read(path, 4)
    cell = parameter_cell(notebook)
    cell.source = re.sub(r"(trials|generations): int = \w+", r"\1: int = 3", cell.source)
    exec("\n".join([as_script(notebook), *solutions(path)]), {})
    printed = capsys.readouterr().out
    assert printed and "agrees: False" not in printed and not list(tmp_path.iterdir())


@each_notebook
def test_every_visible_check_has_passed(path):
    cells = code_cells(path)
    checks = sum(cell.source.count("pinchlib agrees:") for cell in cells)
    printed = "".join(output.get("text", "") for cell in cells for output in cell.outputs)
    assert printed.count("pinchlib agrees: True") == checks
    assert checks >= 2 or int(path.name[:2]) not in (1, 2, 3, 4, 7)


@each_notebook
def test_a_chapter_says_what_it_teaches(path):
    prose = [cell.source for cell in nbformat.read(path, 4).cells if cell.cell_type == "markdown"]
    assert "**You will learn**" in prose[0]
    assert any("## What you have learnt" in text for text in prose)
