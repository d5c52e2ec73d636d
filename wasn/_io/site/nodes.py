"""Reading hardware that already stands somewhere."""

import re
import warnings
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import shapely
from numpy.typing import NDArray

from ..._base import checks
from ..._base.messages import Message, warn
from ..._base.units import counted
from ..._base.value import assign
from ..._core.support.types import Flags, Floats
from ..._geo.projection import moved
from ..._geo.region import Region
from ..._model.node_table import KINDS
from ..._model.nodes import Nodes
from ..columns import FACT_ROLES, NO_COLUMN, POSITION_ROLES, ColumnNames, checked, example
from ..layer import Layer, Omission, as_text, listed
from ..omissions import report
from ..output import StrPath
from ..readers.formats import read_layer
from ..readers.tables import numerals
from ..readers.tables.headings import is_known, words_of
from ..readers.tables.vocabulary import METRES, OTHER_LENGTHS
from ..source import reading, say_read
from .crs import CrsLike, is_plain, on_its_own
from .doubts import near_zero, warn_of_far_places
from .facts import facts_in
from .points import points_in

_KINDS = {kind: kind for kind in KINDS} | {"end device": "sensor", "gateway": "sink"}
# Meshtastic's roles say how a node relays. One of them is "sensor", but all such nodes may sense.
_MESH_ROLES = ("client", "router", "repeater", "tracker", "tak")

MAX_HEIGHT = 1000  # metres: the tallest structure is 828

_HEIGHT = r"(height|hgt|ht|hohe|hoehe|hauteur|hoogte|altura|altezza)"
_SUPPORT = r"(mast|antenn[ae]n?|antena|ant|tower|pole|mount(ing)?|install(ation)?|structure)"
# A bare "height" is often a receiver's, above the sea.
_ABOVE_GROUND = re.compile(
    rf"\b{_SUPPORT} ?{_HEIGHT}\b|\b{_HEIGHT} (of |de )?{_SUPPORT}\b"
    rf"|\b{_HEIGHT} (\w+ )?(agl|above ground)|^agl\b"
)
_BARE = rf"{_HEIGHT}( (in )?(m|met(er|re)s?|ft|feet))?"
_ABOVE_SEA = re.compile(r"\b(a?m?sl|sea|aod|nn|alt|altitude|elev|elevation|ellipsoid\w*|haat)\b")
_WITH_UNIT = re.compile(r"(.*\d) ?([a-z]+|['′])\.?")


_EXPORTED = {"kind", "installed", "next_hop", "hops"}  # by which a file is known to be ours


class DoubtfulHeights(UserWarning):
    """A file has heights that may be above the ground, or above the sea."""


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
        if kind is not None:
            kept = _are_of_kind(file, content, rows, kind)
            rows, numbers, positions = rows[kept], numbers[kept], positions[kept]
        indices, all_names = rows.tolist(), content.names()
        places = [content.places[row] for row in indices]
        warn_of_far_places(file.name, places, numbers, positions, way, region)
        names = [all_names[row] for row in indices]
        heights = None if "height" in named.declined else _heights_in(file.name, content, indices)
        facts, used = facts_in(content, indices, named, local_loss)
        used = _roles(content, names, heights) | used
        say_read(file, counted(len(rows), kind or "place"), used, _unplaced(content))
        nodes = Nodes(positions, names if any(names) else None, heights=heights, **facts)
    assign(nodes, region=region if is_alone else None)
    return nodes


