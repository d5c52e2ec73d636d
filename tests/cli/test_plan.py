import csv
import html
import json
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
import shapely
from invariants import check_plan
from matplotlib.image import imread
from sites import FIELD, feature, write

import wasn

SMALL = "plan farm.geojson --sensors 8 --sinks 2 --method rl --radio first-order --out out"
QUICK = f"{SMALL} --energy-weight 1e7"
ALWAYS = {"plan.csv", "plan.geojson", "plan.html", "plan.png", "plan.wasn"}
BATTERY = "--total-rate 5kbit/s --battery 27kJ --idle-power 1uW"
without_pictures = pytest.mark.usefixtures("no_pictures")


def written(folder="out"):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


def test_a_plan_with_no_budget_says_what_it_chose(cli):
    line = "plan farm.geojson --sensors 12 --sinks 2 --effort 0.02 --radio first-order"
    _, out, err = cli(line)
    assert written("wasn-plan").keys() == ALWAYS
    plan = wasn.load("wasn-plan/plan.wasn")
    check_plan(plan)
    assert "least power found within 5% of the best RMS distance" in out
    assert f"{plan.rms_distance:.3g} m" in out
    assert "Critical nodes" not in out
    assert "Critical nodes" in cli(f"{line} --details --out full").out
    assert err.count("--total-rate 100bit/s") == 1
    features = json.loads(Path("wasn-plan/plan.geojson").read_bytes())["features"]
    assert {one["properties"]["kind"] for one in features} == {"sensor", "sink", "link", "cell"}
    assert imread("wasn-plan/plan.png").std() > 0.01


def test_the_report_has_the_notes_and_a_command_that_makes_it_again(cli):
    write(Path("it's a farm.wkt"), FIELD.wkt)
    words = ["plan", "it's a farm.wkt", *shlex.split(QUICK)[2:], "--sensing-radius", "90 m"]
    _, out, err = cli("", *words)
    page = html.unescape(Path("out/plan.html").read_text(encoding="utf-8"))
    assert shlex.join(["wasn", *words]) in page
    assert "Covered within 90 m" in out
    for text in (err, page):
        assert text.count("assumed to be WGS 84 longitude and latitude. If not, give --crs") == 1


@without_pictures
def test_the_default_budget_gives_up_at_most_five_percent(cli):
    cli(f"{SMALL} --energy-weight 0")
    sensing = wasn.load("out/plan.wasn")
    cli(f"{SMALL} --force")
    plan = wasn.load("out/plan.wasn")
    assert plan.power < sensing.power
    assert plan.rms_distance == pytest.approx(1.05 * sensing.rms_distance, rel=0.03)


@without_pictures
def test_each_budget_is_met(cli):
    def plan_for(budget):
        cli(f"{SMALL} {BATTERY} {budget} --force")
        return wasn.load("out/plan.wasn")

    free = plan_for("--energy-weight 0")
    assert 0.7 < plan_for(f"--max-power {free.power / 2}W").power / (free.power / 2) <= 1
    rms = 1.1 * free.rms_distance
    thrifty = plan_for(f"--max-rms {rms}")
    lasting = plan_for(f"--max-rms {rms} --goal lifetime")
    assert max(thrifty.rms_distance, lasting.rms_distance) <= rms * (1 + 1e-12)
    assert thrifty.power < free.power
    assert lasting.lifetime > thrifty.lifetime
    assert plan_for(f"--lifetime {2 * free.lifetime}s").lifetime >= 2 * free.lifetime


@without_pictures
def test_the_same_command_gives_the_same_files_and_another_seed_does_not(cli):
    cli(QUICK)
    cli(f"{QUICK} --out again --workers 2")
    cli(f"{QUICK} --out other --seed 1")
    assert written("again") == written() != written("other")


@without_pictures
def test_the_example_scenario(cli):
    out = cli("plan farm.toml --method rl --out out").out
    plan = wasn.load("out/plan.wasn")
    check_plan(plan)
    assert (len(plan.sensors), plan.sink_names) == (60, ("Barn roof", "G2", "G3"))
    assert f"{plan.lifetime / 31_557_600:.3g} years" in out
    with Path("out/plan.csv").open(newline="") as table:
        assert [row["name"] for row in csv.DictReader(table)][:60] == list(plan.sensor_names)


