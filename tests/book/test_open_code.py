"""The code that a reader sees is enough, is short, and runs on its own."""

import ast
import itertools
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
    folded = {"parameters", "set-up", "hide-cell", "hide-input"}
    counted = [cell for cell in cells if not tags(cell) & folded]
    in_the_open = visible_code({"cells": counted})
    assert count_lines(in_the_open) >= 0.4 * count_lines(cell.source for cell in counted)
    code = [cell for cell in cells if "parameters" not in tags(cell)]  # That list cannot be split.
    assert max(len(cell.source.split("\n")) for cell in code) <= 30


@each_notebook
def test_the_visible_code_and_the_solutions_use_public_names_alone(path):
    tree = ast.parse("\n".join([as_script(nbformat.read(path, 4)), *solutions(path)]))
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
    assert printed and "agrees: False" not in printed
    saved = re.findall(r"Saved (.*\.png)", printed)
    assert sorted(saved) == sorted(file.name for file in tmp_path.iterdir())
    assert len(saved) == len(re.findall(r"(?m)^figure = ", "\n".join(visible_code(notebook))))


@each_notebook
def test_the_reader_sees_short_lines_no_guards_and_our_own_equation_numbers(path):
    notebook = nbformat.read(path, 4)
    code = "\n".join([*visible_code(notebook), *solutions(path)])
    assert max(map(len, code.split("\n"))) <= 88
    assert not re.findall(r"key=lambda count|mean\(\w*\), 1\)|2\*\*63|path back", code)
    assert "plt.show()" in code or int(path.name[:2]) > 4

    labels = re.findall(r"\$\$ \(([\w-]+)\)", path.read_text(encoding="utf-8"))
    papers = [i + 1 for i, label in enumerate(labels) if label.startswith("paper-")]
    cited = set(re.findall(r"Eq\. \((.*?)\)", code))
    assert cited <= {f"{int(path.name[:2])}.{number}" for number in papers}


@each_notebook
def test_each_solution_gives_its_reasoning_first(path):
    for before, cell in itertools.pairwise(nbformat.read(path, 4).cells):
        assert "hide-cell" not in tags(cell) or before.source.endswith("</details>")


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
    sources = prose[-1].split("## Further reading")[1].split("\n- ")[1:]
    assert len(sources) in (2, 3) and all("{cite}" in source for source in sources)
