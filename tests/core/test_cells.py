from types import SimpleNamespace

import numpy as np
import oracles
import pytest
import shapely
from fuzzing import seeds
from layouts import PATTERNS, SHAPES
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial import KDTree

import wasn
from wasn._core.cells.power_cells import PowerCells
from wasn._core.support.threads import Threads
from wasn._geo.domain import domain_of

SQUARE = wasn.Region(SHAPES["square"])
FIGURES = ("sites", "mass", "centroid", "inertia")
OFFSETS = {
    "zero": lambda sites, rng: np.zeros(len(sites)),
    "random": lambda sites, rng: rng.random(len(sites)) / len(sites),
    "smooth": lambda sites, rng: 0.4 * np.hypot(*(sites - 0.3).T),
    "linear": lambda sites, rng: sites[:, 0] / 4,
    "flat lift": lambda sites, rng: -((sites - 0.5) ** 2).sum(axis=1),
}


def assert_matches(cells, moments, tolerance=1e-11):
    expected = np.array(moments) / np.sum(moments, axis=0)[0]
    scale = 1 + np.abs(cells.sites).max(axis=1)
    first = cells.mass[:, None] * (cells.centroid - cells.sites)
    assert abs(cells.mass.sum() - 1) < 1e-12
    assert_allclose((cells.mass - expected[:, 0]) / scale, 0, atol=tolerance)
    assert_allclose((first - expected[:, 1:3]) / scale[:, None] ** 2, 0, atol=tolerance)
    assert_allclose((cells.inertia - expected[:, 3]) / scale**3, 0, atol=tolerance)


def among_many(region, sites, offsets, density=None):
    """The same cells, among so many empty ones that each is weighed on its own."""
    n, spare = len(sites), np.random.default_rng(0).random((2100, 2))
    offsets = np.r_[offsets, np.full(len(spare), 1e13)]
    cells = wasn.power_diagram(region, np.vstack([sites, spare]), offsets, density=density)
    return SimpleNamespace(**{name: getattr(cells, name)[:n] for name in FIGURES})


def coast(n_vertices, rng):
    """A jagged island, with lakes, and islets around it."""
    angles = np.linspace(0, 2 * np.pi, n_vertices, endpoint=False)
    waves = np.arange(2, 300)[:, None]
    ripples = np.sin(waves * angles + 7 * rng.random(waves.shape)) / waves
    radius = 0.3 + 0.08 * ripples.sum(axis=0)
    island = shapely.Polygon(0.5 + radius[:, None] * np.c_[np.cos(angles), np.sin(angles)])
    return island ^ shapely.MultiPoint(rng.random((30, 2))).buffer(0.01)


@pytest.mark.parametrize("offsets", OFFSETS)
@pytest.mark.parametrize("pattern", PATTERNS)
def test_cells_match_half_plane_intersection(pattern, offsets):
    rng = np.random.default_rng(list((pattern + offsets).encode()))
    counts, outlines = rng.permutation([1, 2, 3, 9, 16, 25]), rng.permutation(list(SHAPES))
    for k in seeds(3, at_length=len(SHAPES)):
        shape, sites = SHAPES[outlines[k]], PATTERNS[pattern](counts[k], rng)
        shifts = OFFSETS[offsets](sites, rng)
        cells = wasn.power_diagram(wasn.Region(shape), sites, shifts)
        shapes = oracles.cell_shapes(shape, sites, shifts)
        assert_matches(cells, [oracles.moments(s, p) for s, p in zip(shapes, sites, strict=True)])
        polygons = cells.polygons()
        assert shapely.is_valid(polygons).all()
        assert_allclose(shapely.area(polygons), shapely.area(shapes), atol=1e-11)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("bounds", [(0, 0, 1, 1), (-0.3, 0.15, 0.8, 1.4)])
def test_raster_integrals_match_pixel_by_pixel(shape, bounds):
    rng = np.random.default_rng(3)
    values = rng.random((8, 12)) * (rng.random((8, 12)) > 0.3)
    sites = np.vstack([rng.random((8, 2)), PATTERNS["grid"](4, rng)])
    offsets = np.r_[0.02 * rng.random(8), np.zeros(4)]
    density = wasn.Density.raster(values, bounds=bounds)
    cells = wasn.power_diagram(wasn.Region(SHAPES[shape]), sites, offsets, density=density)
    shapes = oracles.cell_shapes(SHAPES[shape], sites, offsets)
    pairs = zip(shapes, sites, strict=True)
    assert_matches(cells, [oracles.raster_moments(s, p, values, bounds) for s, p in pairs])


