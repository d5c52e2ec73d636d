import re
import subprocess
import sys
from operator import attrgetter
from pathlib import Path

import pytest
import shapely
from sites import collection, feature, write

import wasn

YEAR = 365.25 * 86_400
ANY_BATTERY = "--battery 1kJ --idle-power 1uW"
DATASHEET = "--transmit-current 1A --receive-current 1A --voltage 1 --max-range 1km"


@pytest.mark.parametrize(
    ("flags", "attribute", "value"),
    [
        ("--max-range 12", "radio.max_range", 12),
        ("--max-range 0.5km", "radio.max_range", 500),
        ("--max-range '100 Feet'", "radio.max_range", 30.48),
        (f"{ANY_BATTERY} --lifetime 5y", "needs.min_lifetime", 5 * YEAR),
        (f"{ANY_BATTERY} --lifetime '18 months'", "needs.min_lifetime", 1.5 * YEAR),
        ("--payload 32 --interval 15min", "sensor_rate", 256 / 900),
        ("--payload '32 bytes' --interval 250ms", "sensor_rate", 256 / 0.25),
        ("--battery 1J --idle-power 30uW", "battery.idle_watts", 30e-6),
        ("--battery 1J --idle-power 30\N{MICRO SIGN}W", "battery.idle_watts", 30e-6),
        (
            "--battery 1J --idle-power '30\N{NO-BREAK SPACE}\N{GREEK SMALL LETTER MU}W'",
            "battery.idle_watts",
            30e-6,
        ),
        ("--battery 1J --idle-power 0", "battery.idle_watts", 0),
        ("--total-rate '2 kB/s'", "total_rate", 16_000),
        (f"{DATASHEET} --bit-rate 4.8kbps", "radio.bit_rate", 4800),
        (
            "--battery 1J --voltage 1 --sleep-current 0 --self-discharge '2 %/y'",
            "battery.idle_watts",
            0.02 / YEAR,
        ),
        ("--battery 2Wh", "battery.joules", 0.8 * 7200),
        ("--battery 2400mAh --voltage 3", "battery.joules", 0.8 * 3 * 8640),
        ("--amplifier '10 pJ/bit/m²'", "radio.amplifier", 10e-12),
        ("--amplifier 1e-12J/bit/m^3.5 --exponent 3.5", "radio.amplifier", 1e-12),
        ("--energy-weight 2.5e7", "energy_weight", 2.5e7),
    ],
)
def test_values_are_read_in_si_units(cli, no_pictures, flags, attribute, value):
    write(Path("yard.wkt"), shapely.box(0, 0, 9, 9).wkt)
    write(Path("nodes.csv"), "kind,x,y\nsensor,1,1\nsink,2,2\n")
    nodes = "--installed-sensors nodes.csv --installed-sinks nodes.csv"
    cli(f"evaluate yard.wkt --crs local {nodes} --score-only --out out {flags}")
    problem = wasn.load("out/as-built.wasn").problem
    assert attrgetter(attribute)(problem) == pytest.approx(value, rel=1e-12, abs=0)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--sensors 0", "--sensors must be at least 1, not 0"),
        ("--sinks -3", "--sinks must be at least 1, not -3"),
        ("--sensors 2.5", "--sensors must be a whole number, not '2.5'"),
        ("--sensors 1.000", "--sensors must be a whole number"),
        ("--sensors 20000000", "--sensors must be at most 10,000,000"),
        ("--energy-weight nan", "--energy-weight must be a number, not 'nan'"),
        ("--energy-weight -1e3", "--energy-weight must be 0 or more"),
        ("--energy-weight 1e999", "--energy-weight must be from"),
        ("--setback -5m", "--setback must be 0 or more"),
        ("--max-range 0", "--max-range must be above 0"),
        ("--max-range 1,500m", "no thousands separator"),
        ("--lifetime 5", "--lifetime needs a unit"),
        ("--lifetime 5 y", "--lifetime needs a unit"),
        ("--interval 15m", "--interval needs a unit of time (s, ms, min, h, d, y), not 'm'"),
        ("--max-power 3MW", "--max-power needs a unit of power"),
        ("--battery 2400", "a charge such as 2400mAh"),
        ("--battery 0J", "--battery must be above 0, not '0J'"),
        ("--amplifier -1", "--amplifier must be 0 or more"),
        ("--usable-capacity 0.1%", "--usable-capacity must be at least 0.01, not '0.1%'"),
        ("--spreading-factor 7,13", "--spreading-factor must be at most 12, not 13"),
        ("--quote-line Mast=1,500,Survey=900", "no thousands separator"),
        ("--router cheepest", "Did you mean cheapest?"),
        ("--sens 3", "wasn plan has no flag --sens. Did you mean --sensors?"),
        ("--range=3", "Did you mean --max-range?"),
        ("--seeds 3", "wasn plan has no flag --seeds"),
        ("--exclude a.kml b.kml", "'b.kml' belongs to no flag"),
        ("--sensors", "--sensors: expected one argument"),
        ("--out ''", "--out must be a path"),
        ("--max-rms 40 --energy-weight 1", "--max-rms and --energy-weight are alternatives"),
        ("--payload 32B --total-rate 5", "--payload and --total-rate are alternatives"),
        ("--radio paper --bit-rate 5", "--radio and --bit-rate are alternatives"),
    ],
)
def test_a_bad_flag_is_named(refusal, flags, message):
    assert message in refusal(f"plan farm.geojson {flags}")


