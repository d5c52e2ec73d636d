"""The base class of needs: how each checks a plan, refuses a problem and guides the search."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar, Literal, NamedTuple, Protocol

import numpy as np
from numpy.random import Generator

from .._base import checks
from .._base.messages import Amount, Argument, Message
from .._base.units import life, percent
from .._base.value import Usual
from .._core.routes.graph import Graph
from .._core.support.types import Flags, Floats, Indices, Ints
from .._geo.densities.density import Density
from .._geo.region import Region, units_of
from .._radio.battery import Supply
from .._radio.delivery.mesh import Mesh
from .._radio.delivery.star import Star
from .._radio.link_table import LinkTable
from .._radio.links.choice import AnyRadio
from .._radio.links.protocol import Links
from .._radio.links.topology import Topology
from .._radio.routing import Routing

ROUNDING = 1e-9
UNSTATED = Usual(0)  # for a need whose default follows from the problem
STIFFNESS = 10.0  # of a term, against the excess over gaps


# fmt: off
class ProblemView(Protocol):
    """What the needs see of a `Problem`."""

    @property
    def region(self) -> Region: ...
    @property
    def density(self) -> Density | None: ...
    @property
    def allowed(self) -> Region | None: ...
    @property
    def poles(self) -> Floats | None: ...
    @property
    def needs(self) -> Any: ...
    @property
    def radio(self) -> AnyRadio: ...
    @property
    def link_model(self) -> Links: ...
    @property
    def n_sensors(self) -> int: ...
    @property
    def sensing_weights(self) -> Floats | None: ...
    @property
    def usual_rates(self) -> Floats: ...
    @property
    def timer_rates(self) -> Floats | None: ...
    @property
    def least_watts(self) -> Floats: ...
    def installed(self, kind: str) -> Floats: ...
    def supply(self, *, relays: bool) -> Supply: ...


class PlanView(Protocol):
    """What the needs see of a `Plan`."""

    @property
    def positions(self) -> Floats: ...
    @property
    def rates(self) -> Floats: ...
    @property
    def routing(self) -> Routing: ...
    @property
    def links(self) -> LinkTable: ...
    @property
    def node_names(self) -> tuple[str, ...]: ...
    @property
    def is_connected(self) -> Flags: ...
    @property
    def hops(self) -> Ints: ...
    @property
    def judged_delivery(self) -> Floats | None: ...
    @property
    def forecast(self) -> Star | Mesh: ...
    @property
    def is_served(self) -> Flags: ...
    @property
    def rms_distance(self) -> float: ...
    @property
    def worst_distance(self) -> float: ...
    @property
    def lifetime(self) -> float | None: ...
    def coverage(self, radius: float) -> float: ...
    def topology(self, tolerance: float) -> Topology: ...
# fmt: on


@dataclass(frozen=True)
class Check:
    """One need, and how a plan does on it, as `Plan.checks` gives them.

    Attributes
    ----------
    need : str
        The name of a field of `Needs`. With a `cover_share`, that takes the place of `cover`.
    asked : float
    achieved : float
        The same figure for the plan. For `tolerance`, it is the most that the links in use can
        take. On a channel that is found by sampling, and only up to what was asked.
    met : bool
    """

    need: str
    asked: float
    achieved: float
    met: bool

    @property
    def shortfall(self) -> float:
        return 0.0 if self.met else min(abs(self.achieved / self.asked - 1), 1e9)


class Counts(NamedTuple):
    n_sensors: int
    n_relays: int
    n_sinks: int

    @classmethod
    def of(cls, problem: Any) -> Counts:
        return cls(problem.n_sensors, problem.n_relays, problem.n_sinks)

    def with_count(self, field: str, count: int) -> Counts:
        return self._replace(**{field: count})


Pull = Callable[[Floats], tuple[float, Floats]]  # from positions, to a value and its gradient


class Aim(NamedTuple):
    """The targets of one descent on the penalty."""

    margin: float  # how far inside each limit to aim, as a share of it
    radius: float = 0.0  # beyond which no point should be, or 0 for no such limit
    weight: float = 0.0  # of the pull, against the misses
    pull: Pull | None = None


class Term:
    """A need's part of the penalty. All grow as the cube of a miss, and so shrink together."""

    def miss(self, positions: Floats) -> float:
        """Return the share by which the need is missed."""
        raise NotImplementedError

    def add(self, positions: Floats, aim: Aim, gradient: Floats) -> float:
        """Return the penalty, and add its slope to the gradient."""
        raise NotImplementedError

    def trouble(self, positions: Floats, aim: Aim, rng: Generator) -> Floats | None:
        """Return a place where another node would help."""
        return None


class Candidates(NamedTuple):
    """The likely links of a layout, the least strained first."""

    topology: Topology
    positions: Floats
    pairs: Indices
    strain: Floats
    aim: float = 1.0  # the share of its reach past which a link counts as too long

    @property
    def costs(self) -> Floats:
        """What each link would add to the penalty. Of those that add nothing, short ones win."""
        over = np.maximum(np.sqrt(self.strain) - self.aim, 0)
        return over**3 + 1e-7 * (over > 0) + 1e-12 * (self.strain + 1)


