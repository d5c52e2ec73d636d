"""Reading a table of measured links."""

import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import scipy
import shapely
from numpy.typing import ArrayLike

from ..._base import checks
from ..._base.messages import Message, warn
from ..._base.units import counted
from ..._core.support.types import Flags, Floats
from ..._geo.region import Region
from ..._model.node_table import KINDS
from ..._model.nodes import Nodes
from ..._radio.channel import SAME_PLACE
from ..._radio.survey import MAX_LOSS, Logged, Survey
from ..._radio.transceiver import Transceiver
from ..columns import ColumnNames, checked
from ..layer import listed, words
from ..logs.links import heard_in
from ..logs.reading import Log, is_log
from ..output import StrPath
from ..site.crs import CrsLike, is_plain, near_region, reach_of
from ..site.doubts import near_zero
from ..source import read_text, reading, say_read
from .survey_table import ROLES, Table, find

USUAL_POWER, NOISE_FLOOR = 14.0, -126.0  # dBm
LOWEST_BAND, BELOW_FREE_SPACE = 433e6, 15.0  # Hz, and dB that no reflection or antenna explains

_ANSWERS = dict.fromkeys(("1", "1 0", "true", "yes", "y", "x"), True)
_ANSWERS |= dict.fromkeys(("0", "0 0", "false", "no", "n", ""), False)


NO_NODE = -1
_USUAL_KINDS = np.array([[KINDS.index("sensor")], [KINDS.index("sink")]])  # at each end

Known = Sequence[tuple[str | None, Nodes]]  # groups of nodes, each with its kind if that is known


class Readings(NamedTuple):
    """A survey's rows, before a radio turns them into losses. A blank is NaN."""

    ends: Floats  # of shape (2, n, 2)
    heights: Floats  # of shape (2, n), from the file or from the nodes that stand there
    kinds: Floats  # likewise, as places in KINDS
    lost: Any
    loss_db: Any  # this and the rest are None if the file has no such column
    signal_dbm: Any
    power_dbm: Any
    spreading_factor: Any
    logged: Logged | None = None


def read_survey(
    path: StrPath | Iterable[StrPath],
    region: Region,
    *,
    nodes: Nodes | Iterable[Nodes] = (),
    sink: ArrayLike | None = None,
    radio: Transceiver | None = None,
    crs: CrsLike = None,
    columns: Mapping[str, str] | None = None,
) -> Survey:
    """Read measured links from a network server's logs, or from a CSV file.

    A log is that of ChirpStack, The Things Stack, Helium or TTN Mapper, gzipped or not. Its devices
    and gateways are the ``nodes`` of the same eui or name, or else stand where it says. Frames that
    were missed count as lost packets, and `Survey.frames` has the counts.

    In a table, each row has two ends, and ``path_loss_db`` or else ``rssi_dbm``. An end is a
    position, such as ``lat, lon`` and ``gateway_lat, gateway_lon``, or a name, such as ``from``
    and ``to``. The columns ``snr_db``, ``tx_power_dbm``, ``height``, ``gateway_height``, ``sf``,
    and ``lost`` or ``received`` are used if they are there. The limit is 1,000,000 rows.

    Parameters
    ----------
    path : str, path-like, or a list of logs
    region : Region
    nodes : Nodes or a list of them, optional
        Where the named ends stand. An end at one of them has its height, unless the file gives one.
    sink : array_like, shape (2,), optional
        The second end of every link, if the table gives only one.
    radio : Transceiver, optional
        What the survey was made with. Its power and gains turn an RSSI into a loss, and its
        sensitivity bounds the loss of a lost packet. Without it, a warning says what was assumed.
    crs : str, int or pyproj.CRS, optional
        As for `read_nodes`.
    columns : mapping of str to str, optional
        The column for "rssi", "snr", "loss", "power", "sf", "lost", "received", "hops", "name",
        "gateway", or a coordinate or height of either end, as in "gateway_latitude".

    Returns
    -------
    Survey

    Examples
    --------
    >>> import wasn
    >>> farm = wasn.read_region("examples/farm.geojson")
    >>> wasn.read_survey("examples/survey.csv", farm, radio=wasn.Transceiver.lorawan())
    Survey(12 rows, 0 lost)
    """
    checks.instance("region", region, Region)
    if radio is not None:
        checks.instance("radio", radio, Transceiver)
    groups = nodes if isinstance(nodes, Iterable) and not isinstance(nodes, str) else [nodes]
    named = [(None, checks.instance("nodes", group, Nodes)) for group in groups]
    paths = (
        [path]
        if isinstance(path, str | os.PathLike) or not isinstance(path, Iterable)
        else list(path)
    )
    readings = read_readings(paths, region, named, sink, radio, crs, checked(columns, *ROLES))
    with reading(paths[0]) as file:
        return survey_of(readings, file.name, radio)


