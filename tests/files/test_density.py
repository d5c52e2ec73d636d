import numpy as np
import pytest
import rasterio
import shapely
from sites import FIELD, projected, write

from wasn import Density, Region, read_density

REGION = Region(FIELD, 4326)
PLANE = Region.rectangle(0, 0, 30, 20)
HEADER = "ncols 3\nnrows 2\nxllcorner 0\nyllcorner 0\ncellsize 10\nNODATA_value -9999\n"
GRID = HEADER + "0.1 2 3\n4 -9999 6\n"
VALUES = np.random.default_rng(0).uniform(1, 9, (6, 8))


@pytest.fixture
def tiff(tmp_path):

    def written(values, transform, crs, **options):
        (height, width), path = values.shape, tmp_path / "a.tif"
        placement = {"transform": rasterio.Affine(*transform), "crs": crs, "dtype": values.dtype}
        with rasterio.open(path, "w", "GTiff", width, height, 1, **placement, **options) as file:
            file.write(values, 1)
        return path

    return written


def value_at(density, region, points):
    values, (x0, y0, x1, y1) = density.raster_over(region)
    x, y = np.transpose(points)
    rows, columns = (y1 - y) / (y1 - y0) * len(values), (x - x0) / (x1 - x0) * values.shape[1]
    return values[rows.astype(int), columns.astype(int)]


def test_an_ascii_grid_is_exact_and_nodata_is_zero(tmp_path):
    with pytest.warns(UserWarning, match="no data over 16.7% of the region, as at x 15, y 5"):
        values, bounds = read_density(write(tmp_path / "a.ASC", GRID), PLANE).raster_over(PLANE)
    assert values.tolist() == [[0.1, 2, 3], [4, 0, 6]]
    assert bounds == pytest.approx((0, 0, 30, 20), abs=1e-12)


@pytest.mark.parametrize("upside_down", [False, True])
def test_a_raster_in_the_regions_system_keeps_its_pixels(tiff, upside_down):
    region = Region(shapely.box(500_015, 5_000_015, 500_045, 5_000_035), 32633)
    if upside_down:
        path = tiff(VALUES[::-1], (10, 0, 500_000, 0, 10, 5_000_000), "EPSG:32633")
    else:
        path = tiff(VALUES, (10, 0, 500_000, 0, -10, 5_000_060), "EPSG:32633")
    values, bounds = read_density(path, region).raster_over(region)
    assert np.array_equal(values, VALUES[2:5, 1:5])
    assert bounds == pytest.approx((500_010, 5_000_010, 500_050, 5_000_040), abs=1e-6)


@pytest.mark.parametrize(
    ("crs", "pixel", "skew"), [(4326, 0.0005, 0), (3857, 60, 0), (32631, 40, 9)]
)
def test_another_system_is_reprojected_with_each_value_in_its_place(tiff, crs, pixel, skew):
    corner = projected(shapely.Point(5.601, 52.004), crs)
    path = tiff(VALUES, (pixel, skew, corner.x, skew, -pixel, corner.y), f"EPSG:{crs}")
    row, column = np.indices(VALUES.shape).reshape(2, -1) + 0.5
    centres = shapely.points(
        corner.x + pixel * column + skew * row, corner.y + skew * column - pixel * row
    )
    places = [Region(centre.buffer(pixel / 9), crs) for centre in centres[::5]]
    points = [REGION.geometry_of(place).centroid.coords[0] for place in places]
    with pytest.warns(UserWarning, match="no data over .* as at longitude 5.60"):
        density = read_density(path, REGION)
    assert np.array_equal(value_at(density, REGION, points), VALUES.ravel()[::5])
    assert value_at(density, REGION, REGION.from_lonlat([(5.6001, 52.0059)])) == 0


def test_a_raster_of_the_globe_wraps_at_the_antimeridian(tiff):
    region = Region(shapely.box(179, -18, 181, -17), 4326)
    path = tiff(np.tile(np.arange(1.0, 361), (180, 1)), (1, 0, -180, 0, -1, 90), "EPSG:4326")
    points = region.from_lonlat([(179.5, -17.5), (-179.5, -17.5)])
    assert value_at(read_density(path, region), region, points).tolist() == [360, 1]


def test_a_raster_with_no_system_takes_crs_or_is_assumed_aloud(tiff):
    path = tiff(VALUES, (0.002, 0, 5.6, 0, -0.002, 52.006), None)
    with pytest.warns(UserWarning, match="assumed to be in WGS 84"):
        assert read_density(path, REGION) == read_density(path, REGION, crs=4326)


@pytest.mark.parametrize(
    ("values", "west", "cause"),
    [
        (VALUES, 6, "misses the region"),
        (VALUES - 5, 5.6, "negative"),
        (VALUES * np.nan, 5.6, "zero"),
    ],
)
def test_bad_rasters_are_refused(tiff, values, west, cause):
    with pytest.raises(ValueError, match=rf"a\.tif: .*{cause}"):
        read_density(tiff(values, (0.002, 0, west, 0, -0.002, 52.006), "EPSG:4326"), REGION)


@pytest.mark.parametrize("text", [GRID[:-10], GRID.replace(" 2 3", " n/a 3"), GRID + "7 8 9\n"])
def test_a_damaged_ascii_grid_is_refused(tmp_path, text):
    with pytest.raises(ValueError, match=r"a\.asc"):
        read_density(write(tmp_path / "a.asc", text), PLANE)


def test_event_points_take_their_weights_from_a_column(tmp_path):
    path = write(tmp_path / "a.csv", "X;Y;Area\n1,5;2;0,125\n7;8;1.200,5\n")
    xy = [(1.5, 2), (7, 8)]
    expected = Density.points(xy, weights=[0.125, 1200.5], bandwidth=3)
    assert read_density(path, PLANE, weights="area", bandwidth=3) == expected
    with pytest.warns(UserWarning, match="equal weights.*'Area'"):
        assert read_density(path, PLANE) == Density.points(xy)
    with pytest.raises(ValueError, match="no column 'size' among 'Area'"):
        read_density(path, PLANE, weights="size")
    with pytest.raises(ValueError, match="line 3, column 'weight'"):
        read_density(write(path, "x,y,weight\n1,1,2\n2,2,-1"), PLANE)
