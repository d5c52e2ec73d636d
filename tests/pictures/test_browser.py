"""The report in headless Chromium, used as a reader would use it."""

import io

import pytest
import shapely
from editing import hill_plan
from pictured import HOSTILE, chain_plan, floors_plan, grid_plan
from PIL import Image

import wasn

NAMES = "#nodes tbody td:first-child"
IN_ORDER = [HOSTILE, r"$\bad$", "S3", "S4", "G1"]
WALKED = ["G1", "S3", "S4", HOSTILE, r"$\bad$"]


@pytest.fixture(scope="module")
def chain(tmp_path_factory):
    bounds = x0, y0, x1, y1 = chain_plan().problem.region.geometry.bounds
    density = wasn.Density.raster([[1, 2]], bounds=bounds)
    plan = chain_plan(density=density, allowed=shapely.box(x0, y0, x1, y1 - 20))
    path = tmp_path_factory.mktemp("report") / "plan.html"
    wasn.report(plan, path, front=wasn.Front([plan]), notes=[HOSTILE], command=HOSTILE)
    return path


@pytest.fixture
def page(chromium, chain):
    chromium.open(chain)
    yield chromium
    assert chromium.errors == []


def sensor_at(page, index):
    """Return where one of the chain's sensors is on the screen, from the region's outline."""
    box = page.each(".ground", "e.getBoundingClientRect().toJSON()")[0]
    return box["x"] + box["width"] * (index + 0.5) / 4, box["y"] + box["height"] / 2


def spread(page):
    return sensor_at(page, 1)[0] - sensor_at(page, 0)[0]


def details(page):
    if page.each("#details", "e.hidden")[0]:
        return None
    facts = dict(zip(page.texts("#details dt"), page.texts("#details dd"), strict=True))
    return {"Name": page.texts("#details strong")[0]} | facts


def test_it_loads_nothing_and_keeps_names_as_text(page, chain):
    assert [url for url in page.requests if not url.startswith("data:")] == [chain.as_uri()]
    assert page.texts(NAMES) == WALKED
    assert page.texts("#notes li, pre") == [HOSTILE, HOSTILE]
    assert HOSTILE in page.texts('[data-layer="names"] text')
    assert page.texts("b") == []
    assert page.each("#tradeoff img", "e.naturalWidth > 500") == [True]


def test_columns_sort_as_numbers_with_blanks_last(page):
    headings = page.texts("#nodes th")
    link, life = (
        f"#nodes th:nth-child({headings.index(h) + 1})" for h in ("Link (m)", "Life (days)")
    )
    page.click(link)
    assert page.texts(NAMES) == IN_ORDER  # 40 comes before 100
    page.click(life)
    page.click(life)
    assert page.texts(NAMES) == ["S4", "S3", r"$\bad$", HOSTILE, "G1"]
    assert page.texts('[aria-sort="descending"]') == ["Life (days)"]


def test_search_keeps_matching_rows(page):
    page.click("#search")
    page.send("Input.insertText", text="INSTALLED")
    assert page.texts(NAMES) == IN_ORDER[:2]


def test_each_switch_changes_the_picture_and_changes_it_back(page):
    def picture():
        box = page.each("#map", "e.getBoundingClientRect().toJSON()")[0]
        top = box["top"] + page.run("scrollY")
        clip = {"x": box["x"], "y": top, "width": box["width"], "height": box["height"], "scale": 1}
        return Image.open(io.BytesIO(page.screenshot(clip=clip))).tobytes()

    layers = page.each("#layers input", "e.value")
    assert set(layers) == {
        "sensors",
        "sinks",
        "links",
        "cells",
        "density",
        "excluded",
        "names",
        "lives",
    }
    page.reveal("#layers")
    pictures = [picture()]
    for layer in reversed(layers):
        page.click(f'input[value="{layer}"]')
        pictures.append(picture())
    assert len(set(pictures)) == len(layers) + 1
    page.click('input[value="cells"]')
    assert page.each("[data-layer]:not(.off)", "e.dataset.layer") == ["cells"]


def test_hovering_shows_details_and_a_click_keeps_them(page):
    page.reveal("#map")
    page.mouse("Moved", sensor_at(page, 0))
    assert details(page).items() >= {"Name": HOSTILE, "Life (days)": "163"}.items()
    assert page.texts("b") == []
    page.mouse("Moved", sensor_at(page, 1.5))
    assert details(page) is None
    page.drag(sensor_at(page, 2), sensor_at(page, 2))
    page.mouse("Moved", (1, 1))
    assert details(page)["Name"] == "S3"
    assert page.centre("#chosen-cell") == pytest.approx(sensor_at(page, 2), abs=1)
    assert page.each("#chosen-route", "e.getAttribute('d')")[0].count("M") == 3


