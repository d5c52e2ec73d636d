"""What a plan was told is not lost: in a saved plan, in our own exports, or in a folder."""

import shutil
from pathlib import Path

import numpy as np
import pytest
import shapely
from sites import ROOT, feature, write

import wasn

pytestmark = pytest.mark.usefixtures("no_pictures")

YEAR = 365.25 * 86_400
PLAN = "plan farm.geojson --sensors 4 --sinks 1 --method rl --energy-weight 0 --out a"
STAR = f"{PLAN} --radio lorawan-eu868"
BATTERY = "--battery 2400mAh --sleep-current 5uA --reading-energy 200mJ"
POND = shapely.box(5.603, 52.001, 5.607, 52.005)


@pytest.fixture
def rescored(cli):
    def run(flags="", file="a/plan.wasn", code=0):
        cli(f"evaluate {file} --score-only --out b --force {flags}", code=code)
        return wasn.load("b/as-built.wasn")

    return run


def planned(cli, line):
    cli(line)
    return wasn.load("a/plan.wasn")


def test_readings_cost_more_when_they_come_more_often(cli, rescored):
    cli(f"{STAR} {BATTERY} --interval 1h")
    plan, leak = rescored("--interval 5min --lifetime 4y"), 0.01 * 2.4 * 3600 * 3.3 / YEAR
    assert plan.problem.battery.idle_watts == pytest.approx(0.2 / 300 + 5e-6 * 3.3 + leak)
    fresh = planned(cli, f"{STAR} {BATTERY} --interval 5min --force")
    assert plan.lifetime == fresh.lifetime < YEAR
    assert [check.met for check in plan.checks if "life" in check.need] == [False]


def test_twice_the_battery_lasts_twice_as_long(cli, rescored):
    before = planned(cli, f"{STAR} --battery 2400mAh --sleep-current 100uA")
    assert rescored("--battery 4800mAh").lifetime == pytest.approx(2 * before.lifetime, rel=0.03)


def test_the_same_terrain_keeps_its_cover(cli, rescored):
    before = planned(cli, f"{STAR} --terrain ground.asc --ground-cover 2m")
    assert rescored("--terrain ground.asc").problem == before.problem


def test_a_survey_may_name_the_saved_nodes_and_has_their_heights(cli, rescored):
    before = planned(cli, f"{STAR} --sensor-height 0.3m")
    rows = "".join(f"S{i},G1,{100 + i}\n" for i in range(1, 5))
    write(Path("walk.csv"), "from,to,path_loss_db\n" + rows)
    plan = rescored("--survey walk.csv")
    assert plan.links.loss.tolist() == pytest.approx([101, 102, 103, 104])
    assert plan.sensors.tolist() == before.sensors.tolist()
    fit = wasn.calibrate(
        before.problem.channel,
        wasn.Survey(plan.sensors, plan.sinks[0], loss_db=plan.links.loss, heights=(0.3, 10)),
    )
    assert plan.problem.channel.offset_db == pytest.approx(fit.channel.offset_db)


@pytest.mark.parametrize("suffix", ["csv", "geojson"])
def test_our_exports_read_back_as_the_same_network(cli, rescored, suffix):
    write(Path("mast.csv"), "name,lon,lat,antenna height\nLow,5.606,52.003,2\n")
    before = planned(
        cli,
        f"{PLAN} --radio lora --installed-sinks mast.csv --relays 1 --method search --effort 0.01",
    )
    lists = f"--installed-sensors a/plan.{suffix} --installed-sinks a/plan.{suffix}"
    plan = rescored(f"--radio lora {lists}", "farm.geojson")
    assert plan.node_names == before.node_names
    assert plan.positions == pytest.approx(before.positions, abs=0.02, rel=0)
    assert plan.links.margin == pytest.approx(before.links.margin, abs=0.01)


def test_a_height_that_may_be_an_altitude_is_asked_about(cli, refusal):
    write(Path("mast.csv"), "name,lon,lat,height\nLow,5.606,52.003,2\n")
    line = f"{STAR} --installed-sinks mast.csv"
    assert "--columns height=height" in refusal(line)
    low = planned(cli, f"{line} --columns height=height")
    usual = planned(cli, f"{line} --columns height=none --force")
    assert (
        low.problem.installed_sinks.heights.tolist(),
        usual.problem.installed_sinks.heights,
    ) == ([2], None)


def test_a_sensor_has_the_height_of_its_pole(cli):
    heights = [0.3, 0.6, 4, 7, 2]
    rows = "".join(f"P{i},{5.602 + i / 800},52.002,{h}\n" for i, h in enumerate(heights))
    write(Path("poles.csv"), "name,lon,lat,pole height\n" + rows)
    plan = planned(cli, f"{STAR} --sensor-sites poles.csv --method search --effort 0.01")
    for (sensor, _), loss in zip(plan.links.ends, plan.links.loss, strict=True):
        own = heights[int(plan.sensor_names[sensor][1:])]
        ends = plan.sensors[sensor], plan.sinks[0]
        assert loss == pytest.approx(plan.problem.channel.loss(*ends, heights=(own, 10)))


@pytest.mark.parametrize("places", ["--sink-allowed farm.geojson", "--sink-sites masts.csv"])
def test_no_new_gateway_stands_in_an_excluded_area(cli, places):
    write(Path("pond.json"), feature(POND))
    write(Path("masts.csv"), "name,lon,lat\nWet,5.605,52.003\nDry,5.61,52.001\n")
    plan = planned(cli, f"{PLAN} --exclude pond.json {places} --method search --effort 0.01")
    lonlat = plan.problem.region.to_lonlat(np.vstack([plan.sensors, plan.sinks]))
    assert not shapely.contains_xy(POND.buffer(-1e-7), lonlat).any()


@pytest.fixture
def version_2():
    return shutil.copy(ROOT / "tests/files/version_2.wasn", "old.wasn")


def test_version_2_opens_whole(version_2, rescored):
    for plan in wasn.load(version_2), rescored(file=version_2):
        assert plan.node_names == ("Pump", "P1", "P3", "P4", "Barn roof", "Shed")
        assert plan.problem.link_model.heights.values.tolist() == [0.8, 2.5, 1.5, 1.5, 10, 10]
        assert (plan.lifetime, plan.power, plan.uncertainty, plan.price) == pytest.approx(
            (374209166.39516014, 1.65485056e-05, 51148.48140547153, 240)
        )
        assert plan.links.margin == pytest.approx([49.965051, 59.483831, 42.799891, 45.676344])
        assert sum(bool(node.pinned) for node in plan.nodes) == 1


def test_version_2_asks_for_what_it_did_not_save(version_2, rescored, refusal):
    for change in ("--interval 5min", "--battery 4800mAh"):
        assert "--reading-energy" in refusal(f"evaluate old.wasn --score-only {change}")
    parts = "--sleep-current 5uA --reading-energy 200mJ"
    plan = rescored(f"--interval 5min {parts}", version_2)
    assert plan.problem.battery.idle_watts == pytest.approx(0.2 / 300 + 5e-6 * 3.3)
    assert plan.problem.radio == wasn.load(version_2).problem.radio
    assert rescored("--margin 3", version_2).lifetime == pytest.approx(374209166.39516014)


def test_a_saved_plan_holds_the_names_of_files_and_not_their_folders(cli, tmp_path):
    cli(f"{PLAN} --density", tmp_path / "frost.csv")
    assert wasn.load("a/plan.wasn").scenario.settings["density"] == "frost.csv"
