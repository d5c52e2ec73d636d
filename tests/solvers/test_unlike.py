"""Unlike sensors, exponents below 2, and link costs, goals and methods of the user's own."""

from dataclasses import replace

import numpy as np
import pytest
from fuzzing import fuzz
from hypothesis import given
from hypothesis import strategies as st
from invariants import check_descent, check_places
from layouts import paper_problem, shape_region
from numpy.testing import assert_allclose, assert_array_equal
from scipy.sparse.csgraph import dijkstra

import wasn

SMALL = paper_problem(n_sensors=10, n_sinks=2)
KINDS = [
    wasn.Radio(amplifier=1, receive=0.1),
    wasn.Radio(amplifier=0.3, receive=0.5, transmit=0.2, max_range=4),
    wasn.Radio(amplifier=0.5, exponent=3),
    wasn.Radio(amplifier=2, exponent=1.5),
]


def link_costs(plan):
    problem, n = plan.problem, len(plan.sensors)
    radios = problem.radio if isinstance(problem.radio, tuple) else [problem.radio] * n
    at = np.vstack([plan.sensors, plan.sinks])
    gains, costs = np.full(len(at), problem.receiver_gain or 1), np.full((len(at),) * 2, np.inf)
    for (i, j), d in np.ndenumerate(np.linalg.norm(plan.sensors[:, None] - at, axis=2)):
        if i != j and d <= radios[i].max_range:
            costs[i, j] = (
                radios[i].amplifier * d ** radios[i].exponent / gains[j] + radios[i].transmit
            )
            costs[i, j] += radios[j].receive if j < n else 0
    return costs


def uncertainty_on_a_grid(plan, side=500):
    points = (np.mgrid[:side, :side].reshape(2, -1).T + 0.5) * 10 / side
    squares = ((points[:, None] - plan.sensors) ** 2).sum(axis=2) * (
        plan.problem.sensing_weight or 1
    )
    return squares[np.arange(len(points)), (squares + plan.cells.offsets).argmin(axis=1)].mean()


@fuzz(12)
@given(
    st.integers(0, 2**32), st.sets(st.integers(0, 4), min_size=1), st.sampled_from(["rl", "search"])
)
def test_unlike_sensors_work_with_every_feature(tmp_path_factory, seed, chosen, method):
    rng = np.random.default_rng(seed)
    features = [
        ("radio", [KINDS[k] for k in rng.integers(rng.integers(1, 5), size=10)]),
        ("sensing_weight", rng.choice([1, 1.5, 4], 10)),
        ("receiver_gain", rng.choice([1, 3], 12)),
        ("sink_sites", rng.uniform(0, 10, (4, 2))),
        ("sensor_rate", 0.1),
    ]
    problem = replace(SMALL, **dict(features[k] for k in chosen))
    result = wasn.solve(problem, method=method, effort=0.02 if method == "search" else None, rng=0)
    plan, costs = result.plan, link_costs(result.plan)
    check_places(plan)
    assert (np.diff(result.history) <= 0).all()
    assert plan.cost == pytest.approx(result.history[-1], rel=1e-12)
    assert plan.cells.mass.sum() == pytest.approx(1, abs=1e-10)
    assert plan.uncertainty == pytest.approx(uncertainty_on_a_grid(plan), rel=2e-3)
    cheapest = dijkstra(
        np.where(costs < np.inf, costs + 1e-300, 0).T, indices=[10, 11], min_only=True
    )
    assert_allclose(plan.routing.path_cost, cheapest[:10], rtol=1e-9, atol=1e-7)
    assert plan.sensor_power.sum() == pytest.approx(plan.power)
    assert len(wasn.failures(plan)) == 12
    path = tmp_path_factory.mktemp("unlike") / "a.wasn"
    wasn.save(plan, path)
    assert (wasn.load(path).problem, wasn.load(path).cost) == (problem, plan.cost)


def test_one_sensor_stands_where_its_two_springs_balance():
    # η·(x − 5) + λ·(β/γ)·x = 0, for a sink at x = 0.
    unlike = {"sensing_weight": [3], "receiver_gain": [1, 4], "installed_sinks": [(0, 5)]}
    plan = wasn.solve(paper_problem(n_sensors=1, n_sinks=1, energy_weight=8, **unlike), rng=0).plan
    assert_allclose(plan.sensors, [(3, 5)], atol=1e-6)
    assert plan.cost == pytest.approx(3 * (100 / 6 + 4) + 8 * 9 / 4)
    assert 0.3 * plan.cost < wasn.lower_bound(plan.problem) <= plan.cost


def test_equal_weights_and_radios_give_the_plain_plan():
    plain = wasn.solve(SMALL, method="rl", rng=0).plan
    same = replace(SMALL, radio=[SMALL.radio] * 10, sensing_weight=[1] * 10, receiver_gain=1)
    assert_array_equal(wasn.solve(same, method="rl", rng=0).plan.sensors, plain.sensors)
    nearly = replace(
        SMALL, sensing_weight=1 + 1e-12 * np.arange(10), receiver_gain=1 + 1e-12 * np.arange(12)
    )
    assert wasn.solve(nearly, method="rl", rng=0).plan.cost == pytest.approx(plain.cost, rel=1e-5)


