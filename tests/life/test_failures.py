"""The death of one node."""

import math
import pickle
from dataclasses import replace

import numpy as np
import oracles
import pytest
from life_problems import FARM, PAPER, mixed_batteries, rerouted, rl_plan

import wasn


def line(sensors=((1, 0), (2, 0), (3, 0)), **changes):
    radio = wasn.Radio(amplifier=0, transmit=2, receive=1, max_range=1.2)
    problem = wasn.Problem(
        wasn.Region.rectangle(0.5, -0.5, 3.5, 0.5),
        n_sensors=3,
        n_sinks=1,
        radio=radio,
        sensor_rate=1,
        battery=wasn.Battery(joules=90, idle_watts=1),
    )
    return wasn.evaluate(replace(problem, **changes), sensors, [(0, 0)])


def test_a_line_by_arithmetic():
    first, second, third, sink = pickle.loads(pickle.dumps(wasn.failures(line())))
    assert first == wasn.Failure(name="S1", cut_off=("S2", "S3"), uncertainty=math.inf, lifetime=0)
    assert (second.cut_off, second.lifetime) == (("S3",), 90 / 3)
    assert second.uncertainty == pytest.approx((2.5**3 + 0.5**3) / 9 + 1 / 12)
    assert (third.cut_off, third.lifetime) == ((), 90 / 6)
    assert (sink.name, sink.cut_off) == ("G1", ("S1", "S2", "S3"))


def test_traffic_by_mass_goes_to_the_neighbours():
    last = wasn.failures(line(sensor_rate=None, total_rate=3))[2]
    assert last.lifetime == pytest.approx(90 / (1 + 3 * 2 + 2 * 1))


def test_no_life_is_given_without_an_idle_draw():
    assert [failure.lifetime for failure in wasn.failures(line(battery=None))] == [None] * 4


def test_a_sensor_that_was_already_cut_off_is_not_blamed_on_others():
    with pytest.warns(UserWarning, match="cut off"):
        plan = line(sensors=[(1, 0), (2, 0), (3.4, 0)])
    found = wasn.failures(plan)
    assert [failure.cut_off for failure in found] == [("S2",), (), (), ("S1", "S2")]
    assert found[2].lifetime == plan.lifetime


@pytest.mark.parametrize("router", ["cheapest", "fewest-hops", "lifetime"])
def test_each_failure_is_the_plan_without_that_node(router):
    problem = replace(FARM, installed_sinks=None, battery=mixed_batteries(24, 9000, 1e-5))
    plan, n = rl_plan(problem, radio=wasn.Radio.first_order(max_range=112)), problem.n_sensors
    nodes, names, radio = (
        np.vstack([plan.sensors, plan.sinks]),
        plan.sensor_names,
        plan.problem.radio,
    )
    found = wasn.failures(plan, router=router)
    assert any(failure.cut_off for failure in found)
    for node, failure in enumerate(found):
        alive = np.delete(np.arange(len(nodes)), node)
        sensors, sinks = alive[alive < n], nodes[alive[alive >= n]]
        connected = np.isfinite(oracles.dijkstra(oracles.link_costs(nodes[sensors], sinks, radio)))
        assert failure.cut_off == tuple(names[i] for i in sensors[~connected])
        left = sensors[connected]
        batteries = [problem.battery[i] for i in left]
        smaller = replace(plan.problem, n_sensors=len(left), n_sinks=len(sinks), battery=batteries)
        expected = wasn.evaluate(smaller, nodes[left], sinks, router=router)
        assert failure.lifetime == pytest.approx(expected.lifetime)
        assert failure.uncertainty == pytest.approx(expected.uncertainty)


def test_split_routes_are_balanced_again():
    plan = rerouted(rl_plan(PAPER, n_sensors=8, n_sinks=1, energy_weight=0), "lifetime")
    assert wasn.failures(plan) == wasn.failures(plan, router="lifetime")
    assert wasn.failures(plan) != wasn.failures(plan, router="cheapest")


def test_in_a_star_only_sinks_matter():
    problem = replace(FARM, n_sinks=4, installed_sinks=None)
    plan = wasn.solve(problem, method="rl", router="one-hop", rng=0).plan
    found = wasn.failures(plan, router="one-hop")
    assert [bool(failure.cut_off) for failure in found] == [False] * 24 + [True] * 4


def test_limits_and_bad_arguments():
    def plan_of(n):
        nodes = 10 * np.random.default_rng(0).random((n + 4, 2))
        return wasn.evaluate(replace(PAPER, n_sensors=n), nodes[:n], nodes[n:])

    with pytest.raises(ValueError, match="at most 250 nodes with router='lifetime', not 251"):
        wasn.failures(plan_of(247), router="lifetime")
    with pytest.raises(ValueError, match="at most 2,500 nodes"):
        wasn.failures(plan_of(2497))
    with pytest.raises(ValueError, match="router must be one of"):
        wasn.failures(line(), router="best")
    with pytest.raises(TypeError, match=r"plan must be a wasn\.Plan"):
        wasn.failures(PAPER)
