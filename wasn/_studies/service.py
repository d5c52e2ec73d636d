"""How many sensors stay served with fewer nodes: what each gateway and each new node is worth."""

from collections.abc import Iterable

import numpy as np

from .._base.value import cached
from .._model.node_table import NEW
from .._model.plan import Plan
from .._model.quote import prices_of
from .._radio.delivery.forecast import star_of
from .._radio.links.on_channel import LIMIT

MOST_RANKED = 40  # new nodes. More are ranked once, and not again as each is taken away.


def served_without(plan: Plan, gone: Iterable[int]) -> int:
    """Return how many sensors have a route and, in a star, deliver enough, without some nodes."""
    n, size = len(plan.sensors), len(plan.positions)
    is_left = np.ones(size, bool)
    is_left[[*gone]] = False
    if not (sinks_left := is_left[plan.problem.n_senders :]).any():
        return 0
    if plan.has_transceiver and not plan.is_mesh:
        links = plan.channel_links
        losses = links.to_sinks(plan.positions)[:, sinks_left]
        in_range = links.sinks_in_range(plan.positions)[:, sinks_left]
        is_heard = (in_range & (losses <= links.table[1, -1, LIMIT])).any(axis=1)[:n]
        delivery = star_of(links, losses, plan.forecast.messages).quick[:n]
        return int(np.sum(plan.is_connected & is_heard & (delivery >= plan.needs.delivery)))
    topology, at = plan.topology(plan.needs.tolerance), plan.positions
    for name, find in (
        ("near_pairs", lambda: topology.working(at, topology.near_pairs(at))),
        ("working_pairs", lambda: topology.all_working(at)),  # which may be millions
    ):
        pairs = cached(plan, name, find)
        hops = topology.fewest_hops(pairs[:, is_left[pairs].all(axis=0)], size)[:n]
        if (served := int(np.sum(hops <= (plan.needs.max_hops or size)))) == is_left[:n].sum():
            break
    return served


def spending_curve(plan: Plan) -> tuple[list[float], list[int]]:
    """Return the money spent, or the count, and the sensors served, as new nodes are bought."""
    nodes, quote, prices = plan.problem.nodes, plan.problem.quote, dict[int, float]()
    stated = np.nan_to_num(prices_of(nodes, plan.positions))
    for kind in "relay", "sink":
        rows = nodes.rows(kind, NEW)
        own = stated[rows] + quote.on_each(kind)
        prices |= dict(zip(rows, own if plan.price else np.ones(len(rows)), strict=True))
    left, gone, points = list(prices), list[int](), []
    while left:  # the last to be bought is the one that is missed least for its price
        now = served_without(plan, gone)
        points.append((sum(prices[k] for k in left), now))
        if len(left) <= MOST_RANKED or not gone:
            left.sort(key=lambda k: (served_without(plan, [*gone, k]) - now) / (prices[k] + 1e-9))
        gone.append(left.pop())
    spent, served = zip((0.0, served_without(plan, gone)), *points[::-1], strict=True)
    # The plan's own count is by the full form, and by every need.
    final = len(plan.sensors) - len(plan.unserved)
    return [x + quote.once for x in spent], [*(min(x, final) for x in served[:-1]), final]
