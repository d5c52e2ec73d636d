"""Planning on real ground: ``python -m bench.terrain [SECTION ...]``.

The sections are references, tight, search, tolerance and growth.
It reads the Lakes basin from ``../shared/data``.
"""

import resource
import sys
import time
from pathlib import Path
from statistics import median

import numpy as np

import wasn
from tests.support import loss_oracle

from .rivals.annealer import annealed
from .timing import show, show_ratio

DATA = Path(__file__).parents[2] / "shared" / "data"
# The router, the sinks, the largest loss, and the RMS distance that a plain annealer reached.
REFERENCES = [
    ("cheapest", 1, 100, 277.2),
    ("cheapest", 1, 88, 280.8),
    ("one-hop", 2, 116, 277.7),
    ("one-hop", 1, 106, 288.1),
]


def lakes(n: int, m: int, largest_loss: float) -> wasn.Problem:
    basin = wasn.read_region(DATA / "lakes_basin.zip")
    terrain = wasn.read_terrain(DATA / "lakes_dem.tif", basin)
    channel = wasn.Channel(terrain=terrain, sensor_height=2, excess_db=0, margin_db=0)
    radio = wasn.Transceiver.lora(transmit_power=0, sensitivity=-largest_loss)
    return wasn.Problem(
        basin,
        n_sensors=n,
        n_sinks=m,
        radio=radio,
        channel=channel,
        energy_weight=0,
        needs=wasn.Needs(tolerance=0, delivery=0),
    )


def timed(problem: wasn.Problem, router: str, seed: int = 0) -> tuple[wasn.Plan, float]:
    began = time.process_time()
    return wasn.solve(problem, router=router, rng=seed).plan, time.process_time() - began


def worst_loss(plan: wasn.Plan) -> float:
    at, (i, j) = np.vstack([plan.sensors, plan.sinks]), plan.links.ends.T
    heights = 2, np.where(j < len(plan.sensors), 2, 10)
    return float(loss_oracle.losses(plan.problem.channel, at[i], at[j], heights).max())


def references() -> None:
    for router, m, limit, annealer in REFERENCES:
        problem = lakes(60, m, limit)
        plans = [timed(problem, router, seed)[0] for seed in range(5)]
        rms = median(plan.rms_distance for plan in plans)
        detail = f"{rms:.1f} m. The worst link loses {max(map(worst_loss, plans)):.2f} dB."
        show(
            f"{router}, {m} sinks, {limit} dB: against an annealer",
            rms / annealer,
            detail,
            most=1.005,
        )


def tight() -> None:
    """100 sensors, with a largest loss at which few links work."""
    for limit in 88, 86:
        problem = lakes(100, 1, limit)
        rival = annealed(problem, limit, 400_000)
        rms = median(timed(problem, "cheapest", seed)[0].rms_distance for seed in range(5))
        detail = f"{rms:.1f} m / {rival.rms_distance:.1f} m"
        show(f"{limit} dB: against an annealer", rms / rival.rms_distance, detail, most=1.005)


def search() -> None:
    for router, m, limit, _ in REFERENCES:
        problem = lakes(60, m, limit)
        flat = problem.changed(radio=wasn.Radio(amplifier=1), channel=None)
        ratio = timed(problem, router)[1] / timed(flat, router)[1]
        print(f"{router}, {m} sinks, {limit} dB: {ratio:.1f} times a flat search (at most 20)")


def tolerance() -> None:
    """What the default of 3 m costs, and what surviving a failure with it does."""
    for router, m, limit, _ in REFERENCES:
        exact = lakes(60, m, limit)
        runs = [
            [timed(problem, router, seed) for seed in range(3)]
            for problem in (exact.changed(needs=wasn.Needs(delivery=0)), exact)
        ]
        seconds = (sum(took for _, took in some) for some in runs)
        show_ratio(f"{router}, {m} sinks, {limit} dB: time", *seconds, most=1.5)
        firm, plain = (median(plan.rms_distance for plan, _ in some) for some in runs)
        show("  RMS distance", firm / plain, f"{firm:.1f} m / {plain:.1f} m")
    for limit in 100, 94:
        plain_problem = lakes(60, 2, limit)
        sturdy = plain_problem.changed(needs=wasn.Needs(delivery=0, survive=1, tolerance=3))
        seconds = (timed(problem, "cheapest")[1] for problem in (sturdy, plain_problem))
        show_ratio(f"survive with a tolerance, {limit} dB: time", *seconds, most=5)


def growth() -> None:
    for router, m, limit in ("cheapest", 1, 100), ("one-hop", 8, 116):
        seconds = [timed(lakes(n, m, limit), router)[1] for n in (50, 500, 5000)]
        ratios = ", ".join(f"{ratio:.1f}" for ratio in np.divide(seconds[1:], seconds[:-1]))
        print(
            f"{router}: ten times the sensors take {ratios} times as long "
            f"(at most 15), to {seconds[-1]:.0f} s"
        )
    print(f"peak memory {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20:.2f} GB")


if __name__ == "__main__":
    for benchmark in references, tight, search, tolerance, growth:
        if benchmark.__name__ in sys.argv or len(sys.argv) == 1:
            benchmark()