def test_a_bad_command_is_named(refusal):
    assert "Did you mean evaluate?" in refusal("evalute")
    assert "choose from plan, evaluate" in refusal("farm.geojson")
    assert "--force must follow a command" in refusal("--force")


def test_lists_take_commas_and_repeats_but_names_keep_their_commas(cli, no_pictures):
    boxes = (shapely.box(5.6, y, 5.601, y + 0.001) for y in (52, 52.002, 52.004))
    names = "Paris, Texas", "Paris", "Texas"
    fields = (feature(box, name=name) for box, name in zip(boxes, names, strict=True))
    write(Path("fields.json"), collection(*fields))
    words = ["--also", "kml, GPX", "--also", "kml", "--feature", "Paris, Texas", "--feature", "2"]
    out = cli("plan fields.json --sensors 2 --sinks 1 --method rl --out out", *words).out
    assert "plan.wasn, plan.kml, plan.gpx, links.csv" in out
    region = wasn.read_region("fields.json", feature=["Paris, Texas", "Texas"])
    assert wasn.load("out/plan.wasn").problem.region == region


def test_version_and_help(cli):
    assert cli("--version").out == f"wasn {wasn.__version__}\n"
    overview = cli("--help").out
    assert cli("").out == overview
    commands = re.findall(r"^  (\w+)  ", overview.partition("commands:")[2], re.MULTILINE)
    assert len(commands) == 10
    for name in commands:
        text = cli(f"{name} --help").out
        assert text.isascii()
        assert len(text.splitlines()) <= 36
        assert max(map(len, text.splitlines())) <= 80


def explained(text):
    return re.findall(r"^  (--[\w-]+)", text, re.MULTILINE)


def test_help_leads_with_an_example_and_a_dozen_flags(cli):
    text = cli("plan --help").out
    assert len(explained(text)) == 12
    assert text.index("wasn plan farm.geojson --sensors") < text.index("\n  --")
    assert cli("plan farm.geojson --sensors 0 -h farm.geojson").out == text


def test_help_explains_a_topic(cli):
    assert explained(cli("plan --help traffic").out) == ["--total-rate", "--payload", "--interval"]


def test_help_imports_nothing_heavy():
    """That is what keeps it under half a second."""
    command = [sys.executable, "-X", "importtime", "-m", "wasn", "plan", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "--sensors" in done.stdout
    assert "argparse" in imported
    assert not imported & {"numpy", "scipy", "shapely", "pyproj", "matplotlib", "joblib"}
    assert not [name for name in imported if re.match(r"wasn\._(core|search|io)", name)]


def test_gateway_means_sink_in_flags_choices_and_keys(cli, problem_of):
    assert problem_of("plan farm.geojson --sensors 2 --gateways 3").n_sinks == 3
    write(Path("gateways.csv"), "name,lon,lat\nSilo,5.602,52.005\n")
    write(Path("s.toml"), 'gateways = 2\ninstalled_gateways = "gateway.csv"')
    line = "farm.geojson --scenario s.toml --sensors 2 --gateway-sites=gateways.csv"
    problem = problem_of(f"plan {line}")
    assert problem.n_sinks == 2
    assert (problem.installed_sinks.names, problem.sink_sites.names) == (("Barn roof",), ("Silo",))
    assert ": 1 gateway." in cli(f"size {line} --fewest gateways --effort 0.01").out


@pytest.mark.parametrize(
    ("flag", "meant"),
    [
        ("--gateway", "--sinks"),
        ("--maxrange", "--max-range"),
        ("--range", "--max-range"),
        ("--max-rnage", "--max-range"),
        ("--max-distance", None),
        ("--min-range", None),
        ("--battery-life", None),
    ],
)
def test_only_what_means_the_same_is_suggested(refusal, flag, meant):
    offered = refusal(f"plan farm.geojson {flag} 1").partition("Did you mean ")[2]
    assert offered == (f"{meant}?" if meant else "")
