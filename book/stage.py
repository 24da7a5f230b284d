"""The steps of every build. They work in a copy of the sources, called the stage."""

import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import yaml

HTML = "_build/html"


def read_config(root: Path) -> dict:
    """Jupyter Book's settings."""
    return yaml.safe_load((root / "_config.yml").read_text(encoding="utf-8"))


def _editors_files(folder: str, names: list[str]) -> list[str]:
    """Hidden files, and whatever is neither a file nor a folder, such as a link to nowhere."""
    paths = [Path(folder, name) for name in names]
    return [p.name for p in paths if p.name.startswith(".") or not (p.is_file() or p.is_dir())]


@contextmanager
def staged(root: Path, config: dict) -> Iterator[Path]:
    """A temporary copy of the book's sources, with these settings."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        stage = Path(folder)
        for name in ("book", "notebooks"):
            shutil.copytree(root / name, stage / name, ignore=_editors_files)
        shutil.copy(root / "_toc.yml", stage)
        (stage / "_config.yml").write_text(yaml.safe_dump(config), encoding="utf-8")
        yield stage


def render(stage: Path) -> Path:
    """Make the HTML from the stored outputs, and return its folder."""
    print("Building the pages", flush=True)
    program = "from jupyter_book.cli.main import main; main()"
    options = ["build", str(stage), "-W", "-n", "--keep-going", "-q"]
    done = subprocess.run(
        [sys.executable, "-c", program, *options],
        env=os.environ | {"PYTHONIOENCODING": "utf-8"},
        capture_output=True,  # Or Ctrl-C would show its traceback.
        encoding="utf-8",
        errors="replace",
    )
    print(done.stderr, end="", file=sys.stderr)
    if done.returncode or not (stage / HTML / "index.html").is_file():
        raise SystemExit("The book did not build. Nothing was changed.")
    return stage / HTML
