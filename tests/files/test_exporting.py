import csv
import json
import shutil
import subprocess
import warnings

import numpy as np
import pytest
import shapely
from sample_plans import field_plan, plane_plan
from sites import WGS84, ground_area

import wasn

MAP_FORMATS = [".geojson", ".csv", ".kml", ".gpx", ".gpkg"]


@pytest.fixture(scope="module")
def plan():
    return field_plan()


@pytest.fixture(scope="module")
def plane():
    with warnings.catch_warnings(action="ignore"):
        return plane_plan()


def exported(plan, folder, suffix):
    wasn.export(plan, folder / f"plan{suffix}")
    return folder / f"plan{suffix}"


def features_of(plan, folder, *kinds):
    wasn.export(plan, folder / "a.geojson", overwrite=True)
    features = json.loads((folder / "a.geojson").read_bytes())["features"]
    chosen = [f for f in features if f["properties"]["kind"] in kinds]
    return [(f["properties"], shapely.geometry.shape(f["geometry"])) for f in chosen]


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("suffix", MAP_FORMATS)
def test_nodes_come_back_with_their_names_and_places(plan, tmp_path, suffix):
    path = exported(plan, tmp_path, suffix)
    for kind, names, positions in [
        ("sensor", plan.sensor_names, plan.sensors),
        ("sink", plan.sink_names, plan.sinks),
    ]:
        nodes = wasn.read_nodes(path, plan.problem.region, kind=kind)
        assert nodes.names == names
        assert np.abs(nodes.positions - positions).max() < 1e-7


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("suffix", [".geojson", ".csv", ".gpkg", ".ns3"])
def test_a_plan_on_no_map_comes_back_exactly(plane, tmp_path, suffix):
    nodes = wasn.read_nodes(exported(plane, tmp_path, suffix), plane.problem.region)
    assert np.array_equal(nodes.positions, np.vstack([plane.sensors, plane.sinks]))


@pytest.mark.parametrize("suffix", [".kml", ".gpx"])
def test_a_plan_on_no_map_is_refused_where_degrees_are_a_must(plane, tmp_path, suffix):
    with pytest.raises(ValueError, match="no coordinate system"):
        exported(plane, tmp_path, suffix)
    assert not list(tmp_path.iterdir())


@pytest.mark.skipif(not shutil.which("ogrinfo"), reason="GDAL's ogrinfo is not installed")
@pytest.mark.parametrize("suffix", MAP_FORMATS)
def test_gdal_opens_each_export_and_sees_the_names(plan, tmp_path, suffix):
    command = ["ogrinfo", "-ro", "-al", exported(plan, tmp_path, suffix)]
    run = subprocess.run(command, capture_output=True, encoding="utf-8", check=True)
    assert not run.stderr
    assert all(name in run.stdout for name in ("=1+1", '<b>&"', "Süd 北"))


def test_geojson_agrees_with_the_plan_on_the_ground(plan, tmp_path):
    nodes = {p["name"]: (p, s) for p, s in features_of(plan, tmp_path, "sensor", "sink")}
    links = features_of(plan, tmp_path, "link")
    assert len(links) == 8
    for link, line in links:
        assert line.coords[:] == [nodes[link[end]][1].coords[0] for end in ("from", "to")]
        assert link["length"] == pytest.approx(WGS84.geometry_length(line), rel=1e-6)
    for name, (node, _) in nodes.items():
        received = sum(link["flow"] for link, _ in links if link["to"] == name)
        assert node["load"] == pytest.approx(node["rate"] + received)
    assert nodes["=1+1"][0]["next_hop"] == '<b>&"'
    assert [node["installed"] for node, _ in nodes.values()] == [True] * 6 + [False, True, False]

    cells = features_of(plan, tmp_path, "cell")
    assert sum(cell["mass"] for cell, _ in cells) == pytest.approx(1)
    assert sum(cell["area"] for cell, _ in cells) == pytest.approx(plan.problem.region.area)
    for cell, shape in cells:
        assert shape.is_valid
        assert cell["area"] == pytest.approx(ground_area(shape), rel=1e-5)
        for part in shapely.get_parts(shape):
            assert part.exterior.is_ccw
            assert not any(hole.is_ccw for hole in part.interiors)


