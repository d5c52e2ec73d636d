"""A plan to edit."""

import numpy as np
import shapely
from editor_process import Editor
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


def editor_of(plan, folder, *flags):
    wasn.save(plan, folder / "plan.wasn")
    return Editor(folder, "plan.wasn", *flags)


def on_map(plan, editor):
    """Return a function from places of the plan that was opened to those of the editor's map."""
    drawn = np.multiply(editor.state["map"]["positions"], (1, -1))
    scale = np.ptp(drawn[:, 0]) / np.ptp(plan.positions[:, 0])
    origin = (drawn - scale * plan.positions).mean(axis=0)
    return lambda *points: ((origin + scale * np.array(points)) * (1, -1)).tolist()
