import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from pictured import chain_plan, square_problem
from PIL import Image

import wasn
from wasn._report import paper
from wasn._studies.paper import METHODS, Experiment, paper_problem

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")


def lines_of(ax):
    FigureCanvasAgg(ax.figure).draw()
    return {line.get_label().partition(":")[0]: line.get_xydata() for line in ax.lines}


def test_tradeoff_shows_the_front_and_its_knee(ax):
    front = wasn.tradeoff(square_problem(), n_points=5, method="rl", rng=0)
    lines = lines_of(wasn.plot_tradeoff(front, ax))
    np.testing.assert_array_equal(lines["Best plans found"], np.c_[front.power, front.uncertainty])
    assert lines["Knee"].tolist() == [[front.knee.power, front.knee.uncertainty]]
    assert ax.get_xlabel() == "Radio power P"


def test_tradeoff_writes_ticks_in_the_units_of_its_labels(ax):
    wasn.plot_tradeoff(wasn.Front([chain_plan()]), ax)
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("Radio power P (µW)", "Uncertainty H (m²)")
    assert ax.xaxis.get_major_formatter()(1.6e-4) == "160"


def test_comparison_shows_every_seed_and_each_median(ax):
    methods = {r"$\bad$": "rl", "cl": "cl"}
    comparison = wasn.compare(square_problem(), methods, n_seeds=7, cells="voronoi", rng=0)
    lines = lines_of(wasn.plot_comparison(comparison, ax))
    np.testing.assert_array_equal(lines["One seed"][:, 0], comparison.cost.ravel())
    np.testing.assert_array_equal(lines["Median"], np.c_[comparison.median, [0, 1]])
    bars = lines["95% interval of the median"][:, 0].reshape(2, 3)
    np.testing.assert_array_equal(bars[:, :2], comparison.interval)
    assert [label.get_text() for label in ax.get_yticklabels()] == list(methods)
    assert "voronoi cells" in ax.get_xlabel()


def test_comparison_counts_runs_that_found_no_plan(ax):
    runs = np.ones((2, 3, 4))
    runs[1, :, :3] = np.inf
    lines_of(wasn.plot_comparison(wasn.Comparison("ab", "power", range(3), runs), ax))
    assert ["3 not connected" in text.get_text() for text in ax.texts] == [False, True]


def test_convergence_adds_one_line_for_each_run(ax):
    results = [wasn.solve(square_problem(), method=name, rng=0) for name in ("rl", "lbf")]
    for result in results:
        wasn.plot_convergence(result, ax)
    for result, (label, points) in zip(results, lines_of(ax).items(), strict=True):
        np.testing.assert_array_equal(points[:, 1], result.history)
        assert result.stop_reason in label
    assert ax.lines[0].get_color() != ax.lines[1].get_color()


@pytest.mark.parametrize("kind", ["tradeoff", "comparison", "convergence"])
def test_a_chart_refuses_the_wrong_value(ax, kind):
    with pytest.raises(TypeError, match=r"must be a wasn\.\w+, not Plan"):
        getattr(wasn, f"plot_{kind}")(chain_plan(), ax)


@pytest.fixture(scope="module")
def experiment():
    def runs(method):
        effort = {"effort": 0.01} if method == "search" else {}
        problems = map(paper_problem, (0.0, 0.25))
        return [wasn.solve(problem, method=method, rng=0, **effort).plan for problem in problems]

    plans = {method: runs(method) for method in METHODS}
    sensors = plans["rbf"][0].sensors
    plans["rbf"][0] = wasn.evaluate(paper_problem(0), sensors, [(-9, -9)] * 4)  # P is far past 6
    return Experiment((0.0, 0.25), plans, {}, (0.4, 0.9))


def test_figure_2_has_each_method_and_leaves_out_costly_random_plans(experiment, ax):
    paper.draw_figure_2(experiment, ax)
    lines = lines_of(ax)
    ours = [[plan.power, plan.uncertainty] for plan in experiment.plans["search"]]
    assert lines["Search (not the paper's)"].tolist() == ours
    assert [len(points) for points in lines.values()] == [1, 2, 2, 2, 2]


def test_figure_3_has_each_plan_at_a_quarter(experiment):
    panels = paper.figure_3(experiment).axes[:5]
    for method, panel in zip(METHODS, panels, strict=True):
        plan = experiment.plans[method][1]
        np.testing.assert_array_equal(panel.lines[0].get_xydata(), plan.sensors)
        assert f"D = {plan.cost:.3f}" in panel.get_title()
    assert "the paper: 1.01" in panels[3].get_title()
    assert "not the paper's" in panels[4].get_title()


@pytest.mark.parametrize("save", [paper.save_figure_2, paper.save_figure_3])
def test_the_figures_are_saved(experiment, tmp_path, save):
    save(experiment, tmp_path / "figure.png")
    with Image.open(tmp_path / "figure.png") as picture:
        assert picture.format == "PNG" and picture.width > 1200
