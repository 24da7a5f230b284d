"""The stored notebooks are in a state that nbval can guard, and the guard bites."""

import os
import re
import shutil
import subprocess
import sys

import nbformat
import pytest
from kernels import normalise

from ..helpers import DIAGRAM, NOTEBOOKS, ROOT, book_builder, long_numbers


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_stored_notebook_is_executed_normalised_and_guarded(path):
    notebook = nbformat.read(path, 4)
    normalise(notebook)
    assert nbformat.writes(nbformat.from_dict(notebook)) + "\n" == path.read_text(encoding="utf-8")

    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert not code[1].outputs  # The set-up has nothing to say about the defaults.
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1))
    for cell in code:
        exempt = [tag for tag in cell.metadata.get("tags", []) if tag.startswith("nbval")]
        assert exempt == (["nbval-ignore-output"] if cell.source == "explorer.show()" else [])
        assert not any(output.get("name") == "stderr" for output in cell.outputs)
        bundles = [output.get("data", {}) for output in cell.outputs]
        for i, bundle in enumerate(bundles):
            if "image/png" in bundle and "plt.show()" in cell.source:  # Of arrays checked above it
                assert cell.metadata.mystnb.figure.caption and cell.metadata.mystnb.image.alt
            elif "image/png" in bundle:  # Its data, unless it is a diagram, then its caption.
                assert ("text/csv" in bundle) != bool(re.search(DIAGRAM, cell.source))
                assert "text/markdown" in bundles[i + 1]
            if "<table" in bundle.get("text/html", ""):
                assert "table-caption" in bundle["text/html"]
    solutions = [cell for cell in code if "hide-cell" in cell.metadata.get("tags", [])]
    assert 2 <= len(solutions) <= 3 and all(cell.outputs for cell in solutions)


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_no_stored_number_has_digits_that_another_processor_could_change(path):
    for cell in nbformat.read(path, 4).cells:
        for output in cell.get("outputs", []):
            texts = [output.get("text", ""), output.get("data", {}).get("text/csv", "")]
            assert not long_numbers(" ".join(texts)), cell.id


@pytest.mark.slow
def test_nbval_fails_when_a_physical_constant_is_perturbed(tmp_path):
    """The copy's caches come along, so this also shows that no stale kernel hides the change."""
    shutil.copytree(ROOT / "pinchlib", tmp_path / "pinchlib")
    shutil.copy(NOTEBOOKS[0], tmp_path)
    source = tmp_path / "pinchlib/model/waves.py"
    assert "= 299_792_458.0" in source.read_text(), "The speed of light is defined elsewhere now."
    source.write_text(source.read_text().replace("= 299_792_458.0", "= 299_792_000.0"))
    done = subprocess.run(
        [sys.executable, "-m", "pytest", "--nbval", "--nbval-current-env", "-x", NOTEBOOKS[0].name],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(tmp_path)},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 1 and "Cell outputs differ" in done.stdout, done.stdout


@pytest.mark.slow
def test_a_failed_build_changes_nothing(tmp_path):
    (tmp_path / "html").mkdir()
    for name in ("book", "notebooks"):
        shutil.copytree(ROOT / name, tmp_path / name)
    (tmp_path / "html/index.html").write_text("earlier")
    (tmp_path / "_config.yml").write_text(
        "execute: {execute_notebooks: 'off'}\nexclude_patterns: ['book', 'notebooks/*_*']"
    )
    (tmp_path / "_toc.yml").write_text("format: jb-book\nroot: notebooks/a")
    notebook = nbformat.v4.new_notebook(metadata={"language_info": {"name": "python"}})
    notebook.cells = [
        nbformat.v4.new_markdown_cell("# Title\n\n{doc}`a page that is missing`"),
        nbformat.v4.new_code_cell("1 + 1"),
    ]
    nbformat.write(notebook, tmp_path / "notebooks/a.ipynb")
    before = (tmp_path / "notebooks/a.ipynb").read_bytes()
    with pytest.raises(SystemExit, match="did not build"):
        book_builder().build(tmp_path, tmp_path / "html", ["a"])
    assert (tmp_path / "notebooks/a.ipynb").read_bytes() == before
    assert (tmp_path / "html/index.html").read_text() == "earlier"
