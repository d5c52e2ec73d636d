"""Sinks and relays for sensors that all stand already."""

from contextlib import suppress
from dataclasses import replace

import numpy as np
from numpy.random import Generator
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from ..._base.messages import Argument, Message, warn
from ..._base.names import listed, short_name
from ..._core.support.types import Flags, Floats, Indices
from ..._model.node_table import NEW
from ..._model.plan import Plan
from ..._model.problem import Problem
from ..._needs.delivery import Served
from ..._needs.need import Counts
from ..._radio.links.topology import Topology
from ..advice import failure, plans_of, told_misses
from ..control import Control
from ..errors import InfeasibleError
from ..model.model import Model
from ..options import Options
from ..result import Result
from .hearing import spots_for
from .siting import Siting

MOST_RELAYS = 200  # that a budget is spent on
N_SPOTS, MOST_LINKS = 500, 2_000_000  # to try relays at, and to weigh for that
N_RELAY_TRIES, NOISE = 8, 0.4  # all but the first vary their gains by that much


def cheapest_sinks(
    problem: Problem, options: Options, control: Control, *, by_price: bool
) -> Result:
    """Return the fewest or the cheapest sinks that meet the needs, with the bound that is known."""
    siting = Siting(problem, options, control, by_price=by_price)
    plan, bound = siting.cheapest()
    if not plan or plan.shortfall:
        raise failure(plan.problem if plan else problem, plan, _remedy(siting, plan))
    _warn_of_hopeless(siting, problem, options)
    result = _result(plan, control)
    if bound is None or "sink" not in problem.nodes.on_sites:
        return result
    if by_price:
        return result.bounded_by(None, bound + problem.quote.once)
    return result.bounded_by(siting.hearing.n_installed + round(bound))


def most_served(problem: Problem, options: Options, control: Control) -> Result:
    """Return the places for the problem's new sinks, and then its new relays, that serve most."""
    if not problem.is_fixed:
        message = "{goal} is for sensors that stand already: give {installed_sensors}"
        raise ValueError(Message(message, goal=Argument("goal", "served")))
    has_new_relays = bool(problem.nodes.rows("relay", NEW))
    positions, plan = problem.nodes.positions(problem.nodes.network).copy(), None
    if n_sinks := len(problem.nodes.rows("sink", NEW)):
        siting = Siting(problem, options, control, by_price=False)
        _warn_of_hopeless(siting, problem, options)
        if plan := siting.most_served(n_sinks, fill=True):
            problem = plan.problem.with_counts(Counts.of(problem))
            positions[problem.n_senders :] = plan.sinks
    elif not has_new_relays:
        plan = next(plans_of(problem, [positions], options.router), None)
    if has_new_relays and not np.isnan(positions[problem.n_senders :]).any():
        spots = RelaySpots(problem, positions, np.random.default_rng(options.seeds[0]))
        layouts = [spots.tried(noise) for noise in [0] + [NOISE] * N_RELAY_TRIES]
        plans = plans_of(problem, layouts, options.router)
        plan = min(plans, key=lambda x: (len(x.unserved), len(x.cut_off), x.power), default=None)
    if not plan:
        raise failure(problem, None, control.excuse())
    return _result(plan, control)


