"""Zip files: KMZ, and zipped shapefiles and the like."""

import posixpath
import shutil
import struct
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath
from urllib.parse import unquote
from xml.etree.ElementTree import Element

from ..layer import Omission, pick_layer
from ..source import MAX_TEXT_BYTES, MAX_UNZIPPED_BYTES, check_size, decoded
from . import markup
from .gis import SIDECARS

MAX_MEMBERS = 100_000

# Notes, metadata and attribute tables often travel with a map.
_NOTES = (".txt", ".xml")
_COMPANIONS = (*_NOTES, ".csv", ".json", ".xlsx", ".ods")
_LAYERED = (".kml", ".gpkg", ".gml", ".dxf", ".xlsx", ".ods")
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


@dataclass
class Contents:
    """An archive's data file, unpacked, and the other data files, which are yet unread."""

    file: Path
    layer: str | None  # still to choose within the file
    name: PurePosixPath
    archive: zipfile.ZipFile
    unread: dict[PurePosixPath, zipfile.ZipInfo]
    text_bytes: int = 0

    def document(self) -> Element:
        """Return the data file's XML."""
        return self._parsed(self.file.stat().st_size, self.file.read_bytes, self.name.name, "")

    def linked(self, href: str, holder: str) -> tuple[str, Element] | None:
        """Return the name and the XML of a KML file of this archive that a link leads to."""
        for folder in (posixpath.dirname(holder or self.name), ""):
            target = posixpath.normpath(posixpath.join(folder, unquote(href).replace("\\", "/")))
            if target.lower().endswith(".kml") and PurePosixPath(target) in self.unread:
                member = self.unread.pop(PurePosixPath(target))
                read = partial(self.archive.read, member)
                return target, self._parsed(member.file_size, read, target, f" of {target:.60}")
        return None

    def omitted(self) -> list[Omission]:
        """Return the data files that were not read."""
        return [Omission("another file of data", repr(str(name))) for name in self.unread]

    def _parsed(self, size: int, read: Callable[[], bytes], name: str, within: str) -> Element:
        self.text_bytes += size
        check_size("its KML", self.text_bytes, MAX_TEXT_BYTES)
        return markup.parse(decoded(read(), name), within)


@contextmanager
def unzipped(path: Path, suffixes: Collection[str], layer: str | None) -> Iterator[Contents]:
    """Yield the archive's data file, unpacked with its sidecars."""
    with tempfile.TemporaryDirectory(prefix="wasn-") as folder, opened(path) as archive:
        members = {
            PurePosixPath(member.filename.replace("\\", "/")): member
            for member in archive.infolist()
            if not member.filename.endswith(("/", "\\"))
        }
        files = [n for n in members if n.suffix.lower() in suffixes and not n.name.startswith(".")]
        if not files:
            raise ValueError(f"the archive holds no file that ends in {', '.join(suffixes)}")
        main, inner = _data_file(files, layer, is_kmz=path.suffix.lower() == ".kmz")
        for name, member in members.items():
            suffix = name.suffix.lower()
            if name == main or (suffix in SIDECARS and _stem(name) == _stem(main)):
                # Our own name for it, since the archive's could lead out of the folder.
                unpacked = Path(folder, "data" + suffix)
                with archive.open(member) as reader, unpacked.open("wb") as writer:
                    shutil.copyfileobj(reader, writer)
        others = [n for n in files if n != main and n.suffix.lower() not in _NOTES]
        # To choose one file by name is to do without the others.
        unread = {n: members[n] for n in others if members[n].file_size and inner == layer}
        yield Contents(Path(folder, "data" + main.suffix.lower()), inner, main, archive, unread)


def _data_file(
    files: list[PurePosixPath], layer: str | None, *, is_kmz: bool
) -> tuple[PurePosixPath, str | None]:
    """Return the file to read, and the layer still to choose within it."""
    maps = [n for n in files if n.suffix.lower() not in _COMPANIONS]
    maps = maps or [n for n in files if n.suffix.lower() not in _NOTES] or files
    top = [n for n in maps if is_kmz and n.suffix.lower() == ".kml" and len(n.parts) == 1]
    maps = [n for n in maps if str(n).lower() == "doc.kml"] or top or maps
    if len(maps) == 1 and (layer is None or maps[0].suffix.lower() in _LAYERED):
        return maps[0], layer
    files = maps if layer is None else [n for n in files if n in maps or n.suffix not in _NOTES]
    distinct = len({file.stem for file in files}) == len(files)
    by_name = {file.stem if distinct else str(file): file for file in files}
    return by_name[pick_layer(list(by_name), layer)], None


def _stem(name: PurePosixPath) -> str:
    return str(name.parent / name.stem).casefold()
