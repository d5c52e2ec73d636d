"""The nodes that a network can least afford to lose."""

from typing import NamedTuple

import numpy as np

from ..._model.plan import Plan
from ..network import loads_of
from ..units import percent, units_of

SHOWN = 8


class Critical(NamedTuple):
    summary: str
    headings: list[str]
    rows: list[list[str]]


def critical_nodes(plan: Plan) -> Critical:
    return _busiest(plan)


def _busiest(plan: Plan) -> Critical:
    names, loads = [*plan.sensor_names, *plan.sink_names], loads_of(plan)
    rate, total = units_of(plan.problem.region).rate, plan.rates.sum() or 1
    busiest = np.argsort(-loads, kind="stable")[:SHOWN]
    return Critical(
        "These nodes carry the most data.",
        ["Node", "Load", "Share of all data"],
        [[names[i], rate(loads[i]), percent(loads[i] / total)] for i in busiest],
    )
