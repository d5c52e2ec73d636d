"""One question has one answer, however it is asked, and a miss is still an answer."""

import pickle
from dataclasses import replace

import need_oracles as oracle
import numpy as np
import pytest
from scipy import optimize, sparse
from scipy.sparse.csgraph import maximum_flow
from scipy.spatial.distance import cdist

import wasn
from wasn import Needs

KILOMETRE = wasn.Region.rectangle(0, 0, 1000, 1000)
LEVEL = wasn.Channel(excess_db=12, margin_db=10, spread_db=9)
POINTS = np.random.default_rng(0).uniform(0, 1000, (30, 2))


def ranged(reach, **changes):
    usual = {"n_sensors": 12, "n_sinks": 2, "energy_weight": 0}
    return wasn.Problem(
        KILOMETRE, radio=wasn.Radio(amplifier=1, max_range=reach), **usual | changes
    )


def on_lora(region, dbm, interval, **changes):
    usual = {"radio": wasn.Transceiver.lora(transmit_power=dbm), "sensor_rate": 96 / interval}
    return wasn.Problem(region, channel=LEVEL, energy_weight=0, **usual | changes)


def test_solve_reaches_a_life_that_the_budget_does():
    problem = ranged(np.inf, n_sinks=1, battery=wasn.Battery(joules=1e9, idle_watts=0))
    life = 4 * wasn.solve(problem, effort=0.05, rng=0).plan.lifetime
    within = wasn.solve_within(problem, min_lifetime=life, effort=0.05, rng=0).plan
    plan = wasn.solve(replace(problem, needs=Needs(min_lifetime=life)), effort=0.05, rng=0).plan
    assert plan.lifetime >= life
    assert plan.uncertainty <= 1.02 * within.uncertainty


def test_the_duty_cycle_is_weighed_during_the_search():
    problem = on_lora(KILOMETRE, -26, 11, n_sensors=25, n_sinks=1, needs=Needs(delivery=0))
    plan = wasn.solve(problem, effort=0.02, rng=0).plan
    split = plan.routing.split.toarray()
    packets = np.linalg.solve(np.eye(25) - split[:, :25].T, np.full(25, 1 / 11))
    assert (packets * plan.problem.radio.modes[0].airtime).max() <= 0.01
    oracle.check_needs(plan)


def carries(hears, n, most, dead):
    """Whether every living sensor's packet gets home, if each can send so many: a maximum flow."""
    alive = np.arange(len(hears)) != dead
    links = (hears & alive & alive[:, None])[:n]
    capacity = np.zeros((2 * n + 2,) * 2, dtype=np.int32)
    capacity[2 * n, :n] = 100 * alive[:n]
    capacity[np.arange(n), n + np.arange(n)] = int(100 * most)
    capacity[n : 2 * n, :n], capacity[n : 2 * n, -1] = (
        10**6 * links[:, :n],
        10**6 * links[:, n:].any(1),
    )
    return (
        maximum_flow(sparse.csr_array(capacity), 2 * n, 2 * n + 1).flow_value
        == 100 * alive[:n].sum()
    )


def test_spare_routes_must_carry_the_traffic():
    strip = wasn.Region.rectangle(0, 0, 3000, 40)
    problem = on_lora(strip, -8, 20, n_sensors=16, n_sinks=2, needs=Needs(survive=1))
    most = 0.01 * 20 / problem.radio.modes[0].airtime
    even = np.column_stack([np.linspace(90, 2910, 16), np.full(16, 20)])
    at_the_ends = wasn.evaluate(problem, even, [(0, 20), (3000, 20)])
    for plan, is_met in (at_the_ends, False), (wasn.solve(problem, effort=0.02, rng=0).plan, True):
        hears = oracle.hearing(plan)
        assert not oracle.weak_nodes(plan, hears)
        assert all(carries(hears, 16, most, dead) for dead in range(18)) == is_met
        assert plan.checks[0].met == is_met


def test_a_datasheet_radio_is_refused_traffic_that_cannot_fit():
    sheet = {"volts": 3, "transmit_amps": 0.02, "receive_amps": 0.01, "max_range": 600}
    radio = wasn.Radio.from_datasheet(bit_rate=1200, **sheet)
    problem = wasn.Problem(KILOMETRE, n_sensors=30, n_sinks=1, radio=radio, sensor_rate=256)
    with pytest.raises(wasn.InfeasibleError, match=r"6\.4 times the time"):
        wasn.solve(replace(problem, energy_weight=0))
    plan = wasn.fewest_sinks(problem, effort=0.02, rng=0).plan
    assert len(plan.sinks) == 7
    assert plan.sink_loads.max() <= 1200


