import csv

import numpy as np
import pytest
from layouts import paper_problem
from numpy.testing import assert_array_equal

import wasn
from wasn._studies.paper import FIGURE_3_WEIGHT, METHODS, run_experiment

PROBLEM = paper_problem(n_sensors=12, n_sinks=2)


def scatter(problem, rng):
    return 10 * rng.random((12, 2)), 10 * rng.random((2, 2))


def to_the_first_sink(network):
    return wasn.Routing.from_next_hop([12] * 12, network.sensors, network.sinks, network.radio)


def test_built_in_and_own_methods_share_seeds_and_one_cell_rule():
    methods = ["lbf", scatter, {"method": "rl", "router": to_the_first_sink}]
    power = wasn.compare(PROBLEM, methods, n_seeds=4, rng=0)
    voronoi = wasn.compare(PROBLEM, methods, n_seeds=4, rng=0, cells="voronoi")
    assert power.names == ("lbf", "scatter", "rl + to_the_first_sink")
    assert (power.cost < voronoi.cost).all()
    assert (power.seconds > 0).all()
    for k, seed in enumerate(power.seeds):
        assert voronoi.cost[0, k] == pytest.approx(
            wasn.solve(PROBLEM, method="lbf", rng=seed).plan.cost
        )
        assert power.cost[2, k] == pytest.approx(
            wasn.solve(PROBLEM, rng=seed, **methods[2]).plan.cost
        )
    assert "voronoi cells" in str(voronoi)


def test_the_interval_of_50_runs_is_from_the_18th_to_the_33rd(tmp_path):
    comparison = wasn.compare(PROBLEM, {"=1+1": scatter}, rng=0)
    assert_array_equal(comparison.interval, np.sort(comparison.cost)[:, [17, 32]])
    wasn.export(comparison, tmp_path / "table.csv")
    [row] = csv.DictReader((tmp_path / "table.csv").read_text().splitlines())
    assert (row["method"], float(row["median_cost"])) == ("'=1+1", np.median(comparison.cost))


@pytest.mark.parametrize(
    ("methods", "message"),
    [([], "number of methods"), (["rl", "rl"], "two methods"), (["lloyd"], "must be one of")],
)
def test_bad_methods_are_named(methods, message):
    with pytest.raises(ValueError, match=message):
        wasn.compare(PROBLEM, methods)


def test_the_papers_experiment_ranks_the_methods():
    experiment = run_experiment(n_seeds=3, effort=0.01)
    figure_3 = experiment.weights.index(FIGURE_3_WEIGHT)
    for method in METHODS:
        assert len(experiment.plans[method]) == 14
        assert len(experiment.costs[method]) == 3
        assert experiment.costs[method][0] == experiment.plans[method][figure_3].cost
    median = {method: np.median(costs) for method, costs in experiment.costs.items()}
    assert median["search"] < median["rl"] < min(median["cl"], median["lbf"]) < median["rbf"]
