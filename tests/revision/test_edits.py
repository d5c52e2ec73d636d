"""Edits as functions from a plan to a plan."""

import itertools
import pickle
from dataclasses import replace

import numpy as np
import pytest
import shapely
from editing import SENSORS, SINK, hill_plan
from pictured import HOSTILE, chain_plan, square_problem
from terrains import CORNER

import wasn
from wasn._app.saved import kept_out_of
from wasn._studies import edits
from wasn._studies.edits import with_count
from wasn._studies.walk import renumbered, short_path, walk_of


def at(x, y):
    return tuple(CORNER + np.array([x, y]))


def test_a_move_gives_what_evaluate_gives():
    plan = hill_plan()
    moved = edits.moved(plan, "S2", at(1000, 100))
    expected = wasn.evaluate(plan.problem, [SENSORS[0], at(1000, 100), *SENSORS[2:]], [SINK])
    assert (moved.cost, moved.power, moved.checks) == (
        expected.cost,
        expected.power,
        expected.checks,
    )


def test_names_heights_and_pins_outlast_other_edits_and_a_save(tmp_path):
    plan = edits.with_height(edits.renamed(hill_plan(), "S3", HOSTILE), HOSTILE, 7)
    plan = edits.added(edits.removed(edits.pinned(plan, "S4", True), "S2"), "sensor", at(900, 200))
    wasn.save(plan := edits.added(plan, "relay", at(10, 10)), tmp_path / "plan.wasn")
    for copy in wasn.load(tmp_path / "plan.wasn"), pickle.loads(pickle.dumps(plan)):
        assert copy.problem == plan.problem
        assert (copy.sensor_names, copy.relay_names) == (("S1", HOSTILE, "S4", "S5"), ("R1",))
        assert copy.price == 4 * 100 + 50 + 900  # none of that makes a node installed
        row = copy.links.ends[:, 0].tolist().index(1)
        assert copy.links.ends[row, 1] == 5
        loss = plan.problem.channel.loss(SENSORS[2], SINK, heights=(7, 10))
        assert copy.links.loss[row] == pytest.approx(loss)


def test_what_is_a_nodes_own_stays_with_it():
    before = chain_plan(
        sensor_rate=[1, 2, 3, 3], radio=wasn.Radio(amplifier=1e-9), receiver_gain=[1, 2, 2, 4, 5]
    )
    plan = edits.added(edits.removed(before, HOSTILE), "sensor", tuple(before.sensors[0]))
    assert plan.sensor_names == (r"$\bad$", "S3", "S4", "S5")
    assert plan.problem.sensor_rate == (2, 3, 3, 3)
    assert plan.problem.receiver_gain == (2, 2, 4, 2, 5)
    assert [battery.joules for battery in plan.problem.battery] == [1000, 1000, np.inf, 1000]


def test_a_sink_snaps_to_a_mast_and_takes_its_name_and_height():
    masts = wasn.Nodes([SINK, at(100, 100)], ["barn", "silo"], heights=[8, 20])
    plan = edits.with_height(hill_plan(sink_sites=masts), "barn", 9)
    with pytest.warns(UserWarning, match="silo went to the nearest free one, 141 m away"):
        plan = edits.moved(plan, "barn", at(0, 0))
    assert (plan.sink_names, tuple(plan.sinks[0])) == (("silo",), at(100, 100))
    assert plan.problem.sink_sites.heights.tolist() == [9, 20]
    with pytest.raises(ValueError, match="every site for a gateway is taken"):
        edits.added(edits.added(plan, "sink", SINK), "sink", at(0, 0))
    with pytest.warns(UserWarning, match="barn went to the nearest free one"):
        barred = kept_out_of(plan, np.array([at(0, 0), at(250, 0), at(0, 250)]))
    assert barred.sink_names == barred.problem.sink_sites.names == ("barn",)


