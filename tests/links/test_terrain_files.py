"""Reading terrain."""

import warnings
import zipfile

import loss_oracle
import numpy as np
import pytest
import shapely
from elevation_files import centres, centres_in, write_raster
from sites import shared_data
from terrains import hills

import wasn

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

UTM, TOP_LEFT = "EPSG:32632", (500_000, 5_001_800)
GROUND = hills().heights  # 60 by 80 pixels of 30 m
SITE = wasn.Region(shapely.box(500_600, 5_000_500, 501_700, 5_001_300), UTM)


@pytest.fixture
def dem(tmp_path):
    def write(values=GROUND, name="dem.tif", corner=TOP_LEFT, pixel=30, crs=UTM, **profile):
        return write_raster(tmp_path / name, values, corner, pixel, crs, **profile)

    return write


def window(terrain, values=GROUND):
    x0, y0, x1, y1 = ((np.reshape(terrain.bounds, (2, 2)) - TOP_LEFT) / (30, -30)).ravel()
    return values[round(y1) : round(y0), round(x0) : round(x1)]


def test_a_raster_in_the_regions_system_is_used_as_it_is(dem):
    terrain = wasn.read_terrain(dem(), SITE)
    assert np.array_equal(terrain.heights, window(terrain))
    assert shapely.box(*terrain.bounds).contains(SITE.geometry.buffer(55))
    assert terrain.heights.size < GROUND.size / 2
    upside_down = dem(GROUND[::-1], "flipped.tif", (500_000, 5_000_000), (30, -30))
    assert wasn.read_terrain(upside_down, SITE) == terrain
    grid = dem(name="dem.asc", driver="AAIGrid", significant_digits=17)
    assert wasn.read_terrain(grid, SITE) == terrain


def test_a_site_may_reach_the_rasters_very_edge(dem):
    whole = wasn.Region(shapely.box(500_000, 5_000_000, 502_400, 5_001_800), UTM)
    assert np.array_equal(wasn.read_terrain(dem(), whole).heights, GROUND)


def test_tiles_join_without_a_seam(dem, tmp_path):
    tiles = [dem(GROUND[:, :40], "west.tif"), dem(GROUND[:, 40:], "east.tif", (501_200, 5_001_800))]
    dem(GROUND, "far.tif", (600_000, 5_001_800))
    degrees = wasn.Region(shapely.box(9.008, 45.158, 9.022, 45.165), 4326)
    from_folder = wasn.read_terrain(tmp_path, degrees)
    assert wasn.read_terrain(tiles, SITE) == wasn.read_terrain(dem(), SITE)
    assert from_folder.heights == pytest.approx(wasn.read_terrain(dem(), degrees).heights)


def test_any_other_raster_is_warped_bilinearly_to_cells_no_larger(dem):
    corner, pixel = (9.0, 45.175), 0.0004
    terrain = wasn.read_terrain(dem(corner=corner, pixel=pixel, crs=4326), SITE)
    lonlat = np.stack(centres_in(terrain, SITE, 4326), axis=-1).reshape(-1, 2)
    expected = loss_oracle.sampled(GROUND, (9, 45.175 - 0.024, 9.032, 45.175), lonlat)
    assert terrain.heights.ravel() == pytest.approx(expected, abs=1e-3)
    assert terrain.pixel == pytest.approx((31.43, 31.43), abs=0.02)


@pytest.mark.parametrize("names", [("N45E008", "N45E009"), ("S17E179", "s17w180")])
def test_srtm_tiles_are_placed_by_their_names(tmp_path, names):
    south, seam = (45, 9) if names[0][0] == "N" else (-17, 180)
    rows, columns = np.indices((1201, 1201))
    (tmp_path / f"{names[0]}.hgt").write_bytes((rows + 2 * columns).astype(">i2").tobytes())
    with zipfile.ZipFile(tmp_path / "second.SRTMGL3.hgt.zip", "w") as archive:
        archive.writestr(f"{names[1]}.hgt", (rows + 2 * columns + 2400).astype(">i2").tobytes())
    region = wasn.Region(shapely.box(seam - 0.01, south + 0.5, seam + 0.01, south + 0.51), 4326)
    terrain = wasn.read_terrain(tmp_path, region)
    lon, lat = centres_in(terrain, region, 4326)
    expected = 1200 * (south + 1 - lat) + 2400 * (lon % 360 - seam + 1)
    assert terrain.heights == pytest.approx(expected, abs=1e-3)


def test_feet_are_converted_when_they_are_stated(dem):
    metres, feet = wasn.read_terrain(dem(), SITE).heights, GROUND / 0.3048
    assert wasn.read_terrain(dem(feet, unit="ft"), SITE).heights == pytest.approx(metres)
    assert wasn.read_terrain(dem(feet), SITE, unit="ft").heights == pytest.approx(metres)
    compound = wasn.read_terrain(dem(feet, crs="EPSG:32632+6360"), SITE)
    assert compound.heights == pytest.approx(metres, rel=1e-5)
    with pytest.warns(UserWarning, match="states the unit of its heights"):
        assert wasn.read_terrain(dem(unit="metre"), SITE, unit="ft").heights == pytest.approx(
            metres
        )
    brooklyn = wasn.Region(shapely.box(990_500, 170_500, 991_500, 171_500), 2263)
    with pytest.warns(UserWarning, match="laid out in feet, but its heights were assumed"):
        wasn.read_terrain(dem(GROUND / 9, corner=(990_000, 172_000), crs=2263), brooklyn)


