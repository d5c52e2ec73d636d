"""Reading what covers the land under a site."""

from pathlib import Path

import numpy as np
import shapely
from numpy.typing import ArrayLike

from ..._base import checks
from ..._base.messages import Message
from ..._geo.outline import size_of
from ..._geo.region import Region
from ..._radio.land_cover import NEIGHBOURHOOD, LandCover
from ..readers import grid
from ..site.crs import CrsLike
from ..site.placement import knots_over
from ..source import reading, say_read
from .mosaic import Grid, Tile, cell_of, classes_on, grid_for
from .terrain import MARGIN, Paths
from .tiles import Request, empty_tile, files_in, is_empty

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
    site = checks.instance("region", region, Region).geometry
    needed = shapely.total_bounds([site, shapely.multipoints(checks.points("also", also, least=0))])
    wanted = needed + max(MARGIN * size_of(site), NEIGHBOURHOOD) * np.array([-1, -1, 1, 1])
    files, request = files_in(path, of_land_cover=True), Request(region, tuple(wanted), crs, None)
    tiles = [_tile(file, request) for file in files]
    with reading(files[0]):
        if not (near := [tile for tile in tiles if tile.values.size]):
            raise ValueError(tiles[0].place.miss(tiles[0].name, region))
        coarsest = np.ptp(wanted.reshape(2, 2), axis=0).max() / MOST_ACROSS
        if cell_of(near[0].place, knots_over(tuple(wanted)), region) < coarsest:
            target = Grid.around(wanted, np.zeros(2), np.full(2, coarsest))
        else:
            target = grid_for(near, region, needed, wanted)
        if not (classes := classes_on(near, target, region)).any():
            raise ValueError(Message("the raster has no data under the region"))
        credit = " ".join(dict.fromkeys(tile.credit for tile in near if tile.credit))
        cover = LandCover(classes, bounds=target.bounds, credit=credit)
        say_read(files[0], f"land cover in {classes.size:,} pixels", {})
        return cover


def _tile(path: Path, request: Request) -> Tile:
    with reading(path) as file:
        checks.choice("the suffix of land cover", file.suffix.lower(), grid.DRIVERS)
        with grid.opened(file) as dataset:
            tile, window = empty_tile(file.name, grid.georeference(dataset), request)
            if is_empty(window):
                return tile
            tags = {key.lower(): text for key, text in dataset.tags().items()}
            credit = tags.get("copyright") or tags.get("tifftag_copyright", "")
            return tile._replace(values=grid.values_in(dataset, window), credit=credit)
