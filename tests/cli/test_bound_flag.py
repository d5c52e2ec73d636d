"""One sensor in a unit square can do no better than H = 1/6, and hexagons bound that at 0.1604."""

import re
from pathlib import Path

import pytest
from sites import write

from wasn._studies.bound import lower, relaxation

PLAN = "plan square.wkt --crs local --radio paper --total-rate 1 --sinks 1 --method rl --bound"


@pytest.fixture(autouse=True)
def _a_square(_own_folder, no_pictures, monkeypatch):
    write(Path("square.wkt"), "POLYGON ((0 0, 1 0, 1 1, 0 1, 0 0))")
    monkeypatch.setattr(lower, "FINE", relaxation.QUICK)


def said(outcome):
    return " ".join(outcome.out.split())


def test_with_a_weight_it_bounds_the_cost(cli):
    out = said(cli(f"{PLAN} --sensors 1 --energy-weight 1"))
    assert "Its cost is at most 4.0% above the best possible." in out


def test_with_a_power_budget_it_bounds_the_distance(cli):
    out = said(cli(f"{PLAN} --sensors 1 --max-power 1W"))
    assert "Its RMS distance is at most 2.0% above the best possible within that power." in out


def test_with_a_distance_it_bounds_the_power(cli):
    out = said(cli(f"{PLAN} --sensors 9 --max-rms 0.25"))
    pattern = r"Its power is at most (.+)% above the best possible within that RMS distance"
    assert 0 < float(re.search(pattern, out)[1]) < 50


@pytest.mark.parametrize("goal", ["--lifetime 1y", "--goal lifetime --max-rms 1"])
def test_it_says_nothing_of_life(refusal, goal):
    assert "--bound" in refusal(f"{PLAN} --sensors 2 --battery 1kJ --idle-power 1uW {goal}")


def test_relays_are_refused_before_the_work(refusal, monkeypatch):
    monkeypatch.delattr("wasn._app.commands.plan.planned")
    line = "plan farm.geojson --sensors 5 --sinks 1 --relays 1 --bound"
    assert "--bound does not allow for --relays" in refusal(line)