@pytest.mark.parametrize("pattern", ["random", "grid", "turned grid"])
@pytest.mark.parametrize("shape", [*SHAPES, "pixels"])
def test_small_cells_on_the_boundary_match_shapely(shape, pattern):
    rng = np.random.default_rng(5)
    # Edges that run along the cells' own sides, and meet them at their corners.
    x, y = (np.argwhere(rng.random((21, 21)) < 0.6).T + 0.5) / 21
    geometry = SHAPES.get(shape) or shapely.union_all(shapely.box(x, y, x + 1 / 21, y + 1 / 21))
    sites = PATTERNS[pattern](22**2, rng)
    offsets = OFFSETS["random"](sites, rng) * (pattern == "random")
    cells = wasn.power_diagram(wasn.Region(geometry), sites, offsets)
    convex = wasn.power_diagram(wasn.Region.rectangle(-1, -1, 2, 2), sites, offsets).polygons()
    shapes = shapely.intersection(convex, geometry, grid_size=2.0**-44)
    moments = [oracles.moments(s, p) for s, p in zip(shapes, sites, strict=True)]
    assert_matches(cells, moments)
    assert_matches(among_many(wasn.Region(geometry), sites, offsets), moments)


@pytest.mark.parametrize("pattern", PATTERNS)
def test_large_cells_on_a_long_boundary_match_shapely(pattern):
    rng = np.random.default_rng(6)
    geometry, sites = coast(2000, rng), PATTERNS[pattern](12, rng)
    offsets = OFFSETS["random"](sites, rng) * (pattern == "random")
    cells = wasn.power_diagram(wasn.Region(geometry), sites, offsets)
    shapes = oracles.cell_shapes(geometry, sites, offsets)
    assert_matches(cells, [oracles.moments(s, p) for s, p in zip(shapes, sites, strict=True)])


@pytest.mark.parametrize("spread", [1, 0.1, 1e-2, 1e-4])
def test_a_small_cell_on_a_long_boundary_keeps_its_digits(spread):
    rng = np.random.default_rng(7)
    region = wasn.Region(coast(10_000, rng))
    shore = shapely.shortest_line(region.geometry, shapely.Point(2, 2)).coords[0]
    sites = shore + spread * rng.uniform(-0.5, 0.5, (60, 2))
    cells = wasn.power_diagram(region, sites)
    inertia = [oracles.moments(s, p)[3] for s, p in zip(cells.polygons(), sites, strict=True)]
    assert_allclose(cells.inertia * region.area, inertia, rtol=1e-7)


def test_repeated_rows_and_columns_match_pixel_by_pixel():
    rng = np.random.default_rng(8)
    values = rng.random((5, 6)) * (rng.random((5, 6)) > 0.3)
    values = values.repeat([1, 7, 2, 1, 4], axis=0).repeat([5, 1, 1, 3, 8, 2], axis=1)
    values[3, 12] = 2
    geometry, bounds, sites = coast(300, rng), (0, 0, 1, 1), rng.random((8, 2))
    density = wasn.Density.raster(values, bounds=bounds)
    shapes = oracles.cell_shapes(geometry, sites, np.zeros(8))
    pairs = zip(shapes, sites, strict=True)
    moments = [oracles.raster_moments(s, p, values, bounds) for s, p in pairs]
    assert_matches(wasn.power_diagram(wasn.Region(geometry), sites, density=density), moments)
    assert_matches(among_many(wasn.Region(geometry), sites, np.zeros(8), density), moments)


def test_a_cell_over_zero_density_has_no_mass():
    density = wasn.Density.raster([[3.7, 0.1, 0, 0, 0, 1]], bounds=(0, 0, 1, 1))
    sites = np.random.default_rng(0).random((500, 2))
    cells = wasn.power_diagram(SQUARE, sites, density=density)
    bare = shapely.within(cells.polygons(), shapely.box(1 / 3, 0, 5 / 6, 1))
    assert bare.sum() > 100
    assert_array_equal(cells.mass == 0, bare)
    assert_array_equal(cells.centroid[bare], sites[bare])


@pytest.mark.parametrize("pattern", PATTERNS)
@pytest.mark.parametrize("shape", ["square", "star"])
def test_a_mended_diagram_equals_a_fresh_one(pattern, shape):
    rng = np.random.default_rng(1)
    region, n = wasn.Region(SHAPES[shape]), 300
    kernel = PowerCells(n, domain_of(region, None), Threads())
    home = PATTERNS[pattern](n, rng)
    for _ in range(60):
        movers = rng.random((n, 1)) < rng.choice([0.01, 0.1, 1])
        steps = rng.normal(0, rng.choice([0, 1e-15, 1e-4, 3e-3, 0.2]), (n, 2))
        sites = home + movers * steps
        sites[rng.integers(n, size=2)] = sites[rng.integers(n, size=2)]
        offsets = rng.choice([0, 0, 0.1, 1]) * OFFSETS[rng.choice(list(OFFSETS))](sites, rng)
        fresh = wasn.power_diagram(region, sites, offsets)
        assert_allclose(kernel.integrate(sites, offsets)[0], fresh.mass, atol=1e-12)
        assert abs(fresh.mass.sum() - 1) < 1e-12


