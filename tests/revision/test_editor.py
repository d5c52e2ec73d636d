"""The editor's session and server. `pictures/test_editor_page.py` has the page."""

import json
import re
import sys

import pytest
from editing import SENSORS, SINK, editor_of, hill_plan
from editor_process import Editor, refusal_to_start, run_wasn
from pictured import HOSTILE, floors_plan, grid_plan

import wasn

YARD = "yard.wkt", "--crs", "local", "--sensors", "2", "--sinks", "1", "--method", "rl"


@pytest.fixture
def yard(tmp_path):
    (tmp_path / "yard.wkt").write_text("POLYGON ((0 0, 12 0, 12 6, 0 6, 0 0))")
    return tmp_path


def test_undo_and_redo_walk_the_history(tmp_path):
    with editor_of(hill_plan(), tmp_path) as editor:
        editor.do("remove", name="S1")
        editor.do("rename", name="S2", to=HOSTILE)
        assert editor.do("undo")["canRedo"]
        with Editor(tmp_path, "plan.wasn") as second:
            assert editor.names == second.names == ["S2", "S3", "S4", "G1"]
            assert "another editor" in editor.refusal("redo")


def test_a_half_written_edit_is_dropped_and_another_plans_draft_is_left_alone(tmp_path):
    with editor_of(hill_plan(), tmp_path) as editor:
        editor.do("remove", name="S1")
        editor.process.kill()
    with (tmp_path / "wasn-edit/draft.jsonl").open("a") as journal:
        journal.write('{"do": "remove", "na')
    with Editor(tmp_path, "plan.wasn") as editor:
        assert editor.names == ["S2", "S3", "S4", "G1"]
    wasn.save(grid_plan(2), tmp_path / "other.wasn")
    assert "already exists" in refusal_to_start(tmp_path, "other.wasn")
    with Editor(tmp_path, "plan.wasn", "--force") as editor:
        assert len(editor.names) == 5


@pytest.mark.skipif(
    sys.platform != "linux", reason="it limits the size of a running server's files"
)
def test_a_full_disk_changes_nothing(tmp_path):
    from resource import RLIMIT_FSIZE, prlimit

    with editor_of(hill_plan(), tmp_path) as editor:
        usual = prlimit(editor.process.pid, RLIMIT_FSIZE)
        room = (tmp_path / "wasn-edit/draft.jsonl").stat().st_size + 10  # for a part of the edit
        prlimit(editor.process.pid, RLIMIT_FSIZE, (room, usual[1]))
        assert "too large" in editor.refusal("remove", name="S1")
        prlimit(editor.process.pid, RLIMIT_FSIZE, usual)
        editor.do("remove", name="S2")
        with Editor(tmp_path, "plan.wasn") as second:
            assert editor.names == second.names == ["S1", "S3", "S4", "G1"]


def test_the_form_changes_what_was_typed_and_keeps_the_rest(tmp_path):
    with editor_of(before := hill_plan(), tmp_path) as editor:
        for typed, message in [
            ({"terrain": "dem.tif"}, "no such field"),
            ({"sensors": "1000000"}, "past the limit"),
            ({"radio": "paper"}, "would lose the terrain"),
            ({"cover": "far"}, "--cover must be"),
        ]:
            assert message in editor.refusal("form", values=typed)
        typed = {"battery": "1000mAh", "interval": "1h", "relays": "2"}
        assert editor.do("form", values=typed | {"cover": ""})["form"].items() >= typed.items()
        plan = editor.plan
        problem = plan.problem
        assert problem.battery.joules == pytest.approx(0.8 * 3600 * problem.radio.volts)
        assert problem.battery.idle_watts == pytest.approx(1e-5)
        assert problem.sensor_rate == 8 * problem.radio.payload_bytes / 3600
        assert (problem.n_relays, len(plan.checks), problem.radio) == (2, 1, before.problem.radio)
        editor.do("form", values={"survive": "1", "sink-price": ""})
        assert (editor.plan.checks[0].met, editor.plan.price) == (False, 500)
        editor.undo_all()
        editor.do("form", values={"transmit-power": "8dBm"})
        quieter = wasn.Transceiver.lora(transmit_power=8, sensitivity=-135)
        assert editor.plan.problem.radio == quieter


