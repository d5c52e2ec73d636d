"""Reading a table with a row for each measured packet."""

from pathlib import Path

import numpy as np
import shapely

from ..._base import checks
from ..._base.messages import Message, warn
from ..._base.units import counted
from ..._core.support.types import Flags, Floats
from ..._geo.region import Region
from ..._model.nodes import Nodes
from ..._radio.survey import MAX_LOSS, MAX_ROWS
from ..._radio.transceiver import Transceiver
from ..columns import NO_COLUMN, ColumnNames, example
from ..layer import Layer, listed, words
from ..omissions import report
from ..readers.formats import SHEETS
from ..readers.tables.ends import END_ROLES, FIRST, SECOND, read_ends
from ..readers.tables.layout import first_cells
from ..roles import Roles, matching
from ..site.crs import CrsLike, is_plain, near_region, reach_of, states_degrees
from ..site.doubts import near_zero
from ..site.facts import MAX_HEIGHT
from ..source import read_text
from .readings import NO_NODE, Known, Readings, folded, signal_in

NOISE_FLOOR = -126.0  # dBm
LOWEST_BAND, BELOW_FREE_SPACE = 433e6, 15.0  # Hz, and dB that no reflection or antenna explains

_ONE_READING = r"(?!.*\b(percent|pct|noise|min|max|std|sd)\b)"
_AT, _HEIGHT = rf"(({SECOND}) )?", r"((antenna )?height|height agl)"
_HEADINGS = {
    "loss": rf"{_AT}(path ?loss|loss|pl)",
    "rssi": rf"{_ONE_READING}(.*\brssi\b.*|{_AT}(rss|(rx|received) power|signal( strength)?))",
    "snr": rf"{_ONE_READING}(.*\bsnr\b.*|lsnr)",
    "power": r"(tx ?|transmit )?power|ptx|txp|tx pwr",
    "sf": r"sf|spreading factor|data ?rate|datr",
    "hops": r"hops( away)?|hop count",
    "lost": r"(is |packet )?lost",
    "received": r"(is )?received|delivered",
    "name": (rf"(({FIRST}) ?)+(name|id|eui)?|(name|id) ({FIRST})", "name|id|eui"),
    "gateway": rf"(({SECOND}) ?)+(name|id|eui)?|(name|id) ({SECOND})",
    "height": rf"(({FIRST}) )?{_HEIGHT}( ({FIRST}))?",
    "gateway_height": rf"({SECOND}) {_HEIGHT}|{_HEIGHT} ({SECOND})",
}
ROLES = (*_HEADINGS, *END_ROLES)


def readings_in_table(
    file: Path,
    region: Region,
    nodes: Known,
    sink: Floats | None,
    radio: Transceiver | None,
    crs: CrsLike,
    columns: ColumnNames,
) -> Readings:
    roles, points = _table(file, is_plain(crs, region), columns)
    placed = {end: _positions(file.name, layer, region, crs) for end, layer in points.items()}
    ends = _ends(roles, placed, [group for _, group in nodes if group.names], sink)
    lost, kinds = _lost(roles), np.full(ends.shape[:2], NO_NODE)
    loss, factor = _numbers(roles, "loss"), _numbers(roles, "sf")
    signal = _signal(roles, lost) if loss is None else None
    readings = Readings(ends, _heights(roles), kinds, lost, loss, signal, _power(roles), factor)
    kept = _are_sound(file, roles, readings, radio)
    roles.say(file, counted(int(kept.sum()), "measurement"))
    return readings.only(kept)


