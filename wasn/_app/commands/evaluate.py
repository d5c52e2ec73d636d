"""``wasn evaluate``: a network as built, and what a new plan would gain."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ..._base.names import short_name
from ..._base.units import life, percent
from ..._geo.region import units_of
from ..._io.saved.saving import save
from ..._io.writers.spreadsheet import write_csv
from ..._model.node_table import KINDS
from ..._model.plan import Plan
from ..._model.problem import Problem
from ..._radio.links.rounding import printed_decimals
from ..._report.measured import plot_learnt, plot_measured
from ..._report.saving import save_picture
from ..._search.errors import InfeasibleError
from ..._search.evaluate import scored
from ..._search.routers import CHEAPEST, router_of
from ..._search.solve import solve
from ..._studies.budget import near_best_sensing, solve_within
from ..._studies.edits import scored_table
from ..._studies.measured import Compared, compared, unlearnt, worth_measuring
from ..._studies.walk import renumbered
from ..deriving.problem import read_problem
from ..folder import Writers
from ..notes import Notes
from ..outputs import Outputs
from ..saved import rescored_plan, revised
from ..settings import Settings
from ..solving import solve_options, time_limit
from ..wording import in_flags

WORTH_TELLING = 0.001  # the least share that counts as a gain
MEASURED_SHOWN = 8  # sensors

Gain = tuple[str, Plan | None]  # a sentence, and the plan that it speaks of


def run(settings: Settings, notes: Notes) -> None:
    options = solve_options(settings)
    built, afresh = as_built(settings)
    router, assumption = router_of(built)
    if assumption and "score-only" not in settings:
        notes.add(in_flags(assumption))
    # A budget on power is met by the cheapest routes, whatever balances the load afterwards.
    is_balanced = router.balance and "router" not in settings.flags
    options["router"] = str(CHEAPEST if is_balanced else router)
    files, table, findings = _survey_outputs(built, settings)
    is_logged = built.measured_delivery is not None
    sensors_stay = built.problem.region.is_implied or built.problem.floors or is_logged
    names = [] if sensors_stay or "score-only" in settings else _better_names(built)
    outputs = Outputs(built.problem, settings, notes, stem="as-built", other_files=[*names, *files])
    gains = _gains(built, replace(afresh, energy_weight=None), options, settings) if names else ()
    try:
        for name, (sentence, plan) in zip(names, gains, strict=True):
            findings.append(f"{sentence} It is saved as {name}." if plan else sentence)
            if plan:
                files[name] = partial(save, renumbered(plan).told(settings.scenario))
    except KeyboardInterrupt:
        outputs.hand_over(built, findings, table=table, other_files=files)
        raise KeyboardInterrupt("the network was scored, but no new plan was finished") from None
    outputs.hand_over(built, findings, table=table, other_files=files)


def as_built(settings: Settings) -> tuple[Plan, Problem]:
    """Return the network that stands, and the problem in which its nodes may move."""
    if settings.saved:
        built = revised(rescored_plan(settings), settings)
        return built, built.problem
    purpose = f"wasn {settings.command}, without a saved plan,"
    settings.require(purpose, "installed-sensors", "installed-sinks")
    problem = read_problem(settings)
    built = scored_table(problem, problem.nodes, settings["router"]).told(settings.scenario)
    built = revised(built, settings)
    if built.problem.floors:
        return built, built.problem
    free = ("relay", "sink") if problem.region.is_implied else KINDS  # devices stay where they are
    return built, built.problem.changed(**{f"installed_{kind}s": None for kind in free})


def _better_names(built: Plan) -> list[str]:
    """Return a file for each plan that `_gains` looks for."""
    if built.cut_off or built.shortfall:
        return ["mended.wasn"]
    return ["better-sensing.wasn", "less-power.wasn"]


def _gains(
    built: Plan, afresh: Problem, options: dict[str, Any], settings: Settings
) -> Iterator[Gain]:
    """Say what the same hardware could do if it were placed anew."""
    if built.cut_off:  # such sensors draw no power, so no budget taken from this network is fair
        yield _connected(afresh, options | time_limit(settings, afresh))
        return
    if built.shortfall:
        yield _meeting_needs(afresh, options | time_limit(settings, afresh))
        return
    units = units_of(afresh.region)
    for held, budget, name, figure, shown in (
        ("power", {"max_power": built.power}, "RMS distance", "rms_distance", units.length),
        ("RMS distance", {"max_uncertainty": built.uncertainty}, "power", "power", units.power),
    ):
        limit = time_limit(settings, afresh, 0.5 if held == "power" else 1.0)
        plan = _within(afresh, budget, options | limit) or built
        old, new = getattr(built, figure), getattr(plan, figure)
        if new < (1 - WORTH_TELLING) * old:
            gain = f"{percent(1 - new / old)}, to {shown(new)}{_lasting(plan)}"
            yield f"For the same {held}, a new plan would cut the {name} by {gain}.", plan
        else:
            yield f"For the same {held}, no new plan was found with a lower {name}.", None


def _connected(afresh: Problem, options: dict[str, Any]) -> Gain:
    try:
        plan = near_best_sensing(afresh, **options)[0].plan
    except InfeasibleError as error:
        return f"A new plan would not connect them all: {in_flags(error)}.", None
    units = units_of(afresh.region)
    gain = f"{units.length(plan.rms_distance)} on {units.power(plan.power)}{_lasting(plan)}"
    return f"A new plan would connect every sensor, with an RMS distance of {gain}.", plan


def _meeting_needs(afresh: Problem, options: dict[str, Any]) -> Gain:
    try:
        plan = solve(replace(afresh, energy_weight=0.0), **options).plan
    except InfeasibleError as error:
        return f"Placed anew, the same nodes would still miss: {in_flags(error)}.", None
    gain = f"{units_of(afresh.region).length(plan.rms_distance)}{_lasting(plan)}"
    return f"A new plan would meet every need, with an RMS distance of {gain}.", plan


def _within(problem: Problem, budget: dict[str, Any], options: dict[str, Any]) -> Plan | None:
    if not all(budget.values()):
        return None
    try:
        return solve_within(problem, **budget, **options).plan
    except InfeasibleError:
        return None


def _lasting(plan: Plan) -> str:
    return "" if plan.lifetime is None else f" (battery life: {life(plan.lifetime)})"


def _survey_outputs(learnt: Plan, settings: Settings) -> tuple[Writers, list[list[str]], list[str]]:
    """Return files, a table and findings that set what was planned against what was measured."""
    problem, channel = learnt.problem, learnt.problem.channel
    if not (channel and channel.measured and settings.is_to_read("survey")):
        return {}, [], []
    before = (settings.saved and settings.saved.problem.channel) or unlearnt(channel)
    router, rng = router_of(learnt)[0], np.random.default_rng(0)
    planned = scored(replace(problem, channel=before), learnt.positions.copy(), router, rng)
    by_sensor = compared(planned, learnt)
    rows = list(by_sensor.values())
    cells = [[None if x != x else x for x in row] for row in rows]
    files: Writers = {
        "measured.csv": lambda path: write_csv(path, Compared._fields, cells),
        "measured.png": partial(save_picture, partial(plot_measured, learnt, by_sensor)),
    }
    table = [["Sensor", "Signal (dBm)", "measured", "Mode", "measured", "Delivered", "measured"]]
    table += map(_measured_row, rows[:MEASURED_SHOWN])
    if not channel.learnt or problem.floors:
        return files, table, []
    region, places = problem.region, worth_measuring(learnt)
    files["learnt.png"] = partial(save_picture, partial(plot_learnt, learnt, places))
    files["spread.png"] = partial(save_picture, partial(plot_learnt, learnt, places, spread=True))
    places, decimals = region.to_lonlat(places) if region.crs else places, printed_decimals(region)
    shown = "; ".join(f"{x:.{decimals}f}, {y:.{decimals}f}" for x, y in places)
    return files, table, [f"A measurement would help most at {shown}."]


def _measured_row(row: Compared) -> list[str]:
    signals = row.predicted_dbm, row.measured_dbm
    shares = row.predicted_delivery, row.measured_delivery
    return [
        short_name(row.name),
        *("none" if math.isnan(x) else f"{x:.0f}" for x in signals),
        row.predicted_mode,
        row.measured_mode,
        *("" if math.isnan(x) else percent(x) for x in shares),
    ]
