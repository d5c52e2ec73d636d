"""From a log's frames to measured links: whose they are, which were missed, and by whom."""

import base64
import re
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import scipy

from ..._base.messages import warn
from ..._base.names import short_name
from ..._core.support.types import Flags, Floats, Indices
from ..._geo.region import Region
from ..._model.nodes import Nodes
from ..._radio.survey import Logged
from ..layer import listed
from ..site.crs import reach_of
from .reading import Log, Party

MOST_ROWS = 300_000  # past this, every few frames stand for the rest
UP_WITHIN = 1.5 * 3600  # seconds from a frame, in which a gateway that was up heard someone
N_NEAREST = 3  # gateways whose silence counts, besides those that ever heard the device
MOST_MISSED = 10_000  # frames in a row that count as lost links

Known = Iterable[tuple[str | None, Nodes]]


class Heard(NamedTuple):
    """A row for each frame at each gateway that could have heard it. An RSSI of NaN is a miss."""

    ends: Floats
    rssi: Floats
    snr: Floats
    spreading_factor: Floats
    logged: Logged


def key_of(text: str) -> str:
    """Return an identifier or a name in the one form in which they are compared."""
    if re.fullmatch(r"[A-Za-z0-9+/]{11}=", text):
        return base64.b64decode(text).hex()
    bare = re.sub(r"^eui-|[\s:-]", "", text.casefold())
    return bare if re.fullmatch(r"[0-9a-f]{16}", bare) else text.strip().casefold()


def heard_in(log: Log, region: Region, nodes: Known, sink: Floats | None) -> Heard:
    nodes, frames = list(nodes), np.frombuffer(log.frames).reshape(-1, 6)
    receptions = np.frombuffer(log.receptions, np.float32).reshape(-1, 4)
    device, heard_by = frames[:, 0].astype(np.intp), receptions[:, 1].astype(np.intp)
    names, fixed = _matched(log.devices.values(), [x for x in nodes if x[0] != "sink"])
    labels, gateways = _matched(log.gateways.values(), [x for x in nodes if x[0] != "sensor"])
    stated = _on_map(np.array([x.place or (np.nan, np.nan) for x in log.gateways.values()]), region)
    gateways = np.where(np.isnan(gateways), stated, gateways)
    if len(gateways) == 1 and np.isnan(gateways).all() and sink is not None:
        gateways[0] = sink
    places = np.where(np.isnan(fixed[device]), _on_map(frames[:, 4:], region), fixed[device])
    has_place = np.bincount(device, ~np.isnan(places[:, 0])) > 0
    _name_the_rest({"devices": (names, has_place), "gateways": (labels, ~np.isnan(gateways[:, 0]))})

    times = _filled(frames[:, 2])
    order = np.lexsort((times, device))
    steps = np.diff(frames[order, 1], prepend=0)
    steps[(np.diff(device[order], prepend=-1) != 0) | (steps < 0)] = 1  # a new run
    received, sent = (np.bincount(device[order], x).astype(int) for x in (steps > 0, steps))
    # Each frame that was sent gets a number. Copies of one share it.
    spans = np.minimum(steps, MOST_MISSED).astype(np.intp)
    number = np.empty(len(order), np.intp)
    number[order] = spans.cumsum() - 1
    after = order.repeat(spans)  # the frame that arrived, of each or next after it
    is_missed = number[after] != np.arange(len(after))
    when = np.interp(np.arange(len(after)), number[order], times[order])
    is_still = _stands_still(places, device)[device[after]]
    is_known = ~np.isnan(places[after, 0]) & (is_still | ~is_missed)

    of_frame = receptions[:, 0].astype(np.intp)
    can_hear = _could_hear(device[of_frame], heard_by, places, device, gateways)
    stride = can_hear.sum(axis=1)[device[after[is_known]]].sum() // MOST_ROWS + 1
    due = np.flatnonzero(
        is_known & (np.random.default_rng(0).integers(stride, size=len(after)) == 0)
    )
    rows, gateway = np.nonzero(can_hear[device[after[due]]])
    frame, keys = due[rows], number[of_frame] * len(gateways) + heard_by
    by_key = np.argsort(keys, kind="stable")
    found = by_key[keys[by_key].searchsorted(frame * len(gateways) + gateway) % len(keys)]
    is_heard = keys[found] == frame * len(gateways) + gateway
    kept = is_heard & ~np.isnan(receptions[found, 2])
    for k in np.unique(gateway):
        some, up = (
            np.flatnonzero((gateway == k) & ~is_heard),
            np.sort(times[of_frame[heard_by == k]]),
        )
        low, high = (up.searchsorted(when[frame[some]] + x) for x in (-UP_WITHIN, UP_WITHIN))
        kept[some] = high > low
    levels = np.where(is_heard[:, None], receptions[found, 2:], np.nan)[kept].astype(float)
    ends, factors = (
        np.array([places[after[frame]], gateways[gateway]])[:, kept],
        frames[after[frame[kept]], 3],
    )

    silent, lost = _silent(nodes, set(names), gateways)
    blank, counts = (
        np.full(lost.shape[1], np.nan),
        zip(names, received.tolist(), sent.tolist(), strict=True),
    )
    sinks = np.vstack([gateways, *(x.positions for kind, x in nodes if kind == "sink")])
    tally = np.bincount(
        13 * device + np.nan_to_num(frames[:, 3]).clip(0, 12).astype(int), minlength=13 * len(names)
    )
    commonest = tally.reshape(-1, 13).argmax(axis=1)
    logged = Logged(
        tuple(row for row, is_placed in zip(counts, has_place, strict=True) if is_placed),
        silent,
        tuple((x, y) for x, y in sinks.tolist() if x == x),
        tuple((name, f"SF{x}") for name, x in zip(names, commonest.tolist(), strict=True) if x),
    )
    rssi, snr, factors = (np.append(x, blank) for x in (levels[:, 0], levels[:, 1], factors))
    return Heard(np.hstack([ends, lost]), rssi, snr, factors, logged)


