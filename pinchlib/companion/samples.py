"""The notebooks and sample data that ship with the package."""

import os
from pathlib import Path

from pinchlib.inputs.parameters import choice
from pinchlib.report.output import writable_folder, write_files

_PACKAGE = Path(__file__).parent.parent
# A wheel holds the notebooks inside the package; a checkout has them beside it.
_NOTEBOOKS = (_PACKAGE if (_PACKAGE / "notebooks").is_dir() else _PACKAGE.parent) / "notebooks"


def sample_path(name: str) -> Path:
    """The path of a sample file: ``"desks.csv"``, ``"office.yaml"`` or ``"sionna_cir.npz"``.

    The first two are made up. The third holds paths that Sionna RT 2.2.0 traced in a concrete box
    the size of the default scenario, to users at (7.3, 2.1) and (22, -3).

    >>> sample_path("desks.csv").is_file()
    True
    """
    folder = _NOTEBOOKS / "data"
    return folder / choice("name", name, sorted(path.name for path in folder.iterdir()))


def copy_notebooks(destination: str | os.PathLike[str], *, overwrite: bool) -> list[Path]:
    """Copy the notebooks and their data. Unless told to overwrite, change no existing file."""
    folder = writable_folder(destination)
    sources = sorted([*_NOTEBOOKS.glob("*.ipynb"), *_NOTEBOOKS.glob("data/*.*")])
    files = {folder / source.relative_to(_NOTEBOOKS): source.read_bytes() for source in sources}
    clashes = [
        path
        for path, data in files.items()
        if os.path.lexists(path) and not (path.is_file() and path.read_bytes() == data)
    ]
    if clashes and not overwrite:
        raise ValueError(
            f"{clashes[0]} exists and differs ({len(clashes)} such in all), so nothing was copied. "
            "Choose another folder, or add --force to overwrite."
        )
    writable_folder(folder / "data")
    write_files(files)
    return list(files)
