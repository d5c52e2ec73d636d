"""What covers the land, by the classes of ESA WorldCover, and what that means for a link."""

import numpy as np
import scipy
from numpy.typing import ArrayLike, NDArray

from .._base import checks
from .._base.value import ArrayValue, assign, cached
from .._core.support.types import Floats
from .._geo.densities.raster import Bounds, check_pixel_count
from .terrain import Terrain, checked_bounds, most_refinement

CLASSES = (10, 20, 30, 40, 50, 60, 70, 80, 90, 95, 100)
NO_DATA, BUILT, TREES = 0, 50, (10, 95)
TREE_HEIGHT = 15.0  # as in ITU-R P.1812
NEIGHBOURHOOD = 177.0  # the side of a square as large as a disc of 100 m


class LandCover(ArrayValue):
    """A grid of ESA WorldCover's classes, in the coordinates of the region.

    Parameters
    ----------
    classes : array_like, shape (rows, columns)
        10 is trees, 50 built land and 95 mangroves. 0 is no data. Row 0 is the top.
    bounds : tuple of float
        The grid's outer edges, (x0, y0, x1, y1), in metres.
    credit : str, optional
        For the report.

    Examples
    --------
    >>> import wasn
    >>> wasn.LandCover([[10, 40, 50, 50]], bounds=(0, 0, 800, 200))
    LandCover(1 × 4 pixels: 50% built, 25% trees)
    """

    classes: NDArray[np.uint8]
    bounds: Bounds
    credit: str

    def __init__(self, classes: ArrayLike, *, bounds: ArrayLike, credit: str = "") -> None:
        grid = np.asarray(classes)
        check_pixel_count(grid.size)
        if grid.ndim != 2 or not grid.size:
            raise ValueError(f"classes must be a 2-D array of pixels, not of shape {grid.shape}")
        for code in grid[~np.isin(grid, (NO_DATA, *CLASSES))][:1]:
            raise ValueError(
                f"land cover must have the classes of ESA WorldCover, 10 to 100, but holds {code}"
            )
        assign(self, classes=grid.astype(np.uint8, order="C"), bounds=checked_bounds(bounds))
        assign(self, credit=checks.instance("credit", credit, str))

    @property
    def pixel(self) -> Floats:
        return np.subtract(self.bounds[2:], self.bounds[:2]) / self.classes.shape[::-1]

    @property
    def environments(self) -> NDArray[np.uint8]:
        """For each pixel: 0 with no data, 2 if built land prevails around it, and 1 otherwise."""

        def mapped() -> NDArray[np.uint8]:
            size = 2 * np.round((NEIGHBOURHOOD / self.pixel[::-1] - 1) / 2).clip(0).astype(int) + 1
            shares = (
                scipy.ndimage.uniform_filter(self.classes == code, size, np.float32)
                for code in (BUILT, *set(CLASSES) - {BUILT})
                if code == BUILT or (self.classes == code).any()
            )
            built = next(shares)
            prevails = built > 1e-3
            for share in shares if prevails.any() else ():
                prevails &= built >= share - 1e-6
            return np.where(prevails, 2, self.classes != NO_DATA).astype(np.uint8)

        return cached(self, "environments", mapped)

    def at(self, pixels: NDArray[np.uint8], x: Floats, y: Floats) -> NDArray[np.uint8]:
        """Return the values of a map on this grid, and 0 off it. x and y broadcast."""
        column = np.floor((x - self.bounds[0]) / self.pixel[0]).clip(-1, pixels.shape[1])
        row = np.floor((self.bounds[3] - y) / self.pixel[1]).clip(-1, pixels.shape[0])
        is_on = (row >= 0) & (row < pixels.shape[0]) & (column >= 0) & (column < pixels.shape[1])
        row, column = row.astype(int) % pixels.shape[0], column.astype(int) % pixels.shape[1]
        return pixels[row, column] * is_on

    def over(self, terrain: Terrain | None) -> Terrain | None:
        """Return the terrain with these trees as its cover, unless it has a cover of its own."""
        is_wooded = np.isin(self.classes, TREES)
        if not is_wooded.any() or (terrain and terrain.cover is not None):
            return terrain
        if terrain is None:
            cover = TREE_HEIGHT * is_wooded
            return Terrain(0 * cover, bounds=self.bounds, cover=cover)
        finer = most_refinement(terrain, float(self.pixel.min()))
        x0, y0, x1, y1 = terrain.bounds
        rows, columns = np.multiply(terrain.heights.shape, finer)
        x = x0 + (np.arange(columns) + 0.5) * (x1 - x0) / columns
        y = y1 - (np.arange(rows) + 0.5) * (y1 - y0) / rows
        return terrain.with_cover(TREE_HEIGHT * self.at(is_wooded.view(np.uint8), x, y[:, None]))

    def __repr__(self) -> str:
        rows, columns = self.classes.shape
        built, trees = (np.isin(self.classes, codes).mean() for codes in (BUILT, TREES))
        return f"LandCover({rows} × {columns} pixels: {built:.0%} built, {trees:.0%} trees)"
