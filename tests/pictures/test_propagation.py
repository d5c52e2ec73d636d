"""Relief, walls, profiles and coverage."""

import numpy as np
import pytest
import rasterio
import shapely
from elevation_files import centres
from matplotlib.figure import Figure
from pictured import floors_plan
from terrains import CORNER, hills, places

import wasn
from wasn._radio.signal import coverage_of

CHANNEL = wasn.Channel(terrain=hills(cover=True))
SITE = wasn.Region(shapely.Point(CORNER + 900).buffer(800), 32632)


@pytest.mark.parametrize("n", [1, 70])
def test_coverage_is_the_best_margin_over_every_node(n):
    rng = np.random.default_rng(n)
    nodes = places(CHANNEL.terrain, n, rng)[rng.integers(n, size=n) // 2]  # some share a mast
    heights, budgets = rng.uniform(1, 20, n), rng.choice([120, 120, 120, 126], n)
    margins, (x0, _, _, y1) = coverage_of(
        CHANNEL, SITE, nodes, heights, budgets, pixels_across=32, nearest=n
    )
    points = np.stack(centres((x0, y1), 50, (32, 32)), axis=-1)
    best = (budgets - CHANNEL.loss(points[:, :, None], nodes, heights=(1.5, heights))).max(axis=-1)
    best[~shapely.contains_xy(SITE.geometry, points[..., 0], points[..., 1])] = np.nan
    assert margins == pytest.approx(best, nan_ok=True)
    quick = coverage_of(CHANNEL, SITE, nodes, heights, budgets, pixels_across=32, nearest=3)
    assert not (quick.values > margins).any()


def plan_on(channel, region, sensor, sink, **options):
    radio = wasn.Transceiver.lora(transmit_power=14, sensitivity=-130, node_gain=0, gateway_gain=0)
    problem = wasn.Problem(region, n_sensors=1, n_sinks=1, radio=radio, channel=channel, **options)
    return wasn.evaluate(problem, [sensor], [sink], router="one-hop")


def image_in(ax, name):
    (image,) = (image for image in ax.images if image.get_gid() == name)
    return image


def relief_of(terrain, bounds):
    region = wasn.Region.rectangle(*bounds)
    middle = np.array(region.geometry.centroid.coords[0])
    plan = plan_on(wasn.Channel(terrain=terrain), region, middle, middle + 1)
    return image_in(wasn.plot_plan(plan, Figure().subplots()), "relief")


def test_a_coverage_map_opens_in_a_gis(tmp_path):
    plan = plan_on(CHANNEL, SITE, CORNER + 650, CORNER + 600)
    wasn.export(plan, tmp_path / "coverage.tif")
    with rasterio.open(tmp_path / "coverage.tif") as dataset:
        assert (dataset.crs.to_epsg(), dataset.units) == (32632, ("dB",))
        assert tuple(dataset.bounds) == pytest.approx(SITE.geometry.bounds, abs=1e-6, rel=0)
        values = dataset.read(1, masked=True).filled(np.nan)
        points = np.stack(
            centres(dataset.xy(0, 0, offset="ul"), dataset.res[0], values.shape), axis=-1
        )
    margins = 144 - plan.problem.channel.loss(points, plan.sinks[0], heights=(1.5, 10))
    margins[~shapely.contains_xy(SITE.geometry, points[..., 0], points[..., 1])] = np.nan
    np.testing.assert_allclose(values, margins, atol=1e-4)
    with pytest.raises(FileExistsError):
        wasn.export(plan, tmp_path / "coverage.tif")
    assert [path.name for path in tmp_path.iterdir()] == ["coverage.tif"]


def test_a_hill_is_lit_from_the_north_west():
    x, y = centres((-500, 500), 20, (50, 50))
    hill = wasn.Terrain(300 - 0.3 * np.hypot(x, y), bounds=(-500, -500, 500, 500))
    brightness = relief_of(hill, hill.bounds).get_array().sum(axis=-1)
    assert brightness[200, 200] > brightness[200, 600] > brightness[600, 600]
    assert list(relief_of(hill, (5, 5, 90, 50)).get_extent()) == [0, 100, 0, 60]


@pytest.mark.parametrize("shape", [(1, 1), (1, 30), (3, 2000)])
def test_any_terrain_has_a_relief_of_modest_size(shape):
    terrain = hills(shape=shape, relief=3, cover=True)
    colours = relief_of(terrain, terrain.bounds).get_array()
    assert max(colours.shape) <= 800
    assert 0.3 < colours.min() <= colours.max() <= 1


def legend_of(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_layers_name_themselves_and_keep_the_maps_limits(ax):
    terrain = wasn.Terrain([[5, 1200]], bounds=(0, 0, 9000, 900), cover=3)
    walls = wasn.Walls([[(0, 0), (-500, 5)]], loss_db=6)
    channel = wasn.Channel(terrain=terrain, walls=walls)
    wasn.plot_plan(plan_on(channel, wasn.Region.rectangle(0, 0, 4600, 900), (9, 99), (9, 90)), ax)
    assert legend_of(ax)[-3:] == ["Ground, 5 to 1,200 m", "Cover", "Wall"]
    assert -200 < ax.get_xlim()[0] < 0 and 4600 < ax.get_xlim()[1] < 4800


def test_coverage_has_a_colour_for_each_class_of_margin_that_is_there(ax):
    def loss(a, b):
        return 144 - np.select([a[:, 0] < 10, a[:, 0] < 20], [10, 9.9], -1)

    region = wasn.Region(shapely.box(0, 0, 40, 10) - shapely.box(30, 2, 38, 8))
    plan = plan_on(wasn.Channel.function(loss, margin_db=10), region, (1, 5), (2, 5))
    colours = image_in(wasn.plot_coverage(plan, ax), "coverage").get_array()
    assert legend_of(ax)[-3:] == ["No signal", "Margin under 10 dB", "10 to 20 dB"]
    row = colours[len(colours) // 2, [40, 110, 190, 250]]
    assert row[:, 3].tolist() == [0.75, 0.75, 0.75, 0]
    keys = [patch.get_facecolor() for patch in ax.get_legend().get_patches()]
    np.testing.assert_allclose(row[:3], keys[::-1])


def test_coverage_says_what_it_shows_and_stays_out_of_the_footer(ax):
    problem = wasn.Problem(
        wasn.Region(shapely.box(0, 0, 900, 900) | shapely.box(440, -5000, 460, -4900)),
        n_sensors=1,
        n_sinks=1,
        radio=wasn.Transceiver.lorawan(),
        sensor_rate=0.1,
    )
    wasn.plot_coverage(wasn.evaluate(problem, [(800, 45)], [(0, 45)]), ax)
    title = ax.get_legend().get_title().get_text()
    assert title.splitlines()[0] == "Margin of one more sensor, in its sturdiest mode (SF12)"
    drawn = image_in(ax, "coverage").get_clip_path().get_fully_transformed_path().get_extents()
    assert drawn.transformed(ax.transData.inverted()).y0 == pytest.approx(-0.035 * 900)


def test_a_profile_marks_what_blocks_the_link(ax):
    terrain = wasn.Terrain([[0, 0, 30, 0, 0]], bounds=(0, 0, 1000, 200))
    ridge = wasn.Channel(terrain=terrain, sensor_height=2, excess_db=0, margin_db=0)
    ends = {
        "installed_sensors": wasn.Nodes([(100, 100)], ["$a^$"]),
        "installed_sinks": wasn.Nodes([(900, 100)], ["Mast"]),
    }
    plan = plan_on(ridge, wasn.Region.rectangle(*terrain.bounds), (100, 100), (900, 100), **ends)
    wasn.plot_profile(plan, 0, ax).figure.draw_without_rendering()
    (mark,) = (line for line in ax.lines if line.get_label() == "Blocks the link")
    assert mark.get_xydata().tolist() == [[400, 30]]
    assert [text.get_text() for text in ax.texts] == ["$a^$", "Mast"]


def test_a_map_of_coverage_does_not_leave_out_the_floors(ax):
    with pytest.raises(ValueError, match="one floor at a time"):
        wasn.plot_coverage(floors_plan(), ax)