def test_the_form_changes_one_figure_of_a_radio_or_the_whole_of_it(tmp_path):
    star = hill_plan(radio=wasn.Transceiver.lorawan(gateway_gain=5), sensor_rate=0.01)
    with editor_of(star, tmp_path) as editor:
        editor.do("form", values={"transmit-power": "8dBm"})
        quieter = editor.plan.problem
        assert quieter.radio == wasn.Transceiver.lorawan(gateway_gain=5, transmit_power=8)
        assert quieter.sensor_rate == pytest.approx(0.01)
        editor.undo_all()
        editor.do("form", values={"radio": "lora"})
        assert (star.router, editor.plan.router) == ("one-hop", "cheapest")


def test_improving_leaves_pinned_nodes_and_is_one_step_to_undo(tmp_path):
    with editor_of(hill_plan(), tmp_path, "--effort", "0.02") as editor:
        editor.do("add", kind="relay", places=[[20_000, 50_000]])
        for name in ("S3", "R1"):
            editor.do("pin", name=name, pinned=True)
        before, shown = editor.plan, editor.state["network"]
        editor.do("improve")
        editor.until(lambda state: not state["isSearching"])
        after = editor.plan
        assert editor.do("undo")["network"] == shown
    assert after.cost < before.cost and after.problem == before.problem
    assert after.sensors[2].tolist() == SENSORS[2].tolist()
    assert after.relays.tolist() == before.relays.tolist()
    again = wasn.evaluate(after.problem, after.sensors, after.sinks, relays=after.relays)
    assert after.cost == pytest.approx(again.cost)


def test_a_search_refuses_edits_until_it_is_stopped(tmp_path):
    with editor_of(grid_plan(6), tmp_path, "--effort", "1e6") as editor:
        editor.do("improve")
        assert "stop it first" in editor.refusal("remove", name="S1")
        assert not editor.do("stop")["isSearching"]
    assert wasn.load(tmp_path / "wasn-edit/draft.wasn").cost <= grid_plan(6).cost


def test_saving_writes_what_the_command_line_writes(tmp_path):
    with editor_of(grid_plan(3), tmp_path, "--also", "ns3") as editor:
        editor.do("remove", name="S2")
        editor.do("save")
        editor.do("remove", name="S3")
    run_wasn(tmp_path, "evaluate", "plan.wasn", "--remove", "S2", "--score-only", "--also", "ns3")
    for suffix in ("csv", "geojson", "wasn", "ns3", "png"):
        ours, theirs = f"wasn-edit/plan.{suffix}", f"wasn-evaluate/as-built.{suffix}"
        assert (tmp_path / ours).read_bytes() == (tmp_path / theirs).read_bytes()
    with Editor(tmp_path, "wasn-edit/plan.wasn") as editor:
        assert len(editor.names) == 7 + 1  # the edit since is not lost


def test_a_plan_written_since_is_not_replaced(tmp_path):
    with editor_of(hill_plan(), tmp_path) as editor:
        editor.do("remove", name="S1")
        editor.do("save")
        wasn.save(grid_plan(2), saved := tmp_path / "wasn-edit/plan.wasn", overwrite=True)
        newer = saved.read_bytes()
        assert "written after these edits began" in refusal_to_start(tmp_path, "plan.wasn")
        assert "written after these edits began" in editor.refusal("save")
    assert saved.read_bytes() == newer


def test_a_draft_is_not_taken_up_after_a_file_has_changed(yard):
    (yard / "pond.wkt").write_text("POLYGON ((0 0, 2 0, 2 2, 0 0))")
    words = *YARD, "--exclude", "pond.wkt"
    with Editor(yard, *words) as editor:
        editor.do("remove", name="S1")
    with Editor(yard, *words) as editor:
        assert editor.names == ["S2", "G1"]
    (yard / "pond.wkt").write_text("POLYGON ((0 0, 5 0, 5 5, 0 0))")
    assert "other files or settings" in refusal_to_start(yard, *words)


