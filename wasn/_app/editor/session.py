"""One plan being edited: its history, and the one piece of work on it at a time."""

import json
import secrets
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any, NamedTuple, Self

from ..._model.plan import Plan
from ..._report.difference import gains_of
from ..notes import taking_notes
from ..wording import described
from .draft import Draft
from .improving import Improvement
from .requests import Request, applied, field, places_in
from .scene import Scene

MOST_UNDONE = 200
BETWEEN_FRAMES = 0.2  # seconds

# It writes a plan's files, over any others if told to, and returns a sentence about them.
Saver = Callable[[Plan, bool], str]


class Stale(ValueError):
    """The page that asked was showing an older plan."""


class State(NamedTuple):
    """What a page shows, as JSON. It is replaced whole, so it can be read at any time."""

    version: str
    content: bytes

    @classmethod
    def of(cls, **shown: Any) -> Self:
        version = secrets.token_hex(8)
        return cls(version, json.dumps(shown | {"version": version}).encode())


class Session:
    def __init__(
        self,
        plan: Plan,
        scene: Scene,
        draft: Draft,
        saver: Saver,
        search_options: dict[str, Any],
        messages: Sequence[str],
    ) -> None:
        self.page, self._scene, self._draft, self._saver = scene.page, scene, draft, saver
        self._history, self._at, self._search_options = [plan], 0, search_options
        self._lock = threading.Lock()
        self._search: tuple[Improvement, threading.Thread] | None = None
        self._shown_at = 0.0
        self._publish(plan, messages)

    @property
    def plan(self) -> Plan:
        return self._history[self._at]

    def edit(self, request: Request) -> None:
        """Carry out a request. One that fails changes nothing."""
        if (action := field(request, "do", str)) == "stop":
            self.stop()
            return
        with self._turn(request), taking_notes(print) as notes:
            if action in ("undo", "redo"):
                self._step(-1 if action == "undo" else 1)
                self._publish(self.plan, list(notes))
            elif action == "save":
                saved = self._saver(self.plan, self._draft.check_current())
                self._draft.keep_as_saved(self.plan)
                self._publish(self.plan, [saved, *notes])
            elif action == "improve":
                self._improve()
            else:
                edit = {key: value for key, value in request.items() if key != "version"}
                if "places" in edit:
                    edit["places"] = self._scene.canvas.in_region(places_in(edit)).tolist()
                plan = applied(self.plan, edit)
                view = self._scene.of(plan)  # first, as a plan that cannot be shown is not kept
                self._add(plan, edit)
                self._publish(plan, list(notes), view)

    def look(self, request: Request) -> Any:
        """Return a picture that is too slow to be part of every state."""
        scene, subject = self._scene, field(request, "at", str)
        if subject == "tiles" and scene.tiles:  # which a search need not hold up
            return scene.tiles.asked_for(request, scene.canvas, self.plan.problem.region)
        with self._turn(request):
            match subject:
                case "link":
                    return scene.link(self.plan, field(request, "link", int))
                case "figures":
                    return scene.figures(self.plan)
                case "coverage":
                    return scene.coverage(self.plan)
        raise ValueError("there is no such picture")

    def stop(self) -> None:
        """End any search, and wait until its best plan is kept."""
        with self._lock:  # by now, its thread has been started
            search = self._search
        if search:
            search[0].stop()
            search[1].join()

    def close(self) -> None:
        """Leave a draft that is whole, so that any command can read it."""
        self.stop()
        with self._lock, suppress(ValueError):  # another editor has taken the folder over
            self._draft.keep(self.plan)

    @contextmanager
    def _turn(self, request: Request) -> Iterator[None]:
        with self._lock:
            if self._search:
                raise ValueError("the search is running: stop it first")
            if request.get("version") != self.state.version:
                raise Stale("the plan has changed meanwhile, perhaps in another tab: try again")
            yield

    def _step(self, by: int) -> None:
        if not 0 <= self._at + by < len(self._history):
            raise ValueError(f"there is nothing to {'undo' if by < 0 else 'redo'}")
        self._draft.keep(self._history[self._at + by])
        self._at += by

    def _add(self, plan: Plan, edit: Request | None = None) -> None:
        self._draft.keep(plan, edit)
        self._history = [*self._history[: self._at + 1][-MOST_UNDONE:], plan]
        self._at = len(self._history) - 1

    def _improve(self) -> None:
        improvement = Improvement(self.plan, self._search_options, self._show_progress)
        self._search = improvement, threading.Thread(target=self._run, args=[improvement])
        self._publish(self.plan, ["Searching…"])
        self._search[1].start()

    def _show_progress(self, plan: Plan) -> None:
        if time.monotonic() - self._shown_at > BETWEEN_FRAMES:
            self._publish(plan, ["Searching… This is the best plan so far."])
            self._shown_at = time.monotonic()

    def _run(self, improvement: Improvement) -> None:
        messages = ["The search failed: see the terminal."]
        try:
            with taking_notes(print) as notes:
                improvement.run()
            if improvement.best is self.plan:
                messages = ["No better plan was found.", *notes]
            else:
                gains = gains_of(self.plan, improvement.best)
                self._add(improvement.best)
                messages = [f"The best plan found: {gains}. Undo goes back to yours.", *notes]
        except (ValueError, OSError) as error:
            messages = [f"The plan is as it was: {described(error)}."]
        finally:
            with self._lock:
                self._search = None
                self._publish(self.plan, messages)

    def _publish(self, plan: Plan, messages: Sequence[str], view: Any = None) -> None:
        self.state = State.of(
            **(view or self._scene.of(plan)),
            messages=messages,
            canUndo=self._at > 0,
            canRedo=self._at + 1 < len(self._history),
            isSearching=self._search is not None,
        )
