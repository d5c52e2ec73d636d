"""The height of the ground, and of what stands on it."""

from typing import Any

import numpy as np
import scipy
import shapely
from numpy.typing import ArrayLike
from shapely.geometry.base import BaseGeometry

from .._base import checks
from .._base.checks import all_within, within
from .._base.messages import Message
from .._base.value import ArrayValue, assign
from .._core.support.types import Floats
from .._geo.densities.raster import Bounds, check_pixel_count, describe

LOWEST, HIGHEST = -500.0, 9000.0  # the Dead Sea's shore and Everest, with room to spare
TALLEST_COVER = 1000.0
MIN_CELL = 0.01
MOST_REFINED = 1 << 24  # pixels, to which a finer cover may take a terrain
_OVERHANG = 1e-3  # of a pixel, for a site that was cut from the same grid


class Terrain(ArrayValue):
    """A grid of ground heights, in the coordinates of the region.

    Heights are bilinear between pixel centres, and level from the outermost centres to the edge.
    There may be no voids: `read_terrain` fills those that it safely can, and says so.

    Parameters
    ----------
    heights : array_like, shape (rows, columns)
        Metres above the sea. Row 0 is the top. The limit is 67,108,864 pixels.
    bounds : tuple of float
        The grid's outer edges, (x0, y0, x1, y1), in metres.
    cover : float or array_like, optional
        The height of trees and buildings above the ground: one value, or a grid with the same
        bounds and 1, 2, 3 or more pixels to the side of each. It does not lift antennas.
    is_surface : bool, optional
        Whether the heights are those of the treetops and roofs. Any cover is then taken off them.
    credit : str, optional
        For the report.

    Attributes
    ----------
    heights : numpy.ndarray
    bounds : tuple of float
    cover : numpy.ndarray or None

    Examples
    --------
    >>> import wasn
    >>> wasn.Terrain([[10, 40, 10], [10, 35, 10]], bounds=(0, 0, 300, 200))
    Terrain(2 × 3 pixels of 100 m, from 10 to 40 m high)
    """

    heights: Floats
    bounds: Bounds
    cover: Floats | None
    is_surface: bool
    credit: str

    def __init__(
        self,
        heights: ArrayLike,
        *,
        bounds: ArrayLike,
        cover: ArrayLike | None = None,
        is_surface: bool = False,
        credit: str = "",
    ) -> None:
        ground = all_within("heights", _without_voids("heights", heights), LOWEST, HIGHEST, "m")
        if ground.ndim != 2 or not ground.size:
            raise ValueError(f"heights must be a 2-D array of pixels, not of shape {ground.shape}")
        if cover is not None:
            cover = all_within("cover", _without_voids("cover", cover), 0, TALLEST_COVER, "m")
            finer = max(len(cover) // len(ground), 1) if cover.ndim else 1
            shape = finer * ground.shape[0], finer * ground.shape[1]
            if cover.shape not in ((), shape):
                raise ValueError(
                    f"cover must be one number or have the shape of heights, {ground.shape}, "
                    f"or a multiple of it, not {cover.shape}"
                )
            cover = np.ascontiguousarray(np.broadcast_to(cover, shape))
        assign(self, heights=ground, bounds=checked_bounds(bounds), cover=cover)
        assign(self, is_surface=bool(is_surface), credit=checks.instance("credit", credit, str))
        if self.cell < MIN_CELL:
            raise ValueError(
                f"the pixels are {self.cell:.3g} m wide, below the limit of {MIN_CELL} m: "
                "bounds must be in metres, not degrees"
            )

    @property
    def pixel(self) -> tuple[float, float]:
        """A pixel's size in x and in y."""
        x0, y0, x1, y1 = self.bounds
        return (x1 - x0) / self.heights.shape[1], (y1 - y0) / self.heights.shape[0]

    @property
    def cell(self) -> float:
        return min(self.pixel)

    def with_cover(self, cover: ArrayLike | None) -> "Terrain":
        arguments: dict[str, Any] = {**self.__getstate__(), "cover": cover}
        return Terrain(**arguments)

    def as_sampled(self) -> "Terrain":
        """Return the bare ground and its cover, on the cover's grid."""
        if self.cover is None or not (self.is_surface or self.cover.shape != self.heights.shape):
            return self
        (rows, columns), finer = self.heights.shape, len(self.cover) // len(self.heights)
        ground = self.heights
        if self.is_surface:
            ground = ground - self.cover.reshape(rows, finer, columns, finer).mean(axis=(1, 3))
        ground = scipy.ndimage.zoom(ground, finer, order=1, mode="nearest", grid_mode=True)
        return Terrain(ground.clip(LOWEST, HIGHEST), bounds=self.bounds, cover=self.cover)

    def __repr__(self) -> str:
        rows, columns = self.heights.shape
        return (
            f"Terrain({rows} × {columns} pixels of {self.cell:.3g} m, from "
            f"{self.heights.min():.0f} to {self.heights.max():.0f} m high"
            f"{'' if self.cover is None else ', with cover'})"
        )


def checked_bounds(bounds: ArrayLike) -> Bounds:
    box = checks.floats("bounds", bounds)
    if box.shape != (4,) or not (box[:2] < box[2:]).all():
        raise ValueError(f"bounds must be (x0, y0, x1, y1) with x0 < x1 and y0 < y1, not {box}")
    x0, y0, x1, y1 = checks.points("bounds", box.reshape(2, 2)).ravel().tolist()
    return x0, y0, x1, y1


def most_refinement(terrain: Terrain, cell: float) -> int:
    """Return into how many to cut each side of a pixel, for a cover of such cells.

    An odd number leaves the old centres among the new, and so the ground as it was.
    """
    wanted = 2 * round((terrain.cell / cell - 1) / 2 + 1e-6) + 1
    most = 2 * int(((MOST_REFINED / terrain.heights.size) ** 0.5 - 1) / 2) + 1
    return max(min(wanted, most), 1)


def _without_voids(name: str, pixels: ArrayLike) -> Floats:
    if isinstance(pixels, np.ndarray):
        check_pixel_count(pixels.size)
        if pixels.dtype.kind in "iuf" and (n := np.ma.count_masked(np.ma.masked_invalid(pixels))):
            raise ValueError(
                f"{name} has voids, in {n:,} of {pixels.size:,} pixels (NaN or masked): "
                "fill them, or read the file with read_terrain"
            )
    return checks.floats(name, pixels)


def check_covers(terrain: Terrain, places: BaseGeometry | Floats, what: str) -> None:
    """Refuse a geometry, or rows of positions, that ``terrain`` does not wholly cover."""
    slack = _OVERHANG * terrain.cell
    low, high = np.reshape(terrain.bounds, (2, 2)) + np.array([[-slack], [slack]])
    is_area = isinstance(places, BaseGeometry)
    points = np.reshape(shapely.bounds(places) if is_area else places, (-1, 2))
    x, y = points.T
    outside = (x < low[0]) | (x > high[0]) | (y < low[1]) | (y > high[1])
    if not outside.any():
        return
    if is_area:
        share = shapely.difference(places, shapely.box(*terrain.bounds)).area / shapely.area(places)
        part = "all" if share > 1 - 1e-9 else f"{100 * share:.3g}%"
        detail = f"{what} {describe(shapely.bounds(places))}"
    else:
        part = f"{outside.sum():,}"
        detail = "the first that it misses is at ({:.8g}, {:.8g})".format(*points[outside][0])
    message = "{terrain} misses {part} of {what}: it covers {covered}, and {detail}"
    covered = describe(terrain.bounds)
    raise ValueError(Message(message, part=part, what=what, covered=covered, detail=detail))


def slopes(terrain: Terrain) -> Floats:
    """Return the steepest slope, in degrees, of each patch between four pixel centres.

    Half patches run along the edges, so there is one more row and one more column than pixels.
    """
    (width, depth), padded = terrain.pixel, np.pad(terrain.heights, 1, "edge")
    across, down = np.abs(np.diff(padded, axis=1)) / width, np.abs(np.diff(padded, axis=0)) / depth
    # A bilinear patch is steepest at a corner.
    rise = np.hypot(np.maximum(across[1:], across[:-1]), np.maximum(down[:, 1:], down[:, :-1]))
    return np.degrees(np.arctan(rise))


def gentle_ground(terrain: Terrain, max_slope: float) -> BaseGeometry:
    """Return the patches that nowhere slope by more than ``max_slope`` degrees. May be empty."""
    gentle = slopes(terrain) <= within("max_slope", max_slope, 0, 90, "degrees") + 1e-9
    (x0, y0, x1, y1), (width, depth) = terrain.bounds, terrain.pixel
    xs = np.clip(x0 + (np.arange(gentle.shape[1] + 1) - 0.5) * width, x0, x1)
    ys = np.clip(y1 - (np.arange(gentle.shape[0] + 1) - 0.5) * depth, y0, y1)
    rows, columns = np.nonzero(np.diff(gentle, axis=1, prepend=False, append=False))
    rows, starts, ends = rows[::2], columns[::2], columns[1::2]
    runs = shapely.box(xs[starts], ys[rows + 1], xs[ends], ys[rows])
    return shapely.union_all(runs).simplify(0) if len(runs) else shapely.Polygon()
