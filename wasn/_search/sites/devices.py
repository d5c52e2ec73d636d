"""Sinks and relays for sensors that all stand already."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from ..._base.messages import Argument, Message, warn
from ..._base.names import listed, short_name
from ..._core.support.types import Floats
from ..._model.node_table import NEW
from ..._model.plan import Plan
from ..._model.problem import Problem
from ..._needs.need import Counts
from ..advice import failure
from ..control import Control, Stopped
from ..errors import InfeasibleError
from ..evaluate import scored
from ..options import Options
from ..result import Result
from .hearing import Hearing
from .relays import RelaySpots
from .siting import Siting

MOST_RELAYS = 200  # that a budget is spent on
N_RELAY_TRIES, LUCK = 8, 0.4  # all but the first vary their gains by that much


def _siting(problem: Problem, options: Options, control: Control) -> Siting:
    rng = np.random.default_rng(options.seeds[0])
    counts = Counts.of(problem).with_count("n_relays", len(problem.installed("relay")))
    try:
        hearing = Hearing(problem.with_counts(counts), control, rng)
    except Stopped:
        raise InfeasibleError(control.excuse()) from None
    effort = 1.0 if options.effort is None else options.effort
    siting = Siting(hearing, options.router, control, rng, effort)
    if siting.is_hopeless.any() and options.advises and not problem.nodes.rows("relay", NEW):
        warn(_hopeless(siting))
    return siting


def _hopeless(siting: Siting) -> str:
    names, rows = siting.problem.nodes.names(), np.flatnonzero(siting.is_hopeless)
    shown = listed([short_name(names[i]) for i in rows])
    return f"No site can serve {len(rows):,} of the {siting.n:,} sensors: {shown}"


def _result(plan: Plan, control: Control) -> Result:
    control.show(plan)
    return Result(plan, [plan.cost], control.stop_reason or "effort", round(control.work))


def cheapest_sinks(
    problem: Problem, options: Options, control: Control, *, by_price: bool
) -> Result:
    """Return the fewest or the cheapest sinks that meet the needs, with the bound that is known."""
    siting = _siting(problem, options, control)
    if by_price:
        siting.prices = siting.hearing.prices()
    plan, bound = siting.cheapest()
    if not plan or plan.shortfall:
        remedy = control.excuse() or "More sites were not seen to help"
        if siting.n_spared < 0:
            served = Argument("served", f"{int(1000 * (1 - siting.is_hopeless.mean())) / 10:g}%")
            cure = "use a stronger radio" if siting.is_hopeless.all() else "ask for {served}"
            cause = _hopeless(siting)
            remedy = Message("{cause}. Add sites, or " + cure, cause=cause, served=served)
        raise failure(plan.problem if plan else problem, plan, remedy)
    result = _result(plan, control)
    if bound is None or "sink" not in problem.nodes.on_sites:
        return result
    if by_price:
        return result.bounded_by(None, bound + problem.quote.once)
    return result.bounded_by(len(siting.installed) + round(bound))


def most_served(problem: Problem, options: Options, control: Control) -> Result:
    """Return the places for the problem's new sinks, and then its new relays, that serve most."""
    if not problem.is_fixed:
        message = "{goal} is for sensors that stand already: give {installed_sensors}"
        raise ValueError(Message(message, goal=Argument("goal", "served")))
    rng, new = np.random.default_rng(options.seeds[0]), problem.nodes.rows("relay", NEW)
    positions, plan = problem.nodes.positions(problem.nodes.network).copy(), None
    if n_sinks := len(problem.nodes.rows("sink", NEW)):
        if plan := _siting(problem, options, control).most_served(n_sinks, fill=True):
            problem = plan.problem.with_counts(Counts.of(problem))
            positions[problem.n_senders :] = plan.sinks
    elif not new:
        plan = _scored(problem, positions, options)
    if new and not np.isnan(positions[problem.n_senders :]).any():
        spots = RelaySpots(problem, positions, rng)
        tries = {x.tobytes(): x for x in map(spots.tried, [0] + [LUCK] * N_RELAY_TRIES)}
        plans = filter(None, (_scored(problem, x, options) for x in tries.values()))
        plan = min(
            plans,
            key=lambda plan: (len(plan.unserved), len(plan.cut_off), plan.power),
            default=None,
        )
    if not plan:
        raise failure(problem, None, control.excuse())
    return _result(plan, control)


def most_served_for(problem: Problem, budget: float, options: Options, control: Control) -> Result:
    """Return the sinks and relays that serve most for this price, and of those the cheapest."""
    once = problem.quote.once
    least = Counts(*(len(problem.installed(kind)) for kind in ("sensor", "relay", "sink")))
    relay = (
        problem.price_of("relay") if options.router.relays and problem.link_model.relays else None
    )
    has_sinks = problem.price_of("sink") is not None or "price" in problem.nodes.columns
    starts = [problem.with_counts(least._replace(n_sinks=problem.n_sinks))] * (not has_sinks)
    plans: list[Plan] = []
    if has_sinks:
        siting = _siting(problem, options, control)
        siting.prices = siting.hearing.prices()
        shares = np.linspace(0, 1, 5) if relay else [1.0]
        plans += filter(None, (siting.most_served(x * (budget - once), fill=False) for x in shares))
        starts = list({plan.price: plan.problem for plan in plans}.values())
    for start in starts if relay else ():
        spent = next((plan.price for plan in plans if plan.problem is start), once) or 0.0
        most = int(min((budget - spent) / (relay or 1) + 1e-9, MOST_RELAYS))
        for n in sorted({most, *range(0, most, max(most // 4, 1))}):
            counts = Counts.of(start).with_count("n_relays", least.n_relays + n)
            with suppress(InfeasibleError):
                plans.append(
                    most_served(
                        start.with_counts(counts), replace(options, advises=False), control
                    ).plan
                )
    if not (plans := [plan for plan in plans if (plan.price or 0) <= budget * (1 + 1e-9)]):
        raise InfeasibleError(
            Message("{budget} of {money:,g} buys nothing that serves a sensor", money=budget)
        )
    return _result(min(plans, key=lambda plan: (len(plan.unserved), plan.price)), control)


def _scored(problem: Problem, positions: Floats, options: Options) -> Plan | None:
    with suppress(InfeasibleError):
        return scored(problem, positions, options.router, np.random.default_rng(0))
    return None
