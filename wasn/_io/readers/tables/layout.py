"""Finding the table in a text file: its separator, its header if it has one, and its rows."""

import csv
import io
import itertools
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ...._base.messages import Message, warn
from ...._geo.outline import MAX_VERTICES
from ...columns import POSITION_ROLES, ColumnNames, how_to_name
from ...layer import Frame, listed
from . import angles, pairs
from .cells import Cells, is_number, parse_number
from .headings import axis_groups, headings, is_geometry, is_known, single_columns, words_of

MAX_COLUMNS = 10_000

# The comma is last, since it may be a decimal mark between the others.
_SEPARATORS = "\t;| ,"
_UNITS = ("db", "dbm", "hz", "mhz")
_ROWS_TO_SEARCH = 50
_CHARACTERS_TO_SEARCH = 100_000
_MAX_CELLS = 100_000_000
_TOTAL = re.compile(r"\s*(grand total|totals?|sum|summe|gesamt):?\s*", re.IGNORECASE)

Row = tuple[int, list[str]]
Columns = tuple[int, ...]


class Layout(NamedTuple):
    """A table's rows, each with its line number, and the likely columns of its position."""

    header: list[str]
    rows: list[Row]
    separator: str
    position: Columns = ()
    frame: Frame = Frame()  # for a position that no header names

    def cells(self) -> Cells:
        """Return the columns, without a last row of totals."""
        rows, width = self.rows, len(self.header)
        if len(rows) > 2 and self._ends_in_totals():
            warn(f"line {rows[-1][0]} is a row of totals, and was left out")
            rows = rows[:-1]
        elif len(rows) == 2 and self._ends_in_totals():
            # One row's total looks like a place.
            warn(f"line {rows[-1][0]} may be a row of totals, but was kept: delete it if it is one")
        if not rows:
            raise ValueError("the table has a header but no rows")
        if len(rows) * width > _MAX_CELLS:
            raise ValueError(f"the table is past the limit of {_MAX_CELLS:,} cells")
        for line, cells in rows:
            # Among cells that slid sideways, a number from the wrong column would pass unseen.
            if len(cells) > width and "".join(cells[width:]).strip():
                raise ValueError(
                    f"line {line} has {len(cells)} cells, but the table has {width} columns. A "
                    f"decimal comma, or a name with {self.separator!r} in it, needs quotation marks"
                )
        return Cells(
            [label.strip() for label in self.header],
            [_column(rows, i) for i in range(width)],
            [f"line {line}" for line, _ in rows],
            self.separator,
        )

    def _ends_in_totals(self) -> bool:
        """Tell whether the last row is labelled as a total, and is one. A node may be named so."""
        if not any(map(_TOTAL.fullmatch, self.rows[-1][1])):
            return False
        ys = [heading.column for heading in headings(self.header) if heading.axis == 1]
        return any(_is_summed(_column(self.rows, i)) for i in (*self.position[-1:], *ys))


def _column(rows: list[Row], index: int) -> list[str]:
    return [cells[index] if index < len(cells) else "" for _, cells in rows]


def _is_summed(cells: list[str]) -> bool:
    for mark in ".,":
        values = [parse_number(cell, mark) for cell in cells]
        if None not in values:
            numbers = np.array(values, dtype=float)
            return bool(np.isclose(np.nansum(numbers[:-1]), numbers[-1], rtol=1e-3))
    return False


def headed(text: str, is_header: Callable[[list[str]], bool]) -> Layout | None:
    """Return the table under the first row that passes for its header, if one does."""
    tops = _tops(text)
    for separator in "\t;|, ":
        top = [cells for _, cells in tops[separator]]
        for index, (cells, below) in enumerate(zip(top, [*top[1:], []], strict=False)):
            if 1 < len(cells) <= MAX_COLUMNS and len(below) != 1 and is_header(cells):
                return _under(text, separator, index, ())
    return None


