"""A plan to edit."""

import numpy as np
import shapely
from terrains import CORNER, hills

import wasn

SIDE = 1500
SENSORS = CORNER + np.array([(300, 300), (1200, 300), (300, 1200), (1200, 1200)])
SINK = CORNER + 750


def hill_plan(**options):
    """Return four sensors around a sink, on a square of gentle hills."""
    defaults = {
        "radio": wasn.Transceiver.lora(transmit_power=14, sensitivity=-135),
        "channel": wasn.Channel(terrain=hills(relief=2), excess_db=12, margin_db=10),
        "sensor_rate": 0.1,
        "battery": wasn.Battery(joules=20_000, idle_watts=1e-5),
        "energy_weight": 0,
        "needs": wasn.Needs(cover=650, tolerance=0),
        "prices": wasn.Prices(sensor=100, relay=50, sink=900),
    }
    site = wasn.Region(shapely.box(*CORNER, *CORNER + SIDE), 32631)
    problem = wasn.Problem(site, n_sensors=4, n_sinks=1, **defaults | options)
    return wasn.evaluate(problem, SENSORS, [SINK])
