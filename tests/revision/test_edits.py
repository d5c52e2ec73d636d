"""What each of the editor's edits does to a plan."""

import pickle

import numpy as np
import pytest
import shapely
from editing import SENSORS, SINK, editor_of, hill_plan, on_map
from pictured import HOSTILE, chain_plan, grid_plan
from terrains import CORNER

import wasn


def at(x, y):
    return CORNER + np.array([x, y])


@pytest.fixture(scope="module")
def shared_editor(tmp_path_factory):
    with editor_of(hill_plan(), tmp_path_factory.mktemp("edited")) as editor:
        yield editor


@pytest.fixture
def editor(shared_editor):
    shared_editor.undo_all()
    return shared_editor


@pytest.fixture
def places(editor):
    return on_map(hill_plan(), editor)


def test_a_move_gives_what_evaluate_gives(editor, places):
    editor.do("move", name="S2", places=places(at(1000, 100)))
    moved = editor.plan
    assert moved.sensors[1] == pytest.approx(at(1000, 100), abs=0.05, rel=0)
    sensors = [SENSORS[0], moved.sensors[1], *SENSORS[2:]]
    same = wasn.evaluate(hill_plan().problem, sensors, [SINK])
    assert (moved.cost, moved.power, moved.checks) == (same.cost, same.power, same.checks)


def test_names_heights_and_pins_outlast_other_edits_and_a_save(editor, places):
    editor.do("rename", name="S3", to=HOSTILE)
    editor.do("height", name=HOSTILE, height="7")
    editor.do("pin", name="S4", pinned=True)
    editor.do("remove", name="S2")
    editor.do("add", kind="sensor", places=places(at(900, 200)))
    assert editor.do("add", kind="relay", places=places(at(10, 10)))["states"][2] == "pinned"
    plan = editor.plan
    for copy in plan, pickle.loads(pickle.dumps(plan)):
        assert copy.problem == plan.problem
        assert (copy.sensor_names, copy.relay_names) == (("S1", HOSTILE, "S4", "S5"), ("R1",))
        assert [node.pinned for node in copy.nodes] == [None, None, True, None, None, None]
        assert copy.price == 4 * 100 + 50 + 900  # none of that makes a node installed
        row = copy.links.ends[:, 0].tolist().index(1)
        assert copy.links.ends[row, 1] == 5
        loss = plan.problem.channel.loss(SENSORS[2], SINK, heights=(7, 10))
        assert copy.links.loss[row] == pytest.approx(loss)


def test_what_is_a_nodes_own_stays_with_it(tmp_path):
    before = chain_plan(
        sensor_rate=[1, 2, 3, 3], radio=wasn.Radio(amplifier=1e-9), receiver_gain=[1, 2, 2, 4, 5]
    )
    with editor_of(before, tmp_path) as editor:
        first = editor.state["map"]["positions"][:1]
        editor.do("remove", name=HOSTILE)
        editor.do("add", kind="sensor", places=first)
        plan = editor.plan
    assert plan.sensor_names == (r"$\bad$", "S3", "S4", "S5")
    assert plan.problem.sensor_rate == (2, 3, 3, 3)
    assert plan.problem.receiver_gain == (2, 2, 4, 2, 5)
    assert [battery.joules for battery in plan.problem.battery] == [1000, 1000, np.inf, 1000]


def test_a_sink_snaps_to_a_mast_and_takes_its_name_and_height(tmp_path):
    masts = wasn.Nodes([SINK, at(100, 100)], ["barn", "silo"], heights=[8, 20])
    with editor_of(plan := hill_plan(sink_sites=masts), tmp_path) as editor:
        places = on_map(plan, editor)
        editor.do("height", name="barn", height="9")
        (said,) = editor.do("move", name="barn", places=places(at(0, 0)))["messages"]
        assert "only on masts, so silo went to the nearest free one, 141 m away" in said
        plan = editor.plan
        assert (plan.sink_names, plan.sinks[0].tolist()) == (("silo",), at(100, 100).tolist())
        assert plan.problem.sink_sites.heights.tolist() == [9, 20]

        (said,) = editor.do("add", kind="sink", places=places(at(0, 0)))["messages"]
        assert "only on masts, so barn went to the nearest free one" in said
        assert editor.names[-2:] == ["silo", "barn"]
        refusal = editor.refusal("add", kind="sink", places=places(at(0, 0)))
        assert "every site for a gateway is taken" in refusal
        editor.do("undo")

        (said,) = editor.do("keep-out", places=places(at(0, 0), at(250, 0), at(0, 250)))["messages"]
        assert "barn went to the nearest free one" in said
        assert editor.plan.sink_names == editor.plan.problem.sink_sites.names == ("barn",)


def test_an_area_to_keep_out_of_moves_what_is_in_it_to_its_edge(editor, places):
    corners = np.array([at(250, 200), at(500, 200), at(500, 500), at(250, 500)])
    editor.do("pin", name="S1", pinned=True)
    assert "S1 is pinned" in editor.refusal("keep-out", places=places(*corners))
    editor.do("undo")
    editor.do("keep-out", places=places(*corners))
    plan = editor.plan
    assert plan.sensors[0] == pytest.approx(at(250, 300), abs=0.05, rel=0)
    barred = plan.problem.region.geometry - plan.problem.allowed.geometry
    assert barred.area == pytest.approx(250 * 300, rel=1e-3)
    assert not shapely.intersects_xy(barred, plan.sensors).any()
    assert "S2 cannot stand there" in editor.refusal("move", name="S2", places=places(at(400, 400)))
    assert "do not cross" in editor.refusal("keep-out", places=places(*corners[[0, 2, 1, 3]]))


def test_counts_change_without_touching_what_is_pinned(editor):
    editor.do("pin", name="S3", pinned=True)
    editor.do("form", values={"sensors": "9"})
    assert editor.plan.sensors[:4].tolist() == SENSORS.tolist()
    assert editor.plan.rms_distance < 0.75 * hill_plan().rms_distance
    editor.do("form", values={"sensors": "1"})
    assert editor.names == ["S3", "G1"]


def test_a_count_can_rise_by_thousands_at_once(tmp_path):
    with editor_of(grid_plan(2), tmp_path) as editor:
        editor.do("form", values={"sensors": "4000"})
        assert editor.names == [*(f"S{k}" for k in range(1, 4001)), "G1"]


@pytest.mark.parametrize(
    ("action", "fields", "message"),
    [
        ("remove", {"name": "G1"}, "at least one gateway"),
        ("remove", {"name": "S9"}, "no node named 'S9'"),
        ("rename", {"name": "S1", "to": "G1"}, "already a node named"),
        ("rename", {"name": "S1", "to": "a\nb"}, "printable"),
        ("height", {"name": "S1", "height": "1e5"}, "height must be from"),
        ("move", {"name": "S1", "places": [[1e8, 0]]}, "far from the site"),
    ],
)
def test_a_bad_edit_says_why(editor, action, fields, message):
    assert message in editor.refusal(action, **fields)


def test_a_gateway_that_a_search_moves_takes_the_price_and_the_loss_of_its_new_site(tmp_path):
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
    with editor_of(cheap, tmp_path) as editor:
        editor.do("move", name="G1", places=on_map(cheap, editor)(places[2]))
        dragged = editor.plan
    for start, price in (cheap, 10), (dragged, 20):
        moved = wasn.redeploy(start, max_moved=1, effort=0.05, rng=0).plan
        assert (start.price, moved.price, moved.sinks.tolist()) == (price, 30, [[100, 0]])
        assert moved.links.loss == pytest.approx(wasn.Channel().loss(moved.sensors, moved.sinks))
