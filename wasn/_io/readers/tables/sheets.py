"""Excel and OpenDocument workbooks, through GDAL. Each sheet is read as a CSV file would be."""

import csv
import io
import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from ...._base.messages import Message
from ...columns import ColumnNames
from ...layer import Layer, Omission, as_text, pick_layer
from ...source import isolated
from .. import archive, gis, markup
from . import layout, table

Merged = tuple[int, int, int]  # a column, and its first and last rows
_FORMULA = re.compile(rb'<c r="(\w+)"(?![^>]*t="str")[^>]*><f[^>]*>[^<]*</f>(?:<v>([^<]*)</v>)?')


def read(path: Path, name: str | None, plain: bool, names: ColumnNames) -> Layer:
    """Return the sheet ``name``, or the only one that has positions."""
    sheet, text, others = likeliest(path, name, lambda text: _rank(text, plain, names))
    try:
        layer = table.read(text, plain, names)
    except ValueError as error:
        raise ValueError(Message("sheet {name!r:.60}: {cause}", name=sheet, cause=error)) from error
    return replace(layer, places=as_rows(layer.places)).without(others)


def likeliest(
    path: Path, name: str | None, rank: Callable[[str], int]
) -> tuple[str, str, list[Omission]]:
    """Return the name and the text of the one sheet that ranks highest, and the other sheets."""
    with gis.gdal() as pyogrio, isolated(path, suffix=_kind(path)) as alias:
        sheets = [sheet for sheet, _ in pyogrio.list_layers(alias)]
        merged = dict(zip(sheets, _merged_rows(path), strict=False))
        sheets = sheets if name is None else [pick_layer(sheets, name)]
        texts = {sheet: _as_text(pyogrio, alias, sheet, merged.get(sheet, [])) for sheet in sheets}
    if not (ranks := {sheet: rank(text) for sheet, text in texts.items() if text.strip()}):
        raise ValueError("the workbook is empty")
    best = [sheet for sheet in ranks if ranks[sheet] == max(ranks.values())]
    sheet = pick_layer(best if ranks[best[0]] else best[:1], None)
    return (
        sheet,
        texts[sheet],
        [Omission("other cells", f"sheet {x!r}") for x in ranks if x != sheet],
    )


def as_rows(places: Sequence[str]) -> list[str]:
    return [place.replace("line", "row") for place in places]


def _kind(path: Path) -> str:
    """Return a workbook's true suffix, if it is within the limits and names no other file."""
    with path.open("rb") as file:
        start = file.read(6)
    if start.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError("this workbook has a password, or Excel's old format: save it as .xlsx")
    # GDAL looks for other formats in the text before the first NUL.
    if not re.fullmatch(rb"PK\x03\x04.\0", start, re.DOTALL):
        raise ValueError("this is not a workbook")
    with archive.opened(path) as workbook:
        members = workbook.namelist()
        for member in (m for m in members if m.lower().endswith((".xml", ".rels"))):
            with workbook.open(member) as part:
                markup.check(part)
    if "[Content_Types].xml" not in members and "content.xml" not in members:
        raise ValueError("this is not a workbook")
    return ".ods" if "content.xml" in members else ".xlsx"


def _merged_rows(path: Path) -> list[list[Merged]]:
    """Return each sheet's cells that span rows, and refuse formulas that have no value."""
    found = []
    with archive.opened(path) as workbook:
        names = [x for x in workbook.namelist() if re.fullmatch(r"xl/worksheets/sheet\d+\.xml", x)]
        for member in sorted(names, key=lambda name: (len(name), name)):
            text = workbook.read(member)
            formulas = _FORMULA.findall(text) if b"</f>" in text else []
            blank = [cell for cell, value in formulas if not value]
            is_stale = formulas and b"fullCalcOnLoad" in workbook.read("xl/workbook.xml")
            if blank or (is_stale and all(value == b"0" for _, value in formulas)):
                cell = (blank or formulas[0])[0].decode()
                raise ValueError(
                    f"the formula in {cell} was never calculated: open the workbook, and save it"
                )
            spans = re.findall(rb'<mergeCell ref="([A-Z])(\d+):\1(\d+)"', text)
            found.append(
                [(ord(column) - ord("A"), int(a) - 1, int(b) - 1) for column, a, b in spans]
            )
    return found


def _as_text(pyogrio: Any, path: Path, sheet: str, merged: list[Merged]) -> str:
    """Return a sheet with tabs between its cells, and each row on the line of its number."""
    gis.check_rows(pyogrio, path, sheet)
    options = {"HEADERS": "DISABLE", "FIELD_TYPES": "STRING"}
    meta, *_, columns = pyogrio.raw.read(path, layer=sheet, read_geometry=False, **options)
    rows = [[as_text(cell) for cell in row] for row in zip(*columns, strict=True)]
    # In some sheets GDAL takes the first row for a header, even when it is told not to.
    header = ["" if re.fullmatch(r"Field\d+", label) else label for label in meta["fields"]]
    rows = [header] * any(header) + rows
    for column, first, last in (x for x in merged if x[2] < len(rows) and x[0] < len(rows[x[1]])):
        if any(re.fullmatch(r"-?[\d.,]+", cell) for cell in rows[first]):  # and so it is no heading
            for row in rows[first + 1 : last + 1]:
                row[column] = rows[first][column]
    buffer = io.StringIO()
    csv.writer(buffer, delimiter="\t", lineterminator="\n").writerows(
        [re.sub(r"[\r\n]+", " ", cell) for cell in row] if any(row) else [] for row in rows
    )
    return buffer.getvalue()


def _rank(text: str, plain: bool, names: ColumnNames) -> int:
    """A sheet with a header comes before one that only has two columns of numbers."""
    try:
        return 1 + layout.find(text, plain, names).frame.ordered
    except ValueError:
        return 0