def test_an_area_to_keep_out_of_moves_what_is_in_it_to_its_edge():
    corners = np.array([at(250, 200), at(500, 200), at(500, 500), at(250, 500)])
    plan = kept_out_of(hill_plan(), corners)
    assert plan.sensors[0] == pytest.approx(at(250, 300), abs=0.05, rel=0)
    assert not shapely.intersects_xy(shapely.Polygon(corners), plan.sensors).any()
    with pytest.raises(ValueError, match="S2 cannot stand there"):
        edits.moved(plan, "S2", at(400, 400))
    with pytest.raises(ValueError, match="S1 is pinned"):
        kept_out_of(edits.pinned(hill_plan(), "S1", True), corners)
    with pytest.raises(ValueError, match="edges that do not cross"):
        kept_out_of(plan, corners[[0, 2, 1, 3]])


def test_counts_change_without_touching_what_is_pinned():
    plan = edits.pinned(hill_plan(), "S3", True)
    more = with_count(plan, "sensor", 9)
    assert more.sensors[:4].tolist() == SENSORS.tolist()
    assert more.rms_distance < 0.75 * plan.rms_distance
    assert with_count(more, "sensor", 1).sensor_names == ("S3",)


@pytest.mark.parametrize(
    ("edit", "arguments", "message"),
    [
        (edits.removed, ["G1"], "at least one gateway"),
        (edits.removed, ["S9"], "no node named 'S9'"),
        (edits.renamed, ["S1", "G1"], "already a node named"),
        (edits.renamed, ["S1", "a\nb"], "printable"),
        (edits.with_height, ["S1", -1], "height must be from"),
        (edits.moved, ["S1", (0.0, 0.0)], "far from the site"),
    ],
)
def test_a_bad_edit_says_why(edit, arguments, message):
    with pytest.raises(ValueError, match=message):
        edit(hill_plan(), *arguments)


def length_of(points):
    return np.hypot(*np.diff(points, axis=0).T).sum()


def test_the_walk_is_near_the_shortest_of_all():
    rng, ratios = np.random.default_rng(0), []
    orders = np.array(list(itertools.permutations(range(7))))
    for points in rng.random((20, 7, 2)):
        shortest = np.linalg.norm(np.diff(points[orders], axis=1), axis=2).sum(axis=1).min()
        ratios.append(length_of(points[short_path(points)]) / shortest)
    assert np.mean(ratios) < 1.03
    many = rng.random((3000, 2))
    assert sorted(short_path(many)) == list(range(3000))
    assert length_of(many[short_path(many)]) < 1.1 * 3000**0.5


def test_renumbering_keeps_the_network_and_follows_the_walk():
    problem = square_problem(30, 3, installed_sensors=[(9, 9)], sensing_weight=2)
    rng = np.random.default_rng(0)
    plan = wasn.evaluate(
        problem, [(9, 9), *rng.uniform(0, 10, (29, 2))], rng.uniform(0, 10, (3, 2))
    )
    after = renumbered(plan)
    again = wasn.evaluate(problem, after.sensors, after.sinks)
    assert after.cost == pytest.approx(plan.cost, rel=1e-12)
    assert after.routing.next_hop.tolist() == again.routing.next_hop.tolist()
    assert after.cells.mass == pytest.approx(again.cells.mass)
    assert [node for node in walk_of(after) if node < 30] == list(range(1, 30))
    unlike = wasn.evaluate(replace(problem, sensor_rate=range(30)), plan.sensors, plan.sinks)
    assert renumbered(unlike) is unlike


def test_a_gateway_that_a_search_moves_takes_the_price_and_the_loss_of_its_new_site():
    places = [(900, 0), (100, 0), (500, 400)]
    problem = wasn.Problem(
        wasn.Region.rectangle(0, 0, 1000, 500),
        n_sensors=2,
        n_sinks=1,
        installed_sensors=[(50, 20), (120, 40)],
        sink_sites=wasn.Nodes(places, prices=[10, 30, 20], local_loss_db=[6, 0, 9]),
        radio=wasn.Transceiver.lorawan("EU868"),
        sensor_rate=0.1,
        energy_weight=1e9,
    )
    cheap = wasn.cheapest(problem, rng=0).plan
    for start, price in (cheap, 10), (edits.moved(cheap, "G1", places[2]), 20):
        moved = wasn.redeploy(start, max_moved=1, effort=0.05, rng=0).plan
        assert (start.price, moved.price, moved.sinks.tolist()) == (price, 30, [[100, 0]])
        assert moved.links.loss == pytest.approx(wasn.Channel().loss(moved.sensors, moved.sinks))
