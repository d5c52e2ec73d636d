import numpy as np
import pytest
from command_line import main, skip_pictures
from invariants import check_plan
from layouts import RADIOS, paper_problem, shape_region

import wasn

QUICK = {"effort": 0.05, "rng": 0}
# One-hop routes to one sink have a closed front: H = H₄ + t²·(H₁ − H₄), P = (1 − t)²·(H₁ − H₄).
STAR = paper_problem(region=shape_region("square", 1), n_sensors=4, n_sinks=1, energy_weight=None)


@pytest.mark.parametrize("method", ["rl", "cl", "search"])
@pytest.mark.parametrize("t", [0.05, 0.5, 0.9])
def test_budgets_land_on_the_closed_form_front(method, t):
    uncertainty, power = 1 / 24 + t**2 / 8, (1 - t) ** 2 / 8
    options = {"method": method, "router": "one-hop", "rng": 0, "tol": 1e-10}
    options |= QUICK if method == "search" else {}
    by_power = wasn.solve_within(STAR, max_power=power, **options).plan
    assert by_power.power <= power
    assert by_power.uncertainty == pytest.approx(uncertainty, rel=1e-3)
    by_sensing = wasn.solve_within(STAR, max_uncertainty=uncertainty, **options).plan
    assert by_sensing.uncertainty <= uncertainty
    assert by_sensing.power == pytest.approx(power, rel=3e-3)
    assert by_sensing.problem.energy_weight == pytest.approx(t / (1 - t), rel=0.02)


@pytest.fixture
def default_and_best_sensing(tmp_path, monkeypatch):
    """Return the command line's plans with no budget, and with one that cannot bind."""
    skip_pictures(monkeypatch)
    monkeypatch.chdir(tmp_path)
    (tmp_path / "square.wkt").write_text("POLYGON ((10 0, 10 10, 0 10, 0 0, 10 0))")
    line = "plan square.wkt --crs local --sensors 25 --sinks 2 --effort 0.05 --seed 0 --force"

    def plans(flags):
        for aim in "", "--max-power 1e9W":
            assert main(f"{line} {flags} {aim}".split()) == 0
            yield wasn.load("wasn-plan/plan.wasn")

    return plans


@pytest.mark.parametrize(
    "radio",
    [
        "--radio paper",
        "--amplifier 1 --far-amplifier 0.6 --receive 0.3 --transmit 0.3",
        "--amplifier 0 --receive 0.3 --transmit 0.5 --max-range 2 --tolerance 0",
    ],
)
def test_the_default_budget_trades_a_little_sensing_for_power(radio, default_and_best_sensing):
    plan, reference = default_and_best_sensing(f"{radio} --payload 1B --interval 200s")
    check_plan(plan)
    assert plan.rms_distance <= 1.05 * reference.rms_distance
    assert plan.power < 0.97 * reference.power


def test_a_budget_in_si_units_is_met_as_closely():
    farm = wasn.Region.rectangle(5e5, 5e6, 5e5 + 800, 5e6 + 800)
    problem = paper_problem(region=farm, radio=wasn.Radio.first_order(), total_rate=17.0)
    plan = wasn.solve_within(problem, max_uncertainty=56**2, **QUICK).plan
    assert 55.9 < plan.rms_distance <= 56


def test_a_loose_power_budget_gives_the_best_sensing():
    plan = wasn.solve_within(STAR, max_power=100, **QUICK).plan
    assert plan.uncertainty == pytest.approx(1 / 24, rel=1e-4)


def test_an_impossible_budget_gives_the_nearest_figure():
    with pytest.raises(wasn.InfeasibleError, match=r"least was 0\.0416.*add sensors"):
        wasn.solve_within(STAR, max_uncertainty=0.01, **QUICK)
    problem = paper_problem(n_sensors=5, radio=RADIOS["transmit"])
    with pytest.raises(wasn.InfeasibleError, match=r"least was 0\.5\b"):
        wasn.solve_within(problem, max_power=0.4, **QUICK)


@pytest.mark.parametrize(
    ("budget", "message"),
    [
        ({}, "exactly one budget"),
        ({"max_power": 1, "max_uncertainty": 1}, "not max_power and max_uncertainty"),
        ({"max_power": np.nan}, "max_power must be"),
        ({"max_uncertainty": 1, "goal": "life"}, "goal must be one of"),
        ({"max_power": 1, "goal": "lifetime"}, "goal goes with max_uncertainty"),
    ],
)
def test_a_bad_budget_is_named(budget, message):
    with pytest.raises(ValueError, match=message):
        wasn.solve_within(STAR, **budget)


@pytest.mark.parametrize("stop", [StopIteration, KeyboardInterrupt])
def test_a_stopped_hunt_keeps_a_plan_within_the_budget(stop):
    def stop_past_the_budget(plan):
        if plan.uncertainty > 0.45 and plan.problem.energy_weight:
            raise stop

    try:
        options = QUICK | {"callback": stop_past_the_budget}
        result = wasn.solve_within(paper_problem(), max_uncertainty=0.45, **options)
        assert result.stop_reason == "callback"
        plan = result.plan
    except KeyboardInterrupt as interrupt:
        plan = interrupt.plan
    assert plan.uncertainty <= 0.45


@pytest.mark.parametrize(("idle_watts", "is_worth_it"), [(5.0, False), (1e-3, True)])
def test_with_batteries_the_default_gives_up_sensing_only_for_life(
    idle_watts, is_worth_it, default_and_best_sensing
):
    flags = f"--radio paper --total-rate 1 --battery 1J --idle-power {idle_watts}W"
    plan, best = default_and_best_sensing(flags)
    loss, gain = plan.rms_distance / best.rms_distance, plan.lifetime / best.lifetime
    assert loss <= 1.05
    assert gain >= loss**2
    assert (loss > 1.01) == is_worth_it
