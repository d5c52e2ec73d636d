"""Any input gives a result or a ValueError that names the file."""

import io
import json
import tempfile
import zipfile
from pathlib import Path

import numpy as np
import pytest
import shapely
from fuzzing import fuzz
from hypothesis import given
from hypothesis import strategies as st
from sites import FIELD, collection, feature

import wasn

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

REGIONS = wasn.Region(FIELD, 4326), wasn.Region.rectangle(0, 0, 100, 100)
SAVED = Path(__file__).with_name("version_1.wasn").read_bytes()
GEOJSON = collection(
    feature(FIELD, name="a"),
    feature(FIELD.centroid, name="b", kind="sink", weight=2),
    crs={"type": "name", "properties": {"name": "EPSG:4326"}},
)
SAMPLES = [
    (".csv", "Masts\nname,lon,lat,weight\na,5.6,52.0,1\nb,5.61,52.0,2\nc,5.6,52.01,3\n"),
    (".csv", "1,5;2\n30;4,5\n5;60\n"),
    (".csv", f'id,wkt\n1,"{FIELD.wkt}"\n2,POINT (5.6 52)\n'),
    (".wkt", f"SRID=4326;GEOMETRYCOLLECTION ({FIELD.wkt}, POINT (5.6 52))"),
    (".json", json.dumps(GEOJSON)),
    (".gpx", '<gpx><wpt lat="52" lon="5.6"><name>a</name></wpt><rte><rtept/></rte></gpx>'),
    (
        ".kml",
        '<?xml version="1.0" encoding="latin-1"?><kml><Placemark><name>a</name><MultiGeometry>'
        "<Point><coordinates>5.6,52</coordinates></Point><Polygon><outerBoundaryIs><LinearRing>"
        "<coordinates>5.6,52 5.61,52 5.6,52.01</coordinates></LinearRing></outerBoundaryIs>"
        "</Polygon></MultiGeometry></Placemark></kml>",
    ),
    (".csv", "n,lat_d,lat_m,NS,lon_d,lon_m,EW,mast height\na,52,0.1,N,5,36.1,E,9 ft\n"),
    (".csv", "zone,x (ft),y (ft)\n31U,2226000,18912000\n32U,876000,18912000\n"),
    (".csv", 'name,location\na,"52.001, 5.601"\nb,52°0\'9"N 5°36\'9"E\n'),
    (
        ".gml",
        '<a><member><b><Polygon srsName="urn:ogc:def:crs:EPSG::4326"><exterior><posList>52 5.6 '
        "52 5.61 52.01 5.6</posList></exterior></Polygon></b></member><member><b><Point>"
        "<coordinates>5.6,52</coordinates></Point></b></member></a>",
    ),
]
RING = [[5.6, 52], [5.61, 52], [5.6, 52.01], [5.6, 52]]
DIALECTS = [
    {"spatialReference": {"wkid": 4326}, "features": [{"geometry": {"rings": [RING]}}]},
    {"features": [{"attributes": {"name": "a"}, "geometry": {"x": 5.6, "y": 52}}]},
    {
        "elements": [
            {"type": "node", "id": 1, "lon": 5.6, "lat": 52, "tags": {"height": "9"}},
            {"type": "way", "id": 2, "geometry": [{"lon": x, "lat": y} for x, y in RING]},
            {"type": "relation", "members": [{"type": "way", "ref": 2}]},
        ]
    },
    {"all": [{"ids": {"device_id": "a"}, "locations": {"user": {"lat": 52, "lon": 5.6}}}]},
    {"fields": ["name", "location"], "data": [["a", [52, 5.6]]]},
]
PIECES = [*",;\t \n\r\"'.-()[]{}<>&\0°", "", "0", "9", "e99", "e999", "nan", "EMPTY", "x", "lat"]
CELLS = st.sampled_from([*PIECES, "y", "lon", "name", "Total", "5.6", "52,1", "1.234", "5°3'E"])
WORDS = ["type", "coordinates", "features", "geometry", "Polygon", "MultiPoint", "x", "y", "file"]
JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.sampled_from([*WORDS, 10**400]),
    lambda inner: st.lists(inner, max_size=4) | st.dictionaries(st.sampled_from(WORDS), inner),
    max_leaves=8,
)


@st.composite
def spliced(draw, data):
    """Replace a few short stretches of some bytes."""
    for _ in range(draw(st.integers(1, 4))):
        at = draw(st.integers(0, len(data)))
        piece = draw(st.sampled_from(PIECES).map(str.encode) | st.binary(max_size=3))
        data = data[:at] + piece + data[at + draw(st.sampled_from([0, len(piece), 7])) :]
    return data


