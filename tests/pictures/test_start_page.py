"""``wasn edit`` with no file, in headless Chromium, with tiles and terrain from loopback."""

import json
import tomllib

import numpy as np
import pytest
import shapely
from editor_process import Editor, refusal_to_start, run_wasn
from map_servers import WEST, serving_terrain, serving_tiles, tile_bytes
from pyproj import Geod
from sites import EXAMPLES

import wasn

SQUARE = "46.500, 8.500\n46.500, 8.504\n46.503, 8.504\n46.503, 8.500"
QUICK = ("--effort", "0.05")


def shows(page, selector, text):
    page.until(f"document.querySelector({selector!r})?.textContent.includes({text!r})")


def scenario_in(folder):
    return tomllib.loads((folder / "wasn-edit/site/scenario.toml").read_text("utf-8"))


def upload(editor, body, suffix, key=""):
    return editor.ask("/upload", body, query=f"{editor.query}&suffix={suffix}&key={key}")


def test_from_a_place_on_a_map_to_a_plan_and_its_scenario(chromium, tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "*")
    page = chromium
    with serving_tiles() as tiles, serving_terrain({WEST: tile_bytes(tmp_path, 8, 46)}) as terrain:
        flags = ("--tiles", tiles.url, "--tiles-credit", "© <Maps>", "--source", terrain.url)
        with Editor(tmp_path, *QUICK, *flags) as editor:
            page.open(editor.address)
            shows(page, "#message", "Type the site's coordinates")
            page.type("#coordinates", "46°30'N 8°30'E")
            page.click("#go")
            shows(page, "#message", "Press Draw")
            page.click("#draw")
            x, y = page.centre("#map")
            bar = page.each("#scale path", "e.getBoundingClientRect().width")[0]
            metres = 200 * float(page.texts("#scale text")[0].removesuffix(" m")) / bar
            for dx, dy in (0, 0), (200, 0), (200, -200), (0, -200), (0, 0):
                page.drag((x + dx, y + dy), (x + dx, y + dy))
            shows(page, '[data-key="boundary"]', "boundary.geojson")

            assert f"127.0.0.1:{tiles.server_port}" in page.texts("#tiles")[0]
            assert f"127.0.0.1:{terrain.server_port}" in page.texts("aside")[0]
            assert (tiles.asked, terrain.sent) == ([], 0)
            assert all(url.startswith(("data:", editor.origin)) for url in page.requests)
            page.click("#tiles input")
            page.until("performance.getEntriesByType('resource').some(e => /png$/.test(e.name))")
            assert page.each("#credit", "[e.hidden, e.textContent]") == [[False, "© <Maps>"]]
            page.click("#terrain")
            shows(page, "#message", "The terrain was fetched")

            page.type('[name="cover"]', "far")
            shows(page, "#message", "--cover must be")
            page.click("#plan")
            for name, text in ("radio", "lorawan"), ("environment", "rural"), ("cover", "200"):
                page.type(f'[name="{name}"]', text)
            page.click("#plan")
            page.until("document.querySelector('#improve')")
            shows(page, "#figures", "meets every need")
            page.until("/once built\\s+\\d/.test(document.querySelector('aside').textContent)")
            page.until("document.querySelector('#under image')")
            page.click("#save")
            shows(page, "#message", "Saved in")
            page.click("#back")
            shows(page, "#scenario", "wasn size wasn-edit/site/scenario.toml")
            assert [e for e in page.errors if e.get("source") != "network"] == []
            page.open("about:blank")

    plan = wasn.load(tmp_path / "wasn-edit/plan.wasn")
    outline = shapely.transform(plan.problem.region.geometry, plan.problem.region.to_lonlat)
    assert abs(Geod(ellps="WGS84").geometry_area_perimeter(outline)[0]) == pytest.approx(
        metres**2, rel=0.02
    )
    assert outline.bounds[:2] == pytest.approx((8.5, 46.5), abs=5e-4)
    assert plan.worst_distance <= 200
    assert (plan.problem.channel.environment, bool(plan.problem.channel.terrain)) == ("rural", True)
    run_wasn(tmp_path, "size", "wasn-edit/site/scenario.toml")
    assert np.array_equal(wasn.load(tmp_path / "wasn-size/plan.wasn").positions, plan.positions)


