import dataclasses

import numpy as np
import pytest
from invariants import check_descent, check_plan
from layouts import RADIOS, paper_problem
from numpy.testing import assert_array_equal
from search_problems import FEATURES

import wasn

BEST_KNOWN = {0: 0.41309, 0.25: 0.96177, 1: 1.85595, 3: 2.96746, 16: 3.94656}


def n_idle(plan):
    relays = plan.flows.sum(axis=0)[: len(plan.sensors)] > 0
    return np.count_nonzero((plan.cells.mass == 0) & ~relays)


@pytest.mark.parametrize("weight", BEST_KNOWN)
def test_the_search_nears_the_best_known_plan_with_no_idle_sensor(weight):
    results = [wasn.solve(paper_problem(energy_weight=weight), rng=seed) for seed in range(3)]
    assert np.median([result.plan.cost for result in results]) < 1.003 * BEST_KNOWN[weight]
    for result in results:
        check_descent(result)
        assert (n_idle(result.plan), result.stop_reason) == (0, "effort")


@pytest.mark.parametrize("weight", [1e3, 1e6, 1e12])
def test_at_a_very_large_weight_the_sensors_gather_at_a_quantizer_of_sinks(weight):
    """With one hop, D is (H₄₀ + λH₄)/(1 + λ) at best, and H₄ is 100/24."""
    cost = wasn.solve(paper_problem(energy_weight=weight), rng=0, effort=0.2).plan.cost
    assert cost == pytest.approx((0.413 + weight * 100 / 24) / (1 + weight), rel=2e-4)


def test_five_sinks_find_the_pattern_of_a_die_from_any_start():
    problem = paper_problem(n_sensors=60, n_sinks=5, energy_weight=6)
    for seed in range(3):
        sinks = wasn.solve(problem, rng=seed).plan.sinks
        assert np.hypot(*(sinks - 5).T).min() < 0.2


def test_a_large_search_beats_copies_of_the_best_small_plan():
    region = wasn.Region.rectangle(0, 0, 50, 50)
    problem = paper_problem(region=region, n_sensors=1000, n_sinks=100, energy_weight=3)
    result = wasn.solve(problem, rng=0)
    assert result.plan.cost < 2.99
    assert n_idle(result.plan) == 0


@pytest.mark.parametrize("n", [20, 160])
@pytest.mark.parametrize("feature", FEATURES)
def test_the_search_starts_from_rl_and_ends_better(feature, n):
    problem = paper_problem(n_sensors=n, n_sinks=n // 10, energy_weight=2, **FEATURES[feature])
    start, result = wasn.solve(problem, method="rl", rng=1), wasn.solve(problem, rng=1, effort=0.1)
    check_descent(result)
    assert_array_equal(result.history[: len(start.history)], start.history)
    assert result.plan.cost < start.plan.cost


@pytest.mark.parametrize(
    "unlike",
    [{"receiver_gain": [1, 2] * 67}, {"radio": [wasn.Radio(amplifier=k) for k in (1, 2)] * 65}],
    ids=["gains", "radios"],
)
def test_a_network_of_unlike_nodes_is_searched_by_windows(unlike):
    problem = paper_problem(n_sensors=130, **unlike)
    start, result = wasn.solve(problem, method="rl", rng=0), wasn.solve(problem, rng=0, effort=0.03)
    again = wasn.evaluate(problem, result.plan.sensors, result.plan.sinks)
    assert result.plan.cost == pytest.approx(again.cost)
    assert result.plan.cost < start.plan.cost


def test_unlike_sensors_that_all_stand_get_a_gateway_on_a_channel():
    sensors = [(100, 100), (300, 100), (200, 300)]
    problem = wasn.Problem(
        wasn.Region.rectangle(0, 0, 400, 400),
        n_sensors=3,
        n_sinks=1,
        installed_sensors=sensors,
        sensing_weight=[1, 2, 3],
        radio=wasn.Transceiver.lorawan(),
        sensor_rate=0.1,
        energy_weight=0,
    )
    plan = wasn.solve(problem, rng=0, effort=0.1).plan
    assert_array_equal(plan.sensors, sensors)
    assert plan.uncertainty == pytest.approx(wasn.evaluate(problem, sensors, [(0, 0)]).uncertainty)


def test_the_search_never_ends_worse_with_any_router():
    def greedy(network):
        """Each sensor sends to the nearest node that is nearer to the sink."""
        nodes = np.vstack([network.sensors, network.sinks])
        home = np.hypot(*(nodes - nodes[-1]).T)
        home[-1] = -1
        gaps = np.linalg.norm(network.sensors[:, None] - nodes, axis=2)
        return np.eye(len(nodes))[np.where(home < home[:-1, None], gaps, np.inf).argmin(axis=1)]

    problem = paper_problem(n_sensors=15, n_sinks=1, energy_weight=2)
    for router, radio in [(greedy, "paper"), ("fewest-hops", "short range"), ("one-hop", "paper")]:
        options = {"problem": dataclasses.replace(problem, radio=RADIOS[radio]), "router": router}
        plan = wasn.solve(**options, rng=0, effort=0.2).plan
        check_plan(plan)
        assert plan.cost <= wasn.solve(**options, method="rl", rng=0).plan.cost
        again = wasn.evaluate(**options, sensors=plan.sensors, sinks=plan.sinks)
        assert_array_equal(again.routing.next_hop, plan.routing.next_hop)


def test_a_time_limit_is_the_reason_to_stop():
    result = wasn.solve(paper_problem(), rng=0, time_limit=0.05)
    check_descent(result)
    assert result.stop_reason == "time_limit"


def test_a_callback_sees_each_better_plan_and_can_stop_the_search():
    problem, seen = paper_problem(energy_weight=3), []

    def stop_below_three(plan):
        seen.append(plan.cost)
        if plan.cost < 3:
            raise StopIteration

    result = wasn.solve(problem, rng=0, callback=stop_below_three)
    assert result.stop_reason == "callback"
    assert seen == pytest.approx(result.history[1:].tolist())
    assert seen[-2] >= 3 > result.plan.cost
