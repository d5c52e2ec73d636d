"""All that the page shows, worked out here so that the page works out nothing."""

from functools import partial
from itertools import islice
from typing import Any

from ..._base import checks
from ..._geo.region import units_of
from ..._model.node_table import INSTALLED
from ..._model.plan import Plan
from ..._report.page.caveats import warnings_about
from ..._report.page.drawing import Drawing, Ground
from ..._report.page.rendering import Pages
from ..._report.page.table import facts_of, rows_of
from ..._report.page.verdict import client_figures, price_of, summary_of, verdict_of
from ..._report.profiles import plot_profile
from ..._report.saving import picture_uri
from ..._report.shading import coverage_image
from ..outputs import report_options
from ..settings import Settings
from .form import TOPICS, shown_values
from .tiles import Tiles

STYLES = ("page.css", "map.css", "editor.css")
SCRIPTS = ("view.js", "map.js", "page.js", "editor-map.js", "editor.js")


class Scene:
    """The frame is that of the first plan, so that the map holds still under the hand."""

    def __init__(self, plan: Plan, settings: Settings, tiles: Tiles, has_site_page: bool) -> None:
        look, pages = report_options(settings, plan.problem.region), Pages(__package__)
        self._ground = Ground(plan, look["basemap"], look["overlays"])
        self.canvas, self._radius = self._ground.canvas, settings["sensing-radius"]
        self.tiles = tiles if plan.problem.region.crs else None
        self._map: Any = pages.templates.get_template("map.html").module
        self._parts: Any = pages.templates.get_template("parts.html").module
        self.page = pages.render(
            *("editor.html", STYLES, SCRIPTS),
            title=look.get("title", "Sensor network plan"),
            ground=self._ground,
            drawing=Drawing(plan, self.canvas, self._radius),
            topics=TOPICS,
            tiles=self.tiles,
            shows_tiles="tiles" in settings and not has_site_page,  # before any click
            has_site_page=has_site_page,
        )

    def of(self, plan: Plan) -> dict[str, Any]:
        drawing, columns = Drawing(plan, self.canvas, self._radius), list(facts_of(plan))
        nodes = islice(plan.nodes, len(plan.positions))
        return {
            "network": self._map.network(drawing),
            "legend": self._map.legend(self._ground, drawing),
            "figures": self.figures(plan, at_once=True),
            "map": drawing.script_data,
            "headings": [column.heading for column in columns],
            "rows": rows_of(columns),
            "states": ["pinned" if x.pinned and x.state != INSTALLED else x.state for x in nodes],
            "heights": [f"{x:g} m" for x in plan.heights] if plan.has_transceiver else None,
            "hasCoverage": plan.has_transceiver and not plan.problem.floors,
            "links": plan.links.ends.tolist(),
            "form": shown_values(plan),
        }

    def figures(self, plan: Plan, *, at_once: bool = False) -> str:
        verdict, rows = verdict_of(plan), client_figures(plan, self._radius, at_once=at_once)
        warnings = [*warnings_about(plan)]
        return self._parts.figures(summary_of(verdict), verdict, warnings, [*price_of(plan), *rows])

    def link(self, plan: Plan, row: int) -> dict[str, Any]:
        """Return a link's figures, and its profile if it has one."""
        links, names = plan.links, plan.node_names
        row = checks.count("link", row, least=0, most=len(links) - 1)
        units, profile = units_of(plan.problem.region), None
        facts = {"Length": units.length(links.length[row]), "Load": units.rate(links.flow[row])}
        if plan.has_transceiver:
            facts |= {"Margin": f"{links.margin[row]:.1f} dB", "Mode": links.mode[row]}
            profile = picture_uri(partial(plot_profile, plan, row), (5.2, 2.2))
        title = " to ".join(names[node] for node in links.ends[row])
        return {"title": title, "facts": facts, "profile": profile}

    def coverage(self, plan: Plan) -> dict[str, Any]:
        """Return the margin that one more sensor would have, as an image with its key."""
        image, key = coverage_image(plan, opacity=0.6)
        return {"image": self.canvas.image(image), "key": list(key.items())}
