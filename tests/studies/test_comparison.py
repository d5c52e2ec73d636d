import csv

import numpy as np
import pytest
from command_line import run
from layouts import paper_problem
from numpy.testing import assert_array_equal

import wasn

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


def test_each_run_has_its_work_and_its_worst_distance():
    comparison = wasn.compare(PROBLEM, ["rl", scatter], n_seeds=2, rng=0)
    result = wasn.solve(PROBLEM, method="rl", rng=comparison.seeds[1])
    assert comparison.n_evaluations[0, 1] == result.n_evaluations > 1
    assert comparison.worst_distance[0, 1] == result.plan.worst_distance
    assert np.isnan(comparison.n_evaluations[1]).all()


def comparison_of(names, costs):
    costs = np.array(costs, dtype=float)
    return wasn.Comparison(names, "power", range(costs.shape[1]), np.dstack([costs] * 4))


def test_the_paired_test_counts_signs_and_corrects_for_the_number_of_methods():
    first, gaps = 100.0 * np.arange(1, 9), np.arange(1, 9)
    one_loss, one_failure = first + np.r_[-1, gaps[1:]], np.r_[(first + gaps)[:-1], np.inf]
    p = comparison_of("abcd", [first, one_loss, one_failure, first * (1 + 1e-15)]).p_value
    # Of 256 patterns of signs, 2 are as extreme as no loss, and 4 as one loss by the least.
    np.testing.assert_allclose(p, [np.nan, 2 * 4 / 256, 3 * 2 / 256, 1])
    assert comparison_of("ab", [[np.inf] * 3] * 2).p_value[1] == 1
    assert np.isnan(comparison_of("a", [first]).p_value).all()


def test_names_stay_text_in_latex(tmp_path):
    names = [r"\input{x} & 5%_#$", "[a]--b\n\n^^5c~", "*1e-05 inf"]
    wasn.export(comparison_of(names, [[1.5e-7], [np.inf], [1]]), tmp_path / "table.tex")
    rows = [line.split(" & ") for line in (tmp_path / "table.tex").read_text().splitlines()[5:-2]]
    assert [row[:2] for row in rows] == [
        [r"\textbackslash{}input\{x\} \& 5\%\_\#\$", r"$1.5 \times 10^{-7}$"],
        ["{[}a]-{}-b  " + r"\textasciicircum{}" * 2 + r"5c\textasciitilde{}", r"$\infty$"],
        ["{*}1e-05 inf", "1"],
    ]


@pytest.mark.parametrize(
    ("methods", "message"),
    [([], "number of methods"), (["rl", "rl"], "two methods"), (["lloyd"], "must be one of")],
)
def test_bad_methods_are_named(methods, message):
    with pytest.raises(ValueError, match=message):
        wasn.compare(PROBLEM, methods)


def test_the_papers_experiment_ranks_the_methods(tmp_path):
    printed = run("paper --seeds 3 --effort 0.01 --out", tmp_path).out
    table = {words[0]: words[-4:] for words in map(str.split, printed.splitlines()) if words}
    rows = list(csv.DictReader((tmp_path / "paper.csv").read_text("utf-8-sig").splitlines()))
    median = {}
    for method in "rbf", "lbf", "cl", "rl", "search":
        costs = {float(x["energy_weight"]): float(x["cost"]) for x in rows if x["method"] == method}
        assert len(costs) == 14
        *of_each_seed, n_seeds = map(float, table[method])  # the median, least and greatest
        assert n_seeds == 3
        assert round(costs[0.25], 3) in of_each_seed
        median[method] = of_each_seed[0]
    assert median["search"] < median["rl"] < min(median["cl"], median["lbf"]) < median["rbf"]
