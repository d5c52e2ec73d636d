"""Sites for devices that stand: ``python -m bench.devices [city] [twice] [growth] [memory]``."""

import resource
import warnings
from functools import partial
from typing import Any

import numpy as np
from scipy import optimize, sparse

import wasn

from .delivery import prototype, radio_for
from .timing import run_sections, show, show_ratio, timed

BUILT = wasn.Channel(environment="built", margin_db=5)


def on_matrix(dbm: np.ndarray, air: Any, needs: wasn.Needs) -> wasn.Problem:
    """A node's x is its row or its column."""
    (n, m), (radio, fading) = dbm.shape, radio_for(air)
    channel = wasn.Channel.function(
        lambda a, b: 14 - dbm[a[:, 0].astype(int), b[:, 0].astype(int) % m], fading=fading
    )
    nodes: Any = {"installed_sensors": np.c_[:n, np.zeros(n)], "sink_sites": np.c_[:m, np.ones(m)]}
    rate = 8 * air.payload / air.period
    return wasn.Problem(None, radio=radio, channel=channel, sensor_rate=rate, needs=needs, **nodes)


def city() -> None:
    """Gateways and CPU time, over the prototype's, for 99% of the devices that can be reached."""
    peer = prototype()
    airs = (
        peer.Air(fading="lognormal"),
        peer.Air(fading="lognormal", repeats=2),
        peer.Air(fading="rayleigh"),
    )
    peer.Planner(peer.city(200, 10), airs[0], 0.9).solve()  # to compile it
    for seed in range(3):
        for air, target in zip(airs, (0.95, 0.99, 0.95), strict=True):
            planner, setup = timed(partial(peer.Planner, dbm := peer.city(seed=seed), air, target))
            roofs, their_time = timed(planner.solve)
            n_served = planner.reachable.sum() - planner.spare
            needs = wasn.Needs(delivery=target, served=n_served / len(dbm))
            result, our_time = timed(partial(wasn.fewest_sinks, on_matrix(dbm, air, needs), rng=0))
            chosen = dbm[:, result.plan.sinks[:, 0].astype(int)]
            truth = peer.simulate(chosen, peer.adr(chosen), air, messages=300)
            within = truth >= target - 2 * (target * (1 - target) / 300) ** 0.5
            counts = chosen.shape[1], len(roofs)
            detail = f"{counts[0]} / {counts[1]}. Simulated, {within.sum()} of {n_served} do"
            show(
                f"Seed {seed}, {target:.0%}, {air.fading}: gateways",
                counts[0] / counts[1],
                detail,
                most=1,
            )
            show_ratio("  time", our_time, setup + their_time, most=1)


def town(n: int, m: int, needs: wasn.Needs, side: float = 8000) -> wasn.Problem:
    rng = np.random.default_rng(0)
    roofs = wasn.Nodes(rng.uniform(0, side, (m, 2)), heights=rng.uniform(20, 45, m))
    given: Any = {"radio": wasn.Transceiver.lorawan(), "channel": BUILT, "needs": needs}
    meters = rng.uniform(0, side, (n, 2))
    return wasn.Problem(
        None, installed_sensors=meters, sink_sites=roofs, sensor_rate=96 / 3600, **given
    )


def twice() -> None:
    """5,000 devices heard twice, over HiGHS on the ready matrix and the losses."""
    problem = town(5000, 150, wasn.Needs(survive=1))
    assert problem.sink_sites
    ends = problem.installed("sensor")[:, None], problem.sink_sites.positions
    loss, for_losses = timed(partial(BUILT.loss, *ends, heights=(1.5, problem.sink_sites.heights)))
    rows = optimize.LinearConstraint(sparse.csr_array(1.0 * (loss <= 14 + 139 - 5)), 2)
    least, for_highs = timed(
        partial(optimize.milp, np.ones(150), integrality=1, bounds=(0, 1), constraints=rows)
    )
    result, ours = timed(partial(wasn.fewest_sinks, problem, rng=0))
    show(
        "Gateways, over the optimum",
        len(result.plan.sinks) / round(least.fun),
        f"{result.fewest_possible} proven",
        most=1,
    )
    show_ratio("Time", ours, for_highs + for_losses, most=3)


def growth() -> None:
    """20,000 devices over 2,000, from 150 roofs."""
    needs = wasn.Needs(delivery=0.95, served=0.99)
    times = (
        timed(partial(wasn.fewest_sinks, town(n, 150, needs), rng=0))[1] for n in (20_000, 2000)
    )
    show_ratio("Time", *times, most=12)


def memory() -> None:
    """100,000 devices and 1,000 sites. Run it alone."""
    problem = town(100_000, 1000, wasn.Needs(delivery=0.95, served=0.99))
    result, took = timed(partial(wasn.fewest_sinks, problem, rng=0))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    show("GB at the peak", peak, f"{len(result.plan.sinks)} gateways in {took:.0f} s", most=2)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    run_sections(__doc__, [city, twice, growth, memory])
