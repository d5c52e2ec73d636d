"""The editor in headless Chromium, with real drags."""

import math

import numpy as np
import pytest
from editing import SENSORS, SIDE, SINK, hill_plan
from editor_process import Editor
from map_servers import serving_tiles
from pictured import HOSTILE
from pyproj import Transformer
from terrains import CORNER

import wasn

TEXT = "document.querySelector({!r}).textContent.includes({!r})"


@pytest.fixture(scope="module")
def tiles():
    with serving_tiles() as server:
        yield server


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("edited")
    wasn.save(hill_plan(), folder / "plan.wasn")
    return folder


@pytest.fixture(scope="module")
def editor(folder, chromium):
    with Editor(folder, "plan.wasn", "--effort", "1e6") as editor:
        yield editor
        chromium.open("about:blank")


@pytest.fixture
def page(chromium, editor):
    editor.undo_all()
    chromium.open(editor.address)
    shows(chromium, "#figures", "meets every need")
    yield chromium
    assert [error for error in chromium.errors if error.get("source") != "network"] == []
    own = ("data:", f"http://127.0.0.1:{editor.port}/")
    assert all(url.startswith(own) for url in chromium.requests)


def shows(page, selector, text):
    page.until(TEXT.format(selector, text))


def on_screen(page, point):
    """Return where a point of the site is, from its outline."""
    box = page.each(".ground", "e.getBoundingClientRect().toJSON()")[0]
    east, north = (point - CORNER) / SIDE
    return box["x"] + box["width"] * east, box["bottom"] - box["height"] * north


def tap(page, point):
    page.drag(on_screen(page, point), on_screen(page, point))


def test_a_drag_moves_a_node_and_the_figures_follow(page, folder):
    place = CORNER + np.array([600, 500])
    page.drag(on_screen(page, SENSORS[0]), on_screen(page, place))
    shows(page, "#figures", "misses 1 of 3 needs")
    assert page.each('[data-layer="gaps"]', "e.getBBox().width > 0") == [True]
    page.click("#save")
    shows(page, "#message", "Saved in")
    saved = wasn.load(folder / "wasn-edit/plan.wasn")
    assert saved.sensors[0] == pytest.approx(place, abs=3, rel=0)
    assert f"{saved.worst_distance:.0f} m" in page.texts(".missed")[0]
    page.click("#undo")
    shows(page, "#figures", "meets every need")
    page.click("#redo")
    shows(page, "#figures", "misses 1 of 3 needs")


def test_a_name_stays_text_and_outlasts_a_reload(page, editor):
    tap(page, SENSORS[1])
    page.type("#name", HOSTILE)
    shows(page, '[data-layer="names"]', HOSTILE)
    page.type("#height", "4")
    page.click("#pinned")
    page.until("document.querySelector('#pins path')")
    page.open(editor.address)
    shows(page, '[data-layer="names"]', HOSTILE)
    tap(page, (SENSORS[1] + SINK) / 2)
    shows(page, "#link", f"{HOSTILE} to G1")
    page.until("document.querySelector('#link img').naturalWidth > 500")
    assert (page.texts("b"), editor.state["heights"][1]) == ([], "4 m")


def test_nodes_are_added_removed_and_kept_out(page):
    page.click('#tools [value="relay"]')
    tap(page, CORNER + 100)
    shows(page, "#figures", "1,350")
    page.click('#tools [value="keep-out"]')
    middle = page.centre("#map")
    for corner in (200, 200), (450, 200), (450, 450), (200, 450), (200, 200):
        tap(page, CORNER + corner)
        assert page.centre("#map") == middle  # or the first corner would slip from under the hand
    shows(page, "#layers", "No new nodes")
    page.click('#tools [value="move"]')
    page.drag(on_screen(page, SENSORS[3]), on_screen(page, CORNER + 330))
    shows(page, "#message", "Nothing was changed: S4 cannot stand there")
    tap(page, SENSORS[3])
    page.click("#remove")
    shows(page, "#figures", "1,250")


def test_the_form_the_coverage_map_another_tab_and_the_search(page, editor):
    page.type('[name="sensors"]', "6")
    shows(page, "#figures", "1,500")
    page.click("#coverage input")
    page.until("document.querySelector('#over image')")
    editor.edit("remove", name="S1")
    shows(page, "#figures", "1,400")
    page.click("#improve")
    shows(page, "#message", "best plan so far")
    page.click("#stop")
    shows(page, "#message", "Undo goes back")


def test_tiles_come_from_the_address_given_and_lie_where_they_belong(chromium, folder, tiles):
    address = f"http://127.0.0.1:{tiles.server_port}/{{z}}/{{x}}/{{y}}.png"
    with Editor(folder, "plan.wasn", "--out", "tiled", "--tiles", address) as editor:
        chromium.open(editor.address)
        chromium.until("document.querySelector('#under image')")
        chromium.until(
            "performance.getEntriesByType('resource').some(e => e.name.endsWith('.png'))"
        )
        href = chromium.each("#under image", "e.getAttribute('href')")[0]
        z, x, y = map(int, href.removesuffix(".png").split("/")[-3:])
        world = 2 * math.pi * 6_378_137
        middle = world * ((x + 0.5) / 2**z - 0.5), world * (0.5 - (y + 0.5) / 2**z)
        place = np.array(Transformer.from_crs(3857, 32631).transform(*middle))
        assert chromium.centre("#under image") == pytest.approx(on_screen(chromium, place), abs=2)
        chromium.open("about:blank")
    assert tiles.asked and "token" not in repr(tiles.asked)
