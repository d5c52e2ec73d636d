"""Shapely geometries from lists of positions, with errors that say what is wrong."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely

from ..._core.support.types import Floats
from ..source import check_count


def positions(rows: Any) -> Floats:
    """Return the x and y of each position. Numbers may be written as text."""
    if not isinstance(rows, list):
        raise ValueError(f"expected a list of positions, not {rows!r:.60}")
    check_count(len(rows), "vertices")
    result = []
    for row in rows:
        try:
            x, y = row[:2] if isinstance(row, list) else []
            result.append((float(x), float(y)))
        except (TypeError, ValueError, OverflowError):
            raise ValueError(f"{row!r:.60} is not a position: it needs two numbers") from None
    points = np.reshape(result, (-1, 2))
    if not np.isfinite(points).all():
        raise ValueError("coordinates must be finite, with no NaN")
    return points


def point(row: Any) -> shapely.Point | None:
    """Return a point, or None for a position that was left blank."""
    blank = row is None or (isinstance(row, list) and all(v in (None, "") for v in row[:2]))
    return None if blank else shapely.Point(positions([row])[0])


def line(rows: Any) -> shapely.LineString | None:
    """Return a line, or None if there are too few positions for one."""
    points = positions(rows)
    return shapely.LineString(points) if len(points) > 1 else None


def polygon(rings: Sequence[Any]) -> shapely.Polygon | None:
    """Return a polygon from its outer ring and its holes. An open ring is closed."""
    outlines = [positions(ring) for ring in rings]
    if not any(map(len, outlines)):
        return None
    if (fewest := min(map(len, outlines))) < 3:
        raise ValueError(f"a ring needs at least 3 positions, and one has {fewest}")
    return shapely.Polygon(outlines[0], outlines[1:])
