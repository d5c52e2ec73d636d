import numpy as np
import pytest
import rasterio
import shapely
from invariants import check_places
from sites import shared_data

import wasn

QUICKLY = "--method rl --energy-weight 1e5 --out out"
pytestmark = pytest.mark.usefixtures("no_pictures")


def planned(cli, boundary, flags, *words):
    cli(f"plan --radio first-order {flags}", *words, shared_data(boundary))
    plan = wasn.load("out/plan.wasn")
    check_places(plan)
    return plan


@pytest.mark.parametrize(
    ("boundary", "flags", "area", "tolerance"),
    [
        ("dutch_field_z.geojson", "", 35_955, 1e-3),
        ("zwarte_beek_lambert72.geojson", "", 243_203, 1e-3),
        ("zurich_districts.geojson", "", 91_874_472, 1e-3),
        ("millinocket_lake.geojson", "", 34_510_818, 1e-3),
        ("westport_house_floor6.geojson", "", 237.3, 1e-3),
        ("fiji.geojson", "", 18_930_082_346, 5e-3),
        ("austria_google_earth.kml", "", 5_987_919_680, 5e-3),
        ("nyc_boroughs_feet.zip", "", 783_167_606, 1e-3),
        ("sao_miguel.gpkg", "--layer concelhos", 744_732_505, 1e-3),
        ("east_baton_rouge.wkt", "", 1_217_935_570, 1e-3),
        ("merewether_road_vertices.csv", "--crs EPSG:32756", 12_319, 1e-3),
    ],
)
def test_each_boundary_gives_a_plan_inside_it(cli, boundary, flags, area, tolerance):
    plan = planned(cli, boundary, f"--sensors 12 --sinks 2 {QUICKLY} {flags}")
    assert plan.problem.region.area == pytest.approx(area, rel=tolerance)


def test_the_states_are_too_wide_but_one_of_them_is_not(cli, refusal):
    line = refusal("plan --sensors 12 --sinks 2", shared_data("us_states.kmz"), code=1)
    assert "too wide" in line
    assert "%" in line
    assert "--feature" in line
    plan = planned(cli, "us_states.kmz", f"--feature Iowa --sensors 12 --sinks 2 {QUICKLY}")
    assert plan.problem.region.area == pytest.approx(145.7e9, rel=0.02)


def test_zurich_keeps_its_gateways(cli):
    gateways = shared_data("zurich_ttn_gateways.csv")
    flags = f"--sensors 30 {QUICKLY}"
    plan = planned(cli, "zurich_districts.geojson", flags, "--installed-sinks", gateways)
    table = np.genfromtxt(gateways, delimiter=",", names=True, usecols=("lng", "lat"))
    expected = np.column_stack([table["lng"], table["lat"]])
    np.testing.assert_allclose(plan.problem.region.to_lonlat(plan.sinks), expected, atol=1e-9)
    assert (len(plan.sinks), len(np.unique(plan.sinks, axis=0))) == (134, 117)


def test_on_sao_miguel_the_sensors_follow_the_people(cli):
    people = shared_data("sao_miguel_population_density.tif")
    flags = "--sensors 40 --sinks 2 --method rl --energy-weight 0 --out out --force"

    def people_at(plan):
        with rasterio.open(people) as raster:
            places = plan.problem.region.to_lonlat(plan.sensors)
            return np.maximum(list(raster.sample(places)), 0).mean()

    evenly = people_at(planned(cli, "sao_miguel.gpkg", flags))
    assert people_at(planned(cli, "sao_miguel.gpkg", flags, "--density", people)) > 2 * evenly


def test_zwarte_beek_takes_a_grid_that_states_no_system(cli):
    grid = shared_data("zwarte_beek_conductivity.asc")
    flags = f"--sensors 20 --sinks 2 {QUICKLY}"
    plan = planned(cli, "zwarte_beek_lambert72.geojson", flags, "--density", grid)
    by_area = shapely.area(plan.cells.polygons()) / plan.problem.region.area
    assert np.abs(plan.cells.mass / by_area - 1).max() > 0.1
