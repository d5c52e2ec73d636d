"""A plan on the terminal: one screen, or with ``--details`` all that the report says."""

from collections.abc import Sequence

from .._model.plan import Plan
from .._report.page.caveats import warnings_about
from .._report.page.critical import critical_nodes
from .._report.page.verdict import price_of, summary_of, verdict_of
from .._report.summary import bill_rows, check_rows, headline, main_figures, traffic_figures
from .console import say, say_table
from .schema import LIMITS, NEEDS
from .settings import Settings

CRITICAL_SHOWN = 4


def print_plan(plan: Plan, findings: Sequence[str], settings: Settings) -> None:
    radius, in_full, verdict = settings["sensing-radius"], "details" in settings, verdict_of(plan)
    for sentence in (f"{summary_of(verdict)}.", *warnings_about(plan), *findings):
        say(sentence)
    if in_full:
        figures = headline(plan, sensing_radius=radius)
    else:
        figures = [*main_figures(plan, radius), *traffic_figures(plan)]
        # A transceiver's power says little beside its battery life, nor a length beside its margin.
        hidden = ("Area", "Longest link", "Radio power") if plan.has_transceiver else ()
        figures = [row for row in figures if row[0] not in hidden]
    say_table([*figures, *price_of(plan)])
    if in_full or settings.has_any(NEEDS, LIMITS) or not all(line.met for line in verdict):
        _titled("Needs:", check_rows(plan))
    if in_full or settings.command == "size":
        _titled("Bill of materials:", bill_rows(plan))
    if in_full or settings.command == "evaluate":
        critical = critical_nodes(plan)
        say(f"Critical nodes: {critical.summary}")
        say_table([critical.headings, *critical.rows[:CRITICAL_SHOWN]])


def _titled(title: str, rows: Sequence[Sequence[str]]) -> None:
    if rows:
        say(title)
        say_table(rows)
