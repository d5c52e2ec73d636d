"""What a header says is used, or the file is refused. The user can always name the columns."""

import math
import pickle

import numpy as np
import pytest
import shapely
from reading import FARM, OUTLINE, THREE, heard, table, three
from sites import projected, write

import wasn
from wasn import Density, Nodes, Region, read_density, read_nodes, read_region

PLANE = Region.rectangle(0, 0, 100, 100)


def dms(angle, between=","):
    minutes, seconds = divmod(round(abs(angle) * 3600, 4), 60)
    return between.join([f"{minutes // 60:.0f}", f"{minutes % 60:.0f}", f"{seconds:.4f}"])


def packed(angle):
    return f"{int(abs(angle)) * 100 + abs(angle) % 1 * 60:.5f}"


def in_system(crs, template):
    return lambda n, x, y: template.format(n, *projected(shapely.Point(x, y), crs).coords[0])


def split(n, x, y):
    return f"{n},{dms(y)},N,{dms(x)},W"


def unsigned(template):
    return lambda n, x, y: template.format(n, -x, y)


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("name,lat_deg,lat_min,lat_sec,lat_dir,lon_deg,lon_min,lon_sec,lon_dir", split),
        ("name,LatD,LatM,LatS,NS,LonD,LonM,LonS,EW", split),
        ("name,Latitude,min,sec,,Longitude,min,sec,", split),
        ("name,Latitude,,,,Longitude,,,", split),
        ("name,Lat (°),Lat ('),Lat (''),N/S,Lon (°),Lon ('),Lon (''),E/W", split),
        (
            "name,lat_deg,lat_min,lon_deg,lon_min",
            lambda n, x, y: f"{n},52,{y % 1 * 60},-0,{-x * 60}",
        ),
        (
            "name,LAT_DEG,LAT_MIN,LAT_SEC,LAT_HEMIS,LONG_DEG,LONG_MIN,LONG_SEC,LONG_HEMIS,"
            "LAT_DECIMAL,LONG_DECIMAL",
            lambda n, x, y: split(n, x, y) + (f",{y},{x}" if n != "Pond" else ",,"),
        ),
        ("name,Longitude (°W),Latitude (°N)", unsigned("{},{},{}")),
        ("name,lon_w,lat_n", unsigned("{},{},{}")),
        ("name,Degrees West,Degrees North", unsigned("{},{},{}")),
        ("name,Longitud Oeste,Latitud Norte", unsigned("{},{},{}")),
        ("name,Longitude (positive west),Latitude", unsigned("{},{},{}")),
        ("name,Longitude (°W),Latitude", unsigned("{},{}W,{}N")),
        ("name,lon,lat\n,deg W,deg N", unsigned("{},{},{}")),
        ("name,lon,lat,E/W,N/S", unsigned("{},{},{},W,N")),
        ("name,lon,lat,GPSLongitudeRef,GPSLatitudeRef", unsigned("{},{},{},West,North")),
        ("", unsigned("{0},{2},N,{1},W")),
        ("name,lon,lat,hemisphere", unsigned("{},{},{},NW")),
        ("name,Longitude (+E -W),Latitude (+N -S)", "{},{},{}"),
        ("name,Longitude (negative west),Latitude (N/S)", "{},{},{}"),
        ("name,lon,lat,dir,min,lat_error", "{},{},{},N,3,0.1"),
        ("name,lon,lat,lon_min,lat_min,lon_max,lat_max", "{},{},{},1,2,3,4"),
        ("name,X (Longitude),Y (Latitude)", "{},{},{}"),
        ("name,X_WGS84,Y_WGS84", "{},{},{}"),
        ("name,lat (NMEA),lon (NMEA)", lambda n, x, y: f"{n},{packed(y)}N,{packed(x)}W"),
        ("name,lat (ddmm.mmm),lon (dddmm.mmm)", lambda n, x, y: f"{n},{packed(y)},-{packed(x)}"),
        ("name,lat (DMS),lon (DMS)", lambda n, x, y: f"{n},{dms(y, ' ')} N,{dms(x, ':')}W"),
        ("name,lon [rad],lat [rad]", lambda n, x, y: f"{n},{math.radians(x)},{math.radians(y)}"),
        ("name,longitudeE7,latitudeE7", lambda n, x, y: f"{n},{x * 1e7:.0f},{y * 1e7:.0f}"),
        ("name,lon (1e-6 deg),lat (1e-6 deg)", lambda n, x, y: f"{n},{x * 1e6:.0f},{y * 1e6:.0f}"),
        ("name,gpsLongitude,gpsLatitude,longitude,latitude", "{},NULL,NULL,{},{}"),
        ("Ad,Boylam,Enlem", "{},{},{}"),
        ("Название,Долгота,Широта", "{},{},{}"),
        ("nazwa,Długość geograficzna,Szerokość geograficzna", "{},{},{}"),
        ('name,"Lat, Lon",volts,metres', '{0},"{2}, {1}",3.6,2.5'),
        ("name;lnglat", "{};({} {})"),
        ('name,"Lat (N), Lon (W)"', unsigned('{0},"{2}, {1}"')),
        ("name,Szerokość i długość", '{0},"{2}, {1}"'),
        ("name,Device's longitude,Device's latitude", "{},{},{}"),
        ("name,lat,lon", lambda n, x, y: f"{n},{dms(y, ':')},−{dms(x, ':')}"),
        ("name,GPS", unsigned("{0},{2}°N {1}°W")),
        ("name,zone,easting,northing", in_system(32630, "{},30U,{},{}")),
        ("name,UTM zone,band,x,y", in_system(32630, "{},30,U,{},{}")),
        ("name,Easting (UTM 30N),Northing (UTM 30N)", in_system(32630, "{},{},{}")),
        ("name,x (EPSG:3857),y (EPSG:3857)", in_system(3857, "{},{},{}")),
        ("name,x,y,srid", in_system(3857, "{},{},{},3857")),
        ("name,Easting (BNG),Northing (BNG)", in_system(27700, "{},{},{}")),
        ("name,lon (ED50),lat (ED50)", in_system(4230, "{},{},{}")),
        (
            "name,zone,E,N",
            lambda n, x, y: (
                in_system(32631, "{},31N,{},{}")(n, x, y)
                if n == "Gate"
                else in_system(32630, "{},30N,{},{}")(n, x, y)
            ),
        ),
    ],
)
def test_what_a_header_says_is_used(tmp_path, header, row):
    assert three(tmp_path / "a.csv", table(header, row)) == ""


