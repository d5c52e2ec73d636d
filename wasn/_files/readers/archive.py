"""Zip files: KMZ, and zipped shapefiles and the like."""

import shutil
import struct
import tempfile
import zipfile
import zlib
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath

from ..layer import pick_layer
from ..source import MAX_UNZIPPED_BYTES, check_size

MAX_MEMBERS = 100_000

_SIDECARS = (".shx", ".dbf", ".prj", ".cpg")
# What zipfile lets through from a damaged or encrypted archive.
_DAMAGE = (zipfile.BadZipFile, zlib.error, struct.error, EOFError, RuntimeError)


@contextmanager
def opened(path: Path) -> Iterator[zipfile.ZipFile]:
    """Yield an archive whose contents are within the limits. Damage raises a ValueError."""
    with path.open("rb") as file:
        try:
            with zipfile.ZipFile(file) as archive:
                members = archive.infolist()
                if len(members) > MAX_MEMBERS:
                    raise ValueError(f"the archive is past the limit of {MAX_MEMBERS:,} files")
                # zipfile stops at a member's stated size, so a false one gains nothing. But it
                # only inflates a piece at a time for these two methods.
                check_size("unzipped, it", sum(m.file_size for m in members), MAX_UNZIPPED_BYTES)
                if {m.compress_type for m in members} - {zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED}:
                    raise ValueError("the archive is damaged, or not compressed with Deflate")
                yield archive
        except (*_DAMAGE, OSError) as error:
            raise ValueError(f"the file is damaged, or is not a zip archive: {error}") from error


@contextmanager
def unzipped(
    path: Path, suffixes: Collection[str], layer: str | None
) -> Iterator[tuple[Path, str | None]]:
    """Yield the archive's data file, unpacked, and the layer still to choose within it."""
    with tempfile.TemporaryDirectory(prefix="wasn-") as folder:
        with opened(path) as archive:
            members = {PurePosixPath(m.filename.replace("\\", "/")): m for m in archive.infolist()}
            main, layer = _data_file(list(members), suffixes, layer)
            for name, member in members.items():
                suffix = name.suffix.lower()
                if name == main or (suffix in _SIDECARS and _stem(name) == _stem(main)):
                    # Our own name for it, since the archive's could lead out of the folder.
                    unpacked = Path(folder, "data" + suffix)
                    with archive.open(member) as reader, unpacked.open("wb") as writer:
                        shutil.copyfileobj(reader, writer)
        yield Path(folder, "data" + main.suffix.lower()), layer


def _data_file(
    names: list[PurePosixPath], suffixes: Collection[str], layer: str | None
) -> tuple[PurePosixPath, str | None]:
    files = [n for n in names if n.suffix.lower() in suffixes and not n.name.startswith(".")]
    # Notes and attribute tables often travel with a map.
    files = [n for n in files if n.suffix.lower() not in (".txt", ".csv", ".json")] or files
    files = [n for n in files if str(n).lower() == "doc.kml"] or files
    if not files:
        raise ValueError(f"the archive holds no file that ends in {', '.join(suffixes)}")
    distinct = len({file.stem for file in files}) == len(files)
    by_name = {file.stem if distinct else str(file): file for file in files}
    if len(files) == 1 and files[0].suffix.lower() in (".kml", ".gpkg"):
        return files[0], layer
    return by_name[pick_layer(list(by_name), layer)], None


def _stem(name: PurePosixPath) -> str:
    return str(name.parent / name.stem).casefold()
