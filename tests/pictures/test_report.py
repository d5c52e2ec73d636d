"""What the report says. `test_browser.py` has how it behaves."""

import base64
import datetime
import html
import io
import json
import re
from dataclasses import replace

import numpy as np
import pyproj
import pytest
import rasterio
import shapely
from editing import hill_plan
from editor_process import run_wasn
from pictured import (
    HOSTILE,
    chain_plan,
    floors_plan,
    grid_plan,
    page_of,
    part_of,
    square_problem,
    table_in,
    terms_in,
    texts_in,
    words_in,
)
from PIL import Image
from sample_plans import field_plan, plane_plan
from sites import EXAMPLES
from terrains import CORNER, hills

import wasn
from wasn._report import report  # to lower its limit


def table_of(plan):
    return table_in(page_of(plan))


def warnings_of(plan):
    return texts_in(part_of(page_of(plan), "warnings"), "li")


def assumptions_of(plan):
    return terms_in(page_of(plan), "assumptions")


def failures_of(plan):
    """Return the summary of the worst failures, and their rows."""
    part = part_of(page_of(plan), "critical")
    return texts_in(part, "p")[0], [texts_in(row, "td") for row in part.split("<tr>")[2:]]


def test_the_table_matches_arithmetic():
    table = table_of(chain_plan())
    assert table["Kind"] == ["installed sensor", "installed sensor", "sensor", "sensor", "gateway"]
    assert table["Sends to"] == ["G1", HOSTILE, r"$\bad$", "S3", ""]
    assert table["Link (m)"] == ["40", "100", "100", "100", ""]
    assert table["Cell (ha)"] == ["1.00"] * 4 + [""]
    assert table["Load (bit/s)"] == ["40.0", "30.0", "20.0", "10.0", "40.0"]
    assert table["Power (µW)"] == ["71.0", "51.0", "31.0", "10.0", ""]
    assert table["Life (days)"] == ["163", "227", "373", "∞", ""]
    assert table["Energy goes to"][0] == "sending 14%, relaying 42%, receiving 42%, idle 1%"
    assert float(table["Longitude"][0]) == pytest.approx(3.0006, abs=1e-4)  # 50 m east of 3°


def walled_plan():
    radio = wasn.Transceiver.lora(transmit_power=14, sensitivity=-130, node_gain=1, gateway_gain=3)
    walls = wasn.Walls(CORNER + np.array([[(200, 0), (200, 900)]]), loss_db=6)
    channel = wasn.Channel(
        excess_db=12, margin_db=10, terrain=hills(relief=2), walls=walls, sink_height=8
    )
    site = wasn.Region(shapely.box(*CORNER, *CORNER + 1500), 32631)
    problem = wasn.Problem(site, n_sensors=2, n_sinks=1, radio=radio, channel=channel)
    return wasn.evaluate(
        problem, CORNER + np.array([(150, 100), (900, 900)]), [CORNER + 100], router="one-hop"
    )


def test_on_terrain_the_table_has_each_nodes_signal():
    plan = walled_plan()
    table, loss = (
        table_of(plan),
        plan.problem.channel.loss(plan.sensors, plan.sinks, heights=(1.5, 8)),
    )
    assert table["Height (m)"] == ["1.5", "1.5", "8.0"]
    assert list(map(float, table["Signal (dBm)"][:2])) == pytest.approx(18 - loss, abs=0.06)
    assert list(map(float, table["Margin (dB)"][:2])) == pytest.approx(148 - loss, abs=0.06)


def test_on_terrain_the_map_has_relief_walls_and_margins():
    page = page_of(walled_plan())
    assert all(part in page for part in ("data:image/jpeg", 'value="walls"', "Margin over 30 dB"))
    in_key = set(re.findall(r'background: (#\w+)"></i>Margin', page))
    assert len(in_key) == 2
    assert set(re.findall(r'<g stroke="(#\w+)" style="--weight', page)) == in_key
    assert "Margin" not in page_of(chain_plan())


def test_it_opens_with_the_verdict_and_closes_with_the_models_terms():
    plan = hill_plan(needs=wasn.Needs(cover=600, max_hops=2, tolerance=0))
    page = page_of(plan, title=HOSTILE, client="A & B", date=datetime.date(2027, 3, 9))
    opening, _, closing = words_in(page).partition("In the model's terms")
    assert opening.startswith(
        f"{HOSTILE} For A & B · 9 March 2027 This plan misses 1 of 4 needs "
        "✓ Met Every sensor reaches a gateway 4 of 4 ✗ Missed Worst distance: at most 600 m 636 m "
        "✓ Met Hops to a gateway: at most 2 1"
    )
    assert page.index("Price of the new nodes: 1,300") < page.index('<svg id="map"')
    assert "Over 600 m from a sensor" in opening
    assert not re.search("(?i)sink|λ|Cost D", opening) and "λ = 0" in closing


