"""The routers that balance batteries, against the full linear program."""

import math
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from invariants import check_plan
from life_oracles import full_program
from life_problems import FARM, FIXED_POWER, PAPER, mixed_batteries, rerouted, rl_plan, supply_of
from numpy.testing import assert_allclose

import wasn
from wasn._core.life.flows import routes_from
from wasn._core.routes.graph import Graph

BALANCING = ["lifetime", "flow-augmentation"]
FIELD = replace(FARM, installed_sinks=None, radio=wasn.Radio.first_order(), sensor_rate=100)
CASES = {
    "paper": PAPER,
    "paper, 100 sensors": replace(PAPER, n_sensors=100, n_sinks=2),
    "free reception": replace(PAPER, radio=wasn.Radio(amplifier=1)),
    "fourth power": replace(PAPER, radio=wasn.Radio(amplifier=1, receive=0.1, exponent=4)),
    "empty cells": replace(PAPER, energy_weight=5),
    "SI": replace(FIELD, battery=wasn.Battery(joules=27_000, idle_watts=0)),
    "SI, 100 sensors": replace(FIELD, n_sensors=100, sensor_rate=None, total_rate=2000),
    "SI, idle rules": replace(FIELD, sensor_rate=0.3),
    "SI, mixed": replace(FIELD, battery=mixed_batteries(24, 9000, 2e-6)),
    "SI, some silent": replace(FIELD, sensor_rate=[0, 100, 300] * 8),
    "fixed power": replace(FARM, n_sensors=80, radio=replace(FIXED_POWER, max_range=170)),
}


def scattered(problem, seed, router):
    side, n = math.sqrt(problem.region.area), problem.n_sensors
    nodes = side * np.random.default_rng(seed).random((n + problem.n_sinks, 2))
    return wasn.evaluate(problem, nodes[:n], nodes[n:], router=router)


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("problem", CASES.values(), ids=CASES)
def test_lifetime_matches_the_full_program(problem, seed):
    plan = scattered(problem, seed, "lifetime")
    life, power = full_program(
        plan.sensors, plan.sinks, problem.radio, plan.rates, *supply_of(problem)
    )
    assert plan.lifetime == pytest.approx(life, rel=1e-6)
    assert plan.power <= power * (1 + 1e-5)
    split = plan.routing.split.toarray()[:, : problem.n_sensors]
    assert not np.linalg.matrix_power(split > 0, problem.n_sensors).any()
    assert 0 <= wasn.lifetime_gap(plan) < 1e-6
    cheapest = scattered(problem, seed, "cheapest")
    assert 1 + wasn.lifetime_gap(cheapest) == pytest.approx(life / cheapest.lifetime, rel=1e-6)


@pytest.mark.parametrize("router", BALANCING)
def test_the_routes_do_not_depend_on_units(router):
    plan = rerouted(rl_plan(PAPER), router)
    metres, joules, bits = 80, 1e-11 * 80**2, 1e-3
    problem = wasn.Problem(
        wasn.Region.rectangle(0, 0, 800, 800),
        n_sensors=40,
        n_sinks=4,
        radio=wasn.Radio(amplifier=1e-11, receive=0.1 * joules),
        total_rate=bits,
        energy_weight=0.25 * metres**2 / (joules * bits),
        battery=wasn.Battery(joules=27_000, idle_watts=0),
    )
    scaled = wasn.evaluate(problem, metres * plan.sensors, metres * plan.sinks, router=router)
    within = 1e-6 if router == "lifetime" else 1e-3
    assert scaled.lifetime == pytest.approx(plan.lifetime * 27_000 / (joules * bits), rel=within)


@pytest.mark.parametrize("seed", range(10))
def test_flow_augmentation_is_within_three_percent_at_the_papers_setting(seed):
    plan = rerouted(rl_plan(PAPER, seed), "flow-augmentation")
    check_plan(plan)
    nodes = plan.sensors, plan.sinks
    life, _ = full_program(*nodes, PAPER.radio, plan.rates, *supply_of(PAPER), second_stage=False)
    assert 0.97 * life <= plan.lifetime <= life * (1 + 1e-6)


