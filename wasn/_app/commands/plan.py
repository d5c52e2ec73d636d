"""``wasn plan``: the best plan within a budget."""

import math
from dataclasses import replace
from typing import Any

from ..._base.units import life
from ..._geo.region import units_of
from ..._model.plan import Plan
from ..._model.problem import Problem
from ..._report.summary import served_in_words
from ..._search.life.study import LIFE_ROUTERS
from ..._search.solve import solve
from ..._studies.bound.lower import lower_bound
from ..._studies.budget import near_best_sensing, solve_within
from ..deriving.problem import check_batteries, read_problem
from ..notes import Notes
from ..outputs import Outputs
from ..reading import UsageError
from ..settings import Settings
from ..solving import solve_options, time_limit

SLACK = 0.05
LEAST_TOLD = 0.0005  # a smaller share would read as 0.0%


def run(settings: Settings, notes: Notes) -> None:
    options, problem = solve_options(settings), read_problem(settings)
    if "bound" in settings:
        _check_bound(problem, settings)
    check_life_goal(problem, settings)
    outputs = Outputs(problem, settings, notes)
    with outputs.keeping_best_plan():
        options |= time_limit(settings, problem)
        plan, aim = planned(problem, settings, options)
        outputs.finished = plan
        findings = [aim, _gap_to_bound(plan, settings)] if "bound" in settings else [aim]
        outputs.hand_over(plan, findings)


def check_life_goal(problem: Problem, settings: Settings) -> None:
    if settings["goal"] == "lifetime":
        settings.require("--goal lifetime", "max-rms")
    elif "lifetime" not in settings or settings.has_any("energy-weight", "max-power"):
        return
    check_batteries(problem.nodes)
    if settings["router"] not in LIFE_ROUTERS:
        raise UsageError(f"planning for life takes only --router {' or '.join(LIFE_ROUTERS)}")


def planned(problem: Problem, settings: Settings, options: dict[str, Any]) -> tuple[Plan, str]:
    """Return the plan, and a sentence that says what it is the best at."""
    units = units_of(problem.region)
    if (goal := settings["goal"]) == "worst-distance":
        return solve(problem, goal=goal, **options).plan, "The least worst distance found."
    if goal == "coverage":
        radius = settings["sensing-radius"] or settings["cover"]
        plan = solve(problem, goal=goal, sensing_radius=radius, **options).plan
        return plan, f"The most coverage found within {units.length(radius)}."
    is_by_links = problem.region.is_implied or problem.floors
    if is_by_links and goal == "lifetime":
        raise UsageError("--goal lifetime takes a boundary, and one floor at a time")
    if goal == "served" or (is_by_links and not settings.has_any("energy-weight", "max-power")):
        plan = solve(problem, goal="served" if goal == "served" else None, **options).plan
        return plan, f"The most devices served that were found: {served_in_words(plan)}."
    if "energy-weight" in settings:
        aim = f"The least cost found at an energy weight of {settings['energy-weight']:g}."
        return solve(problem, **options).plan, aim
    if "max-power" in settings:
        budget: dict[str, Any] = {"max_power": settings["max-power"]}
        aim = f"The best sensing found for at most {units.power(settings['max-power'])}."
    elif "lifetime" in settings and goal != "lifetime":
        budget = {"min_lifetime": settings["lifetime"]}
        aim = f"The best sensing found that lasts {life(settings['lifetime'])}."
    elif "max-rms" in settings:
        budget = {"max_uncertainty": settings["max-rms"] ** 2, "goal": settings["goal"]}
        best = "least power" if settings["goal"] == "power" else "longest life"
        aim = f"The {best} found within an RMS distance of {units.length(settings['max-rms'])}."
    else:
        result, sensing = near_best_sensing(problem, slack=SLACK, **options)
        return result.plan, _trade(result.plan, sensing)
    return solve_within(problem, **budget, **options).plan, aim


def _trade(plan: Plan, sensing: Plan) -> str:
    """Say what the default gave up of the best sensing, and for what."""
    units = units_of(plan.problem.region)
    best = units.length(sensing.rms_distance)
    if plan.lifetime is None or sensing.lifetime is None:
        return (
            f"With no budget given, this is the least power found within {SLACK:.0%} of the best "
            f"RMS distance ({best}, which takes {units.power(sensing.power)})."
        )
    loss = plan.rms_distance / sensing.rms_distance - 1
    if loss < LEAST_TOLD or not plan.lifetime > sensing.lifetime:
        return (
            "With no budget given, this is the best sensing found: giving some up would not buy "
            "enough battery life."
        )
    return (
        f"With no budget given, this plan gives up {loss:.1%} of the best RMS distance ({best}, "
        f"which lasts {life(sensing.lifetime)}) for {plan.lifetime / sensing.lifetime - 1:.1%} "
        "more battery life."
    )


def _check_bound(problem: Problem, settings: Settings) -> None:
    """Refuse before the work, which would otherwise be lost."""
    if problem.n_relays:
        raise UsageError("--bound does not allow for --relays")
    if settings["goal"] == "lifetime" or "lifetime" in settings:
        raise UsageError(
            "--bound proves limits on sensing and power, and none on battery life: "
            "leave it out with --lifetime or --goal lifetime"
        )


def _gap_to_bound(plan: Plan, settings: Settings) -> str:
    """H + λP is never below the bound, so a limit on either term puts a floor on the other."""
    weight = plan.problem.energy_weight or 0.0
    bound = lower_bound(replace(plan.problem, energy_weight=weight))
    if "energy-weight" in settings:
        return _gap_in_words("cost", plan.cost, bound, "")
    if "max-power" in settings:
        unweighted = lower_bound(replace(plan.problem, energy_weight=0.0))
        least = math.sqrt(max(bound - weight * settings["max-power"], unweighted))
        return _gap_in_words("RMS distance", plan.rms_distance, least, " within that power")
    rms = settings["max-rms"] or plan.rms_distance
    least = (bound - rms**2) / weight if weight else 0.0
    limit = " within that RMS distance" if "max-rms" in settings else " for the same RMS distance"
    return _gap_in_words("power", plan.power, least, limit)


def _gap_in_words(figure: str, achieved: float, least: float, limit: str) -> str:
    if least <= 0:
        return (
            f"The bound is too weak to say how far its {figure} is from the best possible{limit}."
        )
    percent = math.ceil(1000 * (achieved / least - 1)) / 10
    return f"Its {figure} is at most {percent:,.1f}% above the best possible{limit}."
