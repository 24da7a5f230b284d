"""Execute the notebooks and build the book: ``python book/build.py``.

All work happens in a copy. The notebooks and the HTML are replaced only once everything has passed.
"""

import argparse
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import chdir
from pathlib import Path

import nbformat
import papermill

from pinchlib.report.output import write_files

ROOT = Path(__file__).resolve().parent.parent
WIDGET_VIEW = "application/vnd.jupyter.widget-view+json"


def normalise(notebook: nbformat.NotebookNode) -> None:
    """Strip what differs between two runs of the same code: times, versions and widget ids."""
    notebook.metadata = {
        "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
        "language_info": {"name": "python", "pygments_lexer": "ipython3"},
    }
    for cell in notebook.cells:
        kept = ("tags", "mystnb", "jupyter")
        cell.metadata = {key: cell.metadata[key] for key in kept if cell.metadata.get(key)}
        outputs = []
        for output in cell.get("outputs", []):
            output.get("data", {}).pop(WIDGET_VIEW, None)
            if outputs and "name" in output and output.name == outputs[-1].get("name"):
                outputs[-1].text += output.text  # A stream arrives in pieces of any size.
            else:
                outputs.append(output)
        if outputs:
            cell.outputs = outputs


def execute(path: Path) -> None:
    """Run a notebook with its defaults, and store it normalised."""
    print(f"Executing {path.name}", flush=True)
    notebook = papermill.execute_notebook(path, None, kernel_name="python3", progress_bar=False)
    normalise(notebook)
    nbformat.write(nbformat.from_dict(notebook), path)


def build(root: Path, html: Path, run: list[str]) -> None:
    """Build the book at ``root`` into ``html``, after executing the notebooks named in ``run``."""
    with tempfile.TemporaryDirectory() as folder:
        stage = Path(folder)
        for name in ("book", "notebooks"):
            shutil.copytree(root / name, stage / name)
        for name in ("_config.yml", "_toc.yml"):
            shutil.copy(root / name, stage)
        paths = [Path("notebooks", f"{name}.ipynb") for name in run]
        # Two at a time, since a notebook spends much of its time on one core.
        with chdir(stage / "notebooks"), ThreadPoolExecutor(2) as pool:
            list(pool.map(execute, [stage / path for path in paths]))

        program = "from jupyter_book.cli.main import main; main()"
        options = ["build", str(stage), "-W", "-n", "--keep-going", "-q"]
        done = subprocess.run([sys.executable, "-c", program, *options], stdout=subprocess.DEVNULL)
        if done.returncode or not (stage / "_build/html/index.html").is_file():
            raise SystemExit("The book did not build. Nothing was changed.")

        shutil.rmtree(html, ignore_errors=True)
        shutil.copytree(stage / "_build/html", html)
        write_files({root / path: (stage / path).read_bytes() for path in paths})
    print(f"The book is at {html / 'index.html'}")


if __name__ == "__main__":
    names = sorted(path.stem for path in ROOT.glob("notebooks/*.ipynb"))
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--execute",
        nargs="*",
        choices=names,
        default=names,
        metavar="NOTEBOOK",
        help="execute only these; with no name, build from the stored outputs",
    )
    build(ROOT, ROOT / "_build/html", parser.parse_args().execute)
