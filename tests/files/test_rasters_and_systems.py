"""The files beside a raster, the seam of a world map, and systems that need a word."""

import numpy as np
import pyproj
import pytest
import rasterio
import shapely
from reading import heard
from sites import projected, write

from wasn import Region, power_diagram, read_density, read_nodes, read_region

SQUARE = Region(shapely.box(600_000, 5_760_000, 600_400, 5_760_400), 32631)
PLACEMENT = (100, 0, 600_000, 0, -100, 5_760_400)
BESSEL = "+proj=tmerc +lon_0=9 +x_0=3500000 +ellps=bessel"


def raster(path, values, placement=PLACEMENT, crs="EPSG:32631", **options):
    options |= {"transform": rasterio.Affine(*placement), "crs": crs, "dtype": "uint8"}
    with rasterio.open(path, "w", "GTiff", *values.shape[::-1], 1, **options) as file:
        file.write(values.astype("uint8"), 1)
    return path


def centroid(path, region=SQUARE):
    density, said = heard(read_density, path, region)
    cells = power_diagram(region, region.geometry.centroid.coords, density=density)
    return cells.centroid[0] - region.geometry.bounds[:2], said


def test_a_mask_beside_a_raster_is_used(tmp_path):
    path = raster(tmp_path / "a.tif", np.ones((4, 4)))
    with rasterio.Env(GDAL_TIFF_INTERNAL_MASK=False), rasterio.open(path, "r+") as file:
        file.write_mask(np.arange(16).reshape(4, 4) == 0)
    assert (tmp_path / "a.tif.msk").exists()
    centre, said = centroid(path)
    assert centre == pytest.approx((50, 350)) and "no data over 93.8%" in said
    write(tmp_path / "a.tif.msk", "II*\0 cut short")
    assert "at a.tif.msk: left out" in centroid(path)[1]


def test_a_prj_beside_a_tiff_is_used_and_no_file_is_changed(tmp_path):
    x, y = projected(shapely.Point(SQUARE.to_lonlat((600_050, 5_760_150))), 23031).coords[0]
    path = raster(tmp_path / "a.tif", np.pad([[9]], 5), (100, 0, x - 550, 0, -100, y + 550), None)
    write(tmp_path / "a.prj", pyproj.CRS(23031).to_wkt("WKT1_ESRI"))
    metadata = write(tmp_path / "a.tif.aux.xml", "<PAMDataset></PAMDataset>")
    assert centroid(path) == (pytest.approx((50, 150), abs=2), "")
    assert metadata.read_text() == "<PAMDataset></PAMDataset>"


def test_files_beside_a_raster_are_reported_unless_they_agree_with_it(tmp_path):
    path = raster(tmp_path / "a.tif", np.ones((4, 4)))
    write(tmp_path / "a.prj", pyproj.CRS(32631).to_wkt("WKT1_ESRI"))
    write(tmp_path / "a.tfw", "100\n0\n0\n-100\n600050\n5760350")
    assert centroid(path)[1] == ""
    write(tmp_path / "a.prj", pyproj.CRS(23031).to_wkt("WKT1_ESRI"))
    write(tmp_path / "a.tfw", "100\n0\n0\n-100\n600150\n5760350")
    write(tmp_path / "a.tab", "!table")
    said = centroid(path)[1]
    assert "disagrees with it, at a.tfw, a.prj" in said and "not read, at a.tab" in said


def test_a_raster_that_covers_half_the_site_says_so(tmp_path):
    assert "no data over 50.0%" in centroid(raster(tmp_path / "a.tif", np.ones((2, 4))))[1]


def test_nodata_outside_the_site_is_no_matter(tmp_path):
    corner = Region(SQUARE.geometry - shapely.box(600_100, 5_760_000, 600_400, 5_760_300), 32631)
    path = raster(
        tmp_path / "a.tif", np.pad(np.zeros((3, 3)), ((1, 0), (1, 0)), constant_values=1), nodata=0
    )
    assert centroid(path, corner)[1] == ""


def test_colours_are_not_amounts(tmp_path):
    path = raster(tmp_path / "a.tif", np.ones((4, 4)), photometric="palette")
    assert "colours or classes" in centroid(path)[1]


HALF = 20_037_508.342789244


@pytest.mark.parametrize(
    ("shape", "placement", "crs", "middle"),
    [
        ((181, 361), (1, 0, -0.5, 0, -1, 90.5), "EPSG:4326", 0),
        ((180, 360), (1, 0, 0, 0, -1, 90), "EPSG:4326", 0),
        ((181, 361), (1, 0, -180.5, 0, -1, 90.5), "EPSG:4326", 180),
        ((256, 256), (HALF / 128, 0, -HALF, 0, -HALF / 128, HALF), "EPSG:3857", 180),
    ],
)
def test_a_world_raster_is_joined_at_its_seam(tmp_path, shape, placement, crs, middle):
    region = Region(shapely.box(middle - 2, 51, middle + 2, 52), 4326)
    density, said = heard(
        read_density, raster(tmp_path / "a.tif", np.ones(shape), placement, crs), region
    )
    assert (density.raster_over(region).values == 1).all() and said == ""


def test_an_unknown_datum_is_reported(tmp_path):
    field = shapely.box(3_500_000, 5_540_000, 3_500_400, 5_540_400)
    region, said = heard(read_region, write(tmp_path / "a.wkt", field.wkt), crs=BESSEL)
    assert "datum" in said and "hundreds of metres" in said
    known, said = heard(Region, field, 31467)
    assert said == "" and region.area == known.area
    path = write(tmp_path / "a.csv", "x,y\n3500100,5540100")
    assert "datum of a.csv is unknown" in heard(read_nodes, path, known, crs=BESSEL)[1]


@pytest.mark.parametrize(
    ("crs", "place"), [(2053, (29.1, -26)), (3031, (120, -71)), (32631, (4, 52))]
)
def test_north_is_at_the_top(crs, place):
    region = Region(projected(shapely.Point(place).buffer(0.01), crs), crs)
    start, north, east = region.from_lonlat(np.add(place, [(0, 0), (0, 1e-3), (1e-3, 0)]))
    assert (north - start)[1] > 10 * abs(north - start)[0] and east[0] > start[0]


def test_a_repair_is_placed_by_longitude_and_latitude():
    bow = shapely.Polygon([(5, 52), (5.02, 52.02), (5.02, 52), (5, 52.02)])
    said = heard(Region, projected(bow, 32631), 32631)[1]
    assert "crosses or touches itself at longitude 5.0100" in said and "latitude 52.01" in said
