"""Transceivers, terrain, walls and surveys on the command line."""

import csv
from pathlib import Path

import numpy as np
import pytest
from channel_oracles import check_plan_on_channel
from sites import shared_data, write

import wasn

FARM = "plan farm.geojson --sensors 8 --sinks 1"
ON_TERRAIN = f"{FARM} --terrain ground.asc"


def test_the_fewest_flags_give_a_life_and_list_what_was_assumed(cli):
    flags = "--radio lorawan-eu868 --payload 12 --interval 15min --battery 2400mAh --effort 0.02"
    _, out, err = cli(f"{ON_TERRAIN} {flags} --also profiles,coverage --out out")
    plan = wasn.load("out/plan.wasn")
    check_plan_on_channel(plan)
    assert plan.problem.battery.joules == pytest.approx(0.8 * 2.4 * 3600 * 3.3)
    for assumed in (
        "--sleep-current 5uA",
        "--transmit-power",
        "--margin 19.2dB",
        "--sink-height 10m",
    ):
        assert assumed in err
    assert "Battery life" in out
    assert "Served once built" in out
    assert "λ" not in out
    rows = list(csv.DictReader(Path("out/links.csv").read_text("utf-8").splitlines()))
    assert [float(row["margin_db"]) for row in rows] == plan.links.margin.tolist()
    assert {"coverage.png", "coverage.tif", "profiles.pdf"} <= {
        p.name for p in Path("out").iterdir()
    }


def test_every_figure_can_be_changed(problem_of):
    problem = problem_of(
        f"{ON_TERRAIN} --radio lora --frequency 433MHz --transmit-power 10dBm "
        "--sensitivity -100dBm --sensor-gain 1 --gateway-gain 6dBi --margin 6 --excess-loss -2dB "
        "--sensor-height 2m --sink-height 30ft --ground-cover 4m --walls barn.geojson "
        "--wall-loss wall=8,door=2dB "
        "--transmit-current 20mA --listen-share 1% --payload 20 --interval 1h"
    )
    radio, channel = problem.radio, problem.channel
    assert [(mode.sensitivity, mode.gateway_sensitivity) for mode in radio.modes] == [(-100, -100)]
    assert (radio.transmit_power, radio.node_gain, radio.gateway_gain) == (10, 1, 6)
    assert (radio.transmit_amps, radio.listen_share, radio.payload_bytes) == (0.02, 0.01, 20)
    assert (channel.frequency, channel.margin_db, channel.excess_db) == (433e6, 6, -2)
    assert (channel.sensor_height, channel.sink_height) == pytest.approx((2, 9.144))
    assert set(channel.terrain.cover.flat) == {4}
    assert set(channel.walls.loss_db) == {8, 2}
    assert problem.sensor_rate == 160 / 3600


def test_a_scenario_takes_the_same_keys(problem_of):
    keys = 'terrain = "ground.asc"\nradio = "802.15.4"\nmargin = 6\nsensitivity = "-90 dBm"'
    write(Path("s.toml"), keys)
    flags = "--radio 802.15.4 --margin 6 --sensitivity -90"
    assert problem_of(f"{FARM} --scenario s.toml") == problem_of(f"{ON_TERRAIN} {flags}")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--terrain ground.asc --radio paper", "--terrain needs a --radio of lorawan,"),
        ("--radio lora --amplifier 1", "--amplifier is for a radio whose"),
        ("--max-slope 20", "--max-slope needs --terrain"),
        ("--wall-loss 3", "--wall-loss needs --walls"),
        ("--radio lora --sensitivity -100W", "must be in dBm"),
        ("--also profiles --radio paper", "needs path loss"),
        ("--radio paper --transmit-current 1mA", "are alternatives"),
    ],
)
def test_flags_that_do_not_go_together_are_named(refusal, flags, message):
    assert message in refusal(f"{FARM} {flags}")


def test_traffic_past_the_rules_is_refused_or_warned_of(cli, refusal, no_pictures):
    assert "duty cycle of 1%" in refusal(f"{FARM} --radio lorawan-eu868 --interval 1s", code=3)
    sheet = "--transmit-current 9mA --receive-current 9mA --voltage 3 --max-range 1km --method lbf"
    line = f"{FARM} {sheet} --bit-rate 250 --total-rate 122kbit/s"
    assert "no plan can carry this traffic" in refusal(line, code=3)


def test_max_slope_keeps_nodes_off_steep_ground(cli, no_pictures):
    cli(f"{ON_TERRAIN} --max-slope 2 --method rl --energy-weight 0 --out out")
    plan = wasn.load("out/plan.wasn")
    assert plan.problem.allowed.area < 0.9 * plan.problem.region.area
    height = plan.problem.channel.kernel.ground_heights
    at = np.vstack([plan.sensors, plan.sinks])
    rises = [height(at + step) - height(at) for step in 1e-5 * np.eye(2)]
    assert np.degrees(np.arctan(np.hypot(*rises) / 1e-5)).max() <= 2.01


