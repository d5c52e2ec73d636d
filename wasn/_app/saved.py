"""A saved plan as the starting point of a command, and changes to it."""

from dataclasses import replace
from typing import Any

import numpy as np

from .._base.messages import warn
from .._base.units import spoken
from .._core.support.types import Floats
from .._geo.region import compass
from .._io.layer import listed
from .._io.saved.loading import load
from .._io.site.points import holds_points
from .._model.node_table import KINDS, NEW, Point
from .._model.plan import Plan
from .._radio.transceiver import Transceiver
from .._search.evaluate import rescored
from .._search.routers import router_of
from .._studies import edits
from . import schema as s
from .deriving.channel import with_land_cover_beside
from .deriving.places import DRAWN
from .deriving.problem import derived
from .deriving.radios import DATASHEET, OF_A_LAW, OF_A_TRANSCEIVER
from .deriving.recovered import recovered
from .reading import SETTINGS, Layer, UsageError, names_of, paths_in, read_typed
from .settings import Settings
from .syntax import Move, suggestion

_TAKING_DEVICES = ("plan", "size", "evaluate", "redeploy", "edit")
_OF_AN_AREA = (
    *("sensors", "installed-sensors", "sensor-sites", "sensor-price"),
    *("cover", "max-rms", "density", "width", "layer", "feature"),
)


def with_saved_plan(settings: Settings) -> Settings:
    """Return the settings over those of the saved plan that they name, if they name one."""
    settings = _with_devices(with_land_cover_beside(settings))
    if "boundary" not in settings or settings["boundary"].suffix.lower() != ".wasn":
        return settings
    plan = load(settings["boundary"])
    if settings.command == "size" and "survey" in settings:  # the network that was measured stands
        settings = settings.assuming("keep-nodes", True)
    return over(plan, settings)


def _with_devices(settings: Settings) -> Settings:
    """A FILE of points is a list of devices, unless something is asked of an area."""
    if settings.command not in _TAKING_DEVICES or "boundary" not in settings:
        return settings
    if settings.has_any(*_OF_AN_AREA) or settings["fewest"] == "sensors":
        return settings
    if not holds_points(settings["boundary"], settings["crs"], settings["columns"]):
        return settings
    said = {name: one for name, one in settings.said.items() if name != "boundary"}
    return replace(settings, said=said | {"installed-sensors": settings.said["boundary"]})


def over(plan: Plan, settings: Settings) -> Settings:
    """Return the settings that a plan was told, overridden by these."""
    scenario = plan.scenario or recovered(plan)
    before, now = _as_saved(scenario.settings), dict(settings.said)
    # A scenario's own boundary and installed nodes are those that the plan has since taken over.
    for name in now.keys() - settings.flags:
        is_taken_over = SETTINGS[name].about.reads == "boundary" or name.startswith("installed-")
        if now[name] and is_taken_over:
            del now[name]
    if (more := now.get("exclude")) and (excluded := before.get("exclude")):
        now["exclude"] = more._replace(text=list(dict.fromkeys(excluded.text + more.text)))
    left_out = _left_out(plan, before, now)
    merged = replace(settings, said={**before, **dict.fromkeys(left_out)})
    merged = merged.under(now, lasting=names_of(s.LIMITS))  # a client's needs outlast any budget
    changed = {name for name, said in now.items() if said is None or paths_in(said.value)}
    old = {name: said.value for name, said in before.items() if said}
    changed |= {x for x in old.keys() | merged.given.keys() if old.get(x) != merged.given.get(x)}
    changed |= {name for layer in settings.tables.values() for name in layer}
    if settings.places_anew:  # so that a node that is added does not copy another's own settings
        changed |= {name for own in plan.nodes.columns.get("settings", ()) for name in own or ()}
    replacing_the_radio = ["radio", "bit-rate"]
    if not isinstance(plan.problem.radio, Transceiver):
        replacing_the_radio += OF_A_TRANSCEIVER
    keeps_radio = scenario.keeps_radio and now.keys().isdisjoint(replacing_the_radio)
    merged = replace(
        merged,
        flags=settings.flags,
        saved=plan.told(scenario),
        as_saved=before,
        changed=frozenset(changed),
        kept_radio=plan.problem.radio if keeps_radio else None,
        inputs=dict(scenario.inputs),
    )
    _check_readable(merged)
    return merged


def _as_saved(texts: Any) -> Layer:
    for name in texts:
        if name not in SETTINGS or not SETTINGS[name].about.topic.is_kept:
            raise ValueError(f"the saved plan is damaged: it has no use for a setting {name!r:.60}")
    return read_typed(texts, "the saved plan's --{}".format)


