import re
from pathlib import Path

import pytest
from sites import write

import wasn

YARD = "yard.wkt --crs local --radio paper --total-rate 1"
BUILT = f"evaluate {YARD} --installed-sensors probes.csv --installed-sinks mast.csv --method rl"


@pytest.fixture(autouse=True)
def _a_yard(_own_folder, no_pictures):
    write(Path("yard.wkt"), "POLYGON ((0 0, 12 0, 12 6, 0 6, 0 0))")
    write(Path("probes.csv"), "name,x,y\nnear,1,3\nfar,11,3\n")
    write(Path("mast.csv"), "name,x,y\nmast,1,4\n")


def test_it_scores_the_network_and_shows_the_gain(cli):
    out = cli(BUILT).out
    built = wasn.load("wasn-evaluate/as-built.wasn")
    assert built.sensors.tolist() == [[1, 3], [11, 3]]
    # Each watches a 6 by 6 square from 2 off its centre. They send over 1 and over √101.
    assert (built.uncertainty, built.power) == pytest.approx((6 + 4, (1 + 100.1 + 1) / 2), rel=0.02)
    gain = re.search(r"same power, a new plan would cut the RMS distance by .*, to ([\d.]+)\.", out)
    assert float(gain[1]) == pytest.approx(6**0.5, abs=0.01)
    assert "For the same RMS distance, a new plan would cut the power" in out
    assert "new plan" not in cli(f"{BUILT} --score-only --force").out


def test_it_names_the_sensors_that_are_cut_off_once(cli):
    _, out, err = cli(f"{BUILT} --max-range 5")
    assert len(re.findall(r"(?i)cut off.*: far\b", out + err)) == 1
    assert "A new plan would connect every sensor" in out


def test_a_network_with_no_route_at_all_is_an_error(refusal):
    assert "near, far" in refusal(f"{BUILT} --max-range 0.5", code=3)


def test_a_saved_plan_is_scored_as_it_is_or_with_other_hardware(cli, refusal):
    cli(f"plan {YARD} --sensors 2 --sinks 1 --method rl --energy-weight 0.1 --out out")
    planned = wasn.load("out/plan.wasn")
    out = cli("evaluate out/plan.wasn --method rl --out out").out
    assert Path("out/as-built.wasn").read_bytes() == Path("out/plan.wasn").read_bytes()
    assert "no new plan was found with a lower RMS distance" in out

    cli("evaluate out/plan.wasn --transmit 2 --battery 1kJ --idle-power 1W --score-only")
    changed = wasn.load("wasn-evaluate/as-built.wasn")
    assert changed.power == pytest.approx(planned.power + 2)
    assert changed.lifetime == pytest.approx(1000 / (1 + changed.power / 2), rel=0.01)
    assert "leave out --width" in refusal("evaluate out/plan.wasn --width 1")


def test_one_exported_table_gives_both_kinds_of_node(cli):
    cli(f"plan {YARD} --sensors 3 --sinks 2 --method rl --energy-weight 0 --out out")
    files = "--installed-sensors out/plan.csv --installed-sinks out/plan.csv"
    cli(f"evaluate {YARD} {files} --score-only --out out")
    planned, built = wasn.load("out/plan.wasn"), wasn.load("out/as-built.wasn")
    assert (built.sensor_names, built.sink_names) == (planned.sensor_names, planned.sink_names)
    assert built.power == pytest.approx(planned.power)


def test_what_it_needs_is_named(refusal):
    assert "needs --installed-sensors and --installed-sinks" in refusal("evaluate yard.wkt")
    write(Path("plan.wasn"), "not a plan")
    assert "plan.wasn: " in refusal("evaluate plan.wasn", code=1)


def test_ctrl_c_keeps_the_score(cli, monkeypatch):
    def interrupt(*_, **__):
        raise KeyboardInterrupt

    monkeypatch.setattr("wasn._app.commands.evaluate.solve_within", interrupt)
    assert "the network was scored" in cli(BUILT, code=130).err
    assert wasn.load("wasn-evaluate/as-built.wasn").sensor_names == ("near", "far")
