"""Workbooks, GML, DXF, FlatGeobuf, and the less usual forms of KML, GPX and shapefiles."""

import zipfile

import numpy as np
import pytest
import shapely
from pyogrio import raw
from reading import FARM, OUTLINE, THREE, heard, records, three, write_features, zipped
from sites import allowed_area, write

from wasn import Region, read_nodes, read_region, read_walls

AREA = pytest.approx(FARM.area)
CORNERS = list(OUTLINE.exterior.coords)
TRACK_POINT = '<trkpt lon="{}" lat="{}"/>'
POINTS = shapely.points(list(THREE.values()))


def joined(template, between=" ", corners=CORNERS):
    return between.join(template.format(*corner) for corner in corners)


def marks(*shapes):
    return "<kml>" + "".join(f"<Placemark>{shape}</Placemark>" for shape in shapes) + "</kml>"


def shape(tag, coordinates):
    return f"<{tag}><coordinates>{coordinates}</coordinates></{tag}>"


def drawing(*entities, unit=6):
    header = f"0\nSECTION\n2\nHEADER\n9\n$INSUNITS\n70\n{unit}\n0\nENDSEC\n"
    body = "".join(f"0\n{kind}\n5\n{i + 1}\n{rest}\n" for i, (kind, rest) in enumerate(entities))
    return f"{header}0\nSECTION\n2\nENTITIES\n{body}0\nENDSEC\n0\nEOF\n"


def sheet(path, title, **columns):
    values = [
        np.array(column, object if isinstance(column[0], str) else float)
        for column in columns.values()
    ]
    raw.write(
        str(path),
        None,
        values,
        list(columns),
        layer=title,
        driver=path.suffix[1:].upper(),
        append=path.exists(),
    )
    return path


@pytest.mark.parametrize("suffix", [".xlsx", ".ods"])
def test_a_workbook_is_read_like_a_table(tmp_path, suffix):
    x, y = np.transpose(list(THREE.values()))
    path = sheet(tmp_path / f"a{suffix}", "Masts", name=list(THREE), lon_w=-x, lat=y)
    assert three(path) == ""
    sheet(path, "Prices", item=["mast"], each=[9.5], count=[2])
    assert "other cells at sheet 'Prices'" in three(path)
    sheet(path, "Old", name=["Hut", "Spare"], lon=[-0.31, np.nan], lat=[52.6, np.nan])
    with pytest.raises(ValueError, match="choose a layer: 'Masts', 'Old'"):
        read_nodes(path, FARM)
    assert three(path, layer="masts") == ""
    assert "no position at row 3" in heard(read_nodes, path, FARM, layer="Old")[1]


@pytest.mark.parametrize(
    ("part", "cause"), [("<a>" * 99, "nesting"), ('<!DOCTYPE a [<!ENTITY b "c">]><a/>', "entity")]
)
def test_the_limits_hold_within_a_workbook(tmp_path, part, cause):
    with pytest.raises(ValueError, match=cause):
        read_nodes(zipped(tmp_path / "a.ods", {"content.xml": part}), FARM)
    with zipfile.ZipFile(tmp_path / "a.xlsx", "w") as archive:
        archive.writestr("a.xml", "<a/>")
        archive.getinfo("a.xml").file_size = 2**30 + 1
    with pytest.raises(ValueError, match="past the limit"):
        read_nodes(tmp_path / "a.xlsx", FARM)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("a.gml", {"dataset_options": {"FORMAT": "GML2"}}),
        ("a.gml", {"dataset_options": {"FORMAT": "GML3.2"}}),
        ("a.gml", {"dataset_options": {"FORMAT": "GML3", "SRSNAME_FORMAT": "SHORT"}}),
        ("a.gml", {"dataset_options": {"FORMAT": "GML3", "SRSNAME_FORMAT": "OGC_URL"}}),
        ("a.fgb", {"layer_options": {"SPATIAL_INDEX": "NO"}}),
        ("a.geojsons", {"driver": "GeoJSONSeq"}),
    ],
)
def test_what_gdal_writes_is_read_back(tmp_path, name, options):
    assert three(write_features(tmp_path / name, POINTS, list(THREE), **options)) == ""
    area = shapely.MultiPolygon([OUTLINE - OUTLINE.centroid.buffer(0.001).envelope])
    region = read_region(write_features(tmp_path / f"b{name}", [area], ["farm"], **options))
    assert region.area == pytest.approx(FARM.area * area.area / OUTLINE.area, rel=1e-4)


