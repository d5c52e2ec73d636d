"""A time limit or a stop ends the whole call. bench/limits.py measures how soon."""

from dataclasses import replace

import pytest
from layouts import RADIOS, paper_problem

import wasn
from wasn._search.engine import Engine

PROBLEM = paper_problem(n_sensors=30, battery=wasn.Battery(joules=1, idle_watts=0))
CALLS = {
    "solve": lambda **o: wasn.solve(PROBLEM, n_starts=50, **o),
    "balancing": lambda **o: wasn.solve(PROBLEM, router="lifetime", **o),
    "power": lambda **o: wasn.solve_within(PROBLEM, max_power=1, **o),
    "longest": lambda **o: wasn.solve_within(PROBLEM, max_uncertainty=0.7, goal="lifetime", **o),
    "lasting": lambda **o: wasn.solve_within(PROBLEM, min_lifetime=10, **o),
    "tradeoff": lambda **o: wasn.tradeoff(PROBLEM, **o),
    "sensors": lambda **o: wasn.fewest_sensors(PROBLEM, max_uncertainty=0.25, **o),
    "sinks": lambda **o: wasn.fewest_sinks(PROBLEM, max_uncertainty=0.7, max_power=1, **o),
}


@pytest.fixture
def evaluations(monkeypatch):
    made, assign_cells = [], Engine.assign_cells
    monkeypatch.setattr(Engine, "assign_cells", lambda *a: made.append(1) or assign_cells(*a))
    return made


@pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
@pytest.mark.parametrize("last", [1, 60])
def test_nothing_runs_after_a_stop(call, last, evaluations):
    seen = []

    def stop_at_last(plan):
        seen.append(len(evaluations))
        if len(seen) == last:
            raise StopIteration

    try:
        result = call(rng=0, effort=0.05, callback=stop_at_last)
        assert getattr(result, "stop_reason", "callback") == "callback" or len(seen) < last
    except wasn.InfeasibleError as error:
        assert "The callback stopped the search" in str(error)
    assert len(seen) <= last
    assert len(seen) < last or len(evaluations) - seen[-1] <= 2


@pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
def test_next_to_nothing_runs_once_the_time_is_up(call, evaluations):
    try:
        assert getattr(call(rng=0, time_limit=1e-9), "stop_reason", "time_limit") == "time_limit"
    except wasn.InfeasibleError as error:
        assert "The time_limit stopped the search" in str(error)
    assert len(evaluations) < 20


def test_a_stopped_sizing_gives_a_count_that_was_seen_to_do():
    counts = []

    def stop_at_a_second_count_that_does(plan):
        if plan.uncertainty <= 0.25 and plan.problem.n_sensors not in counts:
            counts.append(plan.problem.n_sensors)
        if len(counts) == 2:
            raise StopIteration

    result = CALLS["sensors"](rng=0, effort=0.05, callback=stop_at_a_second_count_that_does)
    assert (result.plan.problem.n_sensors, result.stop_reason) == (min(counts), "callback")


def test_no_hardware_is_advised_when_time_cut_the_attempt_short(evaluations):
    far = replace(PROBLEM, radio=RADIOS["short range"], installed_sensors=[(90, 0), (0, 90)])
    with pytest.raises(
        wasn.InfeasibleError, match=r"cut off\)\. The time_limit stopped the search$"
    ):
        wasn.solve(far, rng=0, time_limit=1e-9)
    assert len(evaluations) < 20


def test_a_limit_that_cannot_bind_a_method_warns():
    def grid(problem, rng):
        return rng.random((problem.n_sensors, 2)), rng.random((problem.n_sinks, 2))

    with pytest.warns(UserWarning, match="time_limit cannot stop a method of your own"):
        wasn.solve(PROBLEM, method=grid, time_limit=5)
