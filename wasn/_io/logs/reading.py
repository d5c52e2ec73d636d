"""Streaming logs into columns of numbers."""

import base64
import gzip
import io
import re
import zlib
from array import array
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cache, partial
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

import msgspec
import numpy as np

from ..._base.messages import warn
from ..._base.units import counted
from ..._core.support.types import Floats, Indices
from ..._search.fanout import progress_bar
from ..layer import listed, words
from ..propagation.readings import folded
from ..readers.json.documents import values_in
from ..readers.tables import layout
from ..source import MAX_TEXT_BYTES, check_size, decoded, say_read
from . import chirpstack, helium, things_stack, ttn_mapper
from .uplink import Event, Place, Uplink, place_in

PROVIDERS = {
    "ChirpStack": chirpstack.uplink_in,
    "The Things Stack": things_stack.uplink_in,
    "Helium": helium.uplink_in,
    "TTN Mapper": ttn_mapper.uplink_in,
}
MAX_UPLINKS, MAX_LINE = 10_000_000, 1 << 20
NAN = float("nan")
_JSON = re.compile(r"\{|\[\s*[\[\]{]")  # and not a table whose title is in brackets


@dataclass
class Party:
    """A device or a gateway, as the log knows it."""

    number: int
    identifier: str
    names: list[str]
    place: Place = None


class Frames(NamedTuple):
    """A row for each uplink, in the order of the files. A blank is NaN."""

    device: Indices
    counter: Floats
    seconds: Floats
    spreading_factor: Floats
    lonlat: Floats


class Receptions(NamedTuple):
    """A row for each uplink at each gateway that heard it."""

    frame: Indices
    gateway: Indices
    levels: np.ndarray  # the RSSI and the SNR


def key_of(text: str) -> str:
    """Return an identifier or a name in the one form in which they are compared."""
    if re.fullmatch(r"[A-Za-z0-9+/]{11}=", text):
        return base64.b64decode(text).hex()
    bare = re.sub(r"^eui-|[\s:-]", "", text.casefold())
    return bare if re.fullmatch(r"[0-9a-f]{16}", bare) else folded(text)


class Log:
    """The uplinks of some files, in arrays that grow by a row of numbers for each."""

    def __init__(self) -> None:
        self.devices: dict[str, Party] = {}
        self.gateways: dict[str, Party] = {}
        self._n_frames, self._frames, self._receptions = 0, array("d"), array("f")
        self._device = cache(partial(_party, self.devices))
        self._gateway = cache(partial(_party, self.gateways))

    def frames(self) -> Frames:
        rows = np.frombuffer(self._frames).reshape(-1, 6)
        return Frames(rows[:, 0].astype(np.intp), rows[:, 1], rows[:, 2], rows[:, 3], rows[:, 4:])

    def receptions(self) -> Receptions:
        rows = np.frombuffer(self._receptions, np.float32).reshape(-1, 4)
        return Receptions(rows[:, 0].astype(np.intp), rows[:, 1].astype(np.intp), rows[:, 2:])

    def read(self, file: Path) -> None:
        first, provider, others = self._n_frames, "", Counter[str]()
        for number, event in enumerate(_events(file), 1):
            try:
                if not isinstance(event, dict):
                    others[type(event).__name__] += 1
                elif source := self._take(event):
                    provider = source
                elif number < 100:
                    others.update(list(event)[:12])
            except (AttributeError, KeyError, TypeError, ValueError, OverflowError) as error:
                # The error's own text might show a part of the payload.
                cause = "a field is missing, or holds no number where one belongs"
                if "isoformat" in str(error):
                    cause = "its time is not written as in 2026-05-04T10:15:00Z"
                raise ValueError(f"event {number:,} cannot be read: {cause}") from None
            if self._n_frames > MAX_UPLINKS:
                raise ValueError(f"the logs are past the limit of {MAX_UPLINKS:,} uplinks")
        if not (n := self._n_frames - first):
            raise ValueError(
                f"this is no log of {listed(PROVIDERS)}. It holds "
                f"{listed(map(repr, others)) or 'nothing'}"
            )
        what = f"{counted(n, 'uplink')} from {provider}, and {number - n:,} other events"
        say_read(file, what, {})

    def _take(self, event: Event) -> str | None:
        """Add an event if it is an uplink, and return its provider."""
        for provider, uplink_in in PROVIDERS.items():
            if (uplink := uplink_in(event)) and uplink.receptions:
                self._add(uplink)
                return provider
        return None

    def _add(self, uplink: Uplink) -> None:
        device = self._device(uplink.eui or uplink.name or "", uplink.name)
        counter, factor = int(uplink.counter), uplink.spreading_factor or NAN
        x, y = uplink.place or (NAN, NAN)
        self._frames.extend((device.number, counter, _seconds(uplink.time), factor, x, y))
        for identifier, name, rssi, snr, where in uplink.receptions:
            gateway = self._gateway(identifier, name)
            if where and gateway.place is None:
                gateway.place = place_in(where)
            row = self._n_frames, gateway.number, rssi or NAN, NAN if snr is None else snr
            self._receptions.extend(row)
        self._n_frames += 1


