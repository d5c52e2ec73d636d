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
from .console import say_table, tell
from .folder import NEAREST, Folder, Writers
from .notes import Notes
from .printing import assumed_rows, print_plan
from .reading import UsageError
from .schema import EXTRAS
from .settings import Settings
from .wording import described

# A file is known by the end of its name. See `Outputs._name_of`.
NAMED_EXTRAS = {"links": "links.csv", "coverage": "coverage.tif", "profiles": "profiles.pdf"}
_EXTRAS = {extra: NAMED_EXTRAS.get(extra, f".{extra}") for extra in EXTRAS}
_OF_SOME_PLANS = (*_EXTRAS.values(), "coverage.png", "bill.csv", "served.png", ".html")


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
        self._report_options = report_options(settings, problem.region)
        self._folder = self._free_folder(problem, *other_files)
        notes.show_assumed(assumed_rows(problem, settings))

    @contextmanager
    def keeping_best_plan(self) -> Iterator[None]:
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
        try:
            self._folder = self._free_folder(plan.problem)
        except FileExistsError as error:
            self._notes.add(f"The nearest plan was not written: {described(error)}")
        else:
            self._notes.add(f"The search ended with an error: {cause}.", only_in_report=True)
            self.hand_over(plan, ["This is only the nearest plan."])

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
        self.finished = plan
        files = (other_files or {}) | self._writers(plan, findings, front)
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

    def _free_folder(self, problem: Problem, *other_files: str) -> Folder:
        names = map(self._name_of, self._endings(problem))
        return Folder(self._settings, *names, *other_files, report=self._name_of(".html"))

    def _endings(self, problem: Problem) -> list[str]:
        """Return the files to write. The report is last, to hold whatever the others warn of."""
        endings = [
            ".png",
            ".csv",
            ".geojson",
            ".wasn",
            *(_EXTRAS[x] for x in self._settings["also"]),
        ]
        if isinstance(problem.radio, Transceiver):
            endings += ["links.csv", *([*map(_floor_map, problem.floors)] or ["coverage.png"])]
        if problem.is_fixed and self._settings.places_anew:
            endings.append("served.png")
        if problem.has_prices:
            endings.append("bill.csv")
        if problem.n_senders + problem.n_sinks <= MAX_NODES:
            endings.append(".html")
        return list(dict.fromkeys(endings))

    def _name_of(self, ending: str) -> str:
        """As in plan.csv and links.csv, or else in nearest.csv and nearest-links.csv."""
        if ending[0] in ".-":
            return self._stem + ending
        return ending if self._stem == "plan" else f"{self._stem}-{ending}"

    def _writers(self, plan: Plan, findings: Sequence[str], front: Front | None) -> Writers:
        radius = self._settings["sensing-radius"]
        writers: Writers = {
            ".png": partial(save_picture, partial(plot_plan, plan, sensing_radius=radius)),
            ".wasn": partial(save, plan),
            "bill.csv": partial(write_bill, plan),
            "links.csv": partial(write_links, plan),
            "coverage.png": partial(save_picture, partial(plot_coverage, plan)),
            "profiles.pdf": partial(save_profiles, plan),
            "served.png": lambda path: path.write_bytes(
                picture_of(partial(plot_spending, plan), (5.2, 3.0))
            ),
            ".html": lambda path: report(
                plan,
                path,
                front=front,
                notes=[*findings, *self._notes],
                command=self._settings.command_line,
                sensing_radius=radius,
                **self._report_options,
            ),
        }
        for floor in plan.problem.floors:
            writers[_floor_map(floor)] = partial(save_picture, partial(plot_floor, plan, floor))
        return {
            self._name_of(ending): writers.get(ending, partial(export, plan))
            for ending in self._endings(plan.problem)
            if ending != "served.png" or has_spending(plan)
        }

    def _note_leftovers(self, written: Writers) -> None:
        """Old coordinates beside new ones could be the ones that get loaded into a GPS."""
        known = {*written, *self._folder.leftovers()}
        for name in map(self._name_of, _OF_SOME_PLANS):
            if name not in known and (path := self._folder.path / name).exists():
                self._notes.add(f"{path} is not of this plan. It was kept, as it may be your own.")


def _floor_map(floor: float) -> str:
    return f"-floor-{floor:g}.png"


def report_options(settings: Settings, region: Region) -> dict[str, Any]:
    """Return keywords of `report`, with their files read, so that a bad one is refused at once."""
    crs, basemap = settings["crs"], settings["basemap"]
    return settings.keywords("title", "client") | {
        "basemap": basemap and read_basemap(basemap, region, crs),
        "overlays": [read_overlay(path, region, crs) for path in settings["overlay"]],
    }
