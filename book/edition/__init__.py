"""An edition: the whole book, computed for the parameters in a user's file."""

import sys
from contextlib import chdir
from functools import partial
from pathlib import Path

import nbformat
from kernels import execute
from stage import read_config, render, staged

from edition import folder, notebooks, pages
from edition.plan import read_plan
from pinchlib.companion.samples import CHAPTERS
from pinchlib.inputs.warning import warns_once


def build_edition(root: Path, params: str, out: str) -> None:
    """Write ``html``, ``notebooks`` and ``results`` into ``out``, once all of them are ready."""
    config = read_config(root) | {"title": "pinchlib: your edition"}
    with staged(root, config) as stage:
        paths = {name: stage / f"notebooks/{name}.ipynb" for name in CHAPTERS}
        plan = read_plan(params, paths)
        for name, path in paths.items():
            nbformat.write(notebooks.with_values(nbformat.read(path, 4), plan.values[name]), path)
        with chdir(stage / "notebooks"), warns_once(partial(print, "Warning:", file=sys.stderr)):
            used = notebooks.check(paths, params)
        print(pages.plan_in_words(plan), flush=True)

        with folder.claimed(out, root) as target:
            results = stage / "_results"
            execute(stage, list(CHAPTERS), {"output_dir": str(results)})
            for name, path in paths.items():
                notebook = notebooks.without_output_dir(nbformat.read(path, 4))
                for file, picture in notebooks.pyplot_pictures(notebook, name).items():
                    (results / file).write_bytes(picture)
                nbformat.write(notebooks.with_notice(notebook, plan.shares[name], used[name]), path)
            files = folder.read_all(results, "results") | notebooks.files(stage, paths, plan)
            pages.rewrite(stage, plan)
            folder.replace(target, files | folder.read_all(render(stage), "html"))
    print(f"The edition is at {target / 'html/index.html'}")