def _table(file: Path, plain: bool, columns: ColumnNames) -> tuple[Roles, dict[int, Layer]]:
    def is_header(cells: list[str]) -> bool:
        is_named = columns.among(cells).keys() & {"loss", "rssi"}
        return bool(is_named or matching(cells, (str(_HEADINGS["loss"]), str(_HEADINGS["rssi"]))))

    if not (found := read_ends(file, is_header, plain, columns)):
        first = "others" if file.suffix.lower() in SHEETS else first_cells(read_text(file))
        message = (
            "found no column named path_loss_db or rssi_dbm. The first row has {first}. Name "
            "one, as in {example}"
        )
        raise ValueError(Message(message, first=first, example=example(rssi="NAME")))
    if (n := len(found.rows.places)) > MAX_ROWS:
        raise ValueError(f"the table has {n:,} lines, past the limit of {MAX_ROWS:,}")
    report(file, found.rows.omitted)
    roles = Roles(found.rows, np.arange(n), columns, _HEADINGS)
    has_rssi = matching([*found.rows.columns], _HEADINGS["rssi"])
    if has_rssi and "loss" not in roles.named and words(key := roles.key("loss") or "") == "loss":
        message = "{key!r} may be in dB or a share of packets: give {use}, or else {leave}"
        ways = {"use": example(loss=key), "leave": example(loss=NO_COLUMN)}
        raise ValueError(Message(message, key=key, **ways))
    return roles, found.points


def _positions(name: str, layer: Layer, region: Region, crs: CrsLike) -> Floats:
    """Return one end of every row, or NaN where it has no position or no fix."""
    result = np.full((len(layer.places), 2), np.nan)
    is_point = shapely.get_type_id(layer.geometries) == shapely.GeometryType.POINT
    xy, rows = shapely.get_coordinates(layer.geometries[is_point]), np.flatnonzero(is_point)
    if states_degrees(layer.frame, crs) and not (has_no_fix := near_zero(xy)).all():
        xy, rows = xy[~has_no_fix], rows[~has_no_fix]
    if len(rows):
        spots = shapely.multipoints(np.unique(checks.points("a position", xy), axis=0))
        way = near_region(name, layer.frame, crs, spots, region)
        result[rows] = way.rows_into(region, xy, layer, rows)
    gaps = np.hypot(*(result - region.geometry.centroid.coords[0]).T)
    for row in np.flatnonzero(gaps > 3 * reach_of(region)).tolist():
        raise ValueError(f"{layer.places[row]} is {gaps[row] / 1000:,.0f} km from the region")
    return result


def _ends(
    roles: Roles, placed: dict[int, Floats], named: list[Nodes], sink: Floats | None
) -> Floats:
    """An end is a position, or else the name of a node, or else the one sink."""
    a = placed[0] if 0 in placed else _by_name(roles, roles.key("name", first=True), named)
    if 1 in placed:
        return np.array([a, placed[1]])
    key = roles.key("gateway", first=True)
    gateways = set(roles.texts(key)) - {""} if key else set()
    known = {name for group in named for name in group.names or ()}
    if 0 in placed and all(x.isdigit() and len(x) < 3 and x not in known for x in gateways):
        key = None  # any such column counts the gateways that heard
        roles.used.pop("gateway", None)
    elif len(gateways) > 1 and not named:
        message = (
            "{key!r:.60} names {n} gateways ({names}), so give the {nodes} that bear those names"
        )
        names = listed(sorted(gateways), 4)
        raise ValueError(Message(message, key=key, n=len(gateways), names=names))
    if (key and named) or sink is None:
        return np.array([a, _by_name(roles, key, named, "gateway_lat and gateway_lon, or to")])
    return np.array([a, np.broadcast_to(sink, a.shape)])


def _by_name(
    roles: Roles, key: str | None, named: list[Nodes], usual: str = "lat and lon, x and y, or from"
) -> Floats:
    if not key:
        labels = listed(map(repr, [*roles.layer.placed_by, *roles.layer.columns]))
        raise ValueError(
            f"each link needs two ends, but there are no columns such as {usual} among {labels}"
        )
    if not named:
        raise ValueError(Message("the ends are names, so give the {nodes} that bear them"))
    known: dict[str, set[tuple[float, ...]]] = {"": {(np.nan, np.nan)}}
    for group in named:
        for label, position in zip(group.names or (), group.positions.tolist(), strict=True):
            known.setdefault(folded(label) or " ", set()).add(tuple(position))
    found = [known.get(folded(label), set()) for label in roles.texts(key)]
    for row in (row for row, spots in enumerate(found) if len(spots) != 1):
        count = "several nodes are" if found[row] else "no node is"
        raise ValueError(f"{roles.place(row)}: {count} named {roles.texts(key)[row]!r:.60}")
    return np.array([next(iter(spots)) for spots in found])


