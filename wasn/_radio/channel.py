"""What a signal loses between two antennas."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, fields, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._base import checks
from .._base.checks import MAX_HEIGHT, MIN_HEIGHT, antenna_heights, within, xy_array
from .._base.messages import Argument, Message
from .._base.value import Usual, cached, is_stated
from .._core.propagation.ground import Ground
from .._core.propagation.measurements import Measurements
from .._core.propagation.path_loss import PathLoss
from .._core.propagation.terms import Clutter, Diffraction, Term
from .._core.propagation.wall_index import WallIndex
from .._core.support.types import Floats
from .._geo.domain import threads_of
from .bands import FREQUENCY_RANGE
from .environments import ENVIRONMENTS, SPREADS_OF_MARGIN, Environment, environment_of, tree_figures
from .land_cover import LandCover
from .learnt import Learnt
from .survey import SAME_PLACE, Survey
from .terrain import Terrain, check_covers
from .walls import Walls

EARTH_RADIUS = 4 / 3 * 6_371_000  # the air bends rays as if the Earth were this large
OUTDOOR_TOLERANCE, INDOOR_TOLERANCE = 3.0, 0.3
FIRST_FLOOR_DB, FURTHER_FLOOR_DB, STOREY = 15.0, 4.0, 3.0  # the last in metres
SEVERAL_FLOORS = (
    "the walls are on several floors ({levels}): give each node its floor, or pick one level of "
    "their file, as in walls.geojson#level=1"
)
USUAL_FREQUENCY, UNSTATED = Usual(868e6), Usual(0)
_OPTIONAL = ("frequency", "relay_height", "margin_db", "spread_db", "excess_db")

Ends = tuple[Floats, Floats, Floats, Floats]  # one end's positions and heights, and the other's

PARTS = {
    "terrain": Terrain,
    "land_cover": LandCover,
    "walls": Walls,
    "measured": Survey,
    "learnt": Learnt,
}
RANGES = {
    "frequency": FREQUENCY_RANGE,
    "sensor_height": (MIN_HEIGHT, MAX_HEIGHT, "m"),
    "sink_height": (MIN_HEIGHT, MAX_HEIGHT, "m"),
    "margin_db": (0, 100, "dB"),
    "spread_db": (0, 100, "dB"),
    "excess_db": (-200, 300, "dB"),
    "offset_db": (-200, 300, "dB"),
    "excess_slope_db": (-19, 100, "dB a decade"),  # so that the loss rises with distance
    "diffraction_weight": (0, 10, ""),
}


@dataclass(frozen=True, kw_only=True)
class Channel:
    """The path loss over a site, and how much of a margin a link must keep.

    The loss is that of free space, plus what the environment, the ground, trees and walls cost.
    A figure that is left out follows the environment, and can be read back as a number.

    Parameters
    ----------
    frequency : float, optional
        In hertz, from 30 MHz to 6 GHz. By default the problem's radio's, or else 868 MHz.
    environment : {"rural", "built", "forest", "indoor"}, optional
        With none, the loss is a cautious one, between that of open country and of a town.
    land_cover : LandCover, optional
        It sets the environment link by link, and adds its trees. `environment` then serves where
        it has no data.
    terrain : Terrain, optional
        Without it the ground is level, which still costs low antennas a good deal.
    walls : Walls, optional
    sensor_height, sink_height : float, optional
        The antennas' heights above the ground, in metres.
    relay_height : float, optional
        Likewise. By default, that of a sensor.
    margin_db : float, optional
        By how much a link must beat the receiver's sensitivity. By default, 1.28 times its spread,
        so that nine links in ten hold. With land cover, the attribute is the least of any link.
    spread_db : float, optional
        The standard deviation of real losses about the model's.
    excess_db : float, optional
        What a link in open country or a forest loses besides, in place of 12 dB. With no
        environment named, it means "rural".
    offset_db, excess_slope_db, diffraction_weight : float, optional
        The terms that `calibrate` fits: dB at 1 km and for each decade of distance, which every
        link loses besides, and a factor on diffraction.
    solid_cover : bool, optional
        Whether the terrain's cover blocks as the ground does. By default it is trees, which let
        radio through.
    fading : float or "rayleigh", optional
        How the packets on one link vary: the dB of a log-normal, or Rayleigh's law.
    floor_loss_db : float, optional
        What a link loses in each floor that it crosses. By default 15 dB in the first and 4 in each
        further one, as ITU-R P.1238 gives for an office near 2 GHz.
    measured : Survey, optional
        Links whose measured loss replaces the model's. Both ends must match to 0.25 m, and so must
        the antennas' heights if the survey gives them. A plan adds `Nodes.local_loss_db` to it.
    learnt : optional
        How losses and spreads differ by place, as `calibrate` finds it.

    Examples
    --------
    >>> import wasn
    >>> ridge = wasn.Terrain([[0, 0, 30, 0, 0]], bounds=(0, 0, 1000, 200))
    >>> channel = wasn.Channel(environment="rural", terrain=ridge)
    >>> print(f"{channel.loss((0, 100), (1000, 100)):.1f} dB")
    137.2 dB
    """

    frequency: float = USUAL_FREQUENCY
    environment: str | None = None
    terrain: Terrain | None = None
    land_cover: LandCover | None = None
    walls: Walls | None = None
    sensor_height: float = 1.5
    sink_height: float = 10.0
    relay_height: float | None = None
    margin_db: float = UNSTATED
    spread_db: float = UNSTATED
    excess_db: float = UNSTATED
    offset_db: float = 0.0
    excess_slope_db: float = 0.0
    diffraction_weight: float = 1.0
    solid_cover: bool = False
    fading: float | str = 5.0
    floor_loss_db: float | None = None
    f: Callable[[Floats, Floats], ArrayLike] | None = field(default=None, repr=False)
    measured: Survey | None = None
    learnt: Learnt | None = None

    def __post_init__(self) -> None:
        store = vars(self)
        for name, limits in (RANGES | {"relay_height": RANGES["sensor_height"]}).items():
            if is_stated(store[name]) or name not in _OPTIONAL:
                store[name] = within(name, store[name], *limits)
        for name in (name for name in PARTS if store[name] is not None):
            checks.instance(name, store[name], PARTS[name])
        checks.instance("solid_cover", self.solid_cover, bool)
        if self.environment is not None:
            checks.choice("environment", self.environment, ENVIRONMENTS)
        elif is_stated(self.excess_db):
            store["environment"] = "rural"
        if isinstance(self.fading, str):
            checks.choice("fading", self.fading, ["rayleigh"])
        else:
            store["fading"] = within("fading", self.fading, 0, 15, "dB")
        if self.floor_loss_db is not None:
            store["floor_loss_db"] = within("floor_loss_db", self.floor_loss_db, 0, 200, "dB")
        self._check_together()
        spread = min(one.spread for one in self.environments)
        least = min(spread, self.learnt.spreads.min()) if self.learnt else spread
        usual = {"frequency": self.frequency or USUAL_FREQUENCY, "spread_db": spread}
        usual |= {"margin_db": SPREADS_OF_MARGIN * least, "excess_db": self.environments[0].excess}
        store |= {name: Usual(x) for name, x in usual.items() if not is_stated(store[name])}

    @classmethod
    def function(
        cls,
        f: Callable[[Floats, Floats], ArrayLike],
        *,
        spread_db: float = 0.0,
        margin_db: float = 0.0,
        fading: float | str = 5.0,
    ) -> "Channel":
        """Return a channel with losses from another tool. A plan that has one cannot be saved.

        Parameters
        ----------
        f : callable
            ``f(a, b)`` takes the positions of k senders and of their receivers, each of shape
            (k, 2). It returns the k losses in dB, with infinity where there is no signal.
        spread_db, margin_db, fading : optional
            As for `Channel`.

        Examples
        --------
        >>> import numpy as np, wasn
        >>> steep = wasn.Channel.function(lambda a, b: 30 + 40 * np.log10(np.hypot(*(a - b).T)))
        >>> steep.loss((0, 0), [(10, 0), (100, 0)]).tolist()
        [70.0, 110.0]
        """
        if not callable(f):
            raise TypeError(f"f must be a function f(a, b), not {f!r:.60}")
        return cls(f=f, spread_db=spread_db, margin_db=margin_db, fading=fading)

    def _check_together(self) -> None:
        if self.f and (self.terrain or self.land_cover or self.walls or self.measured):
            raise ValueError("a channel's function gives the whole loss, so it takes no other part")
        named = Argument("environment", self.environment)
        if is_stated(self.excess_db) and self.environments[0].has_clutter:
            raise ValueError(Message("{excess_db} is for open country, not {named}", named=named))
        if self.land_cover and self.environment == "indoor":
            raise ValueError(Message("{land_cover} cannot go with {named}", named=named))

    @property
    def environments(self) -> list[Environment]:
        """The channel's own and then, with land cover, those of rural and of built land."""
        names = [self.environment, *["rural", "built"] * bool(self.land_cover)]
        found = [environment_of(name, has_walls=bool(self.walls)) for name in names]
        if is_stated(self.excess_db):
            found = [x if x.has_clutter else x._replace(excess=self.excess_db) for x in found]
        if is_stated(self.spread_db):
            found = [one._replace(spread=self.spread_db) for one in found]
        return found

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
        >>> rural = wasn.Channel(environment="rural")
        >>> rural.loss((0, 0), [(100, 0), (1000, 0)], heights=(2, 10)).round(1).tolist()
        [83.2, 105.6]
        """
        threads, (shape, link) = threads_of(workers), self._links(a, b, heights)
        return self.kernel.losses(*link, threads).reshape(shape)[()]

    def spread(self, a: ArrayLike, b: ArrayLike, *, heights: Any = None) -> Floats:
        """Return the standard deviation in dB of real losses about `loss`, for the same arguments.

        Examples
        --------
        >>> import wasn
        >>> wasn.Channel(environment="built").spread((0, 0), [(100, 0), (1000, 0)]).tolist()
        [13.0, 13.0]
        """
        shape, link = self._links(a, b, heights)
        return self.spreads(*link).reshape(shape)[()]

    def spreads(self, a: Floats, at_a: Floats, b: Floats, at_b: Floats) -> Floats:
        """As `spread`, for rows that have been checked. The lower antenna's land decides."""
        if self.learnt:
            ends = map(np.ascontiguousarray, (a, at_a, b, at_b))
            return self.learnt.map_of(self.learnt.spreads).values(*ends)
        rows = np.zeros(len(a), dtype=np.uint8)
        if land := self.land_cover:
            first, second = (land.at(land.environments, *end.T) for end in (a, b))
            rows = np.maximum(first * (at_a <= at_b), second * (at_b <= at_a))
        return np.array([one.spread for one in self.environments], dtype=float)[rows]

    def _links(self, a: ArrayLike, b: ArrayLike, heights: Any) -> tuple[tuple[int, ...], Ends]:
        """Return the shape of the answer, and a row for each link's ends and their heights."""
        a, b = xy_array("a", a), xy_array("b", b)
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
        a, b = (_broadcast(end, (*shape, 2)).reshape(-1, 2) for end in (a, b))
        return shape, (a, _broadcast(at_a, shape).ravel(), b, _broadcast(at_b, shape).ravel())

    def on_floor(self, floor: float) -> "Channel":
        if not (walls := self.walls) or not walls.levels:
            return self
        name = f"floor_{floor:g}"
        return cached(walls, name, lambda: replace(self, walls=walls.on_floor(floor)), self)

    def through_floors(self, n: Floats) -> Floats:
        if self.floor_loss_db is not None:
            return self.floor_loss_db * n
        return np.where(n > 0, FIRST_FLOOR_DB + FURTHER_FLOOR_DB * (n - 1), 0.0)

    @property
    def usual_heights(self) -> tuple[float, float, float]:
        return self.sensor_height, self.relay_height or self.sensor_height, self.sink_height

    @property
    def usual_tolerance(self) -> float:
        """How far from its place a node is likely to be put up: by GPS, or by tape indoors."""
        if (self.terrain or self.land_cover) and self.environment != "indoor":
            return OUTDOOR_TOLERANCE
        return INDOOR_TOLERANCE if self.walls else 0.0

    @property
    def credits(self) -> list[str]:
        return [one.credit for one in (self.terrain, self.land_cover) if one and one.credit]

    @cached_property
    def ground(self) -> Terrain | None:
        """The bare ground and its cover, as links see them."""
        terrain = self.land_cover.over(self.terrain) if self.land_cover else self.terrain
        return terrain and terrain.as_sampled()

    @cached_property
    def kernel(self) -> PathLoss:
        return kernel_of(self)

    @cached_property
    def cautious_kernel(self) -> PathLoss:
        """It adds to each loss what the link must keep beyond `margin_db`, for a wider spread."""
        varies = self.learnt or len({one.spread for one in self.environments}) > 1
        if is_stated(self.margin_db) or not varies:
            return self.kernel
        return kernel_of(self, is_cautious=True)

    def __getstate__(self) -> dict[str, Any]:
        return {one.name: getattr(self, one.name) for one in fields(self) if one.repr or self.f}


