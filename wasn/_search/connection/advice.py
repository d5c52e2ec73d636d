"""What to say when a network would not connect."""

import numpy as np
from numpy.random import Generator

from ..._base.messages import Amount, Message
from ..._model.problem import Problem
from ..._radio.links.distance import DistanceLinks
from ..engine import Engine
from ..errors import InfeasibleError
from ..layout import Layout
from ..model.model import Model
from ..starts import lloyd_start
from .connect import connect

MAX_ADVISED_NODES = 2000  # advice takes many trials


def no_connection(problem: Problem, layout: Layout, remedy: str) -> InfeasibleError:
    reach = problem.link_model.terms.max_range
    limit: str = (
        Message(" with a range of {range}", range=Amount(reach, "m")) if reach < np.inf else ""
    )
    if not isinstance(problem.link_model, DistanceLinks):
        limit = f" {problem.link_model.limit}"
    return InfeasibleError(
        Message(
            "no connected plan was found{limit} ({k} of {n} sensors were cut off): {remedy}",
            limit=limit,
            k=np.count_nonzero(np.isinf(layout.path_cost)),
            n=problem.n_sensors,
            remedy=remedy,
        )
    )


def remedy_for(problem: Problem, engine: Engine, rng: Generator) -> str:
    """Return the counts that were seen to connect, unless a stop cut the attempt short."""
    if excuse := engine.control.excuse():
        return excuse
    remedies = [
        f"{count} {kind}"
        for kind in ("sensors", "sinks")
        if not problem.has_unlike_nodes and (count := _enough(problem, f"n_{kind}", engine, rng))
    ]
    if remedies:
        return f"{' or '.join(remedies)} would do"
    return engine.control.excuse() or (
        "it needs higher antennas, more power or less of a margin"
        if engine.walker
        else "it needs a longer range"
    )


def _enough(problem: Problem, field: str, outer: Engine, rng: Generator) -> int | None:
    """Find a count that connects, by doubling the number added and then bisecting."""

    def connects(count: int) -> bool:
        if outer.control.stop_reason:
            return False
        rate = outer.model.total_rate * (count / problem.n_sensors if field == "n_sensors" else 1)
        larger = problem.changed(sensor_rate=None, total_rate=rate, battery=None, **{field: count})
        engine = Engine(Model.of(larger), outer.threads, outer.control, relays=outer.relays)
        start = lloyd_start(larger, engine, rng)
        return connect(engine, start, rng, any_will_do=True) is not None

    given = failed = getattr(problem, field)
    most = min(8 * given + 64, MAX_ADVISED_NODES)
    if field == "n_sinks":
        most = given + min(problem.n_sensors, MAX_ADVISED_NODES)
        if problem.masts is not None:
            most = min(most, len(problem.nodes.installed("sink")) + len(problem.masts))
    elif not outer.relays:
        return None
    while failed < most:
        enough = min(2 * failed - given + 1, most)
        if connects(enough):
            while enough - failed > 1:
                middle = (failed + enough) // 2
                failed, enough = (failed, middle) if connects(middle) else (middle, enough)
            return enough
        failed = enough
    return None
