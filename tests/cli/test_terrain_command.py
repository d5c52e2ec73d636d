"""``wasn terrain``, against a server that each test starts on loopback."""

from pathlib import Path

import numpy as np
import pytest
import rasterio
import shapely
from elevation_files import centres_in, write_raster
from map_servers import EAST, WEST, serving_terrain, surface, tile_bytes
from sites import feature, shared_data, write

import wasn
from wasn._app.commands import terrain as command
from wasn._io.propagation import fetching


@pytest.fixture(scope="module")
def tiles(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tiles")
    return {WEST: tile_bytes(folder, 8, 46), EAST: tile_bytes(folder, 9, 46)}


@pytest.fixture(autouse=True)
def server(tiles, monkeypatch):
    with serving_terrain(tiles) as server:
        # No test may reach the public service, whatever it leaves out, or go through a proxy.
        for name in ("HEIGHTS", "LAND_COVER"):
            monkeypatch.setattr(command, name, getattr(command, name)._replace(server=server.url))
        monkeypatch.setenv("no_proxy", "*")
        monkeypatch.setattr(fetching, "FIRST_PAUSE", 0.001)
        write(Path("site.geojson"), feature(shapely.box(8.98, 46.50, 9.02, 46.52)))
        yield server


def check_heights(shift=0):
    region = wasn.read_region("site.geojson")
    terrain = wasn.read_terrain("dem.tif", region)
    lon, lat = centres_in(terrain, region, 4326)
    assert terrain.heights == pytest.approx(surface(lon % 360 - shift, lat), abs=0.01)


def test_only_the_sites_window_is_fetched_and_it_is_credited(cli, server):
    out = cli(f"terrain site.geojson --out dem.tif --source {server.url}/").out
    check_heights()
    assert server.sent < sum(map(len, server.tiles.values())) / 8
    assert "Copernicus WorldDEM-30" in out
    with rasterio.open("dem.tif") as dataset:
        assert "Copernicus WorldDEM-30" in dataset.tags()["TIFFTAG_COPYRIGHT"]
        assert max(dataset.shape) < 40
    assert wasn.read_terrain("dem.tif", wasn.read_region("site.geojson")).is_surface


def test_what_it_writes_gives_a_plan_under_the_trees_with_credits(cli, server, tmp_path):
    name = "ESA_WorldCover_10m_2021_v200_N00E006_Map"
    server.tiles[name] = shared_data(f"{name}.tif").read_bytes()
    server.tiles["Copernicus_DSM_COG_10_N00_00_E006_00_DEM"] = tile_bytes(tmp_path, 6, 0)
    write(Path("wood.geojson"), feature(shapely.box(6.60, 0.25, 6.605, 0.255)))
    out = cli("terrain wood.geojson").out
    assert "--terrain dem.tif --land-cover dem-land-cover.tif" in out
    assert server.sent < len(server.tiles[name])
    wood = wasn.read_region("wood.geojson")
    fetched, whole = (
        wasn.read_land_cover(x, wood) for x in ("dem-land-cover.tif", shared_data(f"{name}.tif"))
    )
    assert np.array_equal(fetched.classes, whole.classes)
    with rasterio.open("dem.tif", "r+") as dataset:
        dataset.write(np.full(dataset.shape, 815, np.float32), 1)
    cli("plan wood.geojson --terrain dem.tif --sensors 3 --sinks 1 --effort 0.01 --out out")
    plan = wasn.load("out/plan.wasn")
    assert plan.problem.channel.kernel.ground_heights(plan.sensors) == pytest.approx(800, abs=2)
    report = Path("out/plan.html").read_text("utf-8")
    assert all(x in report for x in ("ESA WorldCover project", "WorldDEM-30 ©", "any liability"))


def test_the_site_may_be_a_saved_plan_or_need_its_columns_named(cli, server):
    site = wasn.read_region("site.geojson")
    problem = wasn.Problem(site, n_sensors=1, n_sinks=1, radio=wasn.Radio.first_order())
    wasn.save(wasn.evaluate(problem, [(0, 0)], [(9, 9)]), "site.wasn")
    Path("site.csv").write_text("u,v\n8.98,46.5\n9.02,46.5\n9.02,46.52\n8.98,46.52\n")
    for file in "site.wasn", "site.csv --columns longitude=u,latitude=v":
        cli(f"terrain {file} --force --source {server.url}")
        check_heights()


@pytest.mark.parametrize("faults", [[503, "cut", None, "cut", 500, 429], ["whole", "whole"]])
def test_errors_and_cut_connections_are_tried_again(cli, server, faults):
    server.faults = list(faults)
    cli(f"terrain site.geojson --source {server.url}")
    check_heights()
    assert not server.faults


@pytest.mark.parametrize(
    ("faults", "message"),
    [
        ([500] * 4, "in 4 attempts: the server answered 500"),
        ([None, *["cut"] * 4], "in 4 attempts: the connection was cut"),
        ([403], "the server answered 403"),
        ([None, 404], "the server answered 404"),
        ([404, 404], "has no tile for this site"),
    ],
)
def test_a_lasting_failure_writes_nothing(refusal, server, faults, message):
    server.faults = list(faults)
    assert message in refusal(f"terrain site.geojson --source {server.url}", code=1)


def test_a_page_in_place_of_a_tile_is_refused(refusal, server):
    server.tiles[EAST] = b"<html>Please sign in</html>"
    assert f"{EAST}.tif: GDAL cannot" in refusal(
        f"terrain site.geojson --source {server.url}", code=1
    )


def test_a_missing_tile_is_nodata_and_not_sea_level(cli, server):
    del server.tiles[EAST]
    assert EAST in cli(f"terrain site.geojson --source {server.url}").err
    with pytest.raises(ValueError, match="voids"):
        check_heights()


def test_narrower_tiles_plain_tiffs_and_the_antimeridian(cli, server, tmp_path):
    server.tiles = {
        "Copernicus_DSM_COG_10_N46_00_E179_00_DEM": tile_bytes(tmp_path, 179, 46, driver="GTiff"),
        "Copernicus_DSM_COG_10_N46_00_W180_00_DEM": tile_bytes(tmp_path, -180, 46, columns=400),
    }
    write(Path("site.geojson"), feature(shapely.box(179.98, 46.50, 180.02, 46.52)))
    cli(f"terrain site.geojson --source {server.url}")
    check_heights(shift=171)


def test_a_site_too_large_for_the_land_cover_still_gets_its_heights(cli, server):
    write(Path("site.geojson"), feature(shapely.box(8.1, 46.2, 9.4, 46.8)))
    assert "No land cover was written" in cli(f"terrain site.geojson --source {server.url}").err
    with rasterio.open("dem.tif") as dataset:
        [[height]] = dataset.sample([(9, 46.5)])
    assert height == pytest.approx(surface(9, 46.5), abs=0.01)


def test_a_folder_serves_as_the_source(cli, server):
    Path("mirror", EAST).mkdir(parents=True)
    Path("mirror", f"{WEST}.tif").write_bytes(server.tiles[WEST])
    Path("mirror", EAST, f"{EAST}.tif").write_bytes(server.tiles[EAST])
    cli("terrain site.geojson --source mirror")
    check_heights()
    assert not server.sent


def test_the_terrain_widens_to_take_in_nodes_outside(cli, refusal):
    write_raster("flat.tif", np.full((60, 80), 700.0), (500_000, 5_001_800), 30, 32632)
    Path("site.wkt").write_text(shapely.box(500_600, 5_000_500, 501_700, 5_001_300).wkt)
    Path("probe.csv").write_text("x,y\n500700,5001200\n")
    Path("near.csv").write_text("x,y\n500020,5001750\n")
    Path("far.csv").write_text("x,y\n499000,5001000\n")
    line = "evaluate site.wkt --crs EPSG:32632 --terrain flat.tif --installed-sensors probe.csv"
    assert "misses the node at (499000, " in refusal(f"{line} --installed-sinks far.csv", code=1)
    cli(f"{line} --installed-sinks near.csv --score-only --out out")
    terrain = wasn.load("out/as-built.wasn").problem.channel.terrain
    assert shapely.contains_xy(shapely.box(*terrain.bounds), 500_020, 5_001_750)


def test_mistakes_are_caught_before_anything_is_fetched(refusal, server):
    Path("dem.tif").write_text("mine")
    line = f"terrain site.geojson --source {server.url}"
    assert "--force" in refusal(line, code=1)
    assert "ends in .tif" in refusal(f"{line} --out folder")
    assert "past the limit" in refusal(f"{line} --force --beyond 300km", code=1)
    assert "must be a folder" in refusal("terrain site.geojson --force --source nowhere", code=1)
    assert (server.sent, Path("dem.tif").read_text()) == (0, "mine")
