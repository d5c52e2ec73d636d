"""From flags and scenarios to the Problem that they describe."""

import math
from dataclasses import astuple, replace
from pathlib import Path

import numpy as np
import pytest
import shapely
from command_line import unsolved_problem
from sites import FIELD, collection, feature, write

import wasn

FARM = "plan farm.geojson --sensors 3 --sinks 1"
TEXTBOOK = f"{FARM} --max-range 1km"
YEAR = 365.25 * 86_400
FIRST_ORDER = wasn.Radio.first_order()


def close(value):
    return tuple(field and pytest.approx(field, rel=1e-12, abs=0) for field in astuple(value))


@pytest.mark.parametrize(
    ("flags", "radio"),
    [
        ("--radio first-order", FIRST_ORDER),
        ("--max-range 0.2km", wasn.Radio.first_order(max_range=200)),
        ("--receive 20nJ/bit", replace(FIRST_ORDER, receive=20e-9)),
        ("--far-amplifier 1pJ/bit/m^4", replace(FIRST_ORDER, far_amplifier=1e-12)),
        ("--radio free-space", wasn.Radio(amplifier=10e-12, receive=50e-9, transmit=50e-9)),
        ("--radio paper --transmit 2", wasn.Radio(amplifier=1, receive=0.1, transmit=2)),
        ("--amplifier 0", wasn.Radio(amplifier=0, receive=50e-9, transmit=50e-9)),
        (
            "--exponent 4 --amplifier 2pJ/bit/m^4",
            wasn.Radio(amplifier=2e-12, exponent=4, receive=50e-9, transmit=50e-9),
        ),
        (
            "--voltage 3 --transmit-current 20mA --receive-current 10mA --bit-rate 250kbit/s "
            "--max-range 150",
            wasn.Radio(amplifier=0, transmit=2.4e-7, receive=1.2e-7, max_range=150),
        ),
    ],
)
def test_radios(problem_of, flags, radio):
    assert astuple(replace(problem_of(f"{FARM} {flags}").radio, bit_rate=np.inf)) == close(radio)


def test_traffic(problem_of):
    assert problem_of(FARM).sensor_rate == 96 / 900
    assert (problem_of(TEXTBOOK).total_rate, problem_of(TEXTBOOK).sensor_rate) == (100, None)
    assert unsolved_problem(f"{FARM} --total-rate 2kbit/s").total_rate == 2000
    assert problem_of(f"{FARM} --payload 32B --interval 15min").sensor_rate == 256 / 900
    assert problem_of("plan farm.toml --total-rate 5").sensor_rate is None


@pytest.mark.parametrize(
    ("flags", "joules", "watts"),
    [
        ("27kJ", 27e3, None),
        ("27kJ --idle-power 30uW", 27e3, 30e-6),
        ("2500mAh --voltage 3V --idle-power 0", 0.8 * 27e3, 0),
        ("2500mAh --voltage 3V", 0.8 * 27e3, 15e-6 + 270 / YEAR),
        ("7.5Wh --idle-power 0 --usable-capacity 50%", 13.5e3, 0),
        ("27kJ --voltage 3V --sleep-current 4uA --self-discharge 0", 27e3, 12e-6),
        (
            "2500mAh --voltage 3V --sleep-current 0 --reading-energy 9mJ --interval 900s",
            21.6e3,
            1e-5 + 270 / YEAR,
        ),
        ("1Ah --voltage 1V --sleep-current 0 --self-discharge 2%/y", 2880, 72 / 31_557_600),
        ("Mains", math.inf, 0),
    ],
)
def test_batteries(problem_of, flags, joules, watts):
    battery = problem_of(f"{TEXTBOOK} --battery {flags}").battery
    assert astuple(battery)[:2] == close(wasn.Battery(joules=joules, idle_watts=watts))[:2]