@st.composite
def grafted(draw, value, top=True):
    """Replace or drop one branch of a JSON value."""
    if not (value and isinstance(value, dict | list)) or (not top and draw(st.integers(0, 5)) == 5):
        return draw(JSON)
    copy = value.copy()
    key = draw(st.sampled_from(list(value) if isinstance(value, dict) else range(len(value))))
    if draw(st.integers(0, 15)) == 15:
        del copy[key]
    else:
        copy[key] = draw(grafted(value[key], top=False))
    return copy


def results(suffix, data, *readers):
    """Yield what each reader makes of the data, unless it refuses it by name."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"fuzzed{suffix}")
        path.write_bytes(data)
        for read in readers:
            try:
                yield read(path)
            except ValueError as error:
                assert str(error).startswith(f"{path}: ")


def check_readers(suffix, data):
    for region in results(suffix, data, wasn.read_region):
        assert region.geometry.is_valid
        assert region.area > 0
    readers = [lambda path, r=r: wasn.read_nodes(path, r, kind="sink") for r in REGIONS]
    for nodes in results(suffix, data, *readers):
        assert len(nodes)
        assert np.isfinite(nodes.positions).all()
    for density in results(suffix, data, lambda p: wasn.read_density(p, REGIONS[0], bandwidth=400)):
        assert density.raster_over(REGIONS[0]).values.sum() > 0


def check_load(data):
    for plan in results(".wasn", data, wasn.load):
        assert len(plan.sensor_names) == len(plan.cells) == plan.problem.n_sensors
        assert plan.uncertainty >= 0


@fuzz(60)
@given(st.lists(st.lists(CELLS, max_size=4), max_size=6), st.sampled_from(",;\t "))
def test_tables(rows, separator):
    check_readers(".csv", "\n".join(map(separator.join, rows)).encode())


@pytest.mark.parametrize(("suffix", "text"), SAMPLES, ids=[suffix for suffix, _ in SAMPLES])
@fuzz(40)
@given(data=st.data())
def test_damaged_text(suffix, text, data):
    check_readers(suffix, data.draw(spliced(text.encode())))


@fuzz(60)
@given(JSON | grafted(json.loads(json.dumps(GEOJSON))) | grafted({"a": {"x": 1, "y": 2}}))
def test_json_of_any_shape(document):
    check_readers(".geojson", json.dumps(document).encode())


@fuzz(100)
@given(st.sampled_from(DIALECTS).flatmap(grafted))
def test_exports_of_any_shape(document):
    check_readers(".json", json.dumps(document).encode())


@pytest.mark.parametrize("suffix", [".fgb", ".dxf", ".xlsx", ".ods"])
def test_damaged_files_for_gdal(suffix, tmp_path):
    raw, path = pytest.importorskip("pyogrio.raw"), tmp_path / f"a{suffix}"
    if suffix in (".fgb", ".dxf"):
        shapes = shapely.to_wkb([FIELD, FIELD.centroid])
        raw.write(str(path), shapes, [], [], geometry_type="Unknown", crs="EPSG:4326")
    else:
        raw.write(str(path), None, list(np.transpose(RING)), ["lon", "lat"])

    @fuzz(15)
    @given(spliced(path.read_bytes()))
    def check(data):
        check_readers(suffix, data)

    check()


@fuzz(60)
@given(spliced(SAVED))
def test_damaged_saved_plans(data):
    check_load(data)


@fuzz(60)
@given(st.data())
def test_saved_plans_with_sound_checksums_and_wrong_contents(data):
    with zipfile.ZipFile(io.BytesIO(SAVED)) as old:
        members = {name: old.read(name) for name in old.namelist()}
    if data.draw(st.booleans()):
        document = data.draw(grafted(json.loads(members["plan.json"])))
        members["plan.json"] = json.dumps(document).encode()
    else:
        name = data.draw(st.sampled_from(sorted(members.keys() - {"plan.json"})))
        values = np.frombuffer(members[name]).copy()
        values[data.draw(st.integers(0, len(values) - 1))] = data.draw(st.floats())
        members[name] = values.tobytes()
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as new:
        for name, content in members.items():
            new.writestr(name, content)
    check_load(buffer.getvalue())


@fuzz(60)
@given(st.lists(st.text(min_size=1) | CELLS.filter(bool), min_size=1, max_size=4))
def test_any_name_survives_a_table(names):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "a.csv")
        sensors = wasn.Nodes([(1.5, 2.5)] * len(names), names)
        problem = wasn.Problem(
            REGIONS[1],
            n_sensors=len(names),
            installed_sensors=sensors,
            n_sinks=1,
            radio=wasn.Radio(amplifier=1),
        )
        wasn.export(wasn.evaluate(problem, sensors.positions, [(9, 9)]), path)
        assert wasn.read_nodes(path, REGIONS[1], kind="sensor").names == tuple(names)
