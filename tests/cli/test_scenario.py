from pathlib import Path

import pytest
import shapely
from sites import FIELD, feature, write

import wasn

SITE = "farm.geojson --sensors 2 --sinks 1 --radio first-order"


@pytest.fixture
def kept_from(cli, no_pictures):
    """Plan with a scenario, and return the settings that the plan keeps of it."""

    def run(text, encoding="utf-8"):
        write(Path("s.toml"), text, encoding)
        cli(f"plan {SITE} --scenario s.toml --method rl --energy-weight 0 --out out --force")
        kept = wasn.load("out/plan.wasn").scenario.settings
        return {name: kept[name] for name in kept.keys() - {"radio", "energy-weight"}}

    return run


def test_paths_start_from_the_scenario_and_flags_from_here(cli, no_pictures):
    Path("site").mkdir()
    for name, shape in {
        "site/b.json": FIELD,
        "site/x.json": shapely.box(5.601, 52.001, 5.602, 52.002),
        "y.json": shapely.box(5.603, 52.001, 5.604, 52.002),
    }.items():
        write(Path(name), feature(shape))
    write(Path("site/s.TOML"), 'boundary = "b.json"\nexclude = ["x.json", "../y.json"]\nout = "o"')
    flags = "--sensors 2 --sinks 1 --method rl"
    cli(f"plan site/s.TOML {flags} --out here")
    problem = wasn.load("here/plan.wasn").problem
    assert problem.region == wasn.read_region("site/b.json")
    assert len(problem.allowed.geometry.interiors) == 2
    cli(f"plan farm.geojson --scenario site/s.TOML {flags}")
    assert wasn.load("site/o/plan.wasn").problem.region == wasn.read_region("farm.geojson")


def test_each_command_takes_its_own_keys(cli, refusal, no_pictures):
    write(Path("s.toml"), 'max-rms = "900 m"\nmax-power = "1 W"\npoints = 3')
    line = "farm.geojson --sinks 1 --radio first-order --method rl --scenario s.toml"
    assert "for an RMS distance of 900 m on 1" in cli(f"size {line}").out
    cli(f"tradeoff {line} --sensors 6")
    assert len(Path("wasn-tradeoff/tradeoff.csv").read_text("utf-8").splitlines()) == 1 + 3
    assert wasn.load("wasn-tradeoff/plan.wasn").scenario.settings == {"radio": "first-order"}
    assert "give just one in the scenario" in refusal(f"plan {line} --sensors 2")


def test_another_method_drops_the_effort_of_the_scenario(cli, no_pictures):
    def planned(flags):
        cli(f"plan {SITE} --sensors 12 --energy-weight 1e7 --out out --force {flags}")
        return Path("out/plan.wasn").read_bytes()

    write(Path("s.toml"), "effort = 0")
    assert planned("--scenario s.toml") == planned("--effort 0") != planned("--effort 0.3")
    assert planned("--scenario s.toml --method rl") == planned("--method rl")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_it_is_read_as_people_save_it(kept_from, encoding, newline):
    text = newline.join(["# Süd", 'title = "Süd"', 'battery = "2 J"', 'idle-power = "2 µW"', ""])
    assert kept_from(text, encoding) == {"title": "Süd", "battery": "2 J", "idle-power": "2 µW"}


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
        pytest.param("#" * (2**20 + 1), "past the limit of 1 MiB", id="long"),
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


def test_no_break_spaces_are_spaces_but_in_names(kept_from):
    assert kept_from('title\xa0=\xa0"a\xa0b"\xa0# c') == {"title": "a\xa0b"}


def test_brackets_and_dots_in_strings_and_comments_are_not_nesting(kept_from):
    noise = "[{." * 100
    text = f"title = \"{noise}\" # {noise}\nclient = '''\n{noise}'''"
    assert kept_from(text) == {"title": noise, "client": noise}
    assert kept_from(f"title = '{noise}'") == {"title": noise}
