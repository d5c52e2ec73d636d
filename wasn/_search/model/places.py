"""The seam for places: what each node is, and where it may stand."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ..._core.positions.allowed_area import AllowedArea
from ..._core.support.types import Flags, Floats
from ..._geo.domain import allowed_area_of, standing_area
from ..._model.problem import Problem
from .limits import Limits


class Place(Protocol):
    def nearest(self, positions: Floats) -> Floats:
        """Where a group of nodes may stand that is nearest to these positions."""


class Pinned(NamedTuple):
    positions: Floats

    def nearest(self, positions: Floats) -> Floats:
        return self.positions


class Sites(NamedTuple):
    """Each site takes one node."""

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
    """Nodes run senders, then sinks. Each stands in `area`, unless its group has a `Place`.

    Relays count among `n_sensors`. A sensor on a site is `pinned` too, as no descent moves it.
    """

    n_sensors: int
    pinned: Flags
    area: Area
    masts: Floats | None = None  # the sites of the sinks that are not pinned
    groups: tuple[tuple[Flags, Place], ...] = ()
    limits: Limits | None = None

    @classmethod
    def of(cls, problem: Problem) -> Places:
        n, region, masts = problem.n_senders, problem.region, problem.masts
        pinned = problem.nodes.is_installed
        area = Area(
            standing_area(region, problem.open_area), allowed_area_of(region, problem.open_area)
        )
        groups: list[tuple[Flags, Place]] = [(pinned.copy(), Pinned(problem.fixed_nodes))]
        if masts is not None:
            groups.append((~pinned & (np.arange(len(pinned)) >= n), Sites(masts)))
        if (poles := problem.poles) is not None:
            groups.append((~pinned & (np.arange(len(pinned)) < problem.n_sensors), Sites(poles)))
            pinned[: problem.n_sensors] = True
        return cls(n, pinned, area, masts, tuple(groups))

    @property
    def n_sinks(self) -> int:
        return len(self.pinned) - self.n_sensors

    @cached_property
    def in_area(self) -> Flags:
        """Whether each node can move by small steps."""
        return ~np.any([self.pinned, *(nodes for nodes, _ in self.groups)], axis=0)

    @cached_property
    def on_sites(self) -> Flags:
        sited = (nodes for nodes, place in self.groups if isinstance(place, Sites))
        return np.any([np.zeros(len(self.pinned), dtype=bool), *sited], axis=0)

    def sites_of(self, node: int) -> tuple[Flags, Floats] | None:
        """Return the nodes that share this one's sites, and those sites, if it has any."""
        for nodes, place in self.groups:
            if nodes[node] and isinstance(place, Sites):
                return nodes, place.positions
        return None

    def nearest(self, positions: Floats, *, keep_edge: bool = False) -> Floats:
        """Put each node where it may stand. ``keep_edge`` leaves one in the area's margin alone."""
        legal = self.area.nearest(positions)
        if keep_edge and legal.tobytes() != positions.tobytes():  # the quickest test, when small
            moved = np.flatnonzero((legal != positions).any(axis=1))
            inside = moved[shapely.intersects_xy(self.area.outline, positions[moved])]
            legal[inside] = positions[inside]
        for nodes, place in self.groups:
            legal[nodes] = place.nearest(positions[nodes])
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
        sited = (legal[nodes] for nodes, place in self.groups if isinstance(place, Sites))
        shares_a_site = any(len(np.unique(some, axis=0)) < len(some) for some in sited)
        return legal if limits.allow(legal) and not shares_a_site else origins.copy()