def test_the_map_zooms_about_the_pointer_pans_and_goes_home(page):
    page.reveal("#map")
    start, before = sensor_at(page, 1), spread(page)
    page.mouse("Wheel", start, deltaX=0, deltaY=-250)
    assert spread(page) == pytest.approx(2 * before, rel=0.01)
    assert sensor_at(page, 1) == pytest.approx(start, abs=2)
    page.drag(start, (start[0] - 80, start[1] + 30))
    assert sensor_at(page, 1) == pytest.approx((start[0] - 80, start[1] + 30), abs=2)
    page.send("Input.dispatchKeyEvent", type="keyDown", key="+")
    page.click("#zoom-in")
    assert spread(page) == pytest.approx(8 * before, rel=0.01)
    metres = float(page.texts("#scale text")[0].removesuffix(" m"))
    bar = page.each("#scale path", "e.getBoundingClientRect().width")[0]
    assert bar == pytest.approx(metres * spread(page) / 100, abs=2)
    page.click("#zoom-home")
    assert spread(page) == pytest.approx(before)


def test_choosing_a_row_brings_its_node_to_the_middle(page):
    page.click("#nodes tbody tr:nth-child(3)")
    assert details(page)["Name"] == "S4"
    assert sensor_at(page, 3) == pytest.approx(page.centre("#map"), abs=20)


def test_on_a_phone_it_fits_and_answers_to_taps_and_pinches(page, chain):
    page.open(chain, phone=True)
    assert page.run("document.documentElement.scrollWidth") == 390
    page.reveal("#map")
    page.touch([sensor_at(page, 2)])
    assert details(page)["Name"] == "S3"
    (x, y), before = page.centre("#map"), spread(page)
    page.touch(*([(x - gap, y), (x + gap, y)] for gap in (30, 45, 60)))
    assert spread(page) == pytest.approx(2 * before, rel=0.02)


def test_pictures_fit_a_phone_too(page, tmp_path):
    wasn.report(floors_plan(), tmp_path / "plan.html")
    page.open(tmp_path / "plan.html", phone=True)
    assert page.each(".picture img", "e.width < 390 && 390 < e.naturalWidth") == [True, True]


def test_without_scripts_the_map_and_table_are_still_there(page, chain):
    bare = chain.with_name("bare.html")
    bare.write_bytes(chain.read_bytes().partition(b"<script")[0])
    page.open(bare)
    assert spread(page) > 200
    assert page.each(NAMES, "e.checkVisibility()") == [True] * 5
    assert not any(page.each("input, #zoom", "e.checkVisibility()"))


def test_paper_gets_the_whole_map_and_all_rows(page, tmp_path):
    wasn.report(grid_plan(11), tmp_path / "plan.html")
    page.open(tmp_path / "plan.html")
    page.click("#zoom-in")
    zoomed = page.each("#map", "e.viewBox.baseVal.height")
    page.run("""addEventListener("beforeprint", () => { window.printed = [
        document.querySelector("#nodes tbody").rows.length,
        document.querySelector("#map").viewBox.baseVal.height >= 100000,
    ] })""")
    assert page.pdf().startswith(b"%PDF")
    assert page.run("printed") == [122, True]
    assert len(page.texts(NAMES)) == 100
    page.settle()
    assert page.each("#map", "e.viewBox.baseVal.height") == zoomed


def test_ten_thousand_sensors_sort_and_page(page, tmp_path):
    wasn.report(grid_plan(100, energy_weight=0), tmp_path / "plan.html")
    assert (tmp_path / "plan.html").stat().st_size < 4e6
    page.open(tmp_path / "plan.html")
    page.click("#nodes th")
    page.click("#nodes th")
    assert page.texts(NAMES)[:2] == ["S10000", "S9999"]
    page.click("#more")
    assert page.texts("#count") == ["Showing 200 of 10,001"]
    page.click("#nodes tbody tr")
    assert page.centre("#chosen-cell") == pytest.approx(page.centre("#map"), abs=20)


def test_every_column_of_the_list_is_in_view_in_a_small_window(page, tmp_path):
    wasn.report(hill_plan(), tmp_path / "plan.html")
    page.open(tmp_path / "plan.html")
    window = {"width": 1100, "height": 800, "deviceScaleFactor": 1, "mobile": False}
    page.send("Emulation.setDeviceMetricsOverride", **window)
    assert page.each("#nodes .scroll", "e.scrollWidth - e.clientWidth") == [0]