def _numbers(roles: Roles, role: str) -> Floats | None:
    return roles.numbers(key, -1000, 1000) if (key := roles.key(role)) else None


def _signal(roles: Roles, lost: Flags) -> Floats:
    if (rssi := _numbers(roles, "rssi")) is None:
        raise ValueError("no column is left for the path loss or the RSSI")
    rssi[rssi == 0] = np.nan  # which radios give for no reading
    roles.refuse(key := roles.used["rssi"], (rssi > 0) & ~lost, "below 0, as an RSSI in dBm is")
    if (snr := _numbers(roles, "snr")) is not None:
        # A node's driver has added any negative SNR already, and only so can an RSSI be so low.
        is_a_nodes = {"packet", "pkt", "node", "ed", "signal"} & set(words(key).split())
        has_snr = bool(is_a_nodes) or (rssi[snr < 0] < NOISE_FLOOR).any()
        rssi = np.where(has_snr & (snr < 0), rssi, signal_in(rssi, snr))
    return np.where(lost, np.nan, rssi)


def _lost(roles: Roles) -> Flags:
    """A column named lost marks packets, unless it only rises while packets are still heard."""
    signal = roles.texts(roles.key("loss") or roles.key("rssi") or next(iter(roles.layer.columns)))
    lost = np.array([cell.casefold() == "lost" for cell in signal])
    wanted = "yes or no, with a row for each packet"
    if key := roles.key("received"):
        lost |= roles.answers(key, wanted) == 0
    if not (key := roles.key("lost")):
        return lost
    if "loss" not in roles.used and all(map(str.isdigit, cells := roles.texts(key))):
        counts = np.array(cells, dtype=float)
        heard = {x for x, count in zip(signal, counts, strict=True) if count and x[:1] == "-"}
        if len(heard) > 1 and (np.diff(counts) >= 0).all():  # a running count
            return lost | (np.diff(counts, prepend=0) > 0) & [x[:1] != "-" for x in signal]
    return lost | (roles.answers(key, wanted) == 1)


def _power(roles: Roles) -> Floats | None:
    if (power := _numbers(roles, "power")) is not None:
        roles.refuse(roles.used["power"], np.isnan(power), "given in every row")
    return power


def _heights(roles: Roles) -> Floats:
    heights = np.full((2, len(roles.rows)), np.nan)
    for end, role in enumerate(("height", "gateway_height")):
        if key := roles.key(role):
            heights[end] = roles.metres(key, MAX_HEIGHT)
            roles.refuse(key, ~(heights[end] > 0), "a height above the ground, and above 0")
    return heights


def _are_sound(file: Path, roles: Roles, readings: Readings, radio: Transceiver | None) -> Flags:
    """Return the rows that measure one link, and warn of the rest."""
    losses = readings.losses(radio)
    for row in np.flatnonzero((losses < 0) | (losses > MAX_LOSS)):
        raise ValueError(f"{roles.place(row)}: {losses[row]:g} dB is not a path loss")
    (a, b), hops = readings.ends, _numbers(roles, "hops")
    frequency = radio.frequency if radio else LOWEST_BAND
    free_space = 20 * np.log10(np.hypot(*(a - b).T).clip(1) * frequency) - 147.55
    is_whole = np.isfinite(readings.ends).all(axis=(0, 2)) & (readings.lost | np.isfinite(losses))
    kept = np.ones(len(losses), dtype=bool)
    for what, is_odd, advice in (
        ("no position or no measurement", ~is_whole, ". Mark lost packets in a column named lost"),
        ("relayed packets", hops is not None and hops > 0, ""),
        ("a loss far below that of free space", losses < free_space - BELOW_FREE_SPACE, ""),
    ):
        if len(rows := np.flatnonzero(is_odd & kept)):
            warn(f"{file.name} has {what} at {listed(map(roles.place, rows))}: left out{advice}")
            kept[rows] = False
    if not kept.any():
        raise ValueError("no row has both of its ends and a measurement")
    return kept
