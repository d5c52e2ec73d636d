"""Handing a plan over: its files, and its figures on the terminal."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any

from .._geo.region import Region
from .._io.saved.saving import save
from .._io.site.backdrop import read_basemap, read_overlay
from .._io.writers.exporting import export
from .._io.writers.text import write_bill, write_links
from .._model.plan import Plan
from .._model.problem import Problem
from .._radio.transceiver import Transceiver
from .._report.devices import has_spending, plot_floor, plot_spending
from .._report.maps import plot_coverage, plot_plan
from .._report.profiles import save_profiles
from .._report.report import MAX_NODES, report
from .._report.saving import picture_of, save_picture
from .._report.summary import fragile_warnings
from .._search.errors import InfeasibleError, attached_plan
from .._studies.front import Front
from .._studies.walk import renumbered
from .assumed import assumed_rows
from .console import say_table, tell
from .folder import NEAREST, Folder, Writers
from .notes import Notes
from .printing import print_plan
from .reading import UsageError
from .schema import EXTRAS
from .settings import Settings
from .wording import described

NAMED_FILES = {
    "links": "links.csv",
    "coverage": "coverage.tif",
    "profiles": "profiles.pdf",
    "coverage map": "coverage.png",
    "bill": "bill.csv",
    "spending": "served.png",
}


class Outputs:
    """Made before the work, so that an output that cannot be written is refused at once."""

    def __init__(
        self,
        problem: Problem,
        settings: Settings,
        notes: Notes,
        *,
        stem: str = "plan",
        other_files: Sequence[str] = (),
    ) -> None:
        self._settings, self._notes, self._stem = settings, notes, stem
        self.finished: Plan | None = None  # once set, this is what a Ctrl-C must not lose
        for suffix in settings["also"]:
            if suffix in ("kml", "gpx") and problem.region.crs is None:
                raise UsageError(f"--also {suffix} needs longitude and latitude: give --crs")
            if suffix in ("coverage", "profiles") and problem.floors:
                raise UsageError(f"--also {suffix} takes one floor at a time")
            if suffix in ("coverage", "profiles") and not isinstance(problem.radio, Transceiver):
                raise UsageError(f"--also {suffix} needs path loss: give a --radio such as lora")
        self.report_options = report_options(settings, problem.region)
        self._folder = Folder(settings, *self._files(problem), *other_files, report=f"{stem}.html")
        notes.show_assumed(assumed_rows(problem, settings))

    @contextmanager
    def whatever_happens(self) -> Iterator[None]:
        """Hand over the best plan so far after a Ctrl-C, or the nearest if none will do."""
        try:
            yield
        except InfeasibleError as error:
            if error.plan:
                self._hand_over_nearest(error.plan, described(error))
            raise
        except KeyboardInterrupt as interrupt:
            if (plan := self.finished or attached_plan(interrupt)) is None:
                raise KeyboardInterrupt("there was no plan yet, so nothing was written") from None
            if not self._folder.written:
                tell("wasn: writing the best plan so far. Press Ctrl-C again to give it up.")
                self.hand_over(plan, ["This is the best plan found before Ctrl-C."])
            raise KeyboardInterrupt(f"the best plan so far is in {self._folder.path}") from None

    def _hand_over_nearest(self, plan: Plan, cause: str) -> None:
        self._stem = NEAREST
        files = self._files(plan.problem)
        try:
            self._folder = Folder(self._settings, *files, report=f"{NEAREST}.html")
        except FileExistsError as error:
            self._notes.add(f"The nearest plan was not written: {described(error)}")
        else:
            self.hand_over(plan, [f"This is only the nearest plan: {cause}."])

    def hand_over(
        self,
        plan: Plan,
        findings: Sequence[str] = (),
        *,
        front: Front | None = None,
        table: Sequence[Sequence[str]] = (),
        other_files: Writers | None = None,
    ) -> None:
        """Write the files and print the figures. ``findings`` are sentences that go with both."""
        if self._settings.places_anew:  # a network that was given keeps its names
            plan = renumbered(plan)
        plan = plan.told(plan.scenario or self._settings.scenario)
        self.finished, radius = plan, self._settings["sensing-radius"]
        writers: Writers = {
            "png": partial(save_picture, partial(plot_plan, plan, sensing_radius=radius)),
            "wasn": partial(save, plan),
            "bill": partial(write_bill, plan),
            "links": partial(write_links, plan),
            "coverage map": partial(save_picture, partial(plot_coverage, plan)),
            "profiles": partial(save_profiles, plan),
            "spending": lambda path: path.write_bytes(
                picture_of(partial(plot_spending, plan), (5.2, 3.0))
            ),
            **{
                f"floor {x:g}": partial(save_picture, partial(plot_floor, plan, x))
                for x in plan.problem.floors
            },
            # Written last, so that it holds whatever the others warn of.
            "html": lambda path: report(
                plan,
                path,
                front=front,
                notes=[*findings, *self._notes],
                command=self._settings.command_line,
                sensing_radius=radius,
                **self.report_options,
            ),
        }
        files = {**(other_files or {})} | {
            name: writers.get(kind, partial(export, plan))
            for name, kind in self._files(plan.problem).items()
        }
        if not has_spending(plan):
            files.pop(self._name_of("spending"), None)
        if len(plan.positions) > MAX_NODES:
            self._notes.add(f"There is no report, which holds at most {MAX_NODES:,} nodes.")
        self._note_leftovers(files)
        for warning in fragile_warnings(plan):
            self._notes.add(warning)
        self._folder.write(files)
        self._notes.show()
        say_table(table)
        print_plan(plan, findings, self._settings)
        self._folder.announce()

    def _files(self, problem: Problem) -> dict[str, str]:
        """Return the name of each file to write, and its kind."""
        kinds = ["png", "csv", "geojson", "wasn", *self._settings["also"]]
        if isinstance(problem.radio, Transceiver):
            kinds += ["links", *([f"floor {x:g}" for x in problem.floors] or ["coverage map"])]
        kinds += ["spending"] * (problem.is_fixed and self._settings.places_anew)
        kinds += ["bill"] * problem.has_prices
        kinds += ["html"] * (problem.n_senders + problem.n_sinks <= MAX_NODES)
        return {self._name_of(kind): kind for kind in kinds}

    def _name_of(self, kind: str) -> str:
        if kind.startswith("floor "):
            return f"{self._stem}-{kind.replace(' ', '-')}.png"
        if kind not in NAMED_FILES:
            return f"{self._stem}.{kind}"
        return f"{self._stem}-" * (self._stem != "plan") + NAMED_FILES[kind]

    def _note_leftovers(self, written: Writers) -> None:
        """Old coordinates beside new ones could be the ones that get loaded into a GPS."""
        known = {*written, *self._folder.leftovers()}
        for name in map(self._name_of, dict.fromkeys([*EXTRAS, *NAMED_FILES, "html"])):
            if name not in known and (path := self._folder.path / name).exists():
                self._notes.add(f"{path} is not of this plan. It was kept, as it may be your own.")


def report_options(settings: Settings, region: Region) -> dict[str, Any]:
    """Return keywords of `report`, with their files read, so that a bad one is refused at once."""
    crs, basemap = settings["crs"], settings["basemap"]
    return settings.keywords("title", "client") | {
        "basemap": basemap and read_basemap(basemap, region, crs),
        "overlays": [read_overlay(path, region, crs) for path in settings["overlay"]],
    }
