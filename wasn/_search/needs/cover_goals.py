"""The searches for the least worst distance, and for the most coverage."""

import math
from itertools import chain

from ..._core.support.types import Floats
from ..control import WorkBudget
from ..model.goals import Coverage
from ..run import Run
from ..starts import sensors_on_sites
from .fitting import MARGINS, Fitting
from .hopping import WIDE_SHARE, hop, hop_near_best
from .penalty import Aim
from .pulls import GapPull
from .starts import Starts

HEXAGON = 0.55  # a little less than a hexagon's radius, over the root of its area
SEARCH_RADIUS = 0.95  # of the likely worst distance: low enough for every gap to push
NEAR_BEST = 0.98
LINK_MARGIN = 0.01


def least_worst_distance(fitting: Fitting, starts: Starts, run: Run, budget: WorkBudget) -> None:
    problem, base = run.problem, run.start()
    fitting.score = fitting.finder.worst
    fitting.offer(base)
    if problem.poles is not None and starts.n_free:
        free = slice(len(problem.nodes.installed("sensor")), problem.n_sensors)
        chosen = starts.covering.tightest(starts.covering.tree.query(base[free])[1])
        base[free] = problem.poles[chosen]
        if fitting.offer(base):
            return
    radius, positions = HEXAGON * math.sqrt(problem.region.area / problem.n_sensors), base
    for _ in range(3):
        positions = fitting.relaxed(positions, Aim(LINK_MARGIN, radius)).positions
        radius = SEARCH_RADIUS * fitting.likely_worst(positions, radius)
    fitting.offer(positions)

    def finish(positions: Floats) -> None:
        fitting.close_in(positions, radius)
        if not fitting.is_met:  # the links come first
            fitting.tighten(positions, None)

    fresh = chain([positions], starts.around(base, for_cover=True))
    hop(fitting, Aim(LINK_MARGIN, radius), fresh, finish, lambda: budget.share_used() / WIDE_SHARE)
    if fitting.is_met:
        radius = NEAR_BEST * fitting.rank[1]
        hop_near_best(fitting, Aim(MARGINS[2], radius), finish, budget.share_used)
    else:
        hop(fitting, Aim(LINK_MARGIN, radius), fresh, finish, budget.share_used)


def most_coverage(fitting: Fitting, starts: Starts, run: Run, budget: WorkBudget) -> None:
    problem, goal, base = run.problem, run.options.cover_goal, run.start()
    assert isinstance(goal, Coverage)
    pull = GapPull(problem, goal.radius, run.rng)
    fitting.score = lambda positions: max(pull(positions)[0], 0.0)
    fitting.offer(base)
    if problem.poles is not None and starts.n_free:
        base[: problem.n_sensors] = sensors_on_sites(
            problem, run.rng, run.control, radius=goal.radius, effort=run.options.start_effort
        )
        if fitting.offer(base):
            return

    def finish(positions: Floats) -> None:
        fitting.offer(positions)
        fitting.tighten(positions, pull)
        if not fitting.is_met:
            fitting.tighten(positions, None)

    def share_done() -> float:
        return math.inf if fitting.rank <= (0.0, 1e-9) else budget.share_used()

    fresh = chain([base], starts.around(base, for_cover=problem.density is None))
    hop(fitting, fitting.aim(MARGINS[0], pull), fresh, finish, share_done)
