"""Reading the ground under a site, and refusing or mending what cannot be its heights."""

import numbers
from functools import partial
from pathlib import Path

import numpy as np
import scipy
import shapely
from numpy.typing import ArrayLike

from ..._base import checks
from ..._base.messages import Message, warn
from ..._base.units import counted
from ..._core.support.types import Flags, Floats
from ..._geo.outline import parts_of
from ..._geo.region import Region
from ..._radio.terrain import HIGHEST, LOWEST, Terrain, most_refinement
from ..layer import listed
from ..site.crs import CrsLike
from ..site.placement import knots_over
from ..source import say_read
from . import tiles
from .elevation import IF_FEET, UNITS, heights_in
from .tiles import Grid, Paths, Request, Tile

_STEEPEST_MEDIAN = 2.0  # rise over run
_DISAGREEMENT = 10.0  # metres, between tiles that overlap
_MOST_COMPARED = 50  # tiles
_DEEPEST_POLDER = -12.0
_FILL_REACH = 3  # pixels: within the site, no height is guessed from farther away
_SHORE_METRES, _SHORE_SLOPE = 2.0, 0.05  # how high a pixel beside the sea may be
_SHORE_PERCENTILE = 10  # the rest of the shore may be cliffs
_TALLEST_USUAL_COVER = 150.0
_COVER_NOISE = 5.0  # a canopy's height is a difference of two surveys, and can dip below 0


def read_terrain(
    path: Paths,
    region: Region,
    cover: Paths | float | None = None,
    *,
    crs: CrsLike = None,
    unit: str | None = None,
) -> Terrain:
    """Read the heights of the ground under a region, with a margin around it.

    A raster in the region's coordinates is used as it is. Any other is warped, bilinearly, to
    square cells no larger than its own. Voids that meet a low shore are taken for the sea, and
    narrow ones are filled, each with a warning. Wider voids in the region are refused.

    Parameters
    ----------
    path : str, path-like or a list of them
        SRTM ``.hgt`` tiles (zipped or not), GeoTIFFs or ESRI ASCII grids, or a folder of them.
        Where tiles overlap they must agree, and the first is used.
    region : Region
    cover : float, str, path-like or a list of them, optional
        The height of trees and buildings above the ground: metres, or more rasters, which keep
        their own finer pixels. Heights that are known to include them have them taken off.
    crs : str, int or pyproj.CRS, optional
        The coordinate system of files that state none, as for `read_density`.
    unit : {"m", "ft", "us-ft"}, optional
        The unit of the heights in files that state none. By default, metres.

    Returns
    -------
    Terrain

    Examples
    --------
    >>> import wasn
    >>> farm = wasn.read_region("examples/farm.geojson")
    >>> wasn.read_terrain("examples/ground.asc", farm, cover=2).cover.max().item()
    2.0
    """
    return terrain_under(path, region, cover, crs=crs, unit=unit)


def terrain_under(
    path: Paths,
    region: Region,
    cover: Paths | float | None = None,
    *,
    crs: CrsLike = None,
    unit: str | None = None,
    also: ArrayLike = (),
) -> Terrain:
    """Return what `read_terrain` does, widened to take in the positions ``also``."""
    checks.instance("region", region, Region)
    if unit is not None:
        checks.choice("unit", unit, UNITS)
    site, nodes = region.geometry, checks.points("also", also, least=0)
    needed, wanted = tiles.bounds_around(region, nodes)
    files = tiles.files_in(path)
    near = tiles.tiles_in(
        files, Request(region, tuple(wanted), crs), partial(heights_in, unit=unit)
    )
    # A part of the site may be too small to hold the centre of any pixel.
    middles = shapely.get_coordinates(shapely.point_on_surface(parts_of(site)))
    with tiles.naming(files):
        for tile in near:
            _check_heights(tile)
        grid, name = tiles.grid_for(near, region, needed, wanted), _name(files)
        _check_overlaps(near, grid, region)
        heights, is_held = tiles.mosaic(near, grid, region)
        _check_covered(~is_held & np.isnan(heights), grid, site, middles, nodes)
        _check_slopes(name, heights, grid)
        heights = _filled(name, heights, is_held, grid, site, np.vstack([middles, nodes]))
        _warn_of_sea_floor(name, heights, grid, site)
        credit, is_surface = tiles.credit_of(near), any(tile.is_surface for tile in near)
        bare = Terrain(heights, bounds=grid.bounds, is_surface=is_surface, credit=credit)
    more = f", with {len(files) - 1} more files" if len(files) > 1 else ""
    say_read(files[0], f"heights from {heights.min():.0f} to {heights.max():.0f} m{more}", {})
    return with_cover(bare, region, cover, crs=crs)


def with_cover(
    terrain: Terrain, region: Region, cover: Paths | float | None, *, crs: CrsLike = None
) -> Terrain:
    """Return the same ground under another cover. The unit of the ground's file is not its unit."""
    if cover is None or isinstance(cover, numbers.Real):
        return terrain.with_cover(None if cover is None else checks.number("cover", cover))
    files = tiles.files_in(cover)  # type: ignore[arg-type]
    near = tiles.tiles_in(files, Request(region, terrain.bounds, crs), heights_in)
    knots = knots_over(terrain.bounds)
    finer = most_refinement(terrain, min(tiles.cell_of(x.place, knots, region) for x in near))
    grid = Grid(terrain.bounds, (finer * len(terrain.heights), finer * terrain.heights.shape[1]))
    heights = tiles.mosaic([_without_codes(tile) for tile in near], grid, region)[0]
    void = np.isnan(heights)
    with tiles.naming(files):
        _check_cover(heights[~void])
    if n := grid.inside(void, region.geometry).sum():
        warn(f"{_name(files)} has no data in {n:,} pixels of the site, which were taken as bare")
    heights = np.where(void, 0, np.maximum(heights, 0))
    say_read(files[0], f"ground cover of up to {heights.max():.0f} m", {})
    return terrain.with_cover(heights)


