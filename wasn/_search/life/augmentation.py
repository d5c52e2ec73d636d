"""Flow Augmentation, after Chang and Tassiulas."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice

import numpy as np

from ..._core.life.augmentation import Batteries
from ..._core.routes.graph import Graph
from ..._core.support.types import Floats
from .traffic import Keys, LinkSet, Traffic

STEP = 0.002  # as a share of the network's life
STEEPNESS = 30  # x2, the power of the charge left. x1 is 1, and x3 is x2 − 1.
TREES_BETWEEN_SUMS = 64


def augmented_routes(traffic: Traffic) -> Graph:
    """Return routes that last nearly the longest, and never less long than the cheapest."""
    cheapest, supply = traffic.cheapest_tree(), traffic.supply
    excess = traffic.excess_drain(cheapest)
    if excess == 0 or traffic.control.stop_reason:
        return cheapest
    batteries = Batteries(supply.joules, supply.idle, STEP, STEEPNESS)
    links, flows = augmented_flows(traffic, batteries, cheapest)
    balanced = links.routes(flows, cheapest)
    return balanced if traffic.excess_drain(balanced) < excess else cheapest


def augmented_flows(traffic: Traffic, batteries: Batteries, tree: Graph) -> tuple[LinkSet, Floats]:
    """Send data in steps, by paths that shun low batteries, until one is empty. Sum the flows."""
    if traffic.is_small:
        links, energies = traffic.useful_links(tree)
        return links, batteries.spend_on_links(*links, *energies, traffic.rates)
    keys: Keys = np.zeros(0, np.int64)
    flows: Floats = np.zeros(0)
    steps = _steps(traffic, batteries, tree)
    while batch := list(islice(steps, TREES_BETWEEN_SUMS)):
        new_keys, bits = zip(*batch, strict=True)
        keys, places = np.unique(np.concatenate([keys, *new_keys]), return_inverse=True)
        flows = np.bincount(places, np.concatenate([flows, *bits])).astype(float)
    return LinkSet.with_keys(keys), flows


def _steps(traffic: Traffic, batteries: Batteries, tree: Graph) -> Iterator[tuple[Keys, Floats]]:
    """Yield the links of each step, and the bits that they carry."""
    while not (batteries.is_spent or traffic.control.stop_reason):
        tree = traffic.cheapest_tree(batteries.prices, tree)
        seconds = batteries.spend(traffic.radio_power(tree))
        yield LinkSet.of(tree).keys, seconds * tree.throughput(traffic.rates)[: traffic.n_sensors]