def test_dropped_devices_are_planned_for_and_a_long_search_stops(chromium, tmp_path):
    page, meters = chromium, json.dumps((EXAMPLES / "meters.csv").read_text("utf-8"))
    with Editor(tmp_path, "--effort", "1e6", "--sinks", "3", "--environment", "rural") as editor:
        page.open(editor.address)
        page.run(
            f"""{{ const dataTransfer = new DataTransfer();
            dataTransfer.items.add(new File([{meters}], "../My meters.CSV"));
            const drop = new DragEvent("drop", {{dataTransfer, bubbles: true}});
            document.body.dispatchEvent(drop); }}"""
        )
        shows(page, '[data-key="installed-sensors"]', "devices.csv")
        assert page.each("#shapes .installed-sensors", "e.getBBox().width > 0") == [True]
        page.click('[data-key="installed-sensors"] .remove')
        shows(page, "#message", "Type the site's coordinates")
        assert editor.edit("go", text=SQUARE)[0] == 200
        assert editor.edit("form", values={"sensors": "12"})[0] == 200
        page.click("#plan")
        page.until("/\\d\\d:\\d[2-9]/.test(document.querySelector('#message').textContent)")
        assert "being worked on" in editor.edit("form", values={"sensors": "9"})[1]["error"]
        page.click("#stop")
        shows(page, "#message", "best plan so far: it was stopped")
        assert len(editor.state["rows"]) == 15
        page.open("about:blank")


def test_no_request_names_a_path_or_an_address_and_a_bad_one_changes_nothing(tmp_path):
    farm = (EXAMPLES / "farm.geojson").read_bytes()
    with Editor(tmp_path) as editor:
        assert "draw the site first" in editor.edit("plan")[1]["error"]
        assert list(tmp_path.iterdir()) == []
        assert upload(editor, farm, ".geojson")[0] == 200
        before = {path: path.read_bytes() for path in tmp_path.rglob("*.*")}
        (broken := tmp_path / "boundary.geojson").write_bytes(farm[:200])
        with pytest.raises(ValueError) as as_a_file:
            wasn.read_region(broken)
        broken.unlink()
        for (status, answer), cause in [
            (upload(editor, farm[:200], ".geojson"), str(as_a_file.value).rpartition("/")[2]),
            (upload(editor, b"", ".csv"), "the file is empty"),
            (upload(editor, farm, ".dwg"), "save it as .dxf"),
            (upload(editor, farm, "/../../a.geojson"), "the suffix"),
            (upload(editor, farm, ".geojson", "../out"), "no such file"),
            (upload(editor, farm, ".geojson", "terrain"), "no such file"),
            (editor.edit("form", values={"terrain": "dem.tif"}), "no such field"),
            (editor.edit("form", values={"source": editor.origin}), "no such field"),
            (editor.edit("form", values={"ground-cover": "trees.tif"}), "takes no file"),
            (editor.edit("form", values={"crs": "+init=a.txt:1"}), "a code such as"),
            (editor.edit("plan"), "give the number of sensors"),
            (editor.edit("remove", key="../draft.wasn"), "no edit"),
            (editor.edit("go", text="Wageningen"), "not a latitude and a longitude"),
            (editor.edit("go", text="95, 5"), "95"),
            (editor.edit("go", text="1, 1\n2, 2\n1, 2\n2, 1"), "do not cross"),
        ]:
            assert (status, cause in answer["error"]) == (400, True), answer
        huge = {"Content-Length": str(9 << 30)}
        query = f"{editor.query}&suffix=.zip"
        assert "past the limit" in editor.ask("/upload", b"", query=query, **huge)[1]["error"]
        assert editor.ask("/upload", farm, query="suffix=.geojson")[0] == 403
        assert editor.ask("/upload", farm, query=query, Origin="http://127.0.0.1:1")[0] == 403
        assert {path: path.read_bytes() for path in tmp_path.rglob("*.*")} == before


def test_the_scenario_follows_the_editor_and_outlasts_it_unless_changed_by_hand(tmp_path):
    with Editor(tmp_path, *QUICK, "--sensors", "6") as editor:
        editor.edit("go", text=SQUARE)
        editor.edit("plan")
        editor.until(lambda state: "network" in state)
        editor.edit("form", values={"interval": "5min"})
        editor.edit("keep-out", places=[[20_000, 20_000], [40_000, 20_000], [40_000, 40_000]])
        editor.edit("save")
    keys = scenario_in(tmp_path)
    assert (keys["sensors"], keys["interval"], keys["fewest"]) == (6, "5min", "sinks")
    problem = wasn.load(tmp_path / "wasn-edit/plan.wasn").problem
    barred = wasn.read_region(tmp_path / "wasn-edit/site" / keys["exclude"])
    assert barred.area == pytest.approx(problem.region.area - problem.allowed.area, rel=1e-3)
    with Editor(tmp_path) as editor:
        assert "taken up again" in editor.state["messages"][0]
        assert editor.edit("site")[1]["keys"]["interval"] == "5min"
    with (tmp_path / "wasn-edit/site/scenario.toml").open("a", encoding="utf-8") as file:
        file.write("# for the north field\n")
    assert "not as wasn edit left it" in refusal_to_start(tmp_path)


def test_a_list_of_devices_opens_as_file(tmp_path):
    flags = ("--sinks", "2", "--environment", "rural", "--delivery", "0%", *QUICK)
    with Editor(tmp_path, str(EXAMPLES / "meters.csv"), *flags) as editor:
        n_meters = len((EXAMPLES / "meters.csv").read_text("utf-8").splitlines()) - 1
        assert len(editor.state["rows"]) == n_meters + 2
