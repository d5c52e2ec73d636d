import csv
import math
from pathlib import Path

import pytest
from matplotlib.image import imread
from sites import write

import wasn

SQUARE = "square.wkt --crs local --radio paper --total-rate 1"


@pytest.fixture(autouse=True)
def _a_square(_own_folder, no_pictures):
    write(Path("square.wkt"), "POLYGON ((0 0, 1 0, 1 1, 0 1, 0 0))")


def rows_of(path):
    with Path(path).open(newline="", encoding="utf-8-sig") as table:
        return list(csv.DictReader(table))


def test_tradeoff_writes_the_front_and_the_plan_at_its_knee(cli):
    line = f"tradeoff {SQUARE} --sensors 6 --sinks 1 --method rl --energy-weights 0,0.3,1,10"
    out = cli(line).out
    rows = rows_of("wasn-tradeoff/tradeoff.csv")
    assert [float(row["energy_weight"]) for row in rows] == [0, 0.3, 1, 10]
    (knee,) = (row for row in rows if row["is_knee"] == "1")
    assert wasn.load("wasn-tradeoff/plan.wasn").power == float(knee["power"])
    assert sum(line.endswith("  knee") for line in out.splitlines()) == 1
    assert imread("wasn-tradeoff/tradeoff.png").std() > 0.01


def test_size_finds_the_count_that_was_left_out(cli):
    # The least H is 0.066 with three sensors, and 1/24 with four.
    assert ": 4 sensors." in cli(f"size {SQUARE} --sinks 1 --max-rms 0.22 --method rl").out
    assert wasn.load("wasn-size/plan.wasn").rms_distance <= 0.22
    # Within that distance, two sensors on one sink need a power above 0.01.
    line = f"size {SQUARE} --sensors 2 --max-rms 0.33 --max-power 1mW --method rl --force"
    assert ": 2 gateways." in cli(line).out


def test_size_says_what_it_cannot_do(refusal):
    assert "leave out --s" in refusal(f"size {SQUARE} --sensors 2 --sinks 1 --max-rms 1")
    assert "needs --sinks" in refusal(f"size {SQUARE} --max-rms 1")
    line = f"size {SQUARE} --sensors 2 --max-rms 0.1 --method rl"
    assert "no number of gateways" in refusal(line, code=3)


def test_compare_states_its_weight_and_its_cells(cli):
    flags = "--sensors 6 --sinks 1 --methods search,cl,rbf --seeds 3 --effort 0.02 --cells voronoi"
    _, out, err = cli(f"compare {SQUARE} {flags}")
    rows = rows_of("wasn-compare/comparison.csv")
    assert [row["method"] for row in rows] == ["search", "cl", "rbf"]
    assert float(rows[0]["median_cost"]) < float(rows[2]["median_cost"])
    assert "3 seeds, voronoi cells" in out
    assert "--energy-weight was assumed" in err
    assert imread("wasn-compare/comparison.png").std() > 0.01


def test_compare_writes_each_seed_and_figures_for_a_column(cli):
    flags = "--sensors 6 --sinks 1 --methods rbf,pso --seeds 3 --effort 0.02 --energy-weight 1"
    cli(f"compare {SQUARE} {flags} --figures pdf,svg --figure-width 3.5")
    runs, (first, _) = rows_of("wasn-compare/runs.csv"), rows_of("wasn-compare/comparison.csv")
    assert [run["method"] for run in runs] == ["rbf"] * 3 + ["pso"] * 3
    assert [run["seed"] for run in runs[:3]] == [run["seed"] for run in runs[3:]]
    assert sorted(float(run["cost"]) for run in runs[:3])[1] == float(first["median_cost"])
    assert runs[0]["n_evaluations"] == "100"
    assert "pso & " in Path("wasn-compare/comparison.tex").read_text()
    assert 'width="252pt"' in Path("wasn-compare/comparison.svg").read_text()
    assert b"/Type3" not in Path("wasn-compare/comparison.pdf").read_bytes()


def test_paper_prints_our_costs_beside_its_own(cli):
    lines = [line.split() for line in cli("paper --seeds 3 --effort 0.01").out.splitlines()]
    costs = {words[0]: words[1:3] for words in lines}
    assert [costs[name][0] for name in ("rbf", "lbf", "cl", "rl")] == [
        "1.87",
        "1.25",
        "1.17",
        "1.01",
    ]
    assert 0.98 < float(costs["rl"][1]) < 1.02
    rows = rows_of("wasn-paper/paper.csv")
    assert len(rows) == 5 * 14
    assert all(0 < float(row["lower_bound"]) < float(row["cost"]) for row in rows)
    for number in (2, 3):
        assert imread(f"wasn-paper/figure-{number}.png").std() > 0.01


def test_size_gives_its_miss_as_a_distance(refusal):
    Path("yard.wkt").write_text("POLYGON ((0 0, 6 0, 6 6, 0 6, 0 0))", encoding="utf-8")
    line = refusal("size yard.wkt --crs local --sensors 1 --max-rms 1 --method rl", code=3)
    assert f"had an RMS distance of {6**0.5:.4g} m, against 1 m" in line


def test_kept_sensors_that_are_cut_off_get_gateways(cli):
    Path("m.csv").write_text("name,x,y\nA,1,1\nB,9,9\n", encoding="utf-8")
    Path("g.csv").write_text("name,x,y\nG,2,2\n", encoding="utf-8")
    Path("yard.wkt").write_text("POLYGON ((0 0, 10 0, 10 10, 0 10, 0 0))", encoding="utf-8")
    built = "--installed-sensors m.csv --installed-sinks g.csv --max-range 3m --router one-hop"
    cli(f"evaluate yard.wkt --crs local {built} --score-only --out built")
    assert ": 2 gateways." in cli("size built/as-built.wasn --keep-nodes --effort 0.02").out


@pytest.mark.parametrize("start", ["farm", "farm and pump", "saved"])
def test_sizing_gives_no_sensor_what_another_has_of_its_own(cli, start):
    write(Path("pump.csv"), "name,lon,lat\nS1,5.602,52.001\n")
    write(Path("s.toml"), 'battery = "9 kJ"\n[sensor.S1]\nbattery = "mains"\ninterval = "5 min"')
    site = "farm.geojson --scenario s.toml --sinks 1"
    if start == "saved":
        cli(f"plan {site} --sensors 3 --effort 0.01 --out first")
        site = "first/plan.wasn"
    elif start == "farm and pump":
        site += " --installed-sensors pump.csv --fewest sensors"
    cli(f"size {site} --cover 200m --effort 0.01 --out out")
    problem = wasn.load("out/plan.wasn").problem
    joules = [one.joules for one in problem.batteries]
    pump, *others = sorted(zip(joules, problem.sensor_rate, strict=True), reverse=True)
    assert pump == (math.inf, 96 / 300)
    assert set(others) == {(9000, 96 / 900)}


def test_one_sensor_with_settings_of_its_own_may_be_enough(cli):
    write(Path("s.toml"), 'battery = "9 kJ"\n[sensor.S1]\nbattery = "mains"')
    out = cli("size farm.geojson --scenario s.toml --sinks 1 --cover 900m --effort 0.01").out
    assert ": 1 sensor." in out


def test_sizing_gives_no_gateway_the_gain_of_another(cli):
    write(Path("s.toml"), "[sink.G1]\nreceiver-gain = 3")
    cli(f"size {SQUARE} --scenario s.toml --sensors 2 --max-rms 0.33 --max-power 1mW")
    assert sorted(wasn.load("wasn-size/plan.wasn").problem.receiver_gain) == [1, 1, 1, 3]
