"""Reading what covers the land under a site."""

from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from ..._base import checks
from ..._geo.region import Region
from ..._radio.land_cover import NEIGHBOURHOOD, LandCover
from ..readers import grid as rasters
from ..site.crs import CrsLike
from ..site.placement import knots_over
from ..source import say_read
from . import tiles
from .tiles import Grid, Paths, Request, Tile

MOST_ACROSS = 4096  # pixels


def read_land_cover(path: Paths, region: Region, *, crs: CrsLike = None) -> LandCover:
    """Read ESA WorldCover's classes under a region, with a margin around it.

    Classes are never interpolated. A site over 4,096 pixels across gets coarser ones.

    Parameters
    ----------
    path : str, path-like or a list of them
        What ``wasn terrain`` wrote, or GeoTIFF tiles, or a folder of them.
    region : Region
    crs : str, int or pyproj.CRS, optional
        The coordinate system of files that state none.

    Returns
    -------
    LandCover
        For `Channel`.

    Examples
    --------
    >>> import wasn
    >>> farm = wasn.read_region("examples/farm.geojson")
    >>> wasn.read_land_cover("examples/land.asc", farm)  # doctest: +ELLIPSIS
    LandCover(... built, ... trees)
    """
    return land_cover_under(path, region, crs)


def land_cover_under(path: Paths, region: Region, crs: CrsLike, also: ArrayLike = ()) -> LandCover:
    """Return what `read_land_cover` does, widened to take in the positions ``also``."""
    checks.instance("region", region, Region)
    nodes = checks.points("also", also, least=0)
    needed, wanted = tiles.bounds_around(region, nodes, NEIGHBOURHOOD)
    files = tiles.files_in(path, of_land_cover=True)
    near = tiles.tiles_in(files, Request(region, tuple(wanted), crs), _tile)
    with tiles.naming(files):
        finest = np.ptp(wanted.reshape(2, 2), axis=0).max() / MOST_ACROSS
        if tiles.cell_of(near[0].place, knots_over(tuple(wanted)), region) < finest:
            grid = Grid.around(wanted, np.zeros(2), np.full(2, finest))
        else:
            grid = tiles.grid_for(near, region, needed, wanted)
        if not (classes := tiles.classes_on(near, grid, region)).any():
            raise ValueError("the raster has no data under the region")
        cover = LandCover(classes, bounds=grid.bounds, credit=tiles.credit_of(near))
    say_read(files[0], f"land cover in {classes.size:,} pixels", {})
    return cover


def _tile(file: Path, request: Request) -> Tile:
    checks.choice("the suffix of land cover", file.suffix.lower(), rasters.DRIVERS)
    with rasters.opened(file) as dataset:
        return request.tile_of(dataset, file.name)
