"""``wasn evaluate``: a network as built, and what a new plan would gain."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

from ..._base.units import life, percent
from ..._geo.region import units_of
from ..._io.saved.saving import save
from ..._model.node_table import KINDS
from ..._model.plan import Plan
from ..._model.problem import Problem
from ..._search.errors import InfeasibleError
from ..._search.routers import CHEAPEST, router_of
from ..._search.solve import solve
from ..._studies.budget import near_best_sensing, solve_within
from ..._studies.edits import scored_table
from ..._studies.walk import renumbered
from ..deriving.problem import read_problem
from ..measured import survey_outputs
from ..notes import Notes
from ..outputs import Outputs
from ..saved import rescored_plan, revised
from ..settings import Settings
from ..solving import solve_options, time_limit
from ..wording import in_flags

WORTH_TELLING = 0.001  # the least share that counts as a gain


def run(settings: Settings, notes: Notes) -> None:
    options = solve_options(settings)
    built, afresh = as_built(settings)
    router, assumption = router_of(built)
    if assumption and "score-only" not in settings:
        notes.add(in_flags(assumption))
    # A budget on power is met by the cheapest routes, whatever balances the load afterwards.
    options["router"] = str(
        CHEAPEST if router.balance and "router" not in settings.flags else router
    )
    afresh = replace(afresh, energy_weight=None)
    better, table, findings = survey_outputs(built, settings)
    is_logged = built.measured_delivery is not None
    if built.problem.region.is_implied or built.problem.floors or is_logged:  # its sensors stay
        settings = settings.assuming("score-only", True)
    names = [] if "score-only" in settings else _better_names(built)
    outputs = Outputs(
        built.problem, settings, notes, stem="as-built", other_files=[*names, *better]
    )
    better = dict(better)
    try:
        if "score-only" not in settings:
            gains = _gains(built, afresh, options, settings)
            for name, (sentence, plan) in zip(names, gains, strict=True):
                findings.append(sentence + f" It is saved as {name}." * bool(plan))
                better |= (
                    {name: partial(save, renumbered(plan).told(settings.scenario))} if plan else {}
                )
    except KeyboardInterrupt:
        outputs.hand_over(built, findings, table=table, other_files=better)
        raise KeyboardInterrupt("the network was scored, but no new plan was finished") from None
    outputs.hand_over(built, findings, table=table, other_files=better)


def as_built(settings: Settings) -> tuple[Plan, Problem]:
    """Return the network that stands, and the problem in which its nodes may move."""
    if settings.saved:
        built = revised(rescored_plan(settings), settings)
        return built, built.problem
    built = revised(_installed(settings), settings)
    if built.problem.floors:
        return built, built.problem
    kinds = KINDS[built.problem.region.is_implied :]  # with no boundary, the sensors stay
    return built, built.problem.changed(**{f"installed_{kind}s": None for kind in kinds})


def _installed(settings: Settings) -> Plan:
    """Return the network in the node files."""
    settings.require(
        f"wasn {settings.command}, without a saved plan,", "installed-sensors", "installed-sinks"
    )
    problem = read_problem(settings)
    return scored_table(problem, problem.nodes, settings["router"]).told(settings.scenario)


def _better_names(built: Plan) -> list[str]:
    """Return a file for each plan that `_gains` looks for."""
    if built.cut_off or built.shortfall:
        return ["mended.wasn"]
    return ["better-sensing.wasn", "less-power.wasn"]


def _gains(
    built: Plan, afresh: Problem, options: dict[str, Any], settings: Settings
) -> Iterator[tuple[str, Plan | None]]:
    """Say what the same hardware could do if it were placed anew."""
    units = units_of(afresh.region)
    if built.cut_off:  # such sensors draw no power, so no budget taken from this network is fair
        try:
            plan = near_best_sensing(afresh, **options, **time_limit(settings, afresh))[0].plan
        except InfeasibleError as error:
            yield f"A new plan would not connect them all: {in_flags(error)}.", None
        else:
            sentence = (
                "A new plan would connect every sensor, with an RMS distance of "
                f"{units.length(plan.rms_distance)} on {units.power(plan.power)}{_lasting(plan)}."
            )
            yield sentence, plan
        return
    if built.shortfall:
        yield _for_the_needs(afresh, options | time_limit(settings, afresh))
        return
    for held, budget, name, figure, shown in (
        ("power", {"max_power": built.power}, "RMS distance", "rms_distance", units.length),
        ("RMS distance", {"max_uncertainty": built.uncertainty}, "power", "power", units.power),
    ):
        limit = time_limit(settings, afresh, 0.5 if held == "power" else 1.0)
        plan = _within(afresh, budget, options | limit) or built
        old, new = getattr(built, figure), getattr(plan, figure)
        if new < (1 - WORTH_TELLING) * old:
            sentence = (
                f"For the same {held}, a new plan would cut the {name} by "
                f"{percent(1 - new / old)}, to {shown(new)}{_lasting(plan)}."
            )
            yield sentence, plan
        else:
            yield f"For the same {held}, no new plan was found with a lower {name}.", None


def _for_the_needs(afresh: Problem, options: dict[str, Any]) -> tuple[str, Plan | None]:
    try:
        plan = solve(replace(afresh, energy_weight=0.0), **options).plan
    except InfeasibleError as error:
        return f"Placed anew, the same nodes would still miss: {in_flags(error)}.", None
    distance = units_of(afresh.region).length(plan.rms_distance)
    gain = f"an RMS distance of {distance}{_lasting(plan)}"
    return f"A new plan would meet every need, with {gain}.", plan


def _within(problem: Problem, budget: dict[str, Any], options: dict[str, Any]) -> Plan | None:
    if not all(budget.values()):
        return None
    try:
        return solve_within(problem, **budget, **options).plan
    except InfeasibleError:
        return None


def _lasting(plan: Plan) -> str:
    return "" if plan.lifetime is None else f" (battery life: {life(plan.lifetime)})"
