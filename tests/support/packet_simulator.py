"""Packets sent one by one, as the oracle for delivery. It shares no code with the package."""

import heapq
from collections import deque
from itertools import count

import numpy as np

THRESHOLDS = [
    [6, -16, -18, -19, -19, -20],
    [-24, 6, -20, -22, -22, -22],
    [-27, -27, 6, -23, -25, -25],
    [-30, -30, -30, 6, -26, -28],
    [-33, -33, -33, -33, 6, -29],
    [-36, -36, -36, -36, -36, 6],
]


def ratios_of(radio):
    if not radio.modes[0].name.startswith("SF"):
        return np.full((1, 1), 10**0.6)
    factors = [int(mode.name[2:]) - 7 for mode in radio.modes]
    return 10 ** (np.array(THRESHOLDS)[np.ix_(factors, factors)] / 10)


def fades(fading, size, rng):
    if fading == "rayleigh":
        return rng.exponential(size=size)
    return 10 ** (rng.normal(0, fading, size) / 10)


def star(dbm, modes, radio, fading, period, n_messages, seed=0):
    """Return each device's share delivered. `dbm` is the mean signal, by device and gateway."""
    rng, n = np.random.default_rng(seed), len(modes)
    airtime = np.array([mode.airtime for mode in radio.modes])[modes]
    floor = 10 ** (np.array([mode.gateway_sensitivity for mode in radio.modes]) / 10)
    gaps = airtime + rng.uniform(3, 5, (radio.repeats, n_messages, n))
    gaps[0] = period * (np.arange(n_messages)[:, None] + rng.random((n_messages, n)))
    order = gaps.cumsum(axis=0).argsort(axis=None)
    start, device = gaps.cumsum(axis=0).ravel()[order], order % n
    end, mode = start + airtime[device], modes[device]
    first, second = overlapping(start, end, rng.integers(radio.channels, size=len(start)))
    is_other = device[first] != device[second]
    first, second = first[is_other], second[is_other]
    seconds = np.minimum(end[first], end[second]) - start[second]
    own, rival, seconds = np.append(first, second), np.append(second, first), np.tile(seconds, 2)
    arrived, ratios = np.zeros(n_messages * n, bool), ratios_of(radio)
    for mean in 10 ** (dbm.T / 10):
        power = mean[device] * fades(fading, len(start), rng)
        cells, size = own * len(floor) + mode[rival], len(start) * len(floor)
        energy = np.bincount(cells, power[rival] * seconds, size).reshape(len(start), -1)
        lives = ((power * (end - start))[:, None] >= ratios[mode] * energy).all(axis=1)
        heard = np.flatnonzero(power >= floor[mode])
        taken = heard[with_a_path(start[heard], end[heard], radio.gateway_paths)]
        arrived[order[taken[lives[taken]]] % (n_messages * n)] = True
    return arrived.reshape(n_messages, n).mean(axis=0)


def overlapping(start, end, channel):
    """Return each pair of packets that overlap on one channel, the earlier first."""
    order, pairs = np.lexsort((start, channel)), []
    left = np.arange(len(order))
    for step in count(1):
        left = left[left + step < len(order)]
        a, b = order[left], order[left + step]
        is_pair = (channel[a] == channel[b]) & (start[b] < end[a])
        pairs.append([a[is_pair], b[is_pair]])
        if not len(left := left[is_pair]):
            return np.hstack(pairs)


def with_a_path(start, end, n_paths):
    free_at, taken = [0.0] * n_paths, []
    for begins, ends in zip(start.tolist(), end.tolist(), strict=True):
        taken.append(free_at[0] <= begins)
        if taken[-1]:
            heapq.heapreplace(free_at, ends)
    return np.array(taken, dtype=bool)


def signals_of(plan):
    """Return the mean dBm from each sender to each node, by the channel's public losses."""
    radio, channel, at, n = plan.problem.radio, plan.problem.channel, plan.positions, len(plan.hops)
    loss = channel.loss(at[:n, None], at, heights=(plan.heights[:n, None], plan.heights))
    gains = np.where(np.arange(len(at)) < n, radio.node_gain, radio.gateway_gain)
    return radio.transmit_power + radio.node_gain + gains - loss


def replay(plan, n_messages, seed=0):
    """Return the share that each sensor of a plan delivers."""
    radio, fading, n = plan.problem.radio, plan.problem.channel.fading, len(plan.hops)
    period, names = radio.payload_bits / plan.problem.sensor_rate, [m.name for m in radio.modes]
    modes = np.array([names.index(name) for name in plan.links.mode], dtype=int)
    if radio.relays:
        return mesh(plan, modes, period, n_messages, np.random.default_rng(seed))
    each = np.full(n, len(names) - 1)
    each[plan.links.ends[:, 0]] = modes
    return star(signals_of(plan)[:, n:], each, radio, fading, period, n_messages, seed)


def mesh(plan, modes, period, n_messages, rng):
    """A node waits a random while before each packet, and is deaf while it sends."""
    radio, fading, n = plan.problem.radio, plan.problem.channel.fading, len(plan.hops)
    mean, ratios, (senders, targets) = (
        10 ** (signals_of(plan) / 10),
        ratios_of(radio),
        plan.links.ends.T,
    )
    n_sensors, airtimes = len(plan.sensors), [mode.airtime for mode in radio.modes]
    wait, ways = 100 * max(airtimes), [np.flatnonzero(senders == i) for i in range(n)]
    fade = iter(lambda: fades(fading, 4096, rng).tolist(), None)
    fade = (x for some in fade for x in some)
    events, recent, arrived = [], deque(), np.zeros(n_sensors)

    def send(after, link, source, tries):
        heapq.heappush(events, (after + rng.uniform(0, wait), 1, link, source, tries))

    def forward(after, node, source):
        way = (
            ways[node][0]
            if len(ways[node]) == 1
            else rng.choice(ways[node], p=plan.links.share[ways[node]])
        )
        send(after, way, source, radio.tries)

    for k, source in np.ndindex(n_messages, n_sensors):
        if len(ways[source]):
            forward(period * (k + rng.random()), source, source)
    while events:
        now, is_start, link, source, tries = heapq.heappop(events)
        i, j, mode = senders[link], targets[link], modes[link]
        if is_start:
            recent.append((now, now + airtimes[mode], i, mode))
            heapq.heappush(events, (now + airtimes[mode], 0, link, source, tries))
            while recent[0][1] < now - max(airtimes):
                recent.popleft()
            continue
        power, energy, is_deaf = mean[i, j] * next(fade), np.zeros(len(airtimes)), False
        for begins, ends, rival, theirs in () if radio.scheduled else recent:
            if rival != i and (seconds := min(ends, now) - max(begins, now - airtimes[mode])) > 0:
                energy[theirs] += mean[rival, j] * next(fade) * seconds
                is_deaf |= rival == j
        floor = radio.modes[mode].sensitivity if j < n else radio.modes[mode].gateway_sensitivity
        lives = (power * airtimes[mode] >= ratios[mode] * energy).all()
        if is_deaf or not lives or power < 10 ** (floor / 10):
            if tries > 1:
                send(now, link, source, tries - 1)
        elif j < n:
            forward(now, j, source)
        else:
            arrived[source] += 1
    return arrived / n_messages