def read_readings(
    paths: Sequence[StrPath],
    region: Region,
    nodes: Known,
    sink: ArrayLike | None,
    radio: Transceiver | None,
    crs: CrsLike,
    columns: ColumnNames,
) -> Readings:
    log, _ = Log(), checks.count("the number of files", len(paths))
    for path in paths:
        with reading(path) as file:
            if is_log(file):
                log.read(file)
            elif len(paths) == 1:
                return _readings_in(file, region, nodes, sink, radio, crs, columns.only(*ROLES))
            else:
                raise ValueError("only logs can be given together, and this is none")
    with reading(paths[0]):
        spot = None if sink is None else checks.points("sink", np.reshape(sink, (1, -1)))[0]
        ends, rssi, snr, factors, logged = heard_in(log, region, nodes, spot)
        if np.isnan(rssi).all():
            raise ValueError("no device that has a place was heard by a gateway that has one")
    blank, signal = np.full(ends.shape[:2], np.nan), signal_in(rssi, snr)
    kinds = np.full(blank.shape, float(NO_NODE))
    return at_nodes(
        Readings(ends, blank, kinds, np.isnan(rssi), None, signal, None, factors, logged), nodes
    )


def survey_of(
    readings: Readings, name: str, radio: Transceiver | None, usual_heights: Floats | None = None
) -> Survey:
    """``usual_heights`` are those of each kind of node, for an end that is not the usual kind."""
    heights = readings.heights
    kinds = np.where(readings.kinds == NO_NODE, _USUAL_KINDS, readings.kinds).astype(int)
    if usual_heights is not None:
        heights = np.where(
            np.isnan(heights) & (kinds != _USUAL_KINDS), usual_heights[kinds], heights
        )
    losses = _losses(name, readings, radio)
    if (unknown := np.isnan(losses)).any():
        losses = np.where(unknown, _bearable(name, readings, losses, radio), losses)
    return Survey(
        *readings.ends,
        loss_db=losses,
        heights=heights,
        lost=readings.lost != 0,
        logged=readings.logged,
    )


def _readings_in(
    file: Path,
    region: Region,
    nodes: Known,
    sink: ArrayLike | None,
    radio: Transceiver | None,
    crs: CrsLike,
    columns: ColumnNames,
) -> Readings:
    table, named = (
        find(read_text(file), is_plain(crs, region), columns),
        [group for _, group in nodes],
    )
    has_names = any(group.names for group in named)
    a = _ends(file.name, table, "a", region, crs, named)
    gateways = (
        set(table.cells(table.columns["b name"])) - {""} if "b name" in table.columns else set()
    )
    known = {name for group in named for name in group.names or ()}
    if (
        gateways
        and all(x.isdigit() and len(x) < 3 for x in gateways)
        and not gateways & known
        and "a" in table.positions
    ):
        del table.columns["b name"]  # it counts the gateways that heard
    elif len(gateways) > 1 and not has_names and "b" not in table.positions:
        message = (
            "{key!r:.60} names {n} gateways ({names}), so give the {nodes} that bear those names"
        )
        key = table.header[table.columns["b name"]]
        raise ValueError(
            Message(message, key=key, n=len(gateways), names=listed(sorted(gateways), 4))
        )
    if "b" in table.positions or ("b name" in table.columns and has_names) or sink is None:
        b = _ends(file.name, table, "b", region, crs, named)
    else:
        b = np.broadcast_to(checks.points("sink", np.reshape(sink, (1, -1))), a.shape)
    ends, lost = np.array([a, b]), _lost(table)
    figures = (
        table.numbers("loss"),
        _signal(table, lost),
        table.complete("power"),
        table.numbers("factor"),
    )
    readings = Readings(
        ends, _stated_heights(table), np.full(ends.shape[:2], NO_NODE), lost, *figures
    )
    with warnings.catch_warnings(action="ignore"):  # `survey_of` says what it assumes
        losses = _losses(file.name, readings, radio)
    for row in np.flatnonzero((losses < 0) | (losses > MAX_LOSS)):
        raise ValueError(f"{table.place(row)}: {losses[row]:g} dB is not a path loss")
    kept = np.isfinite(ends).all(axis=(0, 2)) & (lost | np.isfinite(losses))
    is_sound, hops = np.ones(len(kept), dtype=bool), table.numbers("hops")
    frequency = radio.frequency if radio else LOWEST_BAND
    free_space = 20 * np.log10(np.hypot(*(a - b).T).clip(1) * frequency) - 147.55
    for what, is_odd in (
        ("relayed packets", np.zeros(len(kept), dtype=bool) if hops is None else hops > 0),
        ("a loss far below that of free space", losses < free_space - BELOW_FREE_SPACE),
    ):
        if len(rows := np.flatnonzero(is_odd & kept & is_sound)):
            warn(f"{file.name} has {what} at {listed(map(table.place, rows))}: left out")
            is_sound[rows] = False
    if not (kept & is_sound).any():
        raise ValueError("no row has both of its ends and a measurement")
    if not kept.all():
        warn(
            f"{file.name} has no position or no measurement at "
            f"{listed(map(table.place, np.flatnonzero(~kept)))}: left out. "
            "Mark lost packets in a column named lost"
        )
    kept &= is_sound
    used = {
        key.replace("a ", "").replace("b ", "gateway "): table.header[i]
        for key, i in table.columns.items()
    }
    placed = {i for end in table.positions.values() for i in end}
    others = (label for i, label in enumerate(table.header) if i not in placed)
    say_read(file, counted(int(kept.sum()), "measurement"), used, others)
    rest = [x if x is None else x[kept] for x in readings[3:8]]
    return at_nodes(Readings._make([*(both[:, kept] for both in readings[:3]), *rest, None]), nodes)


