"""The parts of raster files that lie under a site, joined on one grid in its coordinates."""

import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import scipy
import shapely

from ..._base.messages import Message
from ..._core.support.types import Flags, Floats
from ..._geo.densities.raster import MAX_PIXELS, Bounds
from ..._geo.outline import size_of
from ..._geo.region import Region
from ..layer import listed
from ..output import StrPath, as_path, each_path
from ..readers import grid as rasters
from ..site.crs import CrsLike
from ..site.placement import KNOTS, Placement, knots_over, placed, spline_weights
from ..source import reading

Paths = StrPath | Iterable[StrPath]

SUFFIXES = (*rasters.DRIVERS, ".hgt", ".hgt.zip", ".hgt.gz")
MAX_FILES = 10_000
MARGIN = 0.05  # of the site's size, kept on every side
LAND_COVER_ENDING = "-land-cover.tif"  # of the file that `wasn terrain` writes beside the heights

_MASKS = re.compile(r"_(EDM|FLM|HEM|WBM|ACM|MSK|STK|num)\.\w+$")  # of Copernicus, ALOS and ASTER
_OUTWARD = np.array([-1, -1, 1, 1])  # the way that each of four bounds grows
_ALIGNED = 1e-5  # pixels
_STRIP = 1 << 20  # pixels at a time
_LEAST_WEIGHT = 0.249  # that of a pixel at its own corner


class Tile(NamedTuple):
    """A window of one file, with NaN for voids."""

    name: str
    values: Floats
    place: Placement
    is_surface: bool = False  # whether its heights are known to include trees and buildings
    credit: str = ""


class Request(NamedTuple):
    """Which part of the files is wanted."""

    region: Region
    bounds: Bounds
    crs: CrsLike = None  # of files that state none
    spare_pixels: int = 4

    def window(self, whole: Placement, shape: tuple[int, int]) -> rasters.Window:
        """Return the rows and the columns of a file that are wanted, which may be none."""
        pixels = whole.pixels_at(knots_over(self.bounds), self.region)
        low = np.clip(np.floor(pixels.min(axis=1)) - self.spare_pixels, 0, shape).astype(int)
        high = np.clip(np.ceil(pixels.max(axis=1)) + self.spare_pixels, 0, shape).astype(int)
        return slice(low[0], high[0]), slice(low[1], high[1])

    def tile(
        self,
        name: str,
        whole: Placement,
        shape: tuple[int, int],
        read: Callable[[rasters.Window], Floats],
    ) -> Tile:
        """Return that window of a file. If it is empty, the file is not read."""
        rows, columns = window = self.window(whole, shape)
        is_empty = rows.start >= rows.stop or columns.start >= columns.stop
        corner = whole.to_map @ (columns.start, rows.start, 1)
        place = whole._replace(to_map=np.column_stack([whole.to_map[:, :2], corner]))
        return Tile(name, np.empty((0, 0)) if is_empty else read(window), place)

    def tile_of(self, dataset: Any, name: str) -> Tile:
        """Return that window of a raster which GDAL has open."""
        whole = placed(name, rasters.georeference(dataset), self.crs, self.region)
        tile = self.tile(name, whole, dataset.shape, partial(rasters.values_in, dataset))
        tags = {key.lower(): text for key, text in dataset.tags().items()}
        return tile._replace(credit=tags.get("copyright") or tags.get("tifftag_copyright", ""))


