"""A plan as three tables, with the columns that every export shares."""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.affinity import translate
from shapely.geometry.base import BaseGeometry

from ..._base.units import DAY
from ..._core.support.types import Floats
from ..._geo.outline import parts_of, size_of
from ..._geo.region import Region
from ..._model.node_table import KINDS
from ..._model.plan import Plan

# GDAL's way to say that x and y are on no map.
PLANE = 'LOCAL_CS["Plane",UNIT["metre",1]]'
_EARTH_RADIUS = 6.371e6
_EDGE_TOLERANCE = 1e-6  # as a share of the region's size


class Table(NamedTuple):
    """Shapes in longitude and latitude, or in x and y if the region has no coordinate system."""

    name: str
    shapes: NDArray[np.object_]
    columns: dict[str, NDArray[Any]]

    def rows(self) -> Iterator[dict[str, Any]]:
        """Yield each row in plain Python values, with None for a number that does not apply."""
        for values in zip(*(column.tolist() for column in self.columns.values()), strict=True):
            yield {k: v if v == v else None for k, v in zip(self.columns, values, strict=True)}


def layers(plan: Plan) -> tuple[Table, Table, Table]:
    return nodes(plan), links(plan), cells(plan)


def nodes(plan: Plan) -> Table:
    """Return the sensors, then any relays, then the sinks."""
    table, region, xy = plan.problem.nodes, plan.problem.region, plan.positions
    names, on_map = _texts(plan.node_names), region.to_lonlat(xy) if region.crs else xy

    def padded(values: NDArray[Any], blank: float = np.nan, start: int = 0) -> NDArray[Any]:
        """Return a column for all nodes, from the values of those that have one."""
        return np.pad(values, (start, len(xy) - start - len(values)), constant_values=blank)

    next_hop = padded(plan.routing.next_hop, -1)
    columns = {
        "name": names,
        "kind": _texts([kind for kind in KINDS for _ in table.rows(kind)]),
        **({"longitude": on_map[:, 0], "latitude": on_map[:, 1]} if region.crs else {}),
        "x": xy[:, 0],
        "y": xy[:, 1],
        "installed": table.is_installed,
        "next_hop": _texts([names[target] if target >= 0 else None for target in next_hop]),
        "hops": padded(plan.hops, 0),
        "rate": padded(plan.rates, 0),
        "load": plan.loads,
        "power": padded(plan.sensor_power),
    }
    if (seconds := plan.sensor_lifetimes) is not None:
        columns["lifetime_days"] = padded(np.where(np.isfinite(seconds), seconds / DAY, np.nan))
    if not plan.has_transceiver and table.differ("height", table.network):
        columns["height"] = np.array(table.own("height", table.network), dtype=float)
    if plan.duty_cycles is not None and plan.collision_loss is not None:
        assert plan.judged_delivery is not None
        first_sink = plan.problem.n_senders
        columns["height"] = plan.heights
        columns["delivery"] = padded(plan.judged_delivery)
        columns["erlangs"] = padded(plan.forecast.erlangs, start=first_sink)
        columns["duty_cycle"] = padded(plan.duty_cycles)
        columns["collision_loss"] = padded(plan.collision_loss, start=first_sink)
    for name in ("local_loss_db", "price", "forwards", "floor", "eui"):
        if name in table.columns and set(own := plan.nodes.own_or_of_site(name)) != {None}:
            columns[name] = _texts(own) if name == "eui" else np.array(own, dtype=float)
    return Table("nodes", shapely.points(on_map), columns)


def links(plan: Plan) -> Table:
    """Return every link that a route uses, even if no data flows on it."""
    table, (senders, receivers) = plan.links, _texts(plan.node_names)[plan.links.ends.T]
    columns = {
        "kind": _texts(["link"] * len(table)),
        "from": senders,
        "to": receivers,
        "length": table.length,
        "share": table.share,
        "flow": table.flow,
    }
    if plan.has_transceiver:
        columns |= {"loss_db": table.loss, "margin_db": table.margin, "chance": table.chance}
        columns["mode"] = _texts(table.mode)
    lines = shapely.linestrings(table.segments)
    return Table("links", _in_degrees(lines, plan.problem.region), columns)


def cells(plan: Plan) -> Table:
    """Return the cells that are not empty."""
    polygons = np.array(plan.cells.polygons(), dtype=object)
    shapes = _in_degrees(polygons, plan.problem.region)
    kept = np.flatnonzero(~shapely.is_empty(shapes) & (not plan.problem.region.is_implied))
    columns = {
        "kind": _texts(["cell"] * len(kept)),
        "sensor": _texts(plan.node_names)[kept],
        "area": shapely.area(polygons[kept]),
        "mass": plan.cells.mass[kept],
    }
    return Table("cells", shapely.orient_polygons(shapes[kept]), columns)


def _texts(values: Iterable[Any]) -> NDArray[np.object_]:
    return np.array(list(values), dtype=object)


def _in_degrees(shapes: NDArray[np.object_], region: Region) -> NDArray[np.object_]:
    """Return ``shapes`` in degrees, cut at the antimeridian. Off the map, they stay as they are."""
    if region.crs is None:
        return shapes
    middle, latitude = region.to_lonlat(region.geometry.centroid.coords[0])

    def in_one_piece(points: Floats) -> Floats:
        lonlat = region.to_lonlat(points)
        lonlat[:, 0] += 360 * np.round((middle - lonlat[:, 0]) / 360)
        return lonlat

    is_area = shapely.get_dimensions(shapes) == 2
    shapes = shapes.copy()
    shapes[is_area] = shapely.segmentize(shapes[is_area], _longest_edge(region, latitude))
    shapes = shapely.transform(shapes, in_one_piece)
    # The change of coordinates can fold a sliver over.
    folded = is_area & ~shapely.is_valid(shapes)
    shapes[folded] = shapely.make_valid(shapes[folded], method="structure", keep_collapsed=False)
    for index in np.flatnonzero((np.abs(shapely.bounds(shapes)) > 180).any(axis=1)):
        shapes[index] = _cut(shapes[index])
    return shapes


def _longest_edge(region: Region, latitude: float) -> float:
    """Return how long an edge may be, if a map is to draw it straight in degrees."""
    curvature = 2 * (1 + abs(np.tan(np.radians(np.clip(latitude, -89, 89))))) / _EARTH_RADIUS
    return float(np.sqrt(8 * _EDGE_TOLERANCE * size_of(region.geometry) / curvature))


def _cut(shape: BaseGeometry) -> BaseGeometry:
    """Bring the part of a shape that is past 180° round to the other side."""
    west, _, east, _ = shape.bounds
    back = -360 if east > 180 else 360
    if west >= 180 or east <= -180:
        return translate(shape, back)
    globe = shapely.box(-180, -91, 180, 91)
    parts = parts_of([shape & globe, translate(shape - globe, back)])
    parts = parts[shapely.get_dimensions(parts) == shapely.get_dimensions(shape)]
    return shapely.multipolygons(parts) if shape.area else shapely.multilinestrings(parts)
