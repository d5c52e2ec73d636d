"""Battery life the slow, obvious way. These share no code with the package."""

import math
import random

import numpy as np
from scipy import sparse
from scipy.optimize import linprog


def send_energy(radio, distance):
    amplified = np.maximum(
        radio.amplifier * distance**radio.exponent, radio.far_amplifier * distance**4
    )
    return radio.transmit + amplified


def full_program(sensors, sinks, radio, rates, joules, idle, *, second_stage=True, method="highs"):
    """Return the longest life over every link in range, and the least power that lasts so long."""
    n = len(sensors)
    distance = np.linalg.norm(sensors[:, None] - np.vstack([sensors, sinks]), axis=2)
    i, j = np.nonzero((distance <= radio.max_range) & ~np.eye(*distance.shape, dtype=bool))
    links, relayed = np.arange(len(i)), j < n
    out_of = sparse.csr_array((np.ones(len(i)), (i, links)), (n, len(i)))
    into = sparse.csr_array((np.ones(relayed.sum()), (j[relayed], links[relayed])), (n, len(i)))
    watts = rates.mean() * (out_of * send_energy(radio, distance[i, j]) + into * radio.receive)

    # Flows are in mean rates, and drains are in that of sending the mean rate over a short link.
    limited, short = np.isfinite(joules), np.sort(distance, axis=1)[:, 1].mean()
    watt = rates.mean() * (send_energy(radio, short) + radio.receive)
    unit = watt / joules[limited].mean()
    drains = sparse.diags_array(1 / (unit * joules[limited])) @ sparse.csr_array(watts)[limited]
    program = {
        "A_ub": sparse.hstack([drains, np.full((limited.sum(), 1), -1.0)]),
        "b_ub": -(idle / joules)[limited] / unit,
        "A_eq": sparse.hstack([out_of - into, np.zeros((n, 1))]),
        "b_eq": rates / rates.mean(),
        "method": method,
    }
    first = linprog(np.append(np.zeros(len(i)), 1), **program)
    assert first.success, first.message
    if not second_stage:
        return 1 / (unit * first.fun), None
    bounds = [(0, None)] * len(i) + [(0, first.fun * (1 + 1e-9))]
    second = linprog(np.append(watts.sum(axis=0) / watt, 0), bounds=bounds, **program)
    assert second.success, second.message
    return 1 / (unit * first.fun), second.fun * watt


def simulate_packets(sensors, sinks, split, radio, rates, joules, idle, *, bits, seed=0):
    """Send packets hop by hop until a battery is empty. Returns when, and what each has spent."""
    n, nodes, dice = len(sensors), [*sensors.tolist(), *sinks.tolist()], random.Random(seed)
    choices = [(np.flatnonzero(row).tolist(), row[row > 0].tolist()) for row in split]
    sending = {
        (i, j): bits * float(send_energy(radio, math.dist(nodes[i], nodes[j])))
        for i in range(n)
        for j in choices[i][0]
    }
    spent, waiting = [0.0] * n, [dice.random() for _ in range(n)]
    credit = [dict.fromkeys(targets, 0.0) for targets, _ in choices]
    tick, now = bits / max(rates), 0.0
    while all(used < capacity for used, capacity in zip(spent, joules, strict=True)):
        now += tick
        for source in range(n):
            spent[source] += idle[source] * tick
            waiting[source] += rates[source] * tick / bits
            if waiting[source] < 1:
                continue
            waiting[source] -= 1
            i = source
            while i < n:  # each sensor deals its packets in proportion to its shares
                for target, share in zip(*choices[i], strict=True):
                    credit[i][target] += share
                j = max(credit[i], key=credit[i].get)
                credit[i][j] -= 1
                spent[i] += sending[i, j]
                if j < n:
                    spent[j] += bits * radio.receive
                i = j
    return now, np.array(spent)