def test_sensors_may_differ():
    write(Path("probes.csv"), "name,lon,lat\nPump house,5.602,52.001\n")
    write(
        Path("s.toml"),
        """installed-sensors = "probes.csv"
        battery = "1 kJ"
        idle-power = "1 W"
        payload = "1 B"
        interval = "1 s"
        [sensor."Pump house"]
        battery = "mains"
        [sensor.S3]
        sleep-current = "2 A"
        interval = "4 s"
        """,
    )
    problem = unsolved_problem(f"{FARM} --scenario s.toml --battery 2kJ --voltage 3")
    assert [one.joules for one in problem.battery] == pytest.approx([math.inf, 2e3, 2e3])
    assert [one.idle_watts for one in problem.battery] == pytest.approx([0, 1, 6 + 20 / YEAR])
    assert problem.sensor_rate == (8, 8, 2)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[sensor.S33]\nbattery = '1 J'", "no such sensor: 'S33'. Did you mean S3?"),
        ("[sensor.S1]\nbattery = '1 J'", "some sensors have a battery and S2 has none"),
        ("[sensor.S1]\nbattery = '1 Ah'", "sensor 'S1': a --battery in mAh needs --voltage"),
        ("[sensor.S1]\ninterval = '1 h'", "sensor 'S1': --interval needs --payload"),
    ],
)
def test_a_sensor_that_cannot_differ_so(refusal, text, message):
    write(Path("s.toml"), text)
    assert message in refusal(f"{TEXTBOOK} --scenario s.toml")


def test_the_files_of_a_site(problem_of):
    west, east = shapely.box(5.6, 52, 5.605, 52.003), shapely.box(5.606, 52, 5.61, 52.003)
    write(Path("two.json"), collection(feature(FIELD, name="home"), feature(east, name="east")))
    write(Path("west.json"), feature(west))
    write(Path("hut.json"), feature(shapely.box(5.601, 52.001, 5.602, 52.002)))
    write(Path("masts.csv"), "name,lon,lat\nsilo,5.602,52.005\n")
    problem = problem_of(
        "plan two.json --feature home --sensors 3 --sinks 2 --installed-sinks gateway.csv "
        "--sink-sites masts.csv --allowed west.json --exclude hut.json --setback 10 "
        "--density frost.csv --density-weights nights --density-bandwidth 80"
    )
    region = wasn.Region(FIELD, 4326)
    assert problem.region == region
    assert (problem.installed_sinks.names, problem.sink_sites.names) == (("Barn roof",), ("silo",))
    assert problem.density == wasn.read_density("frost.csv", region, weights="nights", bandwidth=80)
    places = [(5.603, 52.001), (5.6015, 52.0015), (5.60005, 52.001), (5.608, 52.001)]
    may_stand = shapely.covers(problem.allowed.geometry, shapely.points(region.from_lonlat(places)))
    assert may_stand.tolist() == [True, False, False, False]


def test_a_count_that_is_left_out_is_that_of_the_installed_nodes(problem_of):
    assert problem_of("plan farm.geojson --sensors 5 --installed-sinks gateway.csv").n_sinks == 1


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--payload 32B", "--payload needs --interval"),
        ("--interval 1h", "--interval needs --payload"),
        ("--bit-rate 9 --voltage 3", "needs --transmit-current and --receive-current and --max-r"),
        ("--amplifier 1pJ/bit/m^3", "give --exponent 3"),
        ("--battery 1Ah", "needs --voltage"),
        ("--idle-power 1uW", "needs --battery"),
        ("--battery 1kJ --self-discharge 1%/y", "needs --voltage"),
        ("--density-bandwidth 5", "needs --density"),
        ("--lifetime 5y --battery 1kJ", "needs --battery, with --voltage or --idle-power"),
        ("--goal lifetime", "needs --max-rms"),
    ],
)
def test_a_flag_that_needs_another_says_which(refusal, flags, message):
    write(Path("yard.wkt"), shapely.box(0, 0, 9, 9).wkt)
    assert message in refusal(f"plan yard.wkt --crs local --sensors 3 --sinks 1 {flags}")


def test_the_boundary_and_the_counts_are_needed(refusal):
    assert "needs a boundary FILE" in refusal("plan --sensors 3 --sinks 1")
    assert "wasn plan needs --sinks" in refusal("plan farm.geojson --sensors 3")
