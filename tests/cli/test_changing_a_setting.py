"""Any one setting, changed on a saved plan, gives what the same nodes get from a fresh run."""

import shlex
import shutil
from contextlib import chdir
from pathlib import Path

import pytest
import shapely
from command_line import run, scenario_of, skip_pictures, skip_printing, unsolved_problem
from sites import EXAMPLES, feature, write

import wasn
from wasn._app.catalogue import COMMANDS
from wasn._app.editor.form import FIELDS, with_form
from wasn._app.reading import SETTINGS

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

NETWORKS = {
    "law": "max-range=600m amplifier=12pJ/bit/m^2 payload=20B interval=1h battery=9kJ "
    "idle-power=9uW density=frost.csv setback=4m exclude=pond.json sensor-price=80 cover=400m "
    "near=lane.json within=300m",
    "datasheet": "voltage=3.6V transmit-current=45mA receive-current=12mA bit-rate=4800bit/s "
    "max-range=600m payload=32B interval=15min battery=1200mAh sleep-current=4uA "
    "reading-energy=15mJ self-discharge=1%/y relays=1 sink-allowed=field.json",
    "star": "radio=lorawan-eu868 transmit-power=9 sink-gain=4 terrain=ground.asc ground-cover=3m "
    "walls=barn.geojson wall-loss=wall=8,door=2 survey=survey.csv battery=2400mAh "
    "sleep-current=5uA reading-energy=200mJ interval=1h max-slope=30deg",
    "mesh": "radio=lora spreading-factor=9 sensor-height=0.5m battery=2400mAh relays=1",
}
CHANGES = dict(
    pair.split("=", 1)
    for pair in shlex.split(
        """crs=EPSG:4326 layer=a feature=0 columns=name=name width=20 density=frost.csv
        density-weights=nights density-bandwidth=70 allowed=field.json exclude=yard.json
        near=pond.json within=350m setback=9 max-slope=2 sink-allowed=yard.json
        installed-sensors=poles.csv installed-relays=gateway.csv installed-sinks=gateway.csv
        sink-sites=poles.csv sensor-sites=poles.csv cover=500m cover-share=90% survive=1 max-hops=2
        currency=EUR quote-line=Mast=5/sink floor-loss=9 local-loss=P0=0,P1=3,P2=0,P3=0
        delivery=97% served=80% repeats=2 tries=3 adr-margin=25 channels=3 sink-paths=2 fading=7
        tolerance=3m max-rms=200m lifetime=4y sensor-price=70 relay-price=60 sink-price=500
        max-range=450m radio=free-space amplifier=20pJ/bit/m^2 exponent=2
        far-amplifier=0.002pJ/bit/m^4 transmit=70nJ/bit receive=60nJ/bit transmit-current=30mA
        receive-current=9mA bit-rate=9600 voltage=3 sensing-weight=2 receiver-gain=2
        transmit-power=5 sensitivity=-120 spreading-factor=10 frequency=869MHz sensor-gain=1
        sink-gain=1 listen-share=2% duty-cycle=0.5% terrain=ground.asc terrain-unit=ft
        ground-cover=9m walls=barn.geojson wall-loss=3 survey=survey.csv margin=6 excess-loss=5
        sensor-height=3 sink-height=4 relay-height=5 total-rate=2 payload=12 interval=5min
        battery=4800mAh idle-power=20uW sleep-current=100uA reading-energy=1mJ self-discharge=3%/y
        relay-battery=mains relay-idle-power=1mW energy-weight=1e5 max-power=1mW goal=lifetime
        environment=forest land-cover=land.asc spread=6 ground-cover-kind=solid max-eirp=20
        sink-sensitivity=-120,-122,-124,-126,-128,-130 bandwidth=250kHz coding-rate=4/7
        usable-capacity=60% shelf-life=2y sensing-radius=80
        router=one-hop title=Farm client=Client"""
    )
)
KEPT = [name for name, setting in SETTINGS.items() if setting.about.topic.is_kept]
# A saved plan holds what its files gave, so these are refused by name unless the file comes too.
OF_READING = {name for name in KEPT if SETTINGS[name].about.reads} | {"crs", "columns"}


def afresh(network, name=None, text=None):
    """Return the command for a fresh run of a network's scenario, with one setting changed."""
    line = f"plan farm.geojson --sensors 4 --sinks 1 --scenario {network}.toml"
    if name == "local-loss":  # which needs a list to read
        line += f" --installed-sensors {CHANGES['installed-sensors']}"
    if name == "exclude" and text != "none" and network == "law":  # which adds to the others
        line += " --exclude pond.json"
    return f"{line} --{name}={text}" if name else line


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("saved")
    shutil.copytree(EXAMPLES, folder, dirs_exist_ok=True)
    with chdir(folder):
        for name, shape in {
            "pond.json": shapely.box(5.602, 52.001, 5.603, 52.002),
            "yard.json": shapely.box(5.607, 52.001, 5.609, 52.002),
            "field.json": shapely.box(5.601, 52.0005, 5.61, 52.006),
            "lane.json": shapely.LineString([(5.601, 52.003), (5.61, 52.002)]),
        }.items():
            write(Path(name), feature(shape))
        poles = "".join(f"P{i},{5.602 + i / 600},52.0025,{i + 1}\n" for i in range(4))
        write(Path("poles.csv"), "name,longitude,latitude,antenna height\n" + poles)
        for network, keys in NETWORKS.items():
            pairs = (pair.split("=", 1) for pair in keys.split())
            write(Path(f"{network}.toml"), "".join(f'{key} = "{text}"\n' for key, text in pairs))
            problem = unsolved_problem(afresh(network))
            at = problem.region.from_lonlat(
                [(5.602 + i / 700, 52.003 - i / 4000) for i in range(6)]
            )
            plan = wasn.evaluate(problem, at[:4], at[5:], relays=at[4 : 4 + problem.n_relays])
            wasn.save(plan.told(scenario_of(afresh(network))), f"{network}.wasn")
    return folder


