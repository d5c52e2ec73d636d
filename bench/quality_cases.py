"""The suite of `bench.quality`. Each case takes a seed, and gives a figure that should be small.

It runs on older commits too, so it uses public names alone and states every setting.
"""

import json
import math
import sys
import time
import warnings
from collections.abc import Callable
from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from scipy.ndimage import gaussian_filter

import wasn

SEEDS = range(5)
SQUARE, KILOMETRE = wasn.Region.rectangle(0, 0, 10, 10), wasn.Region.rectangle(0, 0, 1000, 1000)
POINTS = np.random.default_rng(0).uniform(0, 1000, (200, 2))
BATTERY = wasn.Battery(joules=1e3, idle_watts=1e-6)


def needs(**stated: Any) -> wasn.Needs:
    known = {field.name for field in fields(wasn.Needs)}
    return wasn.Needs(**dict.fromkeys(known & {"tolerance", "delivery"}, 0) | stated)


def paper(**changes: Any) -> wasn.Problem:
    usual: Any = {"n_sensors": 40, "n_sinks": 4, "radio": wasn.Radio(amplifier=1, receive=0.1)}
    return wasn.Problem(SQUARE, **usual | {"energy_weight": 0.25} | changes)


def ranged(reach: float, region: wasn.Region = KILOMETRE, **changes: Any) -> wasn.Problem:
    usual: Any = {"n_sensors": 24, "n_sinks": 2, "energy_weight": 1e6, "total_rate": 100}
    return wasn.Problem(region, radio=wasn.Radio.first_order(max_range=reach), **usual | changes)


def on_channel(region: wasn.Region, most_loss: float, relays: bool, **parts: Any) -> wasn.Problem:
    mode: Any = ("only", 0.05, -most_loss, -most_loss)
    supply: Any = {"transmit_amps": 0.03, "receive_amps": 0.01, "volts": 3, "relays": relays}
    radio = wasn.Transceiver(
        modes=(mode,), payload_bytes=12, frequency=868e6, transmit_power=0, **supply
    )
    channel = wasn.Channel(frequency=868e6, excess_db=0, margin_db=0, spread_db=9, **parts)
    usual: Any = {"n_sensors": 24, "n_sinks": 1, "energy_weight": 0, "total_rate": 0.1}
    return wasn.Problem(region, radio=radio, channel=channel, needs=needs(), **usual)


def hills(most_loss: float, *, relays: bool) -> wasn.Problem:
    noise = gaussian_filter(np.random.default_rng(0).normal(size=(60, 60)), 3)
    terrain = wasn.Terrain(900 + 12 * noise / noise.std(), bounds=(-400, -400, 1400, 1400))
    return on_channel(KILOMETRE, most_loss, relays, terrain=terrain)


def rooms() -> wasn.Problem:
    across = [[(x, 0), (x, 13)] for x in range(15, 60, 15)]
    walls = wasn.Walls([*across, [(0, 16), (52, 16)]], loss_db=14)
    return on_channel(wasn.Region.rectangle(0, 0, 60, 30), 56, True, walls=walls, sink_height=1.5)


def fields_apart() -> wasn.Problem:
    parts = [shapely.box(x, 0, x + 300, 300) for x in (0, 700, 1500)]
    return ranged(130, wasn.Region(shapely.MultiPolygon(parts)), n_sinks=3)


def cost(problem: wasn.Problem, **options: Any) -> Callable[[int], float]:
    options = options or {"effort": 0.3}
    return lambda seed: wasn.solve(problem, rng=seed, **options).plan.cost


def worst_distance(seed: int) -> float:
    return wasn.solve(ranged(400), goal="worst-distance", effort=0.2, rng=seed).plan.worst_distance


def fewest_sensors(seed: int) -> float:
    return len(
        wasn.fewest_sensors(ranged(300, needs=needs(cover=190)), effort=0.1, rng=seed).plan.sensors
    )


def fewest_relays(seed: int) -> float:
    problem = ranged(
        110, n_sensors=12, n_sinks=1, installed_sensors=POINTS[:12], installed_sinks=POINTS[12:13]
    )
    return len(wasn.fewest_relays(problem, effort=0.05, rng=seed).plan.relays)


def budget(seed: int) -> float:
    problem = paper(energy_weight=None)
    return wasn.solve_within(problem, max_power=2, effort=0.3, rng=seed).plan.uncertainty


def longest_life(seed: int) -> float:
    problem, limit = paper(n_sensors=20, n_sinks=2, battery=BATTERY, energy_weight=None), 1.0
    plan = wasn.solve_within(
        problem, max_uncertainty=limit, goal="lifetime", effort=0.3, rng=seed
    ).plan
    return 1 / (plan.lifetime or 0)


def life_routes(seed: int) -> float:
    nodes = np.random.default_rng(seed).uniform(0, 10, (420, 2))
    problem = paper(n_sensors=400, n_sinks=20, battery=BATTERY)
    return 1 / (wasn.evaluate(problem, nodes[:400], nodes[400:], router="lifetime").lifetime or 0)


def redeploy(seed: int) -> float:
    built = wasn.evaluate(paper(n_sensors=20, n_sinks=2), POINTS[:20] / 100, POINTS[20:22] / 100)
    return wasn.redeploy(built, max_total=8, effort=0.2, rng=seed).plan.cost


CASES: dict[str, Callable[[int], float]] = {
    "paper": cost(paper(), effort=1),
    "paper-rl": cost(paper(), method="rl", n_starts=100),
    "budget": budget,
    "range": cost(ranged(190)),
    "fields": cost(fields_apart()),
    "cover": cost(ranged(260, needs=needs(cover=150))),
    "worst-distance": worst_distance,
    "fewest-sensors": fewest_sensors,
    "survive": cost(ranged(210, needs=needs(survive=1, max_hops=4))),
    "relays": cost(ranged(200, n_sensors=12, n_relays=5)),
    "fewest-relays": fewest_relays,
    "sites": cost(ranged(260, sensor_sites=POINTS, sink_sites=POINTS[:9] + 3), effort=0.1),
    "terrain-mesh": cost(hills(76, relays=True)),
    "terrain-star": cost(hills(92, relays=False)),
    "walls": cost(rooms()),
    "life": longest_life,
    "life-routes": life_routes,
    "redeploy": redeploy,
}


def run(case: Callable[[int], float], seed: int) -> tuple[float, float]:
    began = time.process_time()
    try:
        return case(seed), time.process_time() - began
    except wasn.InfeasibleError:
        return math.inf, time.process_time() - began


if __name__ == "__main__":
    assert Path(wasn.__file__).is_relative_to(sys.path[0]), "another wasn comes first on the path"
    warnings.simplefilter("ignore")
    for name, seed in map(str.split, sys.stdin):
        print(json.dumps(run(CASES[name], int(seed))), flush=True)