def test_batteries_and_readings_are_stated_as_they_were_given(tmp_path):
    run_wasn(tmp_path, "plan", EXAMPLES / "farm.toml", "--method", "lbf")
    figures = terms_in(page_of(wasn.load(tmp_path / "wasn-plan/plan.wasn")), "figures")
    assert figures["Battery"] == "1,200 mAh at 3.6 V"
    assert figures["Readings"] == "every 15 minutes 32 bytes each"
    assert terms_in(page_of(chain_plan()), "figures")["Battery"] == "1 kJ"


def test_a_sensors_own_payload_is_not_taken_for_a_shorter_interval(tmp_path):
    settings = 'payload = "15B"\ninterval = "1min"\n[sensor.S1]\npayload = "60B"\n'
    (tmp_path / "s.toml").write_text(f'radio = "first-order"\nsensors = 2\nsinks = 1\n{settings}')
    run_wasn(tmp_path, "plan", EXAMPLES / "farm.geojson", "--scenario", "s.toml", "--method", "rl")
    page = (tmp_path / "wasn-plan/plan.html").read_text("utf-8")
    assert "Readings" not in terms_in(page, "figures")
    assert terms_in(page, "assumptions")["Traffic"].endswith("at a rate of 2 to 8 bit/s.")


def test_a_relay_is_not_counted_as_a_sensor_in_the_assumptions():
    chain = chain_plan()
    problem = replace(chain.problem, n_relays=1, relay_battery=wasn.Battery(joules=np.inf))
    said = assumptions_of(
        wasn.evaluate(problem, chain.sensors, chain.sinks, relays=chain.sinks + 9)
    )
    assert said["Traffic"].endswith("at a rate of 10 bit/s.")
    assert said["Batteries"].endswith("Gateways and 1 sensor and 1 relay have mains power.")


def test_one_batterys_datasheet_is_not_stated_for_all():
    quiet, busy = (wasn.Battery.from_rating(mah=99, volts=3, sleep_amps=x) for x in (5e-6, 1e-4))
    assert "5 µA asleep" in assumptions_of(chain_plan(battery=quiet))["Batteries"]
    mixed = assumptions_of(chain_plan(battery=[quiet, busy, busy, busy]))["Batteries"]
    assert "asleep" not in mixed and "80% of its rating" in mixed


def test_the_list_and_the_map_show_the_delivery_that_was_measured(tmp_path):
    lines = (EXAMPLES / "uplinks.ndjson").read_text("utf-8").splitlines(keepends=True)
    (tmp_path / "log.ndjson").write_text("".join(x for x in lines if '"P1"' not in x), "utf-8")
    nodes = "--installed-sensors", EXAMPLES / "probes.csv"
    nodes += "--installed-sinks", EXAMPLES / "gateway.csv"
    run_wasn(tmp_path, "evaluate", EXAMPLES / "farm.geojson", *nodes, "--survey", "log.ndjson")
    page = (tmp_path / "wasn-evaluate/as-built.html").read_text("utf-8")
    table = table_in(page)
    assert (table["Name"][0], table["Delivered (%)"][0]) == ("P1", "0.0")
    assert "Under 80%" in words_in(page)


def test_a_total_says_that_it_leaves_out_yearly_fees():
    quote = wasn.Quote(currency="CHF", lines=[("SIM", 120, "sink", True)])
    bill = words_in(part_of(page_of(hill_plan(quote=quote)), "price"))
    assert bill.endswith("SIM, each year 1 120 120 Total, less yearly fees 1,300 CHF")


@pytest.mark.filterwarnings("error::UserWarning")
def test_a_floor_is_drawn_whatever_letters_its_names_have():
    assert page_of(floors_plan(["北", r"$\bad$"])).count("<img") == 2


def test_relays_are_listed_and_drawn():
    mesh = hill_plan()
    problem = replace(mesh.problem, n_relays=1)
    plan = wasn.evaluate(problem, mesh.sensors, mesh.sinks, relays=[CORNER + 500])
    table = table_of(plan)
    assert (table["Name"][4:], table["Kind"][4:]) == (["R1", "G1"], ["relay", "gateway"])
    assert 'class="diamond small"><use' in page_of(plan)


