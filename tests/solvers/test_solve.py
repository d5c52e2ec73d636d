import dataclasses
import pickle

import numpy as np
import pytest
import shapely
from invariants import check_descent, check_plan
from layouts import PAPER_RADIO, RADIOS, paper_problem
from numpy.testing import assert_allclose, assert_array_equal
from scipy.sparse.csgraph import shortest_path

import wasn

SMALL = paper_problem(n_sensors=12, n_sinks=2)


def halves(network):
    """Half of each sensor's data goes to each sink."""
    return np.c_[np.zeros((12, 12)), np.full((12, 2), 0.5)]


def test_split_routes_descend_to_their_closed_form():
    """Both sinks end at the middle, so this is the one-hop star: D = (H_N + b·H₁)/(1 + b)."""
    result = wasn.solve(SMALL, method="rl", router=halves, rng=0, tol=1e-12)
    check_descent(result)
    assert_allclose(result.plan.sinks, 5, atol=1e-4)
    spread = dataclasses.replace(SMALL, energy_weight=0)
    sensors = 5 + 1.25 * (result.plan.sensors - 5)
    least = wasn.evaluate(spread, sensors, result.plan.sinks).uncertainty
    assert result.plan.cost == pytest.approx((least + 0.25 * 100 / 6) / 1.25)


def test_a_router_that_raises_the_cost_gets_the_best_plan_seen_and_a_reason():
    networks = []

    def fickle(network):
        networks.append(network)
        return np.eye(14)[network.rng.integers(12, 14, 12)]

    result = wasn.solve(SMALL, method="rl", router=fickle, rng=0)
    assert result.stop_reason == "stalled"
    assert result.plan.cost == pytest.approx(result.history.min())
    assert result.history[-1] > result.plan.cost
    assert networks[0].routing is None
    assert_array_equal(networks[1].routing.sensors, networks[0].sensors)
    assert networks[0].rates.sum() == pytest.approx(1)


def test_a_routers_bad_answer_is_named():
    with pytest.raises(ValueError, match=r"router's answer.*cycle"):
        wasn.solve(SMALL, router=lambda network: np.eye(12, 14))


def test_fewest_hops_matches_breadth_first_search():
    problem = paper_problem(n_sensors=150, radio=RADIOS["short range"])
    nodes = np.random.default_rng(0).uniform(0, 8, (154, 2))
    plan = wasn.evaluate(problem, nodes[:150], nodes[150:], router="fewest-hops")
    in_range = np.linalg.norm(nodes[:, None] - nodes, axis=2) <= 1.7
    assert_array_equal(
        plan.hops, shortest_path(in_range, indices=range(150, 154)).min(axis=0)[:150]
    )


def test_an_own_method_is_scored_where_it_puts_the_nodes():
    nodes = np.random.default_rng(0).uniform(0, 10, (14, 2))
    nodes[0] = 0, 10
    result = wasn.solve(SMALL, method=lambda problem, rng: (nodes[:12], nodes[12:]))
    assert result.plan.cost == wasn.evaluate(SMALL, nodes[:12], nodes[12:]).cost
    assert (result.n_iter, result.stop_reason) == (0, "placed")


def test_power_cells_cost_less_than_voronoi_cells():
    plan = wasn.solve(paper_problem(), method="lbf", rng=0).plan
    assert_array_equal(plan.cells.offsets, 0)
    assert 0.9 < wasn.evaluate(plan.problem, plan.sensors, plan.sinks).cost / plan.cost < 0.99


def test_more_starts_never_do_worse():
    costs = [wasn.solve(SMALL, method="rl", rng=5, n_starts=k).plan.cost for k in (1, 4, 30)]
    assert costs[0] >= costs[1] >= costs[2] < costs[0]


@pytest.mark.parametrize("method", ["search", "rl", "rbf", "lbf", "cl"])
def test_every_method_keeps_to_a_tiny_allowed_area_and_the_masts(method):
    problem = paper_problem(
        allowed=shapely.box(2, 2, 2.001, 2.001),
        installed_sensors=[(20, 20)],
        installed_sinks=[(0, 0)],
        sink_sites=[(0, 0), (1, 1), (1, 1), (5, 12), (9, 9)],
    )
    check_plan(wasn.solve(problem, method=method, rng=0, time_limit=0.1).plan)


def test_a_single_sink_takes_the_best_mast():
    masts = np.random.default_rng(1).uniform(0, 10, (12, 2))
    problem = paper_problem(n_sensors=6, n_sinks=1, sink_sites=masts)
    each = [dataclasses.replace(problem, sink_sites=[mast]) for mast in masts]
    best = min(wasn.solve(one, rng=0, effort=0.1).plan.cost for one in each)
    assert wasn.solve(problem, rng=0).plan.cost == pytest.approx(best, rel=1e-4)


@pytest.mark.parametrize("router", ["cheapest", "one-hop", "fewest-hops"])
@pytest.mark.parametrize("amplifier", [0, 1])
def test_a_start_that_is_out_of_range_gets_connected(router, amplifier):
    radio = wasn.Radio(amplifier=amplifier, transmit=1, max_range=1.0)
    problem = paper_problem(radio=radio, installed_sinks=[(0, 0)])
    check_plan(wasn.solve(problem, method="rl", router=router, rng=0).plan)
    with pytest.raises(wasn.InfeasibleError, match="does not move nodes into range"):
        wasn.solve(problem, method="lbf", router=router, rng=0)


