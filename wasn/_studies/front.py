"""The trade-off between sensing and energy."""

from collections import defaultdict
from collections.abc import Iterable
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._base import checks
from .._base.value import Value, assign, read_only
from .._core.support.types import Floats
from .._model.plan import Plan
from .._model.problem import Problem
from .._search.advice import require_needs
from .._search.at_weight import solve_at
from .._search.control import Control
from .._search.driver import Best
from .._search.errors import InfeasibleError, attach_plan, nearest_failure
from .._search.options import Options, checked_options
from .._search.result import Result
from .._search.weight_search import natural_weight

LOWEST, HIGHEST = 0.1, 100.0  # default weights, in units of the natural one
MAX_POINTS = 10_000
NEIGHBOUR_ROUNDS = 3
FIRST_ROUND_SHARE = 0.85  # of a time limit
SAME = 1e-6  # plans closer than this share in both figures are one point


class Front(Value):
    """Plans of which none beats another in both uncertainty and power, from `tradeoff`.

    Attributes
    ----------
    plans : tuple of Plan
        By rising uncertainty, and so by falling power.
    """

    plans: tuple[Plan, ...]

    def __init__(self, plans: Iterable[Plan]) -> None:
        kept: list[Plan] = []
        for plan in sorted(plans, key=lambda plan: (plan.uncertainty, plan.power)):
            if not kept or plan.power < (1 - SAME) * kept[-1].power:
                kept.append(plan)
        assign(self, plans=tuple(kept))

    @property
    def uncertainty(self) -> Floats:
        """Each plan's H."""
        return read_only(np.array([plan.uncertainty for plan in self.plans]))

    @property
    def power(self) -> Floats:
        """Each plan's P."""
        return read_only(np.array([plan.power for plan in self.plans]))

    @property
    def weights(self) -> Floats:
        """The λ for which each plan was found."""
        return read_only(np.array([plan.problem.energy_weight for plan in self.plans]))

    @property
    def knee(self) -> Plan:
        """A suggestion: the plan farthest below the line that joins the front's two ends."""
        h, p = self.uncertainty, self.power
        return self.plans[int(np.argmin(h * np.ptp(p) + p * np.ptp(h)))]

    def __len__(self) -> int:
        return len(self.plans)

    def __repr__(self) -> str:
        h, p = self.uncertainty, self.power
        return (
            f"Front({len(self)} plans, uncertainty {h[0]:.4g} to {h[-1]:.4g}, "
            f"power {p[0]:.4g} to {p[-1]:.4g})"
        )


def tradeoff(
    problem: Problem, *, weights: ArrayLike | None = None, n_points: int = 12, **options: Any
) -> Front:
    """Trace the front of uncertainty against power.

    Each weight is solved on its own, on joblib's workers, and then again from its neighbours'
    plans. Plans that another beats in both figures are left out, as are any that miss a need.

    Parameters
    ----------
    problem : Problem
        Its `energy_weight` is not used.
    weights : array_like, optional
        The values of λ. By default, 0 and a range that suits the problem's units.
    n_points : int, optional
        How many weights, if they are not given.
    **options
        Those of `solve`, for each weight. A `time_limit` is for the whole call.

    Returns
    -------
    Front

    Raises
    ------
    InfeasibleError
        If no weight gave a plan that meets the needs.

    Examples
    --------
    >>> import wasn
    >>> square, radio = wasn.Region.rectangle(0, 0, 10, 10), wasn.Radio(amplifier=1, receive=0.1)
    >>> problem = wasn.Problem(square, n_sensors=20, n_sinks=2, radio=radio)
    >>> wasn.tradeoff(problem, weights=[0, 0.25, 1], method="rl", rng=0).weights.tolist()
    [0.0, 0.25, 1.0]
    """
    how, control = checked_options(problem, options)
    if weights is None:
        weights = _default_weights(problem, n_points, how, control)
    best = defaultdict[float, Best[Plan]](Best)
    failures: list[InfeasibleError] = []

    def improve(jobs: list[tuple[float, Options]], label: str, share: float = 1.0) -> None:
        part = control.part(share * control.seconds_left, progress=True)
        for outcome in part.each(partial(_solve_job, problem), jobs, label, "plans"):
            if isinstance(outcome, InfeasibleError):
                failures.append(outcome)
            else:
                best[outcome.plan.problem.energy_weight or 0.0].offer(outcome.plan)

    def met() -> list[Plan]:
        return [found.state for found in best.values() if not found.state.shortfall]

    try:
        jobs = [(weight, how) for weight in _checked(weights)]
        improve(jobs, "tracing the front", FIRST_ROUND_SHARE)
        pairs = [*pairwise(best), *pairwise(reversed(best))]
        for _ in range(NEIGHBOUR_ROUNDS * how.descends):
            if not control.stop_reason:
                jobs = [(weight, how.onward_from(best[other].state)) for weight, other in pairs]
                improve(jobs, "trying neighbours")
    except KeyboardInterrupt as interrupt:
        attach_plan(interrupt, Front(met()).knee if met() else None)
        raise
    if not best:
        raise nearest_failure(failures)
    if not met():
        require_needs(min((x.state for x in best.values()), key=lambda plan: plan.shortfall))
    return Front(met())


def _solve_job(
    problem: Problem, control: Control, job: tuple[float, Options]
) -> Result | InfeasibleError:
    try:
        return solve_at(control, problem, *job)
    except InfeasibleError as error:  # another weight may yet do
        return error


def _default_weights(
    problem: Problem, n_points: int, options: Options, control: Control
) -> list[float]:
    n_points = checks.count("n_points", n_points, least=2, most=MAX_POINTS)
    part = control.part(control.seconds_left / 2)
    part.callback = None
    sensing = solve_at(part, problem, 0.0, Options(method="rl", seeds=options.seeds[:1])).plan
    return [0.0, *(natural_weight(sensing) * np.geomspace(LOWEST, HIGHEST, n_points - 1)).tolist()]


def _checked(weights: ArrayLike) -> list[float]:
    values = checks.floats("weights", weights).ravel()
    checks.count("the number of weights", len(values), most=MAX_POINTS)
    return np.unique(checks.one_each("weights", values, len(values))).tolist()
