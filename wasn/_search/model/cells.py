"""The seam for cells: which sensor watches each point, and the integrals that follow."""

from __future__ import annotations

from typing import NamedTuple, Protocol

import numpy as np

from ..._core.arcs.arc_cells import ArcCells
from ..._core.cells.domain import Domain
from ..._core.cells.power_cells import PowerCells
from ..._core.support.threads import Threads
from ..._core.support.types import Floats, Indices


class CellIntegrals(Protocol):
    """The cells of n sites. It may keep its last diagram, to start the next from."""

    def integrate(self, sites: Floats, offsets: Floats) -> tuple[Floats, Floats, Floats]:
        """Each cell's mass, centroid and inertia, the last times its sensor's weight."""


class CellRule(Protocol):
    @property
    def domain(self) -> Domain: ...

    @property
    def weights(self) -> Floats | None:
        """What each sensor's squared distances count for, if not 1."""

    def for_sites(self, n: int, threads: Threads) -> CellIntegrals: ...

    def among(self, sensors: Indices) -> CellRule: ...


class PowerCellRule(NamedTuple):
    """Each point goes to the least d² + offset (eq 12)."""

    domain: Domain
    weights: None = None

    def for_sites(self, n: int, threads: Threads) -> PowerCells:
        return PowerCells(n, self.domain, threads)

    def among(self, sensors: Indices) -> PowerCellRule:
        return self


class WeightedCellRule(NamedTuple):
    """Each point goes to the least η·d² + offset. Between unequal weights a border is an arc."""

    domain: Domain
    weights: Floats

    def for_sites(self, n: int, threads: Threads) -> CellIntegrals:
        if np.ptp(self.weights):
            return _Weighted(ArcCells(self.weights, self.domain), self.weights, 1.0)
        return _Weighted(PowerCells(n, self.domain, threads), self.weights, self.weights[0])

    def among(self, sensors: Indices) -> WeightedCellRule:
        return self._replace(weights=self.weights[sensors])


class _Weighted(NamedTuple):
    kernel: CellIntegrals
    weights: Floats
    offset_unit: float

    def integrate(self, sites: Floats, offsets: Floats) -> tuple[Floats, Floats, Floats]:
        mass, centroid, inertia = self.kernel.integrate(sites, offsets / self.offset_unit)
        return mass, centroid, self.weights * inertia


class WithRelays(NamedTuple):
    """Only the first senders watch. To a solver, a relay is a sensor whose cell is always empty."""

    watching: CellRule
    n_watching: int
    n_relays: int

    @property
    def domain(self) -> Domain:
        return self.watching.domain

    @property
    def weights(self) -> Floats | None:
        own = self.watching.weights
        return None if own is None else np.append(own, np.ones(self.n_relays))

    def for_sites(self, n: int, threads: Threads) -> CellIntegrals:
        return _Padded(self.watching.for_sites(self.n_watching, threads), self.n_watching)

    def among(self, sensors: Indices) -> WithRelays:
        own = sensors[sensors < self.n_watching]
        return WithRelays(self.watching.among(own), len(own), len(sensors) - len(own))


class _Padded(NamedTuple):
    kernel: CellIntegrals
    n: int

    def integrate(self, sites: Floats, offsets: Floats) -> tuple[Floats, Floats, Floats]:
        mass, centroid, inertia = self.kernel.integrate(sites[: self.n], offsets[: self.n])
        relays, none = sites[self.n :], np.zeros(len(sites) - self.n)
        return np.append(mass, none), np.vstack([centroid, relays]), np.append(inertia, none)