class Grid(NamedTuple):
    """Pixels in line with the axes, with row 0 at the top."""

    bounds: Bounds
    shape: tuple[int, int]

    @classmethod
    def around(cls, bounds: Floats, corner: Floats, size: Floats) -> "Grid":
        """Return the pixels that reach into ``bounds``, of those with this corner and size."""
        low = np.floor((bounds[:2] - corner) / size + _ALIGNED)
        high = np.maximum(np.ceil((bounds[2:] - corner) / size - _ALIGNED), low + 1)
        if not (n := np.prod(high - low)) <= MAX_PIXELS:
            raise ValueError(
                f"the site needs {n:,.0f} pixels, past the limit of {MAX_PIXELS:,}: "
                "use a coarser raster or a smaller site"
            )
        x0, y0, x1, y1 = np.concatenate([corner + low * size, corner + high * size]).tolist()
        return cls((x0, y0, x1, y1), (int(high[1] - low[1]), int(high[0] - low[0])))

    @property
    def pixel(self) -> Floats:
        return np.subtract(self.bounds[2:], self.bounds[:2]) / self.shape[::-1]

    def centres(self, which: Flags) -> Floats:
        rows, columns = np.nonzero(which)
        steps = np.column_stack([columns + 0.5, -rows - 0.5])
        return (self.bounds[0], self.bounds[3]) + steps * self.pixel

    def indices(self, points: Floats) -> tuple[np.ndarray, ...]:
        """Return the row and the column that hold each point."""
        steps = np.abs(points - (self.bounds[0], self.bounds[3])) / self.pixel
        return tuple(np.minimum(steps[:, ::-1], np.subtract(self.shape, 1)).astype(int).T)

    def inside(self, which: Flags, area: shapely.Geometry) -> Flags:
        """Return those of the pixels that are centred in ``area``."""
        result = np.zeros_like(which)
        if which.any():
            own = shapely.from_wkb(area.wkb)  # a copy, which the test below prepares in place
            result[which] = shapely.intersects_xy(own, self.centres(which))
        return result

    def holding(self, points: Floats) -> Flags:
        """Return the pixels that hold one of ``points``."""
        result = np.zeros(self.shape, bool)
        result[self.indices(points)] = True
        return result


def files_in(paths: Paths, *, of_land_cover: bool = False) -> list[Path]:
    """Return the files named, and the rasters in any folder that is named."""
    files: list[Path] = []
    for path in map(as_path, each_path(paths)):
        found = [path]
        if path.is_dir():  # which may hold both heights and land cover
            found = sorted(filter(_is_raster, path.rglob("[!.]*")))
            found = [x for x in found if not _MASKS.search(x.name)] or found
            found = [x for x in found if _is_land_cover(x) == of_land_cover] or found
        if not found:
            raise ValueError(f"{path}: the folder holds no file ending in {', '.join(SUFFIXES)}")
        files += found
    if not 0 < len(files) <= MAX_FILES:
        span = f"from 1 to {MAX_FILES:,} files"
        raise ValueError(f"terrain and ground cover each take {span}, not {len(files):,}")
    return files


def _is_land_cover(path: Path) -> bool:
    return path.name.endswith(LAND_COVER_ENDING) or "WorldCover" in path.name


def _is_raster(path: Path) -> bool:
    return path.name.lower().endswith(SUFFIXES) and path.is_file()


@contextmanager
def naming(files: list[Path]) -> Iterator[None]:
    """Put the files' names on any ValueError."""
    try:
        yield
    except ValueError as error:
        name = listed(files, 3) if len(files) > 1 else files[0]
        raise ValueError(Message("{file}: {cause}", file=name, cause=error)) from error


def tiles_in(
    files: list[Path], request: Request, read: Callable[[Path, Request], Tile]
) -> list[Tile]:
    """Return a tile of each file that has some of the pixels wanted."""
    tiles = []
    for path in files:
        with reading(path) as file:
            tiles.append(read(file, request))
    if near := [tile for tile in tiles if tile.values.size]:
        return near
    with naming(files):
        raise ValueError(tiles[0].place.miss(tiles[0].name, request.region))


def credit_of(tiles: list[Tile]) -> str:
    return " ".join(dict.fromkeys(tile.credit for tile in tiles if tile.credit))


def bounds_around(region: Region, nodes: Floats, least_margin: float = 0) -> tuple[Floats, Floats]:
    """Return the bounds that are needed for a region and its nodes, and those with a margin."""
    needed = shapely.total_bounds([region.geometry, shapely.multipoints(nodes)])
    return needed, needed + max(MARGIN * size_of(region.geometry), least_margin) * _OUTWARD


