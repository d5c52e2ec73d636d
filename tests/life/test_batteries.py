"""Batteries, and the life that a plan gives them."""

import math
import pickle
from dataclasses import replace

import numpy as np
import pytest
from life_oracles import simulate_packets
from life_problems import FARM, PAPER, mixed_batteries, rerouted, rl_plan, supply_of
from numpy.testing import assert_allclose

import wasn

DATASHEET = {"mah": 2500, "volts": 3, "sleep_amps": 5e-6}


def chain(battery):
    """The far sensor sends 2 bits a second over 1 m. The near one adds 3, and sends over 2 m."""
    radio = wasn.Radio(amplifier=1, transmit=0.5, receive=0.25)
    strip = wasn.Region.rectangle(0, -1, 4, 1)
    problem = wasn.Problem(
        strip, n_sensors=2, n_sinks=1, radio=radio, sensor_rate=[2, 3], battery=battery
    )
    return wasn.evaluate(problem, [(3, 0), (2, 0)], [(0, 0)])


def test_datasheet_figures_add_up():
    battery = wasn.Battery.from_datasheet(
        **DATASHEET, reading_joules=0.009, reading_interval=900, self_discharge=0.02
    )
    assert battery.joules == pytest.approx(2.5 * 3600 * 3)
    assert battery.idle_watts == pytest.approx(15e-6 + 10e-6 + 540 / 31_557_600)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"mah": 0}, "mah must be"),
        ({"volts": math.inf}, "volts must be"),
        ({"sleep_amps": -1}, "sleep_amps must be"),
        ({"reading_joules": 1}, "needs reading_interval"),
        ({"reading_interval": 0}, "reading_interval must be"),
        ({"self_discharge": 2}, "for 2%, give 0.02"),
    ],
)
def test_bad_datasheets_are_refused(change, message):
    with pytest.raises(ValueError, match=message):
        wasn.Battery.from_datasheet(**DATASHEET | change)


def test_energy_use_by_arithmetic():
    plan = chain(wasn.Battery(joules=48, idle_watts=1))
    use = pickle.loads(pickle.dumps(plan.energy_use))
    assert_allclose(use.sending, [2 * 1.5, 3 * 4.5])
    assert_allclose(use.relaying, [0, 2 * 4.5])
    assert_allclose(use.receiving, [0, 2 * 0.25])
    assert_allclose(use.idle, [1, 1])
    assert_allclose(plan.sensor_power, [4, 24])
    assert_allclose(plan.sensor_lifetimes, [12, 2])
    assert plan.lifetime == pytest.approx(2)
    arrays = use.sending, plan.sensor_power, plan.sensor_lifetimes
    assert not any(array.flags.writeable for array in arrays)


@pytest.mark.parametrize(
    ("battery", "life"),
    [
        (None, None),
        (wasn.Battery(joules=46), None),
        ([wasn.Battery(joules=46, idle_watts=0), wasn.Battery(joules=46)], None),
        (wasn.Battery(joules=46, idle_watts=0), 2),
        ([wasn.Battery(joules=6, idle_watts=0), wasn.Battery(joules=math.inf)], 2),
        (wasn.Battery.mains(), math.inf),
    ],
)
def test_a_life_needs_a_stated_idle_draw(battery, life):
    plan = chain(battery)
    assert plan.lifetime == life
    assert (plan.sensor_lifetimes is None) == (life is None)
    assert_allclose(plan.sensor_power, [3, 23])


def test_it_is_known_when_idle_draw_sets_the_life():
    assert chain(wasn.Battery(joules=1, idle_watts=1000)).idle_sets_life
    assert not chain(wasn.Battery(joules=1, idle_watts=10)).idle_sets_life
    assert not chain(wasn.Battery.mains()).idle_sets_life
    assert not chain(None).idle_sets_life


@pytest.mark.parametrize("router", ["cheapest", "lifetime", "flow-augmentation"])
@pytest.mark.parametrize(
    "problem",
    [
        PAPER,
        FARM,
        replace(
            FARM,
            radio=wasn.Radio.first_order(),
            sensor_rate=100,
            battery=mixed_batteries(24, 9000, 2e-5),
        ),
    ],
    ids=["paper", "fixed power", "mixed batteries"],
)
def test_packets_drain_the_first_battery_when_the_plan_says(problem, router):
    plan = rerouted(rl_plan(problem), router)
    joules, idle = supply_of(problem)
    network = plan.sensors, plan.sinks, plan.routing.split.toarray(), problem.radio
    bits = plan.rates.max() * plan.lifetime / 1500  # this sets only how fine the simulation is
    died, spent = simulate_packets(*network, plan.rates.tolist(), joules, idle.tolist(), bits=bits)
    assert died == pytest.approx(plan.lifetime, rel=0.01)
    assert_allclose(spent / died, plan.sensor_power, atol=0.01 * np.max(plan.sensor_power))