def test_a_flat_plan_can_be_scored_on_terrain_and_a_saved_one_changed(cli, no_pictures):
    cli(f"{FARM} --method rl --energy-weight 0 --out flat")
    cli("evaluate flat/plan.wasn --terrain ground.asc --score-only --out real")
    cli("evaluate real/as-built.wasn --sink-gain 3 --margin 5 --score-only --out again")
    real, again = wasn.load("real/as-built.wasn"), wasn.load("again/as-built.wasn")
    assert again.problem.channel.terrain == real.problem.channel.terrain
    assert (again.problem.radio.gateway_gain, again.problem.channel.margin_db) == (3, 5)
    assert again.problem.sensor_rate == real.problem.sensor_rate
    assert again.links.loss == pytest.approx(real.links.loss)


def test_a_survey_is_fitted(cli, no_pictures):
    err = cli(f"{ON_TERRAIN} --survey survey.csv --method rl --energy-weight 0 --out out").err
    assert "fitted to 12 surveyed sites" in err
    channel = wasn.load("out/plan.wasn").problem.channel
    assert channel.excess_db != 12
    assert len(channel.measured) == 12


def test_sao_miguel_whose_sea_is_no_data(cli, no_pictures):
    files = shared_data("sao_miguel.gpkg"), "--terrain", shared_data("sao_miguel_eu_dem.tif")
    cli("plan --sensors 20 --sinks 3 --method rl --energy-weight 0 --out out", *files)
    check_plan_on_channel(wasn.load("out/plan.wasn"))


YARD = "yard.wkt --crs local --radio lora --installed-sinks nodes.csv"


@pytest.fixture
def yard():
    Path("yard.wkt").write_text("POLYGON((0 0,900 0,900 50,0 50,0 0))")
    Path("nodes.csv").write_text("name,kind,x,y\nProbe,sensor,0,0\nHut,sink,800,0\n")


def test_installed_relays_keep_their_names_and_heights(cli, yard, no_pictures):
    Path("relays.csv").write_text("tag,x,y,top\nSilo,400,0,25\nPost,300,0,\n")
    files = "--installed-sensors nodes.csv --installed-relays relays.csv"
    cli(f"evaluate {YARD} {files} --columns name=tag,height=top --effort 0.01")
    plan = wasn.load("wasn-evaluate/as-built.wasn")
    assert plan.relay_names == ("Silo", "Post")
    assert plan.relays.tolist() == [[400, 0], [300, 0]]
    assert plan.heights.tolist() == [1.5, 25, 1.5, 10]


def test_a_survey_may_name_poles(cli, yard, no_pictures):
    Path("poles.csv").write_text("name,x,y,pole height\nP1,600,0,4\nP2,700,0,4\nP3,750,9,4\n")
    Path("walk.csv").write_text("from,to,path_loss_db\nP1,Hut,90\nP2,Hut,84\nP3,Hut,78\n")
    err = cli(f"plan {YARD} --sensors 1 --sensor-sites poles.csv --survey walk.csv --method rl").err
    assert "fitted to 3 surveyed sites" in err


def test_the_terrain_reaches_listed_sites_that_are_not_used(problem_of):
    farm = wasn.read_region("farm.geojson")
    plot = farm.to_lonlat([(-50, -50), (50, -50), (50, 50), (-50, 50)])
    poles = farm.to_lonlat([(0, 0), (200, 0)])
    for name, rows in ("plot.csv", plot), ("poles.csv", poles):
        np.savetxt(name, rows, delimiter=",", header="longitude,latitude", comments="")
    site = "plot.csv --setback 1m --sensor-sites poles.csv --terrain ground.asc"
    problem = problem_of(f"plan {site} --sensors 1 --sinks 1")
    assert len(problem.poles) == 1
    assert problem.channel.terrain.bounds[2] > 200


def test_a_log_past_the_limit_says_so(refusal, monkeypatch):
    monkeypatch.setattr("wasn._io.logs.reading.MAX_UPLINKS", 100)
    built = "probes.csv --installed-sinks gateway.csv --survey uplinks.ndjson"
    assert "past the limit of 100 uplinks" in refusal(f"evaluate {built}", code=1)


def test_two_modes_may_have_one_sensitivity(problem_of):
    radio = problem_of(f"{FARM} --sink-sensitivity=-120,-122,-124,-126,-130,-130").radio
    assert [mode.gateway_sensitivity for mode in radio.modes] == [
        -120,
        -122,
        -124,
        -126,
        -130,
        -130,
    ]
