"""The channel that the settings describe: terrain, walls, and a fit to a survey."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..._base.messages import warn
from ..._core.support.types import Floats
from ..._geo.region import Region
from ..._io.columns import ColumnNames
from ..._io.propagation.land_cover import land_cover_under
from ..._io.propagation.readings import NO_NODE, Readings, at_nodes, survey_of
from ..._io.propagation.survey import read_readings
from ..._io.propagation.terrain import terrain_under, with_cover
from ..._io.propagation.tiles import LAND_COVER_ENDING
from ..._io.propagation.walls import read_drawing, walls_in
from ..._model.node_table import INSTALLED, KINDS, SITE, NodeTable
from ..._model.nodes import Nodes
from ..._radio.calibration import UNFITTED, calibrate
from ..._radio.channel import Channel
from ..._radio.land_cover import LandCover
from ..._radio.survey import Survey, node_at
from ..._radio.terrain import Terrain
from ..._radio.transceiver import Transceiver
from ..._radio.walls import Walls
from .. import schema as s
from ..reading import SETTINGS, UsageError, names_of, read
from ..settings import Settings

_FITTED = ("environment", "margin", "spread", "excess-loss")  # which a fit may set in their place
TERMS = (*_FITTED, "fading", "floor-loss", "sensor-height", "sink-height", "relay-height")
# What a fit to a survey rests on, besides the radio that made it.
_UNDER_A_FIT = [x for x in names_of(s.CHANNEL) if x not in ("margin", "fading", "floor-loss")]


def channel_of(
    settings: Settings, region: Region, table: NodeTable, columns: ColumnNames
) -> Channel | None:
    if not isinstance(radio := table.usual["sensor"].radio, Transceiver):
        return None
    problem, inputs = settings.saved and settings.saved.problem, settings.inputs
    has_other_ends = "survey" in inputs and settings.touches(s.LISTS)  # whose heights it may take
    if problem and radio == problem.radio and not (settings.touches(s.CHANNEL) or has_other_ends):
        return problem.channel
    if settings.is_to_read("survey"):
        inputs["survey"] = _readings(settings, region, table, radio, columns)
    elif has_other_ends:
        inputs["survey"] = at_nodes(inputs["survey"], _known(settings, table))

    old = (problem and problem.channel) or Channel(frequency=radio.frequency)
    changes: dict[str, Any] = {
        "terrain": _terrain(settings, region, table, old.terrain),
        "land_cover": _land_cover(settings, region, table, old.land_cover),
        "walls": _walls(settings, region, old.walls, columns),
        "solid_cover": settings["ground-cover-kind"] == "solid",
    }
    changes |= {SETTINGS[name].argument: settings[name] for name in TERMS if settings.touches(name)}
    if problem and getattr(problem.radio, "frequency", None) != radio.frequency:
        changes["frequency"] = radio.frequency
    is_treetops = (terrain := changes["terrain"]) and terrain.is_surface and terrain.cover is None
    if is_treetops and settings.touches("terrain") and not changes["land_cover"]:
        warn("These heights include trees and roofs. With --land-cover, no node stands on a tree.")

    if old.measured and "survey" in settings and "survey" not in inputs:  # the fit must stand
        for name in filter(settings.touches, _UNDER_A_FIT):
            raise UsageError(
                f"the saved plan was fitted to a survey: with --{name}, give --survey again"
            )
        return replace(old, **changes)
    changes |= {SETTINGS[name].argument: settings[name] for name in _FITTED}
    channel = replace(old, **changes | (UNFITTED if old.measured else {}))
    return _fitted(channel, settings, table, radio) if "survey" in inputs else channel


def _terrain(
    settings: Settings, region: Region, table: NodeTable, old: Terrain | None
) -> Terrain | None:
    cover, crs = settings["ground-cover"], settings["crs"]
    is_held = not (isinstance(cover, float | None) or settings.is_to_read("ground-cover"))
    if not settings.is_to_read("terrain"):
        if old and "terrain" in settings and settings.touches("ground-cover"):
            return with_cover(old, region, cover, crs=crs)
        return old if "terrain" in settings else None
    files, also = list(settings["terrain"]), _places(settings, table)
    how = {"crs": crs, "unit": settings["terrain-unit"], "also": also}
    terrain = terrain_under(files, region, None if is_held else cover, **how)
    if not is_held:
        return terrain
    if old is None or (old.bounds, old.heights.shape) != (terrain.bounds, terrain.heights.shape):
        raise UsageError(
            "this --terrain is on another grid than the saved plan's: give --ground-cover again"
        )
    return terrain.with_cover(old.cover)


def _land_cover(
    settings: Settings, region: Region, table: NodeTable, old: LandCover | None
) -> LandCover | None:
    if not settings.is_to_read("land-cover"):
        return old if "land-cover" in settings else None
    files, places = list(settings["land-cover"]), _places(settings, table)
    return land_cover_under(files, region, settings["crs"], places)


def with_land_cover_beside(settings: Settings) -> Settings:
    """Heights from ``wasn terrain`` are of the treetops, so their land cover goes with them."""
    if "land-cover" in settings.said or settings["environment"] == "indoor":
        return settings
    beside = (path.parent / (path.stem + LAND_COVER_ENDING) for path in settings["terrain"])
    if not (found := [str(path) for path in beside if path.is_file()]):
        return settings
    warn(
        f"The land cover beside the terrain was used: {found[0]}. --land-cover none leaves it out."
    )
    return settings.adding(read({"land-cover": found}))


def _places(settings: Settings, table: NodeTable) -> Floats:
    """Return the points that the terrain must reach, though they may be outside the region."""
    areas = (settings.inputs.get(name) for name in ("allowed", "area", "sink-allowed"))
    places = [np.reshape(area.bounds, (2, 2)) for area in areas if area]
    places += list(settings.inputs["survey"].ends) if "survey" in settings.inputs else []
    points = np.vstack([table.positions(range(len(table))), *places])
    return points[~np.isnan(points[:, 0])]


def _walls(
    settings: Settings, region: Region, old: Walls | None, columns: ColumnNames
) -> Walls | None:
    if "walls" not in settings:
        return None
    if not settings.touches("walls", "wall-loss"):
        return old
    file = settings["walls"]
    loss = dict(loss) if isinstance(loss := settings["wall-loss"], tuple) else loss
    if settings.is_to_read("walls"):
        settings.inputs["walls"] = read_drawing(file, region, loss, settings["crs"], columns)
    if "walls" not in settings.inputs:
        raise UsageError(
            "the saved plan does not know its walls' kinds: with --wall-loss, give --walls again"
        )
    return walls_in(settings.inputs["walls"], file.name, loss)


def _known(settings: Settings, table: NodeTable) -> list[tuple[str, Nodes]]:
    """The ends of a survey may be any node that stands: in a saved plan, in a file, or a site."""
    known: list[tuple[str, Nodes | None]] = []
    for kind in KINDS:
        if settings.saved:
            nodes, rows = settings.saved.nodes, settings.saved.nodes.rows(kind)
            columns = {x: nodes.own(x, rows) for x in ("name", "height", "eui", "local_loss_db")}
            known.append((kind, Nodes.from_columns(nodes.positions(rows), columns)))
        known += [(kind, table.listed(kind, state)) for state in (INSTALLED, SITE)]
    return [(kind, nodes) for kind, nodes in known if nodes]


def _readings(
    settings: Settings, region: Region, table: NodeTable, radio: Transceiver, columns: ColumnNames
) -> Readings:
    sinks = settings.saved.sinks if settings.saved else table.installed("sink")
    sink, known = sinks[0] if len(sinks) == 1 else None, _known(settings, table)
    return read_readings(settings["survey"], region, known, sink, radio, settings["crs"], columns)


def _without_local_losses(survey: Survey, known: list[tuple[str, Nodes]]) -> Survey:
    """A plan adds each node's own loss to its links, so the measured ones must not hold it too."""
    local = np.zeros((2, len(survey)))
    for _, nodes in known:
        if nodes.local_loss_db is not None:
            nearest = node_at(np.array([survey.a, survey.b]), nodes.positions)
            local = np.fmax(local, np.append(nodes.local_loss_db, 0)[nearest])
    state = survey.__getstate__()
    return Survey(**state | {"loss_db": np.maximum(survey.loss_db - local.sum(axis=0), 0)})


def _fitted(channel: Channel, settings: Settings, table: NodeTable, radio: Transceiver) -> Channel:
    """An end at no node has the height of the installed nodes of its kind, if most have theirs."""
    readings, name = settings.inputs["survey"], settings["survey"][0].name
    heights = readings.heights.copy()
    for end, kind in enumerate(("sensor", "sink")):
        own = table.numbers("height", table.rows(kind, INSTALLED))
        if 2 * np.isnan(own).sum() < len(own):
            is_unknown = (readings.kinds[end] == NO_NODE) & np.isnan(heights[end])
            heights[end, is_unknown] = np.nanmedian(own)
    readings = readings._replace(heights=heights)
    survey = survey_of(readings, name, radio, np.array(channel.usual_heights))
    fit = calibrate(channel, _without_local_losses(survey, _known(settings, table)))
    warn(
        f"The path loss was fitted to {fit.n_sites} surveyed sites: an excess of "
        f"{fit.channel.excess_db + fit.channel.offset_db:.1f} dB at 1 km, and "
        f"{fit.channel.excess_slope_db:.1f} dB a decade. On sites left out it is off by "
        f"{fit.held_out_rmse:.1f} dB, against {fit.unfitted_rmse:.1f} dB before."
    )
    return fit.channel
