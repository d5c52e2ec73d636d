"""Telling a table's header from its other rows, by the names of the position's columns."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from ...layer import Frame, words
from . import vocabulary
from .headings import Heading, axes_in_one, headings

MAX_COLUMNS = 10_000

_QUALIFIER = re.compile(r"(utm )?(zone|band|hemisphere)|n ?s|e ?w|epsg|srid|datum")


class Columns(NamedTuple):
    """The columns that hold the position, and what their names imply."""

    indices: tuple[int, ...]
    frame: Frame


def families(found: Sequence[Heading], plain: bool) -> list[list[Heading]]:
    """Return the headings of each way in which both axes are given, best first."""
    ways = [
        [heading for heading in found if heading.family == family and heading.part == "value"]
        for family in ((1, 2, 3, 0) if plain else range(4))
    ]
    # Failing "lat", take "gateway_lat".
    bare = [[heading for heading in way if not heading.owner] for way in ways]
    return [way for way in bare + ways if {heading.axis for heading in way} == {0, 1}]


def position_columns(header: Sequence[str], plain: bool) -> Columns | None:
    """Return likely columns for the position, if ``header`` names any. ``plain`` prefers x and y.

    After x and y come any that may belong to them, such as minutes, hemispheres or a zone. Their
    cells have the last word: see `choice.locate`.
    """
    if len(header) > MAX_COLUMNS:
        return None
    found = headings(header)
    for way in families(found, plain):
        x, y = (next(heading.column for heading in way if heading.axis == a) for a in (0, 1))
        in_degrees = way[0].family == vocabulary.DEGREES
        kin = {heading.column for heading in found if heading.family == way[0].family}
        kin |= {i for i, label in enumerate(header) if _QUALIFIER.fullmatch(words(label[:200]))}
        return Columns(
            (x, y, *sorted(kin - {x, y})), Frame(units="degrees" if in_degrees else None)
        )
    shapes = [i for i, label in enumerate(header) if is_geometry(label)]
    return Columns((shapes[0],), Frame()) if shapes else None


def single_columns(header: Sequence[str]) -> list[int]:
    """Return the columns whose names suggest a whole position, or well-known text."""
    shapes = [i for i, label in enumerate(header) if is_geometry(label)]
    return shapes or [i for i, label in enumerate(header) if axes_in_one(label) is not None]


def is_geometry(label: str) -> bool:
    """Tell whether a header is a usual one for well-known text."""
    return words(label[:200].partition("(")[0]) in vocabulary.GEOMETRY_NAMES
