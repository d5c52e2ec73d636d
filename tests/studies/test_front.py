import csv

import numpy as np
import pytest
from layouts import paper_problem, shape_region
from numpy.testing import assert_allclose

import wasn


def test_the_front_matches_the_closed_form_and_has_its_knee_in_the_middle():
    problem = paper_problem(region=shape_region("square", 1), n_sensors=4, n_sinks=1)
    t = np.linspace(0.1, 0.9, 9)
    front = wasn.tradeoff(problem, weights=t / (1 - t), method="cl", rng=0, tol=1e-12)
    assert_allclose(front.uncertainty, 1 / 24 + t**2 / 8, rtol=1e-4)
    assert_allclose(front.power, (1 - t) ** 2 / 8, rtol=1e-4)
    assert front.knee is front.plans[4]


def test_no_point_is_dominated_and_neighbours_help(tmp_path):
    front = wasn.tradeoff(paper_problem(), method="rl", rng=0)
    assert len(front) >= 9
    assert (np.diff(front.uncertainty) > 0).all()
    assert (np.diff(front.power) < 0).all()
    alone = [wasn.solve(plan.problem, method="rl", rng=0).plan.cost for plan in front.plans]
    assert sum(plan.cost for plan in front.plans) < 0.99 * sum(alone)

    wasn.export(front, tmp_path / "front.csv")
    rows = list(csv.DictReader((tmp_path / "front.csv").read_text().splitlines()))
    assert [float(row["power"]) for row in rows] == front.power.tolist()
    assert [float(row["power"]) for row in rows if row["is_knee"] == "1"] == [front.knee.power]


def test_a_weight_whose_plan_misses_a_need_is_left_out():
    def quarters(problem, rng):
        """One sensor for each quarter of the square, drawn to the middle as in the closed form."""
        corners = np.array([(-1, -1), (-1, 1), (1, -1), (1, 1)])
        return 0.5 + corners / 4 / (1 + problem.energy_weight), [(0.5, 0.5)]

    # The square's corners are √2·(1/2 − 1/(4 + 4λ)) from a sensor: 0.35, 0.53 and 0.67.
    square, needs = shape_region("square", 1), wasn.Needs(cover=0.6)
    problem = paper_problem(region=square, n_sensors=4, n_sinks=1, needs=needs)
    assert wasn.tradeoff(problem, weights=[0, 1, 9], method=quarters).weights.tolist() == [0, 1]
    with pytest.raises(wasn.InfeasibleError, match="cover") as caught:
        wasn.tradeoff(problem, weights=[9, 19], method=quarters)
    assert caught.value.plan.worst_distance == pytest.approx(2**0.5 * (1 / 2 - 1 / 40))


@pytest.mark.parametrize("options", [{"weights": []}, {"weights": [-1]}, {"n_points": 1}])
def test_bad_weights_are_named(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        wasn.tradeoff(paper_problem(), **options)
