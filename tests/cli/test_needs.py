"""Needs, relays, places and prices from the command line."""

import csv
import json
from pathlib import Path

import need_oracles as oracle
import pytest
import shapely
from matplotlib.figure import Figure

import wasn

pytestmark = pytest.mark.usefixtures("no_pictures")


def write_shapes(name, **shapes):
    features = [
        {"type": "Feature", "properties": {"type": kind}, "geometry": shape.__geo_interface__}
        for kind, shape in shapes.items()
    ]
    Path(name).write_text(json.dumps({"type": "FeatureCollection", "features": features}))


@pytest.fixture
def floor():
    ring = shapely.LineString(shapely.box(10, 10, 90, 50).exterior.coords)
    areas = {"floor": shapely.box(0, 0, 100, 60), "shaft": shapely.box(40, 0, 60, 20)}
    write_shapes("site.geojson", **areas, road=ring, roof=shapely.box(0, 0, 5, 5))
    return "site.geojson#floor --crs local"


def test_a_sized_network_has_its_checks_and_its_bill_and_reads_back(cli):
    write_shapes("pipe.geojson", pipe=shapely.LineString([(0, 0), (600, 0)]))
    site = "pipe.geojson --crs local --width 10m --max-range 80m --cover 110m --tolerance 1m"
    prices = "--sensor-price 100 --relay-price 30 --gateway-price 500"
    out = " ".join(cli(f"size {site} {prices} --effort 0.03 --out a").out.split())
    assert "3 sensors, 3 relays, 1 gateway, for 890." in out
    assert "Worst distance at most 110" in out
    oracle.check_needs(wasn.load("a/plan.wasn"))
    bill = {row["item"]: row for row in csv.DictReader(Path("a/bill.csv").read_text().splitlines())}
    assert (bill["relay"]["new"], bill["total"]["price"]) == ("3", "890.0")
    nodes = " ".join(f"--installed-{kind} a/plan.csv" for kind in ("sensors", "relays", "sinks"))
    out = cli(f"evaluate {site} {nodes} --survive 1 --score-only").out
    assert [line.split()[-1] for line in out.split("Needs:\n")[1].splitlines()[1:4]] == [
        "met",
        "MISSED",
        "met",
    ]


def test_one_file_gives_the_boundary_and_every_kind_of_place(problem_of, floor):
    places = "--exclude site.geojson#type=shaft --near site.geojson#road --within 2m"
    problem = problem_of(
        f"plan {floor} --sensors 5 --sinks 1 {places} --sink-allowed site.geojson#3"
    )
    road = shapely.box(10, 10, 90, 50).exterior.buffer(2) - shapely.box(40, 0, 60, 20)
    assert problem.region.area == 6000
    assert (problem.allowed.geometry ^ road).area < 1e-3
    oracle.check_needs(wasn.solve(problem, goal="worst-distance", effort=0.02, rng=0).plan)


def test_a_line_on_the_globe_is_as_wide_as_stated():
    write_shapes("river.geojson", river=shapely.LineString([(5, 52), (5, 52.01)]))
    assert wasn.read_region("river.geojson", width=20).area == pytest.approx(
        1112.7 * 20 + 314, 1e-3
    )


def test_the_map_draws_relays_and_gaps(cli, floor):
    goal = "--goal coverage --sensing-radius 15m --effort 0.02"
    assert (
        "most coverage" in cli(f"plan {floor} --sensors 4 --relays 1 --sinks 1 {goal} --out a").out
    )
    plan = wasn.load("a/plan.wasn")
    assert plan.coverage(15) == pytest.approx(4 * 706.86 / 6000, rel=1e-3)
    legend = wasn.plot_plan(plan, Figure().subplots(), sensing_radius=15).get_legend()
    assert {"Relay", "Gap, beyond 15"} <= {text.get_text() for text in legend.get_texts()}


def test_links_that_a_few_metres_would_break_are_told_of(cli):
    line = "plan farm.geojson --sensors 12 --sinks 1 --max-range 120m --method rl --energy-weight 0"
    assert "may fail if nodes are put 3 m" in cli(line).err
    assert "may fail" not in cli(line, "--tolerance=3m", "--force").err


@pytest.mark.parametrize(
    ("line", "cause", "code"),
    [
        ("plan farm.geojson --sensors 9 --sinks 1 --survive 1", "--survive needs at least 2", 3),
        ("plan farm.geojson --sensors 9 --sinks 1 --cover 9m", "--cover of 9 m takes at least", 3),
        ("plan farm.geojson --sensors 9 --sinks 1 --cover-share 9%", "give --cover", 1),
        ("plan farm.geojson --sensors 9 --sinks 1 --within 9m", "--within needs --near", 2),
        ("plan farm.geojson#barn --sensors 9 --sinks 1", "no feature 'barn'", 1),
        ("size farm.geojson --sinks 1 --sensor-price=-3", "must be 0 or more", 2),
        ("size farm.geojson --sinks 1 --budget 300", "needs --sensor-price", 2),
        ("size farm.geojson --sinks 1 --sink-price 300", "leave out --sinks", 2),
    ],
)
def test_refusals(refusal, line, cause, code):
    assert cause in refusal(line, code=code)


def test_two_like_lines_of_a_quote_both_count(cli):
    prices = "--sensor-price 10 --sink-price 100 --quote-line Visit=300 --quote-line Visit=300"
    cli(f"plan farm.geojson --sensors 2 --sinks 1 --method rl {prices} --out a")
    assert wasn.load("a/plan.wasn").price == 2 * 10 + 100 + 2 * 300


def test_lines_of_a_quote_may_stand_in_one_text_as_the_editor_shows_them(cli):
    line = "plan farm.geojson --sensors 2 --sinks 1 --method rl --sensor-price 10 --out a"
    cli(line, "--quote-line", "Mast, 10 m=400/sink,Box=5/sensor, Survey=900")
    assert wasn.load("a/plan.wasn").price == 2 * 10 + 400 + 2 * 5 + 900


def test_a_miss_gives_its_cause_once_and_the_table_shows_it(cli):
    devices = "size meters.csv --sink-sites roofs.csv --environment built --margin 25dB"
    _, out, err = cli(f"{devices} --local-loss outdoor=0,indoor=10,basement=28", code=3)
    assert (out + err).count("No site can serve") == 1
    assert "misses 1 of 2 needs" in out
    assert out.count("MISSED") == 1
