"""Moving nodes, borders and routes for battery life."""

import math
from dataclasses import replace

import numpy as np
import pytest
import shapely
from fuzzing import seeds
from invariants import check_plan
from life_oracles import simulate_packets
from life_problems import FARM, PAPER, mixed_batteries, rerouted, rl_plan, supply_of
from numpy.testing import assert_allclose, assert_array_equal

import wasn

SMALL = replace(PAPER, n_sensors=12, n_sinks=2, energy_weight=0)
FEATURES = {
    "notched region": replace(
        SMALL, region=wasn.Region(shapely.box(0, 0, 10, 10) - shapely.box(3, 3, 7, 11))
    ),
    "raster": replace(
        SMALL, density=wasn.Density.raster([[1, 0, 5], [0, 2, 1], [9, 1, 0]], bounds=(0, 0, 10, 10))
    ),
    "allowed area": replace(SMALL, allowed=shapely.box(0, 0, 10, 10) - shapely.box(2, 2, 8, 8)),
    "masts and installed sensors": replace(
        SMALL, sink_sites=[(1, 1), (3, 6), (8, 4), (9, 9)], installed_sensors=[(1, 2), (11, 5)]
    ),
    "mains and unequal batteries": replace(SMALL, battery=mixed_batteries(12, 1, 0.01)),
    "timer, fixed power and range": FARM,
    "two slopes at map coordinates": replace(
        FARM,
        region=wasn.Region.rectangle(5e5, 5e6, 5e5 + 500, 5e6 + 500),
        installed_sinks=None,
        radio=wasn.Radio.first_order(max_range=140),
        sensor_rate=None,
        total_rate=5000,
    ),
}
QUICK = {"rng": 0, "effort": 0}


def longest(problem, max_uncertainty, **options):
    return wasn.solve_within(problem, max_uncertainty=max_uncertainty, goal="lifetime", **options)


def test_life_is_1_4_times_that_of_the_rl_plan_at_the_papers_setting():
    ratios = []
    for seed in seeds(3, at_length=10):
        baseline = rl_plan(PAPER, seed)
        plan = longest(PAPER, baseline.uncertainty, method="rl", rng=seed).plan
        check_plan(plan)
        assert plan.uncertainty <= baseline.uncertainty
        ratios.append(plan.lifetime / baseline.lifetime)
    assert np.median(ratios) >= 1.4

    cells = wasn.power_diagram(PAPER.region, plan.sensors, plan.cells.offsets)
    assert_allclose(cells.inertia, plan.cells.inertia, atol=1e-12)
    network = plan.sensors, plan.sinks, plan.routing.split.toarray(), PAPER.radio, cells.mass
    died, _ = simulate_packets(*network, *supply_of(PAPER), bits=5e-4)
    assert died == pytest.approx(plan.lifetime, rel=0.01)


@pytest.mark.parametrize("problem", FEATURES.values(), ids=FEATURES)
def test_both_goals_honour_every_feature(problem):
    budget = 1.2 * rl_plan(problem).uncertainty
    frugal = wasn.solve_within(problem, max_uncertainty=budget, **QUICK).plan
    plan = longest(problem, budget, **QUICK).plan
    check_plan(plan)
    assert plan.uncertainty <= budget
    assert plan.lifetime > 1.05 * rerouted(frugal, "lifetime").lifetime
    assert wasn.lifetime_gap(plan) < 1e-6

    lasting = wasn.solve_within(problem, min_lifetime=0.95 * plan.lifetime, **QUICK).plan
    check_plan(lasting)
    assert lasting.lifetime >= 0.95 * plan.lifetime
    assert lasting.uncertainty < 1.05 * budget


def test_one_sensor_has_a_closed_form():
    # H = 100/6 + x² when it stands x from the centre, toward the sink, and it draws (5 − x)².
    problem = replace(PAPER, n_sensors=1, n_sinks=1, installed_sinks=[(0, 5)])
    assert longest(problem, 100 / 6 + 4, **QUICK).plan.lifetime == pytest.approx(1 / 9, rel=2e-3)
    lasting = wasn.solve_within(problem, min_lifetime=1 / 9, **QUICK).plan
    assert lasting.uncertainty == pytest.approx(100 / 6 + 4, rel=2e-3)


