"""Problems with batteries."""

from dataclasses import replace

import numpy as np

import wasn

PAPER = wasn.Problem(
    wasn.Region.rectangle(0, 0, 10, 10),
    n_sensors=40,
    n_sinks=4,
    radio=wasn.Radio(amplifier=1, receive=0.1),
    energy_weight=0.25,
    battery=wasn.Battery(joules=1, idle_watts=0),
)
FIXED_POWER = wasn.Radio.from_datasheet(
    volts=3, transmit_amps=0.03, receive_amps=0.015, bit_rate=1200, max_range=150
)
FARM = wasn.Problem(
    wasn.Region.rectangle(0, 0, 500, 500),
    n_sensors=24,
    n_sinks=2,
    radio=FIXED_POWER,
    energy_weight=0,
    sensor_rate=32 * 8 / 900,
    installed_sinks=[(60, 60)],
    battery=wasn.Battery(joules=27_000, idle_watts=30e-6),
)


def mixed_batteries(n, joules, idle_watts):
    """Return batteries of three sizes and two idle draws, with every seventh sensor on mains."""
    return [
        wasn.Battery(joules=joules * (1 + i % 3), idle_watts=idle_watts * (1 + i % 2))
        if i % 7
        else wasn.Battery.mains()
        for i in range(n)
    ]


def supply_of(problem):
    """Return each sensor's joules and idle watts."""
    batteries = problem.battery
    if isinstance(batteries, wasn.Battery):
        batteries = [batteries] * problem.n_sensors
    return np.array([(battery.joules, battery.idle_watts) for battery in batteries]).T


def rl_plan(problem, seed=0, **changes):
    return wasn.solve(replace(problem, **changes), method="rl", rng=seed).plan


def rerouted(plan, router):
    return wasn.evaluate(plan.problem, plan.sensors, plan.sinks, router=router)
