"""Questions that take the search off its usual path, each with an answer worked out apart."""

from dataclasses import replace

import numpy as np
import pytest
from life_oracles import full_program
from scipy.spatial.distance import cdist

import wasn
from wasn import Needs, Nodes

FIELD = wasn.Region.rectangle(0, 0, 1000, 1000)
ROAD = wasn.Region.rectangle(0, 0, 1000, 20)
BATTERY = wasn.Battery(joules=1e9, idle_watts=0)
QUICK = {"effort": 0.02, "rng": 0}


def ranged(reach):
    return wasn.Radio(amplifier=1, max_range=reach)


def test_a_budget_on_power_keeps_a_need_for_life():
    problem = wasn.Problem(FIELD, n_sensors=10, n_sinks=1, radio=ranged(np.inf), battery=BATTERY)
    free = wasn.solve_within(problem, max_power=6e4, **QUICK).plan
    lasting = replace(problem, needs=Needs(min_lifetime=1.5 * free.lifetime))
    plan = wasn.solve_within(lasting, max_power=6e4, **QUICK).plan
    assert plan.power <= 6e4
    assert (1e9 / plan.sensor_power).min() >= 1.5 * free.lifetime


def test_planning_for_life_keeps_a_tight_cover():
    needs = Needs(cover=250)
    problem = wasn.Problem(
        FIELD, n_sensors=10, n_sinks=1, radio=ranged(np.inf), battery=BATTERY, needs=needs
    )
    first = wasn.solve(replace(problem, energy_weight=0), **QUICK).plan
    plan = wasn.solve_within(problem, min_lifetime=1.15 * first.lifetime, **QUICK).plan
    points = np.mgrid[0:1001:5, 0:1001:5].reshape(2, -1).T
    assert cdist(points, plan.sensors).min(axis=1).max() <= 250
    assert plan.lifetime >= 1.15 * first.lifetime


def test_gateways_are_added_for_life_under_a_cover():
    problem = wasn.Problem(
        FIELD, n_sensors=4, n_sinks=1, radio=ranged(np.inf), battery=BATTERY, sensor_rate=1
    )
    # The sensors stand 500 apart, so a link under 240 takes a gateway for each.
    needs = Needs(cover=354, min_lifetime=1e9 / 240**2)
    assert len(wasn.fewest_sinks(replace(problem, needs=needs), **QUICK).plan.sinks) == 4


def test_relays_shorten_a_route_with_too_many_hops():
    detour = [(90, 150), (130, 240), (220, 280), (300, 230), (340, 140), (280, 60)]
    problem = wasn.Problem(
        FIELD,
        n_sensors=6,
        n_sinks=1,
        radio=ranged(100),
        installed_sensors=detour,
        installed_sinks=[(100, 60)],
        needs=Needs(max_hops=4),
    )
    plan = wasn.fewest_relays(problem, **QUICK).plan
    assert (len(plan.relays), plan.hops.max() <= 4) == (1, True)


def test_gateways_on_sites_reach_a_sensor_behind_one_that_does_not_forward():
    sensors = Nodes([(100, 10), (190, 10), (280, 10)], forwards=[True, False, True])
    sites = [(10, 10), (370, 10), (900, 10)]
    problem = wasn.Problem(
        ROAD, n_sensors=3, n_sinks=1, radio=ranged(100), installed_sensors=sensors, sink_sites=sites
    )
    assert sorted(wasn.fewest_sinks(problem, **QUICK).plan.sinks[:, 0]) == [10, 370]
    anywhere = problem.changed(sink_sites=None, installed_sinks=[(10, 10)])
    assert len(wasn.fewest_sinks(anywhere, **QUICK).plan.sinks) == 2


def test_a_budget_buys_the_relays_that_serve_the_most():
    problem = wasn.Problem(
        ROAD,
        n_sensors=4,
        n_sinks=1,
        radio=ranged(100),
        installed_sensors=[(90, 10), (370, 10), (380, 10), (950, 10)],
        installed_sinks=[(0, 10)],
        prices=wasn.Prices(relay=40),
    )
    plan = wasn.cheapest(problem, 130, goal="served", **QUICK).plan
    assert (plan.price, plan.unserved) == (80, ("S4",))


def test_a_miss_of_the_share_served_names_who_is_left():
    problem = wasn.Problem(
        None,
        installed_sensors=[(100, 0), (200, 0), (0, 150), (40_000, 0)],
        installed_sinks=[(0, 0)],
        radio=wasn.Transceiver.lorawan("EU868"),
        sensor_rate=0.1,
        energy_weight=0,
        needs=Needs(served=0.9),
    )
    with pytest.raises(wasn.InfeasibleError, match="1 of 4") as raised:
        wasn.solve(problem, **QUICK)
    assert raised.value.plan.unserved == ("S4",)


def test_fewest_hops_with_unlike_radios_takes_the_long_link():
    radios = [ranged(100), ranged(250)]
    problem = wasn.Problem(ROAD, n_sensors=2, n_sinks=1, radio=radios)
    places = [(90, 10), (180, 10)], [(0, 10)]
    assert wasn.evaluate(problem, *places).hops.tolist() == [1, 2]
    assert wasn.evaluate(problem, *places, router="fewest-hops").hops.tolist() == [1, 1]


def test_a_large_network_gets_its_longest_life_from_a_few_links_at_a_time():
    rng = np.random.default_rng(0)
    problem = wasn.Problem(FIELD, n_sensors=260, n_sinks=6, radio=ranged(np.inf), battery=BATTERY)
    places = rng.uniform(0, 1000, (260, 2)), rng.uniform(0, 1000, (6, 2))
    plan = wasn.evaluate(problem, *places, router="lifetime")
    joules, idle = np.full(260, 1e9), np.zeros(260)
    longest = full_program(*places, problem.radio, plan.rates, joules, idle, second_stage=False)[0]
    assert plan.lifetime == pytest.approx(longest, rel=1e-6)