def region_of_points(path: StrPath, crs: CrsLike, layer: str | None, named: ColumnNames) -> Region:
    """Return the ground around the points of a file, which must then be read again for them."""
    with reading(path) as file, warnings.catch_warnings(action="ignore"):
        content = read_layer(file, "Point", layer, plain=is_plain(crs), columns=named)
        points = shapely.get_coordinates(content.geometries)
        if not len(points):
            raise ValueError("there are no points")
        is_zero = near_zero(points) & (content.frame.units == "degrees")
        points = points if is_zero.all() else points[~is_zero]
        way = on_its_own(file.name, content.frame, crs, shapely.multipoints(points))
        points, system = way.plain(points), None
        if way.crs:
            middle = shapely.Point(points[len(points) // 2])
            nearby = middle.buffer(1e-4 if way.crs.is_geographic else 10)
            system = Region(nearby, way.crs).known_crs()
            points = moved(points, way.crs, system)
        return Region.around(points, system)


def _roles(layer: Layer, names: list[str], heights: Floats | None) -> dict[str, str]:
    keys = {"name": layer.name_column() if any(names) else None}
    keys["height"] = (
        None
        if heights is None
        else layer.roles.get("height") or [*_height_keys(layer), "height"][0]
    )
    return {role: key for role, key in keys.items() if key}


def _unplaced(layer: Layer) -> list[str]:
    """Return the columns that are not the position's."""
    placed = {layer.roles.get(role) for role in POSITION_ROLES}
    return [key for key in layer.columns if key not in placed]


def _are_of_kind(file: Path, layer: Layer, rows: NDArray[np.intp], kind: str) -> Flags:
    named = layer.named("kind")
    for column in [named] if named else filter(None, map(layer.column, ("kind", "role", "type"))):
        marks = [as_text(column[row]).strip().lower().replace("_", " ") for row in rows]
        kinds = np.array([_KINDS.get(mark, "") for mark in marks])
        known = kinds != ""
        is_mesh = "sink" not in kinds and any(mark.startswith(_MESH_ROLES) for mark in set(marks))
        if not named and (is_mesh or not known.any()):
            continue
        if kind not in kinds:
            found = listed(map(repr, dict.fromkeys(marks)))
            raise ValueError(f"none of the nodes is marked as a {kind}, only as {found}")
        unknown = (layer.places[row] for row in rows[~known])
        report(file, (Omission("neither a sensor nor a sink", place) for place in unknown))
        return kinds == kind
    return np.ones(len(rows), dtype=bool)


def _height_keys(layer: Layer) -> list[str]:
    spelt = {key: " ".join(words_of(key)) for key in layer.columns}
    keys = [k for k, x in spelt.items() if _ABOVE_GROUND.search(x) and not _ABOVE_SEA.search(x)]
    keys = [key for key in keys if "unit" not in spelt[key]]
    # An antenna may be anywhere on its mast.
    return [key for key in keys if re.search(r"\bant", spelt[key])] or keys


def _heights_in(name: str, layer: Layer, rows: list[int]) -> Floats | None:
    """Return metres above the ground, from the column that is named or plainly holds them."""
    if "height" in layer.roles:
        return _metres(layer, layer.roles["height"], rows)
    if layer.columns.keys() >= _EXPORTED:
        return _metres(layer, "height", rows) if "height" in layer.columns else None
    spelt = {key: " ".join(words_of(key)) for key in layer.columns}
    keys = _height_keys(layer)
    if len(keys) > 1:
        template = "{file} has heights in {names}: choose, as in {example}"
        choice = example(height=keys[0])
        warn(
            Message(template, file=name, names=listed(map(repr, keys)), example=choice),
            DoubtfulHeights,
        )
    elif keys:
        try:
            heights = _metres(layer, keys[0], rows)
            return None if np.isnan(heights).all() else heights
        except ValueError as error:
            warn(f"the heights in {name} were not used: {error}")
    elif (bare := [key for key, text in spelt.items() if re.fullmatch(_BARE, text)]) and any(
        as_text(layer.columns[bare[0]][row]) for row in rows
    ):
        template = (
            "{file} has a column {key!r:.60}, which may be an altitude: give {use} if it is the "
            "antennas' height above the ground, or else {leave}"
        )
        ways = {"use": example(height=bare[0]), "leave": example(height=NO_COLUMN)}
        warn(Message(template, file=name, key=bare[0], **ways), DoubtfulHeights)
    return None


def _metres(layer: Layer, key: str, rows: list[int]) -> Floats:
    said = words_of(key)
    bracketed = words_of("".join(re.findall(r"[(\[].*", key)))
    unknown = [w for w in bracketed if not is_known(w) and w not in ("agl", "above", "ground")]
    for word in (*unknown, *OTHER_LENGTHS.intersection(said)):
        raise ValueError(f"{word!r} in the header {key!r:.60} is not metres or feet")
    usual = next((METRES[word] for word in said if word in METRES), 1.0)
    cells = [as_text(layer.columns[key][row]) for row in rows]
    if (column := layer.column(f"{key} unit", f"{key} units", "height unit")) is not None:
        cells = [
            f"{cell} {as_text(column[row])}".strip() if cell else ""
            for cell, row in zip(cells, rows, strict=True)
        ]
    texts, units = zip(*(_without_unit(cell, usual) for cell in cells), strict=True)
    mark = layer.decimal_mark if not any("," in text for text in texts) else None
    values, _ = numerals.parse_all(texts, lambda i: layer.places[rows[i]], mark)
    heights = values * units
    for i in np.flatnonzero((heights < 0) | (heights > MAX_HEIGHT)):
        raise ValueError(
            f"{layer.places[rows[i]]}: {cells[i]!r:.60} is not a height above the ground, "
            f"from 0 to {MAX_HEIGHT:,} m"
        )
    return heights


def _without_unit(cell: str, usual: float) -> tuple[str, float]:
    match = _WITH_UNIT.fullmatch(cell.strip().casefold()[:60])
    unit = match and METRES.get(match[2] if match[2].isalpha() else "ft")
    return (match[1], unit) if match and unit else (cell, usual)


def exported_relays(
    path: StrPath, region: Region, crs: CrsLike, columns: ColumnNames
) -> Nodes | None:
    """Return the relays in a file that `wasn.export` wrote, or None if there are none such."""
    with reading(path) as file, warnings.catch_warnings(action="ignore"):  # it has been read once
        layer = points_in(file, region, crs, None, columns.only()).layer
    if layer.columns.keys() >= _EXPORTED and "relay" in layer.columns["kind"]:
        return read_nodes(path, region, crs=crs, kind="relay", columns=columns)
    return None
