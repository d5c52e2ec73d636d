"""Solves meet their needs, and checks tell the truth."""

import math
import pickle
from dataclasses import replace
from itertools import combinations

import need_oracles as oracle
import numpy as np
import pytest
import shapely
from channel_oracles import hilly_problem
from need_oracles import check_needs

import wasn
from wasn import Needs

SQUARE, ANY_RANGE = wasn.Region.rectangle(0, 0, 1, 1), wasn.Radio(amplifier=1)
QUICK = {"rng": 0, "effort": 0.05}


def square(n=9, m=2, reach=math.inf, **changes):
    radio, usual = wasn.Radio(amplifier=1, max_range=reach), {"energy_weight": 0}
    return wasn.Problem(SQUARE, n_sensors=n, n_sinks=m, radio=radio, **usual | changes)


def verdicts(plan):
    return {check.need: (check.achieved, check.met) for check in plan.checks}


def test_checks_of_a_chain_are_those_worked_out_by_hand():
    strip, radio = wasn.Region.rectangle(0, 0, 30, 8), wasn.Radio(amplifier=1, max_range=12)
    needs = Needs(cover=7, survive=1, max_hops=2, tolerance=0.5, max_rms=3)
    problem = wasn.Problem(strip, n_sensors=3, n_sinks=2, radio=radio, needs=needs)
    sensors = [(5, 4), (15, 4), (25, 4)]
    assert verdicts(wasn.evaluate(problem, sensors, [(0, 4), (0, 5)])) == {
        "cover": (pytest.approx(41**0.5), True),
        "survive": (0, False),
        "max_hops": (3, False),
        "tolerance": (pytest.approx(1), True),
        "max_rms": (pytest.approx((164 / 12) ** 0.5), False),
    }
    both_ends = wasn.evaluate(problem, sensors, [(0, 4), (30, 4)])
    assert [check.met for check in both_ends.checks] == [True, True, True, True, False]
    assert pickle.loads(pickle.dumps(both_ends)).checks == both_ends.checks
    loose = wasn.evaluate(replace(problem, needs=Needs(tolerance=1.5)), sensors, [(0, 4), (30, 4)])
    assert verdicts(loose) == {"tolerance": (pytest.approx(1), False)}


@pytest.mark.parametrize(
    "needs",
    [
        Needs(cover=0.2315),  # the best for nine is 0.2306, and a grid gives 0.2357
        Needs(cover=0.2, cover_share=0.953),
        Needs(survive=1),
        Needs(max_hops=1),
        Needs(tolerance=0.04),
        Needs(cover=0.24, survive=1, max_hops=2, tolerance=0.03),
    ],
    ids=repr,
)
def test_a_need_that_the_plain_plan_misses_is_met(needs):
    problem = square(reach=0.4 if needs.cover else 0.33, needs=needs)
    plain = wasn.solve(replace(problem, needs=None), **QUICK).plan
    with_needs = wasn.Plan(problem, plain.routing, plain.cells, plain.router)
    assert not all(check.met for check in with_needs.checks)
    check_needs(wasn.solve(problem, rng=0, effort=0.2).plan)


def test_needs_are_met_on_terrain_wherever_nodes_are_put():
    problem = hilly_problem(n_relays=1, needs=Needs(survive=1, tolerance=8, max_hops=3))
    problem = replace(problem, channel=replace(problem.channel, relay_height=6))
    plan, rng = wasn.solve(problem, method="rl", rng=0).plan, np.random.default_rng(0)
    check_needs(plan)
    nodes, used = oracle.nodes_of(plan), plan.routing.split.nonzero()
    for angles in rng.uniform(0, 7, (20, len(nodes))):
        moved = nodes + 7 * np.column_stack([np.cos(angles), np.sin(angles)])
        assert oracle.hearing(plan, moved)[used].all()


def test_a_plan_survives_six_decimals():
    field = wasn.Region(shapely.box(5, 52, 5.012, 52.008), crs="EPSG:4326")
    radio = wasn.Radio(amplifier=1, max_range=100)
    problem = wasn.Problem(field, n_sensors=30, n_sinks=1, radio=radio, energy_weight=0)
    plan = wasn.solve(problem, method="rl", rng=0).plan
    printed = field.from_lonlat(field.to_lonlat(oracle.nodes_of(plan)).round(6))
    assert np.count_nonzero(plan.links.length > 99.7) > 10
    assert oracle.hearing(plan, printed)[plan.routing.split.nonzero()].all()


