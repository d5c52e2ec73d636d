"""--columns names a column in whichever of a run's files has it."""

from pathlib import Path

import pytest
from command_line import run
from reading import OUTLINE, THREE, table
from sites import feature, write

import wasn

PLAN = "plan farm.json --sensors 3 --method rl --installed-sinks a.csv --installed-sensors b.csv"


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write(tmp_path / "farm.json", feature(OUTLINE))
    write(tmp_path / "a.csv", table("Mast,lon,lat,gps_lon,gps_lat", "{},1,50,{},{}"))
    write(tmp_path / "b.csv", "Room,lon,lat\nShed,-0.308,52.604")


def test_each_file_takes_the_names_that_it_has(cli):
    flags = "--columns longitude=gps_lon,latitude=gps_lat --columns name=Mast,name=Room"
    cli(f"{PLAN} {flags} --out out")
    plan = wasn.load("out/plan.wasn")
    assert (plan.sink_names, plan.sensor_names[0]) == (tuple(THREE), "Shed")
    assert plan.problem.region.to_lonlat(plan.sinks[0]) == pytest.approx(THREE["Barn"])


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        ("", "as in --columns longitude=lon,latitude=lat"),
        ("--columns longitude=gps_lon,latitude=gps_lat,name=Hut", "has a column 'Hut'"),
        ("--columns longitude=gps_lon,latitude=gps_lat,weight=lon", "a use for a weight"),
        ("--columns longitude=gps_lon", "--columns must name both"),
        ("--columns colour=a", "must be one of longitude"),
        ("--columns Mast", "ROLE=NAME"),
    ],
)
def test_a_mistake_is_named(flags, said):
    code, _, err = run(f"{PLAN} {flags}")
    assert code != 0
    assert said in err


@pytest.mark.parametrize("word", ["gateway", "sink"])
def test_the_gateways_columns_in_a_survey_can_be_named(cli, word):
    line = "plan farm.geojson --sensors 2 --sinks 1 --method rl --survey"
    cli(f"{line} survey.csv --out usual")
    readings = Path("survey.csv").read_text("utf-8").partition("\n")[2]
    write(Path("odd.csv"), "longitude,latitude,u,v,rssi_dbm\n" + readings)
    cli(f"{line} odd.csv --columns {word}_longitude=u,{word}_latitude=v --out odd")
    usual, odd = (wasn.load(f"{out}/plan.wasn").problem.channel for out in ("usual", "odd"))
    assert odd.measured == usual.measured
