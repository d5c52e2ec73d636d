"""From a log's frames to measured links: whose they are, which were missed, and by whom."""

import math
from collections.abc import Iterable
from functools import partial
from itertools import zip_longest
from typing import NamedTuple

import numpy as np
import scipy

from ..._base.messages import warn
from ..._base.names import short_name
from ..._core.support.types import Flags, Floats, Indices
from ..._geo.region import Region
from ..._radio.survey import SAME_PLACE, Logged
from ..layer import listed
from ..propagation.readings import NO_NODE, Known, Readings, signal_in
from ..site.crs import reach_of
from .reading import Frames, Log, Party, Receptions, key_of

MOST_ROWS = 300_000  # past this, every few frames stand for the rest
UP_WITHIN = 1.5 * 3600  # seconds from a frame, in which a gateway that was up heard someone
N_NEAREST = 3  # gateways whose silence counts, besides those that ever heard the device
GPS_ERROR = 30.0  # metres, by which a gateway's stated place may miss where the plan has it
MOST_MISSED = 10_000  # frames in a row that count as lost links
MAX_SENT = 50_000_000  # frames in all, by their counters


class Sent(NamedTuple):
    """A row for each frame that was sent, whether it arrived or not, by device and in time."""

    arrived: Indices  # the frame of the log that it is, or else the next that arrived
    seconds: Floats
    is_missed: Flags
    row_of: Indices  # for each frame of the log. Copies of one share a row.


def readings_in_log(log: Log, region: Region, nodes: Known, sink: Floats | None) -> Readings:
    """Return a row for each frame at each gateway that could have heard it."""
    frames, receptions = log.frames(), log.receptions()
    frames = frames._replace(seconds=_filled(frames.seconds))
    names, places, is_placed = _devices(log, frames, region, nodes)
    gateways, same_as = _gateways(log, region, nodes, sink)
    receptions = receptions._replace(gateway=same_as[receptions.gateway])
    sent, counts = _sent(frames)

    row, gateway = _chances(frames, sent, receptions, places, gateways)
    levels, is_telling = _levels(row, gateway, frames, sent, receptions)
    frame = sent.arrived[row[is_telling]]
    silent, silent_ends = _silent(nodes, set(names), gateways)
    ends = np.hstack([[places[frame], gateways[gateway[is_telling]]], silent_ends])
    heard = np.column_stack([levels[is_telling], frames.spreading_factor[frame]])
    rssi, snr, factors = np.vstack([heard, np.full((silent_ends.shape[1], 3), np.nan)]).T
    if np.isnan(rssi).all():
        raise ValueError("no device that has a place was heard by a gateway that has one")

    totals: dict[str, Indices] = {}  # of each name, which a device may have left to its successor
    for device in np.flatnonzero(is_placed):
        totals[names[device]] = totals.get(names[device], 0) + counts[device]
    sinks = np.vstack([gateways, *(group.positions for kind, group in nodes if kind == "sink")])
    logged = Logged(
        frames=tuple((name, int(got), int(due)) for name, (got, due) in totals.items()),
        silent=silent,
        sinks=tuple((x, y) for x, y in sinks[~np.isnan(sinks[:, 0])].tolist()),
        modes=_commonest_modes(frames, names),
    )
    heights, kinds = np.full(ends.shape[:2], np.nan), np.full(ends.shape[:2], NO_NODE)
    signal = signal_in(rssi, snr)
    return Readings(ends, heights, kinds, np.isnan(rssi), None, signal, None, factors, logged)


def _devices(
    log: Log, frames: Frames, region: Region, nodes: Known
) -> tuple[list[str], Floats, Flags]:
    """Return the devices' names, where each frame was sent, and which devices have a place."""
    names, at_nodes = _matched(log.devices.values(), [x for x in nodes if x[0] != "sink"])
    fixed = at_nodes[frames.device]
    places = np.where(np.isnan(fixed), _on_map(frames.lonlat, region), fixed)
    is_placed = np.bincount(frames.device, ~np.isnan(places[:, 0])) > 0
    _name_the_unplaced("devices", names, is_placed)
    return names, places, is_placed


