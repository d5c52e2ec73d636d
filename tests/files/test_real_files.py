"""Files that other people made, against figures measured on the ellipsoid."""

import numpy as np
import pytest
import rasterio
import shapely
from sites import shared_data

import wasn

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

RADIO = wasn.Radio(amplifier=1.0)
AREAS = {
    "dutch_field_z.geojson": 35_955,
    "zwarte_beek_lambert72.geojson": 243_203,
    "zurich_districts.geojson": 91_874_472,
    "millinocket_lake.geojson": 34_510_818,
    "fiji.geojson": 18_930_082_346,
    "westport_house_floor6.geojson": 237.3,
    "austria_google_earth.kml": 5_987_919_680,
    "nyc_boroughs_feet.zip": 783_167_606,
    "sao_miguel.gpkg": 744_732_505,
    "east_baton_rouge.wkt": 1_217_935_570,
    "merewether_road_vertices.csv": 12_314,
}


def boundary(name, **options):
    return wasn.read_region(shared_data(name), **options)


def planned(region, **options):
    options = {"n_sensors": 30, "n_sinks": 2, "energy_weight": 0.05} | options
    problem = wasn.Problem(region, radio=RADIO, **options)
    return wasn.solve(problem, method="rl", rng=0, tol=1e-2).plan


@pytest.mark.parametrize("name", AREAS)
def test_each_boundary_has_its_area_and_gives_a_plan(name, tmp_path):
    region = boundary(name)
    assert region.area == pytest.approx(AREAS[name], rel=1e-3)
    wasn.export(planned(region), tmp_path / "plan.csv")
    nodes = wasn.read_nodes(tmp_path / "plan.csv", region)
    assert shapely.contains_xy(region.geometry, *nodes.positions.T).all()


def test_all_the_states_are_too_wide_but_one_is_not():
    with pytest.raises(ValueError, match=r"too wide.*distortion.*\d%"):
        boundary("us_states.kmz")
    for state in ("Colorado", "AK"):
        region = boundary("us_states.kmz", feature=state)
        assert shapely.contains_xy(region.geometry, *planned(region).sensors.T).all()


def test_zurich_keeps_its_gateways_where_they_are():
    region = boundary("zurich_districts.geojson")
    gateways = wasn.read_nodes(shared_data("zurich_ttn_gateways.csv"), region)
    assert (len(gateways), len(np.unique(gateways.positions, axis=0))) == (134, 117)
    assert shapely.contains_xy(region.geometry, *gateways.positions.T).sum() == 48
    plan = planned(region, n_sinks=134, installed_sinks=gateways)
    assert np.array_equal(plan.sinks, gateways.positions)
    assert plan.sink_names == gateways.names


def test_sao_miguels_sensors_follow_the_people():
    region, path = boundary("sao_miguel.gpkg"), shared_data("sao_miguel_population_density.tif")

    def people_at(plan):
        with rasterio.open(path) as raster:
            return np.clip(list(raster.sample(region.to_lonlat(plan.sensors))), 0, None).mean()

    weighted = planned(region, density=wasn.read_density(path, region))
    assert people_at(weighted) > 2 * people_at(planned(region))


def test_zwarte_beeks_grid_is_read_pixel_for_pixel():
    region = boundary("zwarte_beek_lambert72.geojson")
    density = wasn.read_density(shared_data("zwarte_beek_conductivity.asc"), region)
    values = density.raster_over(region).values
    assert (values.shape, np.count_nonzero(values)) == ((84, 188), 9728)
    cells = wasn.power_diagram(region, [(217_000, 198_300)], density=density)
    x = 216_580 + 5 * (np.arange(188) + 0.5)
    assert cells.centroid[0, 0] == pytest.approx(
        np.average(x, weights=values.sum(axis=0)), abs=1e-3
    )


def test_toulouses_node_with_no_position_is_reported():
    with pytest.warns(UserWarning, match="dwm1001-61"):
        path = shared_data("iotlab_toulouse_nodes.json")
        assert len(wasn.read_nodes(path, wasn.Region.rectangle(-5, -3, 18, 10))) == 42


def test_montesinhos_fires_are_weighted_by_area():
    park, path = wasn.Region.rectangle(-9, -9, 19, 19), shared_data("montesinho_fires.csv")
    x, y, area = np.loadtxt(path, delimiter=",", skiprows=1, usecols=(0, 1, 12)).T
    cells = wasn.power_diagram(
        park, [(5, 5)], density=wasn.read_density(path, park, weights="area")
    )
    assert cells.centroid[0] == pytest.approx(np.average([x, y], axis=1, weights=area), abs=1e-4)