def _name(files: list[Path]) -> str:
    names = [file.name for file in files]
    return names[0] if len(names) == 1 else f"the mosaic of {listed(names, 3)}"


def _check_heights(tile: Tile) -> None:
    known = tile.values[~np.isnan(tile.values)]
    if known.size and (known.min() < LOWEST or known.max() > HIGHEST):
        message = (
            "these are not heights of the ground in metres, as they run from {low:g} to "
            "{high:g}. If one marks missing data, declare it as nodata, and {remedy}"
        )
        raise ValueError(Message(message, low=known.min(), high=known.max(), remedy=IF_FEET))


def _check_overlaps(near: list[Tile], grid: Grid, region: Region) -> None:
    """Two surveys of one ground differ by a few metres, and a mask or another unit by far more."""
    coarse, earlier = Grid(grid.bounds, (32, 32)), list[tuple[str, Floats]]()
    for tile in near[:_MOST_COMPARED] if len(near) > 1 else ():
        heights = tiles.mosaic([tile], coarse, region)[0]
        for name, others in earlier:
            gaps = abs(heights - others)[~np.isnan(heights - others)]
            if len(gaps) > 20 and np.median(gaps) > _DISAGREEMENT:
                raise ValueError(
                    f"{name} and {tile.name} overlap, and differ by {np.median(gaps):.0f} "
                    "m: give only one"
                )
        earlier.append((tile.name, heights))


def _check_covered(
    beyond: Flags, grid: Grid, site: shapely.Geometry, middles: Floats, nodes: Floats
) -> None:
    missed = grid.inside(beyond, site) | (beyond & grid.holding(middles))
    if missed.any():
        share = min(missed.sum() * grid.pixel.prod() / site.area, 1)
        x, y = grid.centres(missed)[0]
        raise ValueError(
            f"the raster misses {100 * share:.3g}% of the region, as at ({x:.8g}, {y:.8g}): "
            "add the tiles that cover it"
        )
    for x, y in nodes[beyond[grid.indices(nodes)]]:
        raise ValueError(f"the raster misses the node at ({x:.8g}, {y:.8g}), outside the region")


def _check_slopes(name: str, heights: Floats, grid: Grid) -> None:
    rises = np.abs(np.diff(heights, axis=1)) / grid.pixel[0]
    if (rises > _STEEPEST_MEDIAN).sum() > max(np.isfinite(rises).sum() / 2, 20):
        raise ValueError(
            "these are not heights of the ground in metres: most of it would be steeper than 63°"
        )
    if 0 < (zero := heights == 0).sum() < zero.size / 2:
        # A warp smears the step over a pixel, so look past it.
        smeared = scipy.ndimage.binary_dilation(zero, iterations=2)
        around = scipy.ndimage.binary_dilation(smeared) & ~smeared
        if around.any() and (heights[around] > 100 + 2 * grid.pixel.max()).all():
            warn(
                f"{name} drops from high ground to exactly 0 m in {zero.sum():,} pixels: "
                "if those are voids, declare 0 as nodata"
            )


def _filled(
    name: str, heights: Floats, is_held: Flags, grid: Grid, site: shapely.Geometry, spots: Floats
) -> Floats:
    """Return ``heights`` with no NaN, and say what was done. ``spots`` are points of the site."""
    void = np.isnan(heights)
    if not void.any():
        return heights
    if void.all():
        raise ValueError("the raster has no data anywhere near the region")
    inside = grid.inside(void, site) | (void & grid.holding(spots))
    sea = _sea(heights, void, float(grid.pixel.max()))
    gaps, nearest = scipy.ndimage.distance_transform_edt(void, return_indices=True)
    if (deep := inside & ~sea & (gaps > _FILL_REACH)).any():
        x, y = grid.centres(deep)[0]
        raise ValueError(
            f"the raster has voids (nodata) in {counted(int((inside & ~sea).sum()), 'pixel')} of "
            f"the site, too wide to fill, as at ({x:.8g}, {y:.8g}): fill them in a GIS, or use "
            "another raster"
        )
    hull = shapely.GeometryCollection([site, shapely.multipoints(spots)]).convex_hull
    # Past the files' edge, only the pixels that a link can pass over are worth a word.
    told = (void & is_held) | grid.inside(void & ~is_held, hull)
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


def _warn_of_sea_floor(name: str, heights: Floats, grid: Grid, site: shapely.Geometry) -> None:
    """Dry land so far below the sea is rare, and seldom has land above it in sight."""
    if heights.max() >= 0 and grid.inside(heights < _DEEPEST_POLDER, site).any():
        lowest = heights.min()
        warn(f"{name} goes down to {lowest:.0f} m, which may be the sea floor: if so, set it to 0")


def _without_codes(tile: Tile) -> Tile:
    """GLAD's canopy heights end at 60 m, and have codes for water, snow and no data."""
    is_code = np.isin(tile.values, (101, 102, 103))
    if not is_code.any() or (tile.values[~is_code] > 60).any():
        return tile
    warn(
        f"{tile.name} has values of 101 to 103, which were taken for codes of water and "
        "snow, and so for bare"
    )
    return tile._replace(values=np.where(is_code, 0, tile.values))


def _check_cover(known: Floats) -> None:
    if known.size and (known.min() < -_COVER_NOISE or np.median(known) > _TALLEST_USUAL_COVER):
        raise ValueError(
            "cover must be the height of trees and buildings above the ground, but this runs "
            f"from {known.min():g} to {known.max():g} m"
        )