@pytest.mark.parametrize("northing", [6_650_000, -6_650_000])
def test_north_allows_for_the_turn_of_the_grid(northing):
    site = wasn.Region(shapely.Point(640_000, northing).buffer(100), 32631)
    longitude, latitude = site.to_lonlat([site.geometry.centroid.coords[0]])[0]
    turn = pyproj.Proj(site.crs).get_factors(longitude, latitude).meridian_convergence
    assert abs(turn) > 2
    problem, middle = replace(square_problem(1, 1), region=site), [(640_000, northing)]
    shown = re.search(r"rotate: (\S+)deg", page_of(wasn.evaluate(problem, middle, middle)))
    assert shown[1] == f"{-turn:.1f}"


def test_a_basemap_and_an_overlay_lie_where_they_belong(tmp_path):
    plan = hill_plan()
    region = plan.problem.region
    (west, south), (east, north) = ends = region.to_lonlat([CORNER, CORNER + 1500])
    colours = np.zeros((3, 40, 40), np.uint8)
    colours[0, :20, :20] = colours[2, 20:] = 200  # red in the north-west, and blue in the south
    where = {
        "crs": 4326,
        "transform": rasterio.Affine((east - west) / 40, 0, west, 0, (south - north) / 40, north),
    }
    with rasterio.open(
        tmp_path / "ortho.tif", "w", "GTiff", 40, 40, 3, dtype="uint8", **where
    ) as file:
        file.write(colours)
    (tmp_path / "roads.geojson").write_text(
        json.dumps({"type": "LineString", "coordinates": ends.tolist()})
    )

    page = page_of(plan, basemap=tmp_path / "ortho.tif", overlays=[tmp_path / "roads.geojson"])
    assert "Basemap" in words_in(page) and "roads" in words_in(page)
    jpeg = re.search(r'data-layer="basemap".*?base64,([^"]+)', page)[1]
    with Image.open(io.BytesIO(base64.b64decode(jpeg))) as image:
        seen = [image.getpixel(at) for at in [(600, 600), (1200, 600), (600, 1200), (9, 9)]]
    np.testing.assert_allclose(seen, [(200, 0, 0), (0, 0, 0), (0, 0, 200), (255,) * 3], atol=2)
    road = re.search(r'"overlay-1" stroke.*? d="M(\d+) (\d+)l(\d+) (-\d+)"', page).groups()
    margin, side = round(1e5 * 0.035 / 1.07), 1e5 / 1.07  # the site is 3.5% from the map's edges
    assert list(map(int, road)) == pytest.approx([margin, 1e5 - margin, side, -side], abs=1)
    elsewhere = wasn.Region(shapely.box(*CORNER + 9000, *CORNER + 9500), 32631)
    problem = replace(square_problem(1, 1), region=elsewhere)
    with pytest.raises(ValueError, match="the picture misses the region"):
        page_of(
            wasn.evaluate(problem, [CORNER + 9100], [CORNER + 9200]), basemap=tmp_path / "ortho.tif"
        )


def test_a_split_route_lists_its_shares():
    assert table_of(field_plan())["Sends to"][1] == "Süd 北 (75%), S7 (25%)"


def test_sensors_are_coloured_from_the_shortest_life_to_mains():
    key = re.findall(r'key life" style="background: (#\w+)"></i>([^<]+)', page_of(chain_plan()))
    colours, labels = zip(*key, strict=True)
    assert labels == ("163 days", "227 days", "1.02 years", "unlimited")
    assert len(set(colours)) == 4


def test_critical_nodes_come_by_the_sensors_that_they_cut_off():
    summary, rows = failures_of(chain_plan())
    assert "Of 5 nodes, 4 would cut off a sensor" in summary
    assert [row[0] for row in rows] == ["G1", HOSTILE, r"$\bad$", "S3", "S4"]
    assert rows[0][2] == "no sensor left"
    assert rows[3][1::2] == ["1 (S4)", "1.02 years"]  # the first is left drawing 31 µW


def test_a_star_network_is_not_assumed_to_relay():
    mesh = grid_plan(2)
    star = wasn.evaluate(mesh.problem, mesh.sensors, mesh.sinks, router="one-hop")
    assert "straight to a gateway" in failures_of(star)[0]


def test_a_large_network_lists_its_busiest_nodes_instead():
    summary, rows = failures_of(grid_plan(32))
    assert "each of the busiest other nodes" in summary
    assert rows[0][:2] == ["G1", "1,024"]


def test_it_says_when_not_every_gateway_was_tried():
    sinks = np.random.default_rng(0).uniform(0, 10, (101, 2))
    sensors = grid_plan(30).sensors
    plan = wasn.evaluate(square_problem(900, 101), sensors, sinks, router="one-hop")
    summary, rows = failures_of(plan)
    assert summary.startswith("Each of the 100 busiest gateways was") and len(rows) == 100


def test_it_says_when_idle_draw_sets_the_life():
    assert not warnings_of(chain_plan())
    (warning,) = warnings_of(chain_plan(idle_watts=0.01))
    assert warning.startswith("Idle draw, not the layout") and "1.16 days" in warning


