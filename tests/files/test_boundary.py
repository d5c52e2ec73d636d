import numpy as np
import pyproj
import pytest
import shapely
from pyogrio import raw
from reading import zipped
from sites import FIELD, collection, feature, ground_area, projected, write

from wasn import Region, read_region

AREA = pytest.approx(ground_area(FIELD), rel=1e-3)
EAST = shapely.box(5.62, 52.0, 5.63, 52.002)
FEET = "+proj=tmerc +lat_0=52 +lon_0=5 +ellps=GRS80 +units=us-ft"

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def named_crs(name):
    return {"type": "name", "properties": {"name": name}}


def rows(polygon, template="{0},{1}\n"):
    return "".join(template.format(*vertex) for vertex in polygon.exterior.coords)


def placemark(name, polygon, template="{0},{1},0 "):
    ring = f"<LinearRing><coordinates>{rows(polygon, template)}</coordinates></LinearRing>"
    shape = f"<Polygon><outerBoundaryIs>{ring}</outerBoundaryIs></Polygon>"
    return f"<Placemark><name>{name}</name>{shape}</Placemark>"


def write_gis(path, geometry, crs, **options):
    shapes, names = shapely.to_wkb([geometry]), np.array(["home"], dtype=object)
    raw.write(str(path), shapes, [names], ["name"], crs=crs, geometry_type="Polygon", **options)
    return path


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.geojson", FIELD.__geo_interface__),
        ("a.JSON", feature(shapely.force_3d(FIELD, 12))),
        ("a.geojson", feature(shapely.GeometryCollection([shapely.MultiPolygon([FIELD])]))),
        ("a.geojson", {"type": "polygon", "coordinates": [FIELD.exterior.coords[:-1]]}),
        ("a.geojson", feature(shapely.LineString(FIELD.exterior))),
        ("a.geojson", collection(feature(projected(FIELD, 3857)), crs=named_crs("EPSG:3857"))),
        ("a.kml", f"\n<?xml version='1.0'?><kml><gx:x/>{placemark('a', FIELD)}</kml>"),
        ("a.kml", "<kml>" + placemark("a", FIELD, "\n\t{0}, {1}") + "</kml>"),
        ("a.wkt", f"SRID=28992;{projected(FIELD, 28992).wkt}"),
        ("a.txt", f"SRID=4326;{FIELD.wkt}"),
        ("a.wkt", f"SRID=4326;{FIELD.wkt}".replace(" ", "\xa0")),
        ("a.csv", f'name,WKT\nhome,"SRID=4326;{FIELD.wkt}"'),
        ("a.csv", "Latitude;Longitude\n" + rows(FIELD, "{1};{0}\n").replace(".", ",")),
        (
            "a.gpx",
            "<gpx><trk><trkseg>"
            + rows(FIELD, '<trkpt lon="{0}" lat="{1}"/>')
            + "</trkseg></trk></gpx>",
        ),
    ],
)
def test_text_formats(tmp_path, name, content):
    assert read_region(write(tmp_path / name, content)).area == AREA


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_json_and_kml_in_any_unicode_encoding(tmp_path, encoding):
    kml = f'<?xml version="1.0" encoding="UTF-8"?><kml>{placemark("Süd", FIELD)}</kml>'
    assert read_region(write(tmp_path / "a.kml", kml, encoding), feature="Süd").area == AREA
    assert read_region(write(tmp_path / "a.json", feature(FIELD), encoding)).area == AREA


def test_a_feature_with_no_geometry_is_reported(tmp_path):
    path = write(tmp_path / "a.geojson", collection(feature(FIELD), {"geometry": None}))
    with pytest.warns(UserWarning, match="no geometry at feature 1"):
        assert read_region(path).area == AREA


def test_kml_folders_are_joined_or_chosen(tmp_path):
    folders = [
        f"<Folder><name>{name}</name>{placemark('field', polygon)}</Folder>"
        for name, polygon in [("west", FIELD), ("east", EAST)]
    ]
    path = zipped(tmp_path / "a.kmz", {"doc.kml": f"<kml>{''.join(folders)}</kml>", "x.kml": ""})
    assert read_region(path).area == pytest.approx(ground_area(FIELD | EAST))
    assert read_region(path, layer="west").area == AREA
    with pytest.raises(ValueError, match="'west', 'east'"):
        read_region(path, layer="north")


@pytest.mark.parametrize("choice", ["Home", "home", 1, "1", "barley", "crop=barley", [1, "Home"]])
def test_a_feature_is_chosen_by_name_property_or_position(tmp_path, choice):
    fields = collection(
        feature(EAST, Name="Far", crop="oats"), feature(FIELD, Name="Home", crop="barley")
    )
    path = write(tmp_path / "a.geojson", fields)
    assert read_region(path, feature=choice).area == AREA
    with pytest.raises(ValueError, match="'Far', 'Home'"):
        read_region(path, feature=2)


def test_a_zipped_shapefile_in_feet_with_no_epsg_code(tmp_path):
    path = write_gis(tmp_path / "a.shp", projected(FIELD, FEET), pyproj.CRS(FEET).to_wkt())
    for part in list(tmp_path.iterdir()):
        part.rename(part.with_stem("a!b"))  # which pyogrio would take for a path into an archive
    path = path.with_stem("a!b")
    members = {f"../in/{p.name.upper()}": p.read_bytes() for p in tmp_path.iterdir()}
    archive = zipped(tmp_path / "a.zip", members | {"__MACOSX/._a.shp": "", "readme.txt": "Hi"})
    assert read_region(path).area == AREA
    assert read_region(archive) == read_region(path)
    path.with_suffix(".prj").unlink()
    assert read_region(path, crs=FEET).area == AREA
    path.with_suffix(".shx").unlink()
    with pytest.raises(ValueError, match=r"\.shx"):
        read_region(path)


