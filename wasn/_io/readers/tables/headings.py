"""What headers say: which columns hold the axes, and with which qualifiers."""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from ...layer import words
from . import vocabulary as v

_SYMBOLS = {
    r"\be\.g\..*": "",
    r"(?i)(?<=[a-z])['’]s\b": "",  # which is not south
    "[°º˚]": " deg ",
    "″|\"|''": " sec ",
    r"′|'(?![a-z])": " min ",
    r"(?i)[(\[]in[)\]]": "(inch)",
}
# Qualifiers of several words, each brought down to one.
_PHRASES = {
    r"\bwgs ?(19)?84\b|\b84\b": "wgs84",
    r"\b(epsg|etrs|nad|ed|osgb|gda|agd|nzgd|sirgas|lv|lambert) (\d+)\b": r"\1\2",
    r"\b(?:utm ?)?(?:zone ?|utm ?)(\d\d?)(?: ?([c-x]))?\b": r"utm\1\2",
    r"\b(?:x ?)?(?:1 ?e|e|10) ?([567])\b": r"e\1",
    r"\b(?:us )?survey (?:feet|foot|ft)\b|\bus (?:feet|foot|ft)\b|\bft us\b": "usft",
    r"\b(gps|geo|dec|decimal)(lat|lon|lng|long|latitude|longitude)\b": r"\1 \2",
    r"\b(lat|long?|lng)(d|m|s|dd|deg|min|sec|dir|dec|ns|ew|\d+)\b": r"\1 \2",
    r"\b(lat)(long?|lng)\b|\b(long?|lng)(lat)\b": r"\1\3 \2\4",
    r"\b([xy]) (coord|pos)\b": r"\1",
    r"\bin$": "inch",
}
_SYSTEM = re.compile(r"epsg\d{4,6}|utm\d\d?[c-x]?")
_AXIS_OF_SIDE = {"east": "lon", "west": "lon", "north": "lat", "south": "lat"}
_ANY_SIDE = set().union(*v.SIDES[0], *v.SIDES[1])
_QUALIFIERS = {
    *(*v.DEGREE_WORDS, *v.MINUTE_WORDS, *v.SECOND_WORDS, *v.SIDE_WORDS, *v.SIGN_WORDS, *_ANY_SIDE),
    *(*v.METRES, *v.OTHER_LENGTHS, *v.ANGLES, *v.PACKED, *v.SEXAGESIMAL, *v.DATUMS, *v.GRIDS),
}


class Heading(NamedTuple):
    """A header that names an axis."""

    column: int
    label: str
    family: int
    axis: int
    rank: int  # of the axis's name: "Länge" is also a length, so it yields to a better one
    others: tuple[str, ...]  # every other word
    unclear: tuple[str, ...]  # those that may qualify it, and are not understood

    @property
    def owner(self) -> tuple[str, ...]:
        """The words that say what this is the position of, such as "gateway"."""
        return tuple(word for word in self.others if not is_known(word))

    @property
    def part(self) -> str:
        """Which part of an angle the column holds, or "value" for the degrees or all of it."""
        said = set(self.others)
        if self.family != v.DEGREES or said & {*v.PACKED, *v.SEXAGESIMAL, *v.DEGREE_WORDS}:
            return "value"
        parts = {"minutes": v.MINUTE_WORDS, "seconds": v.SECOND_WORDS, "side": v.SIDE_WORDS}
        return next((part for part, known in parts.items() if said & known), "value")


@lru_cache(maxsize=4096)
def words_of(label: str) -> tuple[str, ...]:
    """Return a header's words, with its symbols spelt out."""
    for symbol, word in _SYMBOLS.items():
        label = re.sub(symbol, word, label[:200])
    text = words(label)
    for phrase, word in _PHRASES.items():
        text = re.sub(phrase, word, text)
    return tuple(text.split())


def is_known(word: str) -> bool:
    """Tell whether a word is a qualifier that is understood, or makes no difference."""
    return word in _QUALIFIERS or word in v.FILLER or bool(_SYSTEM.fullmatch(word))