@pytest.mark.parametrize("pattern", PATTERNS)
def test_a_large_diagram_is_right_whether_built_or_mended(pattern):
    rng, n = np.random.default_rng(9), 9000
    kernel, home = PowerCells(n, domain_of(SQUARE, None), Threads()), PATTERNS[pattern](n, rng)
    for step, spread in (0, 0), (1e-4, 0), (1e-4, 1e-4), (0.01, 0.01), (0.01, 0), (0, 1e-4):
        sites, offsets = home + rng.normal(0, step, (n, 2)), spread * rng.random(n)
        mass, centroid, _ = kernel.integrate(sites, offsets)
        lifted, inside = np.c_[sites, offsets**0.5], np.c_[centroid, np.zeros(n)][mass > 1e-9][::9]
        own = np.linalg.norm(inside - lifted[mass > 1e-9][::9], axis=1)
        assert_allclose(own, KDTree(lifted).query(inside)[0], atol=1e-12)
        assert_allclose([mass.sum(), *mass @ centroid], [1, 0.5, 0.5], atol=1e-11)


@pytest.mark.parametrize("pattern", PATTERNS)
def test_many_cells_have_the_same_bits_on_any_threads(pattern):
    sites = PATTERNS[pattern](10_000, np.random.default_rng(2))
    region = wasn.Region(SHAPES["holes"])
    one, three = (wasn.power_diagram(region, sites, workers=k) for k in (1, 3))
    assert abs(one.mass.sum() - 1) < 1e-12
    assert_allclose(one.mass @ one.centroid, region.geometry.centroid.coords[0], atol=1e-12)
    assert_array_equal(one.inertia, three.inertia)


@pytest.mark.parametrize(
    ("scale", "shift"), [(1e-9, 0), (1e-6, 0), (1e6, 0), (1e9, 0), (800, (5e5, 5e6))]
)
def test_shift_and_scale_change_nothing_else(scale, shift):
    rng = np.random.default_rng(4)
    sites, offsets = rng.random((50, 2)), 0.02 * rng.random(50)
    unit = wasn.power_diagram(wasn.Region(SHAPES["holes"]), sites, offsets)
    region = wasn.Region(shapely.transform(SHAPES["holes"], lambda xy: xy * scale + shift))
    cells = wasn.power_diagram(region, sites * scale + shift, offsets * scale**2)
    assert_allclose(cells.mass, unit.mass, atol=1e-11)
    assert_allclose(cells.inertia / scale**2, unit.inertia, atol=1e-11)
    assert_allclose((cells.centroid - shift) / scale, unit.centroid, atol=1e-9)


@pytest.mark.parametrize(
    ("bounds", "sites", "masses"),
    [
        ((0, 0, 1, 1), [(0.61626344, 0.43799002), (0.39146505, 0.41173675)], [0.504911, 0.495089]),
        (
            (365, -46, 368, -44),
            [
                (366.99763488064747, -45.610000000000014),
                (366.2381975042589, -45.339682883479995),
                (366.0603171165201, -45.161802495741185),
                (365.7900000000001, -44.40236511935221),
            ],
            [0.395801, 0.137532, 0.201519, 0.265148],
        ),
        (
            (20.1273, 18.7303, 26.5107, 23.8437),
            [(20.1273, 18.7303), (26.5107, 18.7303), (20.1273, 23.8437), (26.5107, 23.8437)],
            [0.25] * 4,
        ),
        ((0, 0, 1, 1), [(0.3, 0.3), (0.3, 0.3)], [1, 0]),
        ((-1, -1, 1, 1), [(0, 0), (1e-300, 0), (0, 1e-300), (0.5, 0)], [0.625, 0, 0, 0.375]),
    ],
    ids=["two sites", "nearly cocircular", "on the corners", "identical", "would underflow"],
)
def test_hard_cases(bounds, sites, masses):
    cells = wasn.power_diagram(wasn.Region.rectangle(*bounds), sites)
    assert_allclose(cells.mass, masses, atol=1e-6)
    assert all(p.is_valid and p.geom_type == "Polygon" for p in cells.polygons())


def test_the_centroid_is_not_the_mean_of_the_vertices():
    region = wasn.Region(shapely.Polygon([(0, 0), (2, 0), (1, 1), (0, 1)]))
    assert_allclose(wasn.power_diagram(region, [(0.2, 0.2)]).centroid, [(7 / 9, 4 / 9)])


@pytest.mark.parametrize(
    ("sites", "offsets", "message"),
    [
        ([(0, np.nan)], 0, "sites must be finite"),
        ([], 0, "at least 1 point"),
        ([(0, 0, 0)], 0, r"shape \(n, 2\)"),
        ([(0, 0)], [0, 1], "offsets must hold 1"),
        ([(0, 0)], [np.inf], "offsets must be finite"),
        ([(0, 0)], [1e200], "past the limit"),
        (np.broadcast_to(0.0, (10_000_001, 2)), 0, "past the limit of 10,000,000"),
    ],
)
def test_bad_input_is_named(sites, offsets, message):
    with pytest.raises(ValueError, match=message):
        wasn.power_diagram(SQUARE, sites, offsets)
