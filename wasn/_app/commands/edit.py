"""``wasn edit``: start a plan, or revise one by hand, in a browser."""

import contextlib
import glob
import hashlib
import shlex
import threading
import webbrowser
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from urllib.parse import urlsplit

from ..._base import checks
from ..._io.output import check_writable
from ..._model.plan import Plan
from ..._model.problem import Problem
from ..._studies.walk import renumbered
from .. import schema as s
from ..catalogue import COMMANDS
from ..console import say, tell
from ..deriving.problem import read_problem
from ..editor.draft import SAVED, Draft
from ..editor.form import MAX_NODES
from ..editor.scene import Scene
from ..editor.server import Server
from ..editor.session import Session
from ..editor.site import Site
from ..editor.start import Start
from ..editor.tiles import Tiles
from ..folder import digest_of
from ..notes import Notes
from ..outputs import Outputs
from ..reading import UsageError, names_of, paths_in
from ..saved import rescored_plan, revised
from ..settings import Settings
from ..solving import solve_options, time_limit
from .plan import check_life_goal, planned

_OF_THE_RUN = (s.EDITOR, s.REPORTING, s.REPORT, s.OUTPUT, "also", "details")
_TAKEN_UP = "The edits in {} were taken up again. --force would start afresh."
_OF_THE_SEARCH = ("effort", "rng", "workers")


def run(settings: Settings, notes: Notes) -> None:
    folder, server = settings.folder, Server(settings["port"])
    with server.socket:
        has_site = settings.has_any("boundary", "installed-sensors")
        session = _open_session(settings, notes) if has_site else _open_start(settings)
        say(server.address)
        notes.show()
        tell(f"wasn: each edit is kept in {folder}. Press Ctrl-C to stop.")
        if "no-browser" not in settings:  # a browser in the terminal would not return
            threading.Thread(target=webbrowser.open, args=[server.address], daemon=True).start()
        with contextlib.suppress(KeyboardInterrupt):
            server.serve(session)
    tell("wasn: the same command takes the edits up again.")


def _open_session(settings: Settings, notes: Notes) -> Session:
    if "source" in settings:
        raise UsageError("--source is for wasn edit with no FILE: wasn terrain fetches for a file")
    draft, tiles, said = Draft(settings.folder, _source(settings)), _tiles(settings), []
    if plan := draft.taken_up(afresh="force" in settings):
        said.append(_TAKEN_UP.format(settings.folder))
        notes.add(said[0])
    return _session(settings, tiles, draft, plan or _first_plan(settings), said)


def _open_start(settings: Settings) -> Start:
    """Open the page for a new site, or the plan that was last made on it."""
    folder, afresh, given = settings.folder, "force" in settings, {}
    for name, said in settings.said.items():
        if said and said.text is not None and name not in (*names_of(*_OF_THE_RUN), "source"):
            if paths_in(said.value) or name not in COMMANDS["size"].names or settings.tables:
                raise UsageError(f"with --{name}, wasn edit needs a site as FILE")
            given[name] = said.text
    draft, tiles = Draft(folder, "a site from the browser"), _tiles(settings)
    if not (plan := draft.taken_up(afresh=afresh)):
        check_writable(folder, [SAVED], overwrite=afresh)
    source = settings["source"]
    source = str(Path(source).resolve()) if source and Path(source).is_dir() else source
    opener = partial(_session, settings, tiles, draft, has_site_page=True)
    start = Start(Site(folder / "site", given, afresh=afresh), opener, tiles, source)
    if plan:
        start.open(plan, [_TAKEN_UP.format(folder)])
    return start


def _session(
    settings: Settings,
    tiles: Tiles,
    draft: Draft,
    plan: Plan,
    said: Sequence[str],
    *,
    has_site_page: bool = False,
) -> Session:
    _check(plan.problem, settings)
    scene = Scene(plan, settings, tiles, has_site_page)
    search = {key: value for key, value in solve_options(settings).items() if key in _OF_THE_SEARCH}
    search |= settings.keywords("time-limit")
    draft.keep(plan)
    return Session(plan, scene, draft, partial(_save, settings), search, said)


def _first_plan(settings: Settings) -> Plan:
    quiet = Notes(lambda _: None)  # the address is to come first
    if settings.saved:
        for name in settings.flags & {*names_of(s.COUNTS), "max-power", "goal"}:
            raise UsageError(f"a saved plan is opened as it is: leave out --{name}")
        plan = rescored_plan(settings)
        is_own = settings["boundary"].resolve() == (settings.folder / SAVED).resolve()
        Outputs(plan.problem, _forced(settings) if is_own else settings, quiet)
        return revised(plan, settings)
    problem = read_problem(settings)
    _check(problem, settings)  # so that a refusal does not wait for the planning
    check_life_goal(problem, settings)
    Outputs(problem, settings, quiet)
    solving = solve_options(settings) | time_limit(settings, problem)
    plan = renumbered(planned(problem, settings, solving)[0])
    return revised(plan.told(settings.scenario), settings)


def _check(problem: Problem, settings: Settings) -> None:
    n = problem.n_senders + problem.n_sinks
    checks.count("the number of nodes in the editor", n, most=MAX_NODES)
    if "tiles" in settings and problem.region.crs is None:
        raise UsageError("--tiles needs longitude and latitude, and this site has none")


def _tiles(settings: Settings) -> Tiles:
    if "tiles-credit" in settings:
        settings.require("--tiles-credit", "tiles")
    if "tiles" not in settings:
        return Tiles()
    owner = urlsplit(settings["tiles"]).hostname or ""
    usual = Tiles().credit if owner.endswith("tile.openstreetmap.org") else f"Tiles from {owner}"
    return Tiles(settings["tiles"], settings["tiles-credit"] or usual)


def _save(settings: Settings, plan: Plan, overwrite: bool) -> str:
    """Write what ``wasn plan`` writes."""
    folder, notes = settings.folder, Notes(tell)
    notes.add("This plan was revised by hand.")
    settings = replace(settings, command_line=shlex.join(["wasn", "edit", str(folder / SAVED)]))
    Outputs(plan.problem, _forced(settings) if overwrite else settings, notes).hand_over(plan)
    return f"Saved in {folder}, with the report as plan.html."


def _source(settings: Settings) -> str:
    """Return what tells one starting point from another: the files, and the flags that shape it."""
    aside = {"boundary", *names_of(*_OF_THE_RUN, *[s.SOLVER, s.PROCESSES] * bool(settings.saved))}
    said = settings.changed | settings.flags if settings.saved else settings.given
    shaping = [
        (name, [*map(_content, paths_in(settings[name]))] or settings[name])
        for name in sorted(set(said) - aside)
    ]
    content = _content(settings["boundary"] or settings["installed-sensors"])
    if not (shaping or settings.tables):
        return content
    return hashlib.sha256(ascii((content, shaping, settings.tables)).encode()).hexdigest()


def _content(path: Path) -> str:
    """A shapefile or a grid goes with the files of its stem, and a folder with all of its own."""
    files = (
        [path] * path.is_file()
        if path.suffix.lower() == ".wasn"
        else [*path.rglob("*"), *path.parent.glob(f"{glob.escape(path.stem)}.*")]
    )
    return "".join(digest_of(file) for file in sorted(files) if file.is_file())


def _forced(settings: Settings) -> Settings:
    return settings.assuming("force", True)