def _left_out(plan: Plan, before: Layer, now: Layer) -> list[str]:
    """Return the saved settings that go with another kind of radio, or another method."""
    radio, names = (said := now.get("radio")) and said.value, list[str]()
    if isinstance(plan.problem.radio, Transceiver):
        names += [*OF_A_TRANSCEIVER, *DATASHEET, "max-slope"] * (radio in s.LAWS)
    elif radio in s.TRANSCEIVERS or any(map(now.get, OF_A_TRANSCEIVER)):
        names += ["radio", *OF_A_LAW, *DATASHEET]
    if now.get("environment") or now.get("land-cover"):  # and an older plan's loss was not said
        names += ["excess-loss", "spread"] * (plan.scenario is None)
    names += ["router"] * bool((method := now.get("method")) and method.value == "cl")
    if names := [name for name in dict.fromkeys(names) if before.get(name) and name not in now]:
        flags = listed(f"--{name}" for name in names)
        warn(f"These saved settings do not go with the change, and were left out: {flags}.")
    return names


def _check_readable(settings: Settings) -> None:
    """Refuse to read a file in another way when only what it gave before is at hand."""
    for name in settings.changed & settings.flags:
        if (file := SETTINGS[name].about.reads) == "boundary":
            raise UsageError(
                f"a saved plan holds its own boundary: leave out --{name}, or plan from the file"
            )
        if file and file in settings and not settings.is_to_read(file):
            raise UsageError(f"--{name} says how to read --{file}: give that file again")
        others = (other for other in settings.given if other not in ("boundary", "out"))
        if name in ("crs", "columns", "local-loss") and not any(map(settings.is_to_read, others)):
            raise UsageError(
                f"--{name} says how to read files, and this run reads none: leave it out"
            )


def rescored_plan(settings: Settings) -> Plan:
    """Return the saved plan's nodes where they stand, with what the settings change."""
    plan = settings.saved
    assert plan is not None
    problem, table = derived(settings)
    # A star that only the old radio called for is not a choice to keep.
    is_now_a_mesh = problem.link_model.relays and not plan.routing.link_model.relays
    router = settings["router"] if settings.touches("router") or is_now_a_mesh else None
    if any(settings.touches(f"installed-{kind}s") for kind in KINDS):
        changed = edits.scored_table(problem, table, router or str(router_of(plan)[0]))
    else:
        with edits.not_naming_the_cut_off():
            changed = rescored(plan, problem, router)
    if settings.touches(s.PLACES, s.LISTS):
        _warn_of_strays(changed)
    return changed.told(settings.scenario)


def kept_out_of(plan: Plan, corners: Floats) -> Plan:
    """Bar new nodes from a polygon, and move those in it to the nearest place left."""
    barred, settings, old = edits.drawn_area(corners), over(plan, Settings("edit")), plan.problem
    settings.inputs[DRAWN] = barred | settings.inputs.get(DRAWN, barred)
    problem = derived(settings)[0]
    is_open = any(barred.intersection(edits.area_for(old, kind)).area for kind in KINDS)
    if not is_open and problem.nodes == old.nodes:
        raise ValueError("new nodes are already kept out of that area")
    return edits.moved_out(plan.for_problem(problem).told(settings.scenario), barred)


def revised(plan: Plan, settings: Settings) -> Plan:
    """Return the plan after ``--move`` and ``--remove``."""
    if not settings.has_any(s.CHANGING):
        return plan
    nodes, moves = list(plan.nodes), settings["move"]
    named = [*(move.name for move in moves), *settings["remove"]]
    for name in named:
        if name not in (names := plan.node_names):
            raise UsageError(f"the plan has no node named {name!r:.90}{suggestion(name, names)}")
        if named.count(name) > 1:
            raise UsageError(f"{name!r:.90} is moved or removed twice")
    for move in moves:
        i = edits.index_of(plan, move.name)
        nodes[i] = node = nodes[i]._replace(position=_destination(plan, move, plan.positions[i]))
        is_allowed = edits.may_stand(plan.problem, node.kind, np.array(node.position))
        if node.state == NEW and not is_allowed:
            warn(f"{move.name} was moved to where the plan allows no new {spoken(node.kind)}.")
    gone = {edits.index_of(plan, name) for name in settings["remove"]}
    return edits.rebuilt(plan, [node for i, node in enumerate(nodes) if i not in gone])


def _destination(plan: Plan, move: Move, start: Floats) -> Point:
    """A node goes just where it is told, since that may be where it was built."""
    region = plan.problem.region
    try:
        if move.is_shift:
            x, y = (start + move.to @ compass(region)).tolist()
        else:
            x, y = region.from_lonlat([move.to])[0].tolist() if region.crs else move.to
        edits.check_near(plan.problem, move.name, (x, y))
    except ValueError as error:
        order = ". Give longitude first" * bool(region.crs and not move.is_shift)
        raise UsageError(f"--move: {error}{order}") from None
    return x, y


def _warn_of_strays(plan: Plan) -> None:
    strays = []
    for kind in KINDS:
        new = np.array(plan.nodes.rows(kind, NEW), dtype=int)
        strays += new[~edits.may_stand(plan.problem, kind, plan.positions[new])].tolist()
    if strays:
        names = listed(plan.node_names[i] for i in strays)
        warn(f"These now stand where no new node may: {names}.")
