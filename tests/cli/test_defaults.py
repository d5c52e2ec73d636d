"""A user who states little gets promises that hold."""

from pathlib import Path

import numpy as np
import pytest
import shapely
from sites import feature, shared_data, write

import wasn

pytestmark = pytest.mark.usefixtures("no_pictures")
YEAR = 365.25 * 86_400


def site_at(lon, lat, size=0.002):
    return write(Path("site.json"), feature(shapely.box(lon, lat, lon + size, lat + size)))


@pytest.mark.parametrize(
    ("lon", "lat", "region"),
    [
        (8.5, 47.4, "EU868"),
        (-25.5, 37.8, "EU868"),
        (-119, 37.6, "US915"),
        (151.7, -32.9, "AU915"),
        (-46.6, -23.5, "AU915"),
        (139.7, 35.7, "AS923"),
        (77.6, 13, "IN865"),
        (127, 37.5, "KR920"),
        (116.4, 39.9, "CN470"),
    ],
)
def test_the_radio_is_lorawan_for_the_sites_region(problem_of, lon, lat, region):
    line = f"{site_at(lon, lat)} --sensors 2 --sinks 1"
    assert problem_of(f"plan {line}").radio == wasn.Transceiver.lorawan(region)
    assert (
        problem_of(f"plan {line} --radio lora").radio.frequency
        == wasn.Transceiver.lorawan(region).frequency
    )
    assert problem_of(f"tradeoff {line}").radio == wasn.Radio.first_order()


def test_a_region_in_doubt_is_asked_for(refusal):
    line = refusal(f"plan {site_at(-74, 4.6)} --sensors 2 --sinks 1")
    assert "--radio lorawan-au915 or --radio lorawan-us915" in line


def test_a_real_radio_decides_a_large_site(refusal):
    line = (
        f"plan {site_at(15, 45, 0.5)} --sensors 9 --sinks 2 --cover 15km --survive 1 --effort 0.01"
    )
    assert "no plan was found" in refusal(line, code=3)
    assert "--survive depends on which links work" in refusal(f"{line} --radio first-order")


def test_the_error_says_if_an_environment_would_do(cli, refusal):
    write(Path("a.csv"), "name,lon,lat\nFar,5.6088,52.036\n")
    line = "plan farm.geojson --installed-sensors a.csv --installed-sinks gateway.csv"
    assert "--environment rural would give a plan" in refusal(line, code=3)
    cli(f"{line} --environment rural")
    write(Path("a.csv"), "name,lon,lat\nFar,5.6088,52.001\n")
    assert "--environment" not in refusal(f"{line} --margin 90 --force", code=3)


def test_no_life_is_stated_past_the_shelf_life(cli, refusal):
    line = "plan farm.geojson --sensors 2 --sinks 1 --battery 19Ah --interval 1d --effort 0.01"
    assert "--shelf-life" in refusal(f"{line} --lifetime 40y", code=3)
    assert "15 years (the shelf life)" in cli(line).out


@pytest.mark.parametrize("more", ["", "--tolerance 0"])
def test_no_wall_is_free(refusal, more):
    write(Path("hall.wkt"), shapely.box(0, 0, 40, 20).wkt)
    write(Path("wall.wkt"), "LINESTRING (20 0, 20 20)")
    flags = "--radio 802.15.4 --walls wall.wkt --wall-loss 60 --cover 15m --effort 0.02"
    assert "no plan" in refusal(
        f"plan hall.wkt --crs local --sensors 4 --sinks 1 {flags} {more}", code=3
    )


def test_no_node_is_put_between_the_faces_of_a_thick_wall():
    faces = wasn.Walls([[(x, 0), (x, 20)] for x in (19.55, 20.45)], loss_db=10)
    hall, radio = wasn.Region.rectangle(0, 0, 40, 20), wasn.Transceiver.ieee802154()
    problem = wasn.Problem(
        hall,
        n_sensors=3,
        n_sinks=1,
        radio=radio,
        channel=wasn.Channel(walls=faces),
        energy_weight=0,
    )
    assert np.abs(wasn.solve(problem, method="rl", rng=0).plan.positions[:, 0] - 20).min() > 0.75


def stands_being_moved(plan, metres):
    rng, channel, ends = np.random.default_rng(0), plan.problem.channel, plan.links.ends.T
    turns = np.exp(2j * np.pi * rng.random((100, len(plan.positions))))
    at = plan.positions + metres * np.stack([turns.real, turns.imag], axis=2)
    losses = channel.loss(at[:, ends[0]], at[:, ends[1]], heights=plan.heights[ends])
    return (plan.links.margin + plan.links.loss - losses).min() >= channel.margin_db - 0.1


def test_a_floor_plan_stands_being_built(cli):
    floor = shared_data("westport_house_floor6.geojson")
    flags = "--radio 802.15.4 --transmit-power=-12 --environment indoor --wall-loss 12 --cover 4m"
    cli(f"size {flags} --sinks 1 --effort 0.03 --out out --walls", floor, floor)
    plan = wasn.load("out/plan.wasn")
    assert plan.problem.needs.tolerance == 0.3
    assert stands_being_moved(plan, 0.1)


def test_a_mesh_under_trees_stands_being_built(cli):
    flags = "--radio lora --transmit-power=-12 --terrain ground.asc --ground-cover 15m"
    cli(
        f"plan farm.geojson --sensors 20 --sinks 1 {flags} --environment rural --effort "
        "0.03 --out out"
    )
    plan = wasn.load("out/plan.wasn")
    assert plan.links.margin.min() < plan.problem.channel.margin_db + 2
    assert stands_being_moved(plan, 3)


def test_an_older_plan_keeps_its_radio_and_its_losses(cli):
    old = Path(__file__).parents[1] / "files" / "version_2.wasn"
    cli("evaluate --payload 20 --score-only --out out", old)
    before, after = wasn.load(old), wasn.load("out/as-built.wasn")
    assert after.links.margin.tolist() == before.links.margin.tolist()
    assert after.problem.radio.transmit_amps == before.problem.radio.transmit_amps == 0.033
    assert after.problem.radio.modes[0].airtime > before.problem.radio.modes[0].airtime
