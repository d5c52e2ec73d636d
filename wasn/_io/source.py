"""Opening a file that someone else made: limits, encodings, and errors that name it."""

import gc
import logging
import re
import shutil
import tempfile
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

import charset_normalizer
import numpy as np

from .._base.messages import Message, warn
from .._geo.outline import MAX_VERTICES
from .output import StrPath, as_path

MAX_TEXT_BYTES = 256 << 20
MAX_FILE_BYTES = 8 << 30
MAX_UNZIPPED_BYTES = 1 << 30
MAX_NESTING = 64
READ, MOST_LEFT = logging.getLogger("wasn.read"), 8

ENCODINGS = ["utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32", "cp1252"]


class PickedFrom(type(Path())):  # type: ignore[misc]
    """A file, with the features that were asked for. Whoever picks them clears `choices`."""

    choices: tuple[str, ...] = ()


def _with_choices(path: StrPath) -> Path:
    file = as_path(path)
    pieces = str(file).split("#")
    for k in range(len(pieces) - 1, 0, -1) if len(pieces) > 1 and not file.exists() else ():
        if Path(name := "#".join(pieces[:k])).is_file():
            picked = PickedFrom(name)
            picked.choices = tuple(pieces[k:])
            return picked
    return file


@contextmanager
def reading(path: StrPath) -> Iterator[Path]:
    """Yield ``path`` if it is a file fit to read, and put its name on any ValueError.

    A name such as ``plan.geojson#type=wall`` gives a `PickedFrom`, unless there is such a file.
    """
    file = _with_choices(path)
    if file.is_dir():
        raise IsADirectoryError(f"{file} is a folder, not a file")
    if not file.exists():
        remote = "://" in str(path) or str(path).startswith("/vsi")
        raise FileNotFoundError(f"{path}: no such file" + remote * " (wasn reads local files only)")
    try:
        if not file.is_file():
            raise ValueError("this is not a regular file")
        if not file.stat().st_size:
            raise ValueError("the file is empty")
        check_size("the file", file.stat().st_size, MAX_FILE_BYTES)
        with _without_garbage_collection():
            yield file
        if isinstance(file, PickedFrom) and file.choices:
            raise ValueError(f"this file has no features, to pick {file.choices[0]!r:.60} from")
    except ValueError as error:
        raise ValueError(Message("{file}: {cause}", file=file, cause=error)) from error


@contextmanager
def _without_garbage_collection() -> Iterator[None]:
    """Rows form no cycles, and looking through millions for some takes a third of the time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def check_size(what: str, size: int, limit: int) -> None:
    """Refuse ``size`` bytes if that is past ``limit``."""
    if size > limit:
        raise ValueError(
            f"{what} is {size / 2**20:,.1f} MiB, past the limit of {limit >> 20:,} MiB"
        )


def check_count(count: int, what: str) -> None:
    """Refuse more vertices or rows than the limit."""
    if count > MAX_VERTICES:
        raise ValueError(f"there are {count:,} {what}, past the limit of {MAX_VERTICES:,}")


def read_text(path: Path) -> str:
    """Return the text of a file, in whichever usual encoding it was saved."""
    check_size("the file", path.stat().st_size, MAX_TEXT_BYTES)
    return decoded(path.read_bytes(), path.name)


def decoded(data: bytes, name: str) -> str:
    """Return the text in the bytes of the file ``name``."""
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b")):
        raise ValueError("this is a workbook or an archive, not text: save or unpack it as text")
    # Rows of figures look like noise to it, so no text is too untidy.
    matches = charset_normalizer.from_bytes(data, cp_isolation=ENCODINGS, threshold=100)
    # Valid UTF-8 past ASCII is no accident, however rare its signs are.
    match = next(
        (x for x in matches if x.encoding == "utf_8" and x.multi_byte_usage), matches.best()
    )
    if match is None:
        raise ValueError("this is not text in UTF-8, UTF-16 or Windows-1252")
    if match.encoding == "cp1252" and not data.isascii():
        warn(f"{name} is not UTF-8, so it was read as Windows-1252")
    text = str(match)
    # A code fence comes along when text is copied from a web page.
    text = re.sub(r"\A\s*```\w*(?=[\r\n])", "", text.lstrip("\ufeff")).rstrip("\0\x1a")
    if text.rstrip().endswith("\n```"):
        text = text.rstrip().removesuffix("```")
    if not text.strip():
        raise ValueError("the file is empty")
    return text


def check_nesting(text: str, opening: str, closing: str) -> None:
    """Refuse brackets so deep that a recursive parser would overflow its stack."""
    others = bytes(set(range(256)) - set((opening + closing).encode()))
    brackets = np.frombuffer(text.encode(errors="replace").translate(None, others), np.uint8)
    steps = np.where(np.isin(brackets, list(opening.encode())), np.int8(1), np.int8(-1))
    check_depth(steps.cumsum(dtype=np.int32).max(initial=0))


def check_depth(depth: int) -> None:
    """Refuse nesting that is past the limit."""
    if depth > MAX_NESTING:
        raise ValueError(f"the nesting is past the limit of {MAX_NESTING} levels")


def sidecars(path: Path, suffixes: Collection[str]) -> dict[str, Path]:
    """Return the files beside ``path`` with its stem and one of ``suffixes``, in either case."""
    beside = {
        suffix: path.with_name(path.stem + spelling)
        for suffix in suffixes
        for spelling in (suffix.upper(), path.suffix + suffix[len(path.suffix) :], suffix)
        if spelling.lower() == suffix and path.with_name(path.stem + spelling).is_file()
    }
    for suffix, file in beside.items():
        check_size(f"its {suffix} file", file.stat().st_size, MAX_FILE_BYTES)
    return beside


@contextmanager
def isolated(path: Path, suffixes: Collection[str] = (), *, suffix: str = "") -> Iterator[Path]:
    """Yield ``path`` under a plain name, in a folder with only the sidecars in ``suffixes``.

    GDAL reads meaning into file names, and opens other files that it finds beside one. Those can
    be virtual datasets, which point to a URL. ``suffix`` replaces a wrong one.
    """
    own = suffix or path.suffix.lower()
    files = {own: path, **sidecars(path, suffixes)}
    with tempfile.TemporaryDirectory(prefix="wasn-") as folder:
        for ending, file in files.items():
            alias = Path(folder, "data" + ending)
            try:
                alias.symlink_to(file.resolve())
            except OSError:  # Windows keeps links for administrators
                shutil.copyfile(file, alias)
        yield Path(folder, "data" + own)


def say_read(file: Path, what: str, used: Mapping[str, str], others: Iterable[str] = ()) -> None:
    """Log one line on what a file gave. ``used`` has the column or layer for each role."""
    parts = [f"{role} from {key!r:.60}" for role, key in used.items()]
    left = [f"{key!r:.40}" for key in others if key not in used.values()]
    text = f"{file.name}: {what}" + f", with {', '.join(parts)}" * bool(parts)
    more = f" and {len(left) - MOST_LEFT} more" * (len(left) > MOST_LEFT)
    READ.info("%s", text + f". Left: {', '.join(left[:MOST_LEFT])}{more}" * bool(left))