@pytest.mark.parametrize(
    ("header", "row", "said"),
    [
        ("name,location,height_m,battery_v", '{0},"{2}, {1}",6.5,3.61', "latitude was assumed"),
        ("name,Ubicación,a,b", '{},"{} {}",6.5,3.61', "longitude was assumed"),
        ("name,location", '{},"POINT({} {})"', "assumed to be in WGS 84"),
        ("name,Ilgums,Platums", "{},{},{}", "'Ilgums' was assumed to be longitude"),
        ("name,lon,lat", lambda n, x, y: f"{n},{x * 1e6:.0f},{y * 1e6:.0f}", "in 1e-06 degrees"),
        (
            "name,zone,x,y",
            in_system(32630, "{},30,{},{}"),
            "assumed to be in WGS 84 / UTM zone 30N",
        ),
    ],
)
def test_the_site_settles_what_a_header_leaves_open(tmp_path, header, row, said):
    assert said in three(tmp_path / "a.csv", table(header, row))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (table("name,lon (°W),lat", "{},{},{}"), "line 2.*minus sign and a hemisphere"),
        (table("name,lon,lat,E/W", "{},{},{},E"), "minus sign and a hemisphere"),
        (table("name,lon,lat,lon_dir", unsigned("{},{},{},left")), "not E or W"),
        (table("name,lon (DMS),lat (DMS)", "{},{},{}"), "does not show its minutes"),
        ("lat_d,lat_m,lon_d,lon_m\n52,61,0,3", "not from 0 to 60 minutes"),
        (table("name,lon (Ferro),lat", "{},{},{}"), "'ferro'.*not understood.*columns="),
        ("x_chains,y_chains\n1,2", "not understood.*columns="),
        ("x (ft),y (m)\n1,2", "differ in their units"),
        ("name,volts,metres\na,3.6,2.5", "'volts' and 'metres' are not known.*columns="),
        (table("name,lon,lat,gps_lon,gps_lat", "{},{},{},-0.3,52.6"), "ambiguous.*columns="),
        (table("name,start_pos,end_pos", '{0},"{2} {1}","{2} {1}"'), "ambiguous.*'position'"),
        ("a,b,c\n1.5,5.6,52.1", "ambiguous.*columns="),
        ("lat,lon\n5236.06,-18.6", "misses the region"),
        ("lat,lon\n52.6,-0.31\n-999,-999", "line 3: .*not a longitude"),
        ("x,y,units\n1,2,m\n1,2,ft", "all in metres or all in feet"),
        ("utm zone,x,y\n99,682037,5831168", "not a UTM zone"),
    ],
)
def test_what_is_not_understood_is_refused(tmp_path, text, cause):
    with pytest.raises(ValueError, match=cause):
        read_nodes(write(tmp_path / "a.csv", text), FARM)


