"""Streaming logs into columns of numbers."""

import gzip
import io
import zlib
from array import array
from collections import Counter
from collections.abc import Iterator
from datetime import datetime
from itertools import chain
from pathlib import Path
from typing import IO, Any

import msgspec

from ..._base.messages import warn
from ..._base.units import counted
from ..._search.fanout import progress_bar
from ..layer import listed, words
from ..readers.json.documents import values_in
from ..readers.tables import layout
from ..source import MAX_TEXT_BYTES, check_size, decoded, say_read
from . import chirpstack, helium, things_stack, ttn_mapper
from .uplink import Place, Uplink, place_in

PROVIDERS = {
    "ChirpStack": chirpstack.uplink_in,
    "The Things Stack": things_stack.uplink_in,
    "Helium": helium.uplink_in,
    "TTN Mapper": ttn_mapper.uplink_in,
}
MAX_UPLINKS, MAX_LINE = 10_000_000, 1 << 20
NAN = float("nan")


class Party:
    """A device or a gateway, as the log knows it."""

    def __init__(self, number: int, identifier: str, name: str | None) -> None:
        self.number, self.identifier, self.name = number, str(identifier), name and str(name)
        self.place: Place = None


class Log:
    """`frames` has six numbers for each, and `receptions` four. A blank is NaN."""

    def __init__(self) -> None:
        self.devices: dict[str, Party] = {}
        self.gateways: dict[str, Party] = {}
        self.frames = array("d")  # device, counter, seconds, spreading factor, longitude, latitude
        self.receptions = array("f")  # frame, gateway, RSSI, SNR

    def read(self, file: Path) -> None:
        first, provider, others = len(self.frames) // 6, "", Counter[str]()
        for number, event in enumerate(_events(file), 1):
            if not isinstance(event, dict):
                others[type(event).__name__] += 1
                continue
            try:
                uplink = PROVIDERS[provider](event) if provider else None
                for name, uplink_in in () if uplink else PROVIDERS.items():
                    if uplink := uplink_in(event):
                        provider = name
                        break
                if uplink and uplink.receptions:
                    self._add(uplink)
                else:
                    others.update(list(event)[:12] if number < 100 else ())
            except (AttributeError, KeyError, TypeError, ValueError, OverflowError) as error:
                # The error's own text might show a part of the payload.
                cause = "a field is missing, or holds no number where one belongs"
                if "isoformat" in str(error):
                    cause = "its time is not written as in 2026-05-04T10:15:00Z"
                raise ValueError(f"event {number:,} cannot be read: {cause}") from None
            if len(self.frames) > 6 * MAX_UPLINKS:
                raise ValueError(f"the logs are past the limit of {MAX_UPLINKS:,} uplinks")
        if not (n := len(self.frames) // 6 - first):
            raise ValueError(
                f"this is no log of {listed(PROVIDERS)}. It holds "
                f"{listed(map(repr, others)) or 'nothing'}"
            )
        say_read(
            file, f"{counted(n, 'uplink')} from {provider}, and {number - n:,} other events", {}
        )

    def _add(self, uplink: Uplink) -> None:
        eui, name, counter, time, factor, receptions, place = uplink
        if (device := self.devices.get(key := eui or name or "")) is None:
            device = self.devices[key] = Party(len(self.devices), key, name)
        frame = len(self.frames) // 6
        seconds = (
            datetime.fromisoformat(time).timestamp() if isinstance(time, str) and time else time
        )
        self.frames.extend(
            (device.number, counter, seconds or NAN, factor or NAN, *(place or (NAN, NAN)))
        )
        for key, name, rssi, snr, where in receptions:
            if (gateway := self.gateways.get(key)) is None:
                gateway = self.gateways[key] = Party(len(self.gateways), key, name)
            if where and gateway.place is None:
                gateway.place = place_in(where)
            self.receptions.extend(
                (frame, gateway.number, rssi or NAN, NAN if snr is None else snr)
            )


def is_log(file: Path) -> bool:
    """Any JSON counts, as no other survey is."""
    with _opened(file) as stream:
        start = stream.read(4096).replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    return start[:1] in (b"{", b"[") or bool(layout.headed(start.decode("latin-1"), _is_mapped))


def _is_mapped(header: list[str]) -> bool:
    return set(_as_keys(header)) >= ttn_mapper.HEADINGS


def _as_keys(header: list[str]) -> list[str]:
    return [words(label).replace(" ", "_") for label in header]


def _opened(file: Path) -> IO[bytes]:
    with file.open("rb") as stream:
        is_zipped = stream.read(2) == b"\x1f\x8b"
    return io.BufferedReader(gzip.open(file), 1 << 20) if is_zipped else file.open("rb")


def _events(file: Path) -> Iterator[Any]:
    """A file with an event on each line is streamed. Any other is read whole."""
    decode, n_bad, n_read = msgspec.json.Decoder().decode, 0, 0
    with _opened(file) as stream, progress_bar(True, f"reading {file.name}", None, "events") as bar:
        try:
            first = stream.readline(MAX_LINE).removeprefix(b"\xef\xbb\xbf")
            if b"\r{" in first or not (first.startswith(b'{"') and first.rstrip().endswith(b"}")):
                yield from _whole(first + stream.read(MAX_TEXT_BYTES), file.name)
                return
            for n_read, line in enumerate(chain([first], stream), 1):
                if line.isspace():
                    continue
                if n_bad:
                    raise ValueError(f"line {n_bad:,} is not JSON")
                try:
                    yield decode(line)
                except msgspec.DecodeError:
                    n_bad = n_read
                if not n_read % 10_000:
                    bar.update(10_000)
        except EOFError:
            n_bad = n_read + 1
        except (gzip.BadGzipFile, zlib.error) as error:
            raise ValueError(f"the gzip file is damaged: {error}") from error
    if n_bad:
        warn(f"{file.name} ends in 1 line that was cut short, which was skipped")


def _whole(data: bytes, name: str) -> Iterator[Any]:
    check_size("a log that is not one event a line", len(data), MAX_TEXT_BYTES)
    if (text := decoded(data, name).lstrip())[0] not in "{[":
        if not (table := layout.headed(text, _is_mapped)):
            raise ValueError("this is neither JSON nor a table from TTN Mapper")
        header = _as_keys(table.header)
        for _, row in table.rows:
            yield dict(zip(header, (cell.replace(",", ".") for cell in row), strict=False))
        return
    try:
        values = values_in(text)
    except ValueError:
        raise ValueError("this is not valid JSON") from None  # and its text may hold a key
    for value in values:
        yield from value if isinstance(value, list) else [value]
