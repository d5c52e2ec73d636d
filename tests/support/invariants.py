"""What must be true of every plan."""

import numpy as np
import oracles
import shapely
from numpy.testing import assert_allclose, assert_array_equal


def check_plan(plan):
    problem, n = plan.problem, plan.problem.n_sensors
    assert plan.sensors.shape == (n, 2)
    assert plan.sinks.shape == (problem.n_sinks, 2)
    check_places(plan)
    assert abs(plan.cells.mass.sum() - 1) < 1e-11
    assert_allclose(plan.uncertainty, plan.cells.inertia.sum(), rtol=1e-12)

    split = plan.routing.split.toarray()
    assert_allclose(split.sum(axis=1), 1, atol=1e-9)
    assert not np.linalg.matrix_power(split[:, :n] > 0, n).any(), "the routes loop"
    costs = oracles.link_costs(plan.sensors, plan.sinks, problem.radio)
    assert np.isfinite(costs[split > 0]).all(), "a link is past the range"
    flows = oracles.dense_flows(split, plan.rates)
    assert_allclose(plan.flows.toarray(), flows, atol=1e-11 * plan.rates.sum())
    assert_allclose(plan.power, (costs[split > 0] * flows[split > 0]).sum(), rtol=1e-9)
    rates = problem.sensor_rate or problem.total_rate * plan.cells.mass
    assert_allclose(plan.rates, rates, rtol=1e-12)


def check_places(plan):
    problem = plan.problem
    area = (problem.allowed or problem.region).geometry
    for nodes, installed, masts in (
        (plan.sensors, problem.installed_sensors, None),
        (plan.sinks, problem.installed_sinks, problem.sink_sites),
    ):
        if installed is not None:
            assert_array_equal(nodes[: len(installed)], installed.positions)
            nodes = nodes[len(installed) :]
        if masts is None:
            assert shapely.covers(area, shapely.points(nodes)).all()
        else:
            chosen = set(map(tuple, nodes))
            assert len(chosen) == len(nodes)
            assert chosen <= set(map(tuple, masts.positions))


def check_descent(result):
    check_plan(result.plan)
    assert (np.diff(result.history) <= 0).all()
    assert_allclose(result.history[-1], result.plan.cost, rtol=1e-12)
