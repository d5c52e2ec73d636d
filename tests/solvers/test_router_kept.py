"""A plan remembers its router, and everything that reroutes it uses that one."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from command_line import main, skip_pictures
from layouts import paper_problem
from numpy.testing import assert_array_equal

import wasn

BATTERY = wasn.Battery(joules=100, idle_watts=1e-3)
PROBLEM = paper_problem(n_sensors=12, n_sinks=2, battery=BATTERY)
ROUTERS = ["cheapest", "one-hop", "fewest-hops", "lifetime", "flow-augmentation"]
# Two sensors between two sinks. Each reaches one sink directly, and the other through its fellow.
LINE = replace(PROBLEM, n_sensors=2, radio=wasn.Radio(amplifier=1, max_range=3.5))
NODES = [(3, 5), (6, 5)], [(0, 5), (9, 5)]


def own(network):
    return wasn.route(network.sensors, network.sinks, network.radio)


def report_of(plan, folder):
    wasn.report(plan, folder / "plan.html", overwrite=True)
    return " ".join((folder / "plan.html").read_text("utf-8").split())


def test_every_way_to_a_plan_names_its_router():
    for router in ROUTERS:
        assert wasn.evaluate(LINE, *NODES, router=router).router == router
    assert wasn.evaluate(LINE, *NODES, router=own).router is None
    assert wasn.solve(PROBLEM, method="cl", rng=0).plan.router == "one-hop"
    for router, name in ("cheapest", "lifetime"), ("one-hop", "one-hop"):
        options = {"goal": "lifetime", "router": router, "effort": 0, "rng": 0}
        assert wasn.solve_within(PROBLEM, max_uncertainty=1.7, **options).plan.router == name


def test_a_mesh_of_single_hops_is_no_star(tmp_path):
    mesh, star = (wasn.evaluate(LINE, *NODES, router=name) for name in ("cheapest", "one-hop"))
    assert mesh.hops.max() == 1
    assert [failure.cut_off for failure in wasn.failures(mesh)] == [()] * 4
    assert [failure.cut_off for failure in wasn.failures(star)] == [(), (), ("S1",), ("S2",)]
    assert "No single failure" in report_of(mesh, tmp_path)
    assert "2 would cut off" in report_of(star, tmp_path)
    assert wasn.lifetime_gap(wasn.solve(PROBLEM, method="cl", rng=0).plan) == 0


def test_a_plan_with_no_router_says_what_was_assumed(tmp_path):
    plan = wasn.evaluate(LINE, *NODES, router=own)
    with pytest.warns(UserWarning, match="router='one-hop' was assumed, as no sensor relays"):
        assert wasn.failures(plan) == wasn.failures(plan, router="one-hop")
    assert "was assumed, as no sensor relays" in report_of(plan, tmp_path)


def plans_of_every_kind():
    for router in [*ROUTERS, own]:
        yield wasn.solve(PROBLEM, method="rl", router=router, tol=1e-2, rng=0).plan
    yield wasn.solve(PROBLEM, method="lbf", rng=0).plan
    yield wasn.solve_within(PROBLEM, max_uncertainty=1.7, goal="lifetime", effort=0, rng=0).plan


def test_a_battery_a_hair_larger_lasts_a_hair_longer(tmp_path, monkeypatch):
    skip_pictures(monkeypatch)
    flags = "--battery", "100.01J", "--score-only", "--force", f"--out={tmp_path}"
    for made in plans_of_every_kind():
        wasn.save(made, tmp_path / "a.wasn", overwrite=True)
        plan = wasn.load(tmp_path / "a.wasn")
        assert main(["evaluate", str(tmp_path / "a.wasn"), *flags]) == 0
        again = wasn.load(tmp_path / "as-built.wasn")
        assert again.router == plan.router == made.router
        assert again.lifetime == pytest.approx(1.0001 * plan.lifetime, rel=1e-6)
        assert again.uncertainty == pytest.approx(plan.uncertainty, rel=1e-9)


def test_a_saved_star_with_a_shorter_range_stays_a_star(tmp_path):
    star = wasn.solve(PROBLEM, method="rl", router="one-hop", rng=0).plan
    wasn.save(star, tmp_path / "star.wasn")
    flags = "--max-range 2.5 --method rl --out"
    assert main(["evaluate", str(tmp_path / "star.wasn"), *flags.split(), str(tmp_path)]) == 0
    built = wasn.load(tmp_path / "as-built.wasn")
    is_far = np.linalg.norm(star.sensors[:, None] - star.sinks, axis=2).min(axis=1) > 2.5
    assert is_far.any()
    assert_array_equal(built.hops, ~is_far)


def test_a_version_1_file_says_what_was_assumed(tmp_path, capsys):
    old = Path(__file__).parents[1] / "files" / "version_1.wasn"
    assert wasn.load(old).router is None
    assert main(["evaluate", str(old), "--max-range=9km", "--score-only", f"--out={tmp_path}"]) == 0
    assert "does not name its router, so --router lifetime was assumed" in capsys.readouterr().err


@pytest.mark.filterwarnings("error")
def test_a_plan_for_life_under_max_hops_can_be_moved_and_scored_again():
    problem = paper_problem(n_sensors=8, n_sinks=1, battery=BATTERY, needs=wasn.Needs(max_hops=7))
    options = {"goal": "lifetime", "router": "lifetime", "effort": 0, "rng": 0}
    plan = wasn.solve_within(problem, max_uncertainty=2.5, **options).plan
    assert plan.router == "lifetime"
    moved = wasn.redeploy(plan, max_total=1, method="rl", rng=0).plan
    assert moved.router == "cheapest"
    assert moved.uncertainty < plan.uncertainty
    assert len(wasn.failures(plan)) == 9


@pytest.mark.parametrize("router", ["lifetime", "flow-augmentation"])
def test_balanced_routes_give_way_to_max_hops(router):
    nodes = [(1, 5), (2, 5), (3, 5)], [(0, 5)]
    for most, name in (3, router), (1, "cheapest"):
        problem = replace(LINE, n_sensors=3, n_sinks=1, needs=wasn.Needs(max_hops=most))
        plan = wasn.evaluate(problem, *nodes, router=router)
        assert (plan.router, plan.hops.max()) == (name, most)
