"""Draws the features in any combination, and checks one set of invariants on every plan."""

import warnings
from dataclasses import replace

import numpy as np
import pytest
import shapely
from fuzzing import fuzz
from hypothesis import event, given
from hypothesis import strategies as st
from invariants import check_descent, check_plan
from layouts import RADIOS, SHAPES
from need_oracles import check_needs
from numpy.testing import assert_array_equal

import wasn

ROUTERS = ["cheapest", "one-hop", "fewest-hops", "lifetime", "flow-augmentation"]


@st.composite
def problems(draw):
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    corner = np.array(draw(st.sampled_from([(0, 0), (5e5, 5e6)])))
    n, m = draw(st.integers(3, 14)), draw(st.integers(1, 3))

    def shape():
        return shapely.transform(
            SHAPES[draw(st.sampled_from(list(SHAPES)))], lambda xy: 5 * xy + corner
        )

    def points(count):
        return corner + rng.uniform(-0.3, 5.3, (count, 2))

    features = {
        "density": lambda: wasn.Density.raster(
            rng.random((5, 7)) * (rng.random((5, 7)) > 0.2), bounds=(*corner, *(corner + 5))
        ),
        "installed_sensors": lambda: points(2),
        "installed_sinks": lambda: points(1),
        "allowed": shape,
        "sink_sites": lambda: points(5),
        "sensor_rate": lambda: rng.random(n) / n,
    }
    return wasn.Problem(
        wasn.Region(shape()),
        n_sensors=n,
        n_sinks=m,
        radio=draw(st.sampled_from(list(RADIOS.values()))),
        energy_weight=draw(st.sampled_from([0.25, 0, 5])),
        battery=[
            wasn.Battery(joules=j, idle_watts=0.01) for j in [np.inf, *rng.uniform(50, 99, n - 1)]
        ],
        **{name: make() for name, make in features.items() if draw(st.booleans())},
    )


def solved(solve, problem, **options):
    try:
        return solve(problem, rng=0, **options)
    except wasn.InfeasibleError as error:
        assert "no connected plan" in str(error)
        assert problem.radio.max_range < np.inf
        event("not connected")
        return None


def check_saved(plan, folder):
    wasn.save(plan, folder / "plan.wasn", overwrite=True)
    again = wasn.load(folder / "plan.wasn")
    assert again.problem == plan.problem
    assert_array_equal(again.sensors, plan.sensors)
    figures = [(one.cost, one.lifetime or 0) for one in (again, plan)]
    assert figures[0] == pytest.approx(figures[1], rel=1e-10)


@pytest.mark.parametrize("method", ["search", "rl", "lbf", "rbf", "cl"])
def test_every_plan_is_sound(method, tmp_path):
    routers = {"cl": ["one-hop"], "rbf": ROUTERS[:3]}.get(method, ROUTERS)

    @fuzz(20)
    @given(problems(), st.sampled_from(routers))
    def check(problem, router):
        effort = 0.02 if method == "search" else None
        result = solved(wasn.solve, problem, method=method, router=router, effort=effort, tol=1e-4)
        if result:
            check_plan(result.plan)
            assert result.plan.cost == pytest.approx(result.history.min())
            if router in ROUTERS[:2]:
                check_descent(result)
            check_saved(result.plan, tmp_path)

    check()


def test_a_plan_for_life_is_sound_and_outlasts_its_start(tmp_path):
    @fuzz(10)
    @given(problems())
    def check(problem):
        if start := solved(wasn.solve, problem, method="rl"):
            limit = 1.01 * start.plan.uncertainty
            options = {"max_uncertainty": limit, "goal": "lifetime", "init": start.plan}
            plan = wasn.solve_within(problem, rng=0, effort=0.05, **options).plan
            check_plan(plan)
            assert plan.uncertainty <= limit
            assert plan.lifetime >= start.plan.lifetime * (1 - 1e-5)  # six digits tie
            check_saved(plan, tmp_path)

    check()


@pytest.mark.parametrize("method", ["search", "rl", "lbf", "rbf", "cl"])
def test_a_budget_that_solve_meets_never_does_worse(method):
    @fuzz(6)
    @given(
        problems(),
        st.sampled_from(ROUTERS[:2]),
        st.sampled_from(["power", "uncertainty"]),
        st.booleans(),
    )
    def check(problem, router, figure, knows_weight):
        options = {"method": method, "router": router, "tol": 1e-4}
        options |= {"effort": 0.01} if method == "search" else {}
        other = "power" if figure == "uncertainty" else "uncertainty"
        if (result := solved(wasn.solve, problem, **options)) and result.plan.power:
            if method in ("lbf", "rbf") and not knows_weight:  # they pick from the same placements
                problem = replace(problem, energy_weight=None)
            limit = {f"max_{figure}": getattr(result.plan, figure)}
            plan = wasn.solve_within(problem, rng=0, **limit, **options).plan
            check_plan(plan)
            assert getattr(plan, figure) <= getattr(result.plan, figure)
            assert getattr(plan, other) <= getattr(result.plan, other) * (1 + 1e-9)

    check()