@pytest.mark.parametrize(
    ("unit", "metres"),
    [("ft", 0.3048), ("mm", 1e-3), ("US ft", 1200 / 3937), ("in", 0.0254), ("IN", 0.0254)],
)
def test_lengths_are_converted_to_metres(tmp_path, unit, metres):
    path = write(tmp_path / "a.csv", f"X ({unit}),Y ({unit})\n0,0\n200,0\n200,100\n0,100")
    assert read_region(path, crs="local").area == pytest.approx(20_000 * metres**2, rel=1e-12)
    assert read_nodes(path, PLANE).positions[2] == pytest.approx([200 * metres, 100 * metres])
    for text in (
        f"x,y,units\n200,100,{unit}",
        f"x [{unit}],y [{unit}]\n200,100",
        f'position ({unit})\n"200, 100"',
        f"wkt ({unit})\nPOINT (200 100)",
    ):
        nodes, _ = heard(read_nodes, write(path, text), PLANE)
        assert nodes.positions[0] == pytest.approx([200 * metres, 100 * metres])
    for header, cells in [
        (f"x1 ({unit}),y1 ({unit}),x2 ({unit}),y2 ({unit})", ""),
        ("x1,y1,x2,y2,units", unit),
    ]:
        walls = wasn.read_walls(write(path, f"{header}\n10,20,30,40,{cells}"), PLANE, loss_db=3)
        assert walls.segments.ravel() == pytest.approx(np.arange(10, 50, 10) * metres, abs=5e-4)


def test_a_column_that_names_neither_end_holds_for_both(tmp_path):
    ends = [THREE["Barn"], THREE["Gate"]]
    row = ",".join(
        map(str, shapely.get_coordinates(projected(shapely.MultiPoint(ends), 4230)).flat)
    )
    text = f"node_lon,node_lat,gw_lon,gw_lat,datum,path_loss_db\n{row},ED50,120"
    survey = wasn.read_survey(write(tmp_path / "a.csv", text), FARM)
    assert np.vstack([survey.a, survey.b]) == pytest.approx(FARM.from_lonlat(ends), abs=0.05)


def test_feet_in_a_system_of_feet_are_not_converted_twice(tmp_path):
    park = shapely.box(990_000, 215_000, 991_000, 216_000)
    for unit, scale in [("ft", 1), ("m", 1200 / 3937)]:
        rows = "".join(f"{x * scale},{y * scale}\n" for x, y in park.exterior.coords)
        path = write(tmp_path / "a.csv", f"x ({unit}),y ({unit})\n{rows}")
        assert read_region(path, crs=2263).area == pytest.approx(Region(park, 2263).area)


