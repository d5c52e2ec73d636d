"""The seam for cells: which sensor watches each point, and the integrals that follow."""

from __future__ import annotations

from typing import NamedTuple, Protocol

import numpy as np

from ..._core.arcs.arc_cells import ArcCells
from ..._core.cells.domain import Domain
from ..._core.cells.power_cells import PowerCells
from ..._core.support.threads import Threads
from ..._core.support.types import Flags, Floats, Indices
from ..._geo.domain import domain_of
from ..._model.problem import Problem


class CellIntegrals(Protocol):
    """The cells of n sites. It may keep its last diagram, to start the next from."""

    def integrate(self, sites: Floats, offsets: Floats) -> tuple[Floats, Floats, Floats]:
        """Each cell's mass, centroid and inertia, the last times its sensor's weight."""


class CellRule(NamedTuple):
    """Each point goes to the least η·d² + offset (eq 12). Unequal η make a border an arc.

    To a solver, a relay is a sensor whose cell is always empty.
    """

    domain: Domain
    weights: Floats | None = None  # η for each sender, unless all are 1
    is_relay: Flags | None = None  # for each sender, if any is. Relays come last.

    @classmethod
    def of(cls, problem: Problem) -> CellRule:
        domain, weights = domain_of(problem.region, problem.density), problem.sensing_weights
        if not problem.n_relays:
            return cls(domain, weights)
        weights = None if weights is None else np.append(weights, np.ones(problem.n_relays))
        return cls(domain, weights, np.arange(problem.n_senders) >= problem.n_sensors)

    @property
    def is_plain(self) -> bool:
        return self.weights is None and self.is_relay is None

    def among(self, senders: Indices) -> CellRule:
        weights = None if self.weights is None else self.weights[senders]
        is_relay = None if self.is_relay is None else self.is_relay[senders]
        return CellRule(self.domain, weights, is_relay)

    def for_sites(self, n: int, threads: Threads) -> CellIntegrals:
        n -= 0 if self.is_relay is None else int(self.is_relay.sum())
        cells: CellIntegrals
        if self.weights is None:
            cells = PowerCells(n, self.domain, threads)
        elif np.ptp(weights := self.weights[:n]):
            cells = _Weighted(ArcCells(weights, self.domain), weights, 1.0)
        else:
            cells = _Weighted(PowerCells(n, self.domain, threads), weights, weights[0])
        return cells if self.is_relay is None else _WithRelays(cells, n)


class _Weighted(NamedTuple):
    kernel: CellIntegrals
    weights: Floats
    offset_unit: float

    def integrate(self, sites: Floats, offsets: Floats) -> tuple[Floats, Floats, Floats]:
        mass, centroid, inertia = self.kernel.integrate(sites, offsets / self.offset_unit)
        return mass, centroid, self.weights * inertia


class _WithRelays(NamedTuple):
    kernel: CellIntegrals
    n: int

    def integrate(self, sites: Floats, offsets: Floats) -> tuple[Floats, Floats, Floats]:
        mass, centroid, inertia = self.kernel.integrate(sites[: self.n], offsets[: self.n])
        relays, none = sites[self.n :], np.zeros(len(sites) - self.n)
        return np.append(mass, none), np.vstack([centroid, relays]), np.append(inertia, none)