def test_one_seed_gives_one_plan_for_any_workers():
    first, second = (longest(SMALL, 1.7, rng=3, effort=0.25, workers=w) for w in (1, 2))
    assert_array_equal(first.plan.sensors, second.plan.sensors)
    assert_array_equal(first.history, second.history)
    assert first.stop_reason == "effort"


def test_a_star_stays_a_star():
    plan = longest(SMALL, 1.7, router="one-hop", **QUICK).plan
    check_plan(plan)
    assert plan.hops.max() == 1


def test_without_batteries_the_busiest_radio_is_spared():
    bare = longest(replace(SMALL, battery=None), 1.7, **QUICK).plan
    assert bare.lifetime is None
    assert 1 / bare.sensor_power.max() == pytest.approx(longest(SMALL, 1.7, **QUICK).plan.lifetime)


def test_it_stops_when_no_plan_could_last_longer():
    result = longest(replace(SMALL, battery=wasn.Battery.mains()), 1.7, **QUICK)
    assert (result.stop_reason, result.plan.lifetime) == ("converged", math.inf)


def test_a_short_life_costs_no_sensing():
    plan = wasn.solve_within(SMALL, min_lifetime=1e-3, method="rl", rng=0).plan
    assert plan.uncertainty < 1.03 * rl_plan(SMALL).uncertainty


def test_a_life_costs_the_same_sensing_as_a_need_and_as_a_budget():
    life = 3 * rl_plan(SMALL).lifetime
    needy = replace(SMALL, needs=wasn.Needs(min_lifetime=life), energy_weight=None)
    free = replace(needy, needs=wasn.Needs())
    first, second = (wasn.solve_within(p, min_lifetime=life, **QUICK).plan for p in (needy, free))
    assert_array_equal(first.sensors, second.sensors)


def test_routes_that_last_longer_give_way_to_the_need_for_delivery():
    amps = {"transmit_amps": 0.03, "receive_amps": 0.01, "volts": 3}
    radio = wasn.Transceiver(
        modes=[("only", 0.05, -95, -95)],
        payload_bytes=12,
        frequency=868e6,
        transmit_power=0,
        relays=True,
        **amps,
    )
    nodes = [(870, 290), (600, 780), (720, 920), (860, 920)], [(30, 440)]
    problem = wasn.Problem(
        wasn.Region.rectangle(0, 0, 1000, 1000),
        n_sensors=4,
        n_sinks=1,
        installed_sensors=nodes[0],
        installed_sinks=nodes[1],
        radio=radio,
        channel=wasn.Channel(frequency=868e6, excess_db=0, margin_db=0, spread_db=4),
        sensor_rate=0.5,
        battery=wasn.Battery(joules=1e3, idle_watts=0),
        needs=wasn.Needs(delivery=0, tolerance=0),
    )
    tree, split = (wasn.evaluate(problem, *nodes, router=x) for x in ("cheapest", "lifetime"))
    delivery = (tree.delivery.min() + split.delivery.min()) / 2
    assert split.delivery.min() < delivery
    strict = replace(problem, needs=replace(problem.needs, delivery=delivery))
    plan = longest(strict, 1.1 * tree.uncertainty, **QUICK).plan
    assert plan.delivery.min() >= delivery
    assert tree.lifetime <= plan.lifetime < split.lifetime


def test_a_need_out_of_reach_is_not_blamed_on_the_budget():
    best = rl_plan(SMALL)
    needs = wasn.Needs(max_rms=best.rms_distance / 2)
    with pytest.raises(wasn.InfeasibleError, match="max_rms"):
        wasn.solve_within(replace(SMALL, needs=needs), max_power=best.power / 2, **QUICK)


