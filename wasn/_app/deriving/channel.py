"""The channel that the settings describe: terrain, walls, and a fit to a survey."""

from dataclasses import replace
from typing import Any

import numpy as np
import scipy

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
from ..._radio.channel import SAME_PLACE, Channel
from ..._radio.land_cover import LandCover
from ..._radio.survey import Survey
from ..._radio.terrain import Terrain
from ..._radio.transceiver import Transceiver
from ..._radio.walls import Walls
from .. import schema as s
from ..reading import SETTINGS, UsageError, names_of, read
from ..settings import Settings

TERMS = (
    "environment",
    "margin",
    "spread",
    "excess-loss",
    "fading",
    "floor-loss",
    "sensor-height",
    "sink-height",
    "relay-height",
)
# What a fit to a survey rests on, besides the radio that made it.
_UNDER_A_FIT = [
    name for name in names_of(s.CHANNEL) if name not in ("margin", "fading", "floor-loss")
]


def channel_of(
    settings: Settings, region: Region, table: NodeTable, columns: ColumnNames
) -> Channel | None:
    if not isinstance(radio := table.usual["sensor"].radio, Transceiver):
        return None
    problem = settings.saved and settings.saved.problem
    lists = [s.LISTS] * ("survey" in settings.inputs)  # whose heights its ends may have
    if problem and radio == problem.radio and not settings.touches(s.CHANNEL, *lists):
        return problem.channel
    old = (problem and problem.channel) or Channel(frequency=radio.frequency)
    changes: dict[str, Any] = {
        SETTINGS[x].argument: settings[x] for x in TERMS if settings.touches(x)
    }
    if problem and getattr(problem.radio, "frequency", None) != radio.frequency:
        changes["frequency"] = radio.frequency
    if settings.is_to_read("survey"):
        settings.inputs["survey"] = _readings(settings, region, table, radio, columns)
    elif lists and settings.touches(s.LISTS):
        settings.inputs["survey"] = at_nodes(settings.inputs["survey"], _known(settings, table))
    changes["terrain"] = terrain = _terrain(settings, region, table, old.terrain)
    changes["land_cover"] = land = _land_cover(settings, region, table, old.land_cover)
    changes["walls"] = _walls(settings, region, old.walls, columns)
    changes["solid_cover"] = settings["ground-cover-kind"] == "solid"
    is_fit_lost = old.measured and "survey" not in settings.inputs and "survey" in settings
    if not is_fit_lost:  # then these are as the settings have them, and not as any fit left them
        changes |= {SETTINGS[name].argument: settings[name] for name in TERMS[:4]}
        changes |= UNFITTED if old.measured else {}
    if (
        terrain
        and terrain.is_surface
        and terrain.cover is None
        and not land
        and settings.touches("terrain")
    ):
        warn("These heights include trees and roofs. With --land-cover, no node stands on a tree.")
    channel = replace(old, **changes)
    if is_fit_lost:
        for name in filter(settings.touches, _UNDER_A_FIT):
            raise UsageError(
                f"the saved plan was fitted to a survey: with --{name}, give --survey again"
            )
        return channel
    return _fitted(channel, settings, table, radio) if "survey" in settings.inputs else channel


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
    beside = [
        path.with_name(path.stem + LAND_COVER_ENDING) for path in settings["terrain"] if path.name
    ]
    if not (found := [str(path) for path in beside if path.is_file()]):
        return settings
    warn(
        f"The land cover beside the terrain was used: {found[0]}. --land-cover none leaves it out."
    )
    return replace(settings, said={**settings.said, **read({"land-cover": found})})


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
    if "walls" not in settings or not settings.touches("walls", "wall-loss"):
        return old if "walls" in settings else None
    loss = dict(loss) if isinstance(loss := settings["wall-loss"], tuple) else loss
    if settings.is_to_read("walls"):
        settings.inputs["walls"] = read_drawing(
            settings["walls"], region, loss, settings["crs"], columns
        )
    if "walls" not in settings.inputs:
        raise UsageError(
            "the saved plan does not know its walls' kinds: with --wall-loss, give --walls again"
        )
    return walls_in(settings.inputs["walls"], settings["walls"].name, loss)


def _known(settings: Settings, table: NodeTable) -> list[tuple[str, Nodes]]:
    """The ends of a survey may be any node that stands: in a saved plan, in a file, or a site."""
    known: list[tuple[str, Nodes | None]] = []
    for kind in KINDS:
        if settings.saved:
            nodes, rows = settings.saved.nodes, settings.saved.nodes.rows(kind)
            columns = {
                name: nodes.own(name, rows) for name in ("name", "height", "eui", "local_loss_db")
            }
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
        for own, end in (
            zip(local, (survey.a, survey.b), strict=True) if nodes.local_loss_db is not None else ()
        ):
            nearest = scipy.spatial.KDTree(nodes.positions).query(
                end, distance_upper_bound=SAME_PLACE
            )[1]
            np.fmax(own, np.append(np.asarray(nodes.local_loss_db), 0)[nearest], out=own)
    state = survey.__getstate__()
    return Survey(**state | {"loss_db": np.maximum(survey.loss_db - local.sum(axis=0), 0)})


def _fitted(channel: Channel, settings: Settings, table: NodeTable, radio: Transceiver) -> Channel:
    """An end at no node has the height of the installed nodes of its kind, if most have theirs."""
    readings, name = settings.inputs["survey"], settings["survey"][0].name
    heights = readings.heights.copy()
    for end, kind in enumerate(("sensor", "sink")):
        own = np.array(table.own("height", table.rows(kind, INSTALLED)), dtype=float)
        if 2 * np.isnan(own).sum() < len(own):
            heights[end, (readings.kinds[end] == NO_NODE) & np.isnan(heights[end])] = np.nanmedian(
                own
            )
    readings = readings._replace(heights=heights)
    survey = survey_of(readings, name, radio, np.array(channel.usual_heights))
    fit = calibrate(channel, _without_local_losses(survey, _known(settings, table)))
    warn(
        f"The path loss was fitted to {fit.n_sites} surveyed sites: an excess of "
        f"{fit.channel.excess_db + fit.channel.offset_db:.1f} dB at 1 km, and "
        f"{fit.channel.excess_slope_db:.1f} dB a "
        f"decade. On sites left out it is off by {fit.held_out_rmse:.1f} dB, against "
        f"{fit.unfitted_rmse:.1f} dB before."
    )
    return fit.channel