def _party(known: dict[str, Party], identifier: object, name: object) -> Party:
    """Servers spell one identifier in many ways, and each may give another name with it."""
    party = known.setdefault(key_of(str(identifier)), Party(len(known), str(identifier), []))
    if name:
        party.names.append(str(name))
    return party


def _seconds(time: str | float | None) -> float:
    """A time with no zone is in UTC, as servers keep it, and not in that of this computer."""
    if not (time and isinstance(time, str)):
        return float(time or NAN)
    moment = datetime.fromisoformat(time)
    return (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp()


def is_log(file: Path) -> bool:
    """Any JSON counts, as no other survey is."""
    with _opened(file) as stream:
        start = stream.read1(4096).replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    return bool(_JSON.match(text := start.decode("latin-1")) or layout.headed(text, _is_mapped))


def _is_mapped(header: list[str]) -> bool:
    return set(_as_keys(header)) >= ttn_mapper.HEADINGS


def _as_keys(header: list[str]) -> list[str]:
    return [words(label).replace(" ", "_") for label in header]


@contextmanager
def _opened(file: Path) -> Iterator[io.BufferedIOBase]:
    with file.open("rb") as plain:
        is_zipped = plain.peek(2).startswith(b"\x1f\x8b")
        try:
            with gzip.open(plain) if is_zipped else plain as stream:
                yield stream
        except (gzip.BadGzipFile, EOFError, zlib.error) as error:
            raise ValueError(f"the gzip file is damaged: {error}") from error


def _events(file: Path) -> Iterator[Any]:
    """A file with an event on each line is streamed. Any other is read whole."""
    with _opened(file) as stream:
        first = stream.readline(MAX_LINE).removeprefix(b"\xef\xbb\xbf")
        if first.startswith(b'{"') and first.rstrip().endswith(b"}") and b"\r{" not in first:
            yield from _streamed(chain([first], stream), file.name)
        else:
            yield from _whole(first + stream.read(MAX_TEXT_BYTES), file.name)


def _streamed(lines: Iterable[bytes], name: str) -> Iterator[Any]:
    """Only the last line may be bad, as it is in a log that is still being written."""
    decode, bad_line = msgspec.json.Decoder().decode, 0
    with progress_bar(True, f"reading {name}", None, "events") as bar:
        try:
            for number, line in enumerate(lines, 1):
                if line.isspace():
                    continue
                if bad_line:
                    raise ValueError(f"line {bad_line:,} is not JSON")
                try:
                    yield decode(line)
                except (msgspec.DecodeError, UnicodeDecodeError, RecursionError):
                    bad_line = number
                if not number % 10_000:
                    bar.update(10_000)
        except EOFError:  # of a gzip file
            bad_line = number + 1
    if bad_line:
        warn(f"{name} ends in 1 line that was cut short, which was skipped")


def _whole(data: bytes, name: str) -> Iterator[Any]:
    check_size("a log that is not one event a line", len(data), MAX_TEXT_BYTES)
    if not _JSON.match(text := decoded(data, name).lstrip()):
        if not (table := layout.headed(text, _is_mapped)):
            raise ValueError("this is neither JSON nor a table from TTN Mapper")
        header = _as_keys(table.header)
        for _, row in table.rows:
            yield dict(zip(header, row, strict=False))
        return
    try:
        values = values_in(text)
    except ValueError:
        raise ValueError("this is not valid JSON") from None  # and its text may hold a key
    for value in values:
        yield from value if isinstance(value, list) else [value]
