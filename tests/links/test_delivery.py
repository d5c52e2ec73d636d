"""Delivery, against ns-3's counts, a packet simulator and closed forms."""

import json
from dataclasses import replace

import numpy as np
import packet_simulator as simulator
import pytest
from numpy.testing import assert_allclose
from scipy.stats import norm
from sites import shared_data

import wasn
from wasn import Channel, Needs, Transceiver

SITE = wasn.Region.rectangle(0, 0, 3000, 3000)
RURAL = Channel(environment="rural", margin_db=3)


def plan_of_case(name):
    """Return one of ns-3's cases as a plan. A node's x is its row or column of the losses."""
    with np.load(shared_data(f"packets/{name}.npz")) as case:
        air, dbm = json.loads(case["air"].item()), case["rx_centi_dbm"] / 100
        counted, factors = case["delivered"] / case["sent"], case["sf"]
    (n, m), fading = (
        dbm.shape,
        {"none": 0, "lognormal": air["sigma"]}.get(air["fading"], "rayleigh"),
    )
    channel = Channel.function(
        lambda a, b: 14 - dbm[a[:, 0].astype(int), b[:, 0].astype(int) % m], fading=fading
    )
    radio = Transceiver.lorawan(
        payload_bytes=air["payload"],
        gateway_sensitivity=-130 - 2.5 * np.arange(6),
        **{name: air[name] for name in ("channels", "repeats")},
    )
    given = {"radio": radio, "channel": channel, "sensor_rate": 8 * air["payload"] / air["period"]}
    problem = wasn.Problem(wasn.Region.rectangle(0, 0, n, 2), n_sensors=n, n_sinks=m, **given)
    plan = wasn.evaluate(problem, np.c_[:n, np.zeros(n)], np.c_[:m, np.ones(m)])
    return plan, counted, factors


@pytest.mark.filterwarnings("ignore:.*cut off", "ignore:.*cannot carry")
@pytest.mark.parametrize(
    ("name", "points"), [("a_100x1", 0.3), ("b_1000x3", 0.3), ("d_2000x5", 0.3), ("f_10000x6", 1)]
)
def test_the_mean_is_that_of_ns3(name, points):
    plan, counted, factors = plan_of_case(name)
    assert plan.links.mode == tuple(f"SF{x}" for x in factors[plan.links.ends[:, 0]])
    assert 100 * abs(plan.delivery.mean() - counted.mean()) <= points


def scattered(n, m, radio, interval, channel=RURAL, seed=0, **changes):
    nodes = np.random.default_rng(seed).uniform(0, 3000, (n + m, 2))
    given = {"radio": radio, "channel": channel, "sensor_rate": radio.payload_bits / interval}
    problem = wasn.Problem(SITE, n_sensors=n, n_sinks=m, **given | changes)
    return wasn.evaluate(problem, nodes[:n], nodes[n:])


def beyond_noise(plan, n_messages):
    """Return the RMS error for a sensor in points, less that of the simulator's own counts."""
    found, truth = plan.delivery, simulator.replay(plan, n_messages)
    return 100 * max(np.mean((found - truth) ** 2 - truth * (1 - truth) / n_messages), 0) ** 0.5


@pytest.mark.parametrize(("fading", "repeats"), [(0, 1), (5, 1), ("rayleigh", 1), (5, 2)])
def test_each_sensor_of_a_star_delivers_what_the_simulator_does(fading, repeats):
    radio = Transceiver.lorawan(transmit_power=0, channels=2, repeats=repeats, duty_cycle=1)
    plan = scattered(150, 3, radio, 60, replace(RURAL, fading=fading))
    assert plan.delivery.min() < 0.99
    assert beyond_noise(plan, 1000) < 0.7


@pytest.mark.parametrize(
    ("radio", "interval"),
    [
        (Transceiver.lora(transmit_power=-8, duty_cycle=1), 30),
        (Transceiver.ieee802154(frequency=868e6, transmit_power=5, duty_cycle=1, tries=2), 5),
        (
            Transceiver.ieee802154(frequency=868e6, transmit_power=5, duty_cycle=1, listen_share=1),
            1.5,
        ),
    ],
    ids=["lora", "scheduled", "tried-again"],
)
def test_each_sensor_of_a_mesh_delivers_what_the_simulator_does(radio, interval):
    plan = scattered(30, 2, radio, interval, replace(RURAL, margin_db=0), seed=1)
    assert plan.hops.max() > 1
    assert plan.delivery.min() < 0.97
    assert beyond_noise(plan, 500) < 1.2


