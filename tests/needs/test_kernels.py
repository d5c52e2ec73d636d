"""The pieces that needs are built from, against Shapely and brute force."""

from itertools import combinations

import need_oracles as oracle
import numpy as np
import pytest
import shapely
from layouts import SHAPES
from scipy import sparse
from scipy.spatial.distance import cdist

import wasn
from wasn._geo.gaps import GapFinder
from wasn._needs.connection import backbone_of
from wasn._needs.hops import tree_within_hops
from wasn._radio.links.topology import Topology
from wasn._search.control import Control
from wasn._search.sites.medians import best_sites
from wasn._search.sites.set_cover import set_cover


@pytest.mark.parametrize("corner", [0, 5e6])
@pytest.mark.parametrize("shape", SHAPES.values(), ids=SHAPES)
def test_gaps_match_shapely(shape, corner):
    rng, outline = np.random.default_rng(1), shapely.transform(shape, lambda xy: 100 * xy + corner)
    grid = np.mgrid[0:101:25, 0:101:25].reshape(2, -1).T  # whose borders meet the region's corners
    for sites in (rng.uniform(-20, 120, (n, 2)) for n in (1, 2, 9, 40)), [grid, grid[[0, 0, 7]]]:
        for sensors in (np.ascontiguousarray(some + corner, float) for some in sites):
            finder = GapFinder(wasn.Region(outline), len(sensors))
            assert finder.worst(sensors) == pytest.approx(oracle.worst_distance(outline, sensors))
            beyond = finder.beyond(sensors, 17.0).area.sum() / outline.area
            assert 1 - beyond == pytest.approx(oracle.covered_share(outline, sensors, 17), abs=2e-5)


def test_a_border_along_the_boundary_does_not_stretch_the_worst_distance():
    side, corner = 37.3, 5e6
    field = wasn.Region.rectangle(corner, corner, corner + side, corner + side)
    sensors = corner + side * np.array([(1.5, 1), (0.5, 1)])
    radio = wasn.Radio(amplifier=1)
    problem = wasn.Problem(field, n_sensors=2, n_sinks=1, radio=radio, energy_weight=0)
    plan = wasn.evaluate(problem, sensors, sensors[:1])
    assert plan.worst_distance == pytest.approx(side * np.hypot(0.5, 1))


@pytest.mark.parametrize("corner", [0, 5e6])
@pytest.mark.parametrize("angle", [0, 0.3])
def test_gaps_match_shapely_where_borders_run_along_the_boundary(angle, corner):
    turn = 37.3 * np.array([(np.cos(angle), np.sin(angle)), (-np.sin(angle), np.cos(angle))])
    for seed in range(25):
        rng = np.random.default_rng(seed)
        x, y = np.argwhere(rng.random((4, 4)) < 0.6).T
        squares = shapely.union_all(shapely.box(x, y, x + 1, y + 1))
        sites = rng.integers(-1, 10, (8, 2)) / 2
        region = wasn.Region(shapely.transform(squares, lambda xy: xy @ turn + corner))
        gaps = GapFinder(region, 8).beyond(sites @ turn + corner, 0.4 * 37.3)
        covered = 1 - gaps.area.sum() / region.area
        assert covered == pytest.approx(oracle.covered_share(squares, sites, 0.4), abs=2e-5)
        assert gaps.reach.max() / 37.3 == pytest.approx(oracle.worst_distance(squares, sites))


def test_the_slopes_of_gaps_match_differences():
    region, rng = wasn.Region(list(SHAPES.values())[-1]), np.random.default_rng(2)
    sensors, step, finder = (
        rng.random((12, 2)),
        1e-6 * rng.normal(size=(12, 2)),
        GapFinder(region, 12),
    )
    ahead, here, behind = (finder.beyond(sensors + k * step, 0.15) for k in (1, 0, -1))
    assert (ahead.area - behind.area).sum() / 2 == pytest.approx(-(here.rim * step).sum(), rel=1e-5)
    rise = (ahead.excess - behind.excess).sum() / 2
    assert rise == pytest.approx(-2 * (here.moment * step).sum(), rel=1e-5)