def test_a_geopackage_of_several_layers_asks_which(tmp_path):
    path = write_gis(tmp_path / "a.gpkg", FIELD, "EPSG:4326", layer="fields")
    assert read_region(path).area == AREA
    write_gis(path, EAST, "EPSG:4326", layer="woods")
    with pytest.raises(ValueError, match="choose a layer: 'fields', 'woods'"):
        read_region(path)
    assert read_region(path, layer="fields").area == AREA


@pytest.mark.parametrize(
    ("polygon", "assumed", "area"),
    [
        (FIELD, "longitude and latitude", AREA),
        (shapely.box(0, 0, 60.5, 40), "metres", 2420),
        (shapely.box(0, 0, 1.5, 1), "metres", 1.5),
        (shapely.box(500_000, 5e6, 500_010, 5e6 + 10), "metres", 100),
    ],
)
def test_an_unstated_system_is_assumed_aloud(tmp_path, polygon, assumed, area):
    with pytest.warns(UserWarning, match=f"assumed to be [^.]*{assumed}"):
        assert read_region(write(tmp_path / "a.wkt", polygon.wkt)).area == area


def test_crs_supplies_a_missing_system_but_does_not_override_one(tmp_path):
    grid = projected(FIELD, 28992)
    assert read_region(write(tmp_path / "a.geojson", feature(grid)), crs=28992).geometry == grid
    write(tmp_path / "a.prj", pyproj.CRS(28992).to_wkt())
    assert read_region(write(tmp_path / "a.wkt", grid.wkt)).crs.to_epsg() == 28992
    path = write(tmp_path / "b.geojson", feature(FIELD))
    assert read_region(path, crs="local") == Region(FIELD)
    with pytest.warns(UserWarning, match="not applied"):
        assert read_region(path, crs=28992).area == AREA


def test_bare_columns_are_ordered_by_what_fits_or_else_aloud(tmp_path):
    outback = shapely.box(140, -35, 140.01, -34.99)
    region = read_region(write(tmp_path / "a.csv", rows(outback, "{1},{0}\n")), crs=4326)
    assert region == Region(outback, 4326)
    with pytest.warns(UserWarning, match="longitude was assumed to come first"):
        assert read_region(write(tmp_path / "a.csv", rows(FIELD)), crs=4326).area == AREA


def test_a_table_may_list_several_rings(tmp_path):
    shell, hole, island = (
        shapely.box(0, 0, 9, 9),
        shapely.box(1, 1, 3, 3),
        shapely.box(10, 0, 11, 1),
    )
    closed = "x,y\n" + rows(shell) + rows(hole) + rows(island)
    labelled = "part,x,y\n" + "".join(
        f"{part},{x},{y}\n"
        for part, ring in enumerate([shell, hole, island])
        for x, y in ring.exterior.coords[:-1]
    )
    for text in (closed, labelled):
        assert read_region(write(tmp_path / "a.csv", text), crs="local").area == 81 - 4 + 1


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.geojson", "", "empty"),
        ("a.geojson", '{"type": "Polygon",\n"coordinates": [', "not valid JSON.*line 2"),
        ("a.geojson", collection(), "no polygon"),
        ("a.geojson", feature(FIELD.centroid), "only Point"),
        ("a.geojson", {"type": "Polygon", "coordinates": [[[0, 0], [1, np.nan], [1, 1]]]}, "NaN"),
        ("a.geojson", {"type": "Polygon", "coordinates": [[[0, 0], [1, 1]]]}, "at least 3"),
        ("a.geojson", {"type": "Polygon", "coordinates": [[0, 0], [1, 1]]}, "not a position"),
        ("a.json", {"type": "MultiPoint", "coordinates": [[0, 0], ["a", 1]]}, "not a position"),
        ("a.geojson", feature(projected(FIELD, 3857)), "give its crs"),
        ("a.geojson", feature(shapely.box(-35, 140, -34, 141)), "longitude first"),
        ("a.kml", "<kml><Placemark></kml>", "not valid XML"),
        ("a.kml", "<kml>" + placemark("a", FIELD).replace(".", ",") + "</kml>", "decimal points"),
        ("a.wkt", "POLYGON ((0 0, 1 0, 1", "not valid WKT"),
        ("a.csv", "x,y\n0,0\n5,\n5,5\n0,5", "line 3 has no position"),
        ("a.csv", "n/a,0\n5,0\n5,5\n0,5", "line 1 has no position"),
        ("a.csv", "5,6,52,0\n5,61,52,0\n5,61,52,003", "ambiguous"),
        ("a.csv", "PK\x03\x04", "workbook"),
        ("a.zip", "text", "not a zip"),
        ("a.dxf", "0", "not a DXF"),
        ("a.xls", "0", r"save it as \.xlsx"),
        ("a.pdf", "0", r"not one of \.geojson"),
    ],
)
def test_a_broken_file_is_named_with_its_cause(tmp_path, name, content, cause):
    with pytest.raises(ValueError, match=f"{name}: .*{cause}"):
        read_region(write(tmp_path / name, content))


def test_a_path_that_is_no_file(tmp_path):
    with pytest.raises(FileNotFoundError, match="absent"):
        read_region(tmp_path / "absent.geojson")
    with pytest.raises(IsADirectoryError):
        read_region(tmp_path)
    with pytest.raises(TypeError, match="path"):
        read_region(3)
