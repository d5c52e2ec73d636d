"""A saved plan as a starting point, and two of them side by side."""

import re
from pathlib import Path

import numpy as np
import pytest
from editing import SENSORS, SINK, hill_plan
from pyproj import Geod

import wasn

QUICKLY = "--method rl --energy-weight 0"


@pytest.fixture(autouse=True)
def _a_plan(_own_folder, no_pictures):
    wasn.save(hill_plan(), "plan.wasn")


def test_adding_keeps_the_nodes_their_names_and_the_hardware(cli):
    cli("evaluate plan.wasn --remove S2 --score-only --out less")
    cli(f"plan less/as-built.wasn --add-sensors 3 --add-gateways 1 --add-relays 1 {QUICKLY}")
    old, new = hill_plan(), wasn.load("wasn-plan/plan.wasn")
    assert new.sensor_names == ("S1", "S3", "S4", "S5", "S6", "S7")
    assert new.sensors[:3].tolist() == SENSORS[[0, 2, 3]].tolist()
    assert (new.sink_names, new.sinks[0].tolist()) == (("G1", "G2"), SINK.tolist())
    for name in ("radio", "channel", "battery", "sensor_rate", "needs", "prices"):
        assert getattr(new.problem, name) == getattr(old.problem, name)
    assert new.price == 3 * 100 + 50 + 900


def test_relays_are_kept_too(cli):
    site = wasn.Region.rectangle(0, 0, 10, 10)
    problem = wasn.Problem(site, n_sensors=2, n_sinks=1, n_relays=1, radio=wasn.Radio(amplifier=1))
    wasn.save(wasn.evaluate(problem, [(8, 8), (8, 2)], [(1, 5)], relays=[(2, 9)]), "relays.wasn")
    more = "--add-relays 2 --add-sensors 1 --relay-price 10"
    cli(f"plan relays.wasn {more} --energy-weight 1 --effort 0.01")
    new = wasn.load("wasn-plan/plan.wasn")
    assert (new.relay_names, new.relays[0].tolist()) == (("R1", "R2", "R3"), [2, 9])
    assert new.price == 20
    assert re.findall("relay,.*(True|False)", Path("wasn-plan/plan.csv").read_text()) == [
        *("True", "False", "False")
    ]


def test_sizing_adds_to_the_relays_that_are_kept(cli):
    road, radio = wasn.Region.rectangle(0, 0, 450, 20), wasn.Radio(amplifier=1, max_range=200)
    problem = wasn.Problem(road, n_sensors=1, n_sinks=1, n_relays=2, radio=radio)
    kept = [[150, 10], [300, 10]]
    wasn.save(wasn.evaluate(problem, [(0, 10)], [(450, 10)], relays=kept), "relays.wasn")
    cli("size relays.wasn --keep-nodes --max-range 100m --relay-price 10 --effort 0.02")
    new = wasn.load("wasn-size/plan.wasn")
    assert (new.relays[:2].tolist(), new.price, new.cut_off) == (kept, 30, ())  # one in each gap


def test_without_keeping_it_is_planned_anew_with_its_router(cli):
    old = hill_plan()
    wasn.save(wasn.evaluate(old.problem, old.sensors, old.sinks, router="one-hop"), "star.wasn")
    assert "placed anew" in cli("plan star.wasn --sensors 5 --energy-weight 0 --effort 0.01").err
    new = wasn.load("wasn-plan/plan.wasn")
    assert (len(new.sensors), new.router, new.problem.installed_sensors) == (5, "one-hop", None)


def test_sizing_can_start_from_the_nodes_that_stand(cli):
    cli("size plan.wasn --keep-nodes --fewest sensors --cover 500m --effort 0.02")
    new = wasn.load("wasn-size/plan.wasn")
    assert new.sensors[:4].tolist() == SENSORS.tolist()
    assert new.worst_distance <= 500


def test_a_node_moves_to_a_place_or_by_a_shift(cli):
    region = hill_plan().problem.region
    lon, lat = region.to_lonlat([SINK + 100])[0]
    cli(f"evaluate plan.wasn --move G1={lon:.9f},{lat:.9f} --move S2=-30m,40m --score-only")
    new = wasn.load("wasn-evaluate/as-built.wasn")
    assert new.sinks[0] == pytest.approx(SINK + 100, abs=1e-3, rel=0)
    ends = region.to_lonlat([SENSORS[1], new.sensors[1]]).ravel()
    bearing, _, metres = Geod(ellps="WGS84").inv(*ends)
    assert (bearing, metres) == pytest.approx((np.degrees(np.arctan2(-3, 4)), 50), abs=0.05)


def test_evaluate_writes_the_plans_that_it_mentions(cli):
    out = cli("evaluate plan.wasn --method rl --out out").out
    assert set(re.findall(r"saved as (\S+wasn)", out)) == {
        path.name for path in Path("out").glob("*.wasn")
    } - {"as-built.wasn"}
    better, built = wasn.load("out/better-sensing.wasn"), hill_plan()
    assert better.rms_distance < built.rms_distance and better.power <= built.power * (1 + 1e-9)
    assert "mended.wasn" in cli("evaluate plan.wasn --cover 600m --method rl --out mend").out
    assert wasn.load("mend/mended.wasn").worst_distance <= 600


