"""The editor with no file: a page on which a site is put together, and then its plan."""

import tempfile
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import shapely

from ..._core.support.types import Floats
from ..._io.propagation.fetching import HEIGHTS, LAND_COVER
from ..._io.saved.loading import load
from ..._io.site.points import holds_points
from ..._model.plan import Plan
from ..._report.page.rendering import Pages
from ..._studies.edits import drawn_area
from ..deriving.places import DRAWN, EXCLUDE
from ..notes import taking_notes
from ..reading import SETTINGS, default_of
from ..wording import described
from .form import TOPICS, shown_values
from .job import Job
from .requests import Request, field, places_in
from .scene import STYLES
from .session import Session, State
from .site import FETCHED, FILES, SCENARIO, TERRAIN, Site
from .sketch import READING, around, as_file, reading_settings, typed_places
from .tiles import Tiles

SCRIPTS = ("view.js", "page.js", "start.js")
USUAL = {
    "Radio": ("radio", "environment", "payload", "interval", "battery"),
    "Needs": ("cover", "delivery", "lifetime", "survive"),
    "Counts: one that is left out is found": ("sensors", "sinks"),
}
_SAY_HOW_MANY = ("sensors", "installed-sensors", "cover", "max-rms")

Opener = Callable[[Plan, Sequence[str]], Session]


