"""Walls, each of which costs a link that crosses it."""

import numpy as np
import shapely
from numpy.typing import ArrayLike
from shapely.geometry.base import BaseGeometry

from .._base import checks
from .._base.checks import all_within, xy_array
from .._base.units import counted
from .._base.value import ArrayValue, assign
from .._core.support.types import Floats

MAX_WALLS = 1_000_000
MAX_WALL_LOSS = 1000.0
THICKEST = 1.0  # metres: a polygon that is thicker on average is a room or a building
CLEARANCE = 0.31  # just past the usual tolerance among walls


class Walls(ArrayValue):
    """Straight walls of unlimited height, in the coordinates of the region.

    A link through the joint of two walls crosses one of them. A link that ends on a wall pays
    for it, on either side. One that runs along it does not.

    Parameters
    ----------
    segments : array_like, shape (n, 2, 2)
        The two ends of each wall. The limit is 1,000,000 walls.
    loss_db : float or array_like, shape (n,)
        What a link loses in each.
    floors : array_like of int, shape (n,), optional
        The floor that each is on, in a building of several.

    Attributes
    ----------
    segments : numpy.ndarray, shape (n, 2, 2)
    loss_db : numpy.ndarray, shape (n,)

    Examples
    --------
    >>> import wasn
    >>> wasn.Walls([[(5, 0), (5, 8)], [(5, 8), (5, 9)]], loss_db=[6, 2])
    Walls(2 segments)
    """

    segments: Floats
    loss_db: Floats
    floors: Floats | None

    def __init__(
        self, segments: ArrayLike, *, loss_db: ArrayLike, floors: ArrayLike | None = None
    ) -> None:
        ends = xy_array("segments", segments)
        if ends.shape[1:] != (2, 2) or not len(ends):
            raise ValueError(
                f"segments must have shape (n, 2, 2), with two ends for each of one or more "
                f"walls, not {ends.shape}"
            )
        checks.count("the number of walls", len(ends), most=MAX_WALLS)
        losses = checks.one_each("loss_db", loss_db, len(ends))
        assign(self, segments=ends, loss_db=all_within("loss_db", losses, 0, MAX_WALL_LOSS, "dB"))
        own = None if floors is None else checks.one_each("floors", floors, len(ends), signed=True)
        assign(self, floors=own)

    @property
    def levels(self) -> list[float]:
        """The floors that have walls, if there are several."""
        levels = [] if self.floors is None else sorted(set(self.floors.tolist()))
        return levels * (len(levels) > 1)

    def on_floor(self, floor: float) -> "Walls":
        """A floor with no walls is still indoors, so it keeps one that costs nothing."""
        if not (is_on := np.equal(self.floors if self.floors is not None else np.nan, floor)).any():
            return Walls(self.segments[:1], loss_db=0)
        return Walls(self.segments[is_on], loss_db=self.loss_db[is_on])

    def kept_clear(self, near: BaseGeometry) -> BaseGeometry:
        """Return where no node may be put: by a wall, or between the two faces of a thick one."""
        lines = shapely.linestrings(self.segments)
        lines = lines[shapely.STRtree(lines).query(near.envelope.buffer(THICKEST))]
        merged = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(lines)))
        wide = shapely.buffer(merged, THICKEST / 2, cap_style="square", join_style="mitre")
        return shapely.union_all(wide).buffer(CLEARANCE - THICKEST / 2, join_style="mitre")

    def __len__(self) -> int:
        return len(self.segments)

    def __repr__(self) -> str:
        return f"Walls({counted(len(self), 'segment')})"
