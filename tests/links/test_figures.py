"""What a plan on a channel says of itself: chances, airtime, listening and its limits."""

import csv
import re
import subprocess
import sys
from dataclasses import replace

import channel_oracles as oracle
import numpy as np
import pytest
import rasterio
from channel_oracles import BATTERY, MESH, STAR, hilly_problem
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from scipy.optimize import brentq
from scipy.stats import norm

import wasn

FIELD = wasn.Region.rectangle(0, 0, 100, 100)


def near_one_sink(radio, n, interval, **more):
    rate = 8 * radio.payload_bytes / interval
    return wasn.Problem(
        FIELD, n_sensors=n, n_sinks=1, radio=radio, sensor_rate=rate, energy_weight=0, **more
    )


@pytest.mark.parametrize("radio", [MESH, STAR], ids=["mesh", "star"])
def test_the_sensors_likely_to_be_cut_off_match_a_simulation(radio):
    problem = hilly_problem(radio, n_sensors=8, n_sinks=1)
    problem = replace(problem, channel=replace(problem.channel, margin_db=0, excess_db=25))
    problem = replace(problem, needs=wasn.Needs(delivery=0))
    plan, rng, n = wasn.solve(problem, method="rl", rng=0).plan, np.random.default_rng(1), 8
    assert_allclose(plan.links.chance, norm.cdf(plan.links.margin / 11))
    sturdiest = radio.modes[-1]
    sensitivity = np.append(np.full(n, sturdiest.sensitivity), sturdiest.gateway_sensitivity)
    margins = radio.transmit_power - oracle.all_losses(plan) - sensitivity
    # Of a variance of 121, the site has 49, and each node so much that its links correlate at 0.5.
    site, nodes = rng.normal(0, 7, (20_000, 1, 1)), rng.normal(0, 11.5**0.5, (20_000, n + 1, 1))
    luck = np.triu(rng.normal(0, 7, (20_000, n + 1, n + 1))) + nodes
    works = margins + site + (luck + luck.transpose(0, 2, 1))[:, :n] >= 0
    reached = works[:, :, n]
    for _ in range(n * radio.relays):
        reached = reached | (works[:, :, :n] & reached[:, None]).any(axis=2)
    assert plan.expected_cut_off == pytest.approx((~reached).sum(axis=1).mean(), rel=0.08)
    assert plan.expected_cut_off > 0.2


def test_two_links_that_hold_nine_times_in_ten_fail_together_more_often():
    radio, channel = wasn.Transceiver.lorawan(spreading_factor=7), wasn.Channel(margin_db=0)
    wanted = 14 + 125 - norm.ppf(0.9) * 15
    far = brentq(lambda x: channel.loss((0, 0), (x, 0)) - wanted, 10, 1e4)
    problem = near_one_sink(radio, 1, 900, channel=channel).changed(n_sinks=2)
    plan = wasn.evaluate(problem, [(0, 0)], [(far, 0), (-far, 0)])
    assert plan.expected_cut_off == pytest.approx(0.032, abs=0.001)


@pytest.mark.parametrize("radio", [wasn.Transceiver.lorawan(), wasn.Transceiver.lora()])
def test_those_cut_off_now_count_among_those_likely_to_be(radio):
    with pytest.warns(UserWarning, match="1 of 2 sensors are cut off"):
        plan = wasn.evaluate(near_one_sink(radio, 2, 900), [(9, 0), (2500, 0)], [(0, 0)])
    assert plan.expected_cut_off == pytest.approx(1, abs=0.001)


def test_duty_cycles_and_collisions_have_closed_forms():
    radio = wasn.Transceiver.lorawan(payload_bytes=10)
    plan = wasn.solve(near_one_sink(radio, 30, 60), method="rl", rng=0).plan
    assert_allclose(plan.duty_cycles, 0.061696 / 60)
    aloha = 1 - np.exp(-2 * 29 * 0.061696 / 60 / radio.channels)  # capture saves some of those
    assert 0.3 * aloha < plan.collision_loss[0] < aloha
    assert_allclose(plan.collision_loss, 1 - plan.delivery.mean(), rtol=0.01)


def test_a_plain_radio_has_links_and_no_signal():
    problem = wasn.Problem(FIELD, n_sensors=1, n_sinks=1, radio=wasn.Radio(amplifier=1))
    plan = wasn.evaluate(problem, [(0, 0)], [(3, 4)])
    assert (plan.links.ends.tolist(), plan.links.length, plan.links.flow) == ([[0, 1]], 5, 1)
    assert np.isnan(plan.links.margin).all()
    assert plan.duty_cycles is plan.collision_loss is plan.expected_cut_off is None
    with pytest.raises(ValueError, match="no path loss"):
        wasn.plot_coverage(plan)