def test_shapes_are_cut_at_the_antimeridian(tmp_path):
    region = wasn.Region(shapely.box(179.9, -17, 180.1, -16.9), 4326)
    problem = wasn.Problem(region, n_sensors=3, n_sinks=1, radio=wasn.Radio(amplifier=1))
    *sensors, sink = region.from_lonlat([(x, -16.95) for x in (179.91, 179.99, -179.91, -179.95)])
    plan = wasn.evaluate(problem, sensors, [sink])
    for kind, whole in [("link", "LineString"), ("cell", "Polygon")]:
        shapes = [shape for _, shape in features_of(plan, tmp_path, kind)]
        assert [shape.geom_type for shape in shapes] == [whole, f"Multi{whole}", whole]
        west, _, east, _ = shapely.bounds(shapely.get_parts(shapes)).T
        assert ((west >= -180) & (east <= 180) & (east - west < 0.2)).all()
    back = wasn.read_region(exported(plan, tmp_path, ".kml"), layer="cells")
    assert back.area == pytest.approx(region.area, rel=1e-5)


def test_a_battery_gives_days_and_mains_power_gives_none(tmp_path):
    batteries = [wasn.Battery(joules=joules, idle_watts=0.5) for joules in (86_400, np.inf)]
    yard, radio = wasn.Region.rectangle(0, 0, 4, 2), wasn.Radio(amplifier=1)
    problem = wasn.Problem(yard, n_sensors=2, n_sinks=1, radio=radio, battery=batteries)
    plan = wasn.evaluate(problem, [(1, 1), (3, 1)], [(2, 1)])
    nodes = [node for node, _ in features_of(plan, tmp_path, "sensor", "sink")]
    assert [node["power"] for node in nodes] == pytest.approx([1, 1, None])
    assert [node["lifetime_days"] for node in nodes] == pytest.approx([1, None, None])


def test_no_csv_cell_is_a_formula(plan, tmp_path):
    with exported(plan, tmp_path, ".csv").open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    assert {"longitude", "latitude", "x", "y", "next_hop", "load"} <= rows[0].keys()
    texts = [row[key].lstrip() for row in rows for key in ("name", "next_hop")]
    assert "'=1+1" in texts
    assert not any(text.startswith(("=", "+", "-", "@")) for text in texts)


def test_ns3_gets_bare_metres_with_sensors_first(plan, tmp_path):
    path, expected = exported(plan, tmp_path, ".ns3"), np.vstack([plan.sensors, plan.sinks])
    assert np.array_equal(np.loadtxt(path, delimiter=",")[:, :2], expected)
    assert np.loadtxt(path, delimiter=",")[[0, -1], 2].tolist() == [1.5, 10]
    assert np.array_equal(wasn.read_nodes(path, plan.problem.region).positions, expected)


def test_a_control_character_does_not_break_xml(plan, tmp_path):
    region, radio = plan.problem.region, plan.problem.radio
    named = wasn.Nodes([(0, 0)], ["bell\a"])
    problem = wasn.Problem(region, n_sensors=1, n_sinks=1, radio=radio, installed_sensors=named)
    with pytest.warns(UserWarning, match="control characters"):
        path = exported(wasn.evaluate(problem, [(0, 0)], [(0, 0)]), tmp_path, ".kml")
    assert wasn.read_nodes(path, region).names[0] == "bell\ufffd"


def test_refusals(plan, tmp_path, monkeypatch):
    path = exported(plan, tmp_path, ".CSV")
    with pytest.raises(FileExistsError, match="overwrite=True"):
        wasn.export(plan, path)
    with pytest.raises(ValueError, match=r"'\.geojson'.*not '\.dxf'"):
        wasn.export(plan, tmp_path / "a.dxf")
    with pytest.raises(TypeError, match="Plan"):
        wasn.export(plan.problem, tmp_path / "a.csv")
    assert list(tmp_path.iterdir()) == [path]
