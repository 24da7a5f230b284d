"""Writing results. A file appears whole or not at all."""

import io
import os
import tempfile
import uuid
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Any

from boltons.fileutils import atomic_save

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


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


def table_csv(table: "pd.DataFrame") -> str:
    """A table as CSV text. Text that a spreadsheet would run as a formula gets a leading '."""
    safe = table.rename(columns=_as_text)
    for i, dtype in enumerate(safe.dtypes):
        if dtype.kind == "O":
            safe.isetitem(i, safe.iloc[:, i].map(_as_text))
    return safe.to_csv(index=False, na_rep="nan", lineterminator="\n")


def _as_text(cell: Any) -> Any:
    if not isinstance(cell, str):
        return cell
    cell = cell.replace("\r\n", "\n").replace("\r", "\n")
    return "'" + cell if cell.lstrip().startswith(("=", "+", "-", "@")) else cell


def write_table(table: "pd.DataFrame", path: str | os.PathLike[str]) -> None:
    """Save a result table as CSV for pandas, spreadsheets and pgfplots, whole or not at all.

    Numbers keep every digit. Text that starts with =, +, - or @ gets a leading apostrophe, so that
    no spreadsheet takes it for a formula.
    """
    target = Path(path)
    write_files({writable_folder(target.parent) / target.name: table_csv(table).encode()})


def result_files(
    folder: Path, name: str, table: "pd.DataFrame", figure: "Figure | None"
) -> dict[Path, bytes]:
    """The CSV, PDF and PNG of one result, ready for :func:`write_files`."""
    files = {folder / f"{name}.csv": table_csv(table).encode()}
    if figure is not None:
        for kind, metadata in (("pdf", {"CreationDate": None}), ("png", None)):
            buffer = io.BytesIO()
            figure.savefig(buffer, format=kind, dpi=200, metadata=metadata)
            files[folder / f"{name}.{kind}"] = buffer.getvalue()
    return files
