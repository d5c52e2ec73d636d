"""Plans with a transceiver, scored by oracles that share no code with the solver."""

import pickle
import warnings
from dataclasses import replace

import channel_oracles as oracle
import numpy as np
import pytest
import shapely
from channel_oracles import MESH, STAR, check_plan_on_channel, hilly_problem
from fuzzing import fuzz
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.sparse.csgraph import dijkstra
from sites import shared_data
from terrains import places

import wasn

pytestmark = pytest.mark.filterwarnings("ignore:.*cut off")

QUICK = {"rng": 0, "effort": 0.03}
ROUTERS = ["cheapest", "one-hop", "fewest-hops", "lifetime", "flow-augmentation"]


@pytest.mark.parametrize(("radio", "n"), [(MESH, 40), (STAR, 40), (MESH, 320)])
def test_routes_are_the_cheapest_of_all(radio, n):
    problem = hilly_problem(radio, n_sensors=n)
    at = places(problem.channel.terrain, n + 2, np.random.default_rng(1))
    plan = wasn.evaluate(problem, at[:n], at[n:])
    costs = np.vstack([oracle.link_costs(plan), np.full((2, n + 2), np.inf)])
    expected = dijkstra(np.where(costs < np.inf, costs, 0).T, indices=[n, n + 1], min_only=True)
    assert_allclose(plan.routing.path_cost, expected[:n], rtol=1e-12)
    assert len(np.unique(costs)) > 3
    again = wasn.route(at[:n], at[n:], radio, channel=problem.channel)
    assert_array_equal(again.next_hop, plan.routing.next_hop)


@st.composite
def problems(draw):
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    problem = hilly_problem(draw(st.sampled_from([MESH, STAR])), draw(st.integers(0, 3)))
    terrain = problem.channel.terrain
    middle = problem.region.geometry.centroid

    def central(count, low, high):
        spots = shapely.get_coordinates(middle) + rng.uniform(-300, 300, (count, 2))
        return wasn.Nodes(spots, heights=[*rng.uniform(low, high, count - 1), np.nan][::-1])

    walls = wasn.Walls(places(terrain, 6, rng).reshape(3, 2, 2), loss_db=5)
    features = {
        "density": lambda: wasn.Density.raster(rng.random((3, 4)), bounds=terrain.bounds),
        "installed_sensors": lambda: central(2, 3, 8),
        "installed_sinks": lambda: central(1, 5, 30),
        "sink_sites": lambda: central(5, 5, 30),
        "allowed": lambda: middle.buffer(800) - middle.buffer(150),
        "channel": lambda: replace(problem.channel, walls=walls, excess_slope_db=5),
        "energy_weight": lambda: 1e9,
    }
    chosen = {name: make() for name, make in features.items() if draw(st.booleans())}
    by_mass = {"sensor_rate": None, "total_rate": 0.3} if draw(st.booleans()) else {}
    return replace(problem, **chosen, **by_mass)


@pytest.mark.parametrize("method", ["search", "rl", "cl"])
def test_every_feature_works_on_terrain(method, tmp_path):
    @fuzz(12)
    @given(problems(), st.sampled_from(ROUTERS[1:2] if method == "cl" else ROUTERS))
    def check(problem, router):
        options = {"method": method, "router": router, "tol": 1e-2, "rng": 0}
        try:
            result = wasn.solve(problem, effort=0.02 if method == "search" else None, **options)
        except wasn.InfeasibleError:
            assert problem.installed_sensors is not None
            return
        check_plan_on_channel(result.plan)
        assert result.plan.cost == pytest.approx(result.history.min())
        assert router not in ROUTERS[:2] or (np.diff(result.history) <= 0).all()
        wasn.save(result.plan, tmp_path / "a.wasn", overwrite=True)
        for back in wasn.load(tmp_path / "a.wasn"), pickle.loads(pickle.dumps(result.plan)):
            assert (back.problem, back.cost) == (problem, result.plan.cost)
            assert_array_equal(back.links.margin, result.plan.links.margin)

    check()


