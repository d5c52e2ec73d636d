"""What ``wasn evaluate`` adds for a survey: planned against measured, and what was learnt."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from .._base.names import short_name
from .._base.units import percent
from .._io.writers.spreadsheet import write_csv
from .._model.plan import Plan
from .._radio.links.rounding import printed_decimals
from .._report.measured import plot_learnt, plot_measured
from .._report.saving import save_picture
from .._search.evaluate import scored
from .._search.routers import router_of
from .._studies.measured import Compared, compared, unlearnt, worth_measuring
from .folder import Writers
from .settings import Settings

N_SHOWN = 8


def survey_outputs(learnt: Plan, settings: Settings) -> tuple[Writers, list[list[str]], list[str]]:
    """Return files, a table and findings. The plan's own channel stands for what was predicted."""
    channel = learnt.problem.channel
    if not (channel and channel.measured and settings.is_to_read("survey")):
        return {}, [], []
    before = (settings.saved and settings.saved.problem.channel) or unlearnt(channel)
    problem = replace(learnt.problem, channel=before)
    planned = scored(
        problem, learnt.positions.copy(), router_of(learnt)[0], np.random.default_rng(0)
    )
    rows = compared(planned, learnt)
    cells = [[None if x != x else x for x in row] for row in rows]
    files: dict[str, Any] = {
        "measured.csv": lambda path: write_csv(path, Compared._fields, cells),
        "measured.png": partial(save_picture, partial(plot_measured, learnt, rows)),
    }
    table = [["Sensor", "Signal (dBm)", "measured", "Mode", "measured", "Delivered", "measured"]]
    for row in rows[:N_SHOWN]:
        signals = ("none" if x != x else f"{x:.0f}" for x in (row.predicted_dbm, row.measured_dbm))
        shares = (
            "" if x != x else percent(x) for x in (row.predicted_delivery, row.measured_delivery)
        )
        table.append(
            [short_name(row.name), *signals, row.predicted_mode, row.measured_mode, *shares]
        )
    if not channel.learnt or learnt.problem.floors:
        return files, table, []
    region, places = learnt.problem.region, worth_measuring(learnt)
    files["learnt.png"] = partial(save_picture, partial(plot_learnt, learnt, places))
    files["spread.png"] = partial(save_picture, partial(plot_learnt, learnt, places, spread=True))
    places, decimals = region.to_lonlat(places) if region.crs else places, printed_decimals(region)
    shown = "; ".join(f"{x:.{decimals}f}, {y:.{decimals}f}" for x, y in places)
    return files, table, [f"A measurement would help most at {shown}."]
