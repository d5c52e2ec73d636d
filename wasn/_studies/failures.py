"""What is left of a network when one node dies."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from .._base import checks
from .._base.messages import warn
from .._core.support.threads import Threads
from .._core.support.types import Flags
from .._model.plan import Plan
from .._search.engine import Routed
from .._search.layout import offsets_of
from .._search.life.traffic import Traffic
from .._search.model.model import Model
from .._search.model.places import Places
from .._search.routers import ROUTERS, Router, router_of

# The network is routed again for each node, so the work grows faster than the square.
MAX_NODES, MAX_BALANCED_NODES = 2500, 250


@dataclass(frozen=True, kw_only=True)
class Failure:
    """What follows from the death of one node, as `failures` gives it.

    Attributes
    ----------
    name : str
        The node that dies.
    cut_off : tuple of str
        The other sensors that lose their last route.
    uncertainty : float
        H, once the sensors still connected have shared out the lost cells. It is infinite if none
        is connected.
    lifetime : float or None
        The seconds that the sensors still connected last from full batteries, or 0 if none is
        connected. It is None if the plan's is.
    """

    name: str
    cut_off: tuple[str, ...]
    uncertainty: float
    lifetime: float | None


def failures(plan: Plan, *, router: str | None = None) -> tuple[Failure, ...]:
    """Let each node die in turn, and reroute the rest. No node moves.

    The cell of a sensor that is dead or cut off goes to its neighbours. So does its traffic,
    unless sensors report on a timer.

    Parameters
    ----------
    plan : Plan
        It may have 2,500 nodes, or 250 with the two routers that balance batteries.
    router : str, optional
        The name of a built-in router, in place of the plan's own. If the plan names none, a
        warning says which was assumed.

    Returns
    -------
    tuple of Failure
        One for each sensor, then for each relay, and then for each sink.

    Examples
    --------
    >>> import wasn
    >>> strip, radio = wasn.Region.rectangle(0, 0, 3, 1), wasn.Radio(amplifier=1, max_range=1.5)
    >>> problem = wasn.Problem(strip, n_sensors=2, n_sinks=1, radio=radio)
    >>> plan = wasn.evaluate(problem, [(1, 0.5), (2, 0.5)], [(0, 0.5)])
    >>> {failure.name: failure.cut_off for failure in wasn.failures(plan)}
    {'S1': ('S2',), 'S2': (), 'G1': ('S1', 'S2')}
    """
    checks.instance("plan", plan, Plan)
    record, assumption = router_of(plan)
    if router is not None:
        record = ROUTERS[checks.choice("router", router, ROUTERS)]
    elif assumption:
        warn(assumption)
    names, router, is_balanced = plan.node_names, record.name, bool(record.balance)
    if len(names) > (most := MAX_BALANCED_NODES if is_balanced else MAX_NODES):
        raise ValueError(
            f"failures takes at most {most:,} nodes with {router=}, not {len(names):,}"
            + (f": with router='cheapest' it takes {MAX_NODES:,}" if is_balanced else "")
        )
    network = _Network(plan, record)
    return tuple(network.without(node, name) for node, name in enumerate(names))


class _Network:
    """A plan, of which any part can be routed. A part is a flag for each sensor and sink."""

    def __init__(self, plan: Plan, router: Router) -> None:
        self.plan, self.router, self.n = plan, router, plan.problem.n_senders
        self.model, self.threads = Model.of(plan.problem, plan.positions), Threads()
        self.positions = plan.positions
        self.working = self._connected(np.ones(len(self.positions), dtype=bool))

    def without(self, node: int, name: str) -> Failure:
        alive = self.working & (np.arange(len(self.working)) != node)
        connected = self._connected(alive)
        lost = np.flatnonzero((alive & ~connected)[: len(self.plan.sensors)])
        cut_off = tuple(self.plan.sensor_names[i] for i in lost)
        uncertainty, life = self._figures(connected)
        lifetime = life if self.plan.supply.is_stated else None
        return Failure(name=name, cut_off=cut_off, uncertainty=uncertainty, lifetime=lifetime)

    def _connected(self, part: Flags) -> Flags:
        connected, sensors = part.copy(), np.flatnonzero(part[: self.n])
        if not (sensors.size and part[self.n :].any()):
            connected[sensors] = False
        elif self.model.links.terms.max_range < math.inf:
            connected[sensors] = np.isfinite(self._shortest(part)[1])
        return connected

    def _model_of(self, part: Flags) -> Model:
        model, n = self.model, int(part[: self.n].sum())
        places = Places(n, model.places.pinned[part], model.places.area)
        return replace(model, links=model.links.among(np.flatnonzero(part)), places=places)

    def _shortest(self, part: Flags) -> Routed:
        return self.router.shortest(self._model_of(part), self.threads)(self.positions[part], None)

    def _figures(self, part: Flags) -> tuple[float, float]:
        """Return the uncertainty and the life of a connected part."""
        plan, model, kept = self.plan, self.model, part[: self.n]
        if not kept[: len(plan.sensors)].any():
            return math.inf, 0.0
        cells = model.cells.among(np.flatnonzero(kept)).for_sites(int(kept.sum()), self.threads)
        mass, _, inertia = cells.integrate(plan.routing.sensors[kept], offsets_of(plan)[kept])
        if not plan.supply.is_stated:
            return float(inertia.sum()), math.nan
        timer = model.base_rates
        rates = model.rate_per_mass * mass if timer is None else timer[kept]
        supply = plan.supply.among(kept)
        traffic = Traffic(self.positions[part], self._model_of(part).links, rates, supply)
        routes = self.router.balance(traffic) if self.router.balance else self._shortest(part)[0]
        watts = np.maximum(traffic.radio_power(routes), plan.unplanned_watts[kept])
        return float(inertia.sum()), float(supply.lifetimes(watts + supply.idle).min())
