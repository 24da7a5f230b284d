"""What the README and the reference pages say agrees with the code and the notebooks."""

import base64
import doctest
import importlib
import inspect
import re

import nbformat
import pytest
import yaml
from parameter_table import with_fresh_table

import pinchlib as pl
from pinchlib.inputs.parameters import MAX_POINTS
from pinchlib.inputs.text import MAX_FILE_BYTES
from pinchlib.model import parameters
from pinchlib.report.style import MAX_PANELS

from ..helpers import NOTEBOOKS, ROOT

FRONT_PAGES = "README.md", "book/index.md"
RELEASE = r"(?<![\d.])0\.\d+\.\d+"


def read(name):
    return (ROOT / name).read_text(encoding="utf-8")


def stored(path):
    return [out for cell in nbformat.read(path, 4).cells for out in cell.get("outputs", [])]


def test_the_readme_shows_the_notebooks_figure():
    figure = next(out for out in stored(NOTEBOOKS[4]) if "image/png" in out.get("data", {}))
    assert (ROOT / "book/readme_figure.png").read_bytes() == base64.b64decode(
        figure.data["image/png"]
    )


def test_the_equation_table_names_real_functions_and_tests():
    rows = re.findall(r"`(\w+)`\]\(\.\./([\w/]+)\.py\)<br>`(test_\w+)`", read("book/equations.md"))
    tests = "".join(path.read_text(encoding="utf-8") for path in ROOT.glob("tests/**/test_*.py"))
    assert len(rows) > 12
    for function, module, test in rows:
        assert callable(getattr(importlib.import_module(module.replace("/", ".")), function))
        assert f"def {test}(" in tests


def test_the_api_page_has_every_public_name():
    documented = re.findall(r":: (\w+)", read("book/api.md"))
    assert set(pl.__all__) - set(documented) == {"SPEED_OF_LIGHT", "__version__"}
    assert all(hasattr(pl, name) for name in pl.__all__)


def test_the_stated_limits_are_the_enforced_ones():
    stated = re.findall(r"\| ([\d,]+)(?: MB)? \|", read("book/parameters.md").split("## Limits")[1])
    limits = [
        getattr(parameters, f"MAX_{name}")
        for name in ("ANTENNAS", "GUIDES", "USERS", "PATHS", "TONES", "TRIALS")
    ]
    limits += [MAX_POINTS, MAX_PANELS, parameters.MAX_OBSTACLES, MAX_FILE_BYTES // 10**6]
    assert stated == [f"{limit:,}" for limit in limits]


@pytest.mark.parametrize("page", ["book/files.md", "book/your_code.md"])
def test_the_recipes_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    failed, attempted = doctest.testfile(str(ROOT / page), False, encoding="utf-8")
    assert attempted and not failed


def test_only_the_page_of_versions_names_a_release():
    pages = [path.name for path in ROOT.glob("book/*.md") if re.search(RELEASE, read(path))]
    assert pages == ["versions.md"]


def test_the_citation_has_the_version():
    assert yaml.safe_load(read("CITATION.cff"))["version"] == pl.__version__


def test_the_quick_start_has_five_lines_and_runs(tmp_path, monkeypatch, capsys):
    code, again = (read(name).split("```python\n")[1].split("```")[0] for name in FRONT_PAGES)
    assert code == again and len(code.replace("\n\n", "\n").splitlines()) == 5
    monkeypatch.chdir(tmp_path)
    exec(code, {})
    assert "single_pa" in capsys.readouterr().out and (tmp_path / "rates.pdf").is_file()


def test_what_the_readme_links_to_is_plain_markdown():
    pages = re.findall(r"\]\((book/\w+\.md)\)", read("README.md"))
    assert len(pages) > 5
    for page in pages:
        assert not re.findall(r"(?m)\{[\w:-]+\}`|```\{|^:::|^\([\w-]+\)=", read(page)), page
        for target in re.findall(r"\]\((?!https:)([^)#]+)", read(page)):
            assert (ROOT / "book" / target).exists(), (page, target)


def test_what_the_pages_copy_from_elsewhere_is_current():
    assert read("book/parameters.md") == with_fresh_table(ROOT)
    assert read("notebooks/data/office.yaml") in read("book/files.md")
    links = r"\[\((\d+)\.(\d+)\)\]\(\.\./(\S+)#equation-([\w-]+)\)"
    for chapter, number, path, label in re.findall(links, read("book/equations.md")):
        assert ROOT / path == NOTEBOOKS[int(chapter) - 1]
        assert re.findall(r"\$\$ \(([\w-]+)\)", read(path))[int(number) - 1] == label


def test_the_table_of_contents_lists_the_chapters_that_we_ship():
    assert re.findall(r"notebooks/(\w+)", read("_toc.yml")) == [path.stem for path in NOTEBOOKS]


def test_each_public_function_says_what_it_returns():
    public = [getattr(pl, name) for name in pl.__all__]
    methods = [m for c in public if inspect.isclass(c) for _, m in inspect.getmembers(c)]
    functions = [
        f
        for f in filter(inspect.isroutine, public + methods)
        if str(getattr(f, "__module__", "")).startswith("pinchlib.")
        and getattr(f, "__name__", "_")[0] != "_"
    ]
    assert [f.__name__ for f in functions if "Returns:" not in f.__doc__] == ["write_table"]
