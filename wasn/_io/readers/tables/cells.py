"""A table as text, and the positions that are read from it."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from ...._core.support.types import Floats
from ...layer import Frame

_DIGIT = re.compile(r"\d")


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

    def usual_mark(self, columns: Sequence[Sequence[str]], in_degrees: bool) -> str | None:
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
