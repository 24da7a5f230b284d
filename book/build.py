"""Execute the notebooks and build the book, or with --params and --out, an edition of your own.

All work happens in a copy. Files are replaced only once everything has passed.
"""

import tools  # First, to name what is missing before another import fails.

if __name__ == "__main__":
    tools.set_up_terminal()

import argparse
import hashlib
import os
import re
import runpy
import shutil
from functools import partial
from pathlib import Path

from edition import build_edition
from edition.folder import RECORD
from kernels import execute
from parameter_table import with_fresh_table
from PIL import Image
from stage import HTML, read_config, render, staged

from pinchlib.companion.samples import CHAPTERS
from pinchlib.study.tables.files import write_files

ROOT = Path(__file__).resolve().parent.parent


def draw_simulator(stage: Path) -> Path:
    """Run the one-page simulator for its page's figure, unless this very code has drawn that."""
    script, picture = stage / "book/simulator.py", Path("book/simulator_figure.png")
    digest = hashlib.sha256(script.read_text(encoding="utf-8").encode()).hexdigest()
    if not (stage / picture).is_file() or Image.open(stage / picture).info["Source"] != digest:
        print(f"Running {script.name}", flush=True)
        figure = runpy.run_path(str(script))["figure_2"]()
        figure.savefig(stage / picture, dpi=130, metadata={"Source": digest})
    return picture


def with_buttons(config: dict, repository: str, branch: str) -> dict:
    """The book's settings, with buttons that lead to this repository and to Binder."""
    address = repository.removesuffix("/").removesuffix(".git")
    if not re.fullmatch(r"https://(github|gitlab)\.com(/[\w.-]+){2,}", address, re.ASCII):
        raise SystemExit(
            f"The repository is {repository!r}. Allowed: https://github.com/OWNER/NAME, or the "
            "same on gitlab.com."
        )
    if not re.fullmatch(r"[\w./-]+", branch, re.ASCII):
        raise SystemExit(f"The branch is {branch!r}. Allowed: letters, digits and . _ / -")
    return config | {
        "repository": {"url": address, "branch": branch},
        "html": config["html"] | {"use_repository_button": True},
        "launch_buttons": {
            "notebook_interface": "jupyterlab",
            "binderhub_url": "https://mybinder.org",
        },
    }


def build(root: Path, html: Path, run: list[str], repository: str = "", branch: str = "") -> None:
    """Build the book at ``root`` into ``html``, after executing the notebooks named in ``run``."""
    config = read_config(root)
    if repository:
        config = with_buttons(config, repository, branch or "main")
    elif branch:
        raise SystemExit("A branch is given without a repository. Allowed: both, or neither.")
    for record in [*html.parent.glob(RECORD), *html.rglob(RECORD)]:
        raise SystemExit(f"This build would delete the edition in {record.parent}. Move it first.")
    with staged(root, config) as stage:
        execute(stage, list(run))
        paths = [Path("notebooks", f"{name}.ipynb") for name in run]
        paths += [draw_simulator(stage), Path("book/parameters.md")]
        (stage / paths[-1]).write_bytes(with_fresh_table(stage).encode())
        pages = render(stage)
        shutil.rmtree(html, ignore_errors=True)
        shutil.copytree(pages, html)
        write_files({root / path: (stage / path).read_bytes() for path in paths})
    print(f"The book is at {html / 'index.html'}")


def main(arguments: list[str] | None = None) -> None:
    """The command line."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--params", metavar="FILE", help="the parameter file of an edition")
    parser.add_argument("--out", metavar="DIR", help="the folder for that edition")
    parser.add_argument(
        "--execute",
        nargs="*",
        choices=CHAPTERS,
        metavar="NOTEBOOK",
        help="execute only these; with no name, build from the stored outputs",
    )
    parser.add_argument(
        "--repository",
        metavar="URL",
        help="add buttons for this repository and for Binder (default: $REPOSITORY)",
    )
    parser.add_argument("--branch", help="the branch for those buttons (default: $BRANCH, or main)")
    given = parser.parse_args(arguments)
    if given.params is None and given.out is None:
        repository = given.repository
        if repository is None:
            repository = os.environ.get("REPOSITORY", "")
        branch = given.branch or (os.environ.get("BRANCH", "") if repository else "")
        run = CHAPTERS if given.execute is None else given.execute
        job = partial(build, ROOT, ROOT / HTML, run, repository, branch)
    else:
        if not (given.params and given.out):
            parser.error("an edition needs both --params and --out, or with make, PARAMS and OUT")
        for option in ("execute", "repository", "branch"):
            if getattr(given, option) is not None:
                parser.error(f"--{option} is for the book itself, and cannot apply to an edition")
        job = partial(build_edition, ROOT, given.params, given.out)
    try:
        job()
    except (ValueError, OSError) as error:
        parser.exit(2, f"{error}\n")


if __name__ == "__main__":
    main()