def test_a_boundary_takes_its_utm_zone_and_a_datum_from_crs(tmp_path):
    def boundary(zone, outline):
        rows = "".join(f"{zone},{x},{y}\n" for x, y in outline.exterior.coords)
        return write(tmp_path / "a.csv", f"zone,easting,northing\n{rows}")

    grid, band_s = projected(OUTLINE, 32630), shapely.box(5e5, 4e6, 5.01e5, 4.001e6)
    assert read_region(boundary("30U", grid)).crs.to_epsg() == 32630
    assert read_region(boundary("30U", grid), crs=25830).crs.to_epsg() == 25830
    assert read_region(boundary("55H", grid)).crs.to_epsg() == 32755
    assert read_region(boundary("55S", grid)).crs.to_epsg() == 32755
    for zone, outline in [("30", grid), ("30S", band_s)]:
        with pytest.raises(ValueError, match="EPSG:32630 in the north"):
            read_region(boundary(zone, outline))
    assert read_region(boundary("30S", band_s), crs=32630).crs.to_epsg() == 32630


def test_zones_of_a_site_are_not_utm_zones(tmp_path):
    text = table(
        "name,zone,x,y",
        lambda n, x, y: in_system(27700, f"{{}},{ord(n[0]) % 9},{{}},{{}}")(n, x, y),
    )
    assert three(tmp_path / "a.csv", text, crs=27700) == ""


def test_a_boundary_under_strange_headers_is_refused_until_they_are_named(tmp_path):
    path = write(tmp_path / "a.csv", "RW,HW\n0,0\n4,0\n0,3")
    with pytest.raises(ValueError, match="'RW' and 'HW' are not known"):
        read_region(path, crs="local")
    assert read_region(path, crs="local", columns={"x": "RW", "y": "HW"}).area == 6


@pytest.mark.parametrize(
    ("header", "row", "columns"),
    [
        ("Masts\nname,Site,a,b,lon,lat", "x,{},{},{},1,2", {"longitude": "A", "latitude": "b"}),
        ("Site,a (°W),b", unsigned("{},{},{}"), {"longitude": "a (°W)", "latitude": "b"}),
        ("Site,lon (Ferro),lat", "{},{},{}", {"longitude": "lon (Ferro)", "latitude": "lat"}),
        ("", "7,9,{},{},{}", {"longitude": "4", "latitude": "5", "name": "3"}),
        ("Site,start,end", '{0},1 2,"{2}, {1}"', {"position": "end"}),
    ],
)
def test_the_user_can_name_the_columns(tmp_path, header, row, columns):
    three(tmp_path / "a.csv", table(header, row), columns={"name": "Site"} | columns)


def test_the_user_can_name_the_kind_and_the_weight(tmp_path):
    path = write(tmp_path / "a.csv", "x,y,type,use\n1,2,sensor,gateway\n3,4,sink,sensor")
    assert read_nodes(path, PLANE, kind="sink", columns={"kind": "use"}).positions.tolist() == [
        [1, 2]
    ]
    write(path, "x,y,weight,n\n1,2,1,5\n3,4,1,7")
    expected = Density.points([(1, 2), (3, 4)], weights=[5, 7])
    assert read_density(path, PLANE, columns={"weight": "n"}) == expected


@pytest.mark.parametrize(
    ("columns", "error", "cause"),
    [
        ({"name": "Site"}, ValueError, "no column 'Site' among 'x', 'y'"),
        ({"x": "a", "y": "y"}, ValueError, "no column 'a'"),
        ({"x": "x"}, ValueError, "both x and y"),
        ({"weight": "x"}, ValueError, "not 'weight'"),
        ({"x": "x", "y": "y", "position": "x"}, ValueError, "just one way"),
        (["x", "y"], TypeError, "must map"),
    ],
)
def test_wrong_names_are_refused(tmp_path, columns, error, cause):
    with pytest.raises(error, match=cause):
        read_nodes(write(tmp_path / "a.csv", "x,y\n1,2"), PLANE, columns=columns)


