"""Every feature is used, or counted in a warning. Doubtful places are named."""

import csv
import json
import re
import tempfile
from pathlib import Path

import numpy as np
import pytest
import shapely
from fuzzing import fuzz
from hypothesis import given
from hypothesis import strategies as st
from reading import FARM, OUTLINE, THREE, heard, table, three, write_features, zipped
from sites import WGS84, collection, feature, write

import wasn

CLEAN = table("name,lon,lat", "{},{},{}")
KINDS = ["point", "polygon", "loop", "line", "none"]


def drawn(kind, slot):
    """Return a shape in its own strip of the farm, so that each can be told from the others."""
    box = shapely.box(-0.312 + slot * 5e-4, 52.601, -0.3117 + slot * 5e-4, 52.602)
    line = shapely.LineString(box.exterior.coords[: 5 if kind == "loop" else 2])
    return {"point": box.centroid, "polygon": box, "none": None}.get(kind, line)


def xy(shape, template, between=" "):
    return between.join(template.format(*point) for point in shapely.get_coordinates(shape))


def as_kml(shape):
    inner = f"<coordinates>{xy(shape, '{},{}')}</coordinates>"
    if shape.geom_type == "Polygon":
        inner = f"<outerBoundaryIs><LinearRing>{inner}</LinearRing></outerBoundaryIs>"
    return f'<{shape.geom_type} srsName="EPSG:4326">{inner}</{shape.geom_type}>'


def as_gpx(shape):
    if shape.geom_type == "Point":
        return xy(shape, '<wpt lon="{}" lat="{}"/>')
    return "<trk><trkseg>" + xy(shape, '<trkpt lon="{}" lat="{}"/>') + "</trkseg></trk>"


def as_esri(shape):
    points = shapely.get_coordinates(shape).tolist()
    key = {"Polygon": "rings", "LineString": "paths"}.get(shape.geom_type)
    return {key: [points]} if key else {"x": points[0][0], "y": points[0][1]}


def as_way(shape):
    nodes = [{"lon": x, "lat": y} for x, y in shapely.get_coordinates(shape).tolist()]
    return {"type": "node"} | nodes[0] if len(nodes) == 1 else {"type": "way", "geometry": nodes}


def each(template, form):
    return lambda shapes: "".join(template.format(form(s) if s else "") for s in shapes)


WRITERS = {
    "a.geojson": lambda shapes: collection(
        *(feature(s) if s else {"geometry": None} for s in shapes)
    ),
    "a.kml": lambda shapes: f"<kml>{each('<Placemark>{}</Placemark>', as_kml)(shapes)}</kml>",
    "a.gml": lambda shapes: f"<a>{each('<member><b>{}</b></member>', as_kml)(shapes)}</a>",
    "a.gpx": lambda shapes: f"<gpx>{''.join(as_gpx(s) if s else '<trk/>' for s in shapes)}</gpx>",
    "a.wkt": lambda shapes: "\n".join(f"SRID=4326;{s or 'POINT EMPTY'}" for s in shapes),
    "a.csv": lambda shapes: "n,wkt\n" + each('1,"{}"\n', lambda s: f"SRID=4326;{s}")(shapes),
    "esri.json": lambda shapes: {
        "spatialReference": {"wkid": 4326},
        "features": [{"attributes": {}, "geometry": s and as_esri(s)} for s in shapes],
    },
    "osm.json": lambda shapes: {
        "elements": [
            {"id": i} | (as_way(s) if s else {"type": "way"}) for i, s in enumerate(shapes)
        ]
    },
}


def left_out(said):
    """Count the places in the warnings."""
    lists = re.findall(r" at (.*?)(?: and (\d+) more)?: left out", said)
    return sum(places.count(",") + 1 + int(more or 0) for places, more in lists)


