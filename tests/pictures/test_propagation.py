"""Relief, walls, profiles and coverage."""

import numpy as np
import pytest
import rasterio
import shapely
from elevation_files import centres
from matplotlib.figure import Figure
from terrains import CORNER, hills, places

import wasn
from wasn._geo.densities.raster import Raster
from wasn._io.writers.geotiff import write_geotiff
from wasn._radio.signal import coverage_of, profile_of
from wasn._report.margins import draw_coverage
from wasn._report.profiles import draw_profile
from wasn._report.relief import draw_relief, draw_walls, relief_of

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


def test_a_coverage_map_opens_in_a_gis(tmp_path):
    margins = coverage_of(CHANNEL, SITE, [CORNER + 600], 10, 140, pixels_across=20)
    about = {"description": "Margin", "unit": "dB"}
    write_geotiff(margins, SITE.crs, tmp_path / "coverage.tif", **about)
    with rasterio.open(tmp_path / "coverage.tif") as dataset:
        assert (dataset.crs.to_epsg(), dataset.units) == (32632, ("dB",))
        assert tuple(dataset.bounds) == pytest.approx(margins.bounds, abs=1e-6)
        values = dataset.read(1, masked=True).filled(np.nan)
    assert values == pytest.approx(margins.values, nan_ok=True, abs=1e-4)
    with pytest.raises(FileExistsError):
        write_geotiff(margins, SITE.crs, tmp_path / "coverage.tif", **about)
    assert [path.name for path in tmp_path.iterdir()] == ["coverage.tif"]


def test_a_hill_is_lit_from_the_north_west():
    x, y = centres((-500, 500), 20, (50, 50))
    hill = wasn.Terrain(300 - 0.3 * np.hypot(x, y), bounds=(-500, -500, 500, 500))
    image = relief_of(hill, hill.bounds)
    brightness = image.values.sum(axis=-1)
    assert brightness[200, 200] > brightness[200, 600] > brightness[600, 600]
    assert relief_of(hill, (0, 0, 90, 50)).bounds == (0, 0, 100, 60)


@pytest.mark.parametrize("shape", [(1, 1), (1, 30), (3, 2000)])
def test_any_terrain_has_a_relief_of_modest_size(shape):
    terrain = hills(shape=shape, relief=3, cover=True)
    colours = relief_of(terrain, terrain.bounds).values
    assert max(colours.shape) <= 800
    assert 0.3 < colours.min() <= colours.max() <= 1


def test_layers_name_themselves_and_keep_the_maps_limits():
    ax = Figure().subplots()
    ax.set(xlim=(0, 1), ylim=(0, 1))
    terrain = wasn.Terrain([[5, 1200]], bounds=(0, 0, 900, 900), cover=3)
    legend = draw_relief(ax, terrain, terrain.bounds)
    legend |= draw_walls(ax, wasn.Walls([[(0, 0), (5, 5)]], loss_db=6))
    legend |= draw_coverage(ax, Raster(np.array([[-1, 9.9, 10, np.nan]]), (0, 0, 4, 1)), 10)
    assert list(legend)[:3] == ["Ground, 5 to 1,200 m", "Cover", "Wall"]
    assert list(legend)[3:] == ["No signal", "Margin under 10 dB", "10 to 20 dB"]
    assert ax.images[-1].get_array()[0, :, 3].tolist() == [0.75, 0.75, 0.75, 0]
    assert ax.get_xlim() == ax.get_ylim() == (0, 1)


def test_a_profile_marks_what_blocks_the_link():
    ridge = wasn.Channel(terrain=wasn.Terrain([[0, 0, 30, 0, 0]], bounds=(0, 0, 1000, 200)))
    profile = profile_of(ridge, (100, 100), (900, 100), (2, 10))
    ax = draw_profile(Figure().subplots(), profile, ("$a^$", "Mast"))
    ax.figure.draw_without_rendering()
    (mark,) = (line for line in ax.lines if line.get_label() == "Blocks the link")
    assert mark.get_xydata().tolist() == [[400, 30]]
    assert [text.get_text() for text in ax.texts] == ["$a^$", "Mast"]