def test_retries_crowd_the_air_of_a_star():
    radio = Transceiver.ieee802154(frequency=868e6, transmit_power=5, duty_cycle=1, listen_share=1)
    sensors = np.random.default_rng(0).uniform(0, 600, (60, 2))
    problem = wasn.Problem(
        SITE, n_sensors=60, n_sinks=1, radio=radio, channel=RURAL, sensor_rate=radio.payload_bits
    )
    plan = wasn.evaluate(problem, sensors, [(300, 300)], router="one-hop")
    assert plan.delivery.mean() == pytest.approx(simulator.replay(plan, 200).mean(), abs=0.02)
    assert plan.delivery.mean() < 0.9


def built(radio, sensors, sinks, channel=RURAL):
    given = {"installed_sensors": sensors, "installed_sinks": sinks, "sensor_rate": 0.01}
    problem = wasn.Problem(None, radio=radio, channel=channel, **given)
    return wasn.evaluate(problem, sensors, sinks)


def test_a_sensor_that_forwards_nothing_is_still_served_once_built():
    sensors = wasn.Nodes([(10, 0), (0, 20)], forwards=[False, False])
    assert built(Transceiver.lora(), sensors, [(0, 0)]).served_once_built == (1, 1)


@pytest.mark.parametrize("radio", [Transceiver.lora(), Transceiver.lorawan()], ids=["mesh", "star"])
def test_a_sensor_that_forwards_nothing_can_still_turn_to_another_gateway(radio):
    channel, sinks = Channel(excess_db=25, margin_db=0), [(0, 0), (3000, 0)]
    leaf, plain = (
        built(radio, wasn.Nodes([(1500, 0)], forwards=[forwards]), sinks, channel)
        for forwards in (False, True)
    )
    assert leaf.expected_cut_off == plain.expected_cut_off > 0


def test_no_route_runs_through_a_sensor_that_forwards_nothing():
    # The far sensor's own link holds half the time, and the one to its neighbour always.
    def loss(a, b):
        return np.where(np.hypot(*(a - b).T) < 150, 20, 14 + 123)

    channel = Channel.function(loss, spread_db=5)
    for forwards, expected in (False, 0.5), (True, 0):
        sensors = wasn.Nodes([(100, 0), (200, 0)], forwards=[forwards, True])
        plan = built(Transceiver.lora(), sensors, [(0, 0)], channel)
        assert plan.expected_cut_off == pytest.approx(expected, abs=0.03)
        assert plan.served_once_built[0] == 1 - expected


def test_a_relay_is_not_among_the_sensors_likely_to_be_cut_off():
    nodes = {"installed_sensors": [(5, 0)], "installed_relays": [(2900, 2900)]}
    problem = wasn.Problem(None, radio=Transceiver.lora(), channel=RURAL, **nodes)
    plan = wasn.evaluate(problem, [(5, 0)], [(0, 0)], relays=[(2900, 2900)], router="one-hop")
    assert plan.expected_cut_off == pytest.approx(0, abs=1e-6)


@pytest.mark.filterwarnings("ignore:.*cut off")
def test_a_sensor_past_the_cap_on_links_is_not_served_once_built():
    plan = built(Transceiver.lorawan(max_range=100), [(50, 0), (150, 0)], [(0, 0)])
    assert plan.served_once_built == (0.5, 0.5)


def test_a_gateway_on_a_site_that_was_empty_ends_what_a_log_measured():
    sensors, masts = wasn.Nodes([(900, 0)], names=["far"]), [(0, 0), (1000, 0)]
    logged = [("far", 50, 100)], [], [masts[0], *masts], []
    survey = wasn.Survey(sensors, masts[0], loss_db=[130], logged=logged)
    given = {"radio": Transceiver.lorawan(), "channel": replace(RURAL, measured=survey)}
    problem = wasn.Problem(None, installed_sensors=sensors, sink_sites=masts, **given)
    assert wasn.evaluate(problem, sensors, masts[:1]).measured_delivery == [0.5]
    mended = wasn.evaluate(replace(problem, n_sinks=2), sensors, masts)
    assert np.isnan(mended.measured_delivery).all()
    assert not mended.unserved


