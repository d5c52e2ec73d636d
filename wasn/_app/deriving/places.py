"""Where new nodes may stand: an area, less a setback, what is excluded and what is too steep."""

from collections.abc import Mapping
from functools import reduce
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ..._base.messages import warn
from ..._geo.outline import polygons_of
from ..._geo.region import Region
from ..._io.columns import ColumnNames
from ..._io.site.allowed import read_area, read_obstacles, read_shapes
from ..._io.site.lines import widened
from ..._model.node_table import EXCLUDED, SITE, NodeTable
from ..._model.plan import Plan
from ..._radio.terrain import Terrain, gentle_ground
from .. import schema as s
from ..reading import UsageError
from ..settings import Settings

# Keys of the inputs: each excluded file, the areas drawn in the editor, and an area that a plan
# came with and whose making it does not know.
EXCLUDE, DRAWN, MADE_BEFORE = "exclude ", "keep-out", "area"
_ARC_STEPS = 32  # in a quarter circle
# GEOS draws an arc as chords of up to 1.5 steps, which cut inside it by this much.
_CHORD_MARGIN = 1 / np.cos(0.75 * (np.pi / 2) / _ARC_STEPS)


def read_places(settings: Settings, region: Region, columns: ColumnNames) -> None:
    """Put the shapes of the files among the inputs. An excluded file replaces only its namesake."""
    inputs, how = settings.inputs, (region, settings["crs"], columns)
    if settings.touches("allowed"):
        inputs.pop(MADE_BEFORE, None)
    for name in ("allowed", "sink-allowed"):
        if settings.is_to_read(name):
            inputs[name] = read_area(settings[name], *how)
    if settings.is_to_read("near"):
        shapes = [shape for path in settings["near"] for shape in read_shapes(path, *how)]
        inputs["near"] = shapely.GeometryCollection(shapes)
    found: dict[str, list[BaseGeometry]] = {}
    for path in settings["exclude"] if settings.is_to_read("exclude") else ():
        found.setdefault(EXCLUDE + path.name, []).extend(read_obstacles(path, *how))
    inputs.update({key: shapely.GeometryCollection(shapes) for key, shapes in found.items()})
    for key in list(inputs):
        if key not in (DRAWN, MADE_BEFORE) and key.partition(" ")[0] not in settings:
            del inputs[key]


def areas_of(
    settings: Settings, region: Region, table: NodeTable, terrain: Terrain | None
) -> tuple[NodeTable, Region | None, Region | None]:
    """Return the table with its excluded masts marked, the allowed area, and that for sinks."""
    inputs, saved = settings.inputs, settings.saved
    if saved and not _has_other_places(settings, saved):
        return table, saved.problem.allowed, saved.problem.sink_allowed
    if MADE_BEFORE in inputs and (names := settings.among("setback", "near", "max-slope")):
        raise UsageError(
            "the saved plan has an area for new nodes, but not what it was made from: with "
            f"--{names[0]}, give --allowed (or --allowed none) and each --exclude again"
        )
    setback = (settings["setback"] or 0.0) * _CHORD_MARGIN
    barred = _barred(inputs, setback)
    allowed = _allowed(settings, region, setback, barred)
    if terrain and "max-slope" in settings:
        area = region.geometry if allowed is None else allowed
        allowed = _gentle(area, terrain, settings["max-slope"])
    if for_sinks := inputs.get("sink-allowed"):
        for_sinks = reduce(shapely.difference, barred.values(), for_sinks)
    table = _marked(table, barred)
    return table, _region(allowed, region, "nodes"), _region(for_sinks, region, "gateways")


def _has_other_places(settings: Settings, saved: Plan) -> bool:
    drawn = saved.scenario.inputs.get(DRAWN) if saved.scenario else None
    return (
        settings.touches(s.PLACES, "sink-sites")
        or (settings.touches("terrain") and "max-slope" in settings)
        or settings.inputs.get(DRAWN) is not drawn
    )


def _barred(inputs: Mapping[str, Any], setback: float) -> dict[str, BaseGeometry]:
    """Return what each excluded file bars. Areas that were drawn by hand get no setback."""
    barred = {}
    for key in (key for key in inputs if key.startswith(EXCLUDE)):
        name, shapes = key.removeprefix(EXCLUDE), shapely.get_parts(inputs[key])
        if not setback and (shapely.get_dimensions(shapes) < 2).any():
            warn(f"the lines and points of {name} have no area, so only a setback excludes them")
        barred[name] = shapely.union_all(shapely.buffer(shapes, setback, quad_segs=_ARC_STEPS))
    return barred | ({"": inputs[DRAWN]} if DRAWN in inputs else {})


def _allowed(
    settings: Settings, region: Region, setback: float, barred: Mapping[str, BaseGeometry]
) -> BaseGeometry | None:
    inputs = settings.inputs
    if not (barred or setback or inputs.keys() & {"allowed", "near", MADE_BEFORE}):
        return None
    area = inputs.get("allowed") or inputs.get(MADE_BEFORE) or region.geometry
    area = area.buffer(-setback, quad_segs=_ARC_STEPS) if setback else area
    if "near" in inputs:
        within = settings["within"]
        if not (area := area & widened(list(shapely.get_parts(inputs["near"])), within)).area:
            raise ValueError(
                f"no area in which nodes may stand is within {within:g} of {settings['near'][0]}"
            )
    for name, shapes in barred.items():
        if name and settings.touches("exclude") and not area.intersects(shapes):
            warn(f"{name} excludes nothing: it misses the area where nodes may stand")
        area = area.difference(shapes)
    return shapely.union_all(polygons_of(area))


def _gentle(area: BaseGeometry, terrain: Terrain, max_slope: float) -> BaseGeometry:
    if not area.area:
        return area
    if not (parts := polygons_of(area & gentle_ground(terrain, max_slope))):
        raise ValueError(f"no ground on which nodes may stand slopes by {max_slope:g}° or less")
    return shapely.MultiPolygon(parts)


def _region(area: BaseGeometry | None, region: Region, nodes: str) -> Region | None:
    if area is not None and not area.area:
        raise ValueError(
            f"no area is left for {nodes} to stand in, after exclusions and the setback"
        )
    return None if area is None else Region.already_in(area, region.crs)


def _marked(table: NodeTable, barred: Mapping[str, BaseGeometry]) -> NodeTable:
    """Masts may stand outside any area, so those that are excluded are marked one by one."""
    if not (masts := table.sites("sink")) or not (barred or table.rows("sink", EXCLUDED)):
        return table
    is_barred = shapely.intersects_xy(shapely.union_all([*barred.values()]), table.positions(masts))
    rows = list(table)
    for i, is_out in zip(masts, is_barred, strict=True):
        rows[i] = rows[i]._replace(state=EXCLUDED if is_out else SITE)
    return table.with_rows(rows)