class Need:
    """One thing that every plan for a problem must do. A subclass overrides what it has to say."""

    name: ClassVar[str]  # of its field of `Needs`, if it has one
    label: str  # in a table of checks
    for_client = "{label}: {asked}"  # in a report's verdict
    argument: ClassVar[Argument | None] = None  # in a message, if its name alone is ambiguous
    unit: ClassVar = ""
    is_upper_limit: ClassVar = False
    is_stated: ClassVar = True  # or else every network has it, and it is not among `Plan.checks`
    # What meets it: where nodes stand, that and the routes of their traffic, or the energy weight.
    met_by: Literal["places", "routes", "weight"] = "places"
    cures: ClassVar[tuple[str, ...]] = Counts._fields  # the counts that may help
    is_about_links: ClassVar = False  # and so says nothing of a radio whose links all work

    def __init__(self, problem: ProblemView) -> None:
        self.problem = problem
        self.asked: Any = getattr(problem.needs, self.name, 1.0)

    @classmethod
    def checked(cls, given: Any) -> Any:
        return given if given is None else checks.number(cls.name, given, positive=True)

    @property
    def applies(self) -> bool:
        return bool(self.asked)

    @property
    def n_spared(self) -> int:
        """How many sensors need not be served."""
        return int((1 - self.problem.needs.served) * self.problem.n_sensors + ROUNDING)

    # Its check on a plan

    def achieved(self, plan: PlanView) -> float:
        """Of a need that each sensor has, it is the figure of the worst that must be served."""
        figures = self.figures(plan)
        assert figures is not None
        spared = self.n_spared
        return float(np.sort(figures)[-1 - spared if self.is_upper_limit else spared])

    def figures(self, plan: PlanView) -> Floats | None:
        """Return each sensor's own figure, if each has one."""
        return None

    def keeps(self, figure: Any) -> Any:
        slack = self.asked - figure if self.is_upper_limit else figure - self.asked
        return slack >= -ROUNDING * self.asked

    def check(self, plan: PlanView) -> Check:
        achieved = self.achieved(plan)
        return Check(self.name, self.asked, achieved, bool(self.keeps(achieved)))

    # Its proofs. Each gives the reason why no plan can meet it, or "".

    def too_few(self, counts: Counts) -> str:
        """It must be quick. Sizing gives counts other than the problem's own."""
        return ""

    def out_of_reach(self, *, can_add: bool) -> str:
        """``can_add`` says that the count of sensors may grow."""
        return ""

    # Its part in the search

    def term(self, spacing: float, rng: Generator) -> Term | None:
        """``spacing`` is the usual distance between sensors."""
        return None

    def tree(self, candidates: Candidates) -> Indices | None:
        """Return each sender's next hop, if a spanning tree will not do."""
        return None

    def keep_links(self, candidates: Candidates, parents: Indices, is_kept: Flags) -> None:
        """Mark the links that must work besides those of the tree."""

    def stronger_links(self, plan: PlanView) -> tuple[Indices, Floats] | None:
        """Return links in use that must lose less, and by how many dB."""
        return None

    def routes(
        self, topology: Topology, positions: Floats, graph: Graph, rates: Floats
    ) -> Graph | None:
        """Return routes that meet it, if these do not and there are such."""
        return None

    def budget(self) -> tuple[str, float] | None:
        """Return a figure of a plan and its limit, if the energy weight is what meets it."""
        return None

    # Its wording

    def shown(self, figure: float) -> str:
        if self.unit == "m":
            return units_of(self.problem.region).length(figure)
        return {"s": life, "%": percent}.get(self.unit, "{:g}".format)(figure)

    def row(self, plan: PlanView, check: Check) -> tuple[str, str]:
        """Return what was asked and what was achieved, for a table."""
        asked, achieved = self.shown(check.asked), self.shown(check.achieved)
        if math.isinf(check.achieved) and self.unit != "s":
            achieved = "any" if check.met else "no route"
        elif not check.met and achieved == asked:
            achieved = f"just {'over' if check.achieved > check.asked else 'under'} {achieved}"
        return f"at {'most' if self.is_upper_limit else 'least'} {asked}", achieved

    def miss(self, plan: PlanView, check: Check) -> str:
        """Return a clause for an error."""
        asked, had = (
            Amount(x, self.unit) if self.unit in ("m", "s") else f"{x:.4g}"
            for x in (check.asked, check.achieved)
        )
        message = "{need} asks for {asked}, and the plan has {had}"
        return Message(message, need=self.argument or Argument(self.name), asked=asked, had=had)


def checked_share(name: str, given: Any, *, positive: bool = True) -> float:
    if (share := checks.number(name, given, positive=positive)) > 1:
        message = "{need} must be at most 1, which is 100%, not {share:g}"
        raise ValueError(Message(message, need=Argument(name), share=share))
    return share


def summed(nodes: Indices, vectors: Floats, size: int) -> Floats:
    """Add up the vectors that belong to each node."""
    return np.column_stack([np.bincount(nodes, part, size) for part in vectors.T]).astype(float)
