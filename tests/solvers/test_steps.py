"""Numerical steps of the search that have no public way in, each against an oracle."""

from dataclasses import replace

import numpy as np
import pytest
import shapely
from layouts import paper_problem
from life_problems import FARM, PAPER, mixed_batteries, rl_plan
from search_problems import FEATURES

import wasn
from wasn._core.routes.graph import Graph
from wasn._core.support.threads import Threads
from wasn._radio.links.graphs import split_of
from wasn._search.annealing.windows import WindowPicker
from wasn._search.descent import settle
from wasn._search.engine import Engine
from wasn._search.life.lagrangian import (
    Lagrangian,
    Multipliers,
    RelaxedPlan,
    SmoothModel,
    Stage,
    links_to_try,
)
from wasn._search.life.traffic import LinkSet
from wasn._search.model.model import Model
from wasn._search.quasi_newton import minimise

PROBLEMS = {
    "hole, raster and mains": replace(
        PAPER,
        region=wasn.Region(shapely.box(0, 0, 10, 10) - shapely.box(3, 3, 6, 5)),
        density=wasn.Density.raster([[1, 2], [5, 3]], bounds=(0, 0, 10, 10)),
        battery=mixed_batteries(40, 1, 0),
    ),
    "exponent 3": replace(PAPER, radio=wasn.Radio(amplifier=1, receive=0.1, exponent=3)),
    "timer, two slopes and range": replace(FARM, radio=wasn.Radio.first_order(max_range=120)),
}


@pytest.mark.parametrize("has_budget", [True, False])
@pytest.mark.parametrize("problem", PROBLEMS.values(), ids=PROBLEMS)
def test_the_gradient_for_life_is_that_of_its_cost(problem, has_budget):
    plan, rng, n = rl_plan(problem), np.random.default_rng(0), problem.n_sensors
    model, relaxed = Model.of(problem), RelaxedPlan.of(plan)
    links = links_to_try(relaxed, model.links.terms, np.ones(n), plan.rates, 0, relays=True)
    area = 30 * rng.normal(size=(model.places.in_area.sum(), 2))
    lagrangian = Lagrangian(
        smooth=SmoothModel(model, model.cells.for_sites(n, Threads()), links),
        relaxed=relaxed,
        length=plan.rms_distance,
        allowance=plan.supply.joules / plan.supply.joules.min() * plan.power / n,
        max_uncertainty=plan.uncertainty if has_budget else None,
        multipliers=Multipliers(plan.supply.on_battery * 1.0, 1.0, area),
        stage=Stage(1, 2),
    )
    shares = lagrangian.shares
    sizes = [area.size, n, 1, len(shares)]
    x = np.append(0.1 * rng.normal(size=sum(sizes[:3])), shares + 0.1)
    gradient = lagrangian.at(x)[1]
    for kind in range(4):
        step = 1e-6 * rng.normal(size=len(x)) * (np.repeat(range(4), sizes) == kind)
        rise = lagrangian.at(x + step)[0] - lagrangian.at(x - step)[0]
        assert gradient @ step == pytest.approx(rise / 2, rel=1e-3, abs=1e-11)


def test_the_minimiser_stops_at_a_bound():
    def rosenbrock(x):
        gap = x[1] - x[0] ** 2
        slope = [-400 * x[0] * gap - 2 * (1 - x[0]), 200 * gap]
        return 100 * gap**2 + (1 - x[0]) ** 2, np.array(slope)

    start = np.array([3.0, 2.0])
    assert minimise(rosenbrock, start, np.full(2, -np.inf), 200) == pytest.approx([1, 1])
    assert minimise(rosenbrock, start, np.array([2, -np.inf]), 200) == pytest.approx([2, 4])


def test_loops_and_dead_ends_are_taken_out_of_flows():
    # 0 → 1 → 2 → 0 is a loop, 3 is a dead end, and 4 is the sink.
    links = LinkSet(*np.array([[0, 0, 1, 1, 2, 2], [1, 4, 2, 3, 0, 4]], dtype=np.int32))
    star = Graph(5, np.full(4, 4, dtype=np.int32))
    split = split_of(links.routes(np.array([3, 3, 4, 1e-12, 2, 3]), star)).toarray()
    assert split.tolist() == [
        [0, 0.25, 0, 0, 0.75],
        [0, 0, 1, 0, 0],
        [0, 0, 0, 0, 1],
        [0, 0, 0, 0, 1],
    ]


@pytest.mark.parametrize("feature", FEATURES)
def test_a_gain_in_a_window_is_a_gain_for_the_whole(feature):
    problem = paper_problem(n_sensors=400, n_sinks=30, **FEATURES[feature])
    plan = wasn.solve(problem, method="rl", rng=0, tol=0.5).plan
    engine = Engine(Model.of(problem), Threads())
    whole = engine.evaluate(np.vstack([plan.sensors, plan.sinks]))
    windows = list(WindowPicker(engine, whole, 30).windows(np.random.default_rng(0)))
    assert len(windows) > 1
    for window in windows:
        local = Engine(window.model, Threads())
        start = local.evaluate(whole.positions[window.nodes])
        best, positions = settle(local, start, 1e-6, 100), whole.positions.copy()
        positions[window.nodes] = best.positions
        gain = whole.cost - engine.evaluate(positions).cost
        assert gain > 0.9 * (start.cost - best.cost) > 0