def test_the_search_swaps_unlike_sensors():
    # Two strips, of which the long one needs the better sensor. No descent crosses the gap.
    region = wasn.Region(
        wasn.Region.rectangle(0, 0, 4, 1).geometry | wasn.Region.rectangle(40, 0, 41, 1).geometry
    )
    problem = paper_problem(
        region=region, n_sensors=2, n_sinks=1, energy_weight=0, sensing_weight=[1, 2]
    )
    wrong = [(40.5, 0.5), (2, 0.5)], [(2, 0.5)]
    assert wasn.solve(problem, method="rl", init=wrong).plan.sensors[0, 0] > 40
    assert wasn.solve(problem, init=wrong, effort=0.2, rng=0).plan.sensors[0, 0] == pytest.approx(2)


def test_the_routers_that_balance_batteries_take_unlike_radios():
    problem = replace(
        SMALL, radio=[KINDS[0], KINDS[2]] * 5, battery=wasn.Battery(joules=1, idle_watts=0)
    )
    plan = wasn.solve(problem, method="rl", rng=0).plan
    longest, near = (
        wasn.evaluate(problem, plan.sensors, plan.sinks, router=r)
        for r in ("lifetime", "flow-augmentation")
    )
    assert plan.lifetime <= near.lifetime <= longest.lifetime * (1 + 1e-6)
    assert wasn.lifetime_gap(longest) < 1e-6
    assert (
        wasn.solve(problem, method="rl", router="lifetime", tol=1e-2, rng=0).plan.cost
        < 2 * plan.cost
    )
    life = 1.2 * longest.lifetime
    assert wasn.solve_within(problem, min_lifetime=life, effort=0.05, rng=0).plan.lifetime >= life


@pytest.mark.parametrize("max_range", [np.inf, 2.5])
def test_an_exponent_of_one_and_a_half(max_range):
    radio = wasn.Radio(amplifier=1, receive=0.1, exponent=1.5, max_range=max_range)
    check_descent(wasn.solve(replace(SMALL, radio=radio), effort=0.03, rng=0))
    # x − 5 + ¾·λ·√x = 0 at x = 4, for λ = 2/3.
    one = paper_problem(
        n_sensors=1, n_sinks=1, radio=radio, energy_weight=2 / 3, installed_sinks=[(0, 5)]
    )
    plan = wasn.solve(one, method="rl", tol=1e-13, rng=0).plan
    assert plan.sensors[0, 0] == pytest.approx(min(4, max_range), rel=2e-3)


def squares(a, b):
    return ((a - b) ** 2).sum(axis=1)


def test_a_function_for_the_papers_law_gives_the_papers_plan(tmp_path):
    own = wasn.solve(
        replace(SMALL, radio=wasn.Radio.function(squares, receive=0.1)), method="rl", rng=0
    ).plan
    assert own.cost == pytest.approx(wasn.solve(SMALL, method="rl", rng=0).plan.cost, rel=1e-4)
    with pytest.raises(ValueError, match="cannot be saved"):
        wasn.save(own, tmp_path / "a.wasn")
    assert not [*tmp_path.iterdir()]


def test_a_function_may_forbid_links():
    def short(a, b):
        return np.where(squares(a, b) <= 4, squares(a, b), np.inf)

    plan = wasn.solve(replace(SMALL, radio=wasn.Radio.function(short)), effort=0.05, rng=0).plan
    disc = wasn.solve(
        replace(SMALL, radio=wasn.Radio(amplifier=1, max_range=2)), effort=0.05, rng=0
    ).plan
    assert plan.links.length.max() <= 2
    assert plan.cost < 1.15 * disc.cost


def test_a_goal_of_ones_own_is_minimised():
    problem = paper_problem(
        region=shape_region("square", 1), n_sensors=1, n_sinks=1, energy_weight=None
    )
    result = wasn.solve(
        problem, goal=lambda plan: np.hypot(*plan.sensors[0] - (0.9, 0.2)) - 1, rng=0
    )
    assert_allclose(result.plan.sensors, [(0.9, 0.2)], atol=0.02)
    assert result.history[-1] == pytest.approx(-1, abs=0.02)
    with pytest.raises(ValueError, match="only solve takes one of yours"):
        wasn.tradeoff(problem, goal=len)


def test_a_method_may_take_init_and_return_a_plan():
    def star_from(problem, rng, init):
        return wasn.solve(problem, method="rl", router="one-hop", init=init).plan

    start = wasn.solve(SMALL, method="lbf", rng=0).plan
    plan, direct = (
        wasn.solve(SMALL, method=star_from, init=start).plan,
        star_from(SMALL, None, start),
    )
    assert (plan.router, plan.cost) == ("one-hop", pytest.approx(direct.cost))


@pytest.mark.parametrize(
    ("changes", "options", "message"),
    [
        ({"sensing_weight": [1, 2]}, {}, "sensing_weight must hold 10 values"),
        ({"sensing_weight": 0}, {}, "sensing_weight must be positive"),
        ({"receiver_gain": [1] * 10}, {}, "receiver_gain must hold 12 values"),
        ({"receiver_gain": -1}, {}, "receiver_gain must be positive"),
        ({"radio": KINDS}, {}, "radio must hold one for each of 10 sensors, not 4"),
        (
            {"radio": wasn.Radio.function(lambda a, b: a[:, 0] * np.nan)},
            {},
            "function must not return NaN",
        ),
        ({"radio": wasn.Radio.function(lambda a, b: -squares(a, b))}, {}, "or a negative cost"),
        ({"radio": wasn.Radio.function(lambda a, b: 1)}, {}, "one number for each of"),
        ({"radio": wasn.Transceiver.lora(), "receiver_gain": 2}, {}, "takes no receiver_gain"),
        ({}, {"goal": lambda plan: np.nan}, "the goal must return a finite number, not nan"),
    ],
)
def test_bad_input_is_named(changes, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        wasn.solve(replace(SMALL, **changes), rng=0, **options)