def test_cover_is_a_number_or_a_raster_on_any_grid(dem):
    assert (wasn.read_terrain(dem(), SITE, 7).cover == 7).all()
    x, _ = centres(TOP_LEFT, 10, (180, 240))
    terrain = wasn.read_terrain(dem(), SITE, dem((x - 500_000) / 100, "trees.tif", pixel=10))
    assert terrain.cover.shape == tuple(3 * np.array(terrain.heights.shape))
    x = centres_in(terrain.as_sampled(), SITE, UTM)[0]
    assert terrain.cover == pytest.approx((x - 500_000) / 100)
    with pytest.raises(ValueError, match="above the ground, but this runs from"):
        wasn.read_terrain(dem(), SITE, dem())
    with pytest.warns(UserWarning, match="taken as bare"):
        wasn.read_terrain(dem(), SITE, dem(np.ones((60, 40)), "half.tif"))


def holed(rows, columns, value=-9999, ground=GROUND):
    values = ground.copy()
    values[rows, columns] = value
    return values


def test_narrow_voids_are_filled_from_their_neighbours_and_never_in_silence(dem):
    path = dem(holed(slice(30, 32), slice(40, 42)), nodata=-9999)
    with pytest.warns(UserWarning, match="voids .* 4 of them in the site, which were filled"):
        terrain = wasn.read_terrain(path, SITE)
    assert terrain.heights == pytest.approx(window(terrain), abs=40)
    with pytest.warns(UserWarning, match="drops from high ground to exactly 0 m in 4 pixels"):
        wasn.read_terrain(dem(holed(slice(30, 32), slice(40, 42), 0)), SITE)


def test_only_a_void_with_a_low_shore_is_the_sea(dem):
    beach = np.tile(np.arange(80.0) - 29, (60, 1))
    with pytest.warns(UserWarning, match="taken for the sea at 0 m"):
        coast = wasn.read_terrain(dem(holed(..., slice(30), np.nan, beach)), SITE)
    assert np.array_equal(coast.heights, window(coast, beach.clip(0)))
    with pytest.warns(UserWarning, match="0 of them in the site, which were filled"):
        assert wasn.read_terrain(dem(holed(..., slice(19), np.nan)), SITE).heights.min() > 700


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"values": holed(slice(20, 40), slice(30, 50), np.nan)}, "400 pixels .* too wide to fill"),
        ({"values": holed(..., slice(35), np.nan)}, "too wide to fill"),
        ({"values": GROUND * np.nan}, "no data anywhere"),
        ({"values": holed(30, 40, -32768)}, "from -32768 to .* declare it as nodata"),
        ({"values": GROUND * 12}, "if they are in feet"),
        ({"values": GROUND[:, :42]}, "misses 39.9% of the region"),
        ({"corner": (520_000, 5_001_800)}, "misses the region: dem.tif covers x 520000"),
        ({"values": np.ones((3, 60, 80), np.uint8)}, "a picture"),
        ({"values": np.random.default_rng(0).uniform(0, 4000, (60, 80))}, "steeper than"),
        ({"unit": "degC"}, "values are in 'degC'"),
        ({"pixel": 0.05, "corner": (500_700, 5_001_000)}, "past the limit of 67,108,864"),
    ],
)
def test_bad_terrain_is_refused_with_the_cause(dem, changes, message):
    warnings.filterwarnings("ignore", ".*3 bands")
    with pytest.raises(ValueError, match=f"dem.tif: .*{message}"):
        wasn.read_terrain(dem(**changes), SITE)


def test_other_files_are_refused(tmp_path):
    with pytest.raises(ValueError, match="the folder holds no file"):
        wasn.read_terrain(tmp_path, SITE)
    for name, message in [
        ("a.hgt", "by its name"),
        ("N45E009.hgt", "cut short"),
        ("a.png", "suffix"),
    ]:
        (tmp_path / name).write_bytes(b"\0" * 200)
        with pytest.raises(ValueError, match=message):
            wasn.read_terrain(tmp_path / name, SITE)


def test_sao_miguel_has_its_sea():
    island = wasn.read_region(shared_data("sao_miguel.gpkg"))
    with pytest.warns(UserWarning, match="taken for the sea"):
        terrain = wasn.read_terrain(shared_data("sao_miguel_eu_dem.tif"), island)
    assert terrain.heights[0, 0] == terrain.heights[-1, -1] == 0
    assert 1000 < terrain.heights.max() <= 1061


def test_lakes_basin_has_its_trees():
    basin = wasn.read_region(shared_data("lakes_basin.zip"))
    terrain = wasn.read_terrain(
        shared_data("lakes_dem.tif"), basin, shared_data("lakes_veg_height.tif")
    )
    assert (terrain.cell, terrain.cover.max()) == (50, 37.5)
