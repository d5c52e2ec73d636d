"""Pixels with no height: which are the sea, which can be filled, and which must be refused."""

import numpy as np
import scipy
import shapely
from shapely.geometry.base import BaseGeometry

from ..._base.messages import warn
from ..._base.units import counted
from ..._core.support.types import Flags, Floats
from .mosaic import Grid

FILL_REACH = 3  # pixels: within the site, no height is guessed from farther away
_SHORE_METRES, _SHORE_SLOPE = 2.0, 0.05  # how high a pixel beside the sea may be
_SHORE_PERCENTILE = 10  # the rest of the shore may be cliffs


def in_site(which: Flags, grid: Grid, site: BaseGeometry) -> Flags:
    """Return those of the pixels that are centred in the site."""
    inside = np.zeros_like(which)
    inside[which] = shapely.intersects_xy(site, grid.centres(which))
    return inside


def at_points(which: Flags, grid: Grid, points: Floats) -> Flags:
    """Return those of the pixels that hold one of ``points``."""
    held = np.zeros_like(which)
    held[grid.indices(points)] = True
    return which & held


def filled(
    name: str, heights: Floats, is_held: Flags, grid: Grid, site: BaseGeometry, spots: Floats
) -> Floats:
    """Return ``heights`` with no NaN, and say what was done. ``spots`` are points of the site."""
    void = np.isnan(heights)
    if not void.any():
        return heights
    if void.all():
        raise ValueError("the raster has no data anywhere near the region")
    inside = in_site(void, grid, site) | at_points(void, grid, spots)
    sea = _sea(heights, void, float(grid.pixel.max()))
    gaps, nearest = scipy.ndimage.distance_transform_edt(void, return_indices=True)
    if (deep := inside & ~sea & (gaps > FILL_REACH)).any():
        x, y = grid.centres(deep)[0]
        raise ValueError(
            f"the raster has voids (nodata) in {counted(int((inside & ~sea).sum()), 'pixel')} of "
            f"the site, too wide to fill, as at ({x:.8g}, {y:.8g}): fill them in a GIS, or use "
            "another raster"
        )
    hull = shapely.GeometryCollection([site, shapely.multipoints(spots)]).convex_hull
    # Past the files' edge, only the pixels that a link can pass over are worth a word.
    told = void & is_held | in_site(void & ~is_held, grid, hull)
    for which, fate in (
        (sea, "which meet a low shore, and were taken for the sea at 0 m"),
        (told & ~sea, "which were filled with the nearest heights"),
    ):
        if which.any():
            warn(
                f"{name} has voids (nodata) in {counted(int(which.sum()), 'pixel')}, "
                f"{(which & inside).sum():,} of them in the site, {fate}"
            )
    return np.where(sea, 0.0, heights[tuple(nearest)])


def _sea(heights: Floats, void: Flags, cell: float) -> Flags:
    """Return the voids that run out to the grid's edge, and whose shore comes down to 0 m."""
    labels, _ = scipy.ndimage.label(void)
    edges = np.concatenate([labels[0], labels[-1], labels[:, 0], labels[:, -1]])
    shore_of = scipy.ndimage.maximum_filter(labels, 3)[~void]
    is_outer = np.isin(shore_of, edges[edges > 0])
    shore_of, levels = shore_of[is_outer], heights[~void][is_outer]
    is_low = np.abs(levels) <= _SHORE_METRES + _SHORE_SLOPE * cell
    n = labels.max() + 1
    low, whole = np.bincount(shore_of, is_low, n), np.bincount(shore_of, minlength=n)
    return (100 * low > _SHORE_PERCENTILE * whole)[labels]