def _gateways(
    log: Log, region: Region, nodes: Known, sink: Floats | None
) -> tuple[Floats, Indices]:
    """Return where the gateways stand, or NaN, and the one that each is the same as.

    One log may give a node's name and another its eui. Only the first of those keeps its place.
    """
    names, at_nodes = _matched(log.gateways.values(), [x for x in nodes if x[0] != "sensor"])
    stated = np.array([gateway.place or (np.nan, np.nan) for gateway in log.gateways.values()])
    places = np.where(np.isnan(at_nodes), _on_map(stated, region), at_nodes)
    if len(places) == 1 and np.isnan(places).all() and sink is not None:
        places[0] = sink
    for k, (name, place) in _near_sinks(places, at_nodes, nodes).items():
        if (gap := math.dist(place, places[k])) > SAME_PLACE:
            own = short_name(names[k], 40)
            warn(f"The log's gateway {own} was taken for {name}, which stands {gap:.2g} m from it")
        places[k] = place
    _name_the_unplaced("gateways", names, ~np.isnan(places[:, 0]))
    first: dict[tuple[object, ...], int] = {}
    same_as = np.arange(len(names))
    for k in np.flatnonzero(~np.isnan(at_nodes[:, 0])).tolist():
        same_as[k] = first.setdefault((names[k], *at_nodes[k]), k)
    places[same_as != np.arange(len(names))] = np.nan
    return places, same_as


def _near_sinks(places: Floats, at_nodes: Floats, nodes: Known) -> dict[int, tuple[str, Floats]]:
    """Return the plan's gateway for each of the log's that has no node, but stands beside one."""
    free = {
        tuple(place): short_name(name, 40) if name else "a gateway of the plan"
        for kind, group in nodes
        if kind == "sink"
        for name, place in zip_longest(group.names or (), group.positions)
        if not (at_nodes == place).all(axis=1).any()
    }
    found = {}
    for k in np.flatnonzero(np.isnan(at_nodes[:, 0]) & ~np.isnan(places[:, 0])).tolist():
        nearest = min(free, key=partial(math.dist, places[k]), default=None)
        if nearest and math.dist(nearest, places[k]) <= GPS_ERROR:
            found[k] = free[nearest], np.array(nearest)
    return found


def _matched(parties: Iterable[Party], nodes: Known) -> tuple[list[str], Floats]:
    """Return each one's name and its place among the nodes, or its own name and NaN."""
    known: dict[str, tuple[str, Floats]] = {}
    for _, group in nodes:
        for k, position in enumerate(group.positions):
            labels = [texts[k] for texts in (group.names, group.euis) if texts and texts[k]]
            known |= {key_of(x): (labels[0], position) for x in labels if key_of(x) not in known}
    nowhere, found = np.full(2, np.nan), []
    for party in parties:
        keys = map(key_of, (party.identifier, *party.names))
        unmatched = next(iter(party.names), party.identifier), nowhere
        found.append(next((known[key] for key in keys if key in known), unmatched))
    return [name for name, _ in found], np.array([place for _, place in found])


def _on_map(lonlat: Floats, region: Region) -> Floats:
    """A place that is unknown, impossible or far from the region is NaN."""
    places, is_sound = np.full(lonlat.shape, np.nan), (abs(lonlat) <= (180, 90)).all(axis=1)
    if region.crs is not None and is_sound.any():
        middle = region.to_lonlat(region.geometry.centroid.coords[0])
        degrees = abs((lonlat - middle + 180) % 360 - 180) * (np.cos(np.radians(middle[1])), 1)
        is_sound &= np.hypot(*degrees.T) * 111_000 < 3 * reach_of(region)
        places[is_sound] = region.from_lonlat(lonlat[is_sound])
    return places


def _name_the_unplaced(kind: str, names: list[str], is_placed: Flags) -> None:
    left = [short_name(names[k], 40) for k in np.flatnonzero(~is_placed)]
    if not is_placed.any():
        raise ValueError(
            f"none of the log's {kind} has a place near the region, or the name or eui of a "
            f"node. They are {listed(left)}"
        )
    if left:
        warn(
            f"{len(left):,} of the log's {len(names):,} {kind} match no node, and "
            f"were left out: {listed(left)}"
        )


def _filled(times: Floats) -> Floats:
    """A frame with no time follows the one before it in the file."""
    if not len(timed := np.flatnonzero(~np.isnan(times))):
        return np.zeros(len(times))
    return times[timed[np.maximum(timed.searchsorted(np.arange(len(times)), "right") - 1, 0)]]


def _sent(frames: Frames) -> tuple[Sent, Indices]:
    """Return what the counters show was sent, and each device's counts of received and of sent."""
    order = np.lexsort((frames.seconds, frames.device))
    device, steps = frames.device[order], np.diff(frames.counter[order], prepend=0)
    steps[(np.diff(device, prepend=-1) != 0) | (steps < 0)] = 1  # a new run
    counts = np.column_stack([np.bincount(device, steps > 0), np.bincount(device, steps)])
    spans = np.minimum(steps, MOST_MISSED).astype(np.intp)
    if spans.sum() > MAX_SENT:
        raise ValueError(
            f"the counters show {steps.sum():,.0f} frames, past the limit of {MAX_SENT:,}: "
            "do two devices have one identifier?"
        )
    row_of = np.empty(len(order), np.intp)
    row_of[order] = spans.cumsum() - 1
    arrived, rows = order.repeat(spans), np.arange(spans.sum())
    seconds = np.interp(rows, row_of[order], frames.seconds[order])
    return Sent(arrived, seconds, row_of[arrived] != rows, row_of), counts.astype(np.intp)


