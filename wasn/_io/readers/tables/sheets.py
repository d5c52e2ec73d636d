"""Excel and OpenDocument workbooks, through GDAL. Each sheet is read as a CSV file would be."""

import csv
import io
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

from ...._base.messages import Message
from ...columns import ColumnNames
from ...layer import Layer, Omission, as_text, pick_layer
from ...source import isolated
from .. import archive, gis, markup
from . import layout, table


def read(path: Path, name: str | None, plain: bool, names: ColumnNames) -> Layer:
    """Return the sheet ``name``, or the only one that has positions."""
    with gis.gdal("reading a workbook") as pyogrio, isolated(path, suffix=_kind(path)) as alias:
        sheets = [sheet for sheet, _ in pyogrio.list_layers(alias)]
        sheets = sheets if name is None else [pick_layer(sheets, name)]
        texts = {sheet: _as_text(pyogrio, alias, sheet) for sheet in sheets}
    texts = {sheet: text for sheet, text in texts.items() if text.strip()}
    if not texts:
        raise ValueError("the workbook is empty")
    # A sheet with a header comes before one that only has two columns of numbers.
    ranks = {sheet: _likeness(text, plain, names) for sheet, text in texts.items()}
    best = [sheet for sheet, rank in ranks.items() if rank == max(ranks.values())]
    sheet = pick_layer(best if ranks[best[0]] else best[:1], None)
    try:
        layer = table.read(texts.pop(sheet), plain, names)
    except ValueError as error:
        raise ValueError(Message("sheet {name!r:.60}: {cause}", name=sheet, cause=error)) from error
    layer = replace(layer, places=[place.replace("line", "row") for place in layer.places])
    return layer.without(Omission("other cells", f"sheet {other!r}") for other in texts)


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


def _as_text(pyogrio: Any, path: Path, sheet: str) -> str:
    """Return a sheet with tabs between its cells, and each row on the line of its number."""
    gis.check_count(pyogrio, path, sheet)
    options = {"HEADERS": "DISABLE", "FIELD_TYPES": "STRING"}
    meta, *_, columns = pyogrio.raw.read(path, layer=sheet, read_geometry=False, **options)
    rows = [[as_text(cell) for cell in row] for row in zip(*columns, strict=True)]
    # In some sheets GDAL takes the first row for a header, even when it is told not to.
    header = ["" if re.fullmatch(r"Field\d+", label) else label for label in meta["fields"]]
    buffer = io.StringIO()
    csv.writer(buffer, delimiter="\t", lineterminator="\n").writerows(
        [re.sub(r"[\r\n]+", " ", cell) for cell in row] if any(row) else []
        for row in [header] * any(header) + rows
    )
    return buffer.getvalue()


def _likeness(text: str, plain: bool, names: ColumnNames) -> int:
    try:
        return 1 + layout.find(text, plain, names).position.frame.ordered
    except ValueError:
        return 0
