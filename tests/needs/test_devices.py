"""Gateways and relays for devices that stand, against brute force and closed forms."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import packet_simulator as simulator
import pytest
from numpy.testing import assert_allclose
from scipy import optimize
from scipy.spatial.distance import cdist

import wasn
from wasn import Channel, Needs, Nodes, Transceiver

TOWN = Channel(environment="built", margin_db=5)
pytestmark = pytest.mark.filterwarnings("ignore:.*cut off", "ignore:No site can serve")


def town(seed, n=150, m=12, **changes):
    rng = np.random.default_rng(seed)
    meters = Nodes(rng.uniform(0, 3000, (n, 2)), local_loss_db=rng.choice([0, 8], n))
    roofs = Nodes(
        rng.uniform(0, 3000, (m, 2)), heights=rng.uniform(20, 40, m), prices=rng.integers(5, 20, m)
    )
    given = {"radio": Transceiver.lorawan(), "channel": TOWN, "sensor_rate": 0.1}
    return wasn.Problem(None, installed_sensors=meters, sink_sites=roofs, **given | changes)


def hears(problem):
    meters, roofs = problem.installed_sensors, problem.sink_sites
    loss = TOWN.loss(meters.positions[:, None], roofs.positions, heights=(1.5, roofs.heights))
    return 14 + 139 - loss - meters.local_loss_db[:, None] >= 5


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("survive", "served"), [(0, 1), (1, 1), (0, 0.9), (1, 0.95)])
def test_a_set_cover_is_the_proven_cheapest(seed, survive, served):
    problem = town(seed, needs=Needs(delivery=0, survive=survive, served=served))
    works, prices = hears(problem), problem.sink_sites.prices
    subsets = (np.arange(2**12)[:, None] >> np.arange(12)) & 1
    will_do = ((subsets @ works.T) > survive).mean(axis=1) >= served - 1e-9
    if not will_do.any():
        with pytest.raises(wasn.InfeasibleError, match="No site can serve"):
            wasn.cheapest(problem)
        return
    result = wasn.cheapest(problem, rng=0)
    assert (
        result.plan.price == (subsets @ prices)[will_do].min() == pytest.approx(result.least_price)
    )
    fewest = wasn.fewest_sinks(problem, rng=0)
    assert len(fewest.plan.sinks) == subsets.sum(axis=1)[will_do].min() == fewest.fewest_possible


@pytest.mark.parametrize(("n", "m", "survive"), [(4000, 40, 1), (3001, 300, 0)])
def test_many_rows_are_covered_as_by_one_program(n, m, survive):
    problem = town(1, n=n, m=m, needs=Needs(delivery=0, survive=survive))
    rows = [(hears(problem), 1 + survive, np.inf)]
    least = optimize.milp(np.ones(m), integrality=1, bounds=(0, 1), constraints=rows).fun
    assert len(wasn.fewest_sinks(problem, rng=0).plan.sinks) == round(least)


def test_sites_chosen_for_delivery_deliver_in_the_simulator():
    problem = town(0, m=25, sensor_rate=96 / 200, needs=Needs(delivery=0.99))
    plan = wasn.cheapest(problem, rng=0).plan
    assert len(plan.sinks) > len(
        wasn.cheapest(replace(problem, needs=Needs(delivery=0))).plan.sinks
    )
    meters, names = problem.installed_sensors, [mode.name for mode in problem.radio.modes]
    loss = TOWN.loss(plan.sensors[:, None], plan.sinks, heights=(1.5, plan.heights[150:]))
    modes = np.array([names.index(name) for name in plan.links.mode])
    dbm = 14 - loss - meters.local_loss_db[:, None]
    assert simulator.star(dbm, modes, problem.radio, 5, 200, 2000).min() > 0.99 - 3.5 * 0.0022


def test_the_best_few_serve_as_many_as_brute_force(tmp_path):
    problem = town(2, n_sinks=2, needs=Needs(delivery=0), channel=replace(TOWN, margin_db=5))
    problem = replace(
        problem,
        installed_sensors=Nodes(problem.installed_sensors.positions, local_loss_db=[18] * 150),
    )
    works, prices = hears(problem), problem.sink_sites.prices
    served = {
        pair: works[:, pair].any(axis=1).sum()
        for k in (1, 2, 3)
        for pair in combinations(range(12), k)
    }
    plan = wasn.solve(problem, goal="served", rng=0).plan
    assert 150 - len(plan.unserved) == max(n for pair, n in served.items() if len(pair) == 2) < 150
    plan = wasn.cheapest(problem, 19, goal="served", rng=0).plan
    assert plan.price <= 19
    assert 150 - len(plan.unserved) == max(
        n for pair, n in served.items() if prices[[*pair]].sum() <= 19
    )
    wasn.save(plan, tmp_path / "plan.wasn")
    again = wasn.load(tmp_path / "plan.wasn")
    assert (again.problem, again.price, again.unserved) == (plan.problem, plan.price, plan.unserved)
    assert again.problem.region.is_implied


def test_a_few_relays_connect_the_larger_group():
    sensors = [(270, 0), (330, 0), (330, 60), (-250, 0), (0, 150)]
    radio = wasn.Radio(amplifier=1, max_range=100)
    given = {"installed_sensors": sensors, "installed_sinks": [(0, 0)], "radio": radio}
    problem = wasn.Problem(None, n_relays=2, **given)
    assert wasn.solve(problem, goal="served", rng=0).plan.cut_off == ("S4", "S5")
    with pytest.raises(wasn.InfeasibleError) as caught:
        wasn.solve(problem, rng=0, effort=0.02)
    assert caught.value.plan.cut_off == ("S4", "S5")


@pytest.mark.parametrize(
    "radio", [wasn.Radio(amplifier=1, max_range=800), Transceiver.lora(max_range=800)]
)
def test_no_route_runs_through_a_node_that_does_not_forward(radio):
    line = np.column_stack([[700, 1400, 2100], np.zeros(3)])
    channel = Channel(environment="rural", margin_db=0) if isinstance(radio, Transceiver) else None
    given = {
        "installed_sinks": [(0, 0)],
        "radio": radio,
        "channel": channel,
        "needs": Needs(delivery=0),
    }
    problem = wasn.Problem(
        None, installed_sensors=Nodes(line, forwards=[True, False, True]), **given
    )
    assert wasn.evaluate(problem, line, [(0, 0)]).cut_off == ("S3",)
    plan = wasn.fewest_relays(problem, rng=0, effort=0.05).plan
    assert len(plan.relays) == 1
    assert 1 not in plan.links.ends[:, 1]
    assert cdist(plan.positions, plan.positions)[tuple(plan.links.ends.T)].max() <= 800


def test_floors_cost_their_loss_and_have_their_own_walls():
    walls = wasn.Walls([[(5, -9), (5, 9)]] * 2, loss_db=[6, 10], floors=[1, 3])
    indoors, radio = (
        Channel(environment="indoor", walls=walls, sink_height=1.5),
        Transceiver.lorawan(),
    )
    sensors = Nodes([(10, 0)] * 3, floors=[1, 2, 3], local_loss_db=[0, 0, 1])
    given = {"installed_sensors": sensors, "radio": radio, "channel": indoors}
    problem = wasn.Problem(None, installed_sinks=Nodes([(0, 0)], floors=[1]), **given)
    bare = Channel(environment="indoor", walls=wasn.Walls([[(99, 0), (99, 1)]], loss_db=1))
    open_losses = bare.loss((10, 0), (0, 0), heights=([1.5, 4.5, 7.5], 1.5))
    for each, floors in (None, [0, 15, 19]), (20, [0, 20, 40]):
        changed = replace(problem, channel=replace(indoors, floor_loss_db=each))
        plan = wasn.evaluate(changed, sensors, [(0, 0)])
        assert_allclose(plan.links.loss - open_losses, np.add(floors, [6, 3, 8 + 1]), atol=1e-6)
    with pytest.raises(ValueError, match="free placement takes one at a time"):
        wasn.Problem(None, **given)
    with pytest.raises(ValueError, match="several floors"):
        indoors.loss((0, 0), (9, 0))
    stacked = Nodes([(0, 0)] * 3, ["low", "middle", "high"], floors=[1, 2, 3])
    thick = replace(indoors, floor_loss_db=55)
    plan = wasn.fewest_sinks(
        wasn.Problem(None, sink_sites=stacked, **given | {"channel": thick})
    ).plan
    assert plan.sink_names == ("middle",)


def test_a_quote_counts_its_lines_in_the_choice_and_keeps_fees_apart():
    quote = wasn.Quote(lines=[("Mast", 100, "sink"), ("Survey", 7), ("SIM", 3, "sink", True)])
    problem = town(0, needs=Needs(delivery=0), quote=quote)
    plan, fewest = wasn.cheapest(problem, rng=0).plan, wasn.fewest_sinks(problem).plan
    on_sites = cdist(plan.sinks, problem.sink_sites.positions).argmin(axis=1)
    assert len(plan.sinks) == len(fewest.sinks)
    assert plan.price == problem.sink_sites.prices[on_sites].sum() + 100 * len(on_sites) + 7


@pytest.mark.parametrize(
    ("column", "cell"),
    [("price", "cheap"), ("floor", "1.5"), ("forwards", "maybe"), ("local_loss_db", "-3")],
)
def test_a_bad_value_names_its_file_row_and_column(column, cell, tmp_path):
    (path := tmp_path / "list.csv").write_text(f"lon,lat,{column}\n5.6,52,1\n5.7,52,{cell}\n")
    with pytest.raises(ValueError, match=rf"list.csv: line 3, column '{column}': '{cell}' must"):
        wasn.read_nodes(path)


SHORT = wasn.Radio(amplifier=1, max_range=100)
SLOW = wasn.Radio.from_datasheet(
    bit_rate=1200, volts=3, transmit_amps=0.02, receive_amps=0.01, max_range=600
)


def test_a_limit_on_hops_does_not_hold_for_a_relay_that_carries_nothing():
    problem = wasn.Problem(
        None,
        installed_sensors=[(90, 0), (180, 0)],
        installed_relays=[(270, 0)],
        sink_sites=[(0, 0), (360, 0)],
        radio=SHORT,
        needs=Needs(max_hops=2),
    )
    result = wasn.fewest_sinks(problem, rng=0)
    assert (result.plan.sinks.tolist(), result.fewest_possible) == ([[0, 0]], 1)


@pytest.mark.parametrize("radio", [SHORT, Transceiver.lorawan()])
def test_every_site_may_be_taken_already(radio):
    places = {"installed_sensors": [(90, 0)], "installed_sinks": [(0, 0)], "sink_sites": [(0, 0)]}
    problem = wasn.Problem(None, radio=radio, sensor_rate=0.1, prices=wasn.Prices(sink=5), **places)
    assert len(wasn.fewest_sinks(problem, rng=0).plan.sinks) == 1
    assert wasn.cheapest(problem, rng=0).plan.price == 0
    assert wasn.cheapest(problem, 10, rng=0).plan.price == 0


def test_a_star_gets_more_sites_for_its_battery_life_and_for_its_traffic():
    places = {"installed_sensors": [(0, 0), (150, 0)], "sink_sites": [(10, 0), (75, 0), (140, 0)]}
    battery, within_20 = wasn.Battery(joules=1e6, idle_watts=0), Needs(min_lifetime=1e6 / 20**2)
    problem = wasn.Problem(
        None, radio=SHORT, sensor_rate=1, battery=battery, needs=within_20, **places
    )
    assert wasn.fewest_sinks(problem, router="one-hop", rng=0).plan.sinks[:, 0].tolist() == [
        10,
        140,
    ]

    problem = wasn.Problem(None, radio=SLOW, sensor_rate=800, **places)
    plan = wasn.fewest_sinks(problem, router="one-hop", rng=0).plan
    assert plan.sink_loads.tolist() == [800, 800]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("beyond", "survive"), [(-90, 1), (-500, 0)])
def test_an_error_names_a_device_that_no_site_serves_once(beyond, survive):
    problem = wasn.Problem(
        None,
        installed_sensors=[(90, 0), (0, 50), (0, beyond)],
        sink_sites=[(0, 0), (0, 20)],
        radio=SHORT,
        needs=Needs(served=0.9, survive=survive),
    )
    with pytest.raises(wasn.InfeasibleError, match="No site can serve 1 of the 3") as caught:
        wasn.fewest_sinks(problem, router="one-hop", rng=0)
    assert str(caught.value).count("S3") == 1


def test_a_sensor_that_need_not_be_served_leaves_the_tolerance_of_the_rest():
    sensors, needs = [(50, 0), (0, 50), (-50, 0), (900, 0)], Needs(served=0.75, tolerance=5)
    problem = wasn.Problem(
        None, installed_sensors=sensors, sink_sites=[(0, 0), (0, 300)], radio=SHORT, needs=needs
    )
    tolerance, _ = wasn.fewest_sinks(problem, rng=0).plan.checks
    assert (tolerance.achieved, tolerance.met) == ((100 - 50) / 2, True)


@pytest.mark.parametrize(("n_sensors", "served"), [(3, 1), (5, 0.8)])
def test_routes_keep_to_their_hops_though_a_relay_or_a_spared_sensor_cannot(n_sensors, served):
    line = np.column_stack([[30, 60, 90, 180, 270], np.zeros(5)])  # the cheapest route is a chain
    sensors, relays = line[:n_sensors], line[n_sensors:]
    places = {"installed_sensors": sensors, "installed_relays": relays, "installed_sinks": [(0, 0)]}
    problem = wasn.Problem(None, radio=SHORT, needs=Needs(max_hops=2, served=served), **places)
    plan = wasn.evaluate(problem, sensors, [(0, 0)], relays=relays)
    assert all(check.met for check in plan.checks)
    assert plan.hops[2:].tolist() == [1, 2, 3]


def test_traffic_is_shared_among_gateways_though_a_spared_sensor_is_cut_off():
    sensors, sinks = [(10, 0), (0, 10), (-10, 0), (0, -10), (5000, 0)], [(0, 0), (0, 60)]
    places = {"installed_sensors": sensors, "installed_sinks": sinks}
    problem = wasn.Problem(None, radio=SLOW, sensor_rate=400, needs=Needs(served=0.8), **places)
    plan = wasn.evaluate(problem, sensors, sinks)
    assert plan.cut_off == ("S5",)
    assert plan.sink_loads.sum() == pytest.approx(1600)
    assert plan.sink_loads.max() <= 1200


@pytest.mark.parametrize(
    "goal", [{"goal": "worst-distance"}, {"goal": "coverage", "sensing_radius": 9}]
)
def test_goals_about_ground_are_refused_for_a_list_and_for_floors(goal):
    with pytest.raises(ValueError, match=f"goal='{goal['goal']}' needs a boundary"):
        wasn.solve(town(0, n_sinks=1), **goal)
    stacked = Nodes([(1, 1), (2, 2)], floors=[1, 2])
    given = {"radio": Transceiver.lorawan(), "channel": Channel(environment="indoor"), "n_sinks": 1}
    room = wasn.Region.rectangle(0, 0, 9, 9)
    with pytest.raises(ValueError, match="several floors"):
        wasn.solve(
            wasn.Problem(room, n_sensors=2, installed_sensors=stacked, sink_sites=stacked, **given),
            **goal,
        )


@pytest.mark.parametrize("prices", [None, wasn.Prices(relay=0), wasn.Prices(relay=0, sink=5)])
def test_a_budget_for_service_needs_prices_above_0(prices):
    ends = {"installed_sensors": [(0, 0)], "installed_sinks": [(150, 0)], "n_sinks": 1}
    road, radio = wasn.Region.rectangle(0, 0, 150, 9), wasn.Radio(amplifier=1, max_range=100)
    problem = wasn.Problem(road, n_sensors=1, radio=radio, prices=prices, **ends)
    with pytest.raises(ValueError, match="give prices, each of them above 0"):
        wasn.cheapest(problem, 100, goal="served")


def test_the_remedy_for_devices_out_of_reach_is_a_sentence():
    sites = {"installed_sensors": [(0, 0), (900, 0)], "sink_sites": [(10, 0)]}
    problem = wasn.Problem(None, radio=wasn.Radio(amplifier=1, max_range=100), **sites)
    with pytest.raises(wasn.InfeasibleError, match=r"cut off\)\. No site can serve 1 of the 2"):
        wasn.fewest_sinks(problem)
