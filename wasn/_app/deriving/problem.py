"""The problem that the settings describe: its region, its nodes, and the other parts in turn."""

import warnings
from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np

from ..._base.messages import warn
from ..._base.units import counted
from ..._geo.densities.density import Density
from ..._geo.densities.smoothing import Events
from ..._geo.region import Region
from ..._io.columns import ColumnNames
from ..._io.site.boundary import read_region
from ..._io.site.density import read_density
from ..._io.site.facts import DoubtfulHeights
from ..._io.site.nodes import exported_relays, read_nodes, region_of_points
from ..._model.arguments import with_arguments
from ..._model.node_table import (
    EQUIPMENT,
    INITIALS,
    INSTALLED,
    KINDS,
    NEW,
    NO_NODES,
    Node,
    NodeTable,
)
from ..._model.nodes import Nodes
from ..._model.plan import Plan
from ..._model.problem import Problem, region_around
from ..._model.quote import Quote
from ..._needs.needs import NO_NEEDS, Needs
from ..._studies import edits
from .. import schema as s
from ..reading import SETTINGS, UsageError, names_of
from ..settings import Settings
from ..wording import in_flags
from .channel import channel_of
from .places import areas_of, read_places
from .power import with_power
from .radios import wants_transceiver, with_own_settings, with_radios

_GO_WITH = {
    "near": "within",
    "within": "near",
    "max-slope": "terrain",
    "density-weights": "density",
    "density-bandwidth": "density",
    "terrain-unit": "terrain",
    "ground-cover": "terrain",
    "wall-loss": "walls",
}


def read_problem(settings: Settings, *, free_counts: Collection[str] = ()) -> Problem:
    """Return the problem to plan. Its ``free_counts`` are yet to be found, and may be any."""
    return derived(settings, free_counts)[0]


def derived(settings: Settings, free_counts: Collection[str] = ()) -> tuple[Problem, NodeTable]:
    """Return the problem, and its table with the places of any nodes that are to stay as saved."""
    columns = ColumnNames(settings["columns"], shared=True)
    region = read_site(settings, columns)
    for name in settings.among(*_GO_WITH):
        settings.require(f"--{name}", _GO_WITH[name])
    table = _listed(settings, region, columns, free_counts)
    if region.is_implied and not settings.saved:
        region = region_around(table, region.crs)
    density = _density(settings, region, columns)
    read_places(settings, region, columns)
    table = _with_plain_nodes(with_own_settings(table, settings), free_counts)
    table = with_power(with_radios(table, settings, region), settings)
    for kind in KINDS:
        if settings.touches(price := f"{kind}-price"):
            table = table.with_column("price", kind, settings[price])
    channel = channel_of(settings, region, table, columns)
    _check_columns(settings, table, columns)
    terrain = channel.terrain if channel else None
    table, allowed, sink_allowed = areas_of(settings, region, table, terrain)
    problem = Problem(
        region,
        nodes=table.placed(None),
        channel=channel,
        needs=_needs(settings, table),
        density=density,
        allowed=allowed,
        sink_allowed=sink_allowed,
        **_plain_arguments(settings),
    )
    _check_links(problem, settings)
    return problem, table


def read_site(settings: Settings, columns: ColumnNames | None = None) -> Region:
    if settings.saved:
        return settings.saved.problem.region
    columns = ColumnNames(settings["columns"], shared=True) if columns is None else columns
    if "boundary" not in settings and "installed-sensors" in settings:
        devices = settings["installed-sensors"]
        return region_of_points(devices, settings["crs"], None, columns.only())
    if "boundary" not in settings:
        raise UsageError(
            f"wasn {settings.command} needs a boundary FILE, or a scenario that names one"
        )
    picked = settings.keywords("crs", "layer", "width", "feature")
    return read_region(settings["boundary"], columns=columns, **picked)


