"""The lower bound is never above a real plan, and is close below a good one."""

import math

import numpy as np
import pytest
import shapely
from layouts import RADIOS, paper_problem, shape_region

import wasn
from wasn._studies.bound import lower, relaxation, shapes

SQUARE = wasn.Region.rectangle(0, 0, 1, 1)
DISC = wasn.Region(shapely.Point(0, 0).buffer(1, quad_segs=256))
TRIANGLE = wasn.Region(shapely.Polygon([(0, 0), (1, 0), (0.5, math.sqrt(0.75))]))
RAMP = wasn.Density.raster([np.arange(0.5, 600)], bounds=(-1, 0, 10, 10))


@pytest.fixture
def hasty(monkeypatch):
    """Any prices and any steps must give a true bound."""
    monkeypatch.setattr(lower, "FINE", relaxation.QUICK)
    monkeypatch.setattr(lower, "COARSE", relaxation.QUICK)


@pytest.mark.parametrize(
    ("region", "n", "best", "share"),
    [
        (DISC, 1, DISC.area / (2 * math.pi) * (1 + 1e-11), 0.999999),
        (DISC, 3, 0.5 - 3 / math.pi**2, 0.84),
        (SQUARE, 4, 1 / 24, 0.96),
        (TRIANGLE, 3, 11 / 432, 0.9),
        (wasn.Region.rectangle(0, 0, 1, 1e-3), 5, (1 / 25 + 1e-6) / 12, 0.9999),
    ],
)
def test_known_optima_of_sensing(region, n, best, share):
    bound = wasn.lower_bound(paper_problem(region=region, n_sensors=n, energy_weight=0))
    assert share * best < bound <= best


@pytest.mark.parametrize("traffic", [{"total_rate": 3}, {"sensor_rate": 3}])
@pytest.mark.parametrize("n_sinks", [1, 5])
def test_one_sensor_on_its_sink_in_a_disc(hasty, traffic, n_sinks):
    problem = paper_problem(
        region=DISC, n_sensors=1, n_sinks=n_sinks, radio=RADIOS["transmit"], **traffic
    )
    best = wasn.evaluate(problem, [(0, 0)], [(0, 0)] * n_sinks).cost
    assert best * (1 - 1e-6) < wasn.lower_bound(problem) <= best


def test_the_known_optimum_of_one_hop_on_a_line(hasty):
    radio, line = wasn.Radio(amplifier=1, receive=100), wasn.Region.rectangle(0, 0, 1, 1e-4)
    problem = paper_problem(region=line, n_sensors=4, n_sinks=1, radio=radio, energy_weight=1)
    best = (1 + 1 / 16) / 24
    assert 0.95 * best < wasn.lower_bound(problem) <= best


def test_the_papers_setting():
    assert 0.95 * 0.96177 < wasn.lower_bound(paper_problem()) < 0.96177


def test_a_slanted_strip_far_from_the_origin(hasty):
    line = shapely.LineString([(5e5, 5e6), (5e5 + 60, 5e6 + 80)])
    problem = paper_problem(region=wasn.Region(line.buffer(0.5, cap_style="flat")))
    assert 0.85 < wasn.lower_bound(problem) / wasn.solve(problem, rng=0, effort=0.2).plan.cost < 1


@pytest.mark.parametrize("seed", range(18))
def test_never_above_a_real_plan(hasty, seed):
    rng = np.random.default_rng(seed)
    n = int(rng.choice([2, 5, 20]))
    problem = paper_problem(
        region=shape_region(rng.choice(["square", "triangle", "horseshoe", "holes"])),
        n_sensors=n,
        n_sinks=int(rng.integers(1, 4)),
        radio=list(RADIOS.values())[seed % len(RADIOS)],
        energy_weight=10 ** rng.uniform(-2, 1),
        density=RAMP if seed % 5 == 0 else None,
        sensor_rate=rng.random(n) / n if seed % 4 == 0 else None,
    )
    cost = wasn.solve(problem, rng=0, effort=0.05).plan.cost
    assert 0.15 * cost < wasn.lower_bound(problem) <= cost


def test_a_raster_of_two_values_is_two_layers():
    density = wasn.Density.raster([[1, 3]], bounds=(0, 0, 10, 10))
    bound = wasn.lower_bound(paper_problem(density=density, energy_weight=0))
    assert bound == pytest.approx((0.5 * 100 + 0.5 * 50) / (2 * math.pi * 40))


@pytest.mark.parametrize("radio", ["paper", "two slopes", "fixed power"])
def test_the_gain_is_bounded_from_above_and_closely(radio):
    problem, rng = paper_problem(radio=RADIOS[radio]), np.random.default_rng(0)
    relaxed = relaxation.relaxed(problem, 0.25, shapes.Plane(), 100, relaxation.FINE)
    price = np.cumsum(0.03 * rng.random(len(relaxation.KNOTS)) + 1e-3)
    x, y = (np.mgrid[-400:400, :400] + 0.5) / 200

    def gain(d):
        near2 = (x - d) ** 2 + y**2
        served = np.minimum(near2, relaxed.relay + np.interp(near2, relaxation.KNOTS, price))
        saved = np.interp(x**2 + y**2, relaxation.KNOTS, price) - relaxed.link(d) - served
        return 2 * np.maximum(saved, 0).sum() / 200**2 / math.pi

    summed = max(map(gain, np.linspace(0, min(relaxed.max_range, 1.4), 29)))
    assert summed <= relaxation.largest_gain(relaxed, price[None], 0) < 1.01 * summed


def test_it_needs_a_weight():
    with pytest.raises(ValueError, match="energy_weight"):
        wasn.lower_bound(paper_problem(energy_weight=None))
