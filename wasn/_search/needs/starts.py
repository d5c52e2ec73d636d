"""Layouts that are built to meet the needs: sensors first, then sinks, and then relays."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from itertools import count

import numpy as np
import shapely

from ..._core.support.types import Floats
from ..._geo.lattice import lattice_in
from ..._geo.scatter import scatter_of, spread_over
from ..._model.node_table import NEW
from ..._needs.connection import backbone_of
from ..._radio.links.topology import Topology
from ..._radio.terrain import Terrain
from ..run import Run
from ..sites.bridges import Bridges
from ..sites.covering import Covering
from ..sites.gateways import fewest_gateways, rim_crossings
from ..sites.set_cover import Cover
from ..starts import sensors_on_sites

MOST_FREE = 500  # sensors that are yet to move, for which a set cover of sinks is worth its time
ON_LATTICE = 0.8  # of the starts for a cover
N_BUILT = 3  # starts that get sinks and relays of their own
N_SPOTS, MOST_LINKS, QUICK_LINKS = 2000, 3_000_000, 60_000  # to try sinks at, and to weigh for that


class Starts:
    def __init__(self, run: Run) -> None:
        problem, places = run.problem, run.model.places
        self.problem, self.needs, self.places = problem, problem.needs, replace(places, limits=None)
        self.topology = run.model.topology(problem.n_sensors, relays=run.options.router.relays)
        self.control, self.rng = run.control, run.rng
        self.n, self.n_senders = problem.n_sensors, places.n_sensors
        self.n_free = self.n - len(problem.installed("sensor"))
        self.new_relays = problem.nodes.rows("relay", NEW)
        self.installed_relays = problem.installed("relay")
        self.first_free_sink = self.n_senders + len(problem.installed("sink"))

    def around(self, base: Floats, *, for_cover: bool) -> Iterator[Floats]:
        """Yield for ever. Nodes for which nothing better is known stand as in ``base``."""
        for number in count():
            positions = base.copy()
            if self.n_free:
                positions[: self.n] = self._sensors(base[: self.n], for_cover, is_first=not number)
            positions = self.places.nearest(positions)
            if number < N_BUILT and self._is_apart(positions):
                positions = self.with_sinks(positions)
                if self.new_relays and self._is_apart(positions):
                    positions = self._with_relays(positions)
            elif number >= N_BUILT:
                positions = self._with_sinks_moved(positions)
            yield positions

    @cached_property
    def covering(self) -> Covering:
        problem = self.problem
        assert problem.poles is not None
        sites, installed = problem.poles, problem.installed("sensor")
        return Covering(problem.region, sites, installed, self.control, self.rng)

    def gateways(self, positions: Floats, *, exact: bool) -> tuple[Floats, Cover | None]:
        """Return places for new sinks, and the fewest of them that serve these sensors."""
        spots = self._sink_spots(positions[: self.n], MOST_LINKS if exact else QUICK_LINKS)
        nodes = np.delete(np.arange(len(positions)), np.s_[self.n : self.n_senders])
        alone = Topology(self.topology.links.among(nodes), self.n, self.n, self.topology.is_mesh)
        given = positions[nodes], len(self.problem.installed("sink")), spots, self.control
        return spots, fewest_gateways(alone, self.needs, *given, exact=exact)

    def with_sinks(self, positions: Floats) -> Floats:
        """Put the new sinks where they serve every sensor or, if too few, at the widest gaps."""
        free, positions = np.arange(self.first_free_sink, len(positions)), positions.copy()
        if not len(free):
            return positions
        if self.n_free <= MOST_FREE:
            spots, cover = self.gateways(positions, exact=not self.n_free)
            if cover and len(cover.chosen) <= len(free):
                positions[free[: len(cover.chosen)]] = spots[cover.chosen]
                return self.places.nearest(positions, keep_edge=True)
        if not (relays := self.new_relays):
            return positions
        positions[relays] = positions[free] = positions[self.rng.integers(self.n)]
        has_installed = self.first_free_sink > self.n_senders
        for sink in free if has_installed else free[1:]:
            pairs, strain, _ = backbone_of(self.topology, self.problem.all_needs, positions)
            ends = positions[pairs[:, strain.argmax()]]
            gaps = np.hypot(*(ends[:, None] - positions[self.n_senders :]).T).min(axis=0)
            positions[sink] = ends[gaps.argmax()]
        return self.places.nearest(positions)

    def relays(self, positions: Floats) -> Floats | None:
        """Return the installed relays, and then the fewest more that were found to do."""
        bridges = Bridges(self.topology, self.problem, self.places.area, self.control, self.rng)
        return bridges.fewest(
            positions[: self.n], self.installed_relays, positions[self.n_senders :]
        )

    def _is_apart(self, positions: Floats) -> bool:
        return bool(backbone_of(self.topology, self.problem.all_needs, positions).miss)

    def _sensors(self, base: Floats, for_cover: bool, *, is_first: bool) -> Floats:
        problem, installed = self.problem, self.problem.installed("sensor")
        if problem.poles is not None and self.needs.cover and self.needs.cover_share == 1:
            chosen = self.covering.few(self.needs.cover, self.n_free)
            return base if chosen is None else self._on_sites(problem.poles[chosen], 0.0)
        points = self._for_cover() if for_cover else None
        if points is None and is_first:
            return base
        if problem.poles is not None:
            return self._on_sites(installed[:0], self.needs.cover or 0.0)
        if points is None:
            points = spread_over(problem.region, problem.density, self.n, self.rng)
        for sensor in installed:  # each takes the place of the nearest point
            points = np.delete(points, np.hypot(*(points - sensor).T).argmin(), axis=0)
        return np.vstack([installed, points])

    def _for_cover(self) -> Floats:
        region = self.problem.region
        density = self.problem.density if self.needs.cover_share < 1 else None
        is_due = density is None and self.rng.random() < ON_LATTICE
        if is_due and (lattice := lattice_in(region, self.n, self.rng)) is not None:
            return lattice
        return spread_over(region, density, self.n, self.rng)

    def _on_sites(self, taken: Floats, radius: float) -> Floats:
        taken = taken[: self.n_free]
        return sensors_on_sites(self.problem, self.rng, self.control, taken=taken, radius=radius)

    def _sink_spots(self, sensors: Floats, most_links: int) -> Floats:
        problem, links, area = self.problem, self.topology.links, self.places.area
        if problem.masts is not None:
            return problem.masts
        scatter = scatter_of(problem.region, problem.open_area)
        spots = np.vstack([sensors, scatter.spread(N_SPOTS, None, self.rng)])
        if links.is_convex:
            spots = np.vstack([spots, rim_crossings(sensors, links.terms.max_range)])
        elif problem.channel and problem.channel.terrain:
            pixels = _pixel_centres(problem.channel.terrain, most_links // len(sensors))
            spots = np.vstack([spots, pixels[shapely.intersects_xy(area.outline, pixels)]])
        most = max(most_links // len(sensors), 100) * (10 if links.is_convex else 1)
        return area.nearest(self.rng.permutation(spots)[:most])

    def _with_relays(self, positions: Floats) -> Floats:
        """With too few relays, leave gaps for the penalty to share out. Spares stand by others."""
        if (relays := self.relays(positions)) is None:
            return positions
        new, positions = self.new_relays, positions.copy()
        relays = relays[len(self.installed_relays) :]
        kept = relays[np.sort(self.rng.permutation(len(relays))[: len(new)])]
        if not len(kept):
            inside = self.places.area.nearest(positions[: self.n])
            kept = inside[[np.hypot(*(inside - positions[: self.n]).T).argmin()]]
        positions[new] = np.resize(kept, (len(new), 2))
        return positions

    def _with_sinks_moved(self, positions: Floats) -> Floats:
        if self.rng.random() < 0.5 and self._is_apart(positions):
            free = np.arange(self.first_free_sink, len(positions))
            near = self.rng.choice(self.n, (len(free), 2))
            positions[free] = positions[near].mean(axis=1)
        return self.places.nearest(positions)


def _pixel_centres(terrain: Terrain, most: int) -> Floats:
    """Return all of them or, past about ``most``, those of every few rows and columns."""
    (x0, _, _, y1), (width, depth), shape = terrain.bounds, terrain.pixel, terrain.heights.shape
    step = max(int((terrain.heights.size / max(most, 1)) ** 0.5), 1)
    rows, columns = np.mgrid[: shape[0] : step, : shape[1] : step].reshape(2, -1) + 0.5
    return np.column_stack([x0 + columns * width, y1 - rows * depth])
