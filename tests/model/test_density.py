import math
import pickle
import re

import numpy as np
import pytest
import shapely
from scipy.special import ndtr

from wasn import Density, Region, power_diagram

SQUARE = Region.rectangle(0, 0, 1, 1)


def shares_in_boxes(density):
    """Return 40 boxes in the unit square, and the share of the density that each holds."""
    boxes = np.sort(np.random.default_rng(0).random((40, 2, 2)), axis=1).reshape(-1, 4)
    shares = []
    for x0, y0, x1, y1 in boxes:
        x, y = (x0 + x1) / 2, (y0 + y1) / 2
        mirrored = [(x, y), (2 * x0 - x, y), (2 * x1 - x, y), (x, 2 * y0 - y), (x, 2 * y1 - y)]
        shares.append(power_diagram(SQUARE, mirrored, density=density).mass[0])
    return boxes, np.array(shares)


def worst_share_error(density, exact):
    boxes, shares = shares_in_boxes(density)
    return np.abs(shares - [exact(*box) / exact(0, 0, 1, 1) for box in boxes]).max()


def bell_integral(x, y, sigma):
    def exact(x0, y0, x1, y1):
        across = ndtr((x1 - x) / sigma) - ndtr((x0 - x) / sigma)
        return across * (ndtr((y1 - y) / sigma) - ndtr((y0 - y) / sigma))

    return exact


def test_a_raster_is_cropped_to_the_whole_pixels_over_the_region():
    density = Density.raster(np.arange(16).reshape(4, 4), bounds=(0, 0, 4, 4))
    region = Region.rectangle(0.5, 2.5, 2, 9)
    values, bounds = raster = density.raster_over(region)
    assert (values.tolist(), bounds) == ([[0, 1], [4, 5]], (0, 2, 2, 4))
    assert values.flags.c_contiguous
    assert not values.flags.writeable
    assert density.raster_over(region) is raster
    assert density.raster_over(SQUARE).values.tolist() == [[12]]


def test_masked_pixels_count_as_zero():
    density = Density.raster(np.ma.masked_invalid([[np.nan, 2]]), bounds=(0, 0, 1, 1))
    assert density == Density.raster([[0, 2]], bounds=(0, 0, 1, 1))


@pytest.mark.parametrize("tol", [1e-3, 1e-4, 3e-5])
def test_a_function_meets_its_tolerance(tol):
    bell = Density.function(lambda x, y: np.exp(-((x - 0.3) ** 2 + (y - 0.8) ** 2) / 0.02), tol=tol)
    assert worst_share_error(bell, bell_integral(0.3, 0.8, 0.1)) <= tol


def test_a_step_warns_with_a_figure_that_holds():
    edge = 0.3001
    step = Density.function(lambda x, y: x < edge)
    with pytest.warns(UserWarning, match="integrated to") as caught:
        error = worst_share_error(step, lambda a, b, c, d: (min(c, edge) - min(a, edge)) * (d - b))
    stated = float(re.search(r"integrated to (\S+),", str(caught[0].message))[1])
    assert 0 < error <= stated < 1e-2


@pytest.mark.parametrize(
    "f", [lambda x, y: math.hypot(x, y), lambda x, y: np.linalg.norm([x, y]) if x.real else 0]
)
def test_a_function_of_scalars_gives_the_same_masses(f):
    sliver = Region(shapely.Polygon([(0, 0), (1, 1), (0.95, 1)]))
    sites = np.linspace((0, 0), (1, 1), 200)
    found, expected = (
        power_diagram(sliver, sites, density=Density.function(each, tol=0.1)).mass
        for each in (f, np.hypot)
    )
    assert found == pytest.approx(expected, rel=1e-9)


def test_a_function_is_called_only_inside_the_region_and_covers_all_of_it():
    ring = shapely.Point(0, 0).buffer(1) - shapely.Point(0.2, 0).buffer(0.5)
    outline = ring | shapely.LineString([(0.9, 0), (2, 0.7)]).buffer(1e-4)

    def f(x, y):
        assert shapely.contains_xy(outline, x, y).all()
        return np.full_like(x, 3.0)

    region, sites = Region(outline), shapely.get_coordinates(outline.segmentize(0.001))
    cells = power_diagram(region, sites, density=Density.function(f))
    assert cells.mass == pytest.approx(power_diagram(region, sites).mass, rel=1e-5, abs=1e-12)