def _matched(parties: Iterable[Party], nodes: Known) -> tuple[list[str], Floats]:
    """Return each one's name and its place among the nodes, or its own name and NaN."""
    known: dict[str, tuple[str, Floats]] = {}
    for _, group in nodes:
        for k, position in enumerate(group.positions):
            labels = [texts[k] for texts in (group.names, group.euis) if texts and texts[k]]
            known |= {key_of(x): (labels[0], position) for x in labels if key_of(x) not in known}
    nowhere, found = np.full(2, np.nan), []
    for party in parties:
        own = known.get(key_of(party.identifier)) or known.get(key_of(party.name or ""))
        found.append(own or (party.name or party.identifier, nowhere))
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


def _name_the_rest(parties: dict[str, tuple[list[str], Flags]]) -> None:
    for kind, (names, is_placed) in parties.items():
        left = [short_name(name, 40) for name, has in zip(names, is_placed, strict=True) if not has]
        if len(left) == len(names):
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


def _stands_still(places: Floats, device: Indices) -> Flags:
    """Only then is it known where a frame was sent that no one heard."""
    low, high = np.full((2, device.max() + 1), np.nan)
    np.fmin.at(low, device, places @ (1, 0.618))
    np.fmax.at(high, device, places @ (1, 0.618))
    return high - low < 1


def _could_hear(
    senders: Indices, heard_by: Indices, places: Floats, device: Indices, gateways: Floats
) -> Flags:
    can_hear, usual = (
        np.zeros((device.max() + 1, len(gateways)), bool),
        np.zeros((device.max() + 1, 2)),
    )
    can_hear[senders, heard_by] = True
    has_place = ~np.isnan(places[:, 0])
    usual[device[has_place]] = places[has_place]
    np.put_along_axis(can_hear, _nearest(usual, gateways), True, axis=1)
    return can_hear & ~np.isnan(gateways[:, 0])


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