def on_open_ground(channel: Channel) -> Channel:
    """Return a channel with no map or survey. What a map stood for becomes open country."""
    is_mapped = channel.land_cover or (channel.walls and channel.environment == "indoor")
    no_parts: dict[str, Any] = dict.fromkeys(PARTS)
    return replace(channel, environment="rural" if is_mapped else channel.environment, **no_parts)


def _broadcast(values: Floats, shape: tuple[int, ...]) -> Floats:
    return np.ascontiguousarray(np.broadcast_to(values, shape))


def kernel_of(channel: Channel, max_bits: int = 512, *, is_cautious: bool = False) -> PathLoss:
    """Return the compiled model, on vectors of at most ``max_bits``."""
    terrain, wave = channel.ground, (channel.frequency, EARTH_RADIUS)
    if terrain is None:
        ground = Ground(None, None, (0, 0, 0, 0), 0, *wave)
    else:
        grid = (terrain.heights, terrain.cover, terrain.bounds, terrain.cell)
        ground = Ground(*grid, *wave, channel.solid_cover, max_bits)
    terms = _terms(channel, ground, is_cautious)
    can_jump = channel.walls or channel.land_cover
    smooth_within = 0.0 if can_jump else terrain.cell / 4 if terrain else math.inf
    offset = channel.offset_db
    if learnt := channel.learnt:
        caution = SPREADS_OF_MARGIN * learnt.spreads - channel.margin_db
        grids = learnt.losses + caution if is_cautious else learnt.losses
        offset += grids.min()  # as only the first term may be below 0
        terms.insert(1, learnt.map_of(grids - grids.min()))
    figures = channel.frequency, offset, channel.excess_slope_db, smooth_within
    model = PathLoss(ground, terms, None, *figures)
    if channel.f:
        model.function = partial(_by_function, channel.f)
    if channel.measured is None:
        return model
    return PathLoss(ground, terms, _measurements(channel, channel.measured, model), *figures)


