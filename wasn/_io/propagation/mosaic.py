"""Joining tiles on one grid in the region's coordinates."""

from typing import NamedTuple

import numpy as np
import scipy

from ..._core.support.types import Flags, Floats
from ..._geo.densities.raster import MAX_PIXELS, Bounds
from ..._geo.region import Region
from ..site.placement import KNOTS, Placement, knots_over, spline_weights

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
                f"the site needs {n:,.0f} pixels of terrain, past the limit of {MAX_PIXELS:,}: "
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

    outward = np.array([-1, -1, 1, 1])
    if all(map(lines_up, places)):
        held = np.max([outward * place.extent for place in places], axis=0)
        padded = np.minimum(outward * wanted + 2 * size.max(), held)
        return Grid.around(outward * np.maximum(padded, outward * needed), corner, size)
    cell = min(cell_of(place, knots, region) for place in places)
    return Grid.around(wanted + outward * cell, np.zeros(2), np.full(2, cell))


def cell_of(place: Placement, knots: Floats, region: Region) -> float:
    """Return the shortest side, on the ground, of the tile's pixels under the knots."""
    here, east, north = (place.pixels_at(knots + step, region) for step in ((0, 0), (1, 0), (0, 1)))
    per_metre = np.array([east - here, north - here]).T
    return float(1 / np.linalg.norm(per_metre, 2, axis=(1, 2)).max())


def mosaic(tiles: list[Tile], grid: Grid, region: Region) -> tuple[Floats, Flags]:
    """Return the values at the grid's centres, with NaN for voids, and where any file lies.

    Each comes from the first tile that has all four neighbours, or else from those of all tiles.
    """
    sums, weights = np.zeros(grid.shape), np.zeros(grid.shape)
    is_whole, is_held = np.zeros(grid.shape, bool), np.zeros(grid.shape, bool)
    down, across = map(spline_weights, grid.shape)
    for tile in tiles:
        pixels = tile.place.pixels_at(knots_over(grid.bounds), region).reshape(2, KNOTS, KNOTS)
        layers = np.nan_to_num(tile.values), (~np.isnan(tile.values)).astype(np.float32)
        size = np.reshape(tile.values.shape, (2, 1, 1))
        for rows in np.array_split(np.arange(len(down)), min(sums.size // _STRIP + 1, len(down))):
            at = down[rows] @ pixels @ across.T - 0.5
            at = np.where(np.abs(at - at.round()) < _ALIGNED, at.round(), at)
            is_held[rows] |= ((at >= -0.5) & (at <= size - 0.5)).all(axis=0)
            i, j = np.nonzero(((at > -1) & (at < size)).all(axis=0) & ~is_whole[rows])
            value, weight = (
                scipy.ndimage.map_coordinates(
                    layer, at[:, i, j], float, order=1, mode="grid-constant"
                )
                for layer in layers
            )
            spot = rows[i], j
            is_whole[spot] = whole = weight > 1 - 1e-9
            sums[spot] = np.where(whole, value, sums[spot] + value)
            weights[spot] = np.where(whole, 1, weights[spot] + weight)
    return sums / np.where(weights > _LEAST_WEIGHT, weights, np.nan), is_held


def classes_on(tiles: list[Tile], grid: Grid, region: Region) -> Floats:
    """Return the class under each of the grid's centres, from the first tile with one, or 0."""
    classes, (down, across) = np.zeros(grid.shape, np.float32), map(spline_weights, grid.shape)
    for tile in tiles[::-1]:
        pixels = tile.place.pixels_at(knots_over(grid.bounds), region).reshape(2, KNOTS, KNOTS)
        values = np.pad(np.nan_to_num(tile.values.astype(np.float32)), 1)
        for rows in np.array_split(
            np.arange(len(down)), min(classes.size // _STRIP + 1, len(down))
        ):
            at = np.floor(down[rows] @ pixels @ across.T + 1)
            found = values[tuple(at.clip(0, np.reshape(values.shape, (2, 1, 1)) - 1).astype(int))]
            classes[rows] = np.where(found, found, classes[rows])
    return classes.astype(float)
