"""Reading a saved plan. Every value goes through the same checks as one that a caller gives."""

import math
import zipfile
from collections.abc import Callable
from typing import Any

import msgspec
import numpy as np
import shapely
from scipy import sparse
from shapely.errors import ShapelyError
from shapely.geometry import shape

from ..._base import checks
from ..._base.value import assign
from ..._core.support.types import Floats
from ..._geo.cells import MAX_OFFSET, Cells
from ..._geo.densities.density import Density
from ..._geo.projection import parse_crs
from ..._geo.region import Region
from ..._model.arguments import EACH
from ..._model.node_table import COLUMNS, GROUPS, KINDS, NEW, Block, Node, NodeTable
from ..._model.plan import Plan
from ..._model.problem import Problem
from ..._model.quote import Quote
from ..._model.scenario import Scenario
from ..._needs.needs import Needs
from ..._radio.battery import Battery, Datasheet
from ..._radio.channel import PARTS, Channel
from ..._radio.links.graphs import graph_of
from ..._radio.radio import Radio
from ..._radio.routing import Routing
from ..._radio.survey import Logged
from ..._radio.transceiver import Transceiver
from ..._search.routers import ROUTERS
from ..output import StrPath
from ..propagation.readings import NO_NODE, Readings
from ..propagation.walls import Drawing
from ..readers import archive, shapes
from ..readers.json import documents
from ..source import MAX_TEXT_BYTES, check_size, reading
from .migrations import Document, upgraded
from .saving import CONTENTS, FORMAT, VERSION

_Texts = dict[str, str | list[str]]
_COLUMN_TYPES = {"name": str, "eui": str, "pinned": bool, "forwards": bool, "settings": _Texts}
# What a value of the wrong type or shape may raise
_DAMAGE = (ValueError, TypeError, AttributeError, OverflowError, IndexError, ShapelyError)


def load(path: StrPath) -> Plan:
    """Read a plan that `save` wrote. Nothing in the file is run, so any file is safe to try.

    Parameters
    ----------
    path : str or path-like

    Returns
    -------
    Plan
        The same plan to the last digit, with its whole problem.

    Raises
    ------
    ValueError
        If the file is damaged, is not a saved plan, or comes from a newer version of wasn.

    Examples
    --------
    See `save`.
    """
    with reading(path) as file, archive.opened(file) as zipped:
        document = _document(zipped)
        try:
            return _plan(upgraded(_with_arrays(document, zipped, set())))
        except KeyError as error:
            raise ValueError(f"the saved plan is damaged: {error!s:.80} is missing") from error
        except _DAMAGE as error:
            raise ValueError(f"the saved plan is damaged: {error}") from error


def _document(zipped: zipfile.ZipFile) -> Document:
    document = None
    if CONTENTS in zipped.namelist():
        check_size(CONTENTS, zipped.getinfo(CONTENTS).file_size, MAX_TEXT_BYTES)
        document = documents.parse(_member(zipped, CONTENTS).decode())
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise ValueError("this is not a saved wasn plan")
    version = document.get("version")
    if type(version) is not int or version < 1:
        raise ValueError(f"the saved plan is damaged: its version is {version!r:.60}")
    if version > VERSION:
        raise ValueError(
            f"the plan was saved in format version {version}, by a newer wasn. This one reads up "
            f"to version {VERSION}: upgrade wasn"
        )
    return document


def _member(zipped: zipfile.ZipFile, name: str) -> bytes:
    with zipped.open(name) as member:  # read() with no size would inflate without a limit
        return member.read(zipped.getinfo(name).file_size + 1)


def _with_arrays(value: Any, zipped: zipfile.ZipFile, used: set[str]) -> Any:
    """Return ``value`` with each reference to an array replaced by that array."""
    if isinstance(value, list) and value and isinstance(value[0], dict):
        return [_with_arrays(item, zipped, used) for item in value]
    if not isinstance(value, dict):
        return value
    if "file" not in value:
        return {key: _with_arrays(item, zipped, used) for key, item in value.items()}
    if value["file"] in used:  # or a small file could unpack one large array without end
        raise ValueError(f"{value['file']} is used twice")
    used.add(value["file"])
    return np.frombuffer(_member(zipped, value["file"]), "<f8").reshape(value["shape"])


