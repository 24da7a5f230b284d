"""The folder of an edition. A list of checksums tells our files from those of the user."""

import hashlib
import itertools
import json
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from stage import HTML

from pinchlib.companion.samples import CHAPTERS
from pinchlib.study.tables.files import drafted, is_draft, keep_beside, locked, writable_folder

RECORD = ".edition.json"
_PARTS = "html", "notebooks", "results"


@contextmanager
def claimed(out: str, root: Path) -> Iterator[Path]:
    """The folder, once it is known to be fit for an edition, with other builds kept out."""
    place = Path(out).expanduser().resolve()
    sources = [(root / name).resolve() for name in ("book", "notebooks", "pinchlib", "tests")]
    if any((place / part).resolve().is_relative_to(s) for part in _PARTS for s in sources):
        raise ValueError(f"{out!r} would write among the book's sources. Allowed: another folder.")
    if any((place / part).resolve().is_relative_to((root / HTML).resolve()) for part in _PARTS):
        raise ValueError(
            f"{out!r} would write into {HTML}, which each build of the book deletes. "
            "Allowed: another folder."
        )
    landmarks = ["html/index.html", *(f"notebooks/{name}.ipynb" for name in CHAPTERS)]
    found = [name for name in landmarks if (place / name).exists()]
    if found and not (place / RECORD).exists():
        raise ValueError(
            f"{out!r} holds {found[0]}, but no edition. Allowed: a folder without the book's "
            "notebooks and pages, or that of an earlier edition."
        )
    folder = writable_folder(out)
    for part in _PARTS:
        if (folder / part).exists():
            writable_folder(folder / part)
    with locked(folder / RECORD, f"The folder {out!r}"):
        for path in [*folder.iterdir(), *_present(folder).values()]:
            if is_draft(path):  # From a build that was killed
                with suppress(OSError):
                    path.unlink()
        yield folder


def read_all(source: Path, part: str) -> dict[str, bytes]:
    """The files under ``source``, by their places in this part of the edition."""
    paths = sorted(path for path in source.rglob("*") if path.is_file())
    return {f"{part}/{path.relative_to(source).as_posix()}": path.read_bytes() for path in paths}


def _checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _present(folder: Path) -> dict[str, Path]:
    return {p.relative_to(folder).as_posix(): p for d in _PARTS for p in (folder / d).rglob("*")}


def _unchanged(folder: Path, new: dict[str, str]) -> dict[str, str]:
    """The checksums of the files that are as a build wrote them, or as this one will."""
    try:
        record = dict(json.loads((folder / RECORD).read_bytes()))
    except (OSError, ValueError, TypeError):
        record = {}
    found = {}
    for name, path in _present(folder).items():
        known = f"{record.get(name, '')} {new.get(name, '')}".split()
        with suppress(OSError):  # What we cannot read, we must not take for ours.
            is_plain = known and path.is_file() and not path.is_symlink()
            if is_plain and (checksum := _checksum(path.read_bytes())) in known:
                found[name] = checksum
    return found


def _set_aside(path: Path) -> None:
    others = (path.with_name(f"{path.name}.{i}.bak") for i in itertools.count(1))
    other = path.rename(next(other for other in others if not os.path.lexists(other)))
    print(f"{path} is not as the last build left it, and is kept as {other.name}")


def replace(folder: Path, files: dict[str, bytes]) -> None:
    """Put these files in place of the last edition's. One that is not ours gets another name.

    Nothing is renamed until all is on the disk. The record goes first, with the old checksums as
    well as the new, so that it is true wherever a kill stops the rest.
    """
    new = {name: _checksum(content) for name, content in files.items()}
    ours = _unchanged(folder, new)
    record = {name: f"{new.get(name, '')} {ours.get(name, '')}".strip() for name in new | ours}
    contents = {RECORD: json.dumps(record, indent=0).encode()} | files
    for name in contents:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
    with drafted({folder / name: content for name, content in contents.items()}) as drafts:
        for name, (path, draft) in zip(contents, drafts.items(), strict=True):
            try:
                if name in files and name not in ours and os.path.lexists(path):
                    _set_aside(path)
                os.replace(draft, path)
            except OSError as error:
                print(f"Could not replace {keep_beside(path, draft, error)}. Is it open elsewhere?")
    for name in sorted(ours.keys() - files.keys()):
        try:
            (folder / name).unlink()
        except OSError as error:
            print(f"Could not delete the earlier edition's {folder / name} ({error.strerror}).")
