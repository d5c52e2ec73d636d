"""The schema against the library, the help and the manual, and its rules for every setting."""

import re
import runpy
import shlex
from pathlib import Path

import pytest
from sites import ROOT, write

from wasn._app import schema
from wasn._app.catalogue import COMMANDS, KEYS
from wasn._app.deriving import radios
from wasn._app.outputs import NAMED_EXTRAS
from wasn._app.parser import parse
from wasn._app.reading import SETTINGS
from wasn._io.columns import ROLES
from wasn._io.propagation.survey_table import ROLES as SURVEY_ROLES
from wasn._io.writers.exporting import WRITERS
from wasn._search import methods, routers

SAMPLES = {
    "FILE": "a b.csv",
    "DIR": "out",
    "LENGTH": "3 km",
    "TIME": "2 h",
    "POWER": "1 mW",
    "ENERGY": "5 nJ/bit",
    "CURRENT": "2 mA",
    "RATE": "8 bit/s",
    "VOLTS": "3 V",
    "BYTES": "9 B",
    "reading-energy": "1 mJ",
    "CAPACITY": "1 Ah",
    "survive": "1",
    "local-loss": "pit=30",
    "quote-line": "Mast=5/sink",
    "self-discharge": "1 %/y",
    "DEGREES": "20 deg",
    "FREQUENCY": "868 MHz",
    "SHARE": "1 %",
    "spreading-factor": "7,9",
    "terrain-unit": "ft",
    "goal": "lifetime",
    "radio": "lora",
    "coding-rate": "4/7",
    "environment": "built",
    "also": "kml,gpx",
    "columns": "name=Mast,height=top",
}


def settings_of(text, line="plan"):
    write(Path("s.toml"), text)
    return parse([*shlex.split(line), "--scenario", "s.toml"])


@pytest.mark.parametrize(
    "option",
    [
        o
        for o in map(SETTINGS.get, COMMANDS["plan"].flags)
        if o.written.parse and o.name != "scenario"
    ],
    ids=lambda o: o.name,
)
def test_every_flag_of_plan_is_a_key(option):
    typed = SAMPLES.get(option.name) or SAMPLES.get(option.metavar) or option.about.default or "3"
    from_flag = parse(["plan", option.flag, typed]).given
    assert list(from_flag) == [option.name]
    assert settings_of(f'{option.name} = "{typed}"').given == from_flag


def test_toml_values_and_other_spellings_of_a_key():
    text = 'Sensors = 60\nenergy_weight = 2.5\ncrs = 32631\nfeature = ["a", 0]\njobs = -1'
    given = {"sensors": 60, "energy-weight": 2.5, "crs": "32631", "feature": ("a", "0"), "jobs": -1}
    assert settings_of(text).given == given


@pytest.mark.parametrize(
    ("text", "flags", "left"),
    [
        ("sensors = 5\nsinks = 2", "--sensors 7", {"sinks"}),
        ('max-rms = "9 m"\ngoal = "lifetime"', "--max-power 1mW", set()),
        ('max-rms = "9 m"\nmax-power = "1 W"', "--lifetime 5y", {"max-rms"}),
        ('max-rms = "9 m"', "--goal lifetime", {"max-rms"}),
        ('payload = "9 B"\ninterval = "1 h"', "--total-rate 5", {"interval"}),
        ('bit-rate = "9 bit/s"\nmax-range = "1 km"', "--radio paper", {"max-range"}),
        ('sleep-current = "1 uA"\nbattery = "1 kJ"', "--idle-power 1uW", {"battery"}),
        ('scheduler = "somewhere"', "--jobs 2", set()),
        ('exclude = ["a.kml"]', "--exclude b.kml", set()),
    ],
)
def test_a_flag_overrides_its_key_and_the_alternatives(text, flags, left):
    settings, typed = settings_of(text, f"plan {flags}"), parse(["plan", *flags.split()]).given
    assert {name: settings[name] for name in settings.given.keys() - left} == typed
    assert settings.given.keys() >= left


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


def test_the_roles_are_those_of_the_readers():
    assert set(schema.ROLES) == {*ROLES, *SURVEY_ROLES}


@pytest.mark.parametrize("name", COMMANDS)
def test_the_help_has_every_flag_and_a_valid_example(cli, name):
    explained = re.findall(r"^  --([\w-]+)", cli(f"{name} --help all").out, re.MULTILINE)
    assert explained == COMMANDS[name].flags
    assert parse(COMMANDS[name].example.split()[1:]).command == name
