"""The fewest and the cheapest nodes, where the answer is known."""

from dataclasses import replace
from itertools import combinations

import need_oracles as oracle
import numpy as np
import pytest
from need_oracles import check_needs
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial.distance import cdist

import wasn
from wasn import Needs, Prices

FIELD, RADIO = wasn.Region.rectangle(-500, -500, 1000, 1000), wasn.Radio(amplifier=1, max_range=100)
CORNERS = 499 * np.array([(1, 0), (-0.5, 0.75**0.5), (-0.5, -(0.75**0.5))])
QUICK = {"rng": 0, "effort": 0.02}


def installed(sensors, sinks=(), **changes):
    nodes = {"installed_sensors": sensors, "installed_sinks": sinks}
    counts = {"n_sensors": len(sensors), "n_sinks": max(len(sinks), 1)}
    return wasn.Problem(FIELD, radio=RADIO, **counts | nodes | changes)


@pytest.mark.parametrize(
    ("problem", "enough"),
    [
        (installed([(0, 0)], [(950, 0)]), 9),
        (installed(CORNERS[:2], CORNERS[2:]), 13),
        (installed([(0, 0)], [(950, 0), (950, 1)], needs=Needs(survive=1)), 18),
        (installed([(0, 0)], [(950, 0)], needs=Needs(tolerance=5)), 10),
        (installed([(0, 0)], [(50, 0)]), 0),
    ],
)
def test_the_fewest_relays(problem, enough):
    plan = wasn.fewest_relays(problem, **QUICK).plan
    check_needs(plan)
    assert len(plan.relays) == enough


