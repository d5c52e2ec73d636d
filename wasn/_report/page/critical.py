"""The nodes that a network can least afford to lose."""

import math
from typing import NamedTuple

import numpy as np

from ..._base.names import listed
from ..._base.units import life
from ..._base.value import cached
from ..._geo.region import units_of
from ..._model.plan import Plan
from ..._search.routers import CHEAPEST, router_of
from ..._studies.failures import Failure, failures
from ..._studies.service import served_without

SHOWN, MOST_GATEWAYS = 8, 100
# Trying every failure takes a few seconds at these sizes.
MOST_TRIED, MOST_ON_A_CHANNEL, MOST_BALANCED = 1000, 200, 80


class Critical(NamedTuple):
    summary: str
    headings: list[str]
    rows: list[list[str]]


def critical_nodes(plan: Plan) -> Critical:
    """Return the worst failures or, where there are too many to try, those of the busiest nodes."""
    is_large = len(plan.positions) > (MOST_ON_A_CHANNEL if plan.has_transceiver else MOST_TRIED)
    find = _busiest_failures if is_large or plan.problem.region.is_implied else _worst_failures
    return cached(plan, "critical_nodes", lambda: find(plan))


def _worst_failures(plan: Plan) -> Critical:
    router, caveat = router_of(plan)
    if router.balance and len(plan.positions) > MOST_BALANCED:
        router = CHEAPEST
        caveat += " Balancing the load takes too long at this size, so lives are understated."
    outcomes = sorted(failures(plan, router=router.name), key=_harm, reverse=True)
    length, has_life = units_of(plan.problem.region).length, plan.lifetime is not None
    rows = []
    for failure in outcomes[:SHOWN]:
        names, any_left = failure.cut_off, math.isfinite(failure.uncertainty)
        row = [failure.name, f"{len(names):,} ({listed(names, 4)})" if names else "none"]
        row.append(length(math.sqrt(failure.uncertainty)) if any_left else "no sensor left")
        if failure.lifetime is not None:
            row.append(life(failure.lifetime) if any_left else "")
        rows.append(row)
    n_cutting = sum(bool(failure.cut_off) for failure in outcomes)
    verdict = "No single failure cuts off a sensor."
    if not plan.routing.link_model.limit:
        verdict = "With no range stated, nothing is known of who would be cut off."
    elif n_cutting:
        verdict = f"Of {len(outcomes):,} nodes, {n_cutting:,} would cut off a sensor by failing."
    elif any(check.need == "survive" and not check.met for check in plan.checks):
        verdict += " That relies on links that may fail within the tolerance." * (not plan.cut_off)
    return Critical(
        f"{verdict} Each node was taken away in turn, and the rest {router.summary}. "
        f"The worst losses come first. {caveat.strip()}".rstrip(),
        ["If this fails", "Sensors cut off", "RMS distance", *["Battery life"] * has_life],
        rows,
    )


def _harm(failure: Failure) -> tuple[int, float, float]:
    """Rank by sensors cut off, then by life as it is shown, then by sensing."""
    return len(failure.cut_off), -float(f"{failure.lifetime or 0:.3g}"), failure.uncertainty


def _busiest_failures(plan: Plan) -> Critical:
    """Rerouting after every failure takes too long, or its figures of sensing mean nothing."""
    names, loads, n = plan.node_names, plan.loads, len(plan.hops)
    rate, busiest = units_of(plan.problem.region).rate, np.argsort(-loads, kind="stable")
    tried, who, harm = [*busiest[busiest >= n][:MOST_GATEWAYS]], "Each gateway", "no longer served"
    if len(plan.sinks) > MOST_GATEWAYS:
        who = f"Each of the {MOST_GATEWAYS} busiest gateways"
    if plan.is_mesh:
        tried += [*busiest[busiest < n][: SHOWN // 2]]
        who, harm = f"{who}, and each of the busiest other nodes,", "cut off"
    served = served_without(plan, [])
    lost = {i: served - served_without(plan, [i]) - int(i < len(plan.sensors)) for i in tried}
    tried.sort(key=lambda i: -lost[i])
    return Critical(
        f"{who} was taken away in turn. The worst losses come first.",
        ["If this fails", f"Sensors {harm}", "Load"],
        [[names[i], f"{max(lost[i], 0):,}", rate(loads[i])] for i in tried],
    )
