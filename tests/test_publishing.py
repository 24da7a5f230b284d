"""The hosted workflow, the buttons and the declared versions. `make lint` checks the syntax."""

import runpy
import tomllib

import pytest
import yaml
from packaging.requirements import Requirement

from .helpers import ROOT, book_builder


def test_only_the_job_that_publishes_may_write_and_it_runs_none_of_our_code():
    workflow = yaml.safe_load((ROOT / ".github/workflows/ci.yml").read_text())
    publish = workflow["jobs"].pop("publish")
    assert workflow["permissions"] == {} and "default_branch" in publish["if"]
    assert [step["uses"].split("@")[0] for step in publish["steps"]] == ["actions/deploy-pages"]
    for job in workflow["jobs"].values():
        assert job["permissions"] == {"contents": "read"}
        assert not any("${{" in step.get("run", "") for step in job["steps"])


@pytest.mark.parametrize(
    ("repository", "branch"),
    [
        ("OWNER/NAME", ""),
        ('https://github.com/a/b"><b>', ""),
        ("https://github.com/a/b", 'x"y'),
        ("", "x"),
    ],
)
def test_a_bad_address_is_refused_before_any_work(repository, branch, tmp_path):
    with pytest.raises(SystemExit, match="Allowed"):
        book_builder().build(ROOT, tmp_path / "html", ["absent"], repository, branch)


def test_each_dependency_of_the_library_has_a_lowest_version_to_test(capsys):
    runpy.run_path(str(ROOT / ".ci/lowest.py"))
    pinned = {Requirement(line).name for line in capsys.readouterr().out.split()}
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    needed = project["dependencies"] + project["optional-dependencies"]["notebooks"]
    assert {Requirement(line).name for line in needed} <= pinned
