"""Each sensor gets a share of its messages home, and a share of the sensors is served."""

from typing import Any

import numpy as np

from .._base.messages import Message
from .._base.names import listed, short_name
from .._base.units import percent
from .._base.value import is_stated
from .._core.routes.graph import Graph
from .._core.support.types import Floats, Indices
from .._radio.delivery.packets import heard
from .._radio.links.graphs import path_costs_along
from .._radio.links.on_channel import ChannelLinks
from .._radio.links.topology import Topology
from .hops import tree_within_hops
from .need import UNSTATED, Check, Need, PlanView, checked_share

USUAL_DELIVERY = 0.9
A_HOP = 0.02  # of the loss allowed: what a hop's energy and its collisions count for
LEAST_GAIN, GAIN, MOST_GAIN = 0.3, 4.0, 9.0  # dB to ask of a link, and for each e-fold of loss


class Delivery(Need):
    name, label = "delivery", "Messages delivered"
    unit, met_by, cures = "%", "routes", ("n_relays", "n_sinks")

    @classmethod
    def checked(cls, given: Any) -> float:
        if is_stated(given):
            return checked_share(cls.name, given, positive=False)
        return UNSTATED if given is None else given

    def figures(self, plan: PlanView) -> Floats | None:
        return plan.judged_delivery

    def routes(
        self, topology: Topology, positions: Floats, graph: Graph, rates: Floats
    ) -> Graph | None:
        """If fading alone takes half of what a route may lose, each takes its likeliest instead."""
        links, n = topology.links, topology.n_senders
        if not (topology.is_mesh and isinstance(links, ChannelLinks)):
            return None

        def lost(senders: Indices, targets: Indices) -> tuple[Floats, float]:
            chances = heard(links.margins(positions, senders, targets), links.channel.fading)
            misses = (1 - chances) ** (links.radio.repeats * links.radio.tries)
            return -np.log1p(-misses.clip(max=1 - 1e-12)), 0.0

        on_routes = path_costs_along(graph, lost, None)
        if on_routes[on_routes < np.inf].max(initial=0) <= -np.log(self.asked) / 2:
            return None
        # A tolerance takes 17 losses for each link, so only those that are chosen are held to it.
        loose, size = topology._replace(links=links.with_tolerance(0)), len(positions)
        ends, energy = loose.usable_links(positions, is_mutual=True)
        cost = lost(*ends)[0] + A_HOP * (1 - self.asked + 1e-9) * energy / energy.mean()
        while True:
            parents = tree_within_hops(ends, cost, n, size, self.problem.needs.max_hops or n)
            chosen = np.flatnonzero(parents[ends[0]] == ends[1])
            if not len(failing := chosen[topology.strain(positions, ends[:, chosen]) > 1]):
                break
            ends, cost = np.delete(ends, failing, axis=1), np.delete(cost, failing)
        is_lost = (parents < 0) & (on_routes < np.inf)
        return None if is_lost.any() else Graph(len(positions), parents.astype(np.int32))

    def stronger_links(self, plan: PlanView) -> tuple[Indices, Floats] | None:
        """Each link is asked for as much as the worst sensor whose messages it carries lacks."""
        assert plan.judged_delivery is not None
        lack = np.zeros(len(plan.positions))
        losses = np.maximum(1 - plan.judged_delivery, 1e-12) / max(1 - self.asked, 1e-9)
        lack[: len(losses)] = np.log(losses)
        senders, targets = plan.links.ends.T
        for _ in range(plan.hops.max() - 1):
            np.maximum.at(lack, targets, lack[senders] * (lack[senders] > 0))
        is_due = lack[senders] > 0
        gains = np.minimum(LEAST_GAIN + GAIN * lack[senders[is_due]], MOST_GAIN)
        return (plan.links.ends[is_due].T, gains) if is_due.any() else None

    def miss(self, plan: PlanView, check: Check) -> str:
        """Whichever loses the short sensors more is the cause."""
        assert plan.judged_delivery is not None
        short = np.flatnonzero(~self.keeps(plan.judged_delivery))
        faded = 1 - plan.forecast.alone[short]
        cause = "Weak signal is the cause: add gateways, or send {repeats}"
        if 2 * faded.sum() < (1 - plan.judged_delivery[short]).sum():
            cause = "A crowded air is the cause: add gateways, or take a longer {interval}"
        return Message(
            "{delivery} asks for {asked}, and {k:,} of {n:,} sensors deliver less, down "
            "to {had}. {cause}",
            asked=percent(self.asked),
            had=percent(plan.judged_delivery.min()),
            k=len(short),
            n=len(plan.judged_delivery),
            cause=Message(cause),
        )


class Served(Need):
    """It is asked only with a share below 1. Otherwise the needs of each sensor say it all."""

    name, label, unit, met_by = "served", "Sensors served", "%", "routes"

    @classmethod
    def checked(cls, given: Any) -> float:
        return checked_share(cls.name, given)

    @property
    def applies(self) -> bool:
        return self.asked < 1

    def achieved(self, plan: PlanView) -> float:
        return float(plan.is_served.mean())

    def miss(self, plan: PlanView, check: Check) -> str:
        names = [short_name(plan.node_names[i]) for i in np.flatnonzero(~plan.is_served)]
        message = "{served} asks for {asked}, and the plan serves {had}, without {names}"
        shares = {"asked": percent(self.asked), "had": percent(check.achieved)}
        return Message(message, names=listed(names, 4), **shares)
