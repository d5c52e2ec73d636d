"""The search, run on the nodes that are not pinned."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from ..._model.node_table import GROUPS
from ..._model.plan import Plan
from ..._search.at_weight import solve_under
from ..._search.control import Control
from ..._search.errors import InfeasibleError
from ..._search.options import checked_options
from ..._search.routers import router_of, within_hops
from ..._studies.budget import solve_within
from ..._studies.edits import as_installed, table_of
from ..._studies.walk import reordered

WORTHWHILE = 1e-6  # the least share of the cost that counts as a gain


class Improvement:
    """It lowers the cost D. A plan that was made for battery life keeps its life instead."""

    def __init__(self, plan: Plan, options: dict[str, Any], show: Callable[[Plan], None]) -> None:
        self.start = self.best = plan
        rows = as_installed(plan, only_pinned=True)
        held, groups = table_of(plan, rows), [GROUPS.index((row.kind, row.state)) for row in rows]
        if held.is_installed.all():
            raise ValueError("every node is pinned or installed, so nothing can move")
        self._order = np.argsort(groups[: len(plan.positions)], kind="stable")
        self._problem = replace(plan.problem, nodes=held.placed(None))
        self._life, life = plan.problem.needs.min_lifetime, plan.lifetime or math.inf
        if plan.problem.energy_weight is None and not plan.cut_off and life < math.inf:
            self._life = self._life or life
        self._options: dict[str, Any] = options | {
            "router": str(within_hops(router_of(plan)[0], plan.problem)),
            "init": tuple(held.positions(held.rows(kind)) for kind in ("sensor", "sink", "relay")),
            "callback": self._see,
            "progress": False,
        }
        self._show, self._is_stopped, self._control = show, False, Control()

    def run(self) -> None:
        """Leave the best plan found in `best`."""
        problem = replace(self._problem, energy_weight=self._problem.energy_weight or 0.0)
        try:
            if self._life is None:
                options, self._control = checked_options(problem, self._options)
                result = solve_under(self._control, problem, options)
            else:
                result = solve_within(self._problem, min_lifetime=self._life, **self._options)
        except InfeasibleError:
            if not self._is_stopped and self.best is self.start:
                raise
        else:
            self._offer(result.plan)

    def stop(self) -> None:
        """This is called from another thread."""
        self._is_stopped = True
        self._control.show(self.start)  # or a search that finds nothing would not hear of it

    def _see(self, plan: Plan) -> None:
        if self._is_stopped:
            raise StopIteration
        self._offer(plan)

    def _offer(self, found: Plan) -> None:
        (misses, cost), (least_misses, least_cost) = self._rank(found), self._rank(self.best)
        if (misses, cost * (1 + WORTHWHILE)) < (least_misses, least_cost):
            best = reordered(found, np.argsort(self._order), self.start.problem)
            self.best = best.told(self.start.scenario)
            self._show(self.best)

    def _rank(self, plan: Plan) -> tuple[tuple[float, ...], float]:
        is_short = self._life is not None and (plan.lifetime or 0) < self._life
        cost = plan.cost if self._life is None else plan.uncertainty
        return (len(plan.cut_off), bool(plan.overload), plan.shortfall, is_short), cost
