"""All that the page shows, worked out here so that the page works out nothing."""

from collections.abc import Sequence
from functools import partial
from itertools import islice
from typing import Any

from ..._base import checks
from ..._geo.densities.raster import Raster
from ..._geo.region import units_of
from ..._io.site.backdrop import Overlay
from ..._model.node_table import INSTALLED
from ..._model.plan import Plan
from ..._model.signal import margins_over
from ..._report import scene
from ..._report.images import data_uri
from ..._report.margins import COLOURS, coverage_image, margin_labels
from ..._report.page.canvas import Canvas
from ..._report.page.caveats import warnings_about
from ..._report.page.drawing import Drawing
from ..._report.page.ground import Ground
from ..._report.page.rendering import Pages
from ..._report.page.table import facts_of, rows_of
from ..._report.page.verdict import client_figures, price_of, summary_of, verdict_of
from ..._report.profiles import plot_profile
from ..._report.saving import picture_of
from .form import TOPICS, shown_values
from .tiles import Tiles

STYLES = ("page.css", "map.css", "editor.css")
SCRIPTS = (
    "view.js",
    "map.js",
    "dom.js",
    "server.js",
    "tiles.js",
    "editor-map.js",
    "panel.js",
    "editor.js",
)


class Scene:
    """The frame is that of the first plan, so that the map holds still under the hand."""

    def __init__(
        self,
        plan: Plan,
        *,
        title: str = "Sensor network plan",
        basemap: Raster | None = None,
        overlays: Sequence[Overlay] = (),
        tiles: Tiles | None = None,
        sensing_radius: float | None = None,
        has_site_page: bool = False,
    ) -> None:
        self.canvas = Canvas(scene.frame_of(plan))
        self.tiles = tiles if plan.problem.region.crs else None
        self._ground = Ground(self.canvas, plan.problem, basemap, overlays)
        self._radius, pages = sensing_radius, Pages(__package__)
        self._map: Any = pages.templates.get_template("map.html").module
        self._panel: Any = pages.templates.get_template("panel.html").module
        self.page = pages.render(
            *("editor.html", STYLES, SCRIPTS),
            title=title,
            ground=self._ground,
            drawing=Drawing(plan, self.canvas, sensing_radius),
            topics=TOPICS,
            tiles=self.tiles,
            has_site_page=has_site_page,
        )

    def of(self, plan: Plan) -> dict[str, Any]:
        drawing, columns = Drawing(plan, self.canvas, self._radius), facts_of(plan)
        return {
            "network": self._map.network(drawing),
            "legend": self._map.legend(self._ground, drawing),
            "figures": self.figures(plan, at_once=True),
            "map": drawing.script_data(),
            "headings": [column.heading for column in columns],
            "rows": rows_of(columns),
            "nodes": [
                (x.state == INSTALLED, x.is_fixed) for x in islice(plan.nodes, len(plan.positions))
            ],
            "heights": [f"{height:g} m" for height in plan.heights]
            if plan.has_transceiver
            else None,
            "links": plan.links.ends.tolist(),
            "form": shown_values(plan),
        }

    def figures(self, plan: Plan, *, at_once: bool = False) -> str:
        verdict, rows = verdict_of(plan), client_figures(plan, self._radius, at_once=at_once)
        warnings = [*warnings_about(plan)]
        return self._panel.figures(summary_of(verdict), verdict, warnings, [*price_of(plan), *rows])

    def link(self, plan: Plan, row: int) -> dict[str, Any]:
        """Return a link's figures, and its profile if it has one."""
        links, names = plan.links, plan.node_names
        row = checks.count("link", row, least=0, most=len(links) - 1)
        units = units_of(plan.problem.region)
        facts = {"Length": units.length(links.length[row]), "Load": units.rate(links.flow[row])}
        title = " to ".join(names[node] for node in links.ends[row])
        if not plan.has_transceiver:
            return {"title": title, "facts": facts, "profile": None}
        facts |= {"Margin": f"{links.margin[row]:.1f} dB", "Mode": links.mode[row]}
        png = picture_of(partial(plot_profile, plan, row), (5.2, 2.2))
        return {"title": title, "facts": facts, "profile": data_uri(png)}

    def coverage(self, plan: Plan) -> dict[str, Any]:
        """Return the margin that one more sensor would have, as an image with its key."""
        needed = plan.channel_links.channel.margin_db
        image = coverage_image(margins_over(plan), needed, opacity=0.6)
        key = list(zip(margin_labels(needed), COLOURS, strict=True))
        return {"image": self.canvas.image(image), "key": key}
