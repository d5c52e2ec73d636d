import re
import runpy
import subprocess
import sys
from pathlib import Path

import pytest
from sites import ROOT

import wasn
from wasn._app import schema
from wasn._app.catalogue import COMMANDS, KEYS
from wasn._app.deriving import radios
from wasn._app.outputs import NAMED_EXTRAS
from wasn._app.parser import parse
from wasn._io.writers.exporting import WRITERS
from wasn._search import methods, routers

YEAR = 365.25 * 86_400


@pytest.mark.parametrize(
    ("flag", "typed", "value"),
    [
        ("setback", "12", 12),
        ("setback", "0.5km", 500),
        ("setback", "100 Feet", 30.48),
        ("lifetime", "5y", 5 * YEAR),
        ("lifetime", "18 months", 1.5 * YEAR),
        ("interval", "15min", 900),
        ("interval", "250ms", 0.25),
        ("idle-power", "30uW", 30e-6),
        ("idle-power", "30\N{MICRO SIGN}W", 30e-6),
        ("idle-power", "30\N{NO-BREAK SPACE}\N{GREEK SMALL LETTER MU}W", 30e-6),
        ("idle-power", "0", 0),
        ("payload", "32", 256),
        ("payload", "32 bytes", 256),
        ("total-rate", "2 kB/s", 16_000),
        ("bit-rate", "4.8kbps", 4800),
        ("self-discharge", "2 %/y", 0.02 / YEAR),
        ("battery", "2Wh", (7200, False, True)),
        ("battery", "2400mAh", (8640, True, True)),
        ("amplifier", "10 pJ/bit/m²", (10e-12, 2)),
        ("amplifier", "1e-12J/bit/m^3.5", (1e-12, 3.5)),
        ("energy-weight", "2.5e7", 2.5e7),
        ("jobs", "all", -1),
        ("jobs", "-1", -1),
    ],
)
def test_values_are_read_in_si_units(flag, typed, value):
    assert parse(["plan", f"--{flag}", typed])[flag] == pytest.approx(value, rel=1e-12, abs=0)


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


def test_lists_take_commas_and_repeats_but_names_keep_their_commas():
    words = ["--also", "kml, GPX", "--also", "kml", "--feature", "Paris, Texas", "--feature", "2"]
    settings = parse(["plan", *words])
    assert settings["also"] == ("kml", "gpx")
    assert settings["feature"] == ("Paris, Texas", "2")


def test_version_and_help(cli):
    assert cli("--version").out == f"wasn {wasn.__version__}\n"
    assert cli("").out == cli("--help").out
    for name, command in COMMANDS.items():
        text = cli(f"{name} --help").out
        assert text.isascii()
        assert explained(cli(f"{name} --help all").out) == [f"--{flag}" for flag in command.flags]
        assert len(text.splitlines()) <= 36
        assert max(map(len, text.splitlines())) <= 80
        assert parse(command.example.split()[1:]).command == name


def explained(text):
    return re.findall(r"^  (--[\w-]+)", text, re.MULTILINE)


def test_help_leads_with_an_example_and_a_dozen_flags(cli):
    text = cli("plan --help").out
    assert len(explained(text)) == 12
    assert text.index(COMMANDS["plan"].example) < text.index("\n  --")
    assert cli("plan farm.geojson --sensors 0 -h farm.geojson").out == text


def test_help_explains_a_topic_or_all(cli):
    assert explained(cli("plan --help traffic").out) == ["--total-rate", "--payload", "--interval"]
    for name, command in COMMANDS.items():
        assert explained(cli(f"{name} --help all").out) == [f"--{x}" for x in command.flags]


def test_help_imports_nothing_heavy():
    """That is what keeps it under half a second."""
    command = [sys.executable, "-X", "importtime", "-m", "wasn", "plan", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "--sensors" in done.stdout
    assert "argparse" in imported
    assert not imported & {"numpy", "scipy", "shapely", "pyproj", "matplotlib", "joblib"}
    assert not [name for name in imported if re.match(r"wasn\._(core|search|io)", name)]


def test_the_choices_are_those_of_the_library():
    assert set(schema.METHODS) == set(methods.METHODS)
    assert set(schema.ROUTERS) == set(routers.ROUTERS)
    assert (tuple(radios.LAWS), ("lorawan", *radios.PRESETS)) == (schema.LAWS, schema.TRANSCEIVERS)
    exported = {*schema.EXTRAS, "csv", "geojson", "json"} - NAMED_EXTRAS.keys()
    assert {f".{end}" for end in exported} == {*WRITERS}


def test_the_manual_has_every_flag_as_the_schema_declares_it():
    manual = (ROOT / "docs/settings.md").read_text(encoding="utf-8")
    assert manual == runpy.run_path(str(ROOT / "docs/write_settings.py"))["page"]()
    assert [name for name in KEYS if f"`--{name}" not in manual] == ["boundary"]


def test_gateway_means_sink_in_flags_choices_and_keys():
    Path("s.toml").write_text('gateways = 4\ninstalled_gateways = "a.csv"', encoding="utf-8")
    settings = parse(["size", "s.toml", "--gateway-sites=gateways.csv", "--fewest", "gateways"])
    assert (settings["sinks"], settings["fewest"]) == (4, "sinks")
    assert (settings["installed-sinks"], settings["sink-sites"]) == (
        Path("a.csv"),
        Path("gateways.csv"),
    )
    assert parse(["plan", "--gateways", "3"])["sinks"] == 3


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