@pytest.mark.parametrize("name", WRITERS)
@fuzz(8)
@given(st.lists(st.sampled_from(KINDS), max_size=20))
def test_each_feature_is_used_or_counted(name, kinds):
    shapes = [drawn(kind, slot) for slot, kind in enumerate([*kinds, "polygon", "point"])]
    with tempfile.TemporaryDirectory() as folder:
        path = write(Path(folder, name), WRITERS[name](shapes))
        region, said = heard(wasn.read_region, path)
        assert shapely.get_num_geometries(region.geometry) + left_out(said) == len(shapes)
        nodes, said = heard(wasn.read_nodes, path, FARM)
        assert len(nodes) + left_out(said) == len(shapes)


@pytest.mark.parametrize("suffix", [".csv", ".json"])
@fuzz(15)
@given(st.lists(st.sampled_from([(-0.31, 52.6), (0, 0), (1e-4, -0.02), ("", 52.6), (3, 50)])))
def test_each_row_is_used_or_counted(suffix, places):
    rows = [["name", "lon", "lat"], *(["a", *place] for place in [*places, (-0.305, 52.603)])]
    text = json.dumps(rows) if suffix == ".json" else "\n".join("{},{},{}".format(*r) for r in rows)
    with tempfile.TemporaryDirectory() as folder:
        nodes, said = heard(wasn.read_nodes, write(Path(folder, "a" + suffix), text), FARM)
    assert len(nodes) + left_out(said) == len(places) + 1


def test_a_mast_drawn_as_an_outline_stands_at_its_centre_but_a_field_is_no_node(tmp_path):
    shapes = [(-0.31, 52.601), (-0.305, 52.603), (-0.302, 52.605)]
    barn, pond, gate = shapely.points(shapes)
    named = {"Barn": barn, "Pond": pond, "Gate": gate.buffer(3e-5), "Field": OUTLINE}
    said = three(tmp_path / "a.json", collection(*(feature(s, name=n) for n, s in named.items())))
    assert "outline at feature 2" in said and "around other nodes at feature 3" in said


def test_other_layers_and_files_are_reported(tmp_path):
    path = write_features(tmp_path / "a.gpkg", [OUTLINE], ["farm"], layer="fields")
    write_features(path, [OUTLINE.centroid], ["hut"], layer="huts")
    assert "other features at layer 'huts'" in heard(wasn.read_region, path)[1]
    assert heard(wasn.read_region, path, layer="fields")[1] == ""
    both = zipped(
        tmp_path / "a.zip",
        {"a.json": json.dumps(feature(OUTLINE)), "b.wkt": f"SRID=4326;{OUTLINE}", "c.csv": CLEAN},
    )
    assert "'a.json', 'c.csv'" in heard(wasn.read_region, both)[1]
    assert three(both, layer="c") == ""


@pytest.mark.parametrize("header", ["name,lon,lat", "name,x,y"])
@pytest.mark.parametrize("place", ["0,0", "0.0003,-0.0001"])
def test_no_fix_is_left_out(tmp_path, header, place):
    text = table(header, "{},{},{}") + f"Spare,{place}"
    assert "means no fix, at line 5: left out" in three(tmp_path / "a.csv", text)


def test_no_fix_in_a_boundary_or_alone(tmp_path):
    corners = [*OUTLINE.exterior.coords[:2], (0, 0), *OUTLINE.exterior.coords[2:]]
    path = write(tmp_path / "a.csv", "lon,lat\n" + "".join(f"{x},{y}\n" for x, y in corners))
    with pytest.warns(UserWarning, match="no fix, at line 4"):
        assert wasn.read_region(path) == FARM
    with pytest.raises(ValueError, match="no fix"):
        wasn.read_nodes(write(path, "lon,lat\n0,0"), FARM)