def test_a_site_is_planned_first(yard):
    with Editor(yard, *YARD, "--energy-weight", "0"):
        assert wasn.load(yard / "wasn-edit/draft.wasn").uncertainty == pytest.approx(6, rel=1e-4)


def test_a_building_has_profiles_but_no_map_of_coverage(tmp_path):
    with editor_of(plan := floors_plan(), tmp_path) as editor:
        link = editor.look("link", link=1)[1]
        assert link["facts"]["Margin"] == f"{plan.links.margin[1]:.1f} dB"
        assert link["profile"].startswith("data:image/png") and not editor.state["hasCoverage"]
        assert "one floor at a time" in editor.look("coverage")[1]["error"]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("served")
    wasn.save(hill_plan(), folder / "plan.wasn")
    return folder


@pytest.fixture(scope="module")
def editor(folder):
    with Editor(folder, "plan.wasn") as editor:
        yield editor
    assert editor.process.returncode == 0
    assert "Traceback" not in editor.output
    assert wasn.load(folder / "wasn-edit/draft.wasn").problem == hill_plan().problem


def test_only_its_own_page_is_answered(editor):
    assert re.fullmatch(r"http://127\.0\.0\.1:\d+/\?token=[\w-]{32}", editor.address)
    state = editor.state
    removal = json.dumps({"do": "remove", "name": "S1", "version": state["version"]})
    for path, body in ("/", None), ("/state", None), ("/edit", removal), ("/look", "{}"):
        for wrong in (
            {"query": ""},
            {"query": "token=%C3%A9"},
            {"Host": f"example.invalid:{editor.port}"},
            {"Origin": "http://example.invalid"},
            {"Origin": "null"},
        ):
            assert editor.ask(path, body, **wrong)[0] == 403
    assert editor.ask("/", Origin=f"http://127.0.0.1:{editor.port}")[0] == 200
    assert editor.state == state


def test_a_bad_request_gets_a_message_and_changes_nothing(editor):
    state = editor.state
    assert editor.ask("/edit", " " * 100_001)[0] == 413
    assert editor.edit("remove", name="S1", version="old")[0] == 409
    for body in ("", "[]", "{", "[" * 90_000, b"\xff", '{"do": 1}'):
        assert editor.ask("/edit", body)[0] == 400
    places = [
        [],
        [[1]],
        [["a", "b"]],
        [[float("nan"), 0]],
        [[1e300, 0]],
        [[10**400, 0]],
        [{}],
        None,
    ]
    for do, fields in [
        *((do, {"name": "S1", "places": some}) for some in places for do in ("move", "keep-out")),
        ("add", {"kind": "tower", "places": [[5e4, 5e4]]}),
        ("height", {"name": "S1", "height": "1e9"}),
        ("rename", {"name": "S1", "to": "\ud800"}),
        ("form", {"values": {"sensors": 3}}),
        ("form", {"values": {"margin": "200dB"}}),
        ("undo", {}),
        ("fly", {}),
    ]:
        status, answer = editor.edit(do, **fields)
        assert (status, bool(answer["error"])) == (400, True)
    for link in (-1, 99, True):
        assert editor.look("link", link=link)[0] == 400
    assert editor.state == state


def test_a_killed_server_loses_no_edit_and_wrote_only_in_its_folder(folder):
    with Editor(folder, "plan.wasn", "--out", "killed") as editor:
        editor.edit("move", name="G1", places=[[40_000, 45_000]])
        state = editor.edit("rename", name="G1", to=HOSTILE)[1]
        editor.process.kill()
    with Editor(folder, "plan.wasn", "--out", "killed") as editor:
        assert editor.state["rows"] == state["rows"]
    assert wasn.load(folder / "killed/draft.wasn").sinks[0].tolist() != SINK.tolist()
    assert {path.name for path in folder.iterdir()} <= {"plan.wasn", "killed", "wasn-edit"}