def find(text: str, plain: bool, names: ColumnNames) -> Layout:
    """Return the table of positions in ``text``, without any title above it."""
    tops = _tops(text)
    for search in (
        lambda top: _header(top, lambda cells: _named(cells, names)),
        lambda top: _header(top, lambda cells: _axes(cells, plain)),
        _header_of_single_column,
    ):
        for separator in "\t;|, ":
            found = search(tops[separator])
            if found and not (separator == " " and _has_commas(tops[separator][found[0] :])):
                return _under(text, separator, *found)
    for first_row in (_first_data_row, _first_row_with_a_pair):
        for separator, top in tops.items():
            start = first_row(top)
            if start is not None and not (separator == " " and _has_commas(top[start:])):
                rows = list(itertools.islice(_rows(text, separator), start, None))
                above = top[start - 1][1] if start else []
                return _without_header(rows, above, separator, names)
    template = "found no positions: {how}. The first row has {first}"
    raise ValueError(Message(template, how=how_to_name(), first=first_cells(text)))


def _tops(text: str) -> dict[str, list[Row]]:
    """Return the first rows, as each separator would split them."""
    if (n := max(text.count("\n"), text.count("\r"))) > MAX_VERTICES + _ROWS_TO_SEARCH:
        raise ValueError(f"the table has {n:,} lines, past the limit of {MAX_VERTICES:,}")
    # A WKT cell can hold a whole boundary. The limit is global, so it is only ever raised.
    csv.field_size_limit(max(csv.field_size_limit(), len(text)))
    return {separator: _top(text, separator) for separator in _SEPARATORS}


def _under(text: str, separator: str, index: int, position: Columns) -> Layout:
    """Files that were joined repeat their header, and a row of units joins it."""
    (_, header), *rows = itertools.islice(_rows(text, separator), index, None)
    rows = [row for row in rows if row[1] != header]
    if rows and _are_units(below := rows[0][1], position):
        both, rows = itertools.zip_longest(header, below, fillvalue=""), rows[1:]
        header = [f"{label} ({x.strip('()[] ')})" if x.strip() else label for label, x in both]
    return Layout(header, rows, separator, position)


def _are_units(cells: list[str], position: Columns) -> bool:
    said = [words_of(cell.replace("dB", "db")) for cell in cells[:MAX_COLUMNS]]
    are_known = [bool(some) and all(is_known(x) or x in _UNITS for x in some) for some in said]
    if position:
        return all(i < len(said) and are_known[i] for i in position)
    return are_known == [*map(bool, said)]


def first_cells(text: str) -> str:
    """Return the first row, for a message."""
    return listed(repr(cell) for _, cells in _top(text, ",")[:1] for cell in cells) or "nothing"


def _rows(text: str, separator: str) -> Iterator[Row]:
    """Yield the rows that are not blank."""
    lines: Iterator[str] = io.StringIO(text, newline="")
    if separator == " ":
        lines = (line.strip(" \r\n") + "\n" for line in lines)
    # An open quotation swallows every row after it, and this last empty line too.
    reader = csv.reader(itertools.chain(lines, [""]), delimiter=separator, skipinitialspace=True)
    line, first_line, cells = 1, 1, []
    for cells in reader:
        if "".join(cells).strip():
            yield line, cells
        first_line, line = line, reader.line_num + 1
    if cells:
        raise ValueError(f"line {first_line}: a quotation mark is never closed")


def _top(text: str, separator: str) -> list[Row]:
    top: list[Row] = []
    with suppress(ValueError):  # under the wrong separator, quotation marks need not pair up
        top.extend(
            itertools.islice(_rows(text[:_CHARACTERS_TO_SEARCH], separator), _ROWS_TO_SEARCH)
        )
    return top


def _header(
    top: list[Row], columns_in: Callable[[list[str]], Columns]
) -> tuple[int, Columns] | None:
    """Return the header's index and columns. A title may name coordinates too, but comes first."""
    found = None
    for index, (_, cells) in enumerate(top):
        if found and all(i < len(cells) and is_number(cells[i]) for i in found[1]):
            break
        if position := columns_in(cells):
            found = index, position
    return found


def _named(cells: list[str], names: ColumnNames) -> Columns:
    roles = names.among(cells[:MAX_COLUMNS]) if not any(map(is_number, cells[:100])) else {}
    position = tuple(roles[role] for role in POSITION_ROLES if role in roles)
    return position if "position" in roles or len(set(position)) > 1 else ()


