"""Finding a survey's table in a text file, and what each of its columns holds."""

import csv
import io
import itertools
import re
from typing import NamedTuple

import numpy as np

from ..._base.messages import Message
from ..._core.support.types import Floats
from ..._radio.survey import MAX_ROWS
from ..columns import NO_COLUMN, ColumnNames, example
from ..layer import Layer, listed, words
from ..readers.tables import layout, numerals, table
from ..readers.tables.header_row import position_columns
from ..readers.tables.vocabulary import FOOT
from ..writers.spreadsheet import unguarded

_END_WORDS = {
    "a": {"a", "1", "from", "node", "sensor", "device", "tx", "transmitter", "src", "source"}
    | {"sender"},
    "b": {"b", "2", "to", "gateway", "gw", "sink", "rx", "receiver", "dst", "destination"}
    | {"hotspot", "gwaddr", "gtw", "base"},
}
_FILLER = {"db", "dbm", "m", "ft", "feet", "in", "mean", "avg", "average", "median", "measured"}
_UNITS = {"", "deg", "degrees", "db", "dbm", "m", "ft", "feet", "s", "mhz", "hz", "km"}
# The heading that each role of ``columns`` stands for.
ROLES = {
    **{role: role for role in ("rssi", "snr", "lost", "received", "hops", "height", "x", "y")},
    **{
        role: role for role in ("longitude", "latitude", "gateway_height", "gateway_x", "gateway_y")
    },
    **{role: role for role in ("gateway_longitude", "gateway_latitude", "sf", "power")},
    "loss": "path loss db",
    "name": "from",
    "gateway": "to",
}
_QUANTITIES = {
    "loss": ("path loss", "pathloss", "loss", "pl"),
    "rssi": ("rssi", "rss", "rx power", "received power", "signal", "signal strength"),
    "snr": ("snr", "lsnr", "lora snr"),
    "power": ("tx power", "txpower", "transmit power", "ptx", "txp", "tx pwr", "power"),
    "factor": ("sf", "spreading factor", "datarate", "data rate", "datr"),
    "hops": ("hops", "hops away", "hop count"),
    "lost": ("lost", "is lost", "packet lost"),
    "received": ("received", "is received", "delivered"),
}
_OF_AN_END = {
    "name": ("", "name", "id", "eui"),
    "height": ("height", "antenna height", "height agl"),
}


class Table(NamedTuple):
    """Rows under a header. ``columns`` has the keys of _QUANTITIES, and such as "a name"."""

    header: list[str]
    rows: list[layout.Row]
    separator: str
    columns: dict[str, int]
    positions: dict[str, dict[int, str]]  # columns and their plain labels, for the ends "a" and "b"

    def place(self, row: int | np.integer) -> str:
        return f"line {self.rows[row][0]}"

    def cells(self, column: int) -> list[str]:
        return [unguarded(c[column].strip()) if column < len(c) else "" for _, c in self.rows]

    def points(self, end: str, plain: bool) -> Layer:
        """Return one end's columns as a table of their own, with each row on its own line."""
        text, line = io.StringIO(), 1
        writer = csv.writer(text, delimiter=self.separator.replace(" ", "\t"))
        writer.writerow(["name", *self.positions[end].values()])
        for (wanted, _), *cells in zip(
            self.rows, *map(self.cells, self.positions[end]), strict=True
        ):
            text.write("\r\n" * (wanted - line - 1))
            writer.writerow(["link", *(" ".join(cell.split()) for cell in cells)])
            line = wanted
        return table.read(text.getvalue(), plain)

    def numbers(self, key: str) -> Floats | None:
        """Return a column in metres or dB, with NaN for blanks, or None if there is none."""
        if key not in self.columns:
            return None
        label = self.header[self.columns[key]]
        unit = re.compile(r"(?<=\d)\s*(dbm?|m)$|^sf(?=\d)|(?<=\d)\s*bw\d+$", re.IGNORECASE)
        cells = [unit.sub("", cell) for cell in self.cells(self.columns[key])]
        # No such figure reaches the thousands, so either mark is a decimal one.
        mark = "," if any("," in cell for cell in cells) else "."
        values, _ = numerals.parse_all(cells, self.place, mark)
        return values * (FOOT if {"ft", "feet"} & set(words(label).split()) else 1)

    def complete(self, key: str) -> Floats | None:
        """Return a column that may have no blank."""
        values = self.numbers(key)
        for row in () if values is None else np.flatnonzero(np.isnan(values)):
            raise ValueError(f"{self.place(row)} has no {self.header[self.columns[key]]!r:.60}")
        return values


