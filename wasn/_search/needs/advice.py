"""What to say when no plan was found that meets the needs."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ..._base.messages import Message
from ..._base.units import counted
from ..._core.support.types import Floats
from ..._model.plan import Plan
from ..._model.problem import Problem
from ..._needs.checks import weak_nodes
from ..._radio.battery import Battery
from ..control import Control
from ..errors import InfeasibleError
from ..evaluate import scored
from ..routers import Router

MORE = {"n_sensors": (0.05, 0.15, 0.5, 1.5), "n_relays": (0.2, 1, 4), "n_sinks": (0.2, 1, 4)}
MAX_ADVISED_NODES = 2000


def nearest_miss(problem: Problem, positions: Floats, router: Router) -> str:
    """Say how the nearest plan fails."""
    with suppress(InfeasibleError):
        plan = scored(problem, positions, router, np.random.default_rng(0))
        if not plan.cut_off and plan.misses_in_place:
            return misses_of(plan, in_place=True)
        if plan.cut_off:
            message = "{k} of {n} sensors had no route {limit}"
            counts = {"k": len(plan.cut_off), "n": problem.n_sensors}
            return Message(message, limit=problem.link_model.limit, **counts)
    return Message(
        "some node had no route {limit}, with room to spare", limit=problem.link_model.limit
    )


def misses_of(plan: Plan, *, in_place: bool = False) -> str:
    """Return a clause for each need that the plan misses."""
    text = ""
    for check in plan.misses_in_place if in_place else plan.checks:
        if check.met:
            continue
        miss = check.miss
        if check.need == "survive":
            miss = Message("{survive} fails at {k}", k=counted(len(weak_nodes(plan)), "node"))
        text = Message("{text}; {miss}", text=text, miss=miss) if text else miss
    return text


def require_needs(plan: Plan, remedy: str = "") -> None:
    if plan.shortfall:
        message = "no plan was found that meets the needs. In the nearest, {misses}{stop}{remedy}"
        fields = {"misses": misses_of(plan), "stop": ". " * bool(remedy), "remedy": remedy}
        raise InfeasibleError(Message(message, **fields))


def what_works(problem: Problem, control: Control, works: Callable[[Problem], bool]) -> str:
    """Return larger counts that were seen to meet the needs."""
    battery = problem.battery if isinstance(problem.battery, Battery) else None
    rate = problem.sensor_rate if isinstance(problem.sensor_rate, float) else None
    needs, found = problem.needs.of_places, []
    plain = problem.changed(battery=battery, sensor_rate=rate, relay_battery=None, needs=needs)
    for field, shares in MORE.items():
        given = getattr(problem, field)
        if field != "n_sensors" and not problem.link_model.limit:
            continue
        for count in sorted({given + math.ceil(share * given) for share in shares} - {given}):
            if control.stop_reason or count > MAX_ADVISED_NODES:
                break
            with suppress(ValueError):  # as when there are too few sites
                if works(replace(plain, **{field: count})):
                    found.append(f"{count} {field.removeprefix('n_')}")
                    break
    if found:
        return f"{' or '.join(found)} would do"
    return control.excuse() or "More nodes of any one kind were not seen to do"
