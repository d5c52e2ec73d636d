"""Reading walls from a floor plan or a map of buildings."""

import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import shapely

from ..._base import checks
from ..._base.messages import Message, warn
from ..._base.units import counted
from ..._core.support.types import Floats, Indices
from ..._geo.region import Region
from ..._radio.walls import MAX_WALLS, THICKEST, Walls
from ..columns import ColumnNames, checked
from ..layer import Layer, as_text, listed, located, words
from ..omissions import accounted
from ..output import StrPath
from ..readers.formats import SHEETS, TABLES, read_layer
from ..readers.tables.ends import headers_of, read_ends
from ..roles import Roles, heading
from ..site.crs import CrsLike, is_plain, near_region, reach_of
from ..site.facts import floors_in
from ..site.outlines import Shapes, simple_parts
from ..source import reading

USUAL_LOSS = 6.0

_BARRIERS = {"wall", "walls", "door", "doors", "window", "windows", "partition"}
_HEADINGS = {"kind": "type", "loss": "(wall )?loss", "floor": "floor|level|storey|story"}
_ROLES = (*_HEADINGS, "x2", "y2")
_FACES = 0.5  # metres, within which parallel lines are the faces of one wall
_NO_WALL = "no line or polygon"
_SNAP = 0.001  # metres, so that edges which were drawn as one become one
_PROBE = 1.5 * _SNAP

Loss = float | Mapping[str, float] | None


class Drawing(NamedTuple):
    """What a file of walls holds, in the coordinates of the region."""

    shapes: shapely.GeometryCollection
    kinds: list[str]
    losses: Floats | None  # if the file states them
    floors: Floats | None = None  # if there are several


def read_walls(
    path: StrPath,
    region: Region,
    *,
    loss_db: float | Mapping[str, float] | None = None,
    key: str = "type",
    crs: CrsLike = None,
    layer: str | None = None,
    columns: Mapping[str, str] | None = None,
) -> Walls:
    """Read walls from lines and polygons.

    A line is a wall, and parallel lines within 0.5 m are the faces of one. A polygon under 1 m
    thick is one solid wall, and costs its loss once to pass through. A wider one is a room or a
    building, with a wall along each edge. Where lines overlap they count once, and the shorter
    feature, such as a door, sets the loss.

    Parameters
    ----------
    path : str or path-like
        In any format that `read_region` takes.
    region : Region
    loss_db : float or mapping of str to float, optional
        The loss in every wall, or in each kind of feature. Kinds that a mapping lacks are left out.
        With one number, so is all but walls, doors, windows and partitions, if the file marks any.
        By default, the column ``loss_db``, or else 6 dB.
    key : str, optional
        The column that holds each feature's kind. In a drawing, that is its layer.
    crs, layer : optional
        As for `read_nodes`.
    columns : mapping of str to str, optional
        The column for "kind", "loss" or "floor". In a table with a row for each wall, "x" and "y"
        are one end, and "x2" and "y2" the other.

    Returns
    -------
    Walls

    Examples
    --------
    >>> import wasn
    >>> farm = wasn.read_region("examples/farm.geojson")
    >>> wasn.read_walls("examples/barn.geojson", farm, loss_db={"wall": 8, "door": 2})
    Walls(5 segments)
    """
    checks.instance("region", region, Region)
    if not isinstance(key, str):
        raise TypeError(f"key must be the name of a column, not {key!r:.60}")
    drawing = read_drawing(path, region, loss_db, crs, checked(columns, *_ROLES), key, layer)
    with located(str(path)):
        return walls_in(drawing, Path(path).name, loss_db)


def read_drawing(
    path: StrPath,
    region: Region,
    loss_db: Loss,
    crs: CrsLike,
    columns: ColumnNames,
    key: str = "type",
    layer: str | None = None,
) -> Drawing:
    with reading(path) as file:
        plain, named = is_plain(crs, region), columns.only(*_ROLES)
        content = _rows_of_walls(file, plain, named, layer) or read_layer(
            file, "LineString", layer, plain=plain, columns=named.only()
        )
        shapes, rows = _shapes_in(file, content)
        key = "layer" if content.frame.is_drawing and key == "type" else key
        roles = Roles(content, rows, named, _HEADINGS | {"kind": re.escape(heading(key))})
        if not (marked := roles.key("kind")) and isinstance(loss_db, Mapping):
            known = listed(map(repr, content.columns))
            raise ValueError(f"there is no column {key!r} among {known}")
        kinds = [*map(words, roles.texts(marked))] if marked else [""] * len(rows)
        losses = _stated_losses(roles, is_needed=loss_db is None)
        together = shapely.geometrycollections(shapes)
        way = near_region(file.name, content.frame, crs, together, region)
        shapes = shapely.transform(shapes, lambda xy: way.into(region, xy))
        _check_place(file.name, shapes, region)
        floors = _floors(roles)
        roles.say(file, counted(len(shapes), "shape"))
        return Drawing(shapely.geometrycollections(shapes), kinds, losses, floors)


