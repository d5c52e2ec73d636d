"""The order of the installation list."""

import itertools

import numpy as np
import pytest
from editor_process import run_wasn
from pictured import page_of, square_problem, table_in

import wasn

PLAN = "plan", "yard.wkt", "--crs", "local", "--sensors", "30", "--sinks", "3", "--method", "rl"


def length_of(points):
    return np.hypot(*np.diff(points, axis=0).T).sum()


def walk_of(plan):
    """Return the nodes that the report gives a stop, in that order."""
    stops = table_in(page_of(plan))["Stop"]
    return sorted((node for node, stop in enumerate(stops) if stop), key=lambda i: int(stops[i]))


def walk_through(points):
    return walk_of(wasn.evaluate(square_problem(len(points) - 1, 1), points[:-1], points[-1:]))


def test_the_walk_is_near_the_shortest_of_all():
    rng, ratios = np.random.default_rng(0), []
    orders = np.array(list(itertools.permutations(range(7))))
    for points in rng.random((20, 7, 2)):
        shortest = np.linalg.norm(np.diff(points[orders], axis=1), axis=2).sum(axis=1).min()
        ratios.append(length_of(points[walk_through(points)]) / shortest)
    assert np.mean(ratios) < 1.03
    walk = walk_through(many := rng.random((3000, 2)))
    assert sorted(walk) == list(range(3000))
    assert length_of(many[walk]) < 1.1 * 3000**0.5


@pytest.mark.parametrize("are_alike", [True, False])
def test_new_nodes_are_numbered_along_the_walk_unless_they_differ(tmp_path, are_alike):
    (tmp_path / "yard.wkt").write_text("POLYGON ((0 0, 10 0, 10 10, 0 10, 0 0))")
    (tmp_path / "old.csv").write_text("x,y\n9,9\n")
    settings = 'radio = "paper"\nenergy-weight = 0.25\nsensing-weight = 2\n'
    own = "" if are_alike else "[sensor.S2]\nsensing-weight = 3\n"
    (tmp_path / "s.toml").write_text(settings + own)
    run_wasn(tmp_path, *PLAN, "--installed-sensors", "old.csv", "--scenario", "s.toml")
    plan = wasn.load(tmp_path / "wasn-plan/plan.wasn")
    assert ([node for node in walk_of(plan) if node < 30] == list(range(1, 30))) == are_alike
    again = wasn.evaluate(plan.problem, plan.sensors, plan.sinks)
    assert plan.cost == pytest.approx(again.cost, rel=1e-12)
    assert plan.routing.next_hop.tolist() == again.routing.next_hop.tolist()
    assert plan.cells.mass == pytest.approx(again.cells.mass)