@pytest.mark.parametrize("seed", range(3))
def test_relays_are_never_more_than_on_a_spanning_tree(seed):
    nodes = np.random.default_rng(seed).uniform(0, 900, (9, 2))
    plan = wasn.fewest_relays(installed(nodes[1:], nodes[:1]), rng=0, effort=0.001).plan
    check_needs(plan)
    assert len(plan.relays) <= np.sum(minimum_spanning_tree(cdist(nodes, nodes)).data // 100)


@pytest.mark.parametrize("survive", [0, 1])
@pytest.mark.parametrize("router", ["cheapest", "one-hop"])
def test_the_fewest_sinks_on_masts_match_brute_force(router, survive):
    rng = np.random.default_rng(5)
    sensors = rng.uniform(40, 220, (9, 2))
    masts = np.mgrid[50:211:80, 50:211:80].reshape(2, -1).T
    problem = installed(sensors, sink_sites=masts, needs=Needs(survive=survive))

    def will_do(sinks):
        nodes = np.vstack([sensors, *sinks])
        hears = cdist(nodes, nodes) <= 100
        hears[:9, :9] &= router == "cheapest"
        deaths = range(len(nodes)) if survive else [None]
        return not any(oracle.stranded(hears, 9, len(sinks), dead) for dead in deaths)

    result = wasn.fewest_sinks(problem, router=router, **QUICK)
    check_needs(result.plan)
    count = len(result.plan.sinks)
    assert result.fewest_possible == count
    assert not any(map(will_do, combinations(masts, count - 1)))


def test_the_fewest_sensors_for_a_radius():
    square, radio = wasn.Region.rectangle(0, 0, 1, 1), wasn.Radio(amplifier=1)
    problem = wasn.Problem(square, n_sensors=1, n_sinks=1, radio=radio, needs=Needs(cover=0.205))
    plan = wasn.fewest_sensors(problem, rng=0).plan
    check_needs(plan)
    assert len(plan.sensors) == 12  # the best known radius for 11 is 0.2125

    sites = np.random.default_rng(1).random((12, 2))
    result = wasn.fewest_sensors(
        replace(problem, sensor_sites=sites, needs=Needs(cover=0.5)), **QUICK
    )
    check_needs(result.plan)
    count = len(result.plan.sensors)
    assert result.fewest_possible == count
    fewer = (np.array(some) for some in combinations(sites, count - 1))
    assert min(oracle.worst_distance(square.geometry, some) for some in fewer) > 0.5


@pytest.mark.parametrize(
    ("prices", "mix"),
    [  # Three sensors, 250, 540 and 930 along a line from a sink: the gaps take 2, 2 and 3 relays.
        (Prices(relay=10, sink=100), (3, 7, 1)),
        (Prices(relay=10, sink=25), (3, 1, 3)),
        (Prices(sensor=9, relay=10, sink=100), (10, 0, 1)),
        (Prices(relay=10, sink=5), (3, 0, 4)),
    ],
)
def test_the_cheapest_mix(prices, mix):
    problem = installed([(250, 0), (540, 0), (930, 0)], [(0, 0)], prices=prices)
    plan = wasn.cheapest(problem, rng=0, effort=0.005).plan
    check_needs(plan)
    least = np.dot(np.subtract(mix, (3, 0, 1)), [prices.sensor or 0, prices.relay, prices.sink])
    assert plan.price == least


def test_a_budget_buys_the_best_sensing():
    square, prices = wasn.Region.rectangle(0, 0, 1, 1), Prices(sensor=10, sink=25)
    problem = wasn.Problem(
        square, n_sensors=1, n_sinks=1, radio=wasn.Radio(amplifier=1), prices=prices
    )
    plan = wasn.cheapest(problem, budget=69, **QUICK).plan
    assert (plan.price, plan.uncertainty) == (65, pytest.approx(1 / 24, rel=1e-4))
    with pytest.raises(wasn.InfeasibleError, match=r"budget is 30, .* cost 35"):
        wasn.cheapest(problem, budget=30)
    with pytest.raises(ValueError, match="give prices"):
        wasn.cheapest(replace(problem, prices=None))


def test_a_budget_pays_the_lines_of_a_kind_that_has_no_price():
    quote = wasn.Quote(lines=[("Mast", 30, "sink")])
    given = {"radio": wasn.Radio(amplifier=1), "prices": Prices(sensor=10), "quote": quote}
    plan = wasn.cheapest(wasn.Problem(FIELD, n_sensors=1, n_sinks=1, **given), 69, **QUICK).plan
    assert (len(plan.sensors), plan.price) == (3, 60)


SHEET = {"volts": 3, "transmit_amps": 0.02, "receive_amps": 0.01, "max_range": 600}
SLOW = wasn.Radio.from_datasheet(bit_rate=1200, **SHEET)


@pytest.mark.parametrize(
    "traffic",
    [  # At the count given, these would overload the gateway, and pass the duty cycle.
        {"n_sensors": 200, "sensor_rate": 10, "radio": SLOW},
        {"n_sensors": 1, "total_rate": 50, "radio": wasn.Transceiver.lorawan()},
    ],
)
def test_the_count_given_does_not_bear_on_the_fewest_sensors(traffic):
    square, needs = wasn.Region.rectangle(0, 0, 500, 500), Needs(cover=200, delivery=0)
    plan = wasn.fewest_sensors(
        wasn.Problem(square, n_sinks=1, needs=needs, **traffic), **QUICK
    ).plan
    assert len(plan.sensors) == 4  # three cover a square to 0.504 of its side


@pytest.mark.parametrize("n_installed", [0, 2])
def test_the_proof_of_too_few_relays_follows_the_spanning_tree(n_installed):
    nodes = np.random.default_rng(n_installed).uniform(0, 900, (12, 2))
    lengths = cdist(nodes, nodes)
    lengths[:n_installed, :n_installed] = 1e-6  # the sinks count as one
    tree = np.sort(minimum_spanning_tree(lengths).data)
    least = int(0.824 * tree[:-1].sum() / 0.1) + 1  # a second root saves the longest link
    problem = installed(nodes[n_installed:], nodes[:n_installed], n_sinks=max(n_installed, 1) + 1)
    with pytest.raises(wasn.InfeasibleError, match=f"at least {least:,} sensors and relays"):
        wasn.fewest_relays(replace(problem, radio=wasn.Radio(amplifier=1, max_range=0.1)))
