import numpy as np
import pytest
import shapely
from layouts import paper_problem, shape_region

import wasn


def test_figures_of_a_row_of_three():
    problem = paper_problem(
        region=wasn.Region.rectangle(0, 0, 6, 2), n_sensors=3, n_sinks=2, total_rate=6
    )
    plan = wasn.evaluate(problem, [(1, 1), (3, 1), (5, 1)], [(0, 1), (99, 0)], cells="voronoi")
    assert plan.hops.tolist() == [1, 2, 3]
    assert plan.sink_loads == pytest.approx([6, 0])
    assert plan.power == pytest.approx(6 * 1 + 4 * 4.1 + 2 * 4.1)
    assert plan.rms_distance == pytest.approx(np.sqrt(2 / 3))
    assert plan.worst_distance == pytest.approx(np.sqrt(2))
    assert plan.coverage(1) == pytest.approx(np.pi / 4, abs=1e-5)
    assert plan.coverage(1.5) == pytest.approx(1)


@pytest.mark.parametrize("values", [None, np.array([[4, 0, 1], [1, 2, 9]])])
def test_nearest_sensor_figures_match_sampling(values):
    density = None if values is None else wasn.Density.raster(values, bounds=(0, 0, 10, 10))
    problem = paper_problem(region=shape_region("holes"), n_sensors=9, n_sinks=1, density=density)
    plan = wasn.solve(problem, method="rl", rng=0).plan
    points = (np.mgrid[:600, :600].reshape(2, -1).T + 0.5) / 60
    points = points[shapely.contains_xy(problem.region.geometry, points)]
    pixels = ((10 - points[:, 1]) / 5).astype(int), (points[:, 0] * 0.3).astype(int)
    weights = None if values is None else values[pixels]
    gaps = np.linalg.norm(points[:, None] - plan.sensors, axis=2).min(axis=1)
    assert plan.coverage(1.3) == pytest.approx(np.average(gaps < 1.3, weights=weights), abs=1e-3)
    assert plan.nearest_rms_distance**2 == pytest.approx(
        np.average(gaps**2, weights=weights), rel=1e-3
    )
    assert plan.worst_distance == pytest.approx(gaps.max(), abs=0.02)
    assert plan.nearest_rms_distance < plan.rms_distance


def test_names_are_kept_and_never_reused():
    problem = paper_problem(
        n_sensors=3,
        n_sinks=2,
        installed_sensors=wasn.Nodes([(1, 1)], names=["S3"]),
        installed_sinks=[(0, 0)],
        sink_sites=wasn.Nodes([(5, 5)], names=["silo"]),
    )
    plan = wasn.solve(problem, method="rl", rng=0).plan
    assert plan.sensor_names == ("S3", "S2", "S3+")
    assert plan.sink_names == ("G1", "silo")
