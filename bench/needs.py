"""Needs and sizing, against published records, lattices, spanning trees and proven optima.

The sites come from ../shared/data. Set SPOPT_PYTHON to a Python that has spopt and highspy.
"""

import itertools
import json
import math
import os
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from scipy.optimize import LinearConstraint, milp
from scipy.sparse.csgraph import connected_components, minimum_spanning_tree
from scipy.spatial.distance import cdist

import wasn
from wasn._search.control import Control
from wasn._search.sites.medians import best_sites

from .timing import Floats, Missing, run_sections, show

DATA = Path(__file__).parents[2] / "shared" / "data"
ANY_RADIO, RANGE_100 = wasn.Radio(amplifier=1), wasn.Radio(amplifier=1, max_range=100)
# Worked out from the centres that Birgin, Gardenghi and Laurain publish.
RECORDS = {
    "square": {5: 0.326169, 7: 0.274295, 12: 0.202282, 17: 0.165688, 23: 0.141247, 30: 0.122043},
    "triangle": {5: 0.250014, 12: 0.137343, 23: 0.093789, 36: 0.072196},
    "polygon with holes": {10: 0.195492, 30: 0.109785, 50: 0.081568, 100: 0.056684},
}
# A radius, and the hexagons that touch the site in the best of 300 turned and shifted lattices.
LATTICES = {
    "lakes_basin.zip": (300, 148),
    "zurich_districts.geojson": (400, 260),
    "sao_miguel.gpkg": (1000, 341),
}


def worst_distance() -> None:
    """The worst distance at the default effort, over the record."""
    shapes = {
        "square": lambda: wasn.Region.rectangle(0, 0, 1, 1),
        "triangle": lambda: wasn.Region(shapely.Polygon([(0, 0), (1, 0), (0.5, 0.75**0.5)])),
        "polygon with holes": lambda: wasn.read_region(
            _data("polygon_with_holes.geojson"), "local"
        ),
    }
    for name, records in RECORDS.items():
        region = shapes[name]()
        for n, record in records.items():
            anywhere = region.geometry.envelope.buffer(1)
            problem = wasn.Problem(
                region, n_sensors=n, n_sinks=1, radio=ANY_RADIO, allowed=anywhere
            )
            result, took = _timed(wasn.solve, problem, goal="worst-distance", rng=0)
            worst = _worst_by_shapely(region, result.plan.sensors)
            show(f"{name}, {n} sensors", worst / record, f"{worst:.6f}, {took:.1f} s", most=1.01)


def cover() -> None:
    """The fewest sensors for a radius, over the best lattice's."""
    for name, (radius, lattice) in LATTICES.items():
        region, needs = _site(name), wasn.Needs(cover=radius)
        problem = wasn.Problem(region, n_sensors=1, n_sinks=1, radio=ANY_RADIO, needs=needs)
        result, took = _timed(wasn.fewest_sensors, problem, rng=0)
        n, worst = len(result.plan.sensors), _worst_by_shapely(region, result.plan.sensors)
        if worst > radius:
            raise SystemExit(f"{name}: a place is {worst} m from every sensor")
        show(name, n / lattice, f"{n} / {lattice}, worst {worst:.1f} m, {took:.1f} s", most=0.96)


def sizing_time() -> None:
    """The time of ``wasn size --cover`` over that of ``wasn plan`` with the count that it finds."""
    site = str(_data("sao_miguel.gpkg")), "--sinks", "4"
    with tempfile.TemporaryDirectory() as folder:
        sizing = _command("size", *site, "--cover", "1km", "--out", f"{folder}/a")
        n = str(len(wasn.load(f"{folder}/a/plan.wasn").sensors))
        for extra in ([], ["--cover", "1km"]):
            took = _command("plan", *site, "--sensors", n, *extra, "--out", folder, "--force")
            show(
                f"plan --sensors {n} {' '.join(extra)}",
                sizing / took,
                f"{sizing:.1f} s / {took:.1f} s",
                most=10,
            )


