"""Tables whose rows have two ends: measured links, and walls."""

import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...columns import ColumnNames
from ...layer import Layer, Omission, words
from ...source import read_text
from ..formats import SHEETS
from . import layout, sheets, table
from .headings import axis_groups, is_geometry

# The words for each end of a row
FIRST = "a|1|from|start|node|sensor|device|tx|transmitter|src|source|sender"
SECOND = "b|2|to|end|gateway|gw|sink|rx|receiver|dst|destination|hotspot|gwaddr|gtw|base"
AXES = ("longitude", "latitude", "x", "y")
END_ROLES = (*AXES, *(f"gateway_{axis}" for axis in AXES), "x2", "y2")

# Columns that qualify a position, and name neither end.
_FOR_BOTH_ENDS = re.compile(
    r"units?|epsg( code)?|srid|crs|(geodetic )?datum|(utm )?(zone|band|hemisphere)"
)


class Ends(NamedTuple):
    rows: Layer  # with the other columns, and no geometry
    points: dict[int, Layer]  # for the ends 0 and 1, if the table gives their positions


def read_ends(
    path: Path,
    is_header: Callable[[list[str]], bool],
    plain: bool,
    names: ColumnNames,
    sheet: str | None = None,
) -> Ends | None:
    """Return a file's table, or None if no row passes for its header."""
    others: list[Omission] = []
    if is_workbook := path.suffix.lower() in SHEETS:
        _, text, others = sheets.likeliest(path, sheet, lambda x: bool(layout.headed(x, is_header)))
    if not (found := layout.headed(text if is_workbook else read_text(path), is_header)):
        return None
    cells, points, used = found.cells(), {}, list[int]()
    cells = cells._replace(places=sheets.as_rows(cells.places)) if is_workbook else cells
    for end, header in headers_of(found.header, plain, names).items():
        points[end], columns = table.placed(cells._replace(header=header), plain, {})
        used += columns
    rows = Layer(cells.places, np.full(len(cells.places), None), omitted=others)
    rows = replace(rows, decimal_mark=None if found.separator == ";" else ".")
    return Ends(table.with_columns(rows, cells, {}, used), points)


def headers_of(header: list[str], plain: bool, names: ColumnNames) -> dict[int, list[str]]:
    """Return the header as each end sees it, with the other's columns blank."""
    is_named = names.among(header).keys() & set(END_ROLES)
    named = {i: role for role, i in names.taken(header, END_ROLES).items()} if is_named else {}
    labels: dict[int | None, list[str]] = {end: [""] * len(header) for end in (0, 1, None)}
    for i, label in enumerate(header):
        terms = re.sub(r"^([ab])([xy])$", r"\1 \2", words(named.get(i, label[:200])))
        terms = re.sub(r"(?<=[a-z])([12])\b", r" \1", terms.replace("end device", "device"))
        end = next((k for k in (1, 0) if re.search(rf"\b({(FIRST, SECOND)[k]})\b", terms)), None)
        labels[end][i] = re.sub(rf"\b({FIRST}|{SECOND})\b", "", terms).strip()
    for own in labels.values():  # a column that is named takes the place of any other
        if any(own[i] for i in named):
            own[:] = [label * (i in named) for i, label in enumerate(own)]
    headers = {
        end: own for end, own in labels.items() if axis_groups(own) or any(map(is_geometry, own))
    }
    if bare := headers.pop(None, None):  # it belongs to the end that lacks a position
        headers.setdefault(int(0 in headers), bare)
    shared = [label if _FOR_BOTH_ENDS.fullmatch(words(label[:200])) else "" for label in header]
    return {
        end: [label or common for label, common in zip(own, shared, strict=True)]
        for end, own in headers.items()
        if end is not None
    }
