import numpy as np
import pytest
import shapely
from sites import FIELD, collection, feature, projected, write

from wasn import Region, read_nodes

REGION = Region(FIELD, 4326)
PLANE = Region.rectangle(0, 0, 2000, 2000)
LONLAT = [(5.601, 52.0015), (5.6088, 52.002)]
CLEAN = "name,lon,lat\nSüd,5.601,52.0015\nBarn,5.6088,52.002\n"
GERMAN = CLEAN.replace(",", ";").replace(".", ",")

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def assert_clean(nodes):
    assert nodes.names == ("Süd", "Barn")
    assert np.abs(nodes.positions - REGION.from_lonlat(LONLAT)).max() < 0.01


def table(header, points, template="{name},{0},{1}"):
    pairs = zip(["Süd", "Barn"], points, strict=True)
    return "\n".join([header, *(template.format(*xy, name=name) for name, xy in pairs)])


@pytest.mark.parametrize(
    "text",
    [
        CLEAN,
        GERMAN,
        "sep=;\n" + GERMAN,
        "\ufeff" + CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", "   "),
        CLEAN.replace(",", " , "),
        CLEAN.replace("\n", ",\n\n,,,\n"),
        "Masts, with lat, lon\nExported,2024\n\n" + CLEAN,
        f"```csv\n{CLEAN}```\n",
        'name,lon,lat\nSüd,"5,601","52,0015"\nBarn,"5,6088","52,002"',
        "name,lon,lat\nSüd,5°36'3.6\"E,52°00'05.4\"N\nBarn,5.6088 E,N 52.002°",
        table("LATITUDE,Altitude,Longitude,NAME", LONLAT, "{1},12,{0},{name}"),
        table("Label,GPS Long. (°),gpsLat [deg]", LONLAT),
        table("device_id,gateway_lng,gateway_lat", LONLAT),
        table("Bezeichnung,Längengrad,Breitengrad", LONLAT),
        table("id,name,x,y,lon,lat", LONLAT, "7,{name},1,2,{0},{1}"),
    ],
)
def test_a_table_as_people_save_it(tmp_path, text):
    assert_clean(read_nodes(write(tmp_path / "a.csv", text), REGION))


def test_encodings(tmp_path):
    assert_clean(read_nodes(write(tmp_path / "a.csv", CLEAN, "utf-16"), REGION))
    with pytest.warns(UserWarning, match="Windows-1252"):
        assert_clean(read_nodes(write(tmp_path / "a.csv", GERMAN, "cp1252"), REGION))


@pytest.mark.parametrize(
    ("name", "content"),
    [
        (
            "a.geojson",
            collection(
                *(
                    feature(shapely.Point(p), name=n)
                    for n, p in zip(["Süd", "Barn"], LONLAT, strict=True)
                )
            ),
        ),
        (
            "a.json",
            {"Süd": {"lat": 52.0015, "lng": 5.601}, "Barn": {"lat": "52.002", "lng": 5.6088}},
        ),
        (
            "a.json",
            table(
                '{"n": 2, "nodes": [',
                LONLAT,
                '{{"id": "{name}", "at": {{"lon": {0}, "lat": {1}}}}},',
            )[:-1]
            + "]}",
        ),
        (
            "a.gpx",
            table("<gpx>", LONLAT, '<wpt lat="{1}" lon="{0}"><name>{name}</name></wpt>') + "</gpx>",
        ),
        (
            "a.kml",
            table(
                "<kml>",
                LONLAT,
                "<Placemark><name>\n {name}\n</name>"
                "<Point><coordinates>{0},{1}</coordinates></Point></Placemark>",
            )
            + "</kml>",
        ),
    ],
)
def test_other_formats(tmp_path, name, content):
    assert_clean(read_nodes(write(tmp_path / name, content), REGION))


@pytest.mark.parametrize(
    ("text", "assumed"),
    [
        (table("", LONLAT), "longitude was assumed"),
        (table("", LONLAT, "{name};{1};{0}"), "latitude was assumed"),
        (table("name,X,Y", LONLAT), "assumed to be in WGS 84"),
        (table("name,x,y", REGION.from_lonlat(LONLAT)), "region's own x and y"),
    ],
)
def test_the_region_settles_what_a_table_leaves_open(tmp_path, text, assumed):
    with pytest.warns(UserWarning) as caught:
        assert_clean(read_nodes(write(tmp_path / "a.csv", text), REGION))
    assert any(assumed in str(warning.message) for warning in caught)


