"""Write files so that each appears whole or not at all."""

import itertools
import os
import uuid
from contextlib import ExitStack
from pathlib import Path

from boltons.fileutils import atomic_save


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


def write_files(files: dict[Path, bytes], keep_elsewhere: bool = True) -> None:
    """Write all files beside their targets, and only then move them into place.

    A file that cannot be replaced, as on Windows while Excel has it open, stays as it is. With
    ``keep_elsewhere``, its new content is kept beside it, and :class:`KeptElsewhere` says where.
    """
    kept = []
    with ExitStack() as drafts:
        moves = {path: drafts.enter_context(_draft(path, data)) for path, data in files.items()}
        for path, move in moves.items():
            try:
                move.close()
            except OSError as error:
                if not keep_elsewhere:
                    raise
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
        saver = atomic_save(str(path), part_file=draft.name)
        # It leaves it open too, and Windows deletes no open file.
        stack.callback(lambda: saver.part_file and saver.part_file.close())
        file = stack.enter_context(saver)
        file.write(data)
        file.flush()
        os.fsync(file.fileno())  # A full disk must show before the first file is moved.
        return stack.pop_all()
