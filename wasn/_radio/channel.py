"""What a signal loses between two antennas."""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._base import checks
from .._base.checks import MAX_HEIGHT, MIN_HEIGHT, antenna_heights, within, xy_array
from .._core.propagation.ground import Ground
from .._core.propagation.measurements import Measurements
from .._core.propagation.path_loss import PathLoss
from .._core.propagation.wall_index import WallIndex
from .._core.support.types import Floats
from .._geo.domain import threads_of
from .survey import Survey
from .terrain import Terrain, check_covers
from .walls import Walls

EARTH_RADIUS = 4 / 3 * 6_371_000  # the air bends rays as if the Earth were this large
SAME_PLACE = 0.25  # metres, which is more than six decimals of a degree can be out

RANGES = {
    "frequency": (30e6, 6e9, "Hz"),  # as for ITU-R P.1812
    "sensor_height": (MIN_HEIGHT, MAX_HEIGHT, "m"),
    "sink_height": (MIN_HEIGHT, MAX_HEIGHT, "m"),
    "margin_db": (0, 100, "dB"),
    "spread_db": (0.01, 100, "dB"),
    "excess_db": (-200, 300, "dB"),
    "excess_slope_db": (-19, 100, "dB a decade"),  # so that the loss rises with distance
    "diffraction_weight": (0, 10, ""),
}


@dataclass(frozen=True, kw_only=True)
class Channel:
    """The path loss over a site, and how much of a margin a link must keep.

    The loss is that of free space, plus ``diffraction_weight`` times the delta-Bullington loss of
    ITU-R P.1812, plus the walls crossed, plus ``excess_db + excess_slope_db * log10(d / 1 km)``.

    Parameters
    ----------
    frequency : float, optional
        In hertz, from 30 MHz to 6 GHz.
    terrain : Terrain, optional
        Without it the ground is level, which still costs low antennas a good deal.
    walls : Walls, optional
    sensor_height, sink_height : float, optional
        The antennas' heights above the ground, in metres.
    relay_height : float, optional
        Likewise. By default, that of a sensor.
    margin_db : float, optional
        By how much a link must beat the receiver's sensitivity.
    spread_db : float, optional
        The standard deviation of real losses about the model's.
    excess_db, excess_slope_db, diffraction_weight : float, optional
        The terms that `calibrate` fits. The defaults rest on a survey of one rural valley.
    measured : Survey, optional
        Links whose measured loss replaces the model's. Both ends must match to 0.25 m, and so must
        the antennas' heights if the survey gives them.

    Examples
    --------
    >>> import wasn
    >>> ridge = wasn.Terrain([[0, 0, 30, 0, 0]], bounds=(0, 0, 1000, 200))
    >>> channel = wasn.Channel(frequency=868e6, terrain=ridge)
    >>> print(f"{channel.loss((0, 100), (1000, 100)):.1f} dB")
    137.2 dB
    """

    frequency: float = 868e6
    terrain: Terrain | None = None
    walls: Walls | None = None
    sensor_height: float = 1.5
    sink_height: float = 10.0
    relay_height: float | None = None
    margin_db: float = 10.0
    spread_db: float = 9.0
    excess_db: float = 12.0
    excess_slope_db: float = 0.0
    diffraction_weight: float = 1.0
    measured: Survey | None = None

    def __post_init__(self) -> None:
        for name, limits in RANGES.items():
            object.__setattr__(self, name, within(name, getattr(self, name), *limits))
        if self.relay_height is not None:
            height = within("relay_height", self.relay_height, *RANGES["sensor_height"])
            object.__setattr__(self, "relay_height", height)
        for name, kind in (("terrain", Terrain), ("walls", Walls), ("measured", Survey)):
            if getattr(self, name) is not None:
                checks.instance(name, getattr(self, name), kind)

    def loss(self, a: ArrayLike, b: ArrayLike, *, heights: Any = None, workers: int = 1) -> Floats:
        """Return the path loss in dB, which is the same in both directions.

        Parameters
        ----------
        a, b : array_like, shape (..., 2)
            The ends, in metres. They must be on the terrain, if there is one. A link counts as at
            least 1 m long.
        heights : pair of float or of array_like, optional
            The antennas' heights above the ground, at `a` and at `b`. By default a sensor stands
            at `a` and a sink at `b`. Positions and heights broadcast.
        workers : int, optional
            The number of threads, or -1 for every core. It does not change the result.

        Returns
        -------
        numpy.ndarray or float

        Examples
        --------
        >>> import wasn
        >>> wasn.Channel().loss((0, 0), [(100, 0), (1000, 0)], heights=(2, 10)).round(1).tolist()
        [83.2, 105.6]
        """
        threads, a, b = threads_of(workers), xy_array("a", a), xy_array("b", b)
        default = (self.sensor_height, self.sink_height)
        at_a, at_b = antenna_heights(default if heights is None else heights)
        try:
            shape = np.broadcast_shapes(a.shape[:-1], b.shape[:-1], at_a.shape, at_b.shape)
        except ValueError:
            raise ValueError(
                f"a, b and heights do not broadcast: their shapes are {a.shape}, {b.shape}, "
                f"{at_a.shape} and {at_b.shape}"
            ) from None
        checks.count("the number of links", np.prod(shape, dtype=object), least=0, most=10**8)
        if self.terrain is not None:
            check_covers(self.terrain, a, "the positions a")
            check_covers(self.terrain, b, "the positions b")
        a, b = (_spread(end, (*shape, 2)).reshape(-1, 2) for end in (a, b))
        losses = self.kernel.losses(a, _spread(at_a, shape), b, _spread(at_b, shape), threads)
        return losses.reshape(shape)[()]

    @property
    def usual_heights(self) -> tuple[float, float, float]:
        return self.sensor_height, self.relay_height or self.sensor_height, self.sink_height

    @cached_property
    def kernel(self) -> PathLoss:
        return kernel_of(self)

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}