def find(text: str, plain: bool, names: ColumnNames) -> Table:
    """Return the table in ``text``, without any title above it."""
    layout.check_lines(text, MAX_ROWS)
    for separator in "\t;|, ":
        top = layout.top_of(text, separator)
        for index, (_, header) in enumerate(top):
            below = top[index + 1][1] if index + 1 < len(top) else []
            is_named = names.among(header).keys() & {"loss", "rssi"}
            if 1 < len(header) <= 1000 and len(below) != 1 and (is_named or _has_signal(header)):
                rows = list(itertools.islice(layout.rows_of(text, separator), index + 1, None))
                return _table(header, rows, separator, plain, names)
    first = layout.first_cells(text)
    message = (
        "found no column named path_loss_db or rssi_dbm. The first row has {first}. Name "
        "one, as in {example}"
    )
    raise ValueError(Message(message, first=first, example=example(rssi="NAME")))


def _terms(label: str) -> list[str]:
    label = words(label[:200].replace("dB", " db"))  # or it would be split as camel case
    label = re.sub(r"^([ab])([xy])$", r"\1 \2", label)
    return re.sub(r"(?<=[a-z])([12])\b", r" \1", label).split()


def _core(terms: list[str]) -> str:
    return " ".join(term for term in terms if term not in _FILLER)


def _quantity(label: str) -> str | None:
    terms = _terms(label)
    if "%" in label or {"percent", "pct", "noise", "min", "max", "std", "sd"} & set(terms):
        return None
    for key in {"rssi", "snr"} & set(terms):
        return key
    spellings = _core(terms), _core([term for term in terms if term not in _END_WORDS["b"]])
    return next((key for key, names in _QUANTITIES.items() if set(spellings) & set(names)), None)


def _has_signal(header: list[str]) -> bool:
    return any(_quantity(label) in ("loss", "rssi") for label in header)


def _table(
    header: list[str], rows: list[layout.Row], separator: str, plain: bool, names: ColumnNames
) -> Table:
    rows = [row for row in rows if row[1] != header]  # logs that were joined repeat it
    layout.check_rows(rows, len(header), separator)
    if rows and {cell.strip(" ()[]").lower() for cell in rows[0][1]} <= _UNITS:
        header = [
            f"{a} {b}".strip()
            for a, b in zip(header, rows.pop(0)[1] + [""] * len(header), strict=False)
        ]
    named = {index: ROLES[role] for role, index in names.taken(header, ROLES).items()}
    closed = {_quantity(ROLES.get(role, "")) for role in names.declined} | {
        *map(_quantity, named.values())
    }
    found: dict[str, list[int]] = {}
    labels = {end: [""] * len(header) for end in ("a", "b", "")}
    for i, label in enumerate(header):
        if key := _quantity(label := named.get(i, label)):
            if i in named or key not in closed:
                found.setdefault(key, []).append(i)
            continue
        terms = _terms(label)
        end = next((end for end in "ba" if _END_WORDS[end] & set(terms)), "")
        rest = [term for term in terms if term not in _END_WORDS["a"] | _END_WORDS["b"]]
        labels[end][i] = " ".join(rest)
        for key, headings in _OF_AN_END.items():
            if terms and _core(rest) in headings and (end or _core(rest)):
                found.setdefault(f"{end} {key}", []).append(i)
    positions = {
        end: {i: labels[end][i] for i in at.indices}
        for end in labels
        if (at := position_columns(labels[end], plain))
    }
    # Columns that name no end belong to the one that lacks them.
    for key in _OF_AN_END:
        if f" {key}" in found:
            is_taken = f"a {key}" in found and key == "height"
            found.setdefault(f"{'b' if is_taken else 'a'} {key}", found.pop(f" {key}"))
    if "" in positions:
        positions.setdefault("b" if "a" in positions else "a", positions.pop(""))
    for key, indices in found.items():
        indices.sort(key=lambda i: i not in named)
        if indices[1:] and not key.endswith("name") and indices[0] not in named:
            role = {"factor": "sf", "a height": "height", "b height": "gateway_height"}.get(
                key, key
            )
            message = "it is ambiguous which of {rivals} to use: choose, as in {example}"
            rivals, choice = (
                listed(repr(header[i]) for i in indices),
                example(**{role: header[indices[0]]}),
            )
            raise ValueError(Message(message, rivals=rivals, example=choice))
    if {"loss", "rssi"} <= found.keys() and _terms(header[found["loss"][0]]) == ["loss"]:
        message = "'loss' may be in dB or a share of packets: give {use}, or else {leave}"
        if found["loss"][0] not in named:
            raise ValueError(
                Message(message, use=example(loss="loss"), leave=example(loss=NO_COLUMN))
            )
    return Table(header, rows, separator, {key: at[0] for key, at in found.items()}, positions)
