"""Delivery: ``python -m bench.delivery [stars] [meshes] [speed] [planning]``.

It reads ns-3's counts, and the prototype that speed is set against, from ``../shared``.
"""

import sys
import warnings
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import wasn
from tests.support import packet_simulator as simulator
from wasn._radio.delivery.packets import packets_of
from wasn._radio.delivery.star import Star

from .timing import Missing, run_sections, seconds, show, show_ratio

SHARED = Path(__file__).parents[2] / "shared"
SENSITIVITY = -130 - 2.5 * np.arange(6)
RURAL = wasn.Channel(environment="rural", margin_db=3)


def prototype() -> Any:
    sys.path.append(str(SHARED / "tools"))
    try:
        return __import__("delivery_reference")
    except ImportError as error:
        raise Missing(error.name) from None


def radio_for(air: Any) -> tuple[wasn.Transceiver, float | str]:
    figures = {"channels": air.channels, "repeats": air.repeats, "payload_bytes": air.payload}
    radio = wasn.Transceiver.lorawan(gateway_sensitivity=SENSITIVITY, duty_cycle=1, **figures)
    return radio, {"none": 0, "lognormal": air.sigma}.get(air.fading, "rayleigh")


def scorer(dbm: np.ndarray, factors: np.ndarray, air: Any) -> "partial[Star]":
    packets = packets_of(*radio_for(air), True)
    return partial(
        Star, packets, dbm - packets.lowest, factors - 7, np.full(len(dbm), 1 / air.period)
    )


def stars() -> None:
    """Points of error, against ns-3's mean and against long runs for each device."""
    for path in sorted(SHARED.glob("data/packets/*.npz")):
        dbm, factors, air, counted = prototype().read_case(path)
        found, is_overloaded = scorer(dbm, factors, air)().full, counted.mean() < 0.9
        error = 100 * abs(found.mean() - counted.mean())
        show(f"{path.stem}: mean", error, f"{found.mean():.2%}", most=1 if is_overloaded else 0.3)
        truth = prototype().simulate(dbm, factors, air, messages=1000 if is_overloaded else 2000)
        show(
            "  for a device",
            100 * abs(found - truth).mean(),
            "",
            most=1.3 if is_overloaded else 0.4,
        )


def meshes() -> None:
    """Mean points of error for a sensor, against the tests' simulator."""
    narrow = partial(wasn.Transceiver.ieee802154, frequency=868e6, transmit_power=5, duty_cycle=1)
    for name, radio, interval in (
        ("LoRa", wasn.Transceiver.lora(transmit_power=-8, duty_cycle=1), 2),
        ("TSCH", narrow(), 1),
        ("802.15.4, unscheduled", narrow(listen_share=1), 0.1),
    ):
        for n, n_messages in (20, 3000), (200, 600):
            side, rate = 500 * n**0.5, radio.payload_bits / (interval * n)
            nodes = np.random.default_rng(1).uniform(0, side, (n + n // 20, 2))
            given: Any = {"radio": radio, "channel": RURAL, "sensor_rate": rate, "n_sinks": n // 20}
            problem = wasn.Problem(wasn.Region.rectangle(0, 0, side, side), n_sensors=n, **given)
            plan = wasn.evaluate(problem, nodes[:n], nodes[n:])
            truth = simulator.replay(plan, n_messages)
            detail = f"{truth.mean():.1%} arrive, in up to {plan.hops.max()} hops"
            show(f"{name}, {n} nodes", 100 * abs(plan.delivery - truth).mean(), detail, most=1)


def speed() -> None:
    """Scoring 5,000 devices and 10 gateways, over the prototype's time."""
    peer = prototype()
    dbm, air = peer.city()[:, :10].copy(), peer.Air(fading="lognormal")
    star, given = scorer(dbm, factors := peer.adr(dbm), air), (dbm, factors, air)
    show_ratio("The quick form", *seconds(lambda: star().quick, lambda: peer.quick(*given)), most=1)
    show_ratio("The full form", *seconds(lambda: star().full, lambda: peer.full(*given)))


def planning() -> None:
    """The time with the default need, where it does not bind, over that without."""
    site = wasn.Region.rectangle(0, 0, 1500, 1500)
    for radio in wasn.Transceiver.lorawan(), wasn.Transceiver.lora():
        given: Any = {
            "radio": radio,
            "sensor_rate": 0.1,
            "channel": wasn.Channel(environment="rural"),
        }
        solves = (
            partial(
                wasn.solve,
                wasn.Problem(site, n_sensors=60, n_sinks=3, energy_weight=0, needs=needs, **given),
                rng=0,
            )
            for needs in (None, wasn.Needs(delivery=0))
        )
        show_ratio(radio.name, *seconds(*solves), most=1.2)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    run_sections(__doc__, [stars, meshes, speed, planning])
