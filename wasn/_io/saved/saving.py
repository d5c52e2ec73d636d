"""Saving a plan with its whole problem. The format is in docs/saved-plans.md."""

import json
import math
import zipfile
from collections.abc import Mapping
from dataclasses import asdict, fields
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from shapely.geometry.base import BaseGeometry

from ..._base import checks
from ..._base.value import Usual
from ..._geo.densities.density import Density
from ..._geo.densities.sampling import Formula
from ..._geo.densities.smoothing import Events
from ..._geo.region import Region
from ..._model.node_table import COLUMNS, GROUPS, KINDS, NodeTable
from ..._model.plan import Plan
from ..._model.problem import Problem
from ..._model.quote import Quote
from ..._model.scenario import Scenario
from ..._needs.needs import Needs
from ..._radio.battery import Battery
from ..._radio.channel import Channel
from ..._radio.land_cover import LandCover
from ..._radio.learnt import Learnt
from ..._radio.radio import Radio
from ..._radio.survey import Survey
from ..._radio.terrain import Terrain
from ..._radio.transceiver import Transceiver
from ..._radio.walls import Walls
from ..output import StrPath, whole_file
from ..propagation.readings import Readings
from ..propagation.walls import Drawing
from ..source import MAX_TEXT_BYTES, MAX_UNZIPPED_BYTES, check_size

FORMAT = "wasn plan"
VERSION = 3
CONTENTS = "plan.json"
_HAS_CODE = "a {} with a function of your own cannot be saved: the file holds no code"


def save(plan: Plan, path: StrPath, *, overwrite: bool = False) -> None:
    """Write a plan and its whole problem to one file, for `load` to read.

    The file holds no code, so a density function is saved as the raster that stood in for it.

    Parameters
    ----------
    plan : Plan
    path : str or path-like
        By custom, it ends in ``.wasn``. The file is written whole or not at all.
    overwrite : bool, optional
        Whether to replace a file that is already there.

    Examples
    --------
    >>> import tempfile, wasn
    >>> yard, radio = wasn.Region.rectangle(0, 0, 4, 2), wasn.Radio(amplifier=1.0)
    >>> problem = wasn.Problem(yard, n_sensors=2, n_sinks=1, radio=radio)
    >>> plan = wasn.evaluate(problem, [(1, 1), (3, 1)], [(2, 1)])
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     wasn.save(plan, f"{folder}/plan.wasn")
    ...     wasn.load(f"{folder}/plan.wasn").problem == problem
    True
    """
    checks.instance("plan", plan, Plan)
    with whole_file(path, overwrite=overwrite) as draft:
        members = _members(plan)
        # Better to refuse now than to write what load would refuse.
        check_size("the plan's description", len(members[CONTENTS]), MAX_TEXT_BYTES)
        check_size("the saved plan", sum(map(len, members.values())), MAX_UNZIPPED_BYTES)
        with zipfile.ZipFile(draft, "w") as archive:
            for name, data in members.items():
                # A ZipInfo has a fixed date, so the same plan gives the same bytes.
                archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED, 1)


def _members(plan: Plan) -> dict[str, bytes]:
    arrays: dict[str, bytes] = {}

    def stored(array: ArrayLike) -> dict[str, Any]:
        name = f"arrays/{len(arrays)}"
        arrays[name] = np.asarray(array, dtype="<f8").tobytes()
        return {"file": name, "shape": np.shape(array)}

    split, cells = plan.routing.split.tocoo(), plan.cells
    document = {
        "format": FORMAT,
        "version": VERSION,
        "problem": _described(plan.problem, plan.problem.region),
        "scenario": _described(plan.scenario, plan.problem.region),
        "router": plan.router,
        "sensors": plan.sensors,
        "relays": plan.relays,
        "sinks": plan.sinks,
        "split": {"from": split.row, "to": split.col, "share": split.data},
        "cells": {key: getattr(cells, key) for key in ("offsets", "mass", "centroid", "inertia")},
    }
    return {CONTENTS: json.dumps(document, default=stored, allow_nan=False).encode(), **arrays}


def _described(value: Any, region: Region) -> Any:
    """Return a value as JSON and arrays."""

    def each(entries: Mapping[str, Any]) -> dict[str, Any]:
        return {key: _described(one, region) for key, one in entries.items()}

    match value:
        case Channel() if value.f:
            raise ValueError(_HAS_CODE.format("channel"))
        case Problem() | Channel() | Terrain() | LandCover() | Walls() | Survey() | Learnt():
            return each(value.__getstate__())
        case Usual():
            return None
        case NodeTable():
            return each(_table(value))
        case Region():
            return {
                "geometry": value.geometry.__geo_interface__,
                "crs": value.crs and value.crs.to_wkt(),
                **({"is_implied": True} if value.is_implied else {}),
            }
        case BaseGeometry():
            return value.__geo_interface__
        case Density(source=Events() as events):
            return {"points": events._asdict()}
        case Density(source=Formula()):
            return {"raster": value.raster_over(region)._asdict()}
        case Density():
            return {"raster": value.source._asdict()}
        case Radio() if not value.is_law:
            raise ValueError(_HAS_CODE.format("radio"))
        case Radio():
            return _finite({one.name: getattr(value, one.name) for one in fields(Radio)})
        case Battery():
            return _finite(asdict(value)) | {"datasheet": value.datasheet._asdict()}
        case Quote():
            return {"currency": value.currency, "lines": [list(line) for line in value.lines]}
        case Needs():
            return each(asdict(value))
        case Transceiver():
            return {"transceiver": _finite(asdict(value))}
        case Scenario() | Drawing() | Readings():
            return each(value._asdict())
        case Mapping():
            return each(value)
        case tuple() | list():
            return [_described(item, region) for item in value]
    return value


def _table(table: NodeTable) -> dict[str, Any]:
    """A column is kept only where some node has a value of its own."""
    blocks, usual = [], {}
    for kind, state in GROUPS:
        if rows := table.rows(kind, state):
            size, positions, columns = table.block(kind, state)
            own = {name: columns[name] for name in sorted(columns) if table.differ(name, rows)}
            blocks.append(
                {"kind": kind, "state": state, "size": size, "positions": positions, "columns": own}
            )
    for kind in KINDS:
        node = table.usual[kind]._asdict()
        usual[kind] = {name: node[name] for name in COLUMNS if node[name] is not None}
    return {"rows": blocks, "usual": usual, "on_sites": sorted(table.on_sites)}


def _finite(entry: dict[str, Any]) -> dict[str, Any]:
    """JSON has no number for infinity."""
    return {key: "inf" if value == math.inf else value for key, value in entry.items()}