def most_served_for(problem: Problem, budget: float, options: Options, control: Control) -> Result:
    """Return the sinks and relays that serve most for this price, and of those the cheapest."""
    once, n_installed = problem.quote.once, len(problem.installed("relay"))
    can_relay = options.router.relays and problem.link_model.relays
    relay_price = problem.price_of("relay") if can_relay else None
    plans: list[Plan] = []
    on_sinks = problem.quote.on_each("sink") * len(problem.nodes.rows("sink", NEW))
    starts = {once + on_sinks: problem}  # by what each has spent before any relay
    if has_sink_prices(problem):
        siting = Siting(problem, options, control, by_price=True)
        _warn_of_hopeless(siting, problem, options)
        shares = np.linspace(0, 1, 5) if relay_price else [1.0]
        plans += filter(None, (siting.most_served(x * (budget - once), fill=False) for x in shares))
        starts = {plan.price or 0.0: plan.problem for plan in plans}
    quiet = replace(options, advises=False)
    for spent, start in starts.items() if relay_price else ():
        most = int(min((budget - spent) / (relay_price or 1) + 1e-9, MOST_RELAYS))
        for n in sorted({most, *range(0, most, max(most // 4, 1))}):
            counts = Counts.of(start).with_count("n_relays", n_installed + n)
            with suppress(InfeasibleError):
                plans.append(most_served(start.with_counts(counts), quiet, control).plan)
    if not (plans := [plan for plan in plans if (plan.price or 0) <= budget * (1 + 1e-9)]):
        message = "{budget} of {money:,g} buys nothing that serves a sensor"
        raise InfeasibleError(Message(message, money=budget))
    return _result(min(plans, key=lambda plan: (len(plan.unserved), plan.price)), control)


def has_sink_prices(problem: Problem) -> bool:
    return problem.price_of("sink") is not None or "price" in problem.nodes.columns


def _result(plan: Plan, control: Control) -> Result:
    control.show(plan)
    return Result(plan, [plan.cost], control.stop_reason or "effort", round(control.work))


def _hopeless(siting: Siting, *, with_names: bool = True) -> str:
    names, rows = siting.problem.nodes.names(), np.flatnonzero(siting.is_hopeless)
    text = f"No site can serve {len(rows):,} of the {siting.n:,} sensors"
    return f"{text}: {listed([short_name(names[i]) for i in rows])}" if with_names else text


def _warn_of_hopeless(siting: Siting, problem: Problem, options: Options) -> None:
    if siting.is_hopeless.any() and options.advises and not problem.nodes.rows("relay", NEW):
        warn(_hopeless(siting))


def _remedy(siting: Siting, nearest: Plan | None) -> str:
    if siting.n_spared >= 0:
        return siting.control.excuse() or "More sites were not seen to help"
    # A miss of `served` names the sensors itself.
    is_named = nearest and any(isinstance(need, Served) for need in told_misses(nearest))
    served = Argument("served", f"{int(1000 * (1 - siting.is_hopeless.mean())) / 10:g}%")
    cure = "use a stronger radio" if siting.is_hopeless.all() else "ask for {served}"
    cause = _hopeless(siting, with_names=not is_named)
    margin = ", accept a smaller {margin_db}" * bool(nearest and nearest.has_transceiver)
    return Message(f"{{cause}}. Add sites{margin}, or {cure}", cause=cause, served=served)


class RelaySpots:
    """Places a few relays so as to connect the most sensors, where they are too few for all."""

    def __init__(self, problem: Problem, positions: Floats, rng: Generator) -> None:
        """``positions`` hold every node but the new relays, which are anywhere."""
        self.problem, self.positions, self.rng = problem, positions, rng
        self.new, size = problem.nodes.rows("relay", NEW), len(positions)
        spots, relay = spots_for(problem, min(N_SPOTS, MOST_LINKS // size), rng), self.new[0]
        nodes = np.concatenate(
            [np.arange(relay), np.full(len(spots), relay), np.arange(self.new.stop, size)]
        )
        self.at = np.vstack([positions[:relay], spots, positions[self.new.stop :]])
        self.is_spot = nodes == relay
        links = Model.of(problem).links.among(nodes)
        self.topology = Topology(links, problem.n_sensors, relay + len(spots), True)
        self.ends = self.topology.directed(self.topology.all_working(self.at))[0].astype(np.int32)

    def tried(self, noise: float) -> Floats:
        """Build the chain that connects the most for each of its relays, while there are any."""
        is_built, n_left = ~self.is_spot, len(self.new)
        while n_left:
            needed, onward = self._relays_needed(is_built)
            gains = self._gains(is_built, needed == 0) * self.rng.lognormal(0, noise, len(needed))
            is_due = self.is_spot & ~is_built & (needed <= n_left)
            if not (scores := np.where(is_due, gains / np.maximum(needed, 1), 0)).max() > 0:
                break
            node = scores.argmax()
            while node >= 0:
                n_left -= not is_built[node]
                is_built[node], node = True, onward[node]
        spots = self.at[is_built & self.is_spot]
        if not len(spots):  # they help no one, and wait by a sink
            spots = self.at[self.is_spot]
            spots = spots[[np.hypot(*(spots - self.at[-1]).T).argmin()]]
        positions = self.positions.copy()
        positions[self.new] = np.resize(spots, (len(self.new), 2))
        return positions

    def _relays_needed(self, is_built: Flags) -> tuple[Floats, Indices]:
        """Return the new relays on each node's best way home, itself included, and its next hop."""
        ends, size = self.ends, len(is_built)
        costs = sparse.csr_array((1e-6 + ~is_built[ends[0]], tuple(ends[::-1])), (size, size))
        sinks = np.arange(self.topology.n_senders, size)
        needed, onward, _ = dijkstra(costs, indices=sinks, min_only=True, return_predecessors=True)
        return np.floor(needed), onward

    def _gains(self, is_built: Flags, reached: Flags) -> Floats:
        """Return how many sensors that are cut off could send through each spot."""
        is_lost, size = is_built & ~reached, len(is_built)
        ends = self.ends[:, is_lost[self.ends[0]] & (is_lost | ~is_built)[self.ends[1]]]
        ways = sparse.csr_array((np.ones(ends.shape[1]), tuple(ends)), (size, size))
        lost = np.flatnonzero(is_lost[: self.problem.n_sensors])
        return np.isfinite(dijkstra(ways, indices=lost)).sum(axis=0) * 1.0