def test_gml_in_any_schema(tmp_path):
    ring = f"<LinearRing><posList>{joined('{1} {0} 7')}</posList></LinearRing>"
    surface = (
        '<parcel><gml:Surface srsName="urn:ogc:def:crs:EPSG:6.6:4258"><patches><PolygonPatch>'
        f"<exterior>{ring}</exterior></PolygonPatch></patches></gml:Surface></parcel>"
    )
    assert read_region(write(tmp_path / "a.xml", surface)).area == AREA
    with pytest.raises(ValueError, match=r"a curve \(Arc\)"):
        read_region(write(tmp_path / "a.gml", surface.replace("LinearRing", "Arc")))


def test_a_drawing_has_units_layers_and_sides_that_join(tmp_path):
    corners = [(0, 0), (4000, 0), (0, 3000), (0, 0)]
    sides = [
        ("LINE", "8\nEdge\n10\n{}\n20\n{}\n11\n{}\n21\n{}".format(*corners[i], *corners[i + 1]))
        for i in range(3)
    ]
    others = [("POINT", "8\nNodes\n10\n1000\n20\n500"), ("RAY", "8\nGuides\n10\n0\n20\n0")]
    text = ("TEXT", "8\nNodes\n100\nAcDbText\n10\n1\n20\n1\n1\nHall")
    path = write(tmp_path / "a.dxf", drawing(*sides, *others, text, unit=4))
    region, said = heard(read_region, path, crs="local")
    assert region.area == pytest.approx(6)
    assert all(f"entity {i}:" in said for i in (4, 5, 6)) and "units of 0.001 m" in said
    assert heard(read_nodes, path, region, layer="nodes")[0].positions.tolist() == [[1, 0.5]]
    assert heard(read_region, path, crs=32631, layer="Edge")[0].area == pytest.approx(6e6, rel=0.02)


@pytest.mark.parametrize(
    ("version", "page", "encoding", "shown", "frozen", "line_end"),
    [
        ("AC1015", 1252, "cp1252", "Wände", "Möbel", "\r\n"),
        ("AC1015", 1251, "cp1251", "Стены", "Мебель", "\n"),
        ("AC1027", 1252, "utf-8", "Wände", "Möbel", "\n"),
        ("AC1027", 1252, "utf-8", "Plan", "Desks", "\r"),
    ],
)
def test_a_drawings_layers_in_any_language(
    tmp_path, version, page, encoding, shown, frozen, line_end
):
    lines = [
        ("LINE", f"8\n{layer}\n10\n{x}\n20\n0\n11\n{x}\n21\n9")
        for layer, x in [(shown, 5), (frozen, 7)]
    ]
    header = f"9\n$ACADVER\n1\n{version}\n9\n$DWGCODEPAGE\n3\nANSI_{page}\n"
    layers = f"0\nSECTION\n2\nTABLES\n0\nTABLE\n2\nLAYER\n0\nLAYER\n2\n{frozen}\n70\n1\n0\nENDTAB\n"
    text = drawing(*lines).replace("0\nENDSEC\n", f"{header}0\nENDSEC\n{layers}0\nENDSEC\n", 1)
    path = write(tmp_path / "a.dxf", text.replace("\n", line_end), encoding)
    room = Region.rectangle(0, 0, 20, 10)
    walls, said = heard(read_walls, path, room, loss_db=6)
    assert walls.segments.tolist() == [[[5, 0], [5, 9]]] and f"hidden layer at '{frozen}'" in said
    assert read_walls(path, room, loss_db=6, layer=shown) == walls


