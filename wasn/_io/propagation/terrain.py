"""Reading the ground under a site."""

import numbers
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import scipy
import shapely
from numpy.typing import ArrayLike

from ..._base import checks
from ..._base.messages import Message, warn
from ..._core.support.types import Flags, Floats
from ..._geo.outline import parts_of, size_of
from ..._geo.region import Region
from ..._radio.terrain import HIGHEST, LOWEST, Terrain, most_refinement
from ..layer import listed
from ..output import StrPath
from ..site.crs import CrsLike
from ..site.placement import knots_over
from ..source import say_read
from . import voids
from .mosaic import Grid, Tile, cell_of, grid_for, mosaic
from .tiles import IF_FEET, UNITS, Request, files_in, read_tile

Paths = StrPath | Iterable[StrPath]

MARGIN = 0.05  # of the site's size, kept on every side
_STEEPEST_MEDIAN = 2.0  # rise over run
_DISAGREEMENT, _MOST_COMPARED, _DEEPEST_POLDER = 10.0, 50, -12.0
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
    site = shapely.from_wkb(region.geometry.wkb)  # a copy, as the tests on it prepare it
    middles = shapely.get_coordinates(shapely.point_on_surface(parts_of(site)))
    nodes = checks.points("also", also, least=0)
    spots = np.vstack([middles, nodes])
    needed = shapely.total_bounds([site, shapely.multipoints(spots)])
    wanted = needed + MARGIN * size_of(site) * np.array([-1, -1, 1, 1])

    files, request = files_in(path), Request(region, tuple(wanted), crs, unit)
    tiles = _tiles(files, request)
    try:
        for tile in tiles:
            _check_heights(tile)
        grid = grid_for(tiles, region, needed, wanted)
        _check_overlaps(tiles, grid, region)
        heights, is_held = mosaic(tiles, grid, region)
        _check_covered(~is_held & np.isnan(heights), grid, site, middles, nodes)
        _check_slopes(_name(files), heights, grid)
        heights = voids.filled(_name(files), heights, is_held, grid, site, spots)
        _warn_of_sea_floor(_name(files), heights, grid, site)
        say_read(
            files[0],
            f"heights from {heights.min():.0f} to {heights.max():.0f} m"
            + f", with {len(files) - 1} more files" * (len(files) > 1),
            {},
        )
        credit = " ".join(dict.fromkeys(tile.credit for tile in tiles if tile.credit))
        is_surface = any(tile.is_surface for tile in tiles)
        bare = Terrain(heights, bounds=grid.bounds, is_surface=is_surface, credit=credit)
    except ValueError as error:
        raise _about(files, error) from error
    return with_cover(bare, region, cover, crs=crs)


def with_cover(
    terrain: Terrain, region: Region, cover: Paths | float | None, *, crs: CrsLike = None
) -> Terrain:
    """Return the same ground under another cover. The unit of the ground's file is not its unit."""
    if cover is None or isinstance(cover, numbers.Real):
        return terrain.with_cover(None if cover is None else checks.number("cover", cover))
    files = files_in(cover)  # type: ignore[arg-type]
    tiles = [*map(_without_codes, _tiles(files, Request(region, terrain.bounds, crs, None)))]
    knots = knots_over(terrain.bounds)
    finer = most_refinement(terrain, min(cell_of(tile.place, knots, region) for tile in tiles))
    grid = Grid(terrain.bounds, (finer * len(terrain.heights), finer * terrain.heights.shape[1]))
    heights = _cover(files, tiles, grid, region)
    say_read(files[0], f"ground cover of up to {heights.max():.0f} m", {})
    return terrain.with_cover(heights)


def _name(files: list[Path]) -> str:
    return (
        files[0].name if len(files) == 1 else f"the mosaic of {listed((f.name for f in files), 3)}"
    )


def _about(files: list[Path], cause: object) -> ValueError:
    return ValueError(
        Message("{file}: {cause}", file=listed(files, 3) if files[1:] else files[0], cause=cause)
    )


def _tiles(files: list[Path], request: Request) -> list[Tile]:
    tiles = [read_tile(file, request) for file in files]
    if near := [tile for tile in tiles if tile.values.size]:
        return near
    raise _about(files, tiles[0].place.miss(tiles[0].name, request.region))


def _check_heights(tile: Tile) -> None:
    known = tile.values[~np.isnan(tile.values)]
    if known.size and (known.min() < LOWEST or known.max() > HIGHEST):
        raise ValueError(
            Message(
                "these are not heights of the ground in metres, as they run from {low:g} to "
                "{high:g}. If one marks missing data, declare it as nodata, and {remedy}",
                low=known.min(),
                high=known.max(),
                remedy=IF_FEET,
            )
        )


def _check_overlaps(tiles: list[Tile], grid: Grid, region: Region) -> None:
    """Two surveys of one ground differ by a few metres, and a mask or another unit by far more."""
    coarse, earlier = Grid(grid.bounds, (32, 32)), list[tuple[str, Floats]]()
    for tile in tiles[:_MOST_COMPARED] if len(tiles) > 1 else ():
        heights = mosaic([tile], coarse, region)[0]
        for name, others in earlier:
            gaps = abs(heights - others)[~np.isnan(heights - others)]
            if len(gaps) > 20 and np.median(gaps) > _DISAGREEMENT:
                raise ValueError(
                    f"{name} and {tile.name} overlap, and differ by {np.median(gaps):.0f} "
                    "m: give only one"
                )
        earlier.append((tile.name, heights))


def _warn_of_sea_floor(name: str, heights: Floats, grid: Grid, site: shapely.Geometry) -> None:
    """Dry land so far below the sea is rare, and seldom has land above it in sight."""
    if heights.max() >= 0 and voids.in_site(heights < _DEEPEST_POLDER, grid, site).any():
        warn(
            f"{name} goes down to {heights.min():.0f} m, which may be the sea floor: if "
            "so, set it to 0"
        )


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


def _check_covered(
    beyond: Flags, grid: Grid, site: shapely.Geometry, middles: Floats, nodes: Floats
) -> None:
    missed = voids.in_site(beyond, grid, site) | voids.at_points(beyond, grid, middles)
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
        around = scipy.ndimage.binary_dilation(zero, iterations=3) & ~scipy.ndimage.binary_dilation(
            zero, iterations=2
        )
        if around.any() and (heights[around] > 100 + 2 * grid.pixel.max()).all():
            warn(
                f"{name} drops from high ground to exactly 0 m in {zero.sum():,} pixels: "
                "if those are voids, declare 0 as nodata"
            )


def _cover(files: list[Path], tiles: list[Tile], grid: Grid, region: Region) -> Floats:
    heights, site = mosaic(tiles, grid, region)[0], shapely.from_wkb(region.geometry.wkb)
    void = np.isnan(heights)
    known = heights[~void]
    if known.size and (known.min() < -_COVER_NOISE or np.median(known) > _TALLEST_USUAL_COVER):
        raise _about(
            files,
            "cover must be the height of trees and buildings above the ground, but this runs "
            f"from {known.min():g} to {known.max():g} m",
        )
    if n := voids.in_site(void, grid, site).sum():
        warn(f"{_name(files)} has no data in {n:,} pixels of the site, which were taken as bare")
    return np.where(void, 0, np.maximum(heights, 0))
