"""Links on a channel, worked out from a transceiver's public figures and the plain path loss."""

import loss_oracle
import numpy as np
import shapely
from invariants import check_places
from numpy.testing import assert_allclose
from terrains import hills

import wasn

BATTERY = wasn.Battery(joules=2e4, idle_watts=1e-6, shelf_life=np.inf)
# Weak enough that the hills matter on a site two kilometres across.
MESH = wasn.Transceiver.lora(spreading_factor=[7, 8, 10], transmit_power=-9, listen_share=0)
STAR = wasn.Transceiver.lorawan(transmit_power=-9)


def hilly_problem(radio=MESH, seed=0, **changes):
    terrain = hills(seed, relief=15)
    usual = {"n_sensors": 14, "n_sinks": 2, "energy_weight": 0, "sensor_rate": 0.02}
    site = wasn.Region(shapely.box(*terrain.bounds).buffer(-60))
    channel = wasn.Channel(terrain=terrain, sensor_height=2, environment="rural", margin_db=10)
    return wasn.Problem(
        site, radio=radio, **usual | {"channel": channel, "battery": BATTERY} | changes
    )


def heights_of(plan):
    problem, stated = plan.problem, {}
    for nodes in problem.sink_sites, problem.installed_sinks, problem.installed_sensors:
        if nodes is not None and nodes.heights is not None:
            stated |= {
                tuple(p): h for p, h in zip(nodes.positions, nodes.heights, strict=True) if h == h
            }
    return np.array(
        [stated.get(tuple(p), problem.channel.sensor_height) for p in plan.sensors]
        + [stated.get(tuple(p), problem.channel.sink_height) for p in plan.sinks]
    )


def best_mode(problem, loss, to_sink):
    """Return the cheapest mode that keeps the margin, with its margin and joules a bit, or None."""
    radio, found = problem.radio, []
    signal = radio.transmit_power + radio.node_gain - loss
    signal += radio.gateway_gain if to_sink else radio.node_gain
    for mode in radio.modes if to_sink or radio.relays else ():
        margin = signal - (mode.gateway_sensitivity if to_sink else mode.sensitivity)
        sending = radio.transmit_amps * mode.airtime + radio.receive_amps * mode.window
        hearing = radio.receive_amps * mode.airtime * (1 - radio.listen_share)
        receiving = 0 if to_sink else hearing + radio.transmit_amps * mode.window
        if margin >= problem.channel.margin_db:
            joules = radio.volts * np.array([sending, receiving]) / (8 * radio.payload_bytes)
            found.append((joules[0], mode, margin, joules.sum()))
    return min(found, key=lambda entry: entry[0])[1:] if found else None


def all_losses(plan):
    at, heights = np.vstack([plan.sensors, plan.sinks]), heights_of(plan)
    n = len(plan.sensors)
    return plan.problem.channel.loss(at[:n, None], at, heights=(heights[:n, None], heights))


def link_costs(plan):
    losses, n = all_losses(plan), len(plan.sensors)
    costs = np.full(losses.shape, np.inf)
    for (i, j), loss in np.ndenumerate(losses):
        if i != j and (best := best_mode(plan.problem, loss, j >= n)):
            costs[i, j] = best[2]
    return costs


def check_plan_on_channel(plan):
    check_places(plan)
    problem, n, table = plan.problem, len(plan.sensors), plan.links
    at, heights, (i, j) = np.vstack([plan.sensors, plan.sinks]), heights_of(plan), table.ends.T
    losses = loss_oracle.losses(problem.channel, at[i], at[j], (heights[i], heights[j]))
    best = [best_mode(problem, loss, end >= n) for loss, end in zip(losses, j, strict=True)]
    assert None not in best, "a link misses its margin"
    assert set(i) == set(range(n))
    assert table.mode == tuple(mode.name for mode, _, _ in best)
    assert_allclose(table.margin, [margin for _, margin, _ in best], atol=0.01)
    assert_allclose(table.flow, plan.flows.toarray()[i, j], atol=1e-12)
    assert_allclose(plan.power, table.flow @ [joules for _, _, joules in best], rtol=1e-9)
    assert_allclose(plan.power, (plan.sensor_power - plan.energy_use.idle).sum(), rtol=1e-9)
