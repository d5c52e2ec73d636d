"""What the solvers raise and warn of."""

import math

from .._core.support.types import Floats
from .._model.plan import Plan


class ConvergenceWarning(UserWarning):
    """A run reached `max_iter` while its cost was still falling."""


class InfeasibleError(ValueError):
    """No plan was found that connects the sensors, or that meets the needs or a budget.

    Attributes
    ----------
    plan : Plan or None
        The nearest plan that was found. It is None if the problem was refused without a search.
    """

    def __init__(self, message: str = "", plan: Plan | None = None) -> None:
        super().__init__(message)
        self.plan = plan


class Unmet(Exception):
    """A part of the search has failed. ``layouts`` are the positions that came nearest."""

    def __init__(self, layouts: list[Floats], cause: str = "") -> None:
        super().__init__(layouts, cause)
        self.layouts, self.cause = layouts, cause


def nearest_failure(errors: list[InfeasibleError]) -> InfeasibleError:
    return min(errors, key=lambda error: error.plan.shortfall if error.plan else math.inf)


def attach_plan(interrupt: KeyboardInterrupt, plan: Plan | None) -> None:
    """Let the best plan so far travel up with a Ctrl-C, for the command line to save."""
    vars(interrupt)["plan"] = plan


def attached_plan(interrupt: KeyboardInterrupt) -> Plan | None:
    return vars(interrupt).get("plan")
