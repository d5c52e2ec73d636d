"""The seam for places: what each node is, and where it may stand."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ..._core.positions.allowed_area import AllowedArea
from ..._core.support.types import Flags, Floats
from ..._geo.domain import allowed_area_of, standing_area
from ..._model.problem import Problem
from .limits import Limits


class Sites(NamedTuple):
    """The sites among which a group of nodes must choose. Each takes one node."""

    nodes: Flags
    positions: Floats

    def nearest(self, positions: Floats) -> Floats:
        is_taken, chosen = np.zeros(len(self.positions), dtype=bool), []
        for node in positions:
            chosen.append(np.where(is_taken, np.inf, np.hypot(*(self.positions - node).T)).argmin())
            is_taken[chosen[-1]] = True
        return self.positions[chosen]


class Area(NamedTuple):
    outline: BaseGeometry
    kernel: AllowedArea  # the outline, less a margin for rounding

    def nearest(self, positions: Floats) -> Floats:
        return self.kernel.confine(positions)


@dataclass(frozen=True)
class Places:
    """Nodes run senders, then sinks. Each stands in `area`, unless it is installed or has sites.

    Relays count among `n_sensors`. A sensor on a site is `pinned` too, as no descent moves it.
    """

    n_sensors: int
    pinned: Flags
    area: Area
    masts: Floats | None = None  # the sites of the sinks that are not pinned
    installed: tuple[Flags, Floats] | None = None  # which nodes are, and where
    sites: tuple[Sites, ...] = ()
    limits: Limits | None = None

    @classmethod
    def of(cls, problem: Problem) -> Places:
        n, masts, outline = problem.n_senders, problem.masts, (problem.region, problem.open_area)
        area = Area(standing_area(*outline), allowed_area_of(*outline))
        is_installed = problem.nodes.is_installed
        pinned, number = is_installed.copy(), np.arange(len(is_installed))
        sites = [] if masts is None else [Sites(~is_installed & (number >= n), masts)]
        if (poles := problem.poles) is not None:
            sites.append(Sites(~is_installed & (number < problem.n_sensors), poles))
            pinned[: problem.n_sensors] = True
        return cls(n, pinned, area, masts, (is_installed, problem.fixed_nodes), tuple(sites))

    @property
    def n_sinks(self) -> int:
        return len(self.pinned) - self.n_sensors

    @cached_property
    def in_area(self) -> Flags:
        """Whether each node can move by small steps."""
        return ~(self.pinned | self.on_sites)

    @cached_property
    def on_sites(self) -> Flags:
        none = np.zeros(len(self.pinned), dtype=bool)
        return np.any([none, *(sites.nodes for sites in self.sites)], axis=0)

    def sites_of(self, node: int) -> Sites | None:
        return next((sites for sites in self.sites if sites.nodes[node]), None)

    def nearest(self, positions: Floats, *, keep_edge: bool = False) -> Floats:
        """Put each node where it may stand. ``keep_edge`` leaves one in the area's margin alone."""
        legal = self.area.nearest(positions)
        if keep_edge and legal.tobytes() != positions.tobytes():  # the quickest test, when small
            moved = np.flatnonzero((legal != positions).any(axis=1))
            inside = moved[shapely.intersects_xy(self.area.outline, positions[moved])]
            legal[inside] = positions[inside]
        if self.installed:
            is_installed, places = self.installed
            legal[is_installed] = places
        for sites in self.sites:
            legal[sites.nodes] = sites.nearest(positions[sites.nodes])
        return self.within_limits(legal)

    def within_limits(self, wanted: Floats, stiffness: Floats | None = None) -> Floats:
        """Return places toward ``wanted`` that keep to any limits on movement, and to the area."""
        if not (limits := self.limits):
            return wanted
        origins, in_area = limits.origins, self.in_area
        stiffness = np.ones(len(wanted)) if stiffness is None else stiffness
        shares = (limits.distances(wanted) > 0).astype(float)
        if not limits.allow(wanted):
            shares = limits.shares(wanted, stiffness, ~in_area)
        steps = shares[:, None] * (wanted - origins)
        positions = np.where(shares[:, None] == 1, wanted, origins + steps)
        legal, moved = positions.copy(), (shares > 0) & in_area
        legal[moved] = self.area.nearest(positions[moved]) if moved.any() else legal[moved]
        if not limits.allow(legal):  # the nearest place allowed was farther off
            farther = limits.distances(legal) > limits.distances(positions)
            legal[farther] = origins[farther]
        sited = (legal[sites.nodes] for sites in self.sites)
        shares_a_site = any(len(np.unique(some, axis=0)) < len(some) for some in sited)
        return legal if limits.allow(legal) and not shares_a_site else origins.copy()