@without_pictures
def test_more_outputs_on_request(cli):
    cli(f"{QUICK} --sensors 2 --also kml,gpx,gpkg,ns3")
    more = {"plan.kml", "plan.gpx", "plan.gpkg", "plan.ns3"}
    assert written().keys() == ALWAYS | more
    Path("out/plan.ns3").write_text("changed by hand")
    err = cli(f"{QUICK} --also kml --force").err
    assert written().keys() == ALWAYS | {"plan.kml", "plan.ns3"}
    assert "plan.ns3 is not of this plan. It was kept" in err


@without_pictures
def test_a_plan_too_large_for_a_report_keeps_its_other_files(cli, monkeypatch):
    monkeypatch.setattr("wasn._app.outputs.MAX_NODES", 9)
    assert "no report" in cli(QUICK).err
    assert written().keys() == ALWAYS - {"plan.html"}


def test_outputs_that_cannot_be_written_are_refused_before_the_work(refusal, monkeypatch):
    monkeypatch.delattr("wasn._app.commands.plan.solve")
    Path("out").mkdir()
    write(Path("out/plan.png"), "mine")
    assert refusal(QUICK, code=1).endswith("plan.png already exists: replace it with --force")
    assert "is not a folder" in refusal(f"{QUICK} --out frost.csv/out", code=1)
    assert "--also kml needs longitude" in refusal(f"{QUICK} --crs local --also kml --force")
    assert written() == {"plan.png": b"mine"}


@without_pictures
def test_a_failure_while_writing_leaves_the_earlier_output(cli, monkeypatch):
    cli(QUICK)
    before = written()

    def full_disk(*_, **__):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("wasn._app.outputs.report", full_disk)
    _, out, err = cli(f"{QUICK} --seed 1 --force", code=1)
    assert (out, err.splitlines()[-1]) == ("", "wasn: error: No space left on device")
    assert written() == before


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("b.geojson", None, "b.geojson: no such file"),
        ("b.geojson", "", "the file is empty"),
        ("b.geojson", '{"type": "Polygon", "coordinates": [[[5, 52], [6', "JSON"),
        ("b.geojson", {"type": "FeatureCollection", "features": []}, "the region is empty"),
        ("b.geojson", feature(shapely.Point(5, 52)), "there is no polygon, only Point"),
        ("b.geojson", feature(shapely.box(5e5, 5e6, 6e5, 6e6)), "give --crs"),
        ("b.wkt", "POLYGON ((0 0, 1 NaN, 1 1, 0 0))", "NaN"),
        ("b.docx", "words", "suffix"),
        ("n_sinks.csv", "x,y\n1,2\n", "n_sinks.csv: "),
    ],
)
def test_a_bad_boundary_is_named(refusal, name, content, message):
    if content is not None:
        write(Path(name), content)
    line = refusal(f"plan {name} --sensors 3 --sinks 1", code=1)
    assert name in line
    assert message in line


@pytest.mark.parametrize(
    ("flags", "code", "message"),
    [
        ("--installed-sinks frost.csv", 1, "--sinks is 2, but it counts the installed gateways"),
        ("--sink-sites gateway.csv", 1, "--sink-sites has 1 free positions"),
        ("--exponent 7", 1, "--exponent must be from 1.5 to 6"),
        ("--crs EPSG:0", 1, "--crs"),
        ("--feature barn", 1, "there is no feature 'barn'"),
        ("--setback 5km", 1, "no area is left"),
        ("--density frost.csv --density-weights rain", 1, "there is no column 'rain'"),
        ("--effort 2", 2, "--effort sets the work of --method search"),
        ("--method cl --router lifetime", 2, "--method cl always routes in one hop"),
        ("--max-rms 10m", 3, "an RMS distance of at most 10 m: the least was"),
        ("--lifetime 5y --battery 1kJ --idle-power 1mW", 3, "no plan can last 1,826.2 days: "),
        (f"{BATTERY} --lifetime 1h --router fewest-hops", 2, "for life takes only --router"),
        ("--max-power 1nW", 3, "power of at most 1e-09 W"),
        ("--max-range 1m --installed-sensors frost.csv", 3, "range of 1 m"),
    ],
)
def test_the_librarys_refusals_speak_of_flags(refusal, flags, code, message):
    assert message in refusal(f"{SMALL} {flags}", code=code)