@pytest.mark.parametrize("template", ["{},{}", "{},{},0", "{},{},31.5"])
def test_kml_with_commas_between_positions(tmp_path, template):
    ring = shape("LinearRing", joined(template, ",", CORNERS[:1] + CORNERS))
    assert read_region(write(tmp_path / "a.kml", marks(ring))).area == AREA


def test_a_walked_edge_is_closed_aloud_but_a_road_is_not(tmp_path):
    walked = [*CORNERS[:4], (CORNERS[0][0] - 3e-5, CORNERS[0][1])]
    path = write(tmp_path / "a.kml", marks(shape("LineString", joined("{},{}", corners=walked))))
    with pytest.warns(UserWarning, match="was closed"):
        assert read_region(path).area == AREA
    with pytest.raises(ValueError, match="only LineString"):
        read_region(write(path, marks(shape("LineString", joined("{},{}", corners=CORNERS[:4])))))


def test_a_track_is_a_line_to_keep_away_from(tmp_path):
    road = [(-0.312, 52.603), (-0.3, 52.603)]
    fixes = joined("<gx:coord>{} {} 0</gx:coord>", "", road)
    track = f"<gx:MultiTrack><gx:Track>{fixes}</gx:Track></gx:MultiTrack>"
    area = allowed_area(FARM, exclude=write(tmp_path / "a.kml", marks(track)), setback=30)
    assert area.geometry.distance(shapely.Point(FARM.from_lonlat((-0.306, 52.603)))) >= 30


def test_each_segment_of_a_track_is_its_own_line(tmp_path):
    segments = [[(x + shift, y) for x, y in CORNERS] for shift in (0, 0.02)]
    text = "".join(f"<trkseg>{joined(TRACK_POINT, '', corners)}</trkseg>" for corners in segments)
    region = read_region(write(tmp_path / "a.gpx", f"<gpx><trk>{text}</trk></gpx>"))
    assert region.area == pytest.approx(2 * FARM.area)


def test_links_within_a_kmz_are_followed_once(tmp_path):
    def links(*targets):
        return "".join(f"<NetworkLink><Link><href>{t}</href></Link></NetworkLink>" for t in targets)

    points = records(lambda n, x, y: f"<name>{n}</name>{shape('Point', f'{x},{y}')}")
    write(tmp_path / "beside.kml", marks(*points))
    members = {
        "doc.kml": f"<kml>{links('files/a%20b.kml', '../beside.kml')}</kml>",
        "files/a b.kml": f"<kml>{links('c.kml', 'a b.kml')}</kml>",
        "files/c.kml": marks(*points),
        "files/old.kml": marks(*points),
    }
    said = three(zipped(tmp_path / "a.kmz", members))
    assert "not read, at line 1 of files/a b.kml, line 1:" in said and "'files/old.kml'" in said


@pytest.mark.parametrize("encoding", ["UTF-8", "ISO-8859-1"])
def test_a_shapefile_that_states_no_encoding_in_a_folder_named_like_one(tmp_path, encoding):
    names = ("Süd", "Étang", "Año")
    write_features(tmp_path / "a.shp", POINTS, names, encoding=encoding)
    members = {f"a.shp/{p.name}": p.read_bytes() for p in tmp_path.iterdir() if p.suffix != ".cpg"}
    assert three(zipped(tmp_path / "a.zip", {"a.shp/": "", **members}), names=names) == ""


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("GEOMETRYCOLLECTION(CURVEPOLYGON(CIRCULARSTRING(5 52,6 52,5 52)))", r"\(CURVEPOLYGON\)"),
        ("POLYGON ((0 0, 1 0, 1", "WKT: it ends too soon"),
        ("POLYGON ((0 0, 1 north, 1 1))", "WKT: 'north' is out of place"),
    ],
)
def test_wkt_is_refused_in_plain_words(tmp_path, text, cause):
    with pytest.raises(ValueError, match=cause):
        read_region(write(tmp_path / "a.wkt", text))
