"""Small plans with every feature that a file must carry."""

import math

import shapely
from sites import FIELD

import wasn

AWKWARD_NAMES = ("=1+1", '<b>&"', "Süd 北", "'=already", " a, b;\r\nc ", "007")


def field_plan():
    """Return a georeferenced plan with awkward names, a raster and a split route."""
    region = wasn.Region(FIELD - shapely.box(5.601, 52.001, 5.602, 52.002), 4326)
    sensors = [(-300, -300), (-100, -100), (100, -200), (300, -100), (-200, 200), (-200, 200)]
    sensors, sinks = [*sensors, (-100, 100)], [(500, -400), (-50, 300)]
    problem = wasn.Problem(
        region,
        n_sensors=7,
        n_sinks=2,
        radio=wasn.Radio.first_order(),
        energy_weight=1e7,
        total_rate=80,
        density=wasn.Density.raster([[1, 2], [3, 4.5]], bounds=(-400, -400, 400, 400)),
        installed_sensors=wasn.Nodes(sensors[:6], AWKWARD_NAMES),
        installed_sinks=sinks[:1],
        allowed=wasn.Region(shapely.box(5.6, 52, 5.62, 52.01), 4326),
        sink_sites=wasn.Nodes([(-50, 300), (0, 0)], ["@mast", "silo"]),
        battery=[wasn.Battery(joules=math.inf)] + [wasn.Battery(joules=9e3, idle_watts=1e-4)] * 6,
    )
    split = [[0.0] * 9 for _ in sensors]
    for sender, target in enumerate([1, 2, 3, 7, 8, 4, 8]):
        split[sender][target] = 1.0
    split[1][2], split[1][6] = 0.75, 0.25
    return wasn.evaluate(problem, sensors, sinks, router=lambda network: split)


def plane_plan(**options):
    """Return a plan with no coordinate system, in which the last sensor is cut off."""
    region = wasn.Region(shapely.box(0, 0, 4, 2) | shapely.box(9, 0, 10, 1))
    radio = wasn.Radio(amplifier=1, receive=0.1, max_range=2.5)
    problem = wasn.Problem(region, n_sensors=3, n_sinks=1, radio=radio, **options)
    return wasn.evaluate(problem, [(1, 1), (3, 1), (9.5, 0.5)], [(0, 1e-7)])