def _axes(cells: list[str], plain: bool) -> Columns:
    if len(cells) > MAX_COLUMNS or not (groups := axis_groups(cells, plain)):
        return ()
    position = tuple(next(h.column for h in groups[0] if h.axis == axis) for axis in (0, 1))
    # In a row such as "52.6, N, 0.3, E", the letters are hemispheres.
    is_data = all(re.fullmatch(r"[EN]|.*\d.*[EN]", cells[i].strip()) for i in position)
    return () if is_data and any(re.search(r"\d", cell) for cell in cells) else position


def _header_of_single_column(top: list[Row]) -> tuple[int, Columns] | None:
    for index, (_, cells) in enumerate(top):
        for i in single_columns(cells[:MAX_COLUMNS]):
            below = [row[i] for _, row in top[index + 1 :] if i < len(row)]
            if is_geometry(cells[i]) or pairs.holds_positions(below):
                return index, (i,)
    return None


def _has_commas(rows: list[Row]) -> bool:
    """Tell whether splitting at spaces left separators within the cells."""
    return any(re.search("[,;\t|]", c) and not is_number(c) for _, cells in rows for c in cells)


def _first_data_row(top: list[Row]) -> int | None:
    counts = [sum(map(is_number, cells[:100])) for _, cells in top]
    start = next((i for i, count in enumerate(counts) if count >= 2), None)
    # A first row that has lost one coordinate must be reported, not taken for a title.
    while start and counts[start - 1] and len(top[start - 1][1]) == len(top[start][1]):
        start -= 1
    return start


def _first_row_with_a_pair(top: list[Row]) -> int | None:
    has_pair = (len(cells) > 1 and any(map(pairs.split, cells[:100])) for _, cells in top)
    return next((i for i, found in enumerate(has_pair) if found), None)


def _without_header(
    rows: list[Row], above: list[str], separator: str, names: ColumnNames
) -> Layout:
    """Take the two columns of numbers for the position, and the first other one for the name.

    The row ``above`` may be a header that was not understood. That makes the position a guess.
    """
    sample = [cells[:100] for _, cells in rows[:_ROWS_TO_SEARCH]]
    columns = list(itertools.zip_longest(*sample, fillvalue=""))
    numeric = [i for i, cells in enumerate(columns) if 2 * sum(map(is_number, cells)) >= len(cells)]
    labelled = sum(bool(label.strip()) for label in above) > 1 and len(above) >= len(columns)
    header = list(above) if labelled else [f"column {i + 1}" for i in range(len(columns))]
    single = [i for i, cells in enumerate(columns) if pairs.holds_positions(cells)]
    others = [i for i, cells in enumerate(columns) if i not in numeric + single and any(cells)]
    if others and not labelled:
        header[others[0]] = "name"
    if roles := names.taken(header, POSITION_ROLES, numbered=True):
        return Layout(header, rows, separator, tuple(roles.values()))
    if single:
        return Layout(header, rows, separator, (single[0],))
    indices = _two_of(numeric, columns, header if labelled else [])
    for i, axis in itertools.product(indices, (0, 1)):
        if i + 1 < len(columns) and angles.holds_sides(columns[i + 1], axis):
            header[i : i + 2] = (("longitude", "E/W"), ("latitude", "N/S"))[axis]
    guessed = tuple(above[i].strip() for i in indices) if labelled else ()
    return Layout(header, rows, separator, indices, Frame(ordered=False, guessed=guessed))


def _two_of(numeric: list[int], columns: list[tuple[str, ...]], labels: list[str]) -> Columns:
    if len(numeric) > 2 and _counts_up(columns[numeric[0]]):
        numeric = numeric[1:]
    # A third column may be a height. But whole numbers may be names, or split decimal commas.
    whole = [all(c.strip().lstrip("-").isdigit() for c in columns[i]) for i in numeric]
    if len(numeric) != 2 and (len(numeric) != 3 or labels or whole[0] or whole[1]):
        raise ValueError(
            Message(
                "it is ambiguous which columns hold the position: {how}. {known}",
                how=how_to_name() if labels else how_to_name("2", "3"),
                known=f"It has {listed(map(repr, labels), 40)}" if labels else "They count from 1",
            )
        )
    return tuple(numeric[:2])


def _counts_up(cells: tuple[str, ...]) -> bool:
    numerals = [cell.strip() for cell in cells]
    return any(numerals == [str(i + first) for i in range(len(cells))] for first in (0, 1))