def test_a_total_is_seen_beside_empty_columns(tmp_path):
    text = table("name,gps_lat,gps_lon,lon,lat", "{},,,{},{}") + "Total,,,-0.917,157.809"
    assert "line 5 is a row of totals" in three(tmp_path / "a.csv", text)


def test_names_come_from_a_column_whose_values_differ(tmp_path):
    three(tmp_path / "a.csv", table("Row_Id,Roomname,Sensor_Eui,lon,lat", "1,Shed,{},{},{}"))


@pytest.mark.parametrize(
    ("header", "cells", "heights"),
    [
        ("Mast height (m)", ["12", "", "2.5"], [12, np.nan, 2.5]),
        ("antenna_height_ft", ["100", "10 m", "n/a"], [30.48, 10, np.nan]),
        ("mast height [in]", ["100", "200 in", "1 ft"], [2.54, 5.08, 0.3048]),
        ("mast height (mm)", ['"2,400.0"', '"12,000"', "900"], [2.4, 12, 0.9]),
        ("Antennenhöhe", ['"2,5"', "3", "4"], [2.5, 3, 4]),
        ("height_agl,tower_height_amsl", ["1,91", "2,92", "3,93"], [1, 2, 3]),
        ("altitude,elevation,height,antenna height (m ASL)", ["5,5,5,5"] * 3, None),
    ],
)
def test_heights_are_those_above_the_ground(tmp_path, header, cells, heights):
    extra = dict(zip(THREE, cells, strict=True))
    text = table(f"lon,lat,{header}", lambda n, x, y: f"{x},{y},{extra[n]}")
    nodes = read_nodes(write(tmp_path / "a.csv", text), FARM)
    assert (
        nodes.heights is None
        if heights is None
        else np.allclose(nodes.heights, heights, equal_nan=True)
    )


def test_a_height_below_the_ground_is_refused(tmp_path):
    path = write(tmp_path / "a.csv", "x,y,z,mast height\n1,2,3,-4")
    assert read_nodes(path, PLANE, columns={"height": "z"}).heights.tolist() == [3]
    with pytest.raises(ValueError, match="line 2, column 'mast height': '-4' must be a height"):
        read_nodes(path, PLANE)


def test_a_comma_in_a_height_of_thousands_is_not_taken_for_a_decimal_one(tmp_path):
    with pytest.raises(ValueError, match="'2,400' is ambiguous"):
        read_nodes(write(tmp_path / "a.csv", 'x,y,mast height (mm)\n1,2,"2,400"'), PLANE)


def test_ticks_and_crosses_are_answers(tmp_path):
    path = write(tmp_path / "a.csv", "x,y,forwards\n1,1,✓\n2,2,✗\n3,3,-")
    assert list(read_nodes(path, PLANE).forwards) == [True, False, True]
    with pytest.raises(ValueError, match="'○' must be yes or no"):
        read_nodes(write(path, "x,y,forwards\n1,1,○"), PLANE)


def test_nodes_keep_their_heights():
    nodes = Nodes([(0, 0), (1, 1)], heights=[3, np.nan])
    assert pickle.loads(pickle.dumps(nodes)) == nodes != Nodes(nodes.positions)
    assert not nodes.heights.flags.writeable
    for heights in ([1], [1, -1], [1, np.inf]):
        with pytest.raises(ValueError, match="heights must"):
            Nodes(nodes.positions, heights=heights)


def test_local_means_x_and_y_in_any_case(tmp_path):
    path = tmp_path / "nodes.csv"
    path.write_text("longitude,latitude,x,y\n5.6,52.0,30,40\n")
    farm = wasn.Region(shapely.box(5.59, 51.99, 5.61, 52.01), crs=4326)
    for crs in "local", "LOCAL":
        assert wasn.read_nodes(path, farm, crs=crs).positions.tolist() == [[30, 40]]
