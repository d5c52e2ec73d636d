"""Real radios: airtimes, link budgets and energy."""

import json
import pickle
from dataclasses import asdict

import numpy as np
import pytest

import wasn
from wasn import Transceiver


@pytest.mark.parametrize(
    ("factor", "khz", "preamble", "size", "airtime"),
    [
        (7, 125, 8, 23, 0.061696),
        (10, 125, 8, 24, 0.370688),
        (12, 125, 8, 23, 1.482752),
        (11, 250, 16, 50, 0.641024),
    ],
)
def test_lora_airtimes_are_exact(factor, khz, preamble, size, airtime):
    radio = Transceiver.lora(
        spreading_factor=factor, bandwidth=1000 * khz, preamble=preamble, payload_bytes=size
    )
    assert [mode.airtime for mode in radio.modes] == [airtime]


def test_lorawan_adds_its_header_and_is_a_star():
    radio = Transceiver.lorawan("EU868", payload_bytes=10)
    assert [radio.modes[i].airtime for i in (0, 5)] == [0.061696, 1.482752]
    assert (radio.relays, radio.listen_watts, radio.payload_bits) == (False, 0, 80)
    assert radio.duty_cycle == 0.01


@pytest.mark.parametrize(
    ("region", "size", "slowest"),
    [("EU868", 51, 12), ("EU868", 52, 9), ("eu868", 116, 8), ("US915", 11, 10), ("US915", 242, 7)],
)
def test_a_large_payload_drops_the_slow_modes(region, size, slowest):
    modes = Transceiver.lorawan(region, payload_bytes=size).modes
    assert [mode.name for mode in modes] == [f"SF{n}" for n in range(7, slowest + 1)]


def test_the_link_budget_counts_each_antenna():
    radio = Transceiver.lorawan(transmit_power=10, node_gain=2, gateway_gain=5)
    assert radio.largest_losses(to_gateway=True)[[0, -1]].tolist() == [142, 156]
    assert radio.largest_losses(to_gateway=False)[[0, -1]].tolist() == [137, 151]
    wide = Transceiver.lora(bandwidth=500e3)
    assert wide.modes[0].sensitivity == pytest.approx(-117, abs=0.03)


@pytest.mark.parametrize(
    ("preset", "level", "name"),
    [
        (Transceiver.lorawan, -100, "SF7"),
        (Transceiver.lorawan, -131, "SF10"),
        (Transceiver.lora, -150, "SF12"),
        (Transceiver.ieee802154, -97, "250 kbit/s"),
    ],
)
def test_a_stated_sensitivity_leaves_one_mode(preset, level, name):
    (mode,) = preset(sensitivity=level).modes
    assert (mode.name, mode.sensitivity, mode.gateway_sensitivity) == (name, level, level)


def test_energy_is_counted_by_the_packet():
    supply = {"volts": 2, "transmit_amps": 0.1, "receive_amps": 0.01}
    star = Transceiver.lorawan(payload_bytes=10, **supply)
    windows = 24 * 0.001024 + 6 * 0.032768
    assert star.send_joules[0] == pytest.approx(0.2 * 0.061696 + 0.02 * windows)
    mesh = Transceiver.ieee802154(payload_bytes=21, listen_share=0.25, **supply)
    assert mesh.send_joules == pytest.approx([0.2 * 0.0016 + 0.02 * 0.000544])
    assert mesh.receive_joules == pytest.approx([0.015 * 0.0016 + 0.2 * 0.000544])
    assert mesh.listen_watts == pytest.approx(0.005)


def test_the_current_follows_the_power():
    amps = [Transceiver.lora(transmit_power=x, max_eirp=30).transmit_amps for x in (-5, 14, 22, 27)]
    assert amps == pytest.approx([0.0406, 0.0893, 0.1179, 0.4606], abs=1e-4)
    assert Transceiver.lorawan(chip="SX1261").transmit_amps == 0.0255


def test_a_power_that_is_not_stated_suits_the_antenna():
    assert Transceiver.lorawan(node_gain=6).transmit_power == 10