def test_no_fix_does_not_stretch_a_list_that_has_no_boundary(tmp_path):
    spots = shapely.points([*THREE.values(), (0, 0)])
    gpx = write(tmp_path / "a.gpx", WRITERS["a.gpx"](spots))
    rows = write(tmp_path / "a.csv", table("name,x,y", "{},{},{}") + "Spare,0,0")
    for path in (gpx, rows):
        nodes, said = heard(wasn.read_nodes, path, crs=4326)
        assert len(nodes) == 3 and "means no fix" in said


def test_no_fix_does_not_lead_a_line_out_to_sea(tmp_path):
    pipe = shapely.LineString([(-0.2, 5.6), (-0.21, 5.6), (0, 0), (-0.22, 5.6)])
    path = write(tmp_path / "a.csv", "x,y\n" + xy(pipe, "{},{}", "\n"))
    strip, said = heard(wasn.read_region, path, crs=4326, width=20)
    length = WGS84.line_length([-0.2, -0.22], [5.6, 5.6])
    assert strip.area == pytest.approx(20 * length + np.pi * 10**2, rel=1e-3)
    assert "no fix, at line 4" in said
    with pytest.raises(ValueError, match="feature 0 of tracks has a vertex at 0, 0"):
        wasn.read_region(write(tmp_path / "a.gpx", WRITERS["a.gpx"]([pipe])), width=20)


def test_a_plain_shape_may_start_at_the_origin(tmp_path):
    path = write(tmp_path / "a.geojson", feature(shapely.Polygon([(0, 0), (80, 0), (80, 5)])))
    assert wasn.read_region(path, crs="local").area == 200


def test_a_site_may_be_at_zero(tmp_path):
    buoys = wasn.Region(shapely.box(-0.1, -0.1, 0.1, 0.1), 4326)
    nodes, said = heard(wasn.read_nodes, write(tmp_path / "a.csv", "lon,lat\n0,0\n0.05,0"), buoys)
    assert (len(nodes), said) == (2, "")


@pytest.mark.parametrize(
    ("place", "expected"),
    [
        ("52.602,-0.304", "longitude and latitude swapped at line 5"),
        ("-0.304,52.702", "11 km from the region, at line 5.*longitude -0.304000, latitude 52.702"),
        ("-0.304,52.615", "^$"),
    ],
)
def test_a_doubtful_place_is_kept_and_named(tmp_path, place, expected):
    nodes, said = heard(wasn.read_nodes, write(tmp_path / "a.csv", f"{CLEAN}Odd,{place}"), FARM)
    assert len(nodes) == 4 and re.search(expected, said)


def test_an_edit_to_the_x_of_an_exported_plan_is_noticed(tmp_path):
    problem = wasn.Problem(FARM, n_sensors=2, n_sinks=1, radio=wasn.Radio(amplifier=1))
    plan, path = wasn.evaluate(problem, [(-90, 0), (90, 0)], [(0, 9)]), tmp_path / "plan.csv"
    wasn.export(plan, path)
    assert heard(wasn.read_nodes, path, FARM)[1] == ""
    rows = list(csv.reader(path.read_text().splitlines()))
    rows[2][rows[0].index("x")] = "120"
    nodes, said = heard(wasn.read_nodes, write(path, "\n".join(map(",".join, rows))), FARM)
    assert "disagree with the longitude and latitude at line 3." in said
    assert np.allclose(nodes.positions[1], (90, 0))


def test_an_overlay_says_what_it_left_out(tmp_path):
    road = f"<Placemark>{as_kml(drawn('line', 1))}</Placemark>"
    path = write(tmp_path / "roads.kml", f"<kml>{road}<GroundOverlay/>\n<Placemark/></kml>")
    problem = wasn.Problem(FARM, n_sensors=1, n_sinks=1, radio=wasn.Radio(amplifier=1))
    plan = wasn.evaluate(problem, [(90, 0)], [(0, 9)])
    _, said = heard(wasn.report, plan, tmp_path / "a.html", overlays=[path])
    assert "a picture at line 1: left out" in said and "no geometry at line 2: left out" in said
