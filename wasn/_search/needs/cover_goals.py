"""The searches for the least worst distance, and for the most coverage."""

import math
from itertools import chain

from ..._core.support.types import Floats
from ..._needs.cover import Cover, Uncovered
from ..._needs.need import Aim
from ..control import WorkBudget
from ..model.goals import Coverage
from ..run import Run
from ..starts import sensors_on_sites
from ..tuning import TUNING
from .descent import PenaltyDescent
from .hopping import WIDE_SHARE, hop, hop_near_best
from .starts import Starts

HEXAGON = 0.55  # a little less than a hexagon's radius, over the root of its area
SEARCH_RADIUS = 0.95  # of the likely worst distance: low enough for every gap to push
NEAR_BEST = 0.98
LINK_MARGIN = 0.01


def least_worst_distance(
    descent: PenaltyDescent, starts: Starts, run: Run, budget: WorkBudget
) -> None:
    problem, base = run.problem, run.start()
    descent.score = descent.gaps.finder.worst
    descent.offer(base)
    if problem.poles is not None and starts.n_free:
        free = slice(len(problem.installed("sensor")), problem.n_sensors)
        chosen = starts.covering.tightest(starts.covering.tree.query(base[free])[1])
        base[free] = problem.poles[chosen]
        if descent.offer(base):
            return
    radius, positions = HEXAGON * math.sqrt(problem.region.area / problem.n_sensors), base
    for _ in range(3):
        positions = descent.relaxed(positions, Aim(LINK_MARGIN, radius)).positions
        radius = SEARCH_RADIUS * descent.gaps.likely_worst(positions, radius)
    descent.offer(positions)

    def finish(positions: Floats) -> None:
        descent.close_in(positions, radius)
        if not descent.is_met:  # the links come first
            descent.tighten(positions, None)

    fresh = chain([positions], starts.around(base, [Cover(problem)]))
    hop(descent, Aim(LINK_MARGIN, radius), fresh, finish, lambda: budget.share_used() / WIDE_SHARE)
    if descent.is_met:
        radius = NEAR_BEST * descent.rank[1]
        hop_near_best(descent, Aim(TUNING.margins[2], radius), finish, budget.share_used)
    else:
        hop(descent, Aim(LINK_MARGIN, radius), fresh, finish, budget.share_used)


def most_coverage(descent: PenaltyDescent, starts: Starts, run: Run, budget: WorkBudget) -> None:
    problem, goal, base = run.problem, run.options.cover_goal, run.start()
    assert isinstance(goal, Coverage)
    pull = Uncovered(problem, goal.radius, run.rng)
    descent.score = lambda positions: max(pull(positions)[0], 0.0)
    descent.offer(base)
    if problem.poles is not None and starts.n_free:
        base[: problem.n_sensors] = sensors_on_sites(
            problem, run.rng, run.control, radius=goal.radius, effort=run.options.start_effort
        )
        if descent.offer(base):
            return

    def finish(positions: Floats) -> None:
        descent.offer(positions)
        descent.tighten(positions, pull)
        if not descent.is_met:
            descent.tighten(positions, None)

    def share_done() -> float:
        return math.inf if descent.rank <= (0.0, 1e-9) else budget.share_used()

    fresh = chain([base], starts.around(base, [Cover(problem)] * (problem.density is None)))
    hop(descent, descent.aim(TUNING.margins[0], pull), fresh, finish, share_done)
