"""Links whose cost is a convex law of their length. The kernels have it in ``link_cost.pxd``."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._base.messages import Amount, Message
from ..._core.routes.graph import Graph
from ..._core.routes.router import Router
from ..._core.support.threads import Threads
from ..._core.support.types import Flags, Floats, Indices
from .protocol import FindRoutes, LinkTerms


@dataclass(frozen=True)
class DistanceLinks:
    terms: LinkTerms
    exits: Floats | None = None

    is_convex = relays = True
    leaves = None

    @property
    def usual_range(self) -> float:
        return self.terms.max_range

    @property
    def limit(self) -> str:
        if self.terms.max_range == math.inf:
            return ""
        return Message("within the range of {range}", range=Amount(self.terms.max_range, "m"))

    def energy(self, length2: Any) -> Floats:
        """Return the sender's cost at these squared lengths, whatever the range."""
        law = self.terms
        energy = law.amplifier * length2 ** (law.exponent / 2)
        if law.far_amplifier:
            energy = np.maximum(energy, law.far_amplifier * length2**2)
        return energy + law.transmit

    def slope(self, length2: Floats) -> Floats | float:
        """Return the derivative of `energy`."""
        law, power = self.terms, self.terms.exponent / 2
        if power < 1:  # or a link of no length would be infinitely steep
            length2 = np.maximum(length2, 1e-12 * (length2.max() or 1))
        near = law.amplifier if power == 1 else law.amplifier * length2 ** (power - 1)
        if not law.far_amplifier:
            return power * near
        far = law.far_amplifier * length2
        return np.where(far > near, 2 * far, power * near)

    def slopes(self, positions: Floats, senders: Any, targets: Any) -> Floats:
        """Return how fast each link's cost, with any penalty, rises with its squared length."""
        length2, law = ((positions[senders] - positions[targets]) ** 2).sum(axis=1), self.terms
        over = np.maximum(length2 / law.max_range**2 - 1, 0)
        return self.slope(length2) + 2 * law.penalty * over / law.max_range**2

    def send_energy(self, positions: Floats, senders: Any, targets: Any) -> Floats:
        spans, reach = positions[senders] - positions[targets], self.terms.max_range
        length2 = spans[..., 0] ** 2 + spans[..., 1] ** 2
        if self.terms.penalty:
            over = np.maximum(length2 / reach**2 - 1, 0)
            return self.energy(length2) + self.terms.penalty * over**2
        return np.where(length2 <= reach * reach, self.energy(length2), np.inf)

    def receive_energy(self, positions: Floats, senders: Any, targets: Any) -> float:
        return self.terms.receive

    def strain(self, senders: Indices, at: Floats, targets: Indices, to: Floats) -> Floats:
        spans, reach = at - to, self.terms.max_range
        return (spans[:, 0] ** 2 + spans[:, 1] ** 2) / (reach * reach)

    def path_costs(self, graph: Graph, positions: Floats, prices: Floats | None = None) -> Floats:
        return graph.path_costs(positions, self.terms, self.exits, prices)

    def cheapest_routes(self, n: int, m: int, threads: Threads, *, relays: bool) -> FindRoutes:
        router, terms, exits = Router(n, m, threads, relays), self.terms, self.exits
        return lambda at, last, prices: (
            router.route(at, terms, last, exits, prices),
            router.path_costs,
        )

    def softened(self, weight: float, penalty: float, aim: float) -> DistanceLinks:
        law = self.terms
        costs = {name: weight * getattr(law, name) for name in _COSTS}
        return self.with_terms(**costs, max_range=aim * law.max_range, penalty=penalty)

    def with_reserve(self, is_free: Flags) -> DistanceLinks:
        return self  # the kernels that move nodes keep their own

    def with_tolerance(self, metres: float) -> DistanceLinks:
        reach = self.terms.max_range
        return self.with_terms(max_range=max(reach - 2 * metres, 1e-9 * reach))

    def with_toll(self, n_sensors: int) -> DistanceLinks:
        dearest = float(self.energy(self.terms.max_range**2)) + self.terms.receive
        return self.with_terms(transmit=self.terms.transmit + n_sensors * dearest)

    def among(self, nodes: Indices, exits: Floats | None = None) -> DistanceLinks:
        return DistanceLinks(self.terms, exits)

    def with_terms(self, **terms: float) -> DistanceLinks:
        return DistanceLinks(self.terms._replace(**terms), self.exits)


_COSTS = ("amplifier", "far_amplifier", "transmit", "receive")
FREE_LINKS = DistanceLinks(LinkTerms(0.0, 2.0, 0.0, 0.0, 0.0, math.inf))