@pytest.mark.parametrize("radio", [MESH, replace(STAR, transmit_power=-15)], ids=["mesh", "star"])
def test_budgets_and_life_work_on_terrain(radio):
    problem = hilly_problem(radio, energy_weight=None)
    sensing = wasn.solve(replace(problem, energy_weight=0), **QUICK).plan
    limit = 1.3 * sensing.uncertainty
    frugal = wasn.solve_within(problem, max_uncertainty=limit, **QUICK).plan
    longest = wasn.solve_within(problem, max_uncertainty=limit, goal="lifetime", **QUICK).plan
    life = (sensing.lifetime * longest.lifetime) ** 0.5
    lasting = wasn.solve_within(problem, min_lifetime=life, **QUICK).plan
    for plan in frugal, longest, lasting:
        check_plan_on_channel(plan)
        assert plan.uncertainty <= limit
    assert frugal.power < 0.9 * sensing.power
    assert longest.lifetime > 1.2 * sensing.lifetime
    assert longest.lifetime >= frugal.lifetime * (1 - 1e-5)
    assert lasting.lifetime >= life
    assert wasn.lifetime_gap(longest) < 1e-6
    assert wasn.lower_bound(frugal.problem) <= frugal.cost


def test_studies_work_on_terrain():
    problem, options = hilly_problem(), {"method": "rl", "rng": 0}
    sized = wasn.fewest_sensors(problem, max_uncertainty=230**2, **options).plan
    for plan in (*wasn.tradeoff(problem, n_points=3, **options).plans, sized):
        check_plan_on_channel(plan)
    assert np.isfinite(wasn.compare(problem, ["rl", "cl"], n_seeds=2, rng=0).cost).all()


def test_failures_match_a_search_of_the_working_links():
    plan = wasn.solve(hilly_problem(n_sinks=1), **QUICK).plan
    works, n = oracle.link_costs(plan) < np.inf, len(plan.sensors)
    for dead, failure in enumerate(wasn.failures(plan)):
        alive = np.arange(n + 1) != dead
        reached = alive & (np.arange(n + 1) == n)
        for _ in range(n):
            reached[:n] |= alive[:n] & works[:, reached].any(axis=1)
        assert failure.cut_off == tuple(np.array(plan.sensor_names)[(alive & ~reached)[:n]])


def test_a_router_of_ones_own_sees_the_true_costs():
    def cheapest_sink(network):
        n, costs = len(network.sensors), network.link_costs()
        assert_allclose(costs, expected, rtol=1e-12)
        return np.eye(costs.shape[1])[n + costs[:, n:].argmin(axis=1)]

    plan = wasn.solve(hilly_problem(needs=wasn.Needs(tolerance=0)), router="one-hop", **QUICK).plan
    expected = oracle.link_costs(plan)
    own = wasn.evaluate(plan.problem, plan.sensors, plan.sinks, router=cheapest_sink)
    assert own.power == pytest.approx(plan.power)


def test_a_large_network_ends_with_the_cheapest_routes():
    problem = hilly_problem(n_sensors=400, sensor_rate=0.001, energy_weight=1e7)
    plan = wasn.solve(problem, method="rl", tol=1e-2, rng=0).plan
    assert plan.cost == pytest.approx(
        wasn.evaluate(problem, plan.sensors, plan.sinks).cost, rel=1e-3
    )
    assert (plan.links.margin >= problem.channel.margin_db).all()


