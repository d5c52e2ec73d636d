"""Runs wasn and its peers in turn, checks that the answers agree, and prints the ratios."""

import time
from functools import partial

import numpy as np

import wasn
from wasn._core.cells.power_cells import PowerCells
from wasn._core.support.threads import Threads
from wasn._geo.domain import domain_of

from . import scaling
from .inputs import FOUR_SINKS, OFFSETS, UNIT_SQUARE, paper_like, side_for, start_of, uniform_sites
from .iterations import iteration_seconds
from .rivals import assembly, cgal, pysdot, routes
from .timing import Floats, check_agreement, run_sections, seconds, show, show_ratio


def _check_cells(cells: wasn.Cells, rows: Floats) -> None:
    check_agreement("mass", cells.mass, rows[:, 0], 1e-7)
    check_agreement(
        "centroid", cells.mass[:, None] * (cells.centroid - cells.sites), rows[:, 1:3], 1e-6
    )
    check_agreement("inertia", cells.inertia, rows[:, 3], 1e-6)


def cold_cells() -> None:
    """CGAL's time over power_diagram's"""
    for k in (4, 5, 6):
        for name, offsets_of in OFFSETS.items():
            sites = uniform_sites(10**k)
            ours = partial(wasn.power_diagram, UNIT_SQUARE, sites, offsets_of(sites))
            theirs = partial(cgal.moments, sites, offsets_of(sites), 1)
            _check_cells(ours(), theirs())
            show_ratio(f"N = 1e{k}, {name} offsets", *seconds(theirs, ours), least=1.2)


def warm_cells() -> None:
    """CGAL's time over ours, on every diagram of a run of solve, the cold first one included"""
    for k in (4, 5):
        problem, side = paper_like(10**k), side_for(10**k)
        run = _diagrams_of_a_run(problem)
        ours, theirs = partial(_replay, problem, run), partial(_replay_in_cgal, side, run)
        _check_cells(run[-1], cgal.moments(run[-1].sites, run[-1].offsets, side))
        show_ratio(f"N = 1e{k}, {len(run)} diagrams", *seconds(theirs, ours), least=3)


def _replay(problem: wasn.Problem, run: list[wasn.Cells]) -> None:
    kernel = PowerCells(problem.n_sensors, domain_of(problem.region, None), Threads())
    for cells in run:
        kernel.integrate(cells.sites, cells.offsets)


def _replay_in_cgal(side: float, run: list[wasn.Cells]) -> None:
    for cells in run:
        cgal.moments(cells.sites, cells.offsets, side)


def _diagrams_of_a_run(problem: wasn.Problem) -> list[wasn.Cells]:
    start = start_of(problem)
    run = [wasn.evaluate(problem, start.sensors, start.sinks).cells]
    wasn.solve(problem, method="rl", init=start, callback=lambda plan: run.append(plan.cells))
    return run


def cold_routes() -> None:
    """the best of SciPy's and NumPy's times over route's, with 4 sinks in [0, 10]²"""
    for k, receive, least in [(4, 4e-4, 25), (5, 4e-5, 25), (5, 0.1, 10)]:
        n, radio = 10**k, wasn.Radio(amplifier=1, receive=receive)
        nodes = 10 * np.vstack([uniform_sites(n), FOUR_SINKS])
        theirs = partial(routes.fastest(nodes, n, receive, routes.cover_of(nodes[:n], 10)), nodes)
        ours = partial(wasn.route, nodes[:n], nodes[n:], radio)
        check_agreement("g", ours().path_cost, theirs()[0], 1e-12)
        show_ratio(f"N = 1e{k}, ρ = {receive:g}", *seconds(theirs, ours), least=least)


def whole_solve() -> None:
    """the assembly's time over solve's, from the same start, both run to the end"""
    cgal.require()
    for n, n_seeds, least in [(40, 25, 20), (10**4, 1, 10)]:
        ratios = [_solve_ratio(paper_like(n), seed) for seed in range(n_seeds)]
        short = f"{ratios.count(0)} of {n_seeds} seeds end over 0.1% above its D, and count as 0"
        show(f"N = {n}, M = {n // 10}, median", float(np.median(ratios)), short, least=least)


def _solve_ratio(problem: wasn.Problem, seed: int) -> float:
    n, side, start = problem.n_sensors, side_for(problem.n_sensors), start_of(problem, seed)
    ours = partial(wasn.solve, problem, method="rl", init=start)
    literal = ours(accelerate=False).plan
    nodes = np.vstack([start.sensors, start.sinks])
    route = routes.fastest(nodes, n, 0.1, max(start.worst_distance, literal.worst_distance))
    theirs = partial(assembly.final_cost, nodes, n, side, 0.25, route)
    began, cost = time.perf_counter(), theirs()
    once = time.perf_counter() - began
    check_agreement("the literal loop's D", literal.cost, cost, 1e-5)
    if ours().plan.cost > 1.001 * cost:
        return 0
    slow, quick = seconds(theirs, ours, patience=0.1) if once < 1 else (once, *seconds(ours))
    return slow / quick


def with_pysdot() -> None:
    """pysdot's time over ours"""
    for k in (4, 5):
        for name, offsets_of in OFFSETS.items():
            sites = uniform_sites(10**k)
            ours = partial(wasn.power_diagram, UNIT_SQUARE, sites, offsets_of(sites))
            mass, theirs = pysdot.timed_masses(sites, offsets_of(sites), 1)
            check_agreement("mass", ours().mass, mass, 1e-7)
            show_ratio(f"cells, N = 1e{k}, {name} offsets", theirs, *seconds(ours))
    problem, side = paper_like(10**4), side_for(10**4)
    start = start_of(problem)
    nodes = np.vstack([start.sensors, start.sinks])
    route = partial(routes.fastest(nodes, 10**4, 0.1, start.worst_distance), nodes)
    theirs = pysdot.timed_masses(start.sensors, 0.25 * route()[0], side)[1] + seconds(route)[0]
    name = "its cells and SciPy's routes over our iteration, N = 1e4"
    show_ratio(name, theirs, *iteration_seconds((problem, 1)), least=1)


if __name__ == "__main__":
    against_peers = [cold_cells, warm_cells, cold_routes, whole_solve, with_pysdot]
    against_itself = [scaling.threads, scaling.growth, scaling.hard_inputs, scaling.long_boundary]
    run_sections(__doc__, [*against_peers, *against_itself, scaling.rasters])