def networks(count):
    for seed in range(count):
        rng = np.random.default_rng(seed)
        n, n_relays, m = rng.integers(1, 12), rng.integers(4), rng.integers(2, 4)
        nodes, reach = rng.random((n + n_relays + m, 2)), rng.uniform(0.25, 0.6)
        links = wasn.Radio(amplifier=1, max_range=reach).link_model
        yield Topology(links, n, n + n_relays, True), nodes, cdist(nodes, nodes) <= reach, m


def test_one_pass_counts_what_each_death_strands():
    for topology, nodes, hears, m in networks(100):
        n, size = topology.n_sensors, len(nodes)
        before = set(oracle.stranded(hears, n, m))
        lost = [len(set(oracle.stranded(hears, n, m, dead)) - before) for dead in range(size)]
        assert topology.stranded(topology.all_working(nodes), size).tolist() == lost


def test_a_backbone_would_survive_and_works_whenever_the_network_does():
    verdicts = set()
    for topology, nodes, hears, m in networks(100):
        n, radio, needs = topology.n_sensors, wasn.Radio(amplifier=1), wasn.Needs(survive=1)
        square = wasn.Region.rectangle(0, 0, 1, 1)
        problem = wasn.Problem(square, n_sensors=n, n_sinks=m, radio=radio, needs=needs)
        backbone = backbone_of(topology, problem.all_needs, nodes)
        own = np.zeros(hears.shape, dtype=bool)
        own[tuple(backbone.pairs)] = True
        assert not any(oracle.stranded(own, n, m, dead) for dead in range(len(nodes)))
        weak = any(oracle.stranded(hears, n, m, dead) for dead in range(len(nodes)))
        verdicts.add(fails := bool(weak or oracle.stranded(hears, topology.n_senders, m)))
        assert bool(backbone.miss) == fails
    assert verdicts == {True, False}


def test_a_tree_keeps_to_its_hops_and_reaches_all_that_can_be():
    for topology, nodes, hears, m in networks(60):
        n, links = topology.n_senders, np.array(np.nonzero(hears & ~np.eye(len(hears), dtype=bool)))
        parents = tree_within_hops(links, cdist(nodes, nodes)[tuple(links)] ** 4, n, n + m, 2)
        can_reach = np.linalg.matrix_power(hears, 2)[:n, n:].any(axis=1)
        assert ((parents >= 0) == can_reach).all()
        assert (np.append(parents, [n] * m)[parents[can_reach]] >= n).all()


@pytest.mark.parametrize("times", [1, 2])
def test_a_set_cover_is_the_least_and_proves_it(times):
    for seed in range(8):
        covers = np.random.default_rng(seed).random((14, 11)) < 0.45
        choices = (some for k in range(12) for some in combinations(range(11), k))
        least = next((len(c) for c in choices if covers[:, c].sum(axis=1).min() >= times), None)
        found = set_cover(sparse.csc_array(covers), np.full(14, times), Control())
        assert (found and (len(found.chosen), found.bound)) == (least and (least, least))
        assert not found or covers[:, found.chosen].sum(axis=1).min() >= times


@pytest.mark.parametrize(("count", "n_fixed"), [(1, 0), (4, 0), (4, 2)])
def test_medians_match_brute_force(count, n_fixed):
    rng = np.random.default_rng(count)
    sites, points, weights = rng.random((15, 2)), rng.random((60, 2)), rng.random(60)
    squares, fixed = cdist(sites, points, "sqeuclidean"), list(range(n_fixed))
    choices = (fixed + list(c) for c in combinations(range(n_fixed, 15), count - n_fixed))
    best = min(choices, key=lambda chosen: squares[chosen].min(axis=0) @ weights)
    found = best_sites(sites, (points, weights), count, rng, Control(), n_fixed=n_fixed, effort=0.1)
    assert sorted(found) == best
