"""What to say when no plan was found, and what would do instead."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from .._base.messages import Amount, Argument, Message
from .._base.value import is_stated
from .._core.support.types import Floats
from .._model.plan import Plan
from .._model.problem import Problem
from .._needs.connection import Connection
from .._needs.need import Counts, Need
from .._radio.links.distance import DistanceLinks
from .._radio.links.on_channel import ChannelLinks
from .control import Control
from .driver import least_count
from .errors import InfeasibleError
from .evaluate import scored
from .routers import Router

MAX_ADVISED_NODES = 2000  # advice takes many trials


def plans_of(problem: Problem, layouts: list[Floats], router: Router) -> Iterator[Plan]:
    """Yield the plan of each distinct layout in which some sensor has a route."""
    for positions in {one.tobytes(): one for one in layouts if len(one)}.values():
        with suppress(InfeasibleError):
            yield scored(problem, positions.copy(), router, np.random.default_rng(0))


def nearest_of(problem: Problem, layouts: list[Floats], router: Router) -> Plan | None:
    """Return the plan that misses the least, or None if no sensor has a route in any."""
    plans = plans_of(problem, layouts, router)
    return min(plans, key=lambda plan: (len(plan.cut_off), plan.shortfall), default=None)


def told_misses(plan: Plan) -> list[Need]:
    """Return the needs that a plan misses, or only a lack of routes, which explains the rest."""
    missed = list(plan.misses)
    return missed[:1] if missed and isinstance(missed[0], Connection) else missed


def misses_of(plan: Plan, *, in_place: bool = False) -> str:
    """Return a clause for each of `told_misses`."""
    text = ""
    for need in told_misses(plan):
        if not (in_place and need.met_by == "weight"):
            miss = need.miss(plan, plan.misses[need])
            text = Message("{text}; {miss}", text=text, miss=miss) if text else miss
    return text


def failure(problem: Problem, nearest: Plan | None, remedy: str = "") -> InfeasibleError:
    """Return the error that says how the nearest plan fails. The remedy is a sentence."""
    links, n = problem.link_model, problem.n_sensors
    n_lost = len(nearest.cut_off) if nearest else n
    stated = [need for need in problem.all_needs if need.is_stated and is_stated(need.asked)]
    if n_lost and not (stated or problem.n_relays):
        limit = f" {links.limit}"
        if isinstance(links, DistanceLinks):
            reach = Amount(links.terms.max_range, "m")
            limit = links.limit and Message(" with a range of {range}", range=reach)
        message = "no connected plan was found{limit} ({k} of {n} sensors were cut off). {remedy}"
        remedy = remedy or "It needs more nodes, or a longer range"
        return InfeasibleError(Message(message, limit=limit, k=n_lost, n=n, remedy=remedy), nearest)
    message = "no plan was found that meets the needs. In the nearest, {miss}{stop}{remedy}"
    miss = nearest and (misses_of(nearest, in_place=True) or misses_of(nearest))
    if not nearest:
        miss = Message("{n} of {n} sensors had no route {limit}", n=n, limit=links.limit)
    elif not miss:
        miss = Message("some node had no route {limit}, with room to spare", limit=links.limit)
    elif [need.name for need in nearest.misses] == ["airtime"]:
        message = "no plan was found that can carry this traffic: {miss}{stop}{remedy}"
    fields = {"miss": miss, "stop": ". " * bool(remedy), "remedy": remedy}
    return InfeasibleError(Message(message, **fields), nearest)


def require_needs(plan: Plan, remedy: str = "") -> None:
    if plan.shortfall:
        raise failure(plan.problem, plan, remedy)


def remedy_for(
    problem: Problem, nearest: Plan | None, control: Control, works: Callable[[Problem], bool]
) -> str:
    """Return the least counts that were seen to do, or what else to try."""
    missed: list[Need] = [*(nearest.misses if nearest else ())] or [*problem.all_needs[:1]]
    if found := list(_counts_that_do(problem, missed, control, works)):
        return f"{' or '.join(found)} would do"
    if excuse := control.excuse():
        return excuse
    if missed[0].is_stated or missed[0].name == "airtime":
        return "More nodes of any one kind were not seen to do"
    if problem.link_model.is_convex:
        return "It needs a longer range"
    return "It needs higher antennas, more power or less of a margin"


def _counts_that_do(
    problem: Problem, missed: list[Need], control: Control, works: Callable[[Problem], bool]
) -> Iterator[str]:
    plain, counts = replace(problem, needs=problem.needs.of_places), Counts.of(problem)

    def will_do(field: str, count: int) -> bool:
        with suppress(ValueError):  # as when there are too few sites
            larger = plain.with_counts(counts.with_count(field, count))
            return not control.stop_reason and works(larger)
        return False

    for field, given in counts._asdict().items():
        helps = field == "n_sensors" or problem.link_model.limit
        if not (given and helps and any(field in need.cures for need in missed)):
            continue
        most = min(8 * given + 64, MAX_ADVISED_NODES)
        if field == "n_sinks":
            n_sites = np.inf if problem.masts is None else len(problem.masts)
            most = given + min(problem.n_sensors, MAX_ADVISED_NODES)
            most = int(min(most, len(problem.installed("sink")) + n_sites))
        elif not problem.link_model.relays and not problem.needs.cover:
            continue
        more = partial(will_do, field)
        if given < most and (count := least_count(more, given + 1, given + 1, most)):
            yield f"{count} {field.removeprefix('n_')}"


def with_rural_hint(
    error: InfeasibleError, problem: Problem, works: Callable[[Problem], bool]
) -> InfeasibleError:
    """Say so if the cautious loss of a place with no environment is all that stands in the way."""
    links = problem.link_model
    if not isinstance(links, ChannelLinks) or links.channel.environment or links.channel.land_cover:
        return error
    if not works(replace(problem, channel=replace(links.channel, environment="rural"))):
        return error
    message = "{error}. No environment was named, so losses are cautious: {rural} would give a plan"
    is_indoors = links.channel.walls and not links.channel.terrain
    rural = Argument("environment", "indoor" if is_indoors else "rural")
    return InfeasibleError(Message(message, error=error, rural=rural), error.plan)
