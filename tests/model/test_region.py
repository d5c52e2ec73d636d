import pickle
import subprocess
import sys

import numpy as np
import pyproj
import pytest
import shapely
from sites import FIELD, WGS84, ground_area, projected

from wasn import Nodes, Region

FEET = "+proj=tmerc +lat_0=52 +lon_0=5 +ellps=GRS80 +units=us-ft"


def test_a_plain_region_keeps_its_coordinates():
    region = Region.rectangle(1, 2, 4, 6)
    assert (region.area, region.crs, region.geometry.bounds) == (12, None, (1, 2, 4, 6))
    with pytest.raises(ValueError, match="no coordinate system"):
        region.to_lonlat([(1, 2)])


def test_a_plain_region_does_not_import_pyproj():
    code = "import sys, wasn; wasn.Region.rectangle(0, 0, 1, 1); print('pyproj' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"


def test_overlapping_parts_are_joined_and_z_is_dropped():
    parts = [shapely.force_3d(shapely.box(0, 0, 2, 2), 9), shapely.box(1, 1, 3, 3)]
    region = Region(shapely.GeometryCollection([*parts, shapely.Point(9, 9)]))
    assert (region.area, region.geometry.has_z, region.geometry.is_valid) == (7, False, True)


def test_a_self_crossing_outline_is_repaired_with_a_warning():
    with pytest.warns(UserWarning, match="repaired") as caught:
        region = Region(shapely.Polygon([(0, 0), (2, 2), (2, 0), (0, 2)]))
    assert region.area == 2
    assert caught[0].filename == __file__


@pytest.mark.filterwarnings("ignore:invalid value")
@pytest.mark.parametrize(
    ("make", "error", "cause"),
    [
        (lambda: Region(shapely.Polygon()), ValueError, "empty"),
        (lambda: Region(shapely.Polygon([(0, 0), (1, 1), (2, 2)])), ValueError, "no area"),
        (lambda: Region(shapely.Polygon([(0, 0), (1, np.nan), (2, 0)])), ValueError, "NaN"),
        (lambda: Region(shapely.Point(0, 0)), ValueError, "not a Point"),
        (lambda: Region([(0, 0), (1, 0), (1, 1)]), TypeError, "Shapely"),
        (lambda: Region.rectangle(0, 0, 0, 1), ValueError, "empty"),
        (lambda: Region.rectangle(0, 0, np.inf, 1), ValueError, "finite"),
        (lambda: Region.rectangle(0, 0, "1", 1), TypeError, "numbers"),
        (lambda: Region(FIELD, crs="EPSG:0"), ValueError, "not a known"),
        (lambda: Region(FIELD, crs="foo"), ValueError, "not a known"),
        (lambda: Region(FIELD, crs=4978), ValueError, "geographic or projected"),
        (lambda: Region(FIELD, crs=1.5), TypeError, "crs"),
        (lambda: Region(shapely.box(-35, 140, -34, 141), 4326), ValueError, "longitude must come"),
        (lambda: Region(shapely.box(-125, 0, -30, 60), 4326), ValueError, r"distortion.*\d%"),
        (lambda: Region(shapely.box(-180, -90, 180, 90), 4326), ValueError, "too wide"),
    ],
)
def test_bad_input_is_named(make, error, cause):
    with pytest.raises(error, match=cause):
        make()


@pytest.mark.parametrize("crs", [4326, 4979, 4807, 3857, 32631, 28992, "EPSG:7415", FEET])
def test_every_system_ends_in_ground_metres(crs):
    region = Region(projected(FIELD, crs), crs)
    assert region.area == pytest.approx(ground_area(FIELD), rel=1e-3)
    a, b = region.from_lonlat([(5.6, 52.0), (5.61, 52.003)])
    assert np.linalg.norm(a - b) == pytest.approx(WGS84.inv(5.6, 52, 5.61, 52.003)[2], rel=1e-3)
    assert region.geometry.boundary.distance(shapely.Point(a)) < 0.01
    assert Region(region.geometry, region.crs) == region == pickle.loads(pickle.dumps(region))


def test_utm_keeps_its_coordinates():
    square = shapely.box(500_000, 5_000_000, 501_000, 5_001_000)
    region = Region(square, "EPSG:32633")
    assert region.geometry == square
    assert region.crs.to_epsg() == 32633