class Start:
    """While a plan is open it answers as its `Session`, and otherwise for the site."""

    def __init__(self, site: Site, open_plan: Opener, tiles: Tiles, source: str | None) -> None:
        self._site, self._open_plan, self._tiles, self._source = site, open_plan, tiles, source
        self._lock = threading.Lock()
        self._session: Session | None = None
        self._job: Job | None = None
        servers = [source] if source else [HEIGHTS.server, LAND_COVER.server]
        usual = {title: [SETTINGS[name] for name in names] for title, names in USUAL.items()}
        first = [one for some in usual.values() for one in some]
        rest = TOPICS | {"Reading files": [SETTINGS[name] for name in READING]}
        self._page = Pages(__package__).render(
            *("start.html", STYLES, SCRIPTS),
            title="A new sensor network",
            tiles=tiles,
            servers=" and ".join(urlsplit(server).netloc or server for server in servers),
            files={key: label for key, (_, label) in FILES.items()},
            usual=usual,
            topics={title: [x for x in some if x not in first] for title, some in rest.items()},
        )
        self._publish()

    @property
    def page(self) -> str:
        return self._session.page if self._session else self._page

    @property
    def state(self) -> State:
        return self._session.state if self._session else self._state

    def open(self, plan: Plan, messages: Sequence[str]) -> None:
        self._session, self._opened_with = self._open_plan(plan, messages), shown_values(plan)

    def edit(self, request: Request) -> None:
        action, session = field(request, "do", str), self._session
        if session and action in ("save", "site"):
            self._take_settings(session.plan)
        if session and action == "site":
            session.close()
            self._publish()
            self._session = None
        elif session:
            session.edit(request)
        elif action == "stop":
            self.close()
        else:
            with self._turn() as scratch:
                self._edit_site(action, request, scratch)

    def upload(self, key: str, file: Path) -> None:
        """With no ``key``, points are taken for devices, and anything else for the boundary."""
        with self._turn():
            if not key:
                how = reading_settings(self._site.keys, {})
                has_points = holds_points(file, how["crs"], how["columns"])
                key = "installed-sensors" if has_points else "boundary"
            if key not in FILES:
                raise ValueError(f"there is no such file: {key!r:.60}")
            self._site.put({key: file})

    def look(self, request: Request) -> Any:
        if self._session:
            return self._session.look(request)
        return self._tiles.asked_for(request, self._site.map.canvas, self._site.map.on_earth)

    def close(self) -> None:
        if job := self._job:
            job.stop()
        elif self._session:
            self._session.close()

    @contextmanager
    def _turn(self) -> Iterator[Path]:
        with self._lock, tempfile.TemporaryDirectory(prefix="wasn-") as scratch:
            if self._job or self._session:
                raise ValueError("the site is being worked on: stop that first")
            with taking_notes(print) as notes:
                yield Path(scratch)
            self._publish(list(notes), progress="Starting…" if self._job else None)

    def _edit_site(self, action: str, request: Request, scratch: Path) -> None:
        match action:
            case "go":
                self._go(typed_places(field(request, "text", str), scratch), scratch)
            case "draw":
                corners = self._site.map.canvas.in_region(places_in(request))
                self._put_boundary(self._site.map.on_earth.to_lonlat(corners), scratch)
            case "form":
                self._site.fill_in(field(request, "values", dict))
            case "remove" if (key := field(request, "key", str)) in (*FILES, "terrain"):
                self._site.put(dict.fromkeys(FETCHED if key == "terrain" else [key]))
            case "terrain":
                self._fetch_terrain()
            case "plan":
                self._plan()
            case _:
                raise ValueError(f"there is no edit {action!r:.60}")

    def _go(self, lonlat: Floats, scratch: Path) -> None:
        if len(lonlat) > 2:
            self._put_boundary(lonlat, scratch)
        elif self._site.sketch and self._site.sketch.shapes:
            raise ValueError("the site has its files: remove them to go elsewhere")
        else:
            self._site.sketch = around(lonlat)

    def _put_boundary(self, lonlat: Floats, scratch: Path) -> None:
        self._site.put({"boundary": as_file(drawn_area(lonlat), scratch)})

    def _take_settings(self, plan: Plan) -> None:
        """Let the scenario follow the plan's form, and the areas that were drawn on it."""
        before, now = self._opened_with, shown_values(plan)
        changed = (x for x in before.keys() | now.keys() if before.get(x) != now.get(x))
        self._site.fill_in({name: now.get(name, "") for name in changed})
        self._opened_with, region = now, plan.problem.region
        if plan.scenario and DRAWN in (inputs := plan.scenario.inputs):
            areas = [x for key, x in inputs.items() if key == DRAWN or key.startswith(EXCLUDE)]
            with tempfile.TemporaryDirectory(prefix="wasn-") as scratch:
                file = as_file(shapely.union_all(areas), Path(scratch), region)
                self._site.put({"exclude": file})

    def _fetch_terrain(self) -> None:
        def keep(folder: Path, notes: list[str], error: str) -> None:
            if not error:
                files = {key: folder / name for key, name in FETCHED.items()}
                self._site.put({key: x if x.exists() else None for key, x in files.items()})
            self._publish([*notes, "The terrain was fetched." * (not error)], error)

        source = [f"--source={self._source}"] * bool(self._source)
        beyond = f"--beyond={self._site.map.beyond + default_of('beyond'):.0f}m"
        self._run(["terrain", beyond, *source], TERRAIN, keep)

    def _plan(self) -> None:
        def show(folder: Path, notes: list[str], error: str) -> None:
            if file := next(folder.glob("*.wasn"), None):
                so_far = "nearest plan" if file.stem == "nearest" else "best plan so far"
                caveat = f"This is only the {so_far}: {error}." if error else ""
                self.open(load(file), [caveat, *notes])
            else:
                self._publish(notes, error)

        keys = self._site.keys.keys()
        if "boundary" in keys and keys.isdisjoint(_SAY_HOW_MANY):
            raise ValueError("give the number of sensors, or a need that sets it, such as cover")
        self._run([self._site.command], "", show)

    def _run(self, words: list[str], out: str, end: Callable[[Path, list[str], str], None]) -> None:
        if self._site.keys.keys().isdisjoint(("boundary", "installed-sensors")):
            raise ValueError("draw the site first, or drop in a boundary or a list of devices")
        self._site.fill_in({})  # which writes any settings that came as flags
        scratch = tempfile.TemporaryDirectory(prefix="wasn-")

        def ended(notes: list[str], error: str) -> None:
            with self._lock, scratch:
                self._job = None
                try:
                    end(Path(scratch.name), notes, error)
                except (ValueError, OSError) as failure:
                    self._publish(notes, described(failure))

        def show(progress: str) -> None:
            with self._lock:
                self._publish(progress=progress)

        words = [*words, SCENARIO, f"--out={Path(scratch.name, out)}"]
        self._job = Job(words, self._site.folder, show, ended)

    def _publish(
        self, messages: Sequence[str] = (), error: str = "", *, progress: str | None = None
    ) -> None:
        self._state = State.of(
            map=self._site.sketch and self._site.sketch.drawn,
            keys=self._site.keys,
            command=self._site.command_line,
            messages=messages,
            error=error,
            progress=progress,
        )
