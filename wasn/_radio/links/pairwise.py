"""Links whose cost is worked out pair by pair: for unlike radios, and for a user's function."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Protocol

import numpy as np

from ..._base.checks import MAX_COORDINATE
from ..._core.routes.dense import dense_routes
from ..._core.routes.graph import Graph
from ..._core.support.threads import Threads
from ..._core.support.types import Flags, Floats, Indices
from ..radio import Radio
from .graphs import path_costs_along
from .protocol import FindRoutes, LinkTerms

NUDGE = 1e-6  # of a link's length, in a finite difference


class PairLaw(Protocol):
    """Nodes are numbered as in the whole problem."""

    @property
    def terms(self) -> LinkTerms: ...

    @property
    def limit(self) -> str: ...

    @property
    def usual_range(self) -> float: ...

    def sending(
        self, a: Floats, b: Floats, senders: Indices, targets: Indices
    ) -> tuple[Floats, Floats]:
        """Each sender's cost, and the share by which the link's squared length is too long."""

    def receiving(self, targets: Indices) -> Floats | float: ...


@dataclass(frozen=True, eq=False)
class PairwiseLinks:
    law: PairLaw
    nodes: Indices  # the problem's own number for each
    n_sensors: int
    exits: Floats | None = None
    weight: float = 1.0
    toll: float = 0.0
    penalty: float = 0.0
    aim: float = 1.0
    tolerance: float = 0.0
    leaves: Flags | None = None
    prices: Floats | None = None  # of each sensor's energy, where a caller gives none

    is_convex = relays = True

    @property
    def terms(self) -> LinkTerms:
        law, weight = self.law.terms, self.weight
        return law._replace(transmit=weight * law.transmit, receive=weight * law.receive)

    @property
    def limit(self) -> str:
        return self.law.limit

    @property
    def usual_range(self) -> float:
        return self.law.usual_range

    def _by_law(self, a: Floats, b: Floats, senders: Any, targets: Any) -> tuple[Floats, Floats]:
        """With a tolerance, a link must also work with its ends drawn apart."""
        ends = self.nodes[senders], self.nodes[targets]
        energy, over = self.law.sending(a, b, *ends)
        if self.tolerance:
            way = (a - b) * (self.tolerance / (np.hypot(*(a - b).T) + 1e-300))[:, None]
            over = np.maximum(over, self.law.sending(a + way, b - way, *ends)[1])
        return energy, over

    def _sending(self, a: Floats, b: Floats, senders: Any, targets: Any) -> Floats:
        energy, over = self._by_law(a, b, senders, targets)
        if self.penalty:
            past_aim = np.maximum((1 + over) / self.aim**2 - 1, 0)
            costs = self.weight * energy + self.penalty * past_aim**2
        else:
            costs = np.where(over > 0, np.inf, self.weight * energy + self.toll)
        return costs if self.leaves is None else np.where(self.leaves[targets], np.inf, costs)

    def send_energy(self, positions: Floats, senders: Any, targets: Any) -> Floats:
        return self._sending(positions[senders], positions[targets], senders, targets)

    def receive_energy(self, positions: Floats, senders: Any, targets: Any) -> Floats | float:
        return self.weight * self.law.receiving(self.nodes[targets])

    def strain(self, senders: Indices, at: Floats, targets: Indices, to: Floats) -> Floats:
        """Between two sensors, that of the weaker direction."""
        over = self._by_law(at, to, senders, targets)[1]
        back = targets < self.n_sensors
        ends = targets[back], senders[back]
        strain = 1 + over * np.ones(len(senders))
        if back.any():
            strain[back] = np.maximum(strain[back], 1 + self._by_law(to[back], at[back], *ends)[1])
        return strain

    def slopes(self, positions: Floats, senders: Any, targets: Any) -> Floats:
        """Return how fast each link's cost rises with its squared length, or 0 if it falls."""
        a, b = positions[senders], positions[targets]
        half = np.where((a == b).all(axis=1)[:, None], NUDGE * np.abs(a).max(initial=1), a - b) / 2
        middle, shorter = (a + b) / 2, (1 - NUDGE) * half
        far = self._sending(middle + half, middle - half, senders, targets)
        near = self._sending(middle + shorter, middle - shorter, senders, targets)
        rise = np.subtract(far, near, out=np.zeros(len(far)), where=np.maximum(far, near) < np.inf)
        return np.maximum(rise, 0) / (4 * (half**2 - shorter**2).sum(axis=1))

    def path_costs(self, graph: Graph, positions: Floats, prices: Floats | None = None) -> Floats:
        def energies(senders: Indices, targets: Indices) -> tuple[Floats, Floats | float]:
            ends = positions, senders, targets
            return self.send_energy(*ends), self.receive_energy(*ends)

        prices = self.prices if prices is None else prices
        return path_costs_along(graph, energies, prices, self.exits)

    def cheapest_routes(self, n: int, m: int, threads: Threads, *, relays: bool) -> FindRoutes:
        targets, senders = np.divmod(np.arange((n + m) * n), n)
        receiving = self.weight * self.law.receiving(self.nodes[:n]) * np.ones(n)
        exits = np.zeros(m) if self.exits is None else self.exits

        def find(at: Floats, last: Graph | None, prices: Floats | None) -> tuple[Graph, Floats]:
            a, b = np.tile(at[:n], (n + m, 1)), np.repeat(at, n, axis=0)
            costs = self._sending(a, b, senders, targets).reshape(n + m, n)
            prices = self.prices if prices is None else prices
            if prices is not None:
                np.multiply(costs, prices, out=costs, where=costs < np.inf)
            costs[:n] += (receiving if prices is None else prices * receiving)[:, None]
            return dense_routes(costs, exits, relays)

        return find

    def softened(self, weight: float, penalty: float, aim: float) -> PairwiseLinks:
        return replace(self, weight=weight, penalty=penalty, aim=aim)

    def with_reserve(self, is_free: Flags) -> PairwiseLinks:
        return self

    def with_tolerance(self, metres: float) -> PairwiseLinks:
        return replace(self, tolerance=metres)

    def with_toll(self, n_sensors: int) -> PairwiseLinks:
        """No cost is known to be the dearest, so the toll is set from a link of the usual range."""
        a = np.zeros((len(self.nodes), 2))
        b = a + np.array([self.usual_range if self.usual_range < math.inf else 1.0, 0.0])
        senders = self.nodes[np.arange(len(a)) % self.n_sensors]
        energy = self.law.sending(a, b, senders, self.nodes)[0] + self.law.receiving(self.nodes)
        return replace(self, toll=1000 * n_sensors * float(energy.max()) or 1.0)

    def among(self, nodes: Indices, exits: Floats | None = None) -> PairwiseLinks:
        n = int(np.sum(nodes < self.n_sensors)) if exits is None else len(nodes) - len(exits)
        prices = None if self.prices is None else self.prices[nodes[:n]]
        leaves = None if self.leaves is None else self.leaves[nodes]
        nodes = self.nodes[nodes]
        return replace(self, nodes=nodes, n_sensors=n, exits=exits, prices=prices, leaves=leaves)