def length_in(label: str) -> float | None:
    """Return the metres in the unit of length that a header states, if it states one."""
    said = words_of(label)
    for word in (word for word in said if word in v.OTHER_LENGTHS):
        raise ValueError(f"{word!r} in the header {label!r:.60} is not metres or feet")
    return next((v.METRES[word] for word in said if word in v.METRES), None)


def headings(header: Sequence[str]) -> list[Heading]:
    """Return the headers that name one axis."""
    return [found for i, label in enumerate(header) if (found := _heading(i, label))]


def axis_groups(header: Sequence[str], plain: bool = False) -> list[list[Heading]]:
    """Return the headings of each family that has both axes, best first.

    ``plain`` puts x and y before longitude and latitude.
    """
    found = [heading for heading in headings(header) if heading.part == "value"]
    lengths = (v.GRID, v.PLAIN, v.LETTERS)
    families = (*lengths, v.DEGREES) if plain else (v.DEGREES, *lengths)
    groups = [[heading for heading in found if heading.family == family] for family in families]
    # Failing "lat", take "gateway_lat".
    bare = [[heading for heading in group if not heading.owner] for group in groups]
    return [group for group in bare + groups if {heading.axis for heading in group} == {0, 1}]


def single_columns(header: Sequence[str]) -> list[int]:
    """Return the columns whose names suggest a whole position, or well-known text."""
    shapes = [i for i, label in enumerate(header) if is_geometry(label)]
    return shapes or [i for i, label in enumerate(header) if axes_in_one(label) is not None]


def is_geometry(label: str) -> bool:
    """Tell whether a header is a usual one for well-known text."""
    return words(label[:200].partition("(")[0]) in v.GEOMETRY_NAMES


def as_axis(column: int, label: str, family: int, axis: int) -> Heading:
    """Return the heading of a column that the user named. Its known qualifiers still hold."""
    found = _heading(column, label)
    if found and found.axis == axis and (found.family == v.DEGREES) == (family == v.DEGREES):
        return found._replace(family=family, unclear=())
    # A lone letter may be the column's whole name, and no unit or hemisphere.
    said = words_of(label)
    others = said if len(said) > 1 else tuple(word for word in said if len(word) > 1)
    return Heading(column, label, family, axis, 0, others, ())


def axes_in_one(label: str) -> tuple[int, ...] | None:
    """Return the order of the axes if a header may hold both: (), if it does not give one."""
    said = words_of(label.rpartition(".")[2] or label)
    order = [axis for word in said for axis in (0, 1) if word in v.AXES[v.DEGREES][axis]]
    rest = {word for word in said if all(word not in names for names in v.AXES[v.DEGREES])}
    if not all(is_known(word) or word in v.OWNERS for word in rest):
        return None
    if sorted(order) == [0, 1]:
        return tuple(order)
    return () if not order and rest & v.POSITION_WORDS else None


def _heading(column: int, label: str) -> Heading | None:
    said = words_of(label)
    if "deg" in said or "degrees" in said:  # "degrees west" is a longitude
        said += tuple(_AXIS_OF_SIDE[word] for word in said if word in _AXIS_OF_SIDE)
    if v.NOT_A_POSITION.intersection(said):
        return None
    for family, names in enumerate(v.AXES):
        found = [(axis, word) for word in said for axis in (0, 1) if word in names[axis]]
        if not found:
            continue
        axis, name = found[0]
        # "X (longitude)" says one thing twice, while "east" in a longitude is its hemisphere.
        same = {word for axes in v.AXES[:3] for word in axes[axis]} - _ANY_SIDE | {name}
        others = tuple(word for word in said if word not in same)
        after = said[said.index(name) + 1 :]
        unclear = tuple(w for w in after if w in others and not is_known(w) and w not in v.OWNERS)
        heading = Heading(column, label, family, axis, names[axis].index(name), others, unclear)
        is_prose = len(heading.owner) > (0 if family == v.LETTERS else 5)
        return None if is_prose or len({axis for axis, _ in found}) > 1 else heading
    return None
