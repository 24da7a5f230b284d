"""Writing results. A file appears whole or not at all."""

import io
import itertools
import os
import uuid
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import pandas as pd
from boltons.fileutils import atomic_save

from pinchlib.report.tables import table_csv


class KeptElsewhere(OSError):
    """Every result was written, but some under another name than the one asked for."""


def writable_folder(path: str | os.PathLike[str]) -> Path:
    """Create a folder and try it out, so that a long run does not fail at its end."""
    folder = Path(path).expanduser()
    try:
        if not str(path).strip():
            raise OSError(0, "the name is empty")
        folder.mkdir(parents=True, exist_ok=True)
        # Not tempfile: on Windows, it takes a refusal for a clash of names, and tries on and on.
        probe = folder / f".{uuid.uuid4().hex}.part"
        probe.touch(exist_ok=False)
        probe.unlink()
    except OSError as error:
        raise ValueError(
            f"Cannot write to the folder {str(path)!r} ({error.strerror}). "
            "Allowed: a folder that can be created and written."
        ) from None
    return folder


def write_files(files: dict[Path, bytes]) -> None:
    """Write all files beside their targets, and only then move them into place.

    A file that cannot be replaced, as on Windows while Excel has it open, stays as it is. Its new
    content is kept beside it, and :class:`KeptElsewhere` says where.
    """
    kept = []
    with ExitStack() as drafts:
        moves = {path: drafts.enter_context(_draft(path, data)) for path, data in files.items()}
        for path, move in moves.items():
            try:
                move.close()
            except OSError as error:
                names = (path.with_stem(f"{path.stem}-{number}") for number in itertools.count(1))
                other = next(name for name in names if not os.path.lexists(name))
                with open(other, "xb") as file:
                    file.write(files[path])
                kept.append(f"{path} ({error.strerror}), so its new content is in {other}")
    if kept:
        raise KeptElsewhere(f"Could not replace {'; '.join(kept)}. Is it open in another program?")


def _draft(path: Path, data: bytes) -> ExitStack:
    """Write the data beside the path. Closing the result moves it there, unless after an error."""
    if path.is_dir():
        raise IsADirectoryError(f"{path} is a folder, so nothing was written.")
    with ExitStack() as stack:
        draft = path.with_name(f".{uuid.uuid4().hex}.part")
        stack.callback(draft.unlink, missing_ok=True)  # On a full disk, boltons leaves it.
        file = stack.enter_context(atomic_save(str(path), part_file=draft.name))
        file.write(data)
        file.flush()
        os.fsync(file.fileno())  # A full disk must show before the first file is moved.
        return stack.pop_all()


def write_table(table: pd.DataFrame | pd.Series, path: str | os.PathLike[str]) -> None:
    """Save a table as CSV for pandas, spreadsheets and pgfplots, whole or not at all.

    Numbers keep every digit, and there is one header row. An index that holds more than row numbers
    becomes the first columns. Text that could be taken for a formula or a number gets a leading
    apostrophe, which :func:`read_table` removes. If another program holds the file, the table is
    saved beside it, and an ``OSError`` gives the name.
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