def _plan(document: Document) -> Plan:
    problem = _problem(document["problem"])
    n, m = problem.n_senders, problem.n_sinks
    sensors, sinks = _points(document, "sensors", problem.n_sensors), _points(document, "sinks", m)
    relays = _points(document, "relays", problem.n_relays) if problem.n_relays else sensors[:0]
    links = document["split"]
    ends = checks.floats("split", [links["from"], links["to"]])
    if ((ends < 0) | (ends >= n + m) | (ends % 1 != 0)).any():
        raise ValueError("a link ends at a node that does not exist")
    shares = checks.floats("share", links["share"])
    split = sparse.coo_array((shares, tuple(ends.astype(np.int32))), shape=(n, n + m))
    graph = graph_of(split, n, n + m, empty_rows=True)
    positions = np.vstack([sensors, relays, sinks])
    routing = Routing.of(graph, positions, problem.radio, problem.link_model)
    router = document["router"] and checks.choice("router", document["router"], ROUTERS)
    cells = _cells(document["cells"], problem, sensors)
    scenario = document["scenario"] and _scenario(**document["scenario"])
    return Plan(problem, routing, cells, router or None).told(scenario or None)


def _cells(entry: Document, problem: Problem, sites: Floats) -> Cells:
    """Take the integrals as saved: working them out again could change the last digits."""
    n = len(sites)
    offsets, mass, inertia = (
        checks.one_each(key, entry[key], n, signed=True) for key in ("offsets", "mass", "inertia")
    )
    if np.abs(offsets).max() > MAX_OFFSET:
        raise ValueError(f"an offset is past the limit of {MAX_OFFSET:g}")
    if not math.isclose(np.abs(mass).sum(), 1, rel_tol=1e-6) or inertia.sum() < 0:
        raise ValueError("the cells do not share out the region")
    centroid, weights = _points(entry, "centroid", n), problem.sensing_weights
    return Cells.of(problem.region, sites, offsets, mass, centroid, inertia, weights)


def _points(entry: Document, key: str, n: int) -> Floats:
    points = checks.points(key, entry[key])
    if len(points) != n:
        raise ValueError(f"{key} holds {len(points)} points, not {n}")
    return points


def _problem(entry: Document) -> Problem:
    readers: dict[str, Callable[[Any], Any]] = {
        **dict.fromkeys(("region", "allowed", "sink_allowed"), _region),
        "nodes": lambda entry: _table(**entry),
        "needs": lambda entry: Needs(**entry),
        "density": _density,
        "quote": lambda entry: Quote(**entry),
        "channel": _channel,
    }
    built = {key: read(entry[key]) for key, read in readers.items() if entry.get(key) is not None}
    problem = Problem(**entry | built)
    # As arguments, the counts and the equipment get the checks that a caller's would.
    names = ("n_sensors", "n_relays", "n_sinks", *EACH)
    return problem.changed(**{name: getattr(problem, name) for name in names})


def _table(rows: list[Document], usual: Document, on_sites: list[str]) -> NodeTable:
    blocks = {}
    for entry in rows:
        group = entry["kind"], entry["state"]
        if group not in GROUPS:
            raise ValueError(f"there are no such nodes: {group!r:.60}")
        size = checks.count("size", entry["size"], least=0, most=checks.MAX_NODES)
        positions = None if group[1] == NEW or not size else _points(entry, "positions", size)
        columns = {k: tuple(_cell(k, x) for x in own) for k, own in entry["columns"].items()}
        if any(len(own) != size for own in columns.values()):
            raise ValueError(f"a column of the nodes does not hold {size} values")
        blocks[group] = Block(size, positions, columns)
    each = {kind: Node(kind, **{k: _cell(k, x) for k, x in usual[kind].items()}) for kind in KINDS}
    return NodeTable(blocks, each, [checks.choice("kind", kind, KINDS) for kind in on_sites])


