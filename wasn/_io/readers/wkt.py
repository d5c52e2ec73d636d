"""Well-known text, with or without PostGIS's SRID."""

import re
from collections.abc import Iterable

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ..layer import Feature, Frame, Layer, one_system
from ..source import check_nesting

_SRID = re.compile(r"\s*+SRID=(\d+);", re.IGNORECASE)
_START = re.compile(
    r"\s*+(SRID=\d+;|((MULTI)?(POINT|LINESTRING|POLYGON)|GEOMETRYCOLLECTION)[ZM\s]*+(EMPTY|\(\s*+[-+.(\dPLMC]))",
    re.IGNORECASE,
)
# A new geometry starts on the line after a closing bracket. Within one, a comma would follow.
_BETWEEN = re.compile(r"(?:(?<=\))|(?<=EMPTY))\s*+(?=[A-Za-z])", re.IGNORECASE)
_CURVE = re.compile(r"CIRCULARSTRING|COMPOUNDCURVE|CURVEPOLYGON|MULTICURVE|MULTISURFACE", re.I)


def starts(text: str) -> bool:
    """Tell whether ``text`` begins like well-known text."""
    return bool(_START.match(text))


def read(text: str) -> Layer:
    """Return one feature for each geometry in ``text``."""
    parts = _BETWEEN.split(text.strip().strip("\"'"))
    features: list[Feature] = [
        (f"feature {index}", geometry(part), {}) for index, part in enumerate(parts)
    ]
    return Layer.of(features, frame(parts))


def geometry(text: str) -> BaseGeometry | None:
    """Return the geometry in ``text``, or None if it is blank. An open ring is closed."""
    if not text.strip():
        return None
    check_nesting(text, "(", ")")
    if "\0" in text:  # GEOS would stop reading there
        raise ValueError("this is not valid WKT: it holds a NUL character")
    if curve := _CURVE.search(text):
        raise ValueError(f"a curve ({curve[0]}) is not read: export it with straight edges")
    body = _SRID.sub("", text, count=1) if _SRID.match(text) else text
    body = body.replace("\xa0", " ")  # as text that is copied from a web page has
    try:
        with np.errstate(all="ignore"):
            closed = shapely.from_wkt(body, on_invalid="fix")
            return shapely.from_wkt(body) if closed is None else closed
    except (shapely.errors.ShapelyError, NotImplementedError) as error:
        raise ValueError(f"this is not valid WKT: {_in_plain_words(str(error))}") from error


def _in_plain_words(complaint: str) -> str:
    if "end of stream" in complaint or "''" in complaint:
        return "it ends too soon, or a bracket is not closed"
    if found := re.search(r"'([^']*)'\W*$", complaint):
        return f"{found[1]!r:.60} is out of place"
    return "a line needs 2 positions, a ring needs 3, and each position needs an x and a y"


def frame(texts: Iterable[str]) -> Frame:
    """Return the system that the geometries state, if they do."""
    codes = {int(match[1]) for match in map(_SRID.match, texts) if match} - {0}
    return Frame(one_system(f"EPSG:{code}" for code in codes))
