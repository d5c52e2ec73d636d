"""``wasn redeploy``: a better plan, within a budget on movement."""

from functools import partial

import numpy as np

from ..._base.units import counted
from ..._geo.region import units_of
from ..._io.writers.text import write_moves
from ..._model.plan import Plan
from ..._report.maps import plot_moves
from ..._report.saving import save_picture
from ..._studies.redeploy import limits_of, redeployed
from ..folder import Writers
from ..notes import Notes
from ..outputs import Outputs
from ..reading import UsageError
from ..settings import Settings
from ..solving import time_limit
from .evaluate import as_built

TABLE, MAP = "moves.csv", "moves.png"
LIMITS = ("max-total", "max-each", "max-moved")


def run(settings: Settings, notes: Notes) -> None:
    if not settings.has_any(*LIMITS):
        raise UsageError("wasn redeploy needs --max-total, --max-each or --max-moved")
    built, free = as_built(settings)
    outputs = Outputs(built.problem, settings, notes, other_files=[TABLE, MAP])
    options = {"rng": settings["seed"], "progress": True, **settings.keywords("router", "effort")}
    limits = limits_of(built, *(settings[name] for name in LIMITS))
    with outputs.keeping_best_plan():
        plan = redeployed(built, free, limits, options | time_limit(settings, free, 0.9)).plan
        files: Writers = {
            TABLE: partial(write_moves, built, plan),
            MAP: partial(save_picture, partial(plot_moves, built, plan)),
        }
        outputs.hand_over(plan, [_finding(built, plan)], other_files=files)


def _finding(before: Plan, after: Plan) -> str:
    distances = np.hypot(*(after.positions - before.positions).T)
    if not distances.any():
        return "No move within the limits was found that makes the plan better."
    units = units_of(before.problem.region)
    return (
        f"Moving {counted(int(np.count_nonzero(distances)), 'node')} by "
        f"{units.length(distances.sum())} in all (at most {units.length(distances.max())} each) "
        f"takes the RMS distance from {units.length(before.rms_distance)} to "
        f"{units.length(after.rms_distance)}, and the power from {units.power(before.power)} to "
        f"{units.power(after.power)}."
    )