class UnlikeRadios:
    """Sensor i's amplifier is divided by node j's gain. Its range is its own, whatever the gain."""

    def __init__(self, radios: Sequence[Radio], gains: Floats) -> None:
        rows = np.array([radio.link_model.terms[:-1] for radio in radios])
        columns = np.pad(rows, ((0, len(gains) - len(rows)), (0, 0))).T.copy()  # with the sinks
        self.amplifier, self.exponent, self.far_amplifier, self.transmit, self.receive = columns[:5]
        self.gains, self.ranges2 = gains, np.square(columns[5])
        least, most = LinkTerms(*rows.min(axis=0).tolist()), LinkTerms(*rows.max(axis=0).tolist())
        self.is_square = most.exponent == least.exponent == 2 and not most.far_amplifier
        is_limited = least.max_range < math.inf
        self.terms = least._replace(
            amplifier=least.amplifier / gains.max() * (least.exponent == most.exponent),
            far_amplifier=least.far_amplifier / gains.max(),
            max_range=min(most.max_range, MAX_COORDINATE) if is_limited else math.inf,
        )
        self.usual_range = least.max_range
        self.limit = "within the range of its radios" if is_limited else ""

    def sending(
        self, a: Floats, b: Floats, senders: Indices, targets: Indices
    ) -> tuple[Floats, Floats]:
        spans = a - b
        length2 = spans[:, 0] ** 2 + spans[:, 1] ** 2
        if self.is_square:
            energy = self.amplifier[senders] * length2
        else:
            near = self.amplifier[senders] * length2 ** (self.exponent[senders] / 2)
            energy = np.maximum(near, self.far_amplifier[senders] * length2**2)
        energy = energy / self.gains[targets] + self.transmit[senders]
        return energy, length2 / self.ranges2[senders] - 1

    def receiving(self, targets: Indices) -> Floats:
        return self.receive[targets]


@dataclass(frozen=True, eq=False)
class OwnFunction:
    """Nothing is known of it but its values. It fails a link by giving an infinite cost."""

    radio: Radio
    site: tuple[float, float, float, float]  # the bounds within which to look for its range

    limit = "that the radio's function allows"

    @property
    def terms(self) -> LinkTerms:
        reach = min(self.radio.max_range, MAX_COORDINATE)
        return LinkTerms(0.0, 2.0, 0.0, 0.0, self.radio.receive, reach)

    @cached_property
    def usual_range(self) -> float:
        start, way = np.array(self.site[:2]), np.subtract(self.site[2:], self.site[:2])
        shares = np.geomspace(1e-4, 1, 400)
        works = self._costs(np.tile(start, (400, 1)), start + shares[:, None] * way) < np.inf
        longest = math.hypot(*way) * shares[works].max(initial=shares[0])
        return min(longest, self.radio.max_range)

    def sending(
        self, a: Floats, b: Floats, senders: Indices, targets: Indices
    ) -> tuple[Floats, Floats]:
        energy, over = np.zeros(len(a)), np.full(len(a), -1.0)
        others = np.flatnonzero(senders != targets)
        energy[others] = self._costs(a[others], b[others])
        if (fails := np.isinf(energy)).any():
            length2 = ((a - b)[fails] ** 2).sum(axis=1)
            over[fails] = np.maximum(length2 / self.usual_range**2 - 1, 0) + 0.1
            energy[fails] = energy[~fails].max(initial=0)
        return energy, over

    def receiving(self, targets: Indices) -> float:
        return self.radio.receive

    def _costs(self, a: Floats, b: Floats) -> Floats:
        answer = self.radio.send_energy_between(a, b)
        costs = np.asarray(answer)
        if costs.dtype.kind not in "iuf" or costs.shape != (len(a),):
            raise TypeError(
                f"the radio's function must return one number for each of {len(a)} rows of "
                f"positions, not {answer!r:.60}"
            )
        if len(bad := np.flatnonzero(~(costs >= 0))):
            k = bad[0]
            raise ValueError(
                f"the radio's function must not return NaN or a negative cost, but gave "
                f"{costs[k]:g} from {a[k].tolist()} to {b[k].tolist()}"
            )
        return np.where(np.hypot(*(a - b).T) <= self.radio.max_range, costs, np.inf)