@pytest.fixture(autouse=True)
def _own_folder(folder, monkeypatch):
    monkeypatch.chdir(folder)
    skip_pictures(monkeypatch)
    skip_printing(monkeypatch)


def outcome(work):
    try:
        return work()
    except ValueError:
        return "refused"


def evaluated(line):
    code, _, err = run(f"evaluate {line} --score-only --out out --force")
    if code:
        raise ValueError(err)
    return wasn.load("out/as-built.wasn")


def figures(plan):
    margins = plan.has_transceiver and plan.links.margin.tolist()
    return plan.problem, plan.router, plan.power, plan.cost, plan.lifetime, plan.checks, margins


def compare(network, name, text):
    """Check every way to change a setting against a fresh run, and say if that took it."""
    saved, fresh = wasn.load(f"{network}.wasn"), afresh(network, name, text)
    flag = f"{network}.wasn --{name}={text}"
    problem = expected = outcome(lambda: unsolved_problem(fresh))
    assert outcome(lambda: unsolved_problem(f"plan {flag}")) == problem
    if problem != "refused":
        told = scenario_of(fresh).settings
        assert scenario_of(f"plan {flag}").settings.get(name) == told.get(name)
        at = {"sensors": saved.sensors, "relays": saved.relays, "sinks": saved.sinks}
        router = told.get("router", "cheapest")
        expected = outcome(lambda: figures(wasn.evaluate(problem, **at, router=router)))
    if name in COMMANDS["evaluate"].names:
        assert outcome(lambda: figures(evaluated(flag))) == expected
    if name in FIELDS and name != "radio":  # the editor will not lose the terrain
        assert outcome(lambda: figures(with_form(saved, {name: text}))) == expected
    return problem != "refused"


def test_every_setting_has_a_change_to_try():
    assert sorted(CHANGES) == sorted(KEPT)


@pytest.mark.parametrize("name", sorted(set(KEPT) - OF_READING - {"radio"}))
def test_a_changed_setting(name):
    networks = NETWORKS.keys()
    if SETTINGS[name].about.topic.form == "Transceiver":  # see the test of another kind of radio
        networks = ["star", "mesh"]
    if name.startswith("installed"):  # the new nodes of a saved plan stay beside them
        plan = evaluated(f"mesh.wasn --{name} {CHANGES[name]}")
        listed = getattr(plan.problem, name.replace("-", "_"))
        assert listed == wasn.read_nodes(CHANGES[name], plan.problem.region)
    else:
        assert sum(compare(network, name, CHANGES[name]) for network in networks)


@pytest.mark.parametrize("network", NETWORKS)
def test_a_dropped_setting(network):
    said = [name for name in wasn.load(f"{network}.wasn").scenario.settings if name != "radio"]
    assert sum(compare(network, name, "none") for name in said) >= 3


@pytest.mark.parametrize(
    ("network", "radio"), [("law", "paper"), ("star", "lorawan-us915"), ("mesh", "lorawan-eu868")]
)
def test_another_radio_of_the_same_kind(network, radio):
    compare(network, "radio", radio)


def test_another_kind_of_radio_leaves_out_what_went_with_the_old():
    assert (
        "left out: --amplifier" in run("evaluate law.wasn --radio lora --score-only --out lora").err
    )
    plan = wasn.load("lora/as-built.wasn")
    assert plan.problem.radio == wasn.Transceiver.lora(
        payload_bytes=20, max_range=wasn.load("law.wasn").problem.radio.max_range
    )
    assert plan.problem.sensor_rate == 160 / 3600


@pytest.mark.parametrize("name", sorted(OF_READING))
def test_a_way_of_reading_needs_its_file(name):
    network = "star" if name in ("terrain-unit", "local-loss") else "law"
    flag = f"--{name} {CHANGES[name]}"
    with pytest.raises(ValueError, match=f"--{name}"):
        evaluated(f"{network}.wasn {flag}")
    if (file := SETTINGS[name].about.reads) in CHANGES:
        line = f"plan {network}.wasn --sensors 4 {flag} --{file} {CHANGES[file]}"
        assert unsolved_problem(line) == unsolved_problem(afresh(network, name, CHANGES[name]))
