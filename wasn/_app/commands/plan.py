"""``wasn plan``: the best plan within a budget."""

from typing import Any

from ..._base.units import life
from ..._geo.region import units_of
from ..._model.plan import Plan
from ..._model.problem import Problem
from ..._report.summary import served_in_words
from ..._search.life.study import LIFE_ROUTERS
from ..._search.solve import solve
from ..._studies.budget import near_best_sensing, solve_within
from ..bound import bound_sentences, check_bound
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
    check_bound(problem, settings)
    check_life_goal(problem, settings)
    outputs = Outputs(problem, settings, notes)
    with outputs.whatever_happens():
        options |= time_limit(settings, problem)
        plan, aim = planned(problem, settings, options)
        outputs.finished = plan
        findings = [aim, *bound_sentences(plan, settings)]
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
    is_by_links = problem.region.is_implied or problem.floors
    if goal == "served" or (is_by_links and not settings.has_any("energy-weight", "max-power")):
        plan = solve(problem, goal="served" if goal == "served" else None, **options).plan
        return plan, f"The most devices served that were found: {served_in_words(plan)}."
    if goal == "coverage":
        radius = settings["sensing-radius"] or settings["cover"]
        plan = solve(problem, goal=goal, sensing_radius=radius, **options).plan
        return plan, f"The most coverage found within {units.length(radius)}."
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
