"""Longitude and latitude in all their forms: split, packed, scaled, or with a hemisphere."""

import re
import unicodedata
from collections.abc import Sequence

import numpy as np

from ...._core.support.types import Floats
from ...layer import Frame
from . import vocabulary as v
from .cells import Cells, Positions, is_number
from .headings import Heading, headings, is_known, words_of
from .systems import stated_system

_FIGURE = r"(\d++(?:[.,]\d++)?)"
_ANGLE = re.compile(
    rf"([NSEW+-]?) ?{_FIGURE}"
    rf"(?:(?: ?[°od:] ?| )(?:{_FIGURE}(?:(?: ?['′’m:] ?| )(?:{_FIGURE} ?(?:\"|”|''|′′|s)?)?)?)?)?"
    r" ?([NSEW]?)"
)
_LETTERS = ("EW", "NS")
_PARTS = {"minutes": v.MINUTE_WORDS, "seconds": v.SECOND_WORDS | {"s"}}
# Headers that name a column of hemispheres and no axis, for longitude and for latitude.
_BARE_SIDES = (
    {("ew",), ("e", "w"), ("w", "e"), ("o", "w"), ("east", "west")},
    {("ns",), ("n", "s"), ("s", "n"), ("north", "south")},
)


def read(cells: Cells, pair: Sequence[Heading]) -> Positions:
    """Return the degrees in a pair of columns, with all that belongs to them."""
    texts = [plain_angles(cells.columns[h.column], h.axis) for h in pair]
    xy, mark = cells.numbers(texts, in_degrees=True)
    parts = parts_of(cells, pair)
    for heading, own, values in zip(pair, parts, xy.T, strict=True):
        size = _unpacked(cells, heading, np.abs(values)) + _fractions(cells, own)
        values[:] = signs(cells, heading, own.get("side"), values) * size
    used = [h.column for h in pair] + [column for own in parts for column in own.values()]
    frame = Frame(stated_system(cells, pair), "degrees")
    return Positions(xy, frame, mark, tuple(used))


def plain_angles(texts: Sequence[str], axis: int) -> Sequence[str]:
    """Return cells such as 52°30'N as plain numerals, and any others as they are."""
    if not re.search(r"[°º˚NSEW:]|\d \d\d?\b", "\n".join(texts)):
        return texts
    return [_plain_angle(text, _LETTERS[axis]) for text in texts]


def _plain_angle(cell: str, hemispheres: str) -> str:
    text = unicodedata.normalize("NFKC", cell.replace("˚", "°").replace("−", "-"))
    match = _ANGLE.fullmatch(text.strip())
    if not match or is_number(cell) or (match[1] and match[5]):
        return cell
    side = match[1] or match[5] or "+"
    degrees, minutes, seconds = (float((match[i] or "0").replace(",", ".")) for i in (2, 3, 4))
    if side not in hemispheres + "+-" or max(minutes, seconds) > 60:
        return cell
    # With an exponent and no mark, it reads the same under either convention.
    sign = "-" if side in "SW-" else ""
    return f"{sign}{(degrees + minutes / 60 + seconds / 3600) * 1e15:.0f}e-15"


def holds_sides(texts: Sequence[str], axis: int) -> bool:
    """Tell whether a column holds hemispheres, and nothing else."""
    sides = v.SIDES[axis][0] | v.SIDES[axis][1]
    filled = (_side(text, axis) for text in texts if text.strip())
    return next(filled, None) in sides and all(text in sides for text in filled)


def _side(text: str, axis: int) -> str:
    """Return a cell's hemisphere for one axis. It may give both, as "NW" does."""
    both = re.fullmatch(r"([ns])\W?([ew])", side := text.strip().casefold())
    return both[2 - axis] if both else side


def parts_of(cells: Cells, pair: Sequence[Heading]) -> list[dict[str, int]]:
    """Return the columns of minutes, seconds and hemispheres for each axis."""
    named = [_named_parts(cells, heading) for heading in pair]
    following = [_following_parts(cells, heading) for heading in pair]
    # A bare "min" or "dir" after the last coordinate is something else, unless both have one.
    shared = following[0].keys() & following[1].keys()
    parts = [{p: f[p] for p in shared} | n for n, f in zip(named, following, strict=True)]
    degrees = (text for heading in pair for text in cells.columns[heading.column])
    if any(parts) and any(re.search(r"[.,]\d*[1-9]", text) for text in degrees):
        # Decimal degrees are whole already. The parts go with another column, if with any.
        return [{p: column for p, column in own.items() if p == "side"} for own in parts]
    return parts


def _named_parts(cells: Cells, value: Heading) -> dict[str, int]:
    parts: dict[str, int] = {}
    for heading in headings(cells.header):
        is_same_axis = heading.family == v.DEGREES and heading.axis == value.axis
        if not is_same_axis or heading.owner != value.owner or heading.column == value.column:
            continue
        if holds_sides(cells.columns[heading.column], value.axis):
            parts["side"] = heading.column
        elif heading.part != "value":
            parts[heading.part] = heading.column
        elif heading.others[-1:] == ("s",) and "minutes" in parts:  # as in lat_d, lat_m, lat_s
            parts["seconds"] = heading.column
    for column, label in enumerate(cells.header):
        said = words_of(label)
        is_general = bool(said) and said[-1].startswith(("hem", "quadrant"))
        if said[:2] in _BARE_SIDES[value.axis] or (
            is_general and holds_sides(cells.columns[column], value.axis)
        ):
            parts.setdefault("side", column)
    return parts