def test_an_unreachable_sensor_gets_counts_that_would_do():
    radio = wasn.Radio(amplifier=1, max_range=1.5)
    problem = paper_problem(
        n_sensors=3, n_sinks=1, radio=radio, installed_sensors=[(10, 5)], installed_sinks=[(0, 5)]
    )
    with pytest.raises(wasn.InfeasibleError, match="7 sensors or 2 sinks would do"):
        wasn.solve(problem, rng=0)
    check_plan(wasn.solve(dataclasses.replace(problem, n_sensors=7), rng=0).plan)


def test_evaluate_names_the_sensors_that_are_cut_off():
    nodes = wasn.Nodes([(5, 5), (9, 9), (9, 8)], names=["near", "far", "farther"])
    problem = paper_problem(
        n_sensors=3, n_sinks=1, radio=RADIOS["short range"], installed_sensors=nodes
    )
    with pytest.warns(UserWarning, match="2 of 3 sensors are cut off.*far, farther"):
        plan = wasn.evaluate(problem, nodes, [(5, 4)])
    assert plan.cut_off == ("far", "farther")
    assert plan.cells.mass.tolist() == [1, 0, 0]
    assert plan.cost == pytest.approx(100 / 6 + 0.25)
    with pytest.raises(wasn.InfeasibleError, match="3 of 3"):
        wasn.evaluate(problem, nodes, [(0, 0)])


def test_results_are_immutable_and_pickle():
    result = pickle.loads(pickle.dumps(wasn.solve(SMALL, method="rl", rng=0)))
    check_descent(result)
    plan = result.plan
    assert plan.problem == SMALL
    for array in (result.history, plan.sensors, plan.rates, plan.cells.mass, plan.flows.data):
        assert not array.flags.writeable
    with pytest.raises(AttributeError):
        plan.power = 0


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"method": "lloyd"}, ValueError, "method must be one of"),
        ({"router": 3}, TypeError, "router must be one of"),
        ({"method": "cl", "router": halves}, ValueError, "always routes in one hop"),
        ({"method": "rl", "effort": 2}, ValueError, "effort sets the work"),
        ({"method": lambda problem, rng: None}, TypeError, r"return \(sensors, sinks\)"),
        ({"n_starts": 0}, ValueError, "n_starts must be at least 1"),
        ({"tol": np.nan}, ValueError, "tol must be"),
        ({"max_iter": 2.5}, TypeError, "max_iter must be a whole number"),
        ({"workers": 0}, ValueError, "workers must be"),
        ({"time_limit": -1}, ValueError, "time_limit must be"),
        ({"rng": "seed"}, TypeError, "rng must be"),
        ({"callback": 1}, TypeError, "callback must be"),
        ({"init": ([(0, 0)], [(0, 0)])}, ValueError, "init: sensors holds 1 positions"),
    ],
)
def test_bad_options_are_named(options, error, message):
    with pytest.raises(error, match=message):
        wasn.solve(SMALL, **options)


@pytest.mark.parametrize("keyword", ["efort", "given_init", "seeds", "advises"])
def test_a_study_names_a_keyword_that_it_does_not_take(keyword):
    with pytest.raises(TypeError, match=f"takes no keyword '{keyword}'"):
        wasn.solve_within(SMALL, max_power=2, **{keyword: 1})


def test_what_serving_devices_would_ignore_is_refused():
    problem = wasn.Problem(
        None,
        installed_sensors=wasn.Nodes([(10, 0)] * 2, floors=[1, 2]),
        installed_sinks=wasn.Nodes([(0, 0)], floors=[1]),
        radio=wasn.Transceiver.lorawan(),
        channel=wasn.Channel(environment="indoor"),
    )
    assert not wasn.solve(problem).plan.unserved
    with pytest.raises(ValueError, match="a goal other than 'served'"):
        wasn.solve(problem, goal=lambda plan: plan.power)
    with pytest.raises(ValueError, match="sensing_radius goes with"):
        wasn.solve(problem, goal="served", sensing_radius=5)


def test_a_problem_with_no_weight_points_to_solve_within():
    with pytest.raises(ValueError, match="solve_within"):
        wasn.solve(wasn.Problem(SMALL.region, n_sensors=1, n_sinks=1, radio=PAPER_RADIO))


def test_a_router_that_cuts_a_sensor_off_is_named():
    def short(network):
        return wasn.route(network.sensors, network.sinks, wasn.Radio(amplifier=1, max_range=3))

    problem = paper_problem(n_sensors=2, n_sinks=1, installed_sensors=[(1, 1), (9, 9)])
    with pytest.warns(
        UserWarning, match="1 of 2 sensors are cut off, with no route from the router: S2"
    ):
        assert wasn.evaluate(problem, [(1, 1), (9, 9)], [(1, 2)], router=short).cut_off == ("S2",)
    with pytest.raises(wasn.InfeasibleError, match=r"\)\. The router leaves them without a route"):
        wasn.solve(problem, router=short, rng=0)


@pytest.mark.parametrize(
    "huge",
    [{"energy_weight": 1e300}, {"total_rate": 1e300}, {"radio": wasn.Radio(amplifier=1e307)}],
)
def test_costs_that_would_overflow_are_named(huge):
    with pytest.raises(ValueError, match=r"energy_weight .* traffic .* link .* past the limit"):
        wasn.solve(paper_problem(**huge))


def test_a_radio_whose_send_energy_is_overridden_is_followed():
    class Cubic(wasn.Radio):
        def send_energy(self, distance):
            return np.asarray(distance) ** 3

    own, law = (
        wasn.solve(
            paper_problem(n_sensors=4, n_sinks=1, radio=radio), method="rl", rng=0, tol=1e-9
        ).plan
        for radio in (Cubic(amplifier=1), wasn.Radio(amplifier=1, exponent=3))
    )
    assert (own.cost, own.power) == pytest.approx((law.cost, law.power), rel=1e-3)