def test_a_projected_table_takes_crs_or_the_boundarys_system(tmp_path):
    points = shapely.get_coordinates(projected(shapely.MultiPoint(LONLAT), 3857))
    path = write(tmp_path / "a.csv", table("name,Northing,Easting", points, "{name},{1},{0}"))
    assert_clean(read_nodes(path, REGION, crs=3857))
    with pytest.raises(ValueError, match="give its crs"):
        read_nodes(path, REGION)
    region = Region(projected(FIELD, 3857), 3857)
    with pytest.warns(UserWarning, match="Pseudo-Mercator"):
        assert np.allclose(region.to_lonlat(read_nodes(path, region).positions), LONLAT, 0, 1e-9)


@pytest.mark.parametrize(
    "text",
    [
        'x,y\n"1,234.5",7',
        "x;y\n1.234,5;7",
        "x;y\n1\u00a0234,5;7",
        "x\ty\n1'234.5\t7",
        "x,y\n1.2345E3,７",
    ],
)
def test_thousands_marks(tmp_path, text):
    nodes = read_nodes(write(tmp_path / "a.csv", text), PLANE)
    assert (nodes.positions.tolist(), nodes.names) == ([[1234.5, 7]], None)


@pytest.mark.parametrize(
    ("extra", "said"),
    [
        ("Shed,,\n", "no position at line 4"),
        ("\nShed,n/a,52\n", "no position at line 5"),
        ("Shed\n", "no position at line 4"),
        ("Total,11.2098,104.0035\n", "line 4 is a row of totals"),
    ],
)
def test_a_row_with_no_position_is_reported_by_its_line(tmp_path, extra, said):
    with pytest.warns(UserWarning, match=said):
        assert_clean(read_nodes(write(tmp_path / "a.csv", CLEAN + extra), REGION))


def test_a_node_may_be_named_total(tmp_path):
    path = write(tmp_path / "a.csv", CLEAN + "Total,5.605,52.001")
    assert read_nodes(path, REGION).names[-1] == "Total"


def test_a_stray_position_is_kept_and_reported(tmp_path):
    with pytest.warns(UserWarning, match="km from the region, at line 4"):
        assert len(read_nodes(write(tmp_path / "a.csv", CLEAN + "Typo,6.6,52"), REGION)) == 3


@pytest.mark.parametrize(
    ("text", "region", "cause"),
    [
        ("x;y\n1.234;1.500", PLANE, "line 2: '1.234' is ambiguous"),
        ('x,y\n"1,234",5', PLANE, "line 2: '1,234' is ambiguous"),
        ("x;y\n1.5;2\n1,5;2", PLANE, "mixed: line 3.*line 2"),
        ("x (km),y (km)\n1,2", PLANE, "metres"),
        ("name,lon,lat\na,5,601,52,0015", REGION, "line 2 has 5 cells"),
        (CLEAN + "Shed,about 5.6,52", REGION, "line 4: 'about 5.6' is not a number"),
        (CLEAN + "Shed,5.6,520", REGION, "line 4: .*not a longitude and latitude"),
        ('lon,lat,name\n5.6,52,"Süd\n5.6,52,Barn\n', REGION, "line 2: a quotation mark"),
        ("lon,lat,lat\n5.6,52,53", REGION, "ambiguous"),
        ("a,b,c\n1.5,5.6,52.1", REGION, "ambiguous which columns"),
        (table("name,lat,lon", LONLAT), REGION, "swapped"),
        ("name,lon,lat\n", REGION, "no rows"),
        ("name,place\na,barn", REGION, "found no positions"),
        (CLEAN, PLANE, "region has no coordinate system"),
    ],
)
def test_an_ambiguous_table_is_refused_with_its_cause(tmp_path, text, region, cause):
    with pytest.raises(ValueError, match=cause):
        read_nodes(write(tmp_path / "a.csv", text), region)


def test_a_repeated_json_key_is_not_lost_in_silence(tmp_path):
    with pytest.raises(ValueError, match="'a' appears twice"):
        read_nodes(write(tmp_path / "a.json", '{"a": [1, 2], "a": [3, 4]}'), PLANE)


def test_kind_picks_nodes_only_where_the_file_marks_them(tmp_path):
    path = write(tmp_path / "a.csv", "name,Type,x,y\na,Sensor,1,1\nb,Gateway,1,1")
    assert [read_nodes(path, PLANE, kind=kind).names for kind in (None, "sensor", "sink")] == [
        ("a", "b"),
        ("a",),
        ("b",),
    ]
    assert_clean(read_nodes(write(path, CLEAN), REGION, kind="sink"))


def test_the_total_of_a_single_row_is_kept_with_a_warning(tmp_path):
    path = tmp_path / "nodes.csv"
    path.write_text("name,x,y\nbarn,20,30\nTotal,20,30\n")
    with pytest.warns(UserWarning, match="line 3 may be a row of totals"):
        nodes = read_nodes(path, Region.rectangle(0, 0, 100, 100))
    assert nodes.names == ("barn", "Total")
