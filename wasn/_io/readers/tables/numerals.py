"""Numbers as people write them: with either decimal mark, with thousands, or as angles."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from contextlib import suppress

import numpy as np

from ...._core.support.types import Floats

_NUMBER = {
    mark: re.compile(
        rf"[+-]?(?:(?:[1-9]\d{{0,2}}(?:[{group} '’]\d{{3}})++|\d++)(?:[{mark}]\d++)?|[{mark}]\d++)"
        r"(?:[eE][+-]?\d++)?"
    )
    for mark, group in (".,", ",.")
}
_PART = r"(\d++(?:[.,]\d++)?)"
_ANGLE = re.compile(
    rf"([NSEW+-]?) ?{_PART}"
    rf"(?:(?: ?[°od:] ?| )(?:{_PART}(?:(?: ?['′’m:] ?| )(?:{_PART} ?(?:\"|”|''|′′|s)?)?)?)?)?"
    r" ?([NSEW]?)"
)


def parse(cell: str, mark: str) -> float | None:
    """Return the number in ``cell``: NaN if it has no digit, and None if it cannot be read."""
    text = unicodedata.normalize("NFKC", cell).strip().replace("−", "-")
    if _NUMBER[mark].fullmatch(text):
        return float(re.sub(rf"[^\deE+\-{mark}]", "", text).replace(mark, "."))
    return None if any(map(str.isdigit, text)) else np.nan


def is_number(cell: str) -> bool:
    """Tell whether ``cell`` holds a number, with either decimal mark."""
    return any(value is not None and value == value for value in (parse(cell, m) for m in ".,"))


def angle(cell: str, hemispheres: str) -> str:
    """Return an angle such as 52°30'N as a plain numeral, and any other cell as it is."""
    match = _ANGLE.fullmatch(unicodedata.normalize("NFKC", cell.replace("˚", "°")).strip())
    if not match or is_number(cell) or (match[1] and match[5]):
        return cell
    side = match[1] or match[5] or "+"
    degrees, minutes, seconds = (float((match[i] or "0").replace(",", ".")) for i in (2, 3, 4))
    if side not in hemispheres + "+-" or max(minutes, seconds) > 60:
        return cell
    # With an exponent and no mark, it reads the same under either convention.
    sign = "-" if side in "SW-" else ""
    return f"{sign}{(degrees + minutes / 60 + seconds / 3600) * 1e15:.0f}e-15"


def parse_pair(
    columns: Sequence[Sequence[str]], places: Sequence[str], usual_mark: str | None
) -> tuple[Floats, str | None]:
    """Return x and y from their two columns, which must share one decimal mark."""
    xs, ys = columns
    values, mark = parse_all([*xs, *ys], lambda i: places[i % len(xs)], usual_mark)
    return values.reshape(2, -1).T, mark


def parse_all(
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
    readings = {mark: [parse(cell, mark) for cell in cells] for mark in ".,"}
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