def _ends(
    name: str, table: Table, end: str, region: Region, crs: CrsLike, named: list[Nodes]
) -> Floats:
    """Return one end of every row, or NaN where its position is blank."""
    if end not in table.positions:
        return _by_name(table, end, named)
    layer = table.points(end, is_plain(crs, region))
    result = np.full((len(table.rows), 2), np.nan)
    if len(layer.places) != len(result):
        raise ValueError(f"{table.place(0)}: a position must be a pair of numbers")
    is_point = shapely.get_type_id(layer.geometries) == shapely.GeometryType.POINT
    xy, rows = shapely.get_coordinates(layer.geometries[is_point]), np.flatnonzero(is_point)
    if layer.frame.units == "degrees" and not (has_no_fix := near_zero(xy)).all():
        xy, rows = xy[~has_no_fix], rows[~has_no_fix]
    if len(rows):
        spots = shapely.multipoints(np.unique(checks.points("a position", xy), axis=0))
        way = near_region(name, layer.frame, crs, spots, region)
        result[rows] = way.rows_into(region, xy, layer, rows)
    gaps = np.hypot(*(result - region.geometry.centroid.coords[0]).T)
    for row in np.flatnonzero(gaps > 3 * reach_of(region)):
        raise ValueError(f"{table.place(row)} is {gaps[row] / 1000:,.0f} km from the region")
    return result


def _by_name(table: Table, end: str, named: list[Nodes]) -> Floats:
    if f"{end} name" not in table.columns:
        which = (
            "lat and lon, x and y, or from" if end == "a" else "gateway_lat and gateway_lon, or to"
        )
        raise ValueError(
            f"each link needs two ends, but there are no columns such as {which} among "
            + listed(map(repr, table.header))
        )
    if not any(group.names for group in named):
        raise ValueError(Message("the ends are names, so give the {nodes} that bear them"))
    known: dict[str, set[tuple[float, ...]]] = {}
    for group in named:
        for label, position in zip(group.names or (), group.positions.tolist(), strict=False):
            known.setdefault(label.strip().casefold(), set()).add(tuple(position))
    result = []
    for row, label in enumerate(table.cells(table.columns[f"{end} name"])):
        found = known.get(label.casefold(), set()) if label else {(np.nan, np.nan)}
        if len(found) != 1:
            count = "several nodes are" if found else "no node is"
            raise ValueError(f"{table.place(row)}: {count} named {label!r:.60}")
        result.append(next(iter(found)))
    return np.array(result)


def _signal(table: Table, lost: Flags) -> Floats | None:
    if "loss" in table.columns or (rssi := table.numbers("rssi")) is None:
        return None
    rssi[rssi == 0] = np.nan  # which radios give for no reading
    for row in np.flatnonzero((rssi > 0) & ~lost):
        raise ValueError(f"{table.place(row)}: an RSSI in dBm is below 0, not {rssi[row]:g}")
    if (snr := table.numbers("snr")) is not None:
        # A node's driver has added any negative SNR already, and only so can an RSSI be so low.
        label = set(words(table.header[table.columns["rssi"]]).split())
        is_a_nodes = (
            label & {"packet", "pkt", "node", "ed", "signal"} or (rssi[snr < 0] < NOISE_FLOOR).any()
        )
        rssi = np.where(bool(is_a_nodes) & (snr < 0), rssi, signal_in(rssi, snr))
    return np.where(lost, np.nan, rssi)