def test_diff_gives_figures_checks_price_and_what_moved(cli):
    cli("evaluate plan.wasn --move S1=0m,120m --remove S4 --margin 12 --score-only --out out")
    out = re.sub(" +", " ", cli("diff plan.wasn out/as-built.wasn").out)
    assert "Price 1,300 1,200 -7.7%" in out
    assert (
        "Worst distance: at most 650 m met: 636 m MISSED: 1.24 km" in out
    )  # √2·450, and √(1200² + 300²)
    for line in (
        "differ in their channel.",
        "Removed: S4.",
        "Moved: 1 of the 4",
        "S1: 120 m north",
    ):
        assert line in out
    assert "Moved: 0 of the 5 nodes" in cli("diff plan.wasn plan.wasn").out


def test_diff_does_not_call_the_price_of_an_addition_a_saving(cli):
    cli(f"plan plan.wasn --add-gateways 1 {QUICKLY} --out more")
    out = re.sub(" +", " ", cli("diff plan.wasn more/plan.wasn").out)
    assert " Price 1,300 900" in out.splitlines()
    assert "Each price is for new nodes alone" in out


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("plan farm.geojson --sensors 3 --sinks 1 --add-sensors 1", "needs a saved plan"),
        ("plan plan.wasn --add-sensors 1 --sensors 9", "are alternatives"),
        ("plan plan.wasn --keep-nodes --sensors 2", "there are 4"),
        ("plan plan.wasn --width 3", "leave out --width"),
        ("evaluate plan.wasn --remove s1", "Did you mean S1?"),
        ("evaluate plan.wasn --move S1=45.16,3.01", "Give longitude first"),
        ("evaluate plan.wasn --move S1=3m,4", "NAME=LONGITUDE,LATITUDE"),
        ("evaluate plan.wasn --move S1=3m,4m --remove S1", "twice"),
        ("diff plan.wasn", "B.wasn"),
        ("edit plan.wasn --tiles http://127.0.0.1/tiles", "{z}/{x}/{y}"),
        ("edit plan.wasn --sensors 9", "leave out --sensors"),
    ],
)
def test_what_cannot_be_done_is_named(refusal, line, message):
    assert message in refusal(line)


def test_a_gateway_keeps_the_loss_of_its_site_when_it_is_kept_or_read_back(cli):
    Path("yard.wkt").write_text("POLYGON ((0 0, 300 0, 300 300, 0 300, 0 0))", encoding="utf-8")
    Path("s.csv").write_text("name,x,y,local_loss_db\nP,50,50,7\n", encoding="utf-8")
    site = "yard.wkt --crs local --radio lorawan-eu868 --environment rural --effort 0.02"
    cli(f"plan {site} --sensors 2 --sinks 1 --sink-sites s.csv --out first")
    cli("plan first/plan.wasn --keep-nodes --sink-sites none --out kept")
    nodes = "--installed-sensors first/plan.csv --installed-sinks first/plan.csv"
    cli(f"evaluate {site} {nodes} --score-only --out read")
    first = wasn.load("first/plan.wasn")
    bare = first.problem.channel.loss(first.sensors, first.sinks)
    for name in "first/plan.wasn", "kept/plan.wasn", "read/as-built.wasn":
        assert wasn.load(name).links.loss == pytest.approx(bare + 7)


def test_sizing_from_a_survey_follows_the_other_flags(cli, refusal):
    cli(f"plan farm.geojson --sensors 4 --sinks 1 {QUICKLY} --out first")
    Path("mast.csv").write_text("name,lon,lat\nSilo,5.604,52.002\n", encoding="utf-8")
    line = "size first/plan.wasn --survey survey.csv --effort 0.01"
    assert "leave out --width" in refusal(f"{line} --width 3")
    cli(f"{line} --installed-sinks mast.csv")
    assert "Silo" in wasn.load("wasn-size/plan.wasn").sink_names


def test_sizing_drops_the_goal_of_a_saved_plan(cli, refusal):
    cli("plan farm.geojson --sensors 4 --sinks 1 --goal worst-distance --effort 0.01 --out first")
    line = "size first/plan.wasn --cover 300m --effort 0.01"
    assert "takes only --goal served" in refusal(f"{line} --goal coverage")
    cli(line)
    plan = wasn.load("wasn-size/plan.wasn")
    assert plan.worst_distance <= 300
    assert "goal" not in plan.scenario.settings


def test_added_sensors_copy_no_sensors_own_settings(cli):
    Path("one.toml").write_text(
        'boundary = "farm.geojson"\nsensors = 1\nsinks = 1\nbattery = "2400 mAh"\n'
        '[sensor.S1]\nbattery = "mains"\ninterval = "1 min"\n'
    )
    cli("plan one.toml --method rl --energy-weight 0 --out one")
    cli("plan one/plan.wasn --add-sensors 2 --method rl --out more")
    problem = wasn.load("more/plan.wasn").problem
    cell = 0.8 * 2.4 * 3600 * 3.3
    assert [one.joules for one in problem.battery] == pytest.approx([float("inf"), cell, cell])
    assert problem.sensor_rate == pytest.approx([96 / 60, 96 / 900, 96 / 900])
