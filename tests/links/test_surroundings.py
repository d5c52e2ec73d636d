"""Environments, land cover and trees."""

from dataclasses import replace

import numpy as np
import pytest
import rasterio
import shapely
from elevation_files import write_raster
from loss_oracle import through_trees
from sites import shared_data

import wasn

ENDS = (100, 30), (2100, 30)


def wooded(pixel, start=0, stop=400, ground=lambda x: 0 * x, **more):
    x = np.tile(np.arange(pixel / 2, 2400, pixel), (60 // pixel, 1))
    cover = 20.0 * ((x > start) & (x < stop))
    terrain = wasn.Terrain(ground(x), bounds=(0, 0, 2400, 60), cover=cover)
    return wasn.Channel(terrain=terrain, environment="rural", **more)


@pytest.mark.parametrize(
    ("environment", "spread"),
    [(None, 15), ("rural", 11), ("built", 13), ("forest", 13), ("indoor", 13)],
)
def test_the_margin_follows_the_spread_unless_it_is_stated(environment, spread):
    channel = replace(wasn.Channel(environment="rural"), environment=environment)
    assert (channel.spread(*ENDS), channel.margin_db) == (spread, 1.28 * spread)
    assert replace(channel, spread_db=5).margin_db == 6.4
    assert replace(replace(channel, margin_db=3), spread_db=5).margin_db == 3


def test_a_stated_excess_means_open_country():
    assert wasn.Channel(excess_db=12).loss(*ENDS) == wasn.Channel(environment="rural").loss(*ENDS)
    with pytest.raises(ValueError, match="excess_db is for open country, not environment='built'"):
        wasn.Channel(environment="built", excess_db=3)


@pytest.mark.parametrize(("start", "stop"), [(0, 390), (0, 150), (900, 960), (0, 2400)])
def test_trees_cost_what_their_depth_does_on_any_pixels(start, stop):
    bare = wasn.Channel(environment="rural").loss(*ENDS)
    losses = np.array([wooded(pixel, start, stop).loss(*ENDS) for pixel in (1, 10, 30)])
    depth = min(stop, 2100) - max(start, 100)
    assert losses - bare == pytest.approx([through_trees(depth, 0.868)] * 3, abs=1)
    assert losses[2] <= wooded(30, start, stop, solid_cover=True).loss(*ENDS)


def test_behind_a_hill_too_the_pixels_do_not_matter():
    def hill(x):
        return 60 * np.exp(-(((x - 700) / 200) ** 2))

    assert np.ptp([wooded(pixel, ground=hill).loss(*ENDS) for pixel in (1, 10, 30)]) < 2


def test_over_the_treetops_is_taken_where_that_costs_less():
    through, over = (
        wooded(10, 300, 1900, solid_cover=x).loss(*ENDS, heights=19) for x in (False, True)
    )
    assert through == pytest.approx(over)


@pytest.mark.parametrize("offset", range(0, 30, 5))
def test_a_hedge_counts_on_coarse_terrain(tmp_path, offset):
    corner, hedge = (500_000, 5_000_300), np.zeros((300, 600), np.float32)
    hedge[:, 300 + offset : 308 + offset] = 6
    ground = write_raster(tmp_path / "a.tif", np.full((10, 20), 50, np.float32), corner, 30, 32633)
    site = wasn.Region(shapely.box(500_050, 5_000_050, 500_550, 5_000_250), 32633)
    terrain = wasn.read_terrain(
        ground, site, write_raster(tmp_path / "b.tif", hedge, corner, 1, 32633)
    )
    ends = (500_100, 5_000_150), (500_500, 5_000_150)
    loss, bare = (
        wasn.Channel(terrain=x).loss(*ends, heights=2) for x in (terrain, terrain.with_cover(None))
    )
    assert loss - bare == pytest.approx(through_trees(8, 0.868), abs=0.3)


def town():
    classes = np.full((60, 300), 40)
    classes[:, :100], classes[29:31, 199:201] = 50, 50  # and a barn
    return wasn.LandCover(classes, bounds=(0, 0, 3000, 600))


@pytest.mark.parametrize(
    ("x", "heights", "kind"),
    [(500, (1.5, 10), "built"), (2000, (1.5, 10), "rural"), (500, (20, 10), "rural")],
)
def test_the_land_around_the_lower_antenna_decides(x, heights, kind):
    mapped, plain = wasn.Channel(land_cover=town()), wasn.Channel(environment=kind)
    for figure in (wasn.Channel.loss, wasn.Channel.spread):
        ends = (x, 300), (2800, 300)
        assert figure(mapped, *ends, heights=heights) == figure(plain, *ends, heights=heights)


def test_each_link_keeps_the_margin_of_its_own_land(tmp_path):
    radio, site = wasn.Transceiver.lorawan(transmit_power=5), wasn.Region.rectangle(0, 0, 3000, 600)
    channel = wasn.Channel(land_cover=town())
    problem = wasn.Problem(
        site,
        n_sensors=12,
        n_sinks=1,
        radio=radio,
        channel=channel,
        energy_weight=0,
        sensor_rate=0.01,
    )
    plan = wasn.solve(problem, effort=0.02, rng=0).plan
    spreads = channel.spread(plan.sensors, plan.sinks)
    assert set(spreads) == {11, 13}
    assert (plan.links.margin >= 1.28 * spreads).all()
    wasn.save(plan, tmp_path / "a.wasn")
    assert wasn.load(tmp_path / "a.wasn").problem == problem


def test_the_real_tile_is_read_without_new_classes():
    path = shared_data("ESA_WorldCover_10m_2021_v200_N00E006_Map.tif")
    site = wasn.Region(shapely.box(6.68, 0.30, 6.74, 0.35), 4326)
    land = wasn.read_land_cover(path, site)
    pixels = np.random.default_rng(0).integers(land.classes.shape, size=(300, 2))
    xy = (land.bounds[0], land.bounds[3]) + (pixels[:, ::-1] + 0.5) * land.pixel * (1, -1)
    with rasterio.open(path) as dataset:
        assert land.classes[tuple(pixels.T)].tolist() == [
            x for (x,) in dataset.sample(site.to_lonlat(xy))
        ]
    city, wood, mast = site.from_lonlat([(6.7275, 0.3385), (6.685, 0.305), (6.71, 0.32)])
    assert wasn.Channel(land_cover=land).spread([city, wood], mast).tolist() == [13, 11]
    assert "ESA WorldCover" in land.credit
    with pytest.raises(ValueError, match="classes of ESA WorldCover"):
        wasn.read_land_cover(
            shared_data("lakes_dem.tif"), wasn.read_region(shared_data("lakes_basin.zip"))
        )