def test_points_become_weighted_gaussians_even_from_outside():
    density = Density.points([(0.3, 0.8), (1.1, 0.2), (50, 50)], weights=[1, 3, 9], bandwidth=0.15)
    inner, outer = bell_integral(0.3, 0.8, 0.15), bell_integral(1.1, 0.2, 0.15)
    error = worst_share_error(density, lambda *b: inner(*b) + 3 * outer(*b))
    assert error < 1e-3


def test_the_default_bandwidth_is_scotts():
    xy = np.random.default_rng(1).random((64, 2))
    by_rule = Density.points(xy, bandwidth=np.sqrt(xy.var(axis=0).mean()) / 2)
    default = shares_in_boxes(Density.points(xy))[1]
    assert default == pytest.approx(shares_in_boxes(by_rule)[1], abs=1e-6)
    alone = Density.points([(0.5, 0.5)])
    assert worst_share_error(alone, bell_integral(0.5, 0.5, 0.1)) < 1e-3


def test_densities_pickle_even_with_a_lambda():
    slope = 2
    for density in (
        Density.function(lambda x, y: slope * x),
        Density.raster([[1, 2]], bounds=(0, 0, 1, 1)),
        Density.points([(0.5, 0.5)]),
    ):
        values = pickle.loads(pickle.dumps(density)).raster_over(SQUARE).values
        assert np.array_equal(values, density.raster_over(SQUARE).values)
        assert not values.flags.writeable


@pytest.mark.parametrize(
    ("make", "error", "cause"),
    [
        (lambda: Density.raster([[1, -1]], bounds=(0, 0, 1, 1)), ValueError, "negative"),
        (lambda: Density.raster([[1, np.nan]], bounds=(0, 0, 1, 1)), ValueError, "NaN"),
        (lambda: Density.raster([[0, 0]], bounds=(0, 0, 1, 1)), ValueError, "zero"),
        (lambda: Density.raster([[0, 1]], bounds=(0, 0, 2, 1)), ValueError, "zero"),
        (lambda: Density.raster([[1]], bounds=(1, 0, 2, 1)), ValueError, "misses the region"),
        (lambda: Density.raster([1, 2], bounds=(0, 0, 1, 1)), ValueError, "2-D"),
        (lambda: Density.raster([[1]], bounds=(0, 1, 1, 0)), ValueError, "bounds"),
        (
            lambda: Density.raster(np.broadcast_to(1.0, (9000, 9000)), bounds=(0, 0, 1, 1)),
            ValueError,
            "limit",
        ),
        (lambda: Density.function(lambda x, y: x - 0.5), ValueError, r"negative, but f\("),
        (lambda: Density.function(lambda x, y: 0 * x), ValueError, "zero"),
        (lambda: Density.function(lambda x, y: x.astype(str)), TypeError, "one number"),
        (lambda: Density.function(np.hypot, tol=10**400), ValueError, "tol is too large"),
        (lambda: Density.function(3), TypeError, "function"),
        (lambda: Density.points([(0, 0)], weights=[-1]), ValueError, "negative"),
        (lambda: Density.points([(0, 0)], weights=[0]), ValueError, "zero"),
        (lambda: Density.points([(9, 9)], bandwidth=0.1), ValueError, "miss the region"),
        (Density, TypeError, "Density.raster"),
    ],
)
def test_bad_densities_are_refused(make, error, cause):
    with pytest.raises(error, match=cause):
        power_diagram(SQUARE, [(0.5, 0.5)], density=make())


@pytest.mark.parametrize(
    "density",
    [
        Density.points([(2, 3), (7, 8)], bandwidth=1e12),
        Density.raster([[1]], bounds=(-1e13, -1e13, 1e13, 1e13)),
        Density.raster([[1, 1], [1, 1]], bounds=(4 - 1e13, 4 - 1e13, 4 + 1e13, 4 + 1e13)),
    ],
)
def test_pixels_that_dwarf_the_region_lose_no_digits(density):
    square = Region.rectangle(0, 0, 10, 10)
    cells = power_diagram(square, [(2.5, 5), (7.5, 5)], density=density)
    assert cells.inertia.sum() == pytest.approx(100 * 5 / 48, rel=1e-9)
