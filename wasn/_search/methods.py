"""The paper's four methods, ours, and the way in for the user's own."""

from collections.abc import Callable
from itertools import takewhile

from .._base import checks
from .._model.plan import Plan
from .._radio.links.distance import FREE_LINKS
from .annealing.cost_search import search_cost
from .baselines import particle_swarm, virtual_forces
from .layout import checked_positions, groups_of, offsets_of
from .options import MethodChoice, MethodFunction, takes_init
from .result import Result
from .routers import CHEAPEST
from .run import Run
from .starts import random_start

RANDOM_PLACEMENTS = 100


def routing_aware_lloyd(run: Run) -> None:
    run.descend_from(run.start())
    run.prove_routes()


def lloyd_bellman_ford(run: Run) -> None:
    run.finish_at(run.new_engine(voronoi=True).evaluate(run.start()))


def random_bellman_ford(run: Run) -> None:
    engine = run.new_engine(voronoi=True)
    due = takewhile(lambda k: not (k and run.control.stop_reason), range(RANDOM_PLACEMENTS))
    starts = (random_start(run.problem, run.model, run.rng) for _ in due)
    run.finish_at(min(map(engine.evaluate, starts), key=lambda layout: layout.cost))


def combining_lloyd(run: Run) -> None:
    """Our reconstruction: draw each sensor toward its nearest sink, then iterate with one hop."""
    model, n, positions = run.model, run.model.n_sensors, run.start()
    if run.options.init is None:
        plain = FREE_LINKS.with_terms(amplifier=1.0)
        find = plain.cheapest_routes(n, model.places.n_sinks, run.threads, relays=False)
        nearest = find(positions, None, None)[0].targets
        pull = model.goal.weight * model.total_rate * model.links.terms.amplifier
        positions[:n] += (positions[nearest] - positions[:n]) * (pull / (1 + pull))
        positions = model.places.nearest(positions)
    run.descend_from(positions)
    run.prove_routes()


def place_by(function: MethodFunction, run: Run) -> None:
    init = {"init": run.options.given_init} if takes_init(function) else {}
    answer = function(run.problem, run.rng, **init)
    plan = answer.plan if isinstance(answer, Result) else answer
    if not (groups := groups_of(plan)):
        raise TypeError(f"a method must return (sensors, sinks) or a Plan, not {answer!r:.60}")
    given = checked_positions(run.problem, *groups)
    positions = run.model.places.nearest(given, keep_edge=True)
    if (
        isinstance(plan, Plan)
        and run.options.router == CHEAPEST
        and not plan.cut_off
        and (positions == given).all()
    ):
        graph, run.router_name = plan.routing.graph, plan.router  # its own routes and cells stand
        routed = graph, run.problem.link_model.path_costs(graph, positions), offsets_of(plan)
        run.finish_at(run.engine.assign_cells(positions, routed))
    else:
        run.finish_at(run.engine.evaluate(positions))


METHODS: dict[str, Callable[[Run], None]] = {
    "search": search_cost,
    "rl": routing_aware_lloyd,
    "rbf": random_bellman_ford,
    "lbf": lloyd_bellman_ford,
    "cl": combining_lloyd,
    "pso": particle_swarm,
    "vf": virtual_forces,
}


def checked_method(method: MethodChoice) -> MethodChoice:
    return method if callable(method) else checks.choice("method", method, METHODS)
