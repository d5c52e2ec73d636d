import shlex
from pathlib import Path

import pytest
from sites import write

from wasn._app.catalogue import COMMANDS
from wasn._app.parser import parse
from wasn._app.reading import SETTINGS, UsageError
from wasn._app.scenario_file import MAX_BYTES
from wasn._app.solving import solve_options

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


def settings_of(text, line="plan", encoding="utf-8"):
    write(Path("s.toml"), text, encoding)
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


def test_paths_start_from_the_scenario_and_flags_from_here():
    Path("site").mkdir()
    write(Path("site/s.TOML"), 'boundary = "b.kml"\nexclude = ["x.kml", "../y.kml"]\nout = "o"')
    settings = parse(["plan", "site/s.TOML", "--out", "here"])
    assert settings["boundary"] == Path("site/b.kml")
    assert settings["exclude"] == (Path("site/x.kml"), Path("site/../y.kml"))
    assert settings["out"] == Path("here")
    assert parse(["plan", "c.kml", "--scenario", "site/s.TOML"])["boundary"] == Path("c.kml")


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


def test_each_command_takes_its_own_keys():
    text = 'max-rms = "9 m"\nmax-power = "1 W"\npoints = 3'
    assert settings_of(text, "size").given == {"max-rms": 9, "max-power": 1}
    assert settings_of(text, "tradeoff").given == {"points": 3}
    with pytest.raises(UsageError, match="give just one in the scenario"):
        settings_of(text, "plan")


def test_another_method_drops_the_effort_of_the_scenario():
    assert solve_options(settings_of("effort = 3"))["effort"] == 3
    assert "effort" not in solve_options(settings_of("effort = 3", "plan --method rl"))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.filterwarnings("ignore:.*Windows-1252")
def test_it_is_read_as_people_save_it(encoding, newline):
    text = f'# Süd{newline}layer = "Süd"{newline}idle-power = "2 µW"{newline}'
    assert settings_of(text, encoding=encoding).given == {"layer": "Süd", "idle-power": 2e-6}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("senors = 60", "there is no key 'senors'. Did you mean sensors?"),
        ("sensor = 60", "Did you mean sensors?"),
        ('range = "1 m"', "Did you mean max-range?"),
        ("max-range = 150", "max-range needs a unit, as in 150m, and 150 has none"),
        ('max-range = "150"', "max-range needs a unit"),
        ("sinks = 1\nlifetime = 5y", "line 2, column 13): lifetime = 5y. Put text, and a quantity"),
        ("layer = “a”", "Use straight quotes"),
        ("effort = 0,5", "Write a decimal point"),
        (r'boundary = "C:\Users\me\farm.kml"', "Write / for \\ in a path"),
        (r'boundary = "data\farm.kml"', "write / for \\ in a path"),
        ("sensors = true", "sensors must be a whole number, not True"),
        ("sensors = [1]", "sensors must be a whole number"),
        ("effort = nan", "effort must be a number"),
        ("interval = 00:15:00", "interval must be a number with a unit"),
        ("max_rms = '1 m'\nmax-rms = '2 m'", "max-rms is given twice"),
        ("force = true", "give --force on the command line"),
        ("[radio]\nexponent = 3", "[radio] is a table"),
        ("[sensor]\nbattery = 'mains'", "must be under a sensor's name"),
        ("[sensor.S1]\nbatery = 'mains'", "sensor 'S1': there is no key 'batery'. Did you mean"),
        ("[sensor.S1]\nsinks = 3", "move it above the first table"),
        ("", "the file is empty"),
        pytest.param("#" * (MAX_BYTES + 1), "past the limit of 1 MiB", id="long"),
        pytest.param("a = " + "[" * 100_000, "nesting is past the limit", id="deep arrays"),
        pytest.param("a = " + "{a=" * 100_000, "nesting is past the limit", id="deep tables"),
        pytest.param("a" + '."a"' * 100_000 + "= 1", "nesting is past the limit", id="deep key"),
        pytest.param('a = "' + '\\"' * 100_000, "Unterminated string", id="open quote"),
    ],
)
def test_a_bad_scenario_is_refused_by_name(refusal, text, message):
    write(Path("s.toml"), text)
    line = refusal("plan s.toml")
    assert line.startswith("wasn: error: s.toml: ")
    assert message in line


def test_no_break_spaces_are_spaces_but_in_names():
    assert settings_of('layer\xa0=\xa0"a\xa0b"\xa0# c').given == {"layer": "a\xa0b"}


def test_brackets_and_dots_in_strings_and_comments_are_not_nesting():
    noise = "[{." * 100
    text = f"layer = \"{noise}\" # {noise}\ncrs = '''\n{noise}'''\nfeature = '{noise}'"
    assert settings_of(text).given == {"layer": noise, "crs": noise, "feature": (noise,)}
