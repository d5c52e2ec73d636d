"""What ``--bound`` can honestly say of a plan, which depends on what the plan was made for."""

import math
from dataclasses import replace

from .._model.plan import Plan
from .._model.problem import Problem
from .._studies.bound.lower import lower_bound
from .reading import UsageError
from .settings import Settings


def check_bound(problem: Problem, settings: Settings) -> None:
    """Refuse before the work, which would otherwise be lost."""
    if "bound" not in settings:
        return
    if problem.n_relays:
        raise UsageError("--bound does not allow for --relays")
    if settings["goal"] == "lifetime" or "lifetime" in settings:
        raise UsageError(
            "--bound proves limits on sensing and power, and none on battery life: "
            "leave it out with --lifetime or --goal lifetime"
        )


def bound_sentences(plan: Plan, settings: Settings) -> list[str]:
    return [_claim(plan, settings)] if "bound" in settings else []


def _claim(plan: Plan, settings: Settings) -> str:
    """H + λP is never below the bound, so a limit on either term puts a floor on the other."""
    weight = plan.problem.energy_weight or 0.0
    bound = lower_bound(replace(plan.problem, energy_weight=weight))
    if "energy-weight" in settings:
        return _sentence("cost", plan.cost, bound, "")
    if "max-power" in settings:
        unweighted = lower_bound(replace(plan.problem, energy_weight=0.0))
        least = math.sqrt(max(bound - weight * settings["max-power"], unweighted))
        return _sentence("RMS distance", plan.rms_distance, least, " within that power")
    rms = settings["max-rms"] or plan.rms_distance
    least = (bound - rms**2) / weight if weight else 0.0
    limit = " within that RMS distance" if "max-rms" in settings else " for the same RMS distance"
    return _sentence("power", plan.power, least, limit)


def _sentence(figure: str, achieved: float, least: float, limit: str) -> str:
    if least <= 0:
        return (
            f"The bound is too weak to say how far its {figure} is from the best possible{limit}."
        )
    percent = math.ceil(1000 * (achieved / least - 1)) / 10
    return f"Its {figure} is at most {percent:,.1f}% above the best possible{limit}."