def test_a_gateway_that_is_gone_takes_its_share_of_what_a_log_measured():
    sensors, masts = wasn.Nodes([(9000, 0), (90, 0)], names=["far", "near"]), [(0, 0), (9100, 0)]
    logged = [("far", 100, 100), ("near", 97, 100)], [], masts, []
    survey = wasn.Survey(sensors, masts[::-1], loss_db=[90, 90], logged=logged)
    given = {"radio": Transceiver.lorawan(), "channel": replace(RURAL, measured=survey)}
    problem = wasn.Problem(None, installed_sensors=sensors, needs=Needs(delivery=0.95), **given)
    (both,) = wasn.evaluate(replace(problem, n_sinks=2), sensors, masts).checks
    assert (both.achieved, both.met) == (0.97, True)
    fewer = wasn.evaluate(problem, sensors, masts[:1])
    assert fewer.checks[0].achieved == fewer.delivery[0] < 0.9


def test_a_battery_pays_for_the_mode_in_a_log_and_for_sending_while_cut_off():
    sensors = wasn.Nodes([(90, 0), (0, 90), (90_000, 0)], names=["near", "slow", "far"])
    logged = [("slow", 99, 100)], [], [(0, 0)], [("slow", "SF10")]
    survey = wasn.Survey((0, 90), (0, 0), loss_db=[90], logged=logged)
    radio = Transceiver.lorawan()
    problem = wasn.Problem(
        None,
        installed_sensors=sensors,
        radio=radio,
        channel=replace(RURAL, measured=survey),
        sensor_rate=8 * radio.payload_bytes / 900,
        battery=wasn.Battery(joules=1000, idle_watts=1e-5),
    )
    with pytest.warns(UserWarning, match="cut off"):
        plan = wasn.evaluate(problem, sensors, [(0, 0)])
    modes = [radio.modes[k] for k in (0, 3, 5)]
    charges = [radio.transmit_amps * x.airtime + radio.receive_amps * x.window for x in modes]
    assert_allclose(plan.sensor_lifetimes, 1000 / (1e-5 + radio.volts * np.array(charges) / 900))
    assert_allclose(plan.duty_cycles, [mode.airtime / 900 for mode in modes])
    assert wasn.failures(plan)[0].lifetime == pytest.approx(plan.sensor_lifetimes[1])


def test_a_survey_and_a_map_of_the_signal_are_refused_on_several_floors(tmp_path):
    sensors, sink = wasn.Nodes([(10, 0)] * 2, floors=[1, 2]), wasn.Nodes([(0, 0)], floors=[1])
    radio = Transceiver.ieee802154()
    problem = wasn.Problem(None, installed_sensors=sensors, installed_sinks=sink, radio=radio)
    with pytest.raises(ValueError, match="one floor at a time"):
        wasn.export(wasn.evaluate(problem, sensors, sink), tmp_path / "signal.tif")
    with pytest.raises(ValueError, match="survey does not know its floors"):
        replace(problem, channel=Channel(measured=wasn.Survey((10, 0), (0, 0), loss_db=[95])))


def one_link(margin, radio, **changes):
    loss = radio.transmit_power - radio.modes[0].gateway_sensitivity - margin
    channel = Channel.function(lambda a, b: np.full(len(a), loss), **changes)
    problem = wasn.Problem(
        SITE, n_sensors=1, n_sinks=1, radio=radio, channel=channel, sensor_rate=0.1
    )
    return wasn.evaluate(problem, [(0, 0)], [(1, 0)])


def test_repeats_and_retries_cost_energy_and_airtime():
    chance, once = norm.cdf(2 / 5), one_link(2, Transceiver.ieee802154(tries=1))
    repeated, retried = (
        one_link(2, Transceiver.ieee802154(**x)) for x in ({"tries": 1, "repeats": 3}, {})
    )
    assert_allclose(once.delivery, chance)
    for plan, n, sent in (repeated, 3, 3), (retried, 4, sum((1 - chance) ** k for k in range(4))):
        assert_allclose(plan.delivery, 1 - (1 - chance) ** n)
        assert_allclose(
            [plan.power / once.power, *plan.duty_cycles / once.duty_cycles], sent, 0.011
        )