@pytest.mark.parametrize(
    ("mhz", "duty_cycle", "eirp"),
    [
        (433, 0.01, 12.15),
        (864, 0.001, 16.15),
        (868.1, 0.01, 16.15),
        (869.525, 0.1, 29.15),
        (915, 1, 30),
    ],
)
@pytest.mark.parametrize("preset", [Transceiver.lora, Transceiver.ieee802154])
def test_a_band_binds_any_radio(preset, mhz, duty_cycle, eirp):
    assert preset(frequency=mhz * 1e6, transmit_power=eirp).duty_cycle == duty_cycle
    with pytest.raises(ValueError, match=f"allows {eirp}"):
        preset(frequency=mhz * 1e6, transmit_power=eirp + 0.1)


@pytest.mark.parametrize(
    ("region", "figures", "n_modes"),
    [
        ("AU915", {}, 3),
        ("AU915", {"max_dwell": np.inf}, 6),
        ("AS923", {}, 3),
        ("IN865", {}, 6),
        ("KR920", {}, 6),
        ("CN470", {}, 5),
        ("EU433", {}, 6),
    ],
)
def test_each_region_has_its_modes(region, figures, n_modes):
    assert len(Transceiver.lorawan(region, **figures).modes) == n_modes


@pytest.mark.parametrize(("region", "power", "years"), [("EU868", 16, 5.8), ("US915", 20, 4.2)])
def test_a_real_sensor_lasts_about_what_its_maker_says(region, power, years):
    """Milesight's EM300-TH."""
    radio = Transceiver.lorawan(region, transmit_power=power, spreading_factor=10, payload_bytes=7)
    battery = wasn.Battery.from_rating(mah=4000, volts=radio.volts)
    yard = wasn.Region.rectangle(0, 0, 9, 9)
    problem = wasn.Problem(
        yard, n_sensors=1, n_sinks=1, radio=radio, battery=battery, sensor_rate=56 / 600
    )
    assert wasn.evaluate(problem, [(0, 0)], [(9, 9)]).lifetime == pytest.approx(
        years * 3.15576e7, rel=0.2
    )


@pytest.mark.parametrize("preset", [Transceiver.lorawan, Transceiver.lora, Transceiver.ieee802154])
def test_a_radio_is_a_plain_value(preset):
    radio = preset()
    assert pickle.loads(pickle.dumps(radio)) == radio
    assert hash(Transceiver(**json.loads(json.dumps(asdict(radio))))) == hash(radio)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Transceiver.lorawan("RU864"), "one of 'EU868', 'US915'"),
        (lambda: Transceiver.lorawan(payload_bytes=243), "at most 242"),
        (lambda: Transceiver.lorawan("US915", spreading_factor=10), "SF10 carries at most 11"),
        (lambda: Transceiver.lorawan("US915", spreading_factor=12), "from 7 to 10"),
        (lambda: Transceiver.lorawan(relays=True), "a star"),
        (lambda: Transceiver.lora(bandwidth=125), "bandwidth must be from"),
        (lambda: Transceiver.lora(coding_rate=1), "coding_rate"),
        (lambda: Transceiver.lora(spreading_factor=12, max_dwell=0.4), "past the max_dwell"),
        (lambda: Transceiver.lora(sensitivity=120), "sensitivity must be from -200 to 0"),
        (lambda: Transceiver.lora(transmit_amps=33), "transmit_amps"),
        (lambda: Transceiver.lora(power=3), "unexpected keyword argument 'power'"),
        (lambda: Transceiver.ieee802154(payload_bytes=105), "at most 104"),
        (lambda: Transceiver.lora(transmit_power=30, node_gain=6), "make 36 dBm.* allows 16.15"),
        (lambda: Transceiver.lorawan(transmit_power=27), "EU868 allows 16"),
        (lambda: Transceiver.lorawan(frequency=915e6), "outside the band of EU868: 863 to"),
        (lambda: Transceiver.lorawan("US915", transmit_power=22), "allows 20 on under 50"),
        (lambda: Transceiver.lora(frequency=869.3e6), "outside the bands that need no licence"),
        (lambda: Transceiver.lora(transmit_power=20, max_eirp=18), "you stated allows 18"),
    ],
)
def test_bad_figures_are_refused(make, message):
    with pytest.raises((ValueError, TypeError), match=message):
        make()