def _spread(values: Floats, shape: tuple[int, ...]) -> Floats:
    return np.ascontiguousarray(np.broadcast_to(values, shape))


def kernel_of(channel: Channel, max_bits: int = 512) -> PathLoss:
    """Return the compiled model, on vectors of at most ``max_bits``."""
    terrain, frequency = channel.terrain, channel.frequency
    if terrain is None:
        ground = Ground(None, None, (0, 0, 0, 0), 0, frequency, EARTH_RADIUS)
    else:
        grid = (terrain.heights, terrain.cover, terrain.bounds, terrain.cell)
        ground = Ground(*grid, frequency, EARTH_RADIUS, max_bits)
    walls = WallIndex(channel.walls.segments, channel.walls.loss_db) if channel.walls else None
    terms = (frequency, channel.excess_db, channel.excess_slope_db, channel.diffraction_weight)
    model = PathLoss(ground, walls, None, *terms)
    if channel.measured is None:
        return model
    return PathLoss(ground, walls, _measurements(channel, channel.measured, model), *terms)


def _measurements(channel: Channel, survey: Survey, model: PathLoss) -> Measurements:
    a, b, heights, losses, lost = survey.by_link()
    at_a, at_b = surveyed_heights(channel, heights, len(a))
    # Where nothing got through, the model stands if it says worse.
    losses = np.where(
        lost, np.maximum(losses, model.losses(a, at_a, b, at_b, threads_of(1))), losses
    )
    at_a, at_b = np.full((2, len(a)), np.nan) if heights is None else heights  # NaN matches any
    return Measurements(np.column_stack([a, at_a, b, at_b, losses]), SAME_PLACE)


def surveyed_heights(channel: Channel, heights: Floats | None, n: int) -> Floats:
    """Return a survey's heights, or else those of a sensor and a sink, with shape (2, n)."""
    usual = np.array([[channel.sensor_height], [channel.sink_height]])
    return _spread(
        usual if heights is None else np.where(np.isnan(heights), usual, heights), (2, n)
    )