@pytest.mark.parametrize(
    ("problem", "life", "message"),
    [
        (FARM, 1e9, r"emptied by idle draw alone in 9e\+08 s \(10,416\.7 days\)"),
        (FARM, 6e8, r"own reports, with no relaying, in 5\.2597\de\+08 s"),
        (
            replace(SMALL, n_sensors=1, n_sinks=1, installed_sinks=[(-2, 5)]),
            1,
            r"the longest life was 0\.25 s\. The radios draw too much",
        ),
    ],
)
def test_a_life_out_of_reach_says_why(problem, life, message):
    with pytest.raises(wasn.InfeasibleError, match=message):
        wasn.solve_within(problem, min_lifetime=life, **QUICK)


def test_bad_requests_are_refused():
    for battery in (None, wasn.Battery(joules=1)):
        with pytest.raises(ValueError, match="stated idle draw"):
            wasn.solve_within(replace(SMALL, battery=battery), min_lifetime=1)
    with pytest.raises(ValueError, match="at most 2,000 sensors"):
        wasn.solve_within(replace(SMALL, n_sensors=10**6), min_lifetime=1)
    with pytest.raises(ValueError, match="must be one of 'cheapest', 'lifetime', 'one-hop'"):
        longest(SMALL, 1.7, router="fewest-hops")
    with pytest.raises(wasn.InfeasibleError, match="the least was"):
        longest(SMALL, 0.1, **QUICK)


def raising_at_life(life, error):
    def callback(plan):
        if plan.problem.energy_weight is None and plan.lifetime >= life:
            raise error

    return callback


def test_a_callback_can_stop_it():
    result = wasn.solve_within(
        SMALL, min_lifetime=3, callback=raising_at_life(3, StopIteration), **QUICK
    )
    assert result.stop_reason == "callback"
    assert result.plan.lifetime >= 3


def test_a_stop_with_no_plan_in_the_budget_gives_the_nearest_figure():
    with pytest.raises(wasn.InfeasibleError, match=r"the least was 1\.4"):
        longest(SMALL, 0.1, callback=raising_at_life(0, StopIteration), **QUICK)


@pytest.mark.parametrize("life", [0, 3])
def test_an_interrupt_carries_a_plan_only_if_it_lasts(life):
    with pytest.raises(KeyboardInterrupt) as caught:
        wasn.solve_within(
            SMALL, min_lifetime=3, callback=raising_at_life(life, KeyboardInterrupt), **QUICK
        )
    plan = caught.value.plan
    assert plan.lifetime >= 3 if life else plan is None


def test_a_time_limit_ends_it_within_the_budget():
    result = longest(SMALL, 1.7, rng=0, time_limit=0.2)
    assert result.stop_reason == "time_limit"
    assert result.plan.uncertainty <= 1.7


@pytest.mark.parametrize(("cover", "sensor_rate", "times"), [(3.5, None, 3), (1.9, 0.05, 1.95)])
def test_a_cover_leaves_room_for_a_longer_life(cover, sensor_rate, times):
    """Only a fresh start reaches these lives. The second cover all but holds the sensors still."""
    battery, needs = wasn.Battery(joules=1, idle_watts=0), wasn.Needs(cover=cover)
    square, radio = wasn.Region.rectangle(0, 0, 10, 10), wasn.Radio(amplifier=1, receive=0.1)
    given = {"radio": radio, "battery": battery, "needs": needs, "sensor_rate": sensor_rate}
    problem = wasn.Problem(square, n_sensors=16, n_sinks=1, **given)
    sensing = wasn.solve(replace(problem, energy_weight=0), rng=0, effort=0.1).plan
    if sensor_rate is None:
        sensing = wasn.evaluate(problem, sensing.sensors, sensing.sinks, router="lifetime")
    life = times * sensing.lifetime
    plan = wasn.solve_within(problem, min_lifetime=life, rng=0, effort=0.3).plan
    assert plan.lifetime >= life
    assert plan.worst_distance <= cover
