"""How a finished plan does on each of its problem's needs."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Protocol

import numpy as np

from .._base.messages import Amount, Argument, Message
from .._core.support.types import Floats, Indices
from .._radio.link_table import LinkTable
from .needs import COVER, Needs

if TYPE_CHECKING:
    from .._radio.links.topology import Topology

AT_MOST = ("cover", "max_hops", "max_rms")
UNITS = {"cover": "m", "max_rms": "m", "tolerance": "m", "min_lifetime": "s"}
ROUNDING = 1e-9
TOLERANCE_STEPS = 8  # where a tolerance can only be sampled


class Judged(Protocol):
    """What the needs see of a `Plan`."""

    @property
    def needs(self) -> Needs: ...
    @property
    def positions(self) -> Floats: ...
    @property
    def links(self) -> LinkTable: ...
    @property
    def cut_off(self) -> tuple[str, ...]: ...
    @property
    def most_hops(self) -> int: ...
    @property
    def rms_distance(self) -> float: ...
    @property
    def worst_distance(self) -> float: ...
    @property
    def lifetime(self) -> float | None: ...
    def coverage(self, radius: float) -> float: ...
    def topology(self, tolerance: float) -> Topology: ...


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

    @property
    def miss(self) -> Message:
        unit = UNITS.get(self.need)
        figures = [Amount(x, unit) if unit else f"{x:.4g}" for x in (self.asked, self.achieved)]
        template = "{need} asks for {asked}, and the plan has {achieved}"
        return Message(
            template,
            need=COVER if self.need == "cover" else Argument(self.need),
            asked=figures[0],
            achieved=figures[1],
        )


def checks_of(plan: Judged) -> Iterator[Check]:
    for need, achieved in _figures(plan):
        asked = getattr(plan.needs, need)
        slack = asked - achieved if need in AT_MOST else achieved - asked
        yield Check(need, asked, achieved, bool(slack >= -ROUNDING * asked))


def _figures(plan: Judged) -> Iterator[tuple[str, float]]:
    needs = plan.needs
    if needs.cover and needs.cover_share < 1:
        yield "cover_share", plan.coverage(needs.cover)
    elif needs.cover:
        yield "cover", plan.worst_distance
    if needs.survive:
        yield "survive", int(not (plan.cut_off or len(weak_nodes(plan))))
    if needs.max_hops:
        yield "max_hops", math.inf if plan.cut_off else plan.most_hops
    if needs.tolerance:
        yield "tolerance", 0.0 if plan.cut_off else _tolerance(plan, needs.tolerance)
    if needs.max_rms:
        yield "max_rms", plan.rms_distance
    if needs.min_lifetime:
        yield "min_lifetime", plan.lifetime or 0.0


def weak_nodes(plan: Judged) -> Indices:
    """Return the nodes whose death cuts off another sensor, by links that keep the tolerance."""
    topology, positions = plan.topology(plan.needs.tolerance), plan.positions
    size = len(positions)
    near = topology.working(positions, topology.near_pairs(positions))
    pairs = near if topology.survives(near, size) else topology.all_working(positions)
    is_lost = np.isinf(topology.fewest_hops(pairs, size)) & (np.arange(size) < topology.n_sensors)
    return np.flatnonzero((topology.stranded(pairs, size) > 0) | is_lost)


def fragile_links(plan: Judged, tolerance: float) -> int:
    """Return how many of the links in use might fail with this error in each node's place."""
    pairs = np.sort(plan.links.ends.T, axis=0)
    strain = plan.topology(tolerance).strain(plan.positions, pairs)
    return int(np.count_nonzero(strain > 1))


def _tolerance(plan: Judged, asked: float) -> float:
    if (links := plan.topology(0.0).links).is_convex:
        return max(float(links.terms.max_range - plan.links.length.max()) / 2, 0.0)
    steps = np.linspace(asked, 0, TOLERANCE_STEPS + 1).tolist()
    return next((step for step in steps if not fragile_links(plan, step)), 0.0)
