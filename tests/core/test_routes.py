import numpy as np
import oracles
import pytest
from layouts import PAPER_RADIO, PATTERNS, RADIOS, paper_problem
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.sparse.linalg import spsolve
from scipy.spatial import cKDTree

import wasn
from wasn._core.routes.router import Router
from wasn._core.support.threads import Threads


@pytest.mark.parametrize("radio", RADIOS.values(), ids=RADIOS)
@pytest.mark.parametrize("pattern", PATTERNS)
def test_path_costs_match_dijkstra(pattern, radio):
    rng = np.random.default_rng(len(pattern))
    for n, m in [(1, 1), (3, 7), (40, 4), (300, 1), (300, 20)]:
        nodes = 10 * PATTERNS[pattern](n + m, rng)
        expected = oracles.dijkstra(oracles.link_costs(nodes[:n], nodes[n:], radio))
        routing = wasn.route(nodes[:n], nodes[n:], radio)
        assert_allclose(routing.path_cost, expected, rtol=1e-12)
        assert_array_equal(routing.next_hop == -1, np.isinf(expected))


@pytest.mark.parametrize("radio", RADIOS.values(), ids=RADIOS)
@pytest.mark.parametrize("priced", [False, True])
def test_warm_routes_match_dijkstra(radio, priced):
    rng = np.random.default_rng(1)
    n, router, graph = 200, Router(200, 3, Threads()), None
    for pattern in PATTERNS.values():
        nodes = 10 * pattern(n + 3, rng)
        for step in (0, 0.01, 0.3):
            nodes = nodes + rng.normal(0, step, nodes.shape)
            prices = rng.random(n) ** 4 * (rng.random(n) > 0.2) if priced else None
            graph = router.route(nodes, radio.link_model.terms, graph, prices=prices)
            expected = oracles.dijkstra(oracles.link_costs(nodes[:n], nodes[n:], radio, prices))
            found = graph.path_costs(nodes, radio.link_model.terms, prices=prices)
            assert_allclose(found, expected, rtol=1e-12)
            assert_array_equal(router.path_costs, found)


@pytest.mark.parametrize("receive", [0, 1e-4, 0.1])
@pytest.mark.parametrize("pattern", ["random", "grid", "clusters", "circle"])
def test_no_sensor_of_a_large_network_has_a_cheaper_hop(pattern, receive):
    rng = np.random.default_rng(2)
    n, terms = 6000, wasn.Radio(amplifier=1, receive=receive).link_model.terms
    start = 10 * PATTERNS[pattern](n + 4, rng)
    nodes = start + rng.normal(0, 0.01, start.shape)
    trees = []
    for workers, vector_bits in [(1, 512), (3, 256), (2, 0)]:
        router = Router(n, 4, Threads(workers), vector_bits=vector_bits)
        trees.append(router.route(nodes, terms, router.route(start, terms)))
        assert_array_equal(trees[-1].targets, trees[0].targets)
    g = trees[0].path_costs(nodes, terms)
    lifted = cKDTree(np.c_[nodes, np.sqrt(np.r_[g + receive, np.zeros(4)])])
    best = lifted.query(np.c_[nodes[:n:10], np.zeros(n // 10)])[0] ** 2
    assert_allclose(g[::10], best, rtol=1e-12)


@pytest.mark.parametrize("radio", RADIOS.values(), ids=RADIOS)
@pytest.mark.parametrize("penalty", [0.0, 3.0])
def test_every_instruction_set_finds_the_same_routes(radio, penalty):
    rng, n = np.random.default_rng(5), 400
    start, nodes = 30 * rng.random((2, n + 2, 2))
    links = radio.link_model.with_terms(penalty=penalty)
    senders, targets = np.indices((n, n + 2))
    costs = links.send_energy(nodes, senders, targets) + radio.receive * (targets < n)
    for prices in None, rng.random(n):
        found = []
        for vector_bits in 512, 256, 0:
            router = Router(n, 2, Threads(), vector_bits=vector_bits)
            graph = router.route(nodes, links.terms, router.route(start, links.terms), None, prices)
            found.append(np.r_[graph.targets, router.path_costs])
            assert_array_equal(found[-1], found[0])
        if prices is None:
            assert_allclose(router.path_costs, oracles.dijkstra(costs), rtol=1e-12)


@pytest.mark.parametrize("pattern", PATTERNS)
def test_routes_do_not_depend_on_what_the_router_saw_before(pattern):
    rng, n, terms = np.random.default_rng(6), 1500, PAPER_RADIO.link_model.terms
    nodes, router, graph = 30 * PATTERNS[pattern](n + 2, rng), Router(n, 2, Threads()), None
    for step in 0, 0.3, 0.1, 0, 1e-6, 0, 1, 0.01:
        nodes = nodes + rng.normal(0, step, nodes.shape)
        graph = router.route(nodes, terms, graph)
        cold = Router(n, 2, Threads())
        cold.route(nodes, terms)
        assert_array_equal(router.path_costs, cold.path_costs)
        assert_array_equal(graph.path_costs(nodes, terms), cold.path_costs)


def evaluated(sensors, sinks, **options):
    problem = paper_problem(n_sensors=len(sensors), n_sinks=len(sinks))
    return wasn.evaluate(problem, sensors, sinks, **options)


def test_flows_and_hops_of_a_large_network_match_sparse_algebra():
    rng, n = np.random.default_rng(4), 9000
    nodes, rates = 100 * rng.random((n + 7, 2)), rng.random(n)
    plan = evaluated(nodes[:n], nodes[n:])
    loop = sparse.eye_array(n, format="csr") - plan.routing.split[:, :n]
    assert_allclose(plan.routing.flows_for(rates).sum(axis=1), spsolve(loop.T.tocsr(), rates))
    assert_allclose(plan.hops, spsolve(loop, np.ones(n)))


def test_without_relays_each_sensor_takes_its_nearest_sink():
    nodes = np.random.default_rng(3).random((2100, 2))
    routing = evaluated(nodes[:2000], nodes[2000:], router="one-hop").routing
    assert_array_equal(routing.next_hop, 2000 + cKDTree(nodes[2000:]).query(nodes[:2000])[1])


def test_tiny_link_costs_are_links():
    sensors = [(5e-5, 0), (1e-4, 0), (1.5e-4, 0)]
    assert_allclose(wasn.route(sensors, [(0, 0)], wasn.Radio(amplifier=1)).path_cost[2], 7.5e-9)


def test_ties_go_to_the_fewest_hops_and_then_the_lowest_index():
    free = wasn.Radio(amplifier=1)
    assert wasn.route([(0, 0)] * 40, [(1, 0), (-1, 0)], free).next_hop.tolist() == [40] * 40
    assert wasn.route([(2, 0), (1, 0), (1, 0)], [(0, 0)], free).next_hop.tolist() == [1, 3, 3]


def test_a_fixed_power_radio_prefers_the_shorter_of_equal_links():
    routing = wasn.route([(0, 0)], [(1.9, 0), (0.5, 0)], RADIOS["fixed power"])
    assert routing.next_hop.tolist() == [2]