def signal_in(rssi: Floats, snr: Floats) -> Floats:
    """An RSSI is the signal and the noise together."""
    return rssi - np.nan_to_num(10 * np.log10(1 + 10 ** (-np.clip(snr, -300, 300) / 10)))


def _losses(name: str, readings: Readings, radio: Transceiver | None) -> Floats:
    if readings.loss_db is not None:
        return readings.loss_db
    return _sent(name, readings.power_dbm, radio) - readings.signal_dbm


def _sent(name: str, power: Floats | None, radio: Transceiver | None) -> Floats | float:
    """Return the transmit power with both antennas' gains."""
    if radio is not None:
        gains = radio.node_gain + radio.gateway_gain
        return (radio.transmit_power if power is None else power) + gains
    what = f"a transmit power of {USUAL_POWER:g} dBm and " * (power is None) + "antennas of 0 dBi"
    warn(
        Message("{file} was assumed to use {what}: if not, give its {radio}", file=name, what=what)
    )
    return USUAL_POWER if power is None else power


def _bearable(
    name: str, readings: Readings, losses: Floats, radio: Transceiver | None
) -> Floats | float:
    """Return the loss that each packet must have exceeded, if it was lost."""
    if radio is None:
        if np.isnan(losses).all():
            raise ValueError(Message("every packet was lost, so give the survey's {radio}"))
        message = (
            "the lost packets of {file} were taken to lose more than any heard, with no {radio}"
        )
        warn(Message(message, file=name))
        return float(np.nanmax(losses))
    levels = {mode.name: mode.gateway_sensitivity for mode in radio.modes}
    factors, best = readings.spreading_factor, min(levels.values())
    floor = np.full(len(losses), best)
    for factor in range(7, 13) if factors is not None else ():
        floor[factors == factor] = levels.get(f"SF{factor}", best)
    return _sent(name, readings.power_dbm, radio) - floor


def _lost(table: Table) -> Flags:
    signal = table.cells(table.columns.get("loss", table.columns.get("rssi", 0)))
    lost = np.array([cell.casefold() == "lost" for cell in signal])
    for key in {"lost", "received"} & table.columns.keys():
        cells = table.cells(table.columns[key])
        if key == "lost" and "loss" not in table.columns and all(map(str.isdigit, cells)):
            counts = np.array(cells, dtype=float)
            heard = {x for x, count in zip(signal, counts, strict=True) if count and x[:1] == "-"}
            if len(heard) > 1 and (np.diff(counts) >= 0).all():  # a running count
                lost |= (np.diff(counts, prepend=0) > 0) & [x[:1] != "-" for x in signal]
                continue
        for row, cell in enumerate(table.cells(table.columns[key])):
            if (answer := _ANSWERS.get(words(cell))) is None:
                raise ValueError(
                    f"{table.place(row)}: {key} must be yes or no, with a row for each packet, "
                    f"not {cell!r:.60}"
                )
            lost[row] |= bool(cell) and answer == (key == "lost")
    return lost


def _stated_heights(table: Table) -> Floats:
    heights = np.full((2, len(table.rows)), np.nan)
    for end in range(2):
        if (stated := table.complete(f"{'ab'[end]} height")) is not None:
            heights[end] = stated
    for row in np.flatnonzero((heights <= 0).any(axis=0)):
        raise ValueError(
            f"{table.place(row)}: an antenna's height above the ground must be above 0"
        )
    return heights


def at_nodes(readings: Readings, nodes: Known) -> Readings:
    """Give each end that is at a node its kind and, unless the end has one, its height."""
    heights, kinds = readings.heights.copy(), readings.kinds.copy()
    for end, places in enumerate(readings.ends):
        usual = KINDS[_USUAL_KINDS[end, 0]]
        for kind, group in sorted(nodes, key=lambda pair: pair[0] != usual):
            number, tree = KINDS.index(kind or usual), scipy.spatial.KDTree(group.positions)
            nearest = tree.query(places, distance_upper_bound=SAME_PLACE)[1]
            is_at = (nearest < len(group)) & np.isin(kinds[end], (NO_NODE, number))
            kinds[end, is_at] = number
            if group.heights is not None:
                is_at &= np.isnan(heights[end])
                heights[end, is_at] = group.heights[nearest[is_at]]
    return readings._replace(heights=heights, kinds=kinds)
