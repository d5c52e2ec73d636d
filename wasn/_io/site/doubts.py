"""Places that are likelier mistakes than parts of the site."""

from collections.abc import Sequence

import numpy as np
import shapely
from numpy.typing import NDArray

from ..._base.messages import warn
from ..._core.support.types import Flags, Floats
from ..._geo.outline import size_of
from ..._geo.projection import place_name, transform
from ..._geo.region import Region
from ..layer import Layer, Omission, as_text, listed
from ..readers.tables.cells import parse_number, parse_numbers
from .crs import Conversion, CrsLike, states_degrees

NO_FIX = "0, 0 or nearly that, which means no fix,"

_NEAR_ZERO = 1.0  # degrees, of open sea
_FAR_SIZES = 3
_FAR_METRES = 1000  # as a gateway may well stand that far from the smallest site
_EDIT_METRES = 1.0  # more than a spreadsheet's rounding to 5 decimals


def near_zero(xy: Floats) -> Flags:
    """Tell which positions are what a receiver with no fix reports."""
    return np.asarray((np.abs(xy) < _NEAR_ZERO).all(axis=1))


def without_no_fix(layer: Layer, crs: CrsLike) -> Layer:
    """Return a layer of shapes without the vertices near 0, 0, if all the others are far off.

    A table's row is left out. In any other file, a shape with such a vertex is refused.
    """
    xy, rows = shapely.get_coordinates(layer.geometries, return_index=True)
    zero = near_zero(xy)
    if not zero.any() or len(others := xy[~zero]) < 2 or not states_degrees(layer.frame, crs):
        return layer
    extent = np.ptp(others, axis=0).max() + _NEAR_ZERO
    if np.abs(others).max(axis=1).min() <= _FAR_SIZES * extent:
        return layer
    for row in np.intersect1d(rows[zero], rows[~zero]).tolist():
        raise ValueError(f"{layer.places[row]} has a vertex at {NO_FIX} among others: delete it")
    is_lost = np.isin(np.arange(len(layer.places)), rows[zero]) & layer.is_table
    lost = (Omission(NO_FIX, layer.places[row]) for row in np.flatnonzero(is_lost).tolist())
    return layer.subset(~is_lost).without(lost)


def warn_of_far_places(
    name: str, places: Sequence[str], xy: Floats, positions: Floats, way: Conversion, region: Region
) -> None:
    """Name the positions that are far outside for the size of the site, or seem to be swapped.

    ``xy`` has the file's own numbers for the ``positions``.
    """
    size, gaps = size_of(region.geometry), _gaps(positions, region)
    far = np.flatnonzero(gaps > max(_FAR_SIZES * size, _FAR_METRES if region.crs else 0))
    crossed = way.xy(xy[far][:, ::-1])
    if way.crs and region.crs:
        crossed = transform(crossed, way.crs, region.crs)
    swapped = _gaps(crossed, region) <= size
    if swapped.any():
        axes = "longitude and latitude" if way.in_degrees else "x and y"
        where = listed(places[i] for i in far[swapped].tolist())
        warn(f"{name} seems to have {axes} swapped at {where}: they were read as they stand")
    if len(far := far[~swapped]):
        farthest = far[gaps[far].argmax()]
        distance = f"{gaps[farthest] / 1000:,.0f} km" if region.crs else f"{gaps[farthest]:,.6g}"
        warn(
            f"{name} has positions up to {distance} from the region, at "
            f"{listed(places[i] for i in far.tolist())}: are they right? The farthest is at "
            f"{place_name(positions[farthest], region.crs)}"
        )


def warn_of_edited_places(
    name: str, layer: Layer, rows: NDArray[np.intp], positions: Floats
) -> None:
    """Name the rows of an exported plan whose x and y disagree with longitude and latitude."""
    xs, ys = layer.column("x"), layer.column("y")
    if xs is None or ys is None:
        return
    texts = [as_text(column[row]) for row in rows.tolist() for column in (xs, ys)]
    try:
        numbers, _ = parse_numbers(texts, str, layer.decimal_mark or ".")
    except ValueError:
        numbers = np.array([parse_number(text, ".") or np.nan for text in texts])
    xy = numbers.reshape(-1, 2)
    differ = np.hypot(*(xy - positions).T) > _EDIT_METRES
    # In another's table, x and y may be in any system.
    if differ.any() and (layer.column("next hop") is not None or not differ.all()):
        warn(
            f"{name} has an x and y that disagree with the longitude and latitude at "
            f"{listed(layer.places[row] for row in rows[differ])}. The longitude and latitude "
            "were used: to move a node by x and y, delete those two columns"
        )


def _gaps(positions: Floats, region: Region) -> Floats:
    """Return how far each position is from the region's bounding box."""
    low, high = np.reshape(region.geometry.bounds, (2, 2))
    return np.hypot(*(positions - positions.clip(low, high)).T)