def test_longitude_comes_first_whatever_the_system_declares():
    region = Region(shapely.Point(727791.211, -3844914.117).buffer(500), "EPSG:3577")
    assert region.geometry.centroid.distance(shapely.Point(region.from_lonlat((140, -35)))) < 0.01


def test_a_round_trip_through_degrees_is_exact_to_well_under_a_micrometre():
    region = Region(FIELD, 4326)
    points = np.random.default_rng(0).uniform(-300, 300, (50, 2))
    assert np.abs(region.from_lonlat(region.to_lonlat(points)) - points).max() < 1e-7
    assert region.to_lonlat(points[0]).shape == (2,)


@pytest.mark.parametrize(
    "outline", [FIELD, shapely.box(10, 46, 12, 48), shapely.Polygon([(-2, -2), (2, 2), (2, -2)])]
)
def test_the_outline_follows_edges_that_are_straight_in_the_source(outline):
    region = Region(outline, 4326)
    true = shapely.get_coordinates(outline.segmentize(outline.length / 997))
    strays = shapely.distance(region.geometry.boundary, shapely.points(region.from_lonlat(true)))
    assert strays.max() <= 1e-7 * np.ptp(shapely.get_coordinates(region.geometry), axis=0).max()


def test_short_edges_gain_no_vertices():
    circle = shapely.Point(5.6, 52).buffer(0.005, quad_segs=64)
    assert len(Region(circle, 4326).geometry.exterior.coords) == len(circle.exterior.coords)


@pytest.mark.parametrize(
    "outline",
    [
        shapely.box(179.9, -17, 180, -16.9) | shapely.box(-180, -17, -179.9, -16.9),
        shapely.Polygon([(179.9, -17), (-179.9, -17), (-179.9, -16.9), (179.9, -16.9)]),
        shapely.box(179.9, -17, 180.1, -16.9),
    ],
)
def test_a_site_on_the_antimeridian_is_one_piece(outline):
    region = Region(outline, 4326)
    assert region.geometry.geom_type == "Polygon"
    assert region.area == pytest.approx(ground_area(shapely.box(0, -17, 0.2, -16.9)), rel=1e-6)


def test_a_wide_site_warns_of_its_distortion():
    with pytest.warns(UserWarning, match="distortion"):
        wide = Region(shapely.box(0, 0, 20, 20), 4326)
    assert Region(wide.geometry, wide.crs) == wide


def test_another_region_is_brought_into_these_coordinates():
    region, corner = Region(FIELD, 4326), shapely.box(5.601, 52.001, 5.602, 52.002)
    brought = region.geometry_of(Region(corner, 4326))
    assert brought.hausdorff_distance(shapely.transform(corner, region.from_lonlat)) < 0.001
    assert region.geometry_of(Region.rectangle(0, 0, 1, 1)).bounds == (0, 0, 1, 1)


def test_proj_is_kept_offline_and_its_setting_is_restored(monkeypatch):
    settings = []
    monkeypatch.setattr(pyproj.network, "is_network_enabled", lambda: True)
    monkeypatch.setattr(pyproj.network, "set_network_enabled", settings.append)
    Region(FIELD, 4326)
    assert settings
    assert settings == [False, True] * (len(settings) // 2)


def test_regions_and_nodes_are_immutable_values():
    region, nodes = Region.rectangle(0, 0, 2, 1), Nodes([(0, 0), (0, 0)], ["a", "b"])
    assert len({region, Region.rectangle(0, 0, 2, 1), Region.rectangle(0, 0, 1, 2)}) == 2
    assert repr(region) == "Region(area=2, parts=1, holes=0)"
    copy = pickle.loads(pickle.dumps(nodes))
    assert copy == nodes != Nodes(nodes.positions)
    assert not copy.positions.flags.writeable
    assert np.asarray(nodes).shape == (2, 2)
    with pytest.raises(AttributeError, match="immutable"):
        region.crs = 4326


@pytest.mark.parametrize(
    ("names", "error"), [(["a"], ValueError), ("ab", TypeError), ([1, 2], TypeError)]
)
def test_nodes_need_one_string_each(names, error):
    with pytest.raises(error, match="names"):
        Nodes([(0, 0), (1, 1)], names)
