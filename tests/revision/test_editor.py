"""The editor's session and server. `pictures/test_editor_page.py` has the page."""

import json
import re
import time
from pathlib import Path

import pytest
from editing import SENSORS, SINK, hill_plan
from editor_process import Editor
from pictured import HOSTILE, grid_plan

import wasn
from wasn._app.commands.edit import open_session
from wasn._app.editor.form import shown_values, with_form
from wasn._app.main import main
from wasn._app.notes import Notes
from wasn._app.parser import parse
from wasn._app.saved import with_saved_plan

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def session_of(*words):
    return open_session(with_saved_plan(parse(["edit", *map(str, words)])), Notes(print))


@pytest.fixture
def opened(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    wasn.save(hill_plan(), "plan.wasn")
    return lambda line="plan.wasn": session_of(*line.split())


def do(session, action, **fields):
    return json.loads(session.edit({"do": action, "version": session.state[0]} | fields))


def finished(session):
    while (state := json.loads(session.state[1]))["isSearching"]:
        time.sleep(0.01)
    return state


def test_undo_and_redo_walk_the_history(opened):
    session = opened()
    do(session, "remove", name="S1")
    do(session, "rename", name="S2", to=HOSTILE)
    assert do(session, "undo")["canRedo"]
    assert session.plan.sensor_names == ("S2", "S3", "S4")
    assert opened().plan.sensor_names == ("S2", "S3", "S4")
    with pytest.raises(ValueError, match="another editor"):
        do(session, "redo")


def test_a_half_written_edit_is_dropped_and_another_plans_draft_is_left_alone(opened):
    do(opened(), "remove", name="S1")
    with Path("wasn-edit/draft.jsonl").open("a") as journal:
        journal.write('{"do": "remove", "na')
    assert opened().plan.sensor_names == ("S2", "S3", "S4")
    wasn.save(grid_plan(2), "other.wasn")
    with pytest.raises(FileExistsError, match="already exists"):
        opened("other.wasn")
    assert len(opened("plan.wasn --force").plan.sensors) == 4


def test_a_full_disk_changes_nothing(opened, monkeypatch):
    def fail(_):
        raise OSError(28, "No space left on device")

    session = opened()
    with monkeypatch.context() as patch, pytest.raises(OSError, match="No space"):
        patch.setattr("os.fsync", fail)
        do(session, "remove", name="S1")
    do(session, "remove", name="S2")
    assert session.plan.sensor_names == opened().plan.sensor_names == ("S1", "S3", "S4")


def test_the_form_changes_what_was_typed_and_keeps_the_rest():
    before = hill_plan()
    plan = with_form(before, {"battery": "1000mAh", "interval": "1h", "relays": "2", "cover": ""})
    problem = plan.problem
    assert problem.battery.joules == pytest.approx(0.8 * 3600 * problem.radio.volts)
    assert problem.battery.idle_watts == pytest.approx(1e-5)
    assert problem.sensor_rate == 8 * problem.radio.payload_bytes / 3600
    assert (problem.n_relays, len(plan.checks), problem.radio) == (2, 1, before.problem.radio)
    assert shown_values(plan).items() >= {"battery": "1000mAh", "interval": "1h"}.items()
    plan = with_form(plan, {"survive": "1", "sink-price": ""})
    assert (plan.checks[0].met, plan.price) == (False, 500)
    for typed, message in [
        ({"terrain": "dem.tif"}, "no such field"),
        ({"sensors": "1000000"}, "past the limit"),
        ({"radio": "paper"}, "would lose the terrain"),
        ({"cover": "far"}, "--cover must be"),
    ]:
        with pytest.raises(ValueError, match=message):
            with_form(before, typed)


def test_the_form_changes_one_figure_of_a_radio_or_the_whole_of_it():
    star = hill_plan(radio=wasn.Transceiver.lorawan(gateway_gain=5), sensor_rate=0.01)
    quieter = with_form(star, {"transmit-power": "8dBm"}).problem
    assert quieter.radio == wasn.Transceiver.lorawan(gateway_gain=5, transmit_power=8)
    assert quieter.sensor_rate == pytest.approx(0.01)
    assert (star.router, with_form(star, {"radio": "lora"}).router) == ("one-hop", "cheapest")
    quieter = with_form(hill_plan(), {"transmit-power": "8dBm"}).problem
    assert quieter.radio == wasn.Transceiver.lora(transmit_power=8, sensitivity=-135)


def test_improving_leaves_pinned_nodes_and_is_one_step_to_undo(opened):
    session = opened("plan.wasn --effort 0.02")
    do(session, "add", kind="relay", places=[[20_000, 50_000]])
    for name in ("S3", "R1"):
        do(session, "pin", name=name, pinned=True)
    before = session.plan
    do(session, "improve")
    finished(session)
    after = session.plan
    assert after.cost < before.cost and after.problem == before.problem
    assert (after.sensors[2].tolist(), after.relays.tolist()) == (
        SENSORS[2].tolist(),
        before.relays.tolist(),
    )
    again = wasn.evaluate(after.problem, after.sensors, after.sinks, relays=after.relays)
    assert after.cost == pytest.approx(again.cost)
    do(session, "undo")
    assert session.plan is before


def test_a_search_refuses_edits_until_it_is_stopped(opened):
    wasn.save(grid_plan(6), "grid.wasn")
    session = opened("grid.wasn --effort 1e6")
    do(session, "improve")
    with pytest.raises(ValueError, match="stop it first"):
        do(session, "remove", name="S1")
    assert not do(session, "stop")["isSearching"]
    assert session.plan.cost <= grid_plan(6).cost


def test_saving_writes_what_the_command_line_writes(opened):
    wasn.save(grid_plan(3), "grid.wasn")
    session = opened("grid.wasn --also ns3")
    do(session, "remove", name="S2")
    do(session, "save")
    assert main(["evaluate", "grid.wasn", "--remove", "S2", "--score-only", "--also", "ns3"]) == 0
    for suffix in ("csv", "geojson", "wasn", "ns3", "png"):
        ours, theirs = Path(f"wasn-edit/plan.{suffix}"), Path(f"wasn-evaluate/as-built.{suffix}")
        assert ours.read_bytes() == theirs.read_bytes()
    do(session, "remove", name="S3")
    assert len(opened("wasn-edit/plan.wasn").plan.sensors) == 7  # the edit since is not lost


def test_a_plan_written_since_is_not_replaced(opened):
    session = opened()
    do(session, "remove", name="S1")
    do(session, "save")
    wasn.save(grid_plan(2), "wasn-edit/plan.wasn", overwrite=True)
    newer = Path("wasn-edit/plan.wasn").read_bytes()
    for attempt in (opened, lambda: do(session, "save")):
        with pytest.raises(FileExistsError, match="written after these edits began"):
            attempt()
    assert Path("wasn-edit/plan.wasn").read_bytes() == newer


def test_a_draft_is_not_taken_up_after_a_file_has_changed(opened):
    Path("yard.wkt").write_text("POLYGON ((0 0, 12 0, 12 6, 0 6, 0 0))")
    Path("pond.wkt").write_text("POLYGON ((0 0, 2 0, 2 2, 0 0))")
    line = "yard.wkt --crs local --sensors 2 --sinks 1 --method rl --exclude pond.wkt"
    do(opened(line), "remove", name="S1")
    assert opened(line).plan.sensor_names == ("S2",)
    Path("pond.wkt").write_text("POLYGON ((0 0, 5 0, 5 5, 0 0))")
    with pytest.raises(FileExistsError, match="other files or settings"):
        opened(line)


def test_a_new_gateway_goes_to_a_mast_and_says_so(opened):
    masts = wasn.Nodes([SINK, SINK + 600], ["Barn", "Silo"])
    wasn.save(hill_plan(sink_sites=masts), "masts.wasn")
    state = do(session := opened("masts.wasn"), "add", kind="sink", places=[[50_000, 50_000]])
    assert session.plan.sink_names == ("Barn", "Silo")
    assert "only on masts, so Silo went to the nearest free one" in state["messages"][0]


def test_a_site_is_planned_first(opened):
    Path("yard.wkt").write_text("POLYGON ((0 0, 12 0, 12 6, 0 6, 0 0))")
    line = "yard.wkt --crs local --sensors 2 --sinks 1 --method rl --energy-weight 0"
    assert opened(line).plan.uncertainty == pytest.approx(6, rel=1e-4)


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
        assert (
            editor.ask(
                "/look", json.dumps({"at": "link", "link": link, "version": state["version"]})
            )[0]
            == 400
        )
    assert editor.state == state


def test_a_killed_server_loses_no_edit_and_wrote_only_in_its_folder(folder):
    with Editor(folder, "plan.wasn", "--out", "killed") as editor:
        editor.edit("move", name="G1", places=[[40_000, 45_000]])
        state = editor.edit("rename", name="G1", to=HOSTILE)[1]
        editor.process.kill()
    session = session_of(folder / "plan.wasn", "--out", folder / "killed")
    assert json.loads(session.state[1])["rows"] == state["rows"]
    assert session.plan.sinks[0].tolist() != SINK.tolist()
    assert {path.name for path in folder.iterdir()} <= {"plan.wasn", "killed", "wasn-edit"}
