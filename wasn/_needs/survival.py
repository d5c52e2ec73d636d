"""When any one node dies, every other sensor keeps a route that can carry its traffic."""

from typing import Any

import numpy as np

from .._base import checks
from .._base.messages import Argument, Message
from .._base.names import listed, short_name
from .._base.units import counted
from .._base.value import cached
from .._core.support.types import Flags, Floats, Indices
from .airtime import Air, Airtime, FlowsOnAir
from .need import Candidates, Check, Counts, Need, PlanView, ProblemView

MAX_PRUNED = 20  # spare links that are too long, each of which the rest may do without


class Survival(Need):
    name, label, for_client = "survive", "Survives any one failure", "{label}"
    is_about_links = True

    def __init__(self, problem: ProblemView) -> None:
        super().__init__(problem)
        if self.asked and (Airtime(problem).applies or problem.link_model.leaves is not None):
            self.met_by = "routes"

    @classmethod
    def checked(cls, given: Any) -> int:
        return checks.count(cls.name, given, least=0, most=1)

    def achieved(self, plan: PlanView) -> float:
        if self.problem.needs.served < 1:
            return super().achieved(plan)
        return int(plan.is_connected.all() and not len(self.weak_nodes(plan)))

    def figures(self, plan: PlanView) -> Floats:
        """Whether each sensor keeps a route, whichever other node dies."""
        topology, positions = plan.topology(self.problem.needs.tolerance), plan.positions
        n, size, is_safe = topology.n_sensors, len(positions), plan.is_connected.copy()
        if len(weak := self.weak_nodes(plan)):
            pairs = topology.all_working(positions)
            is_cut = np.isinf(topology.fewest_hops(pairs, size))
            cuts = topology.stranded(pairs, size)
            is_safe &= ~is_cut[:n]
            for dead in weak[cuts[weak] > 0]:
                hops = topology.fewest_hops(pairs[:, (pairs != dead).all(axis=0)], size)
                is_safe &= np.isfinite(hops[:n]) | (np.arange(n) == dead)
            is_safe &= (is_cut[weak] | (cuts[weak] > 0)).all()  # or else the rest are overloaded
        return is_safe.astype(float)

    def weak_nodes(self, plan: PlanView) -> Indices:
        """Return those whose death would be felt, by links that keep the tolerance."""
        return cached(plan, "weak_nodes", lambda: self._weak_nodes(plan))

    def _weak_nodes(self, plan: PlanView) -> Indices:
        topology, positions = plan.topology(self.problem.needs.tolerance), plan.positions
        size, air = len(positions), Air.of(self.problem.radio)
        near = topology.working(positions, topology.near_pairs(positions))
        pairs = near if topology.survives(near, size) else topology.all_working(positions)
        is_sensor = np.arange(size) < topology.n_sensors
        is_weak = np.isinf(topology.fewest_hops(pairs, size)) & is_sensor
        is_weak |= topology.stranded(pairs, size) > 0
        if air.may_bind(self.problem.usual_rates) and not is_weak.any():
            ends = topology.usable_links(positions)[0]
            program = FlowsOnAir(air, topology, positions, ends, np.ones(ends.shape[1]), plan.rates)
            if (flows := program.solve()) is None:
                is_weak[topology.n_senders :] = True
            else:
                is_weak[[node for node, rest in program.without_each(flows) if rest is None]] = True
        return np.flatnonzero(is_weak)

    def too_few(self, counts: Counts) -> str:
        message = "{survive} needs at least 2 gateways, as a gateway may be the node that dies"
        return Message(message, survive=Argument("survive", 1)) if counts.n_sinks < 2 else ""

    def keep_links(self, candidates: Candidates, parents: Indices, is_kept: Flags) -> None:
        topology, positions, pairs, strain, aim = candidates
        spares = _second_ways(pairs, is_kept, parents, topology.n_sensors, len(positions))
        is_kept[spares] = True
        for link in spares[strain[spares] > aim**2][::-1][:MAX_PRUNED]:
            is_kept[link] = False
            is_kept[link] = topology.stranded(pairs[:, is_kept], len(positions)).any()

    def row(self, plan: PlanView, check: Check) -> tuple[str, str]:
        if check.met or not plan.is_connected.all():
            return "yes", "yes" if check.met else "no: some sensors have no route"
        names = [short_name(plan.node_names[i]) for i in self.weak_nodes(plan)]
        return "yes", f"no: weak at {listed(names, 4)}"

    def miss(self, plan: PlanView, check: Check) -> str:
        return Message("{survive} fails at {k}", k=counted(len(self.weak_nodes(plan)), "node"))


def _second_ways(
    pairs: Indices, in_tree: Flags, parents: Indices, n_sensors: int, size: int
) -> Indices:
    """Return the earliest pairs that put every sensor on a cycle through two sinks.

    A node stands for the link to its parent, and a new link joins the blocks along its cycle.
    """
    n = len(parents)
    above = [*parents.tolist(), *[size] * (size - n)]
    block, depth = [*range(n), *[n] * (size - n)], _depths(above)
    sensors, added = [int(node < n_sensors) for node in range(n + 1)], []

    def find(node: int) -> int:
        while block[node] != node:
            block[node] = node = block[block[node]]
        return node

    spare = np.flatnonzero(~in_tree)
    for link, a, b in zip(spare.tolist(), *pairs[:, spare].tolist(), strict=True):
        blocks = set()
        while a != b:
            a, b = (a, b) if depth[a] >= depth[b] else (b, a)
            blocks.add(find(a))
            a = above[a]
        if len(blocks) > 1:
            added.append(link)
            blocks.remove(joined := max(blocks))
            for other in blocks:
                block[other] = joined
                sensors[joined] += sensors[other]
            if sensors[n] == n_sensors:
                break
    return np.array(added, dtype=np.intp)


def _depths(above: list[int]) -> list[int]:
    """Return each node's depth below the root, by doubling the steps up."""
    up = np.array([*above, len(above)])
    depth = (np.arange(len(up)) < len(above)).astype(int)
    while (up != len(above)).any():
        depth, up = depth + depth[up], up[up]
    return depth.tolist()
