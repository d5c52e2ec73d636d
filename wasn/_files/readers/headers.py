"""Telling from a table's header which columns hold the position."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from ..layer import Frame, Units, listed, words

_LONGITUDE = (
    "longitude lon lng long longitud lange laenge langengrad laengengrad lengtegraad 经度 経度"
)
_LATITUDE = "latitude lat latitud breite breitengrad breedtegraad 纬度 緯度"
_PAIRS: tuple[tuple[str, str, Units], ...] = (
    (_LONGITUDE, _LATITUDE, "degrees"),
    (
        "easting eastings east rechtswert ostwert",
        "northing northings north hochwert nordwert",
        None,
    ),
    ("x xcoord xpos posx", "y ycoord ypos posy", None),
    ("e", "n", None),
)
_DEGREES = {"deg", "degree", "degrees", "dd", "wgs", "wgs84"}
_LENGTHS = {"m", "meter", "meters", "metre", "metres", "utm", "local"}
_FILLER = _DEGREES | _LENGTHS | {"84", "decimal", "dec", "gps", "geo", "in", "of", "ft", "feet"}
_FILLER |= {"coord", "coords", "coordinate", "pos", "position", "point", "location", "koordinate"}
_GEOMETRY = ("wkt", "geometry", "geom", "the geom", "wkt geom", "wkt geometry")


class Columns(NamedTuple):
    """The columns of x and y, or the one of well-known text, and what their names imply."""

    indices: tuple[int, ...]
    frame: Frame


def position_columns(header: Sequence[str], plain: bool) -> Columns | None:
    """Return the position's columns, if ``header`` names them. ``plain`` prefers x and y."""
    if len(header) > 10_000:
        return None
    labels = [words(re.split(r"[(\[]", cell[:200])[0]).split() for cell in header]
    cores = ["".join(word for word in label if word not in _FILLER) for label in labels]
    for exact in (True, False):  # failing "lat", take "gateway_lat"
        for x, y, units in _PAIRS[1:] + _PAIRS[:1] if plain else _PAIRS:
            xs, ys = (_matching(axis.split(), labels, cores, exact) for axis in (x, y))
            if len(xs) == len(ys) == 1 and xs != ys:
                return Columns((*xs, *ys), Frame(units=units or _units(header[xs[0]])))
            if xs and ys and xs != ys:
                names = listed(repr(header[i]) for i in sorted({*xs, *ys}))
                raise ValueError(f"the position is ambiguous, as {names} could all hold it")
    shapes = [i for i, label in enumerate(labels) if " ".join(label) in _GEOMETRY]
    return Columns((shapes[0],), Frame()) if shapes else None


def _units(label: str) -> Units:
    said = set(words(label).split())
    if said & {"km", "cm", "mm"}:
        raise ValueError(f"the column {label!r:.60} must be in metres: convert it")
    return "degrees" if said & _DEGREES else "lengths" if said & _LENGTHS else None


def _matching(
    aliases: list[str], labels: list[list[str]], cores: list[str], exact: bool
) -> list[int]:
    if exact:  # "Länge" is also a length, so it yields to a better name
        found = ([i for i, core in enumerate(cores) if core == alias] for alias in aliases)
        return next(filter(None, found), [])
    if aliases == ["e"] or aliases == ["n"]:
        return []
    return [i for i, label in enumerate(labels) if len(label) < 5 and set(label) & set(aliases)]