def test_a_radio_takes_no_channel_and_a_transceiver_needs_none():
    with pytest.raises(ValueError, match=r"a Radio's .* cannot take a channel"):
        hilly_problem(wasn.Radio.first_order())
    level = wasn.solve(hilly_problem(STAR, channel=None), method="rl", rng=0).plan
    stated = wasn.evaluate(hilly_problem(STAR, channel=wasn.Channel()), level.sensors, level.sinks)
    assert (level.router, level.power) == ("one-hop", pytest.approx(stated.power))
    with pytest.warns(UserWarning, match="is for 24.* MHz, but .* 868 MHz"):
        hilly_problem(wasn.Transceiver.ieee802154(), channel=wasn.Channel(frequency=868e6))
    assert hilly_problem(wasn.Transceiver.ieee802154()).channel.frequency == 2.44e9
    with pytest.raises(ValueError, match="misses 1 of the installed gateways"):
        hilly_problem(installed_sinks=[(0, 0)])


@pytest.mark.parametrize("surveyed", [[(1.5, 30)], [(1.5, 10)], [(1.5, 10), (1.6, 30)]])
def test_a_measurement_at_other_heights_is_warned_of(surveyed):
    losses, heights = [70 + sink for _, sink in surveyed], np.transpose(surveyed)
    survey = wasn.Survey((0, 0), (100, 0), loss_db=losses, heights=heights)
    problem = wasn.Problem(
        wasn.Region.rectangle(0, 0, 100, 10),
        n_sensors=1,
        n_sinks=1,
        radio=STAR,
        channel=wasn.Channel(measured=survey),
        energy_weight=0,
        total_rate=0.1,
        installed_sensors=[(0, 0)],
        installed_sinks=wasn.Nodes([(100, 0)], heights=[30]),
    )
    is_measured = 100 in losses
    expected = 100 if is_measured else wasn.Channel().loss((0, 0), (100, 0), heights=(1.5, 30))
    for make in (
        lambda: wasn.solve(problem, method="rl", rng=0).plan,
        lambda: wasn.evaluate(problem, [(0, 0)], [(100, 0)]),
    ):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            assert make().links.loss == pytest.approx([expected])
        told = {str(warning.message).partition(":")[0] for warning in caught}
        other = "with antennas at 1.5 m and 10 m, but its nodes have them at 1.5 m and 30 m"
        assert told == (set() if is_measured else {f"a link was surveyed {other}"})


def test_a_measurement_overrides_the_model_between_installed_nodes():
    ends = {"installed_sensors": [(0, 0)], "installed_sinks": [(100, 0)]}
    field, limit = wasn.Region.rectangle(0, 0, 100, 10), 139 - 9 - 10
    for loss in limit, limit + 0.01:
        channel = wasn.Channel(
            margin_db=10, measured=wasn.Survey([(0, 0)], (100, 0), loss_db=[loss])
        )
        problem = wasn.Problem(
            field,
            n_sensors=1,
            n_sinks=1,
            radio=STAR,
            channel=channel,
            energy_weight=0,
            total_rate=0.1,
            **ends,
        )
        if loss == limit:
            assert wasn.solve(problem, rng=0).plan.links.mode == ("SF12",)
        else:
            with pytest.raises(wasn.InfeasibleError, match="keeps a margin of 10 dB"):
                wasn.solve(problem, rng=0)


def test_the_canyon_is_planned_as_well_as_by_an_annealer():
    basin = wasn.read_region(shared_data("lakes_basin.zip"))
    terrain = wasn.read_terrain(shared_data("lakes_dem.tif"), basin)
    channel = wasn.Channel(terrain=terrain, sensor_height=2, excess_db=0, margin_db=0)
    radio = wasn.Transceiver.lora(transmit_power=0, sensitivity=-88)
    problem = wasn.Problem(
        basin,
        n_sensors=60,
        n_sinks=1,
        radio=radio,
        channel=channel,
        energy_weight=0,
        needs=wasn.Needs(tolerance=0, delivery=0),
    )
    plans = [wasn.solve(problem, rng=seed).plan for seed in range(5)]
    check_plan_on_channel(plans[0])
    assert np.median([plan.rms_distance for plan in plans]) <= 1.005 * 280.8