def test_a_solve_changes_the_weight_for_its_sensing_and_its_life():
    battery = wasn.Battery(joules=1, idle_watts=0)
    free = wasn.solve(square(m=1, battery=battery), method="rl", rng=0).plan
    for weight, needs in (5, Needs(max_rms=0.15)), (0, Needs(min_lifetime=1.2 * free.lifetime)):
        problem = square(m=1, battery=battery, energy_weight=weight, needs=needs)
        plan = wasn.solve(problem, method="rl", rng=0).plan
        assert plan.problem == problem
        check_needs(plan)


def test_studies_hold_needs():
    problem = square(6, 2, 0.6, needs=Needs(cover=0.33, survive=1), energy_weight=None)
    battery, options = wasn.Battery(joules=1, idle_watts=0), {"method": "rl", "rng": 0}
    check_needs(wasn.solve_within(problem, max_power=9, **options).plan)
    for plan in wasn.tradeoff(problem, weights=[0, 3], **options).plans:
        check_needs(plan)
    lasting = replace(problem, battery=battery, n_relays=1, needs=Needs(cover=0.33, max_hops=2))
    check_needs(wasn.solve_within(lasting, min_lifetime=60, rng=0, effort=0.01).plan)


@pytest.mark.parametrize(("n", "record"), [(5, 0.326169), (12, 0.202282)])
def test_the_worst_distance_reaches_the_record(n, record):
    plan = wasn.solve(square(n, energy_weight=None), goal="worst-distance", rng=0, effort=0.5).plan
    assert oracle.worst_distance(SQUARE.geometry, plan.sensors) == pytest.approx(record, rel=2e-3)


def test_the_tip_of_a_spike_is_covered():
    spiked = shapely.Polygon([(0, 0), (1, 0), (1, 0.499), (1.6, 0.5), (1, 0.501), (1, 1), (0, 1)])
    problem = replace(square(14), region=wasn.Region(spiked))
    plan = wasn.solve(problem, goal="worst-distance", rng=0, effort=0.2).plan
    assert oracle.worst_distance(spiked, plan.sensors) < 0.2023  # 12 for the square, and 2 for it


def test_rounding_is_mended_on_a_channel():
    yard = wasn.Region(shapely.box(5, 52, 5.001, 52.0006), crs="EPSG:4326")
    radio = wasn.Transceiver.lora(transmit_power=0, sensitivity=-75)  # about 12 m
    problem = wasn.Problem(yard, n_sensors=12, n_sinks=1, radio=radio, energy_weight=0)
    for seed in range(3):
        plan = wasn.solve(
            replace(problem, channel=wasn.Channel(excess_db=12, margin_db=10)),
            method="rl",
            rng=seed,
        ).plan
        printed = yard.from_lonlat(yard.to_lonlat(oracle.nodes_of(plan)).round(6))
        assert oracle.hearing(plan, printed)[plan.routing.split.nonzero()].all()


def test_coverage_packs_discs_and_follows_the_density():
    plan = wasn.solve(square(5), goal="coverage", sensing_radius=0.2, **QUICK).plan
    assert plan.coverage(0.2) == pytest.approx(5 * math.pi * 0.04, rel=1e-4)
    density = wasn.Density.raster(np.pad([[9.0]], ((0, 4), (4, 0))) + 0.01, bounds=(0, 0, 1, 1))
    plan = wasn.solve(
        square(1, density=density), goal="coverage", sensing_radius=0.15, **QUICK
    ).plan
    assert plan.coverage(0.15) > 9 / 9.25


@pytest.mark.parametrize(
    ("goal", "figure"), [(None, "uncertainty"), ("worst-distance", "worst_distance")]
)
def test_sensors_on_sites_match_brute_force(goal, figure):
    sites = wasn.Nodes(np.random.default_rng(3).random((10, 2)), names=list("abcdefghij"))
    problem = square(3, 1, sensor_sites=sites)
    plan = wasn.solve(problem, goal=goal, **QUICK).plan
    check_needs(plan)
    each = (wasn.evaluate(problem, c, [(0, 0)]) for c in combinations(sites.positions, 3))
    best = min(each, key=lambda plan: getattr(plan, figure))
    assert sorted(plan.sensor_names) == list(best.sensor_names)


