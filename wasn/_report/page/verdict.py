"""What a client reads first: each need, met or missed, and the figures in their own words."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from ..._base.units import DAY, SI, counted, figures
from ..._model.plan import Plan
from ..._model.problem import Problem
from ..._needs.connection import Connection
from ..._radio.battery import COULOMBS_PER_MAH
from ..._radio.transceiver import Transceiver
from ..summary import Row, main_figures, money

_PERIODS = ((DAY, "day"), (3600.0, "hour"), (60.0, "minute"), (1.0, "second"))


class Line(NamedTuple):
    need: str
    found: str
    met: bool
    is_of_links: bool


def verdict_of(plan: Plan) -> list[Line]:
    """With no range, nothing is known of which links work. Room on the air is taken for granted."""
    lines, has_range = [], plan.routing.link_model.limit
    for need, check in plan.verdict.items():
        is_of_links = isinstance(need, Connection)
        if need.is_stated or (is_of_links and has_range) or not check.met:
            asked, achieved = need.row(plan, check)
            words = need.for_client.format(label=need.label, asked=asked)
            lines.append(Line(words, achieved, check.met, is_of_links))
    return lines


def price_of(plan: Plan) -> list[Row]:
    return [] if plan.price is None else [("Price", money(plan.price, plan.problem.quote.currency))]


def summary_of(lines: list[Line]) -> str:
    if missed := sum(not line.met for line in lines):
        return f"This plan misses {missed} of {counted(len(lines), 'need')}"
    if not any(line.is_of_links for line in lines):
        whose = "This plan meets every need. Its" if lines else "This plan's"
        return f"{whose} links were not checked"
    return "This plan meets every need" if len(lines) > 1 else "This network is connected"


def client_figures(plan: Plan, radius: float | None, *, at_once: bool = False) -> Iterator[Row]:
    problem = plan.problem
    yield from main_figures(plan, radius, at_once=at_once)
    if capacity := capacity_of(problem):
        yield "Battery", capacity
    if readings := readings_of(problem):
        yield "Readings", readings


def capacity_of(problem: Problem) -> str:
    """Return what the batteries hold: in mAh if that is how they were given."""
    kinds = {(x.joules, x.datasheet) for x in problem.batteries or () if x.joules < math.inf}
    if not (joules := {usable / sheet.usable for usable, sheet in kinds}):
        return ""
    volts, *others = {sheet.is_in_mah and sheet.volts for _, sheet in kinds}
    if others or not volts:
        return SI.energy.span(min(joules), max(joules))
    charges = (figures(x / volts / COULOMBS_PER_MAH, 5) for x in (min(joules), max(joules)))
    return f"{' to '.join(dict.fromkeys(charges))} mAh (at {volts:g} V)"


def readings_of(problem: Problem) -> str:
    """Return how often sensors report, if they do so on a timer with one known payload."""
    radio, rates, nodes = problem.radio, problem.timer_rates, problem.nodes
    bits = (radio if isinstance(radio, Transceiver) else nodes.usual["sensor"]).payload_bits
    differs = any(own and "payload" in own for own in nodes.own("settings", nodes.rows("sensor")))
    if rates is None or not rates.any() or bits is None or differs:
        return ""
    periods = (_period(bits / rate) for rate in (rates.max(), rates[rates > 0].min()))
    return f"every {' to '.join(dict.fromkeys(periods))} ({figures(bits / 8, 6)} bytes each)"


def _period(seconds: float) -> str:
    """Take the largest unit that it is a whole number of."""
    for size, unit in _PERIODS:
        if math.isclose(n := round(seconds / size), seconds / size):
            return unit if n == 1 else counted(n, unit)
    return f"{figures(seconds)} seconds"