def _by_function(f: Callable[[Floats, Floats], ArrayLike], a: Floats, b: Floats) -> Floats:
    """A node is never asked about itself."""
    losses, apart = np.zeros(len(a)), (a != b).any(axis=1)
    answer = np.asarray(f(a[apart], b[apart]) if apart.any() else [])
    if answer.dtype.kind not in "iuf" or answer.shape != (apart.sum(),):
        raise TypeError(
            f"the channel's function must return one loss for each of {apart.sum()} rows of "
            f"positions, not {answer!r:.60}"
        )
    if np.isnan(answer).any():
        raise ValueError("the channel's function returned NaN: give infinity for no signal")
    losses[apart] = answer.clip(-1000, 1000)
    return losses


def _terms(channel: Channel, ground: Ground, is_cautious: bool) -> list[Term]:
    """The quickest come first, since a sum that is past its limit need not be finished."""
    table, land = np.array(channel.environments, dtype=float), channel.land_cover
    if is_cautious and not channel.learnt:
        table[:, 1] += SPREADS_OF_MARGIN * table[:, 0] - channel.margin_db
    by_land = (land.environments, land.bounds) if land else ()
    terms: list[Term] = [Clutter(table[:, 1:].copy(), *by_land)]
    if channel.walls and (levels := channel.walls.levels):
        raise ValueError(SEVERAL_FLOORS.format(levels=", ".join(f"{x:g}" for x in levels[:9])))
    if channel.walls:
        terms.append(WallIndex(channel.walls.segments, channel.walls.loss_db))
    trees = tree_figures(channel.frequency)
    return [*terms, Diffraction(ground, channel.diffraction_weight, *trees)]


def _measurements(channel: Channel, survey: Survey, model: PathLoss) -> Measurements:
    a, b, heights, losses, lost = survey.by_link()
    at_a, at_b = surveyed_heights(channel, heights, len(a))
    # Where nothing got through, the model stands if it says worse.
    predicted = model.losses(a, at_a, b, at_b, threads_of(1))
    losses = np.where(lost, np.maximum(losses, predicted), losses)
    at_a, at_b = np.full((2, len(a)), np.nan) if heights is None else heights  # NaN matches any
    return Measurements(np.column_stack([a, at_a, b, at_b, losses]), SAME_PLACE)


def surveyed_heights(channel: Channel, heights: Floats | None, n: int) -> Floats:
    """Return a survey's heights, or else those of a sensor and a sink, with shape (2, n)."""
    usual = np.array([[channel.sensor_height], [channel.sink_height]])
    stated = usual if heights is None else np.where(np.isnan(heights), usual, heights)
    return _broadcast(stated, (2, n))