@pytest.mark.parametrize("name", ["SI, mixed", "fixed power", "empty cells"])
def test_flow_augmentation_comes_close_with_other_hardware(name):
    plan = scattered(CASES[name], 0, "flow-augmentation")
    assert plan.lifetime > 0.95 * scattered(CASES[name], 0, "lifetime").lifetime


@pytest.mark.parametrize("router", BALANCING)
def test_without_batteries_they_count_as_equal(router):
    bare = scattered(replace(PAPER, battery=None), 0, router)
    assert bare.lifetime is None
    assert_allclose(bare.sensor_power, scattered(PAPER, 0, router).sensor_power)


@pytest.mark.parametrize("router", BALANCING)
@pytest.mark.parametrize(
    "change", [{"battery": wasn.Battery.mains()}, {"radio": wasn.Radio(amplifier=0)}]
)
def test_a_network_that_never_dies_takes_its_cheapest_routes(router, change):
    plan = scattered(replace(PAPER, **change), 0, router)
    assert plan.lifetime == math.inf
    assert plan.power == scattered(plan.problem, 0, "cheapest").power
    assert wasn.lifetime_gap(plan) == 0


@pytest.mark.parametrize("router", BALANCING)
def test_sensors_at_one_spot_do_not_loop(router):
    problem = replace(PAPER, n_sensors=6, n_sinks=1, radio=wasn.Radio(amplifier=1))
    plan = wasn.evaluate(problem, [(8, 8)] * 3 + [(4, 4)] * 3, [(4, 1)], router=router)
    check_plan(plan)
    assert plan.lifetime > 2 * rerouted(plan, "cheapest").lifetime


@pytest.mark.parametrize("router", BALANCING)
@pytest.mark.parametrize("problem", [replace(PAPER, n_sensors=12, n_sinks=1), FARM])
def test_they_work_inside_solve(problem, router):
    result = wasn.solve(problem, method="rl", router=router, rng=0)
    check_plan(result.plan)
    assert result.stop_reason in ("converged", "stalled")
    assert result.plan.cost == pytest.approx(result.history.min())
    assert wasn.lifetime_gap(result.plan) < (1e-6 if router == "lifetime" else 0.03)


def test_the_size_limit_is_stated():
    problem = replace(PAPER, n_sensors=2001)
    with pytest.raises(ValueError, match="at most 2,000 sensors, not 2,001"):
        scattered(problem, 0, "lifetime")
    with pytest.raises(ValueError, match="at most 2,000 sensors"):
        wasn.lifetime_gap(scattered(problem, 0, "cheapest"))


def test_a_gap_needs_every_sensor_connected():
    with pytest.warns(UserWarning, match="cut off"):
        plan = scattered(replace(FARM, radio=replace(FIXED_POWER, max_range=80)), 0, "lifetime")
    with pytest.raises(ValueError, match="is cut off"):
        wasn.lifetime_gap(plan)


def test_a_plain_solve_does_not_load_the_optimiser():
    code = "import sys, wasn; wasn.solve; print('scipy.optimize' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"


def test_a_sensor_with_no_flow_and_no_fallback_has_no_link():
    """Sensor 1 is cut off. With two links from sensor 0, there are as many links as sensors."""
    fallback, senders = Graph(4, np.int32([2, -1])), np.int32([0, 0])
    split = routes_from(senders, np.int32([2, 3]), np.array([1.0, 3.0]), fallback)
    assert (split.starts.tolist(), split.targets.tolist()) == ([0, 2, 2], [2, 3])
    assert split.throughput(np.array([4.0, 0.0])).tolist() == [4, 0, 1, 3]
    tree = routes_from(senders, np.int32([2, 3]), np.array([0.0, 3.0]), fallback)
    assert (tree.starts, tree.targets.tolist()) == (None, [3, -1])