def test_it_names_sensors_that_are_cut_off():
    with pytest.warns(UserWarning, match="cut off"):
        plan = plane_plan()
    assert "no route within the range of 2.5: S3." in page_of(plan)
    assert table_of(plan)["Kind"][2] == "sensor, cut off"


def test_assumptions_state_the_hardware_and_what_is_left_out():
    chain, field = assumptions_of(chain_plan()), assumptions_of(field_plan())
    assert "any distance takes 1 µJ, and receiving it 1 µJ. The range is 110 m" in chain["Radio"]
    assert "50 nJ plus the greater of 10 pJ × d² and 0.0013 pJ × d⁴" in field["Radio"]
    assert "timer" in chain["Traffic"] and "80 bit/s" in field["Traffic"]
    assert "1 kJ" in chain["Batteries"] and "Gateways and 1 sensor have mains" in chain["Batteries"]
    assert "terrain, walls, interference and retransmissions" in chain["Left out"]
    assert "No idle draw" in assumptions_of(chain_plan(idle_watts=None))["Batteries"]


def test_all_of_the_users_text_is_escaped():
    note, command = "<img src=x> {{ 1 + 1 }} \udcff", "wasn plan '<i>.kml' && true"
    page = page_of(chain_plan(), notes=iter([note]), command=command)
    assert not any(markup in page for markup in ("<b>", "<i>", "<img"))
    assert all(text in html.unescape(page) for text in (HOSTILE, note[:-1], command))


def test_optional_parts_come_only_when_given_and_the_rest_repeats():
    plan, parts = chain_plan(), ('id="tradeoff"', 'id="command"', "Covered within 50 m")
    plain = page_of(plan)
    full = page_of(plan, front=wasn.Front([plan]), command="wasn", sensing_radius=50)
    assert all(part in full and part not in plain for part in parts)
    assert page_of(plan) == plain


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"plan": None}, TypeError, "plan must be a wasn.Plan"),
        ({"front": []}, TypeError, "front must be a wasn.Front"),
        ({"notes": "one"}, TypeError, "notes must be a list"),
        ({"notes": [1]}, TypeError, "notes must be strings"),
        ({"command": ["wasn"]}, TypeError, "command must be a string"),
        ({"title": None}, TypeError, "title must be a string"),
        ({"date": "May"}, TypeError, "date must be"),
        ({"overlays": "roads.kml"}, TypeError, "overlays must be a list"),
        ({"overlays": ["roads.kml"]}, FileNotFoundError, "roads.kml"),
        ({"sensing_radius": 0}, ValueError, "sensing_radius must be"),
        ({"path": "plan.pdf"}, ValueError, "suffix"),
    ],
)
def test_bad_input_writes_nothing(tmp_path, monkeypatch, options, error, message):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(error, match=message):
        wasn.report(**{"plan": chain_plan(), "path": "plan.html"} | options)
    assert not list(tmp_path.iterdir())


def test_too_large_a_plan_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(report, "MAX_NODES", 4)
    with pytest.raises(ValueError, match="nodes in a report is 5, past the limit of 4"):
        wasn.report(chain_plan(), tmp_path / "plan.html")


def test_a_file_is_not_silently_replaced(tmp_path):
    (tmp_path / "plan.html").write_text("mine")
    with pytest.raises(FileExistsError):
        wasn.report(chain_plan(), tmp_path / "plan.html")
    assert (tmp_path / "plan.html").read_text() == "mine"


def triangle_plan(needs, relays=()):
    """One sensor, 40 from one sink and 95 from the other, with a range of 100."""
    site, radio = wasn.Region.rectangle(0, 0, 200, 200), wasn.Radio(amplifier=1, max_range=100)
    counts = {"n_sensors": 1, "n_sinks": 2, "n_relays": len(relays)}
    problem = wasn.Problem(site, radio=radio, needs=needs, **counts)
    return wasn.evaluate(problem, [(100, 100)], [(60, 100), (195, 100)], relays=relays)


def test_failures_do_not_contradict_a_missed_need_to_survive():
    for tolerance, is_met in (1, True), (5, False):
        plan = triangle_plan(wasn.Needs(survive=1, tolerance=tolerance))
        assert plan.checks[0].met == is_met
        assert ("within the tolerance" not in failures_of(plan)[0]) == is_met


def test_an_idle_relay_is_named_unless_it_may_be_a_spare():
    idle, spare = (triangle_plan(wasn.Needs(survive=k), [(100, 150)]) for k in (0, 1))
    assert warnings_of(idle) == ["Unused, neither sensing nor relaying: R1."]
    assert warnings_of(spare) == []