def relays() -> None:
    """The fewest relays for installed nodes, with a range of 100."""
    corners = 499 * np.array([(1, 0), (-0.5, 0.75**0.5), (-0.5, -(0.75**0.5))])
    for name, sensors, sinks, survive, enough in (
        ("a line", [(0, 0)], [(950, 0)], 0, 9),
        ("a triangle", corners[:2], corners[2:], 0, 13),
        ("a line that survives a failure", [(0, 0)], [(950, 0), (950, 1)], 1, 18),
    ):
        count, took = _timed(_fewest_relays, sensors, sinks, survive)
        show(name, count, f"{took:.1f} s", most=enough)
    ratios = []
    for seed, n in enumerate([3, 5, 8, 12, 20, 30] * 2):
        nodes = np.random.default_rng(seed).uniform(0, 1000, (n, 2))
        tree = np.sum(np.ceil(minimum_spanning_tree(cdist(nodes, nodes)).data / 100) - 1)
        ratios.append(_fewest_relays(nodes[1:], nodes[:1], 0) / tree)
    show("random nodes, over the spanning tree", max(ratios), f"mean {np.mean(ratios):.3f}", most=1)


def gateways() -> None:
    """The fewest gateways for 60 fixed sensors on terrain, and the optimum over every pixel."""
    for loss in (106, 112):
        problem = _lakes(loss, relays=False)
        sensors = wasn.solve(problem.changed(radio=ANY_RADIO, channel=None), rng=0).plan.sensors
        result, took = _timed(
            wasn.fewest_sinks, problem.changed(installed_sensors=wasn.Nodes(sensors)), rng=0
        )
        assert problem.channel and problem.channel.terrain
        terrain = problem.channel.terrain
        (x0, y0, x1, y1), (rows, columns) = terrain.bounds, terrain.heights.shape
        across, up = np.meshgrid(
            (np.arange(columns) + 0.5) / columns, (np.arange(rows) + 0.5) / rows
        )
        pixels = np.column_stack([x0 + across.ravel() * (x1 - x0), y0 + up.ravel() * (y1 - y0)])
        pixels = pixels[shapely.intersects_xy(problem.region.geometry, pixels)]
        hears = np.unique(problem.channel.loss(sensors[:, None], pixels) <= loss, axis=1)
        ones = np.ones(hears.shape[1])
        best = milp(ones, integrality=ones, constraints=LinearConstraint(hears, lb=1)).fun
        show(f"a star at {loss} dB", len(result.plan.sinks), f"{took:.1f} s", most=round(best))


def survival() -> None:
    """The RMS distance of a mesh on terrain that survives any failure, over one that need not."""
    for loss, target in ((100, {"most": 1.03}), (92, {})):
        problem = _lakes(loss, relays=True).changed(n_sinks=2)
        plain = wasn.solve(problem, rng=0).plan
        result, took = _timed(wasn.solve, problem.changed(needs=wasn.Needs(survive=1)), rng=0)
        weak = [_weak_by_brute_force(plan, loss) for plan in (plain, result.plan)]
        if weak[1]:
            raise SystemExit(f"{weak[1]} nodes are weak")
        ratio = result.plan.rms_distance / plain.rms_distance
        show(f"{loss} dB", ratio, f"weak nodes {weak[0]} to {weak[1]}, {took:.1f} s", **target)


def sites() -> None:
    """20 medians of 300 points, against the optimum that spopt proves."""
    if not (python := os.environ.get("SPOPT_PYTHON")):
        raise Missing("SPOPT_PYTHON")
    points = np.random.default_rng(0).random((300, 2))
    rival = [python, str(Path(__file__).parent / "rivals" / "spopt_median.py")]
    answer = subprocess.run(
        rival, input=json.dumps([points.tolist(), 20]), text=True, capture_output=True, check=True
    )
    optimum, theirs = json.loads(answer.stdout)
    costs, times = [], []
    for seed in range(10):
        demands, rng = (points, np.ones(len(points))), np.random.default_rng(seed)
        chosen, took = _timed(best_sites, points, demands, 20, rng, Control())
        costs.append(cdist(points, points[chosen], "sqeuclidean").min(axis=1).sum() / optimum)
        times.append(took)
    show("cost, the worst of 10 seeds", max(costs), f"median {np.median(costs):.5f}", most=1.003)
    show("time", max(times) / theirs, f"{max(times):.2f} s / {theirs:.1f} s", most=0.1)