def _chances(
    frames: Frames, sent: Sent, receptions: Receptions, places: Floats, gateways: Floats
) -> tuple[Indices, Indices]:
    """Return pairs of a frame that was sent from a known place and a gateway within its reach."""
    device, has_place = frames.device, ~np.isnan(places[:, 0])
    last = np.zeros((device.max() + 1, 2))
    last[device[has_place]] = places[has_place]

    can_hear = np.zeros((len(last), len(gateways)), bool)
    can_hear[device[receptions.frame], receptions.gateway] = True
    np.put_along_axis(can_hear, _nearest(last, gateways), True, axis=1)
    can_hear &= ~np.isnan(gateways[:, 0])

    # Where a frame that no one heard was sent is known only if the device stands still.
    sender, has_moved = device[sent.arrived], np.hypot(*(places - last[device]).T) >= 1
    stands_still = np.bincount(device, has_moved) == 0
    is_known = has_place[sent.arrived] & (stands_still[sender] | ~sent.is_missed)
    stride = can_hear.sum(axis=1)[sender[is_known]].sum() // MOST_ROWS + 1
    is_drawn = np.random.default_rng(0).integers(stride, size=len(sender)) == 0
    rows = np.flatnonzero(is_known & is_drawn)
    index, gateway = np.nonzero(can_hear[sender[rows]])
    return rows[index], gateway


def _levels(
    row: Indices, gateway: Indices, frames: Frames, sent: Sent, receptions: Receptions
) -> tuple[Floats, Flags]:
    """Return the RSSI and the SNR of each pair, or NaN for a miss, and which pairs tell of a link.

    A reception with no RSSI does not, and nor does a miss by a gateway that was down.
    """
    n_rows = len(sent.arrived)
    keys = receptions.gateway * n_rows + sent.row_of[receptions.frame]
    wanted = gateway * n_rows + row
    by_key = np.argsort(keys, kind="stable")
    found = by_key[keys[by_key].searchsorted(wanted) % len(keys)]
    is_heard = keys[found] == wanted
    levels = np.where(is_heard[:, None], receptions.levels[found], np.nan).astype(float)
    is_telling = ~np.isnan(levels[:, 0])
    for k in np.unique(gateway):
        missed = np.flatnonzero((gateway == k) & ~is_heard)
        up = np.sort(frames.seconds[receptions.frame[receptions.gateway == k]])
        when = sent.seconds[row[missed]]
        is_telling[missed] = up.searchsorted(when + UP_WITHIN) > up.searchsorted(when - UP_WITHIN)
    return levels, is_telling


def _commonest_modes(frames: Frames, names: list[str]) -> tuple[tuple[str, str], ...]:
    factors = np.nan_to_num(frames.spreading_factor).clip(0, 12).astype(int)  # 0 for none given
    tally = np.bincount(13 * frames.device + factors, minlength=13 * len(names)).reshape(-1, 13)
    commonest = zip(names, tally.argmax(axis=1).tolist(), strict=True)
    return tuple((name, f"SF{factor}") for name, factor in commonest if factor)


def _nearest(places: Floats, gateways: Floats) -> Indices:
    placed = np.flatnonzero(~np.isnan(gateways[:, 0]))
    ranks = range(1, min(N_NEAREST, len(placed)) + 1)
    return placed[scipy.spatial.KDTree(gateways[placed]).query(places, ranks)[1]]


def _silent(nodes: Known, in_log: set[str], gateways: Floats) -> tuple[tuple[str, ...], Floats]:
    """Return the sensors that were never heard, and their lost links, if most others were."""
    sensors = {
        name: place
        for kind, group in nodes
        if kind == "sensor"
        for name, place in zip(group.names or (), group.positions, strict=False)
    }
    silent = tuple(name for name in sensors if name and name not in in_log)
    if not 0 < 2 * len(silent) <= len(sensors):
        return (), np.zeros((2, 0, 2))
    near = _nearest(places := np.array([sensors[name] for name in silent]), gateways)
    return silent, np.array([places.repeat(near.shape[1], axis=0), gateways[near.ravel()]])