def _listed(
    settings: Settings, region: Region, columns: ColumnNames, free_counts: Collection[str]
) -> NodeTable:
    """Return the table with its rows: which nodes there are, and where any stand."""
    lists: dict[str, Any] = {
        SETTINGS[name].argument: _nodes(settings, name, region, columns)
        for name in names_of(s.LISTS)
        if settings.touches(name) and (name in settings or settings.saved)
    }
    if settings.saved:
        return _from_saved(settings.saved, settings, lists, free_counts)
    if names := settings.among(s.KEEPING):
        raise UsageError(f"--{names[0]} needs a saved plan (.wasn) as FILE")
    if not settings.places_anew and "installed-relays" not in settings:
        file, crs = settings["installed-sensors"], settings["crs"]
        lists["installed_relays"] = file and exported_relays(file, region, crs, columns)
    for kind in KINDS:
        n_installed, name = len(lists.get(f"installed_{kind}s") or ()), f"{kind}s"
        if kind != "relay" and name not in free_counts and not n_installed:
            settings.require(f"wasn {settings.command}", name)
        is_said = name in settings and name not in free_counts
        lists[f"n_{name}"] = settings[name] if is_said else max(n_installed, int(kind != "relay"))
    return with_arguments(NO_NODES, lists)


def _nodes(settings: Settings, name: str, region: Region, columns: ColumnNames) -> Nodes | None:
    if name not in settings:
        return None
    kind = name.removeprefix("installed-").removesuffix("s") if "installed" in name else None
    do_heights_matter, losses = wants_transceiver(settings, region), settings["local-loss"] or ()
    how = {"crs": settings["crs"], "kind": kind, "columns": columns, "local_loss": dict(losses)}
    with warnings.catch_warnings():
        if do_heights_matter:
            warnings.simplefilter("error", DoubtfulHeights)
        try:
            nodes = read_nodes(settings[name], region, **how)
        except DoubtfulHeights as doubt:
            raise UsageError(in_flags(doubt)) from None
    if do_heights_matter and nodes.heights is not None and (nodes.heights == 0).any():
        k = int(np.argmax(nodes.heights == 0))
        node = nodes.names[k] if nodes.names else f"number {k + 1}"
        raise ValueError(
            f"{settings[name]}: the antenna of {node!r:.60} is 0 m high: give its height, or none"
        )
    return nodes


def _from_saved(
    plan: Plan, settings: Settings, lists: dict[str, Any], free_counts: Collection[str]
) -> NodeTable:
    table = plan.problem.nodes.placed(plan.positions)
    if settings.has_any(s.KEEPING):
        table = edits.table_of(plan, edits.as_installed(plan))
    for kind in KINDS:
        if (name := f"installed_{kind}s") in lists:
            others = [row for row in table if (row.kind, row.state) != (kind, INSTALLED)]
            table = edits.table_of(plan, [*Node.listing(kind, lists.pop(name)), *others])
    table = with_arguments(table, lists)
    return _to_place(table, settings, free_counts) if settings.places_anew else table


def _to_place(table: NodeTable, settings: Settings, free_counts: Collection[str]) -> NodeTable:
    """Return a saved plan's table with as many new nodes as are asked for, none of them placed."""
    rows = list(table)
    kept = [row for row in rows if row.state != NEW]
    if len(kept) < len(rows):
        free = counted(len(rows) - len(kept), "node")
        warn(f"The saved plan's {free} are placed anew: --keep-nodes would keep them.")
    added = []
    for kind in KINDS:
        n_kept, count, more = len(table.installed(kind)), f"{kind}s", f"add-{kind}s"
        if count in settings and more in settings:
            raise UsageError(f"--{count} and --{more} are alternatives: give just one")
        if count in free_counts and more in settings:
            raise UsageError(f"the number of {count} is to be found: leave out --{more}")
        total = settings[count]
        if total is None:
            total = len(table.rows(kind)) + (settings[more] or 0)
        if total < n_kept:
            raise UsageError(f"--{count} counts those that stay too, and there are {n_kept}")
        n = total - n_kept
        if count in free_counts and not table.differ("settings", table.rows(kind, NEW)):
            n = int(not n_kept and kind != "relay")
        before = [rows[i] for i in table.rows(kind, NEW)][:n] + [Node(kind)] * n
        first = edits.next_number(kind, kept) if n_kept and kind not in table.on_sites else 0
        for k, row in enumerate(before[:n]):
            name = f"{INITIALS[kind]}{first + k}" if first else None  # past any gaps in the numbers
            added.append(Node(kind, name=name, **{x: getattr(row, x) for x in EQUIPMENT}))
    return table.with_rows([*kept, *added])