def test_the_error_holds_the_nearest_plan():
    problem = ranged(90, n_sensors=30, installed_sensors=POINTS)
    with pytest.raises(wasn.InfeasibleError, match="sinks would do") as caught:
        wasn.solve(problem, rng=0, effort=0.02)
    nearest = pickle.loads(pickle.dumps(caught.value)).plan
    assert len(nearest.cut_off) == len(oracle.stranded(oracle.hearing(nearest), 30, 2)) < 28
    assert f"({len(nearest.cut_off)} of 30 sensors" in str(caught.value)


def test_hopeless_ranges_are_refused_by_proof():
    with pytest.raises(wasn.InfeasibleError, match="at least 6,") as caught:
        wasn.fewest_relays(ranged(0.5, n_sensors=30, n_sinks=1, installed_sensors=POINTS))
    assert caught.value.plan is None
    for needs in Needs(cover=170), Needs(max_rms=100):
        with pytest.raises(wasn.InfeasibleError, match="cannot spread out"):
            wasn.solve(ranged(1, needs=needs))


def test_two_hubs_that_save_a_relay_only_together_are_found():
    arms = np.array([(-1, 3**0.5), (-1, -(3**0.5))]) * 100 * 0.999
    ends = np.vstack([np.add(arms, (400.1, 500)), np.add(-arms, (599.9, 500))])
    problem = ranged(
        100, n_sensors=3, n_sinks=1, installed_sensors=ends[:3], installed_sinks=ends[3:]
    )
    assert len(wasn.fewest_relays(problem, rng=0, effort=0.02).plan.relays) == 7


@pytest.mark.parametrize("seed", range(2))
def test_sites_for_sharp_events_are_those_of_the_p_median(seed):
    rng = np.random.default_rng(0)
    points = (rng.uniform(100, 900, (8, 1, 2)) + rng.normal(0, 30, (8, 12, 2))).reshape(-1, 2)
    squares, n = cdist(points, points, "sqeuclidean"), len(points)
    served = sparse.hstack([sparse.kron(sparse.eye(n), np.ones(n)), np.zeros((n, n))])
    opened = sparse.hstack([sparse.eye(n * n), -sparse.kron(np.ones((n, 1)), sparse.eye(n))])
    count = np.append(np.zeros(n * n), np.ones(n))
    rows = [(served, 1, 1), (opened, -1, 0), (count, 12, 12)]
    least = optimize.milp(np.append(squares, np.zeros(n)), integrality=count, constraints=rows).fun
    density = wasn.Density.points(points, bandwidth=1)
    plan = wasn.solve(
        ranged(np.inf, sensor_sites=points, density=density), rng=seed, effort=0.2
    ).plan
    assert cdist(points, plan.sensors, "sqeuclidean").min(axis=1).sum() <= 1.003 * least


def test_redeploying_mends_a_need_within_the_limits():
    problem = ranged(400, n_relays=1, needs=Needs(cover=230))
    good = wasn.solve(problem, effort=0.05, rng=0).plan
    shifted = good.sensors + np.outer(np.arange(12) < 3, (0, 1)) * (500 - good.sensors) * 0.3
    built = wasn.evaluate(problem, shifted, good.sinks, relays=good.relays)
    assert not built.checks[0].met
    most = np.hypot(*(shifted - good.sensors).T).sum()
    plan = wasn.redeploy(built, max_total=most, max_moved=4, effort=0.05, rng=0).plan
    oracle.check_needs(plan)
    moves = np.hypot(*(plan.positions - built.positions).T)
    assert moves.sum() <= most and np.count_nonzero(moves) <= 4
    with pytest.raises(wasn.InfeasibleError, match="Allow more movement") as caught:
        wasn.redeploy(built, max_total=0.1, effort=0.02, rng=0)
    assert not caught.value.plan.checks[0].met


def test_sizing_gives_new_sensors_the_commonest_radio():
    short, long = (wasn.Radio(amplifier=1, max_range=reach) for reach in (300, 500))
    usual = {
        "n_sensors": 3,
        "n_sinks": 2,
        "installed_sensors": POINTS[:3],
        "needs": Needs(cover=300),
    }
    problem = wasn.Problem(KILOMETRE, radio=[short, long, long], **usual)
    plan = wasn.fewest_sensors(problem, effort=0.02, rng=0).plan
    assert plan.problem.radio == (short, *[long] * (len(plan.sensors) - 1))
    oracle.check_needs(plan)


@pytest.mark.parametrize("seed", range(2))
def test_a_count_that_sizing_finds_is_found_again(seed):
    problem = ranged(260, n_sinks=1, needs=Needs(cover=290))
    count = len(wasn.fewest_sensors(problem, rng=seed).plan.sensors)
    again = replace(problem, n_sensors=count, energy_weight=0.1)
    oracle.check_needs(wasn.solve(again, rng=seed, effort=0.01).plan)