def test_a_life_that_solve_reaches_costs_no_more_sensing():
    @fuzz(4)
    @given(problems())
    def check(problem):
        if start := solved(wasn.solve, problem, effort=0.01):
            plan = wasn.solve_within(
                problem, min_lifetime=start.plan.lifetime, rng=0, effort=0.01
            ).plan
            assert plan.lifetime >= start.plan.lifetime
            assert plan.uncertainty <= start.plan.uncertainty

    check()


@st.composite
def problems_with_needs(draw):
    problem, rng = draw(problems()), np.random.default_rng(draw(st.integers(0, 2**32)))
    x0, y0, x1, y1 = problem.region.geometry.bounds
    spacing = (problem.region.area / problem.n_sensors) ** 0.5
    needs = {
        "cover": 1.5 * spacing,
        "survive": 1,
        "max_hops": 2,
        "tolerance": 0.02,
        "max_rms": spacing,
        "min_lifetime": 30,
    }
    needs = {name: value for name, value in needs.items() if draw(st.booleans())}
    if "cover" in needs and draw(st.booleans()):
        needs |= {"cover": 0.7 * spacing, "cover_share": 0.7}
    features = {
        "n_relays": 2,
        "relay_battery": wasn.Battery(joules=200, idle_watts=0.02),
        "sensor_sites": rng.uniform((x0, y0), (x1, y1), (120, 2)),
        "sink_allowed": shapely.box(x0 - 1, y0 - 1, x1 + 1, y0 + 3),
        "prices": wasn.Prices(sensor=3, relay=1, sink=9),
    }
    features = {name: value for name, value in features.items() if draw(st.booleans())}
    return replace(
        problem,
        needs=wasn.Needs(**needs),
        n_sinks=max(problem.n_sinks, 1 + needs.get("survive", 0)),
        battery=problem.battery[-1],
        sink_sites=None if "sink_allowed" in features else problem.sink_sites,
        **features,
    )


def test_a_plan_meets_its_needs_or_there_is_none(tmp_path):
    was_met = []

    @fuzz(14)
    @given(problems_with_needs(), st.sampled_from([None, "worst-distance", "coverage"]))
    def check(problem, goal):
        radius = {"sensing_radius": 0.8} if goal == "coverage" else {}
        try:
            plan = wasn.solve(problem, goal=goal, rng=0, effort=0.01, tol=1e-4, **radius).plan
        except wasn.InfeasibleError as error:
            assert "meets the needs" in str(error) or "cover" in str(error)
            return
        check_needs(plan)
        check_saved(plan, tmp_path)
        was_met.append(plan)

    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "the best plan for the goal missed a need")
        check()
    assert len(was_met) >= 7


@st.composite
def problems_on_real_ground(draw):
    rng, side = np.random.default_rng(draw(st.integers(0, 2**32))), 400
    ground = {
        "terrain": wasn.Terrain(rng.normal(50, 3, (12, 12)), bounds=(-100, -100, 500, 500)),
        "walls": wasn.Walls([[(200, 0), (200, 300)], [(0, 150), (150, 150)]], loss_db=9),
    }
    needs = {"cover": 170, "survive": 1, "max_hops": 2, "tolerance": 2, "max_rms": 90}
    extras = {
        "n_relays": 2,
        "installed_sensors": rng.uniform(0, side, (2, 2)),
        "sensor_sites": rng.uniform(0, side, (80, 2)),
        "sink_sites": rng.uniform(0, side, (12, 2)),
    }
    ground, needs, extras = (
        {name: value for name, value in some.items() if draw(st.booleans())}
        for some in (ground, needs, extras)
    )
    return wasn.Problem(
        wasn.Region.rectangle(0, 0, side, side),
        n_sensors=draw(st.integers(6, 10)),
        n_sinks=2,
        radio=wasn.Transceiver.lora(
            transmit_power=-15, max_range=draw(st.sampled_from([np.inf, 170]))
        ),
        channel=wasn.Channel(environment="rural", margin_db=8, **ground),
        sensor_rate=0.1,
        energy_weight=0,
        needs=wasn.Needs(**needs),
        **extras,
    )


@st.composite
def problems_with_unlike_radios(draw):
    problem = draw(problems_with_needs())
    radios = [
        wasn.Radio(amplifier=1 + k % 2, max_range=3 + k % 3) for k in range(problem.n_sensors)
    ]
    return replace(problem, radio=radios)


@pytest.mark.parametrize("kind", [problems_on_real_ground, problems_with_unlike_radios])
def test_needs_hold_on_any_links_and_when_nodes_are_moved_back(kind, tmp_path):
    was_met = []

    @fuzz(7)
    @given(kind())
    def check(problem):
        try:
            plan = wasn.solve(problem, rng=0, effort=0.01, tol=1e-4).plan
        except wasn.InfeasibleError as error:
            assert error.plan is None or error.plan.shortfall
            return
        check_needs(plan)
        check_saved(plan, tmp_path)
        most = 0.05 * problem.region.area**0.5
        moved = wasn.redeploy(plan, max_each=most, rng=0, effort=0.01).plan
        check_needs(moved)
        assert np.hypot(*(moved.positions - plan.positions).T).max() <= most
        assert moved.cost <= plan.cost * (1 + 1e-9)
        was_met.append(plan)

    check()
    assert len(was_met) >= 4