def _shapes_in(file: Path, content: Layer) -> tuple[Shapes, Indices]:
    """Return each line and polygon, and the row that it is from."""
    with accounted(file, content, otherwise=_NO_WALL, blank=_NO_WALL) as tally:
        shapes, rows = simple_parts(content.geometries, np.arange(len(content.places)))
        has_length = shapely.length(shapes) > 0
        if not has_length.any():
            raise ValueError("there are no lines or polygons")
        shapes, rows = shapes[has_length], rows[has_length]
        tally.use(rows)
    n_segments = shapely.get_num_coordinates(shapes).sum() - len(shapes)
    checks.count("the number of walls", n_segments, most=MAX_WALLS)
    return shapes, rows


def _stated_losses(roles: Roles, *, is_needed: bool) -> Floats | None:
    """A saved plan keeps them even if they are not needed yet, but then they may be faulty."""
    try:
        return roles.amounts(column) if (column := roles.key("loss")) else None
    except ValueError:
        if is_needed:
            raise
        return None


def _floors(roles: Roles) -> Floats | None:
    if not (level := roles.key("floor")) or len(set(roles.texts(level)) - {""}) < 2:
        return None
    floors = floors_in(roles, level)
    roles.refuse(level, np.isnan(floors), "given, as other walls have one")
    return floors


def _rows_of_walls(file: Path, plain: bool, named: ColumnNames, sheet: str | None) -> Layer | None:
    """Return the walls of a table that gives both ends of each, as in x1, y1, x2 and y2."""
    if file.suffix.lower() not in (*TABLES, *SHEETS):
        return None
    found = read_ends(file, lambda x: len(headers_of(x, plain, named)) == 2, plain, named, sheet)
    if not found:
        return None
    rows, (first, second) = found.rows, found.points.values()
    if first.frame != second.frame:
        raise ValueError("the two ends of each wall are not in the same coordinates")
    lines = shapely.shortest_line(first.geometries, second.geometries)
    return replace(rows, geometries=lines, frame=first.frame)


def walls_in(drawing: Drawing, name: str, loss_db: Loss) -> Walls:
    losses = drawing.losses
    if losses is None or loss_db is not None:
        losses = _losses(name, drawing.kinds, loss_db)
    shapes, is_wall = shapely.get_parts(drawing.shapes), ~np.isnan(losses)
    if (floors := drawing.floors) is None:
        return _walls_of(shapes[is_wall], losses[is_wall])
    levels = np.unique(floors[is_wall])
    each = [
        _walls_of(shapes[is_on], losses[is_on]) for is_on in is_wall & (floors == levels[:, None])
    ]
    return Walls(
        np.vstack([walls.segments for walls in each]),
        loss_db=np.concatenate([walls.loss_db for walls in each]),
        floors=levels.repeat([len(walls) for walls in each]),
    )


def _losses(name: str, kinds: list[str], given: Loss) -> Floats:
    """Return the loss for each shape, or NaN for what is no wall."""
    if isinstance(given, Mapping):
        table = {words(as_text(k)): checks.number("loss_db", loss) for k, loss in given.items()}
        if not table.keys() & set(kinds):
            message = "{loss_db} names none of the kinds in the file, which are {kinds}"
            raise ValueError(Message(message, kinds=listed(map(repr, sorted(set(kinds))))))
    else:
        if given is None:
            message = "each wall of {file} was assumed to cost {loss:g} dB: if not, give {loss_db}"
            warn(Message(message, file=name, loss=USUAL_LOSS))
        loss = USUAL_LOSS if given is None else checks.number("loss_db", given)
        barriers = {kind for kind in kinds if _BARRIERS & set(kind.split())}
        table = dict.fromkeys(barriers or kinds, loss)
    if others := sorted(set(kinds) - table.keys()):
        taken = listed(map(repr, sorted(table.keys() & set(kinds))))
        warn(
            f"{name} has features of other kinds, left out: {listed(map(repr, others))}. "
            f"Walls are {taken}"
        )
    return np.array([table.get(kind, np.nan) for kind in kinds])


