"""Plans for pictures, small enough that a test can say what should be seen."""

import math

import shapely

import wasn

HOSTILE = "</script><b>"
RADIO = wasn.Radio(amplifier=1, receive=0.1)
SQUARE = wasn.Region.rectangle(0, 0, 10, 10)


def square_problem(n_sensors=12, n_sinks=2, **options):
    options = {"radio": RADIO, "energy_weight": 0.25} | options
    return wasn.Problem(SQUARE, n_sensors=n_sensors, n_sinks=n_sinks, **options)


def chain_plan(*, idle_watts=1e-6, **options):
    """Return four sensors 100 m apart in a 400 m strip, each sending to the one on its left.

    Each makes 10 bit/s, and pays 1 µJ to send or receive a bit. The last is on mains power.
    """
    x, y = 500_000, 5_000_000
    sensors = [(x + 50 + 100 * i, y + 50) for i in range(4)]
    battery = wasn.Battery(joules=1000, idle_watts=idle_watts)
    defaults = {
        "radio": wasn.Radio(amplifier=0, transmit=1e-6, receive=1e-6, max_range=110),
        "sensor_rate": 10,
        "battery": [battery] * 3 + [wasn.Battery(joules=math.inf)],
        "installed_sensors": wasn.Nodes(sensors[:2], [HOSTILE, r"$\bad$"]),
    }
    strip = wasn.Region(shapely.box(x, y, x + 400, y + 100), 32631)
    problem = wasn.Problem(strip, n_sensors=4, n_sinks=1, **defaults | options)
    return wasn.evaluate(problem, sensors, [(x + 10, y + 50)])


def grid_plan(side, **options):
    """Return ``side`` by ``side`` sensors that fill the square."""
    steps = [10 * (i + 0.5) / side for i in range(side)]
    sensors = [(x, y) for y in steps for x in steps]
    return wasn.evaluate(square_problem(side * side, 1, **options), sensors, [(5, 5)])