def test_a_plain_plan_loads_no_library_that_it_does_not_use(tmp_path):
    script = (
        "import atexit, runpy, sys; atexit.register(lambda: print(*sys.modules)); "
        "runpy.run_module('wasn', run_name='__main__')"
    )
    farm = Path(__file__).parents[2] / "examples" / "farm.geojson"
    words = ["plan", farm, "--sensors", "6", "--sinks", "1", "--effort", "0.05", "--out", tmp_path]
    words += ["--radio", "first-order"]
    run = subprocess.run([sys.executable, "-c", script, *words], capture_output=True, check=True)
    bare = [sys.executable, "-c", "import sys, scipy.sparse; print(*sys.modules)"]
    with_sparse = set(subprocess.check_output(bare, text=True).split())  # in SciPy 1.13, linalg too
    loaded = set(run.stdout.decode().split()) - {x for x in with_sparse if x.startswith("scipy")}
    assert "matplotlib.axes" in loaded
    assert not loaded & {
        *("scipy.linalg", "scipy.special", "scipy.spatial", "scipy.ndimage", "scipy.optimize"),
        *("matplotlib.pyplot", "matplotlib.backends.backend_pdf", "numpy.f2py.crackfortran"),
    }


def test_a_miss_writes_the_nearest_plan_and_a_success_removes_it(cli):
    line = "plan yard.wkt --crs local --sinks 1 --method rl --max-range 1m --out near"
    Path("yard.wkt").write_text("POLYGON((0 0, 10 0, 10 10, 0 10, 0 0))")
    Path("apart.csv").write_text("x,y\n1,1\n1.5,1\n9,9\n")
    cli(f"{line} --installed-sensors apart.csv", code=3)
    assert wasn.load("near/nearest.wasn").cut_off
    page = Path("near/nearest.html").read_text("utf-8")
    assert page.index("This plan misses 1 of 1 need") < page.index("<svg")
    cli(f"{line} --sensors 2 --force")
    assert not list(Path("near").glob("nearest*"))


def test_a_report_on_devices_frames_them_and_does_not_say_that_all_are_served(cli):
    Path("m.csv").write_text("meter,x,y\nA,0,0\nB,50,0\nC,0,40\nD,400,0\n", encoding="utf-8")
    Path("r.csv").write_text("name,x,y\nNear,20,20\nFar,1100,900\n", encoding="utf-8")
    out = cli("size m.csv --sink-sites r.csv --crs local --max-range 60m --served 75%").out
    plan, page = wasn.load("wasn-size/plan.wasn"), Path("wasn-size/plan.html").read_text("utf-8")
    assert (plan.cut_off, "meets every need" in out) == (("D",), True)
    assert "At least 75.0% of sensors reach a gateway" in page
    assert "Every sensor reaches" not in page
    assert "Beyond the map: 1 free mast." in page


@pytest.mark.parametrize("has_floors", [False, True])
def test_gateways_in_walking_order_keep_what_their_sites_have(cli, has_floors):
    sites = {"East": (900, 2, 30), "West": (0, 1, 10), "Middle": (450, 3, 20)}
    for name, extra in ("devices", lambda price: ""), ("sites", ",{}".format):
        rows = [
            f"{name[0]} {site},{x},{len(name)}{f',{floor}' * has_floors}{extra(price)}"
            for site, (x, floor, price) in sites.items()
        ]
        header = f"name,x,y{',floor' * has_floors}{extra('price')}"
        Path(f"{name}.csv").write_text("\n".join([header, *rows]), encoding="utf-8")
    radio = "--radio lorawan --environment indoor --max-range 50m"
    cli(f"size devices.csv --sink-sites sites.csv --crs local {radio}")
    with Path("wasn-size/plan.csv").open(encoding="utf-8") as file:
        gateways = [row for row in csv.DictReader(file) if row["kind"] == "sink"]
    assert len(gateways) == 3
    for row in gateways:
        x, floor, price = sites[row["name"].removeprefix("s ")]
        assert [float(row[key]) for key in ("x", "price")] == [x, price]
        assert float(row.get("floor", floor)) == floor


@without_pictures
@pytest.mark.parametrize("name", ["plan.gpx", "plan.gpx#S1"])
def test_a_file_that_the_run_reads_is_not_removed(cli, name):
    cli(f"{QUICK} --also gpx")
    cli(f"{QUICK} --installed-sensors out/{name} --force")
    assert "plan.gpx" in written()
