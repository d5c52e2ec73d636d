"""A plan in the making, and the links that its routes may take next."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..._core.life.offers import best_offers
from ..._core.routes.graph import Graph
from ..._core.support.types import Floats
from ..._model.plan import Plan
from ..._radio.links.distance import DistanceLinks
from ..._radio.links.protocol import LinkTerms
from ..layout import offsets_of
from .traffic import LinkSet, shares_of

OFFERED_LINKS = 5  # for each sensor, besides those it uses
PRICE_FLOOR = 0.02  # of the mean, so that a sensor with energy to spare still prefers short links
LEAST_SHARE = 1e-12
AIM = 0.997  # of the range, so that a finite penalty is enough


class RelaxedPlan(NamedTuple):
    """Nodes, cells and routes. Nodes may stray a little, and links may pass the range."""

    positions: Floats
    offsets: Floats
    graph: Graph

    @classmethod
    def of(cls, plan: Plan) -> RelaxedPlan:
        return cls(plan.positions, offsets_of(plan), plan.routing.graph)

    @property
    def links(self) -> LinkSet:
        return LinkSet.of(self.graph)

    @property
    def shares(self) -> Floats:
        return shares_of(self.graph)


def overreach(max_range: float, length2: Floats) -> Floats:
    """Return the share by which each squared length passes the range that is aimed for."""
    return np.maximum(length2 / (AIM * max_range) ** 2 - 1, 0)


def links_to_try(
    relaxed: RelaxedPlan,
    terms: LinkTerms,
    prices: Floats,
    rates: Floats,
    tension: float,
    *,
    relays: bool,
) -> tuple[LinkSet, Floats]:
    """Return the links in use and the most promising others, with their shares.

    No choice of shares on them can make a loop. `tension` is the cost of overreach, squared.
    """
    positions, graph, n = relaxed.positions, relaxed.graph, len(rates)
    boundless = DistanceLinks(terms._replace(max_range=math.inf))
    prices = prices + PRICE_FLOOR * prices.mean()
    path_cost = boundless.path_costs(graph, positions, prices)
    onward = np.append(path_cost + terms.receive * prices, np.zeros(graph.n_nodes - n))
    sent = graph.throughput(rates)[:n] + PRICE_FLOOR * rates.mean()

    heights = np.full(graph.n_nodes, -np.inf)
    heights[:n] = 0
    if relays:
        senders, targets = relaxed.links
        length2 = ((positions[senders] - positions[targets]) ** 2).sum(axis=1)
        strain = tension * relaxed.shares * overreach(terms.max_range, length2) ** 2
        heights[:n] = _heights(graph, path_cost + np.bincount(senders, strain, n) / sent)
    soft = terms._replace(max_range=AIM * terms.max_range, penalty=tension)
    targets = best_offers(positions, soft, prices, sent, onward, heights, OFFERED_LINKS)
    offered = LinkSet(np.arange(n, dtype=np.int32).repeat(OFFERED_LINKS), targets)
    links = LinkSet.union(offered.where(targets >= 0), relaxed.links)
    return links, links.shares_in(graph)


def without_idle_links(links: LinkSet, shares: Floats, n: int, n_nodes: int) -> Graph:
    shares = np.where(shares > LEAST_SHARE, shares, 0)
    used = links.where(shares > 0)
    starts = np.searchsorted(used.senders, np.arange(n + 1)).astype(np.int32)
    return Graph(n_nodes, used.targets, starts, shares[shares > 0])


def _heights(graph: Graph, path_cost: Floats) -> Floats:
    """Return the path costs, raised where need be so that every link in use runs downhill."""
    height = path_cost.tolist() + [0.0] * (graph.n_nodes - graph.n_sensors)
    starts = range(graph.n_sensors + 1) if graph.starts is None else graph.starts.tolist()
    targets = graph.targets.tolist()
    for i in graph.order[::-1].tolist():
        for j in targets[starts[i] : starts[i + 1]]:
            if height[i] <= height[j]:
                height[i] = math.nextafter(height[j], math.inf)
    return np.array(height[: graph.n_sensors])
