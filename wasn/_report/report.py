"""A plan as one HTML file to hand over."""

import datetime
import os
from collections.abc import Iterable
from functools import partial
from typing import Any

from matplotlib.axes import Axes

from .._base import checks
from .._geo.densities.raster import Raster
from .._io.output import StrPath, as_path, whole_file
from .._io.site.backdrop import Overlay, read_basemap, read_overlay
from .._model.plan import Plan
from .._studies.front import Front
from . import palette
from .charts import plot_tradeoff
from .devices import has_spending, plot_floor, plot_spending
from .page.caveats import assumptions_of, warnings_about
from .page.critical import critical_nodes
from .page.drawing import Drawing, Ground
from .page.rendering import Pages
from .page.table import columns_of, installation_order, rows_of
from .page.verdict import client_figures, summary_of, verdict_of
from .saving import picture_uri
from .scene import left_out
from .summary import bill_rows, fragile_warnings, headline

MAX_NODES = 120_000
PAGE_ROWS = 100
FLOOR_SIZE, CHART_SIZE = (7.0, 5.0), (5.2, 3.0)  # inches
STYLES = ("page.css", "map.css")
SCRIPTS = ("view.js", "map.js", "report.js")


def report(
    plan: Plan,
    path: StrPath,
    *,
    front: Front | None = None,
    notes: Iterable[str] = (),
    command: str | None = None,
    sensing_radius: float | None = None,
    title: str = "Sensor network plan",
    client: str | None = None,
    date: datetime.date | None = None,
    basemap: StrPath | None = None,
    overlays: Iterable[StrPath] = (),
    overwrite: bool = False,
) -> None:
    """Write one HTML file that works offline, on a phone and on paper.

    It opens with each need, met or missed, the price and a map to pan and zoom. A list for the
    installers, the critical nodes and the assumptions follow, and the model's own terms close it.

    Parameters
    ----------
    plan : Plan
        It may have up to 120,000 nodes.
    path : str or path-like
        It ends in ``.html`` or ``.htm``. The file is written whole or not at all.
    front : Front, optional
        A trade-off curve, on which the plan is marked.
    notes : iterable of str, optional
        Your own warnings and assumptions, as plain text.
    command : str, optional
        The command that makes the plan again.
    sensing_radius : float, optional
        Adds the share of the density that is within this distance of a sensor.
    title, client : str, optional
        The heading, and whom the report is for.
    date : datetime.date, optional
        Today, by default.
    basemap : str or path-like, optional
        A georeferenced picture, to go under the map.
    overlays : iterable of str or path-like, optional
        Files of roads or other features, to go over it.
    overwrite : bool, optional
        Whether to replace a file that is already there.

    Examples
    --------
    >>> import pathlib, tempfile, wasn
    >>> yard, radio = wasn.Region.rectangle(0, 0, 4, 2), wasn.Radio(amplifier=1.0)
    >>> problem = wasn.Problem(yard, n_sensors=2, n_sinks=1, radio=radio)
    >>> plan = wasn.evaluate(problem, [(1, 1), (3, 1)], [(2, 1)])
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     wasn.report(plan, f"{folder}/plan.html", notes=["Surveyed in May."])
    ...     "Surveyed in May." in pathlib.Path(folder, "plan.html").read_text("utf-8")
    True
    """
    checks.instance("plan", plan, Plan)
    checks.count("the number of nodes in a report", len(plan.positions), most=MAX_NODES)
    checks.choice("the suffix of path", as_path(path).suffix.lower(), (".html", ".htm"))
    if front is not None:
        checks.instance("front", front, Front)
    for name, text in ("command", command), ("title", title), ("client", client):
        if not isinstance(text, str) and (text is not None or name == "title"):
            raise TypeError(f"{name} must be a string, not {text!r:.60}")
    if not isinstance(date, datetime.date | None):
        raise TypeError(f"date must be a datetime.date, not {date!r:.60}")
    own_notes = _checked_notes(notes)
    if isinstance(overlays, str | os.PathLike) or not isinstance(overlays, Iterable):
        raise TypeError(f"overlays must be a list of paths, not {overlays!r:.60}")

    with whole_file(path, overwrite=overwrite) as draft:
        figures = headline(plan, sensing_radius=sensing_radius)
        ground, verdict = _ground(plan, basemap, overlays), verdict_of(plan)
        warnings = [*warnings_about(plan), *fragile_warnings(plan)]
        columns, (order, walk) = columns_of(plan), installation_order(plan)
        rows = rows_of(columns)
        html = Pages().render(
            *("report.html", STYLES, SCRIPTS),
            title=title,
            client=client,
            date=date or datetime.date.today(),
            summary=summary_of(verdict),
            verdict=verdict,
            warnings=warnings,
            bill=bill_rows(plan),
            ground=ground,
            drawing=Drawing(plan, ground.canvas, sensing_radius),
            left_out=left_out(plan, ground.canvas.frame),
            figures=list(client_figures(plan, sensing_radius)),
            walk=walk,
            columns=columns,
            rows=[(node, rows[node]) for node in order],
            page_rows=PAGE_ROWS,
            critical=critical_nodes(plan),
            notes=[note for note in dict.fromkeys(own_notes) if note not in warnings],
            assumptions=assumptions_of(plan),
            headline=figures,
            pictures=_pictures(plan),
            curve=None if front is None else _curve(front, plan),
            command=command,
        )
        # A file name that is not valid text can reach us in a note, or in the command.
        draft.write_bytes(html.encode(errors="replace"))


def _checked_notes(notes: Iterable[str]) -> list[str]:
    if isinstance(notes, str) or not isinstance(notes, Iterable):
        raise TypeError(f"notes must be a list of strings, not {notes!r:.60}")
    given = list(notes)
    for note in given:
        if not isinstance(note, str):
            raise TypeError(f"notes must be strings, but one is {note!r:.60}")
    return given


def _pictures(plan: Plan) -> dict[str, str]:
    pictures = {
        f"Floor {floor:g}": picture_uri(partial(plot_floor, plan, floor), FLOOR_SIZE)
        for floor in plan.problem.floors
    }
    if has_spending(plan):
        pictures["What the money buys"] = picture_uri(partial(plot_spending, plan), CHART_SIZE)
    return pictures


def _curve(front: Front, plan: Plan) -> str:
    def draw(ax: Axes) -> None:
        plot_tradeoff(front, ax)
        ax.plot(plan.power, plan.uncertainty, "D", color=palette.INK, label="This plan")
        ax.legend(frameon=False)

    return picture_uri(draw, CHART_SIZE)


def _ground(plan: Plan, basemap: Any, overlays: Iterable[Any]) -> Ground:
    """The command line has read the files already, before it planned."""
    region = plan.problem.region
    if not isinstance(basemap, Raster | None):
        basemap = read_basemap(basemap, region)
    overlays = [one if isinstance(one, Overlay) else read_overlay(one, region) for one in overlays]
    return Ground(plan, basemap, overlays)
