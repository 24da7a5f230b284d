"""Write files so that each appears whole or not at all."""

import itertools
import os
import re
import shutil
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from pinchlib.inputs.warning import warn

_OTHER_FORMATS = "gz bz2 xz zst zip xlsx xls ods mat npy npz parquet feather h5 hdf5 pkl json tsv"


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


def check_csv_name(path: str | os.PathLike[str]) -> None:
    """Warn of a table's name that promises another format than we write."""
    if (suffix := Path(path).suffix).lower()[1:] in _OTHER_FORMATS.split():
        warn(
            f"{Path(path).name} gets plain CSV, and not what {suffix} stands for, so other "
            "programs may not open it. End the name in .csv. For that format, use pandas' own "
            "methods, such as to_csv and to_excel, or scipy.io.savemat."
        )


def write_files(files: dict[Path, bytes], keep_elsewhere: bool = True) -> None:
    """Write all files beside their targets, and only then move them into place.

    A symbolic link stays, and the file that it points to is replaced. A file that cannot be
    replaced, as on Windows while Excel has it open, stays as it is. With ``keep_elsewhere``, its
    new content is kept beside it, and :class:`KeptElsewhere` says where.
    """
    targets = {Path(os.path.realpath(path)): data for path, data in files.items()}
    for path in targets:
        if path.exists() and not path.is_file():
            kind = IsADirectoryError if path.is_dir() else OSError
            raise kind(f"{path} is a folder or a device, so nothing was written.")
    kept = []
    with drafted(targets) as drafts:
        for path, draft in drafts.items():
            try:
                os.replace(draft, path)
            except OSError as error:
                if not keep_elsewhere:
                    raise
                kept.append(keep_beside(path, draft, error))
    if kept:
        raise KeptElsewhere(f"Could not replace {'; '.join(kept)}. Is it open in another program?")


@contextmanager
def drafted(files: dict[Path, bytes]) -> Iterator[dict[Path, Path]]:
    """A hidden draft beside each of these paths. Those that are not moved away are deleted."""
    drafts = {path: path.with_name(f".{uuid.uuid4().hex}.part") for path in files}
    with ExitStack() as clean_up:
        for path, draft in drafts.items():
            clean_up.callback(draft.unlink, missing_ok=True)
            with open(draft, "xb") as file:
                file.write(files[path])
                file.flush()
                os.fsync(file.fileno())  # A full disk must show before the first file is moved.
            if os.name == "posix" and path.is_file():  # Windows could not delete a read-only draft.
                with suppress(OSError):  # Its disk may keep no permissions.
                    shutil.copymode(path, draft)
        yield drafts


def is_draft(path: Path) -> bool:
    """Whether this is the name of a draft, such as a killed process leaves behind."""
    return bool(re.fullmatch(r"\.[0-9a-f]{32}\.part", path.name))


def keep_beside(path: Path, draft: Path, error: OSError) -> str:
    """Give a draft that could not replace its file a name like it, and say so."""
    names = (path.with_stem(f"{path.stem}-{number}") for number in itertools.count(1))
    other = draft.rename(next(name for name in names if not os.path.lexists(name)))
    return f"{path} ({error.strerror or error}), so its new content is in {other}"


@contextmanager
def locked(path: Path, name: str) -> Iterator[None]:
    """Keep other jobs off a file. The system frees the lock when its process ends, however it does.

    The lock is on a second file, since replacing the first would leave a lock on it behind.
    """
    from filelock import FileLock, Timeout  # Its import takes as long as a short run.

    lock_path = path.with_name(f".{path.name}.lock")
    in_use = f"{name} is in use by another job, which holds {lock_path.name}"
    allowed = "Allowed: a file of its own for each job that runs at the same time."
    is_ours = not os.path.lexists(lock_path)
    with ExitStack() as held:
        try:
            # Anyone may open it, for a shared folder. A marker in a lock's place outlives a kill.
            lock = FileLock(lock_path, mode=0o666, fallback_to_soft=False)
            held.enter_context(lock.acquire(timeout=0))
            is_ours = True
        except Timeout:
            raise ValueError(f"{in_use}. {allowed}") from None
        except OSError as error:
            if isinstance(error, PermissionError) and not is_ours:
                raise ValueError(
                    f"{in_use}, or so it seems: that file is another user's. If their job has "
                    f"ended, delete it. {allowed}"
                ) from None
            warn(
                f"{name} cannot be locked ({error.strerror or error}). The run goes on, but "
                "nothing keeps another job from writing to that file."
            )
        try:
            yield
        finally:
            with suppress(OSError):  # Windows deletes no open file. There, filelock does so later.
                if is_ours:
                    lock_path.unlink()