def _following_parts(cells: Cells, value: Heading) -> dict[str, int]:
    """Return the parts whose headers continue the one before, as in "Latitude, min, sec"."""
    parts: dict[str, int] = {}
    for column in range(value.column + 1, min(value.column + 4, len(cells.header))):
        said = set(words_of(cells.header[column])) - {"1", "2"}
        if holds_sides(cells.columns[column], value.axis) and all(map(is_known, said)):
            return parts | {"side": column}
        part = next((p for p, known in _PARTS.items() if said and said <= known), None)
        if part is None and not said and cells.has_digits(column):  # under one merged header
            part = "seconds" if "minutes" in parts else "minutes"
        if part is None:
            break
        parts[part] = column
    return parts


def _fractions(cells: Cells, parts: dict[str, int]) -> Floats:
    total = np.zeros(len(cells.places))
    for part, per_degree in (("minutes", 60), ("seconds", 3600)):
        if (column := parts.get(part)) is not None:
            texts = [text.rstrip("'′\"″ ") for text in cells.columns[column]]
            values = cells.numbers([texts], in_degrees=True)[0][:, 0]
            for row in np.flatnonzero((values < 0) | (values > 60)).tolist():
                raise cells.refusal(row, column, f"is not from 0 to 60 {part}")
            total += values / per_degree
    return total


def _unpacked(cells: Cells, heading: Heading, sizes: Floats) -> Floats:
    """Return degrees from the unit, or the run of digits, that the header states."""
    said, texts = set(heading.others), cells.columns[heading.column]
    for word in said & v.ANGLES.keys():
        return sizes * v.ANGLES[word] if v.ANGLES[word] > 1e-3 else sizes / (1 / v.ANGLES[word])
    pairs = max((v.PACKED[word] for word in said & v.PACKED.keys()), default=0)
    if not pairs and not said & (v.SEXAGESIMAL | v.MINUTE_WORDS):
        return sizes
    is_bare = np.array([is_number(text.strip("NSEW ")) for text in texts], dtype=bool)
    if not pairs:
        for row in np.flatnonzero(is_bare & (sizes > 0)).tolist():
            raise cells.refusal(row, heading.column, "does not show its minutes: write 52°36'")
        return sizes
    degrees, rest = np.divmod(sizes, 100**pairs)
    minutes, seconds = np.divmod(rest, 100) if pairs == 2 else (rest, 0 * rest)
    for row in np.flatnonzero(is_bare & (np.maximum(minutes, seconds) >= 60)).tolist():
        raise cells.refusal(row, heading.column, "has 60 or more minutes or seconds")
    return np.where(is_bare, degrees + minutes / 60 + seconds / 3600, sizes)


def signs(cells: Cells, heading: Heading, side_column: int | None, values: Floats) -> Floats:
    """Return each row's sign. A cell's own letter comes first, then its column's hemisphere."""
    own = np.where(np.signbit(values), -1.0, 1.0)
    texts = cells.columns[heading.column]
    if side_column is not None:
        stated = _sides(cells, side_column, heading.axis, values)
        clash = (own < 0) & (stated > 0)
    elif _counts_backwards(heading):
        lettered = np.array([bool(re.search("[NSEW]", text)) for text in texts], dtype=bool)
        stated = np.where(lettered, own, -1.0)
        clash = (values < 0) & ~lettered  # west of west, or just west?
    else:
        return own
    for row in np.flatnonzero(clash).tolist():
        cause = "is ambiguous, as it has both a minus sign and a hemisphere: keep just one"
        raise cells.refusal(row, heading.column, cause)
    return np.where(stated == 0, own, stated)


def _sides(cells: Cells, column: int, axis: int, values: Floats) -> Floats:
    positive, negative = v.SIDES[axis]
    by_word = dict.fromkeys((*positive, "+", "1"), 1) | dict.fromkeys((*negative, "-", "-1"), -1)
    sides = np.array([by_word.get(_side(text, axis), 0) for text in cells.columns[column]])
    is_blank = not any(map(str.strip, cells.columns[column]))
    for row in np.flatnonzero((sides == 0) & (values > 0) & (not is_blank)).tolist():
        raise cells.refusal(row, column, f"is not {' or '.join(_LETTERS[axis])}")
    return sides.astype(float)


def _counts_backwards(heading: Heading) -> bool:
    """Tell whether a header says that its positive numbers are west, or south."""
    positive, negative = v.SIDES[heading.axis]
    said, text = set(heading.others), heading.label.casefold()
    if said & v.MINUTE_WORDS or not said & negative:  # the s of "d m s" is no hemisphere
        return False
    if not said & positive and "negative" not in said and not re.search(r"[(\[]-|-[)\]]", text):
        return True
    # Both sides, or a sign: "+E -W" and "negative west" are as usual, and "W+ E-" is not.
    marks = re.findall(r"\+|-|positive|negative", text)
    sides = [word for word in heading.others if word in positive | negative]
    return bool(marks) and (marks[0] in ("+", "positive")) == (sides[0] in negative)