def _check_place(name: str, shapes: Shapes, region: Region) -> None:
    gaps = shapely.distance(region.geometry.envelope, shapely.envelope(shapes))
    if not gaps.min() <= reach_of(region):
        raise ValueError("the walls lie far from the region: is their coordinate system right?")
    if np.abs(shapely.bounds(shapes)).max() > 1e9:
        raise ValueError("a wall runs more than 1,000,000 km from the origin")
    if gaps.min() > 0:
        warn(f"no wall of {name} is in the region: the nearest is {gaps.min():,.0f} m away")


def _walls_of(shapes: Shapes, losses: Floats) -> Walls:
    shapes, is_ring = shapes.copy(), shapely.is_ring(shapes)
    shapes[is_ring] = [shapely.Polygon(ring.coords) for ring in shapes[is_ring]]
    is_area = shapely.get_dimensions(shapes) == 2
    areas, lengths = shapely.area(shapes), shapely.length(shapes)
    is_solid = is_area & (2 * areas < THICKEST * lengths) & (areas > 2 * _SNAP * lengths)
    lines = np.where(is_area, shapely.boundary(shapes), shapes)
    thin, faces = _segments(lines[~is_solid]), _segments(lines[is_solid])
    of_thin = _line_losses(thin, lines[~is_solid], losses[~is_solid]) / _faces(thin)
    of_faces = _face_losses(faces, shapes[is_solid], losses[is_solid])
    segments, costs = np.concatenate([thin, faces]), np.concatenate([of_thin, of_faces])
    if not costs.any():
        raise ValueError("no wall is both longer than 1 mm and costs more than 0 dB")
    return Walls(segments[costs > 0], loss_db=costs[costs > 0])


def _segments(lines: Shapes) -> Floats:
    """Return the straight pieces of ``lines``, cut where they meet, and each only once."""
    pieces = shapely.get_parts(shapely.union_all(lines, grid_size=_SNAP))
    xy, piece = shapely.get_coordinates(pieces, return_index=True)
    return np.stack([xy[:-1], xy[1:]], axis=1)[piece[:-1] == piece[1:]]


def _faces(segments: Floats) -> Floats:
    """Return how many parallel lines lie beside each, itself included. They share its loss."""
    spans = segments[:, 1] - segments[:, 0]
    lengths = np.hypot(*spans.T)
    ways = spans / lengths[:, None]
    middles, across = segments.mean(axis=1), _FACES * ways[:, ::-1] * (1, -1)
    probes = shapely.linestrings(
        np.stack([middles - across, middles + across], axis=1) + _SNAP / 3 * ways[:, None]
    )
    own, other = shapely.STRtree(shapely.linestrings(segments)).query(probes, "intersects")
    is_face = (abs((ways[own] * ways[other]).sum(axis=1)) > 0.9998) & (lengths[own] > _FACES)
    return np.maximum(np.bincount(own[is_face], minlength=len(segments)), 1).astype(float)


def _line_losses(segments: Floats, lines: Shapes, losses: Floats) -> Floats:
    middles = shapely.points(segments.mean(axis=1))
    segment, line = shapely.STRtree(lines).query(middles, "dwithin", _PROBE)
    order = np.lexsort((-losses[line], shapely.length(lines)[line], segment))
    found, first = np.unique(segment[order], return_index=True)
    result = np.zeros(len(segments))
    result[found] = losses[line[order[first]]]
    return result


def _face_losses(segments: Floats, solids: Shapes, losses: Floats) -> Floats:
    """Charge half of a wall to enter it and half to leave, so walls that touch count as one."""
    spans, tree = segments[:, 1] - segments[:, 0], shapely.STRtree(solids)
    step = _PROBE * spans[:, ::-1] * (1, -1) / np.hypot(*spans.T)[:, None]
    sides = np.zeros((2, len(segments)))
    for side, sign in zip(sides, (1, -1), strict=True):
        probes = shapely.points(segments.mean(axis=1) + sign * step)
        segment, solid = tree.query(probes, "intersects")
        np.maximum.at(side, segment, losses[solid])
    return np.abs(sides[0] - sides[1]) / 2
