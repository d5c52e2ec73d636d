"""A plan as three tables, with the columns that every export shares."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from ..._base.units import DAY
from ..._model.node_table import KINDS
from ..._model.plan import Plan
from .globe import for_a_map

# GDAL's way to say that x and y are on no map.
PLANE = 'LOCAL_CS["Plane",UNIT["metre",1]]'


class Table(NamedTuple):
    """Shapes in longitude and latitude, or in x and y if the region has no coordinate system."""

    name: str
    shapes: NDArray[np.object_]
    columns: dict[str, NDArray[Any]]

    def rows(self) -> Iterator[dict[str, Any]]:
        """Yield each row in plain Python values, with None for a number that does not apply."""
        for values in zip(*(column.tolist() for column in self.columns.values()), strict=True):
            yield {k: v if v == v else None for k, v in zip(self.columns, values, strict=True)}


def nodes(plan: Plan) -> Table:
    """Return the sensors, then any relays, then the sinks."""
    problem, names, xy = plan.problem, _names(plan), plan.positions
    table = problem.nodes
    n, m = problem.n_senders, problem.n_sinks
    on_map = problem.region.to_lonlat(xy) if problem.region.crs else xy
    next_hop = np.concatenate([plan.routing.next_hop, np.full(m, -1)])
    columns = {
        "name": names,
        "kind": _texts([kind for kind in KINDS for _ in table.rows(kind)]),
        **({"longitude": on_map[:, 0], "latitude": on_map[:, 1]} if problem.region.crs else {}),
        "x": xy[:, 0],
        "y": xy[:, 1],
        "installed": table.is_installed,
        "next_hop": _texts([names[target] if target >= 0 else None for target in next_hop]),
        "hops": np.concatenate([plan.hops, np.zeros(m, np.int32)]),
        "rate": np.concatenate([plan.rates, np.zeros(m)]),
        "load": plan.loads,
        "power": np.concatenate([plan.sensor_power, np.full(m, np.nan)]),
    }
    if (seconds := plan.sensor_lifetimes) is not None:
        days = np.where(np.isfinite(seconds), seconds / DAY, np.nan)
        columns["lifetime_days"] = np.concatenate([days, np.full(m, np.nan)])
    if not plan.has_transceiver and table.differ("height", table.network):
        columns["height"] = np.array(table.own("height", table.network), dtype=float)
    if plan.duty_cycles is not None and plan.collision_loss is not None:
        columns["height"], others = plan.heights, np.full(len(xy) - problem.n_sensors, np.nan)
        columns["delivery"] = np.append(plan.forecast.full[: problem.n_sensors], others)
        columns["erlangs"] = np.append(np.full(n, np.nan), plan.forecast.erlangs)
        columns["duty_cycle"] = np.concatenate([plan.duty_cycles, np.full(m, np.nan)])
        columns["collision_loss"] = np.concatenate([np.full(n, np.nan), plan.collision_loss])
    for name in ("local_loss_db", "price", "forwards", "floor", "eui"):
        if name in table.columns and set(own := plan.nodes.own_or_of_site(name)) != {None}:
            columns[name] = _texts(own) if name == "eui" else np.array(own, dtype=float)
    return Table("nodes", shapely.points(on_map), columns)


def links(plan: Plan) -> Table:
    """Return every link that a route uses, even if no data flows on it."""
    table, (senders, receivers) = plan.links, _names(plan)[plan.links.ends.T]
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
        columns["mode"] = _texts(list(table.mode))
    lines = shapely.linestrings(table.segments)
    return Table("links", for_a_map(lines, plan.problem.region), columns)


def cells(plan: Plan) -> Table:
    """Return the cells that are not empty."""
    polygons = np.array(plan.cells.polygons(), dtype=object)
    shapes = for_a_map(polygons, plan.problem.region)
    kept = np.flatnonzero(~shapely.is_empty(shapes) & (not plan.problem.region.is_implied))
    columns = {
        "kind": _texts(["cell"] * len(kept)),
        "sensor": _names(plan)[kept],
        "area": shapely.area(polygons[kept]),
        "mass": plan.cells.mass[kept],
    }
    return Table("cells", shapely.orient_polygons(shapes[kept]), columns)


def _names(plan: Plan) -> NDArray[np.object_]:
    return _texts(list(plan.node_names))


def _texts(values: list[Any]) -> NDArray[np.object_]:
    return np.array(values, dtype=object)