@pytest.mark.filterwarnings("ignore:.*cut off")
def test_the_range_once_built_is_seeded_and_follows_the_spread():
    radio = Transceiver.lorawan(transmit_power=-18)
    plans = [
        scattered(60, 1, radio, 900, replace(RURAL, spread_db=x, margin_db=0)) for x in (0, 9, 9)
    ]
    sure, (low, high), again = (plan.served_once_built for plan in plans)
    assert sure == pytest.approx([np.mean(plans[0].delivery >= 0.9)] * 2, abs=0.02)
    assert (low, high) == again
    assert low < sure[0] < high


def test_a_crowded_network_gets_the_gateways_that_it_needs():
    radio = Transceiver.lorawan(channels=1, duty_cycle=1, spreading_factor=7)
    problem = wasn.Problem(
        SITE, n_sensors=40, n_sinks=1, radio=radio, channel=RURAL, sensor_rate=96 / 20
    )
    with pytest.raises(wasn.InfeasibleError, match="A crowded air is the cause") as caught:
        wasn.solve(replace(problem, energy_weight=0), effort=0.01, rng=0)
    assert len(caught.value.plan.unserved) > 10
    plan = wasn.fewest_sinks(problem, effort=0.02, rng=0).plan
    assert len(plan.sinks) > 1
    assert simulator.replay(plan, 2000).min() >= 0.9 - 3 * (0.09 / 2000) ** 0.5
    off = wasn.fewest_sinks(replace(problem, needs=Needs(delivery=0)), effort=0.02, rng=0)
    assert len(off.plan.sinks) == 1


def test_nodes_move_to_meet_delivery_and_served_spares_the_worst():
    radio = Transceiver.lorawan(transmit_power=-17)
    given = {"radio": radio, "channel": RURAL, "sensor_rate": 0.01, "energy_weight": 0}
    problem = wasn.Problem(SITE, n_sensors=10, n_sinks=1, needs=Needs(delivery=0), **given)
    loose = wasn.solve(problem, effort=0.05, rng=0).plan
    strict = replace(problem, needs=Needs(delivery=0.99))
    assert loose.delivery.min() < 0.99 <= wasn.solve(strict, effort=0.05, rng=0).plan.delivery.min()
    n_short = np.count_nonzero(loose.delivery < 0.95)
    for spared, is_met in (n_short, True), (n_short - 1, False):
        needs = Needs(delivery=0.95, served=1 - spared / 10)
        plan = wasn.evaluate(replace(problem, needs=needs), loose.sensors, loose.sinks)
        assert all(check.met for check in plan.checks) == is_met
        assert len(plan.unserved) == n_short
    far = replace(strict, n_sensors=2, installed_sensors=[(0, 1500), (2400, 1500)])
    with pytest.raises(wasn.InfeasibleError, match="Weak signal is the cause"):
        wasn.solve(far, effort=0.02, rng=0)


def test_a_function_is_planned_on_and_its_faults_are_raised(tmp_path):
    steep = Channel.function(lambda a, b: 20 + 40 * np.log10(np.hypot(*(a - b).T)), margin_db=10)
    given = {"radio": Transceiver.lora(), "sensor_rate": 0.1, "energy_weight": 0}
    problem = wasn.Problem(SITE, n_sensors=6, n_sinks=1, channel=steep, **given)
    plan = wasn.solve(problem, method="rl", rng=0).plan
    assert plan.links.length.max() <= 10 ** ((14 + 123 - 10 - 20) / 40)
    with pytest.raises(ValueError, match="cannot be saved"):
        wasn.save(plan, tmp_path / "plan.wasn")
    with pytest.raises(ValueError, match="returned NaN"):
        wasn.solve(replace(problem, channel=Channel.function(lambda a, b: a[:, 0] * np.nan)))
    with pytest.raises(ValueError, match="delivery needs a radio with packets"):
        replace(problem, radio=wasn.Radio(amplifier=1), channel=None, needs=Needs(delivery=0.5))