def test_a_relay_halves_a_link_and_draws_on_its_own_battery():
    ends = {"installed_sensors": [(0, 0.5)], "installed_sinks": [(1, 0.5)]}
    batteries = {"battery": wasn.Battery(joules=4, idle_watts=0)}
    batteries["relay_battery"] = wasn.Battery(joules=1, idle_watts=0)
    plan = wasn.solve(square(1, 1, n_relays=1, energy_weight=1, **ends, **batteries), **QUICK).plan
    assert plan.relays.tolist() == [pytest.approx([0.5, 0.5])]
    assert (plan.relay_names, len(plan.cells), plan.hops.tolist()) == (("R1",), 1, [2, 1])
    assert plan.sensor_lifetimes.tolist() == pytest.approx([16, 4])
    assert [failure.name for failure in wasn.failures(plan)] == ["S1", "R1", "G1"]


def test_a_miss_says_how_near_it_came_and_what_works():
    with pytest.raises(wasn.InfeasibleError, match=r"for 0.33, and the plan has 0.35.*5 sensors"):
        wasn.solve(square(4, needs=Needs(cover=0.33)), **QUICK)


def test_a_stop_ends_the_search_with_a_plan_that_meets_the_needs():
    def stop(plan):
        raise StopIteration

    result = wasn.solve(square(40), goal="worst-distance", effort=1e6, callback=stop, rng=0)
    assert result.stop_reason == "callback"
    assert result.n_evaluations < 100
    with pytest.raises(wasn.InfeasibleError, match="time_limit stopped"):
        wasn.solve(square(40, needs=Needs(cover=0.09)), time_limit=0.1, rng=0)


CORNER = shapely.box(0, 0, 0.2, 0.2)


@pytest.mark.parametrize(
    ("changes", "options", "cause"),
    [
        ({"n_sinks": 1, "needs": Needs(survive=1)}, {}, "at least 2 gateways"),
        ({"allowed": CORNER, "needs": Needs(cover=0.5)}, {}, "more than 0.5 from anywhere"),
        ({"allowed": CORNER, "needs": Needs(cover=0.5, cover_share=0.9)}, {}, "only 4..*% is"),
        (
            {"sensor_sites": np.eye(9, 2) + np.c_[:9, :9] / 99, "needs": Needs(cover=0.5)},
            {},
            "place",
        ),
        ({"needs": Needs(cover=0.1)}, {}, "at least 32 sensors"),
        (
            {"radio": wasn.Radio(amplifier=1, max_range=1), "needs": Needs(tolerance=0.5)},
            {},
            "leaves",
        ),
        ({"needs": Needs(cover=0.232)}, {"method": "lbf"}, "does not move nodes to meet"),
        ({"needs": Needs(max_hops=2)}, {"router": "lifetime"}, "cannot keep to max_hops"),
        ({"needs": Needs(min_lifetime=1)}, {}, "needs a battery"),
        ({"n_relays": 1}, {"router": "one-hop"}, "n_relays cannot"),
        ({"n_relays": 1}, {"method": "pso"}, "neither n_relays"),
        ({"sensor_sites": [(0, 0)]}, {}, "too few for 9 new sensors"),
        ({}, {"goal": "coverage"}, "needs a sensing_radius"),
        ({}, {"goal": "worst-distance", "method": "rl"}, "takes no method"),
    ],
)
def test_what_cannot_hold_is_refused_with_its_cause(changes, options, cause):
    with pytest.raises(ValueError, match=cause):
        wasn.solve(replace(square(), **changes), rng=0, **options)


def test_bad_needs_and_prices_are_refused():
    for make, cause in (
        (lambda: Needs(survive=2), "survive is 2"),
        (lambda: Needs(cover=1, cover_share=95), "at most 1"),
        (lambda: Needs(cover_share=0.5), "give cover"),
        (lambda: wasn.Prices(sensor=-1), "sensor_price must be"),
        (wasn.Prices, "at least one"),
    ):
        with pytest.raises(ValueError, match=cause):
            make()


def test_a_sensor_that_is_cut_off_leaves_the_others_their_tolerance():
    radio, needs = (
        wasn.Radio(amplifier=1, transmit=1e3, max_range=10),
        Needs(tolerance=1, served=0.6),
    )
    road = wasn.Region.rectangle(0, 0, 100, 10)
    problem = wasn.Problem(road, n_sensors=3, n_sinks=1, radio=radio, needs=needs)
    with pytest.warns(UserWarning, match="1 of 3 sensors are cut off"):
        plan = wasn.evaluate(problem, [(5, 5), (9.5, 5), (90, 5)], [(0, 5)])
    assert plan.hops.tolist() == [1, 2, 0]  # though one hop of 9.5 m is cheaper
    assert plan.checks[0].achieved == (10 - 5) / 2
    assert all(check.met for check in plan.checks)