def mixes() -> None:
    """The price of the cheapest mix, over the least from trying every mix."""
    strip, radio = wasn.Region.rectangle(0, 0, 600, 100), wasn.Radio(amplifier=1, max_range=70)
    base = wasn.Problem(strip, n_sensors=1, n_sinks=1, radio=radio, needs=wasn.Needs(cover=95))
    will_do = []
    for n, r, m in itertools.product(range(4, 8), range(4), range(1, 4)):
        with suppress(wasn.InfeasibleError):
            mix = base.changed(n_sensors=n, n_relays=r, n_sinks=m, energy_weight=0)
            wasn.solve(mix, method="rl", rng=1)
            will_do.append((n, r, m))
    for each in ((100, 30, 500), (100, 80, 120), (50, 70, 400), (100, 10, 25)):
        prices = wasn.Prices(**dict(zip(("sensor", "relay", "sink"), each, strict=True)))
        result, took = _timed(wasn.cheapest, base.changed(prices=prices), rng=0)
        least = min(np.dot(counts, each) for counts in will_do)
        show(
            f"prices {each}",
            result.plan.price / least,
            f"{result.plan.problem}, {took:.1f} s",
            most=1,
        )


def _data(name: str) -> Path:
    if not (DATA / name).exists():
        raise Missing(str(DATA / name))
    return DATA / name


def _site(name: str) -> wasn.Region:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # one outline touches itself
        return wasn.read_region(_data(name))


def _timed(work: Callable[..., Any], *arguments: Any, **keywords: Any) -> tuple[Any, float]:
    began = time.process_time()
    return work(*arguments, **keywords), time.process_time() - began


def _command(*arguments: str) -> float:
    before = os.times()
    subprocess.run([sys.executable, "-m", "wasn", *arguments], check=True, capture_output=True)
    return os.times().children_user - before.children_user


def _worst_by_shapely(region: wasn.Region, sensors: Floats) -> float:
    around = region.geometry.envelope.buffer(math.sqrt(region.area))
    cells = shapely.get_parts(
        shapely.voronoi_polygons(shapely.multipoints(sensors), extend_to=around)
    )
    corners = shapely.get_coordinates(shapely.intersection(cells, region.geometry))
    return float(cdist(corners, sensors).min(axis=1).max())


def _fewest_relays(sensors: Any, sinks: Any, survive: int) -> int:
    problem = wasn.Problem(
        wasn.Region.rectangle(-500, -500, 1000, 1000),
        n_sensors=len(sensors),
        n_sinks=len(sinks),
        radio=RANGE_100,
        installed_sensors=sensors,
        installed_sinks=sinks,
        needs=wasn.Needs(survive=survive),
    )
    return len(wasn.fewest_relays(problem, rng=0).plan.relays)


def _lakes(loss: float, *, relays: bool) -> wasn.Problem:
    """A link works up to this loss."""
    region = wasn.read_region(_data("lakes_basin.zip"))
    terrain = wasn.read_terrain(_data("lakes_dem.tif"), region)
    channel = wasn.Channel(terrain=terrain, sensor_height=2, excess_db=0, margin_db=0)
    radio = replace(wasn.Transceiver.lora(transmit_power=0, sensitivity=-loss), relays=relays)
    return wasn.Problem(
        region,
        n_sensors=60,
        n_sinks=1,
        radio=radio,
        channel=channel,
        energy_weight=0,
        total_rate=1,
        needs=wasn.Needs(tolerance=0),
    )


def _weak_by_brute_force(plan: wasn.Plan, loss: float) -> int:
    nodes, n = np.vstack([plan.sensors, plan.sinks]), len(plan.sensors)
    assert plan.problem.channel
    heights = np.where(np.arange(len(nodes)) < n, 2, 10)
    hears = (
        plan.problem.channel.loss(nodes[:, None], nodes, heights=(heights[:, None], heights))
        <= loss
    )
    weak = 0
    for dead in range(len(nodes)):
        alive = np.flatnonzero(np.arange(len(nodes)) != dead)
        part = connected_components(hears[np.ix_(alive, alive)])[1]
        weak += not np.isin(part[alive < n], part[alive >= n]).all()
    return weak


if __name__ == "__main__":
    sections = worst_distance, cover, sizing_time, relays, gateways, survival, sites, mixes
    run_sections(__doc__, sections)