def _cell(column: str, value: Any) -> Any:
    checks.choice("a column of the nodes", column, COLUMNS)
    if value is None or (value != value and column == "height"):
        return None
    if column in ("radio", "battery"):
        return (_radio if column == "radio" else _battery)(value)
    if column in _COLUMN_TYPES:
        return msgspec.convert(value, _COLUMN_TYPES[column])
    if column == "floor":
        return float(checks.one_each(column, value, 1, signed=True)[0])
    return checks.number(column, value)


def _scenario(settings: Any, inputs: Document, keeps_radio: bool) -> Scenario:
    readers: dict[str, Callable[[Any], Any]] = {"survey": _readings, "walls": _drawing}
    held = {name: readers.get(name, shape)(entry) for name, entry in inputs.items()}
    return Scenario(msgspec.convert(settings, _Texts), held, bool(keeps_radio))


def _readings(entry: Document) -> Readings:
    readings = Readings(**entry)
    n = len(checks.points("ends", readings.ends[0]))
    sizes = [(2, n, 2), (2, n), (2, n), *[(n,)] * 5]
    if any(x is not None and np.shape(x) != size for x, size in zip(readings, sizes, strict=False)):
        raise ValueError("the survey's columns differ in length")
    if not np.isin(readings.kinds, range(NO_NODE, len(KINDS))).all():
        raise ValueError("an end of the survey is no kind of node")
    return readings._replace(logged=readings.logged and Logged.of(readings.logged))


def _drawing(entry: Document) -> Drawing:
    drawn, kinds = shape(entry["shapes"]), msgspec.convert(entry["kinds"], list[str])
    if len(kinds) != len(drawn.geoms):
        raise ValueError("the walls' columns differ in length")
    losses, floors = entry["losses"], entry.get("floors")
    return Drawing(
        drawn,
        kinds,
        None if losses is None else checks.one_each("losses", losses, len(kinds)),
        None if floors is None else checks.one_each("floors", floors, len(kinds), signed=True),
    )


def _region(entry: Document) -> Region:
    outline, crs = entry["geometry"], entry["crs"]
    if outline["type"] == "MultiPolygon":
        geometry = shapely.MultiPolygon([shapes.polygon(part) for part in outline["coordinates"]])
    else:
        geometry = shapes.polygon(outline["coordinates"])
    system = None if crs is None else parse_crs(crs)
    if system and not system.is_projected:
        raise ValueError("a region's system must be projected")
    region = Region.already_in(geometry, system)
    assign(region, is_implied=bool(entry.get("is_implied")))
    return region


def _density(entry: Document) -> Density:
    if "points" in entry:
        return Density.points(**entry["points"])
    return Density.raster(**entry["raster"])


def _radio(entry: Document) -> Radio | Transceiver:
    if "transceiver" not in entry:
        return Radio(**_with_infinities(entry))
    figures = entry["transceiver"]
    limits = {name: figures[name] for name in ("max_dwell", "max_range") if name in figures}
    return Transceiver(**figures | _with_infinities(limits))


def _channel(entry: Document) -> Channel:
    if entry["measured"] is not None:
        entry["measured"]["lost"] = np.asarray(entry["measured"]["lost"]) != 0
    parts = {key: kind(**entry[key]) for key, kind in PARTS.items() if entry.get(key) is not None}
    return Channel(**entry | parts)


def _battery(entry: Document) -> Battery:
    figures = _with_infinities(entry)
    sheet = Datasheet(**figures.pop("datasheet"))
    return Battery(**figures).made_from(msgspec.convert(sheet, Datasheet))


def _with_infinities(entry: Document) -> Document:
    return {key: math.inf if value == "inf" else value for key, value in entry.items()}