def test_a_gateways_local_loss_is_in_its_coverage_and_its_profiles(tmp_path):
    margins = []
    for loss in 0, 20:
        sink = wasn.Nodes([(0, 0)], local_loss_db=[loss])
        problem = near_one_sink(wasn.Transceiver.lorawan(), 1, 900, installed_sinks=sink)
        plan = wasn.evaluate(problem, [(50, 0)], sink)
        wasn.export(plan, tmp_path / f"{loss}.tif")
        with rasterio.open(tmp_path / f"{loss}.tif") as dataset:
            margins.append(dataset.read(1))
        title = wasn.plot_profile(plan, 0, Figure().subplots()).get_title("left")
        assert title == f"Path loss {wasn.Channel().loss((50, 0), (0, 0)) + loss:.1f} dB"
    assert_allclose(margins[0] - margins[1], 20, atol=1e-3)


def test_a_measured_signal_is_shown_as_it_was_measured(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    sensors = wasn.Nodes([(90, 0), (0, 90), (90, 90)], local_loss_db=[3, 0, 0])
    sink = wasn.Nodes([(0, 0)], local_loss_db=[10])
    nodes = {"installed_sensors": sensors, "installed_sinks": sink}
    problem = near_one_sink(wasn.Transceiver.lorawan(), 3, 900, **nodes)
    wasn.save(wasn.evaluate(problem, sensors, sink), "plan.wasn")
    (tmp_path / "survey.csv").write_text("from,to,rssi_dbm\nS1,G1,-91\nS2,G1,-92\nS3,G1,-93\n")
    words = "evaluate plan.wasn --survey survey.csv --score-only --out seen"
    subprocess.run([sys.executable, "-m", "wasn", *words.split()], check=True, capture_output=True)
    with (tmp_path / "seen/measured.csv").open(encoding="utf-8-sig") as table:
        found = {row["name"]: float(row["measured_dbm"]) for row in csv.DictReader(table)}
    assert found == pytest.approx({"S1": -91, "S2": -92, "S3": -93})


def test_a_gateway_past_the_cap_on_links_is_no_spare(tmp_path):
    nodes = {"installed_sensors": [(50, 0), (250, 0)], "installed_sinks": [(0, 0), (300, 0)]}
    radio = wasn.Transceiver.lorawan(max_range=100)
    plan = wasn.evaluate(wasn.Problem(None, radio=radio, sensor_rate=0.1, **nodes), *nodes.values())
    wasn.report(plan, tmp_path / "a.html")
    table = (tmp_path / "a.html").read_text("utf-8").partition("Sensors no longer served")[2]
    assert re.sub(r"<[^>]*>", " ", table).split()[1:3] == ["G1", "1"]


def test_a_mesh_listens_and_a_star_does_not():
    radio = wasn.Transceiver.lora(listen_share=0.5)
    problem = near_one_sink(radio, 2, 900, battery=BATTERY)
    mesh, star = (
        wasn.evaluate(problem, [(0, 0), (9, 9)], [(5, 5)], router=r)
        for r in ("cheapest", "one-hop")
    )
    assert_allclose(mesh.sensor_power - star.sensor_power, 0.5 * radio.volts * radio.receive_amps)


@pytest.mark.parametrize(
    ("radio", "n", "interval", "cause"),
    [
        (
            wasn.Transceiver.lorawan(),
            5,
            2,
            r"3\.08% of the time even at SF7, past the duty cycle of 1%",
        ),
        (wasn.Transceiver.lora(duty_cycle=1), 200, 2, r"take 4\.12 times the time that there is"),
    ],
)
def test_traffic_that_cannot_be_sent_is_refused(radio, n, interval, cause):
    problem = near_one_sink(radio, n, interval)
    with pytest.raises(wasn.InfeasibleError, match=cause):
        wasn.solve(problem)
    with pytest.warns(UserWarning, match="cannot carry its traffic"):
        wasn.evaluate(problem, np.full((n, 2), 9.0), [(5, 5)])


def test_a_relay_past_its_duty_cycle_is_refused():
    radio = wasn.Transceiver.lora(duty_cycle=0.01, transmit_power=0, sensitivity=-100)
    line = {"installed_sensors": [(x, 0) for x in (100, 200, 300)], "installed_sinks": [(0, 0)]}
    problem = near_one_sink(
        radio,
        3,
        7,
        channel=wasn.Channel(environment="rural", sink_height=1.5, margin_db=12),
        **line,
    )
    with pytest.raises(wasn.InfeasibleError, match=r"S1 would send for 1\.77% of the time"):
        wasn.solve(problem)


def test_modes_too_slow_for_the_duty_cycle_are_not_used():
    plan = wasn.solve(hilly_problem(STAR, sensor_rate=96 / 25), rng=0, effort=0.03).plan
    assert set(plan.links.mode) <= {"SF7", "SF8", "SF9"}
    assert plan.duty_cycles.max() <= 0.01
