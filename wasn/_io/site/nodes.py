"""Reading hardware that already stands somewhere."""

import warnings
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import shapely

from ..._base import checks
from ..._base.units import counted
from ..._base.value import assign
from ..._core.support.types import Flags
from ..._geo.projection import moved
from ..._geo.region import Region
from ..._model.node_table import KINDS
from ..._model.nodes import Nodes
from ..columns import FACT_ROLES, ColumnNames, checked
from ..layer import Omission, listed, words
from ..omissions import report
from ..output import StrPath
from ..readers.formats import read_layer
from ..roles import Roles, matching
from ..source import reading
from .crs import CrsLike, is_plain, states_degrees, without_region
from .doubts import near_zero, warn_of_far_places
from .facts import HEADINGS, facts_in, is_exported
from .points import points_in

_KINDS = {kind: kind for kind in KINDS} | {"end device": "sensor", "gateway": "sink"}
# Meshtastic's roles say how a node relays. One of them is "sensor", but all such nodes may sense.
_MESH_ROLES = ("client", "router", "repeater", "tracker", "tak")


def read_nodes(
    path: StrPath,
    region: Region | None = None,
    *,
    crs: CrsLike = None,
    layer: str | None = None,
    kind: str | None = None,
    columns: Mapping[str, str] | None = None,
    local_loss: Mapping[str, float] | None = None,
) -> Nodes:
    """Read named positions, such as installed sensors or the masts that could carry a sink.

    Nodes keep the file's order, may share a position, and may stand outside the region. A row
    with no position, or with the 0, 0 of a receiver that has no fix, is left out, with a warning
    that gives its line. A column such as ``mast height`` gives the nodes their heights. So
    do ``local_loss_db``, ``price``, ``forwards``, ``floor`` and ``eui`` for those.

    Parameters
    ----------
    path : str or path-like
        CSV, any JSON that lists positions, KML, KMZ, GPX or GML, or any file from `wasn.export`.
        Also a workbook, a shapefile, a GeoPackage, FlatGeobuf or DXF.
    region : Region, optional
        The region whose coordinates the nodes are wanted in. With none, they get their own
        `Nodes.region`, in which to read any other lists.
    crs : str, int or pyproj.CRS, optional
        The file's coordinate system, if it states none. ``"local"`` means the region's own
        coordinates. If the system is left open, a warning says what was assumed.
    layer : str, optional
        A layer of a GeoPackage or a drawing, a KML folder, a sheet, a list in a JSON file, or a
        file in a zip archive.
    kind : {"sensor", "relay", "sink"}, optional
        Keep only these, if the file tells them apart in a ``kind``, ``role`` or ``type`` column.
    columns : mapping of str to str, optional
        The columns to read, where the headers leave doubt. The keys are ``"longitude"`` and
        ``"latitude"``, ``"x"`` and ``"y"``, or ``"position"`` for both in one cell, and
        ``"name"``, ``"kind"``, ``"height"`` (above the ground) and those five. In JSON a column is
        a dotted path, such as ``"gps.lat"``. The name ``"none"`` says that no column has that role.
    local_loss : mapping of str to float, optional
        The dB for each word in a column, such as ``{"basement": 20, "outdoor": 0}``.

    Returns
    -------
    Nodes

    Examples
    --------
    >>> import wasn
    >>> farm = wasn.read_region("examples/farm.geojson")
    >>> wasn.read_nodes("examples/gateway.csv", farm).names
    ('Barn roof',)
    """
    if kind is not None:
        checks.choice("kind", kind, KINDS)
    named = checked(columns, "name", "kind", "height", *FACT_ROLES)
    is_alone, region = region is None, region or region_of_points(path, crs, layer, named)
    with reading(path) as file:
        content, rows, numbers, positions, way = points_in(file, region, crs, layer, named)
        roles = Roles(content, rows, named, HEADINGS | {"kind": "kind|role|type"})
        if kind is not None:
            kept = _are_of_kind(file, roles, kind)
            roles.rows, numbers, positions = rows[kept].tolist(), numbers[kept], positions[kept]
        all_names, places = content.names(), [content.places[row] for row in roles.rows]
        warn_of_far_places(file.name, places, numbers, positions, way, region)
        names = [all_names[row] for row in roles.rows]
        roles.take("name", [key] if any(names) and (key := content.name_column()) else [])
        facts = facts_in(file.name, roles, local_loss)
        roles.say(file, counted(len(names), kind or "place"))
        nodes = Nodes(positions, names if any(names) else None, **facts)
    assign(nodes, region=region if is_alone else None)
    return nodes


def region_of_points(path: StrPath, crs: CrsLike, layer: str | None, named: ColumnNames) -> Region:
    """Return the ground around the points of a file, which must then be read again for them."""
    with reading(path) as file, warnings.catch_warnings(action="ignore"):
        content = read_layer(file, "Point", layer, plain=is_plain(crs), columns=named)
        points = shapely.get_coordinates(content.geometries)
        if not len(points):
            raise ValueError("there are no points")
        is_zero = near_zero(points) & states_degrees(content.frame, crs)
        points = points if is_zero.all() else points[~is_zero]
        way = without_region(file.name, content.frame, crs, shapely.multipoints(points))
        points, system = way.xy(points), None
        if way.crs:
            middle = shapely.Point(points[len(points) // 2])
            nearby = middle.buffer(1e-4 if way.in_degrees else 10)
            system = Region(nearby, way.crs).known_crs()
            points = moved(points, way.crs, system)
        return Region.around(points, system)


def _are_of_kind(file: Path, roles: Roles, kind: str) -> Flags:
    """A column such as "type" serves only if it holds kinds of node."""

    def holds_kinds(key: str) -> bool:
        marks = {*map(words, set(roles.texts(key)))}
        is_mesh = any(mark.startswith(_MESH_ROLES) for mark in marks)
        return bool(marks & ({"sink", "gateway"} if is_mesh else _KINDS.keys()))

    likely = matching([*roles.layer.columns], roles.headings["kind"])
    likely = [] if "kind" in roles.declined else [*filter(holds_kinds, likely)]
    if not (key := roles.take("kind", [roles.named["kind"]] if "kind" in roles.named else likely)):
        return np.ones(len(roles.rows), dtype=bool)
    texts = roles.texts(key)
    meanings = {text: _KINDS.get(words(text), "") for text in dict.fromkeys(texts)}
    if kind not in meanings.values():
        found = listed(repr(text.lower()) for text in meanings)
        raise ValueError(f"none of the nodes is marked as a {kind}, only as {found}")
    kinds = np.array([meanings[text] for text in texts])
    unknown = map(roles.place, np.flatnonzero(kinds == ""))
    report(file, (Omission("neither a sensor nor a sink", place) for place in unknown))
    return kinds == kind


def exported_relays(
    path: StrPath, region: Region, crs: CrsLike, columns: ColumnNames
) -> Nodes | None:
    """Return the relays in a file that `wasn.export` wrote, or None if there are none such."""
    with reading(path) as file, warnings.catch_warnings(action="ignore"):  # it has been read once
        layer = points_in(file, region, crs, None, columns.only()).layer
    if is_exported(layer) and "relay" in layer.columns["kind"]:
        return read_nodes(path, region, crs=crs, kind="relay", columns=columns)
    return None
