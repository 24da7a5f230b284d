"""Writing results. A file appears whole or not at all."""

import io
import os
import tempfile
import uuid
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import pandas as pd
from boltons.fileutils import atomic_save

from pinchlib.report.tables import table_csv


def writable_folder(path: str | os.PathLike[str]) -> Path:
    """Create a folder and try it out, so that a long run does not fail at its end."""
    folder = Path(path).expanduser()
    try:
        if not str(path).strip():
            raise OSError(0, "the name is empty")
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise ValueError(
            f"Cannot write to the folder {str(path)!r} ({error.strerror}). "
            "Allowed: a folder that can be created and written."
        ) from None
    return folder


def write_files(files: dict[Path, bytes]) -> None:
    """Write all files beside their targets, and only then move them into place."""
    with ExitStack() as saves:
        for path, data in files.items():
            if path.is_dir():
                raise IsADirectoryError(f"{path} is a folder, so nothing was written.")
            draft = path.with_name(f".{uuid.uuid4().hex}.part")
            saves.callback(draft.unlink, missing_ok=True)  # On a full disk, boltons leaves it.
            file = saves.enter_context(atomic_save(str(path), part_file=draft.name))
            file.write(data)
            file.flush()
            os.fsync(file.fileno())  # A full disk must show before the first file is moved.


def write_table(table: pd.DataFrame | pd.Series, path: str | os.PathLike[str]) -> None:
    """Save a table as CSV for pandas, spreadsheets and pgfplots, whole or not at all.

    Numbers keep every digit, and there is one header row. An index that holds more than row numbers
    becomes the first columns. Text that could be taken for a formula or a number gets a leading
    apostrophe, which :func:`read_table` removes.
    """
    target, text = Path(path), table_csv(table)
    write_files({writable_folder(target.parent) / target.name: text.encode()})


def result_files(folder: Path, name: str, table: pd.DataFrame, figure: Any) -> dict[Path, bytes]:
    """The CSV of one result, with its figure's PDF and PNG, ready for :func:`write_files`."""
    files = {folder / f"{name}.csv": table_csv(table).encode()}
    if figure is not None:
        for kind, metadata in (("pdf", {"CreationDate": None}), ("png", None)):
            buffer = io.BytesIO()
            dpi = max(200, round(1050 / figure.get_figwidth()))  # 300 for a journal's column.
            figure.savefig(buffer, format=kind, dpi=dpi, metadata=metadata)
            files[folder / f"{name}.{kind}"] = buffer.getvalue()
    return files
