"""Tables of positions: CSV as people really save it."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np
import shapely

from ...._base.messages import Message, warn
from ...columns import NO_NAMES, POSITION_ROLES, ROLES, ColumnNames, example, how_to_name
from ...layer import Layer, as_text, listed, located
from ...writers.spreadsheet import unguarded
from .. import wkt
from . import choice, layout, numerals, pairs
from .cells import Cells, Positions
from .header_row import Columns, is_geometry, single_columns
from .headings import headings

_TOTAL = re.compile(r"\s*(grand total|totals?|sum|summe|gesamt):?\s*", re.IGNORECASE)
_MAX_CELLS = 100_000_000


def read(text: str, plain: bool, names: ColumnNames = NO_NAMES) -> Layer:
    """Return a point for each row, or the geometry in its WKT column."""
    table = cells_of(found := layout.find(text, plain, names))
    roles = names.taken(table.header, ROLES, numbered=True)
    layer, used = placed(table, plain, roles, found.position)
    return with_columns(layer, table, roles, used)


def cells_of(found: layout.Layout) -> Cells:
    header, rows, position, separator = found
    if len(rows) > 2 and _ends_in_totals(rows, header, position):
        warn(f"line {rows.pop()[0]} is a row of totals, and was left out")
    elif len(rows) == 2 and _ends_in_totals(rows, header, position):
        # One row's total looks like a place.
        warn(f"line {rows[-1][0]} may be a row of totals, but was kept: delete it if it is one")
    if len(rows) * len(header) > _MAX_CELLS:
        raise ValueError(f"the table is past the limit of {_MAX_CELLS:,} cells")
    width = max([len(header), *(i + 1 for i in position.indices)])
    layout.check_rows(rows, width, separator)
    return Cells(
        [label.strip() for label in header] + [""] * (width - len(header)),
        [[c[i] if i < len(c) else "" for _, c in rows] for i in range(width)],
        [f"line {line}" for line, _ in rows],
        separator,
    )


def with_columns(layer: Layer, table: Cells, roles: dict[str, int], used: Collection[int]) -> Layer:
    """Give a layer the columns that did not place it. Those that share a heading all stay."""
    keys: dict[int, str] = {}
    for i, label in enumerate(table.header):
        if i in roles.values() or (i not in used and label):
            is_new = label and label not in keys.values()
            keys[i] = label if is_new else f"{label} (column {i + 1})".lstrip()
    columns = {key: [unguarded(cell) for cell in table.columns[i]] for i, key in keys.items()}
    placed_by = [table.header[i] for i in used if i not in keys or i in roles.values()]
    named = {role: keys[i] for role, i in roles.items()}
    return replace(layer, columns=columns, roles=named, placed_by=placed_by)


def from_records(records: Layer, plain: bool, names: ColumnNames = NO_NAMES) -> Layer:
    """Return ``records`` with the positions that their own fields hold."""
    keys = list(records.columns)
    table = Cells(keys, [list(map(as_text, records.columns[key])) for key in keys], records.places)
    layer, used = placed(table, plain, names.taken(keys, POSITION_ROLES), None)
    placed_by = [keys[i] for i in used]
    return replace(layer, columns=records.columns, omitted=records.omitted, placed_by=placed_by)


def placed(
    table: Cells, plain: bool, roles: dict[str, int], likely: Columns | None
) -> tuple[Layer, Sequence[int]]:
    """Return the rows' geometries, and the columns that gave them."""
    positions = choice.named(table, roles)
    column = roles.get("position")
    if positions is None and column is None:
        positions = choice.locate(table, plain)
    if positions is None and column is None:
        column = _single_column(table)
    if positions is None and column is not None:
        if is_geometry(table.header[column]) or any(map(wkt.starts, table.columns[column])):
            return _shapes(table, column), (column,)
        positions = pairs.read(table, column)
    positions = positions or _unnamed(table, likely)
    points = shapely.points(positions.xy)
    points[np.isnan(positions.xy).any(axis=1)] = None
    return Layer(table.places, points, {}, positions.frame, True, positions.mark), positions.used


def _single_column(table: Cells) -> int | None:
    """Return the one column of whole positions: by its name and its cells, or else by its cells."""
    for columns in (single_columns(table.header), range(len(table.header))):
        found = [
            i
            for i in columns
            if is_geometry(table.header[i]) or layout.holds_positions(table.columns[i])
        ]
        if len(found) > 1 and not is_geometry(table.header[found[0]]):
            raise ValueError(
                Message(
                    "the position is ambiguous, as {names} could all hold it: say which does, "
                    "as in {example}",
                    names=listed(repr(table.header[i]) for i in found),
                    example=example(position=table.header[found[0]]),
                )
            )
        if found:
            return found[0]
    return None


def _unnamed(table: Cells, likely: Columns | None) -> Positions:
    """Return the two columns of numbers in a table whose header is absent, or not understood."""
    if likely is None or len(likely.indices) != 2:
        template = "found no positions among {names}: {how}"
        known = listed(map(repr, table.header), most=40) or "its fields"
        raise ValueError(Message(template, names=known, how=how_to_name()))
    texts = [table.columns[i] for i in likely.indices]
    xy, mark = numerals.parse_pair(texts, table.places, table.usual_mark(texts, False))
    return Positions(xy, likely.frame, mark, likely.indices)


def _shapes(table: Cells, column: int) -> Layer:
    texts = list(table.columns[column])
    shapes = [_shape(text, place) for text, place in zip(texts, table.places, strict=True)]
    mark = None if table.separator else "."
    return Layer(table.places, np.array(shapes, object), {}, wkt.frame(texts), decimal_mark=mark)


def _ends_in_totals(rows: list[layout.Row], header: list[str], position: Columns) -> bool:
    """Tell whether the last row is labelled as a total, and is one. A node may be named Total."""
    if not any(map(_TOTAL.fullmatch, rows[-1][1])):
        return False
    axes = [heading.column for heading in headings(header) if heading.axis == 1]
    return any(_is_summed(rows, column) for column in (*position.indices[-1:], *axes))


def _is_summed(rows: list[layout.Row], column: int) -> bool:
    cells = [row[column] if column < len(row) else "" for _, row in rows]
    for mark in ".,":
        values = [numerals.parse(cell, mark) for cell in cells]
        if None not in values:
            numbers = np.array(values, dtype=float)
            return bool(np.isclose(np.nansum(numbers[:-1]), numbers[-1], rtol=1e-3))
    return False


def _shape(cell: str, place: str) -> shapely.Geometry | None:
    with located(place):
        return wkt.geometry(cell)
