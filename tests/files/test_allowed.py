import pytest
import shapely
from sites import FIELD, allowed_area, collection, feature, ground_area, write

from wasn import Region

REGION = Region(FIELD, 4326)
POND = shapely.box(5.601, 52.001, 5.602, 52.002)


def test_no_option_means_the_whole_region():
    assert allowed_area(REGION) is None


def test_exclusions_are_cut_from_the_allowed_area(tmp_path):
    verge = shapely.box(5.599, 52.0, 5.603, 52.003)
    allowed = write(tmp_path / "a.geojson", feature(verge))
    area = allowed_area(REGION, allowed=allowed, exclude=write(tmp_path / "b.json", feature(POND)))
    assert area.crs == REGION.crs
    assert area.area == pytest.approx(ground_area(verge - POND), rel=1e-5)


def test_a_setback_is_kept_in_full_from_edges_lines_and_points(tmp_path):
    barred = [
        POND,
        shapely.LineString([(5.606, 52), (5.607, 52.003)]),
        shapely.Point(5.603, 52.005),
    ]
    path = write(tmp_path / "a.geojson", collection(*map(feature, barred)))
    area = allowed_area(REGION, exclude=path, setback=20).geometry
    on_the_ground = [shapely.transform(s.segmentize(1e-4), REGION.from_lonlat) for s in barred]
    for edge in (REGION.geometry.boundary, *on_the_ground):
        assert 20 <= area.distance(edge) < 20.05
    with pytest.warns(UserWarning, match="only a setback"):
        allowed_area(REGION, exclude=path)


def test_an_allowed_area_far_away_is_reported(tmp_path):
    with pytest.warns(UserWarning, match="far from the region"):
        allowed_area(
            REGION, allowed=write(tmp_path / "a.json", feature(shapely.box(9, 48, 9.01, 48.01)))
        )


def test_an_exclusion_that_does_nothing_or_everything_is_reported(tmp_path):
    square, path = Region.rectangle(0, 0, 10, 10), tmp_path / "a.wkt"
    with pytest.warns(UserWarning, match="excludes nothing"):
        assert (
            allowed_area(square, exclude=write(path, shapely.box(20, 20, 30, 30).wkt)).area == 100
        )
    with pytest.raises(ValueError, match="no area is left"):
        allowed_area(square, exclude=write(path, square.geometry.wkt))
    with pytest.raises(ValueError, match="no area is left"):
        allowed_area(square, setback=5)
