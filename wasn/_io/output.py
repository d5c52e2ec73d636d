"""Writing files whole or not at all.

Writers work in a scratch folder, away from the destination. Only finished files are copied beside
their targets, flushed to disk, and renamed into place.
"""

import os
import secrets
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from .._base.messages import Argument, Message

_OVERWRITE = Argument("overwrite", True, "--force (overwrite=True in Python)")

StrPath = str | os.PathLike[str]


@contextmanager
def whole_file(path: StrPath, *, overwrite: bool = False) -> Iterator[Path]:
    """Yield a draft to write, which becomes ``path`` if the block ends without an error."""
    target = as_path(path)
    with whole_folder(target.parent, [target.name], overwrite=overwrite) as drafts:
        yield drafts / target.name


@contextmanager
def whole_folder(
    folder: StrPath, names: Iterable[str] = (), *, overwrite: bool = False
) -> Iterator[Path]:
    """Yield a scratch folder, whose files move to ``folder`` if the block ends without an error.

    ``names`` are the files expected, so that a clash is refused before the work and not after.
    ``folder`` is made if need be, and its other files are left alone.
    """
    destination = as_path(folder)
    check_writable(destination, names, overwrite=overwrite)
    with tempfile.TemporaryDirectory(prefix="wasn-") as scratch:
        yield Path(scratch)
        drafts = sorted(Path(scratch).iterdir())
        check_writable(destination, [draft.name for draft in drafts], overwrite=overwrite)
        _publish(drafts, destination)


def check_writable(folder: StrPath, names: Iterable[str], *, overwrite: bool) -> None:
    """Refuse to go on if the files ``names`` could not, or may not, be written in ``folder``."""
    destination = as_path(folder)
    nearest = next(p for p in (destination, *destination.absolute().parents) if p.exists())
    if not nearest.is_dir():
        raise NotADirectoryError(f"cannot write in {destination}: {nearest} is not a folder")
    if not os.access(nearest, os.W_OK | os.X_OK):
        raise PermissionError(f"cannot write in {destination}: permission denied")
    for target in (destination / name for name in names):
        if target.exists() and not target.is_file():
            raise FileExistsError(f"cannot write {target}: it exists and is not a regular file")
        if target.exists() and not overwrite:
            raise FileExistsError(
                Message(
                    "{file} already exists: replace it with {flag}", file=target, flag=_OVERWRITE
                )
            )


def each_path(paths: StrPath | Iterable[StrPath]) -> list[StrPath]:
    """Return one path, or each of several, as it was given."""
    if isinstance(paths, Iterable) and not isinstance(paths, str | bytes):
        return list(paths)
    return [paths]


def as_path(path: StrPath) -> Path:
    """Return ``path`` as a Path."""
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"path must be a string or a pathlib.Path, not {path!r:.60}")
    return Path(path)


def _publish(drafts: list[Path], folder: Path) -> None:
    new_folders = [p for p in (folder, *folder.absolute().parents) if not p.exists()]
    targets = [(folder / draft.name).resolve() for draft in drafts]  # write through links
    copies = [target.with_name(f".wasn-{secrets.token_hex(8)}.tmp") for target in targets]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for draft, copy, target in zip(drafts, copies, targets, strict=True):
            _copy_to_disk(draft, copy)
            if target.exists():
                shutil.copymode(target, copy)
        # All that can run out of space is behind us, and no earlier output has been touched.
        for copy, target in zip(copies, targets, strict=True):
            copy.replace(target)
    except BaseException:
        for copy in copies:
            copy.unlink(missing_ok=True)
        for made in new_folders:
            if made.is_dir() and not any(made.iterdir()):
                made.rmdir()
        raise


def _copy_to_disk(source: Path, target: Path) -> None:
    with source.open("rb") as reader, target.open("xb") as writer:
        shutil.copyfileobj(reader, writer)
        writer.flush()
        os.fsync(writer.fileno())
