"""A table's cells, and numbers as people write them: with either decimal mark, or thousands."""

import itertools
import re
import unicodedata
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ...._core.support.types import Floats
from ...layer import Frame

_DIGIT = re.compile(r"\d")
_NUMBER = {
    mark: re.compile(
        rf"[+-]?(?:(?:[1-9]\d{{0,2}}(?:[{group} '’]\d{{3}})++|\d++)(?:[{mark}]\d++)?|[{mark}]\d++)"
        r"(?:[eE][+-]?\d++)?"
    )
    for mark, group in (".,", ",.")
}


class Cells(NamedTuple):
    """Columns of text under their headers."""

    header: Sequence[str]
    columns: Sequence[Sequence[str]]
    places: Sequence[str]
    separator: str | None = None  # None where numbers can only have a decimal point

    def has_digits(self, column: int) -> bool:
        return any(map(_DIGIT.search, self.columns[column]))

    def refusal(self, row: int, column: int, cause: str) -> ValueError:
        """Return the error for one cell."""
        cell, label = self.columns[column][row], self.header[column]
        return ValueError(f"{self.places[row]}: {cell!r:.60} under {label!r:.60} {cause}")

    def numbers(
        self, columns: Sequence[Sequence[str]], *, in_degrees: bool = False
    ) -> tuple[Floats, str | None]:
        """Return a row of numbers for each row, and the decimal mark that ``columns`` share."""
        cells, mark = [*itertools.chain(*columns)], self._usual_mark(columns, in_degrees)
        values, mark = parse_numbers(cells, lambda i: self.places[i % len(self.places)], mark)
        return values.reshape(len(columns), -1).T, mark

    def _usual_mark(self, columns: Sequence[Sequence[str]], in_degrees: bool) -> str | None:
        """Return the decimal mark to assume for a cell such as 1.234, if one is safe."""
        has_commas = any("," in "".join(cells) for cells in columns)
        if in_degrees:  # which never reach the thousands
            return "," if has_commas else "."
        if self.separator == ";":  # the separator of places that write a decimal comma
            return "," if has_commas else None
        return None if has_commas and self.separator else "."


class Positions(NamedTuple):
    """The x and y of each row, or NaN, and the columns that they came from."""

    xy: Floats
    frame: Frame
    mark: str | None
    used: tuple[int, ...]


def parse_number(cell: str, mark: str) -> float | None:
    """Return the number in ``cell``: NaN if it has no digit, and None if it cannot be read."""
    text = unicodedata.normalize("NFKC", cell).strip().replace("−", "-")
    if _NUMBER[mark].fullmatch(text):
        return float(re.sub(rf"[^\deE+\-{mark}]", "", text).replace(mark, "."))
    return None if any(map(str.isdigit, text)) else np.nan


def is_number(cell: str) -> bool:
    """Tell whether ``cell`` holds a number, with either decimal mark."""
    values = (parse_number(cell, mark) for mark in ".,")
    return any(value is not None and value == value for value in values)


def parse_numbers(
    cells: Sequence[str], place: Callable[[int], str], usual_mark: str | None
) -> tuple[Floats, str | None]:
    """Return the numbers in ``cells``, NaN for blanks, and the decimal mark that they show.

    ``usual_mark`` settles cells such as 1.234, if no other cell does.
    """
    if usual_mark == "." or (usual_mark == "," and "." not in "".join(cells)):
        plain = cells if usual_mark == "." else [cell.replace(",", ".") for cell in cells]
        with suppress(ValueError):
            values = np.array(plain, dtype=float)
            return np.where(np.isfinite(values), values, np.nan), usual_mark
    readings = {mark: [parse_number(cell, mark) for cell in cells] for mark in ".,"}
    marks = [mark for mark, values in readings.items() if None not in values]
    if not marks:
        pairs = enumerate(zip(*readings.values(), strict=True))
        for index in (i for i, pair in pairs if pair == (None, None)):
            raise ValueError(f"{place(index)}: {cells[index]!r:.60} is not a number")
        one, other = (values.index(None) for values in readings.values())
        raise ValueError(
            f"decimal commas and points are mixed: {place(one)} has {cells[one]!r:.60}, "
            f"and {place(other)} has {cells[other]!r:.60}"
        )
    if len(marks) == 1:
        return np.array(readings[marks[0]], dtype=float), marks[0]
    by_point, by_comma = np.array(list(readings.values()), dtype=float)
    unclear = np.flatnonzero((by_point != by_comma) & ~np.isnan(by_point))
    if len(unclear) and usual_mark is None:
        raise ValueError(
            f"{place(unclear[0])}: {cells[unclear[0]]!r:.60} is ambiguous, as its mark could be "
            "for decimals or for thousands. Save it with no thousands marks, or with more decimals"
        )
    return by_comma if usual_mark == "," else by_point, usual_mark
