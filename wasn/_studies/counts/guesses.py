"""Where the search for a count starts, and between what limits."""

import math
from typing import NamedTuple

import numpy as np

from ..._core.support.types import Floats
from ..._model.problem import Problem
from ..._needs.need import Counts
from ..._search.errors import InfeasibleError
from ..._search.needs.starts import Starts
from ..._search.run import Run
from ..._search.starts import sensors_on_sites
from .trials import Trials

MAX_COUNT, MAX_RELAYS = 100_000, 5000
HEXAGON = 5 / (18 * math.sqrt(3))  # N cells in an area A have H of at least about this times A/N
HEXAGON_AREA = 1.5 * math.sqrt(3)  # over its radius squared
GUESS_SHARE = 0.4  # of the time left


class Span(NamedTuple):
    least: int
    guess: int
    most: int
    proven: int | None = None  # the bound from a set cover of the user's own sites


def limits_of(problem: Problem, field: str) -> Span:
    """Return the counts that could make sense, with no search."""
    if field == "n_relays":
        installed = len(problem.installed("relay"))
        return Span(installed, installed, installed + MAX_RELAYS)
    if field == "n_sensors":
        installed, poles = len(problem.installed("sensor")), problem.poles
        least = max(installed, 1)
        return Span(least, least, MAX_COUNT if poles is None else installed + len(poles))
    installed, masts, each = (
        len(problem.installed("sink")),
        problem.masts,
        1 + problem.needs.survive,
    )
    most = min(installed + (each * problem.n_sensors if masts is None else len(masts)), MAX_COUNT)
    least = min(max(installed, each), most)
    return Span(least, least, most)


def span_of(trials: Trials, field: str, others: Counts) -> Span:
    """Where a layout is built to make the guess, the trial of that count starts from it."""
    span = limits_of(trials.at(others), field)
    guess = {"n_sensors": _sensors, "n_relays": _relays, "n_sinks": _sinks}[field]
    span = guess(trials, others, span)
    least = max(span.least, span.proven or 0)
    return span._replace(least=least, guess=min(max(span.guess, least), span.most))


def _sensors(trials: Trials, others: Counts, span: Span) -> Span:
    problem, needs = trials.problem, trials.problem.needs
    weight = float(np.max(problem.sensing_weight or 1))
    guess = HEXAGON * weight * problem.region.area / trials.sensing.limit
    hexagons = problem.region.area / (HEXAGON_AREA * needs.cover**2) if needs.cover else 0
    if (needs.cover_share * hexagons > MAX_COUNT or guess > MAX_COUNT) and problem.density is None:
        count, need = max((guess, "uncertainty"), (needs.cover_share * hexagons, "cover"))
        raise InfeasibleError(
            f"that {need} takes about {count:.3g} sensors, past the limit of {MAX_COUNT:,}"
        )
    guess = guess if problem.density is None else min(guess / 10, 100)
    if not needs.cover:
        return span._replace(guess=int(guess))
    if needs.cover_share < 1:
        spread = 0.85 if problem.density is None else 0.3
        return span._replace(guess=int(max(guess, spread * needs.cover_share * hexagons)))
    if problem.poles is None:
        return span._replace(guess=int(max(guess, hexagons + 1.2 * math.sqrt(hexagons))))
    starts, _ = _starts(trials, others.with_count("n_sensors", span.least))
    if (cover := starts.covering.fewest(needs.cover)) is None:
        return span
    installed = len(problem.installed("sensor"))
    counts = others.with_count("n_sensors", max(installed + len(cover.chosen), 1))
    positions = _starts(trials, counts)[1]
    taken = problem.poles[cover.chosen]
    sensors = sensors_on_sites(trials.at(counts), starts.rng, starts.control, taken=taken)
    trials.starts[counts] = np.vstack([sensors, positions[len(sensors) :]])
    # Swaps found no cover with fewer, and they are the best way that there is to find one.
    return Span(counts.n_sensors, int(guess), span.most, installed + round(cover.bound))


def _sinks(trials: Trials, others: Counts, span: Span) -> Span:
    problem, installed = trials.at(others), len(trials.problem.installed("sink"))
    if not _is_fixed(problem) or problem.n_relays or span.most == installed:
        return span
    starts, positions = _starts(trials, others.with_count("n_sinks", installed + 1))
    spots, cover = starts.gateways(positions, exact=True)
    if cover is None or installed + len(cover.chosen) < span.least:
        return span
    counts = others.with_count("n_sinks", installed + len(cover.chosen))
    trials.starts[counts] = np.vstack([positions[:-1], spots[cover.chosen]])
    is_proven = problem.sink_sites is not None
    return span._replace(
        guess=counts.n_sinks, proven=installed + round(cover.bound) if is_proven else None
    )


def _relays(trials: Trials, others: Counts, span: Span) -> Span:
    if not _is_fixed(trials.at(others)):
        return span
    starts, positions = _starts(trials, others.with_count("n_relays", span.least + 1))
    positions, n = starts.with_sinks(positions), others.n_sensors
    if (relays := starts.relays(positions)) is None:
        return span
    nodes = np.vstack([positions[:n], relays, positions[starts.n_senders :]])
    trials.starts[others.with_count("n_relays", len(relays))] = nodes
    return span._replace(guess=len(relays))


def _is_fixed(problem: Problem) -> bool:
    """Whether the sensors are all installed, and may be out of reach."""
    return len(problem.installed("sensor")) == problem.n_sensors and bool(problem.link_model.limit)


def _starts(trials: Trials, counts: Counts) -> tuple[Starts, Floats]:
    options = trials.options
    control = trials.control.part(GUESS_SHARE * trials.control.seconds_left)
    run = Run(trials.at(counts), options, control, options.seeds[0])
    topology = run.model.topology(run.problem.n_sensors, relays=options.router.relays)
    return Starts(run.problem, run.model.places, topology, control, run.rng), run.start()
