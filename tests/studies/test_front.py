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


@pytest.mark.parametrize("options", [{"weights": []}, {"weights": [-1]}, {"n_points": 1}])
def test_bad_weights_are_named(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        wasn.tradeoff(paper_problem(), **options)