def grid_for(tiles: list[Tile], region: Region, needed: Floats, wanted: Floats) -> Grid:
    """Return the tiles' own grid if it is in the region's coordinates, or else square cells."""
    knots, places = knots_over(tuple(wanted)), [tile.place for tile in tiles]
    corner, size = places[0].to_map[:, 2], np.abs(np.diag(places[0].to_map))

    def lines_up(place: Placement) -> bool:
        if not np.allclose(np.abs(place.to_map[:, :2]), np.diag(size), rtol=1e-9, atol=0):
            return False
        shift = (place.to_map[:, 2] - corner) / size
        moved = (place.on_map(knots, region) - knots) / size
        return bool(max(np.abs(shift - shift.round()).max(), np.abs(moved).max()) < _ALIGNED)

    if all(map(lines_up, places)):
        held = np.max([_OUTWARD * place.extent for place in places], axis=0)
        padded = np.minimum(_OUTWARD * wanted + 2 * size.max(), held)
        return Grid.around(_OUTWARD * np.maximum(padded, _OUTWARD * needed), corner, size)
    cell = min(cell_of(place, knots, region) for place in places)
    return Grid.around(wanted + _OUTWARD * cell, np.zeros(2), np.full(2, cell))


def cell_of(place: Placement, knots: Floats, region: Region) -> float:
    """Return the shortest side, on the ground, of the tile's pixels under the knots."""
    here, east, north = (place.pixels_at(knots + step, region) for step in ((0, 0), (1, 0), (0, 1)))
    per_metre = np.array([east - here, north - here]).T
    return float(1 / np.linalg.norm(per_metre, 2, axis=(1, 2)).max())


def mosaic(tiles: list[Tile], grid: Grid, region: Region) -> tuple[Floats, Flags]:
    """Return the values at the grid's centres, with NaN for voids, and where any file lies.

    Each comes from the first tile that has all four neighbours, or else from those of all tiles.
    """
    bilinear = partial(scipy.ndimage.map_coordinates, output=float, order=1, mode="grid-constant")
    sums, weights = np.zeros(grid.shape), np.zeros(grid.shape)
    is_whole, is_held = np.zeros(grid.shape, bool), np.zeros(grid.shape, bool)
    for tile in tiles:
        values, is_known = np.nan_to_num(tile.values), (~np.isnan(tile.values)).astype(np.float32)
        size = np.reshape(tile.values.shape, (2, 1, 1))
        for rows, pixels in _strips(grid, tile, region):
            at = pixels - 0.5  # from the centre of the first pixel
            at = np.where(np.abs(at - at.round()) < _ALIGNED, at.round(), at)
            is_held[rows] |= ((at >= -0.5) & (at <= size - 0.5)).all(axis=0)
            i, j = np.nonzero(((at > -1) & (at < size)).all(axis=0) & ~is_whole[rows])
            value, weight = bilinear(values, at[:, i, j]), bilinear(is_known, at[:, i, j])
            spot = rows[i], j
            is_whole[spot] = whole = weight > 1 - 1e-9
            sums[spot] = np.where(whole, value, sums[spot] + value)
            weights[spot] = np.where(whole, 1, weights[spot] + weight)
    return sums / np.where(weights > _LEAST_WEIGHT, weights, np.nan), is_held


def classes_on(tiles: list[Tile], grid: Grid, region: Region) -> Floats:
    """Return the class under each of the grid's centres, from the first tile with one, or 0."""
    classes = np.zeros(grid.shape, np.float32)
    for tile in tiles[::-1]:
        padded = np.pad(np.nan_to_num(tile.values.astype(np.float32)), 1)
        last = np.reshape(padded.shape, (2, 1, 1)) - 1
        for rows, pixels in _strips(grid, tile, region):
            found = padded[tuple(np.floor(pixels + 1).clip(0, last).astype(int))]
            classes[rows] = np.where(found, found, classes[rows])
    return classes.astype(float)


def _strips(grid: Grid, tile: Tile, region: Region) -> Iterator[tuple[np.ndarray, Floats]]:
    """Yield a few of the grid's rows at a time, with the tile's row and column at each centre."""
    knots = tile.place.pixels_at(knots_over(grid.bounds), region).reshape(2, KNOTS, KNOTS)
    (height, width), (down, across) = grid.shape, map(spline_weights, grid.shape)
    for rows in np.array_split(np.arange(height), min(height * width // _STRIP + 1, height)):
        yield rows, down[rows] @ knots @ across.T