def _with_plain_nodes(table: NodeTable, free_counts: Collection[str]) -> NodeTable:
    """Sizing equips the nodes that it adds like one with no settings of its own, so provide one."""
    for kind in ("sensor", "sink"):
        if f"{kind}s" in free_counts and all(table.own("settings", table.rows(kind))):
            table = table.with_rows([*table, Node(kind)])
    return table


def _density(settings: Settings, region: Region, columns: ColumnNames) -> Density | None:
    if settings.is_to_read("density"):
        keywords = settings.keywords("crs", "density-weights", "density-bandwidth")
        return read_density(settings["density"], region, columns=columns, **keywords)
    density = settings.saved.problem.density if settings.saved and "density" in settings else None
    if not (density and settings.touches("density-bandwidth")):
        return density
    if not isinstance(events := density.source, Events):
        raise UsageError(
            "--density-bandwidth is for event points, and the plan's density is a raster"
        )
    bandwidth = settings["density-bandwidth"]
    return Density.points(events.xy, weights=events.weights, bandwidth=bandwidth)


def _needs(settings: Settings, table: NodeTable) -> Needs:
    if "lifetime" in settings:
        check_batteries(table)
    changes = {}
    for name in filter(settings.touches, names_of(s.NEEDS, s.LIMITS)):
        field = SETTINGS[name].argument
        changes[field] = settings[name] if name in settings else getattr(NO_NEEDS, field)
    return replace(settings.saved.needs if settings.saved else NO_NEEDS, **changes)


def _plain_arguments(settings: Settings) -> dict[str, Any]:
    """Return the arguments of `Problem` that are settings as they stand, or else as saved."""
    arguments = {
        "quote": Quote(currency=settings["currency"] or "", lines=settings["quote-line"]),
        "energy_weight": settings["energy-weight"] if "energy-weight" in settings.options else None,
        "total_rate": settings["total-rate"],
    }
    if old := settings.saved and settings.saved.problem:
        if not settings.touches("currency", "quote-line"):
            arguments["quote"] = old.quote
        if not (settings.places_anew or settings.touches("energy-weight")):
            arguments["energy_weight"] = old.energy_weight  # which a budget may have called for
        if not settings.touches("total-rate"):
            arguments["total_rate"] = old.total_rate
    return arguments


def _check_columns(settings: Settings, table: NodeTable, columns: ColumnNames) -> None:
    """Refuse what this run said of columns, if no file had a use for it."""
    unused = [pair for pair in columns.pairs if pair not in columns.found]
    if unused and settings.touches("columns"):
        role, name = unused[0]
        raise UsageError(f"--columns: no file with a use for a {role} has a column {name!r:.60}")
    has_words = "local-loss" in settings and settings.touches("local-loss")
    if has_words and "local_loss_db" not in table.columns:
        raise UsageError("--local-loss: no list of nodes has a column with those words")


def check_batteries(table: NodeTable) -> None:
    each = table.one_or_each("battery", "sensor")
    batteries = each if isinstance(each, tuple) else [each]
    if any(one is None or one.idle_watts is None for one in batteries):
        raise UsageError("planning for life needs --battery, with --voltage or --idle-power")


def _check_links(problem: Problem, settings: Settings) -> None:
    """A radio with no range says nothing of which links work."""
    if problem.link_model.limit:
        return
    for need in problem.all_needs:
        name = need.name.replace("_", "-")
        if need.is_about_links and settings.touches(name, "max-range"):
            raise UsageError(
                f"--{name} depends on which links work: give --max-range, or a --radio such as lora"
            )
