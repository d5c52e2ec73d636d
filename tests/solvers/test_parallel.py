"""Threads, processes, a cluster and Ctrl-C."""

import multiprocessing
import os
import signal
import subprocess
import sys
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import joblib
import psutil
import pytest
from fuzzing import seeds
from layouts import paper_problem, shape_region
from numpy.testing import assert_array_equal

import wasn

PROBLEM = paper_problem(
    n_sensors=15, n_sinks=2, density=wasn.Density.function(lambda x, y: 1 + x, tol=1e-2)
)
LARGE = paper_problem(region=shape_region("square", 100), n_sensors=5000, n_sinks=100)


def studies():
    options = {"rng": 7, "effort": 0.02}
    return (
        wasn.solve(PROBLEM, n_starts=4, **options).plan.sensors,
        wasn.tradeoff(PROBLEM, n_points=3, **options).power,
        wasn.compare(PROBLEM, ["rl", "rbf"], n_seeds=3, rng=7).cost,
    )


def assert_same(found, expected):
    for one, other in zip(found, expected, strict=True):
        assert_array_equal(one, other)


@pytest.mark.parametrize("backend", ["threading", "loky", "multiprocessing"])
def test_joblib_backends_give_the_same_plans(backend):
    expected = studies()
    with joblib.parallel_config(backend=backend, n_jobs=2):
        assert_same(studies(), expected)


def test_a_dask_cluster_gives_the_same_plans_also_when_a_worker_is_killed(tmp_path):
    distributed = pytest.importorskip("distributed")
    killed, here = tmp_path / "killed", os.getpid()

    def deadly_router(network):
        if os.getpid() != here and not killed.exists():
            killed.touch()
            os.kill(os.getpid(), getattr(signal, "SIGKILL", signal.SIGTERM))
        return wasn.route(network.sensors, network.sinks, network.radio)

    def with_a_death():
        return wasn.solve(PROBLEM, method="rl", router=deadly_router, n_starts=6, rng=7).history

    expected = (*studies(), with_a_death())
    cluster = distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    )
    with cluster, distributed.Client(cluster), joblib.parallel_config(backend="dask"):
        assert_same((*studies(), with_a_death()), expected)
    assert killed.exists()


def large_cost(_=None):
    return wasn.solve(LARGE, method="rl", rng=0, tol=1e-2, workers=2).plan.cost


def test_several_threads_can_solve_at_once():
    with ThreadPoolExecutor(4) as pool:
        assert set(pool.map(large_cost, range(4))) == {large_cost()}


@pytest.mark.skipif(not hasattr(os, "fork"), reason="this platform cannot fork")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_forked_child_can_solve():
    expected, context = large_cost(), multiprocessing.get_context("fork")
    answers = context.Queue()
    child = context.Process(target=lambda: answers.put(large_cost()), daemon=True)
    child.start()
    assert answers.get(timeout=120) == expected


@pytest.mark.skipif(sys.platform == "win32", reason="needs an interval timer")
def test_ctrl_c_reaches_inside_a_kernel():
    """Signal handlers run only when a kernel polls, so without polls there would be one call."""
    script = """
import signal, numpy as np, wasn
from wasn._core.cells.power_cells import PowerCells
from wasn._core.routes.router import Router
from wasn._core.support.threads import Threads
from wasn._geo.domain import domain_of

n = 600_000
nodes, offsets = np.random.default_rng(0).random((n + 1, 2)), np.zeros(n)
diagram = PowerCells(n, domain_of(wasn.Region.rectangle(0, 0, 1, 1), None), Threads(2))
router, terms = Router(n, 1, Threads(2)), wasn.Radio(amplifier=1).link_model.terms

def interrupt_on_third_call(*_):
    calls.append(1)
    if len(calls) == 3:
        raise KeyboardInterrupt

signal.signal(signal.SIGALRM, interrupt_on_third_call)
for kernel in (lambda: diagram.integrate(nodes[:n], offsets), lambda: router.route(nodes, terms)):
    calls = []
    signal.setitimer(signal.ITIMER_REAL, 0.002, 0.002)
    try:
        kernel()
    except KeyboardInterrupt:
        print("interrupted")
    signal.setitimer(signal.ITIMER_REAL, 0)
print(round(diagram.integrate(nodes[:n], offsets)[0].sum(), 12))
"""
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert run.stdout.split() == ["interrupted", "interrupted", "1.0"], run.stderr


def test_many_solves_do_not_grow_memory():
    problem = paper_problem(
        region=shape_region("holes"), n_sensors=12, n_sinks=2, radio=wasn.Radio.first_order()
    )

    def solve(each):
        for seed in each:
            wasn.solve(problem, method="rl", rng=seed, tol=1e-2)
        return psutil.Process().memory_info().rss, tracemalloc.get_traced_memory()[0]

    tracemalloc.start()
    try:
        before, after = solve(range(50)), solve(seeds(300, at_length=1000))
    finally:
        tracemalloc.stop()
    assert after[1] - before[1] < 100_000
    assert after[0] - before[0] < 1_000_000  # which counts the kernels' own blocks too
