"""Layouts that are built to meet the needs: sensors first, then sinks, and then relays."""

import math
from collections.abc import Iterator
from functools import cached_property
from itertools import count

import numpy as np
import shapely
from numpy.random import Generator

from ..._core.support.types import Floats
from ..._geo.cells import power_diagram
from ..._geo.region import Region
from ..._model.node_table import NEW
from ..._model.problem import Problem
from ..._radio.links.topology import Topology
from ..._radio.terrain import Terrain
from ..control import Control
from ..model.places import Places
from ..sites.bridges import Bridges
from ..sites.covering import Covering
from ..sites.gateways import fewest_gateways, rim_crossings
from ..sites.set_cover import Cover
from ..starts import scatter_of, sensors_on_sites
from .backbone import backbone_of

ON_LATTICE = 0.8  # of the starts for a cover
MOST_FREE = 500  # sensors that are yet to move, for which a set cover of sinks is worth its time
N_BUILT = 3  # starts that get sinks and relays of their own
N_SPOTS, MOST_LINKS, QUICK_LINKS = 2000, 3_000_000, 60_000  # to try sinks at, and to weigh for that

MOST_POINTS = 200  # of the lattice over the region's box, for each that is wanted
SHRINK = 0.93


class Starts:
    def __init__(
        self, problem: Problem, places: Places, topology: Topology, control: Control, rng: Generator
    ) -> None:
        self.problem, self.places, self.topology = problem, places, topology
        self.control, self.rng, self.needs = control, rng, problem.needs
        self.n, self.n_senders = problem.n_sensors, places.n_sensors
        self.n_free = self.n - len(problem.nodes.installed("sensor"))
        self.new_relays = problem.nodes.rows("relay", NEW)
        self.installed_relays = problem.nodes.installed("relay")
        self.first_free_sink = self.n_senders + len(problem.nodes.installed("sink"))

    def around(self, base: Floats, *, for_cover: bool) -> Iterator[Floats]:
        """Yield for ever. Nodes for which nothing better is known stand as in ``base``."""
        for number in count():
            positions = base.copy()
            if self.n_free and (for_cover or number):
                positions[: self.n] = self._sensors(base[: self.n], for_cover)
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
        sites, installed = problem.poles, problem.nodes.installed("sensor")
        return Covering(problem.region, sites, installed, self.control, self.rng)

    def gateways(self, positions: Floats, *, exact: bool) -> tuple[Floats, Cover | None]:
        """Return places for new sinks, and the fewest of them that serve these sensors."""
        spots = self._sink_spots(positions[: self.n], MOST_LINKS if exact else QUICK_LINKS)
        nodes = np.delete(np.arange(len(positions)), np.s_[self.n : self.n_senders])
        alone = Topology(self.topology.links.among(nodes), self.n, self.n, self.topology.is_mesh)
        given = positions[nodes], len(self.problem.nodes.installed("sink")), spots, self.control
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
        for sink in free[len(free) == len(positions) - self.n_senders :]:
            pairs, strain = backbone_of(self.topology, self.needs, positions)
            ends = positions[pairs[:, strain.argmax()]]
            gaps = np.hypot(*(ends[:, None] - positions[self.n_senders :]).T).min(axis=0)
            positions[sink] = ends[gaps.argmax()]
        return self.places.nearest(positions)

    def relays(self, positions: Floats) -> Floats | None:
        """Return the installed relays, and then the fewest more that were found to do."""
        bridges = Bridges(self.topology, self.needs, self.places.area, self.control, self.rng)
        return bridges.fewest(
            positions[: self.n], self.installed_relays, positions[self.n_senders :]
        )

    def _is_apart(self, positions: Floats) -> bool:
        return bool(backbone_of(self.topology, self.needs, positions).miss)

    def _sensors(self, base: Floats, for_cover: bool) -> Floats:
        problem, installed = self.problem, self.problem.nodes.installed("sensor")
        if problem.poles is not None:
            if self.needs.cover and self.needs.cover_share == 1:
                chosen = self.covering.few(self.needs.cover, self.n_free)
                return base if chosen is None else self._on_sites(problem.poles[chosen], 0.0)
            return self._on_sites(installed[:0], self.needs.cover or 0.0)
        is_even = problem.density is None or self.needs.cover_share == 1
        is_due = for_cover and is_even and self.rng.random() < ON_LATTICE
        if is_due and (lattice := lattice_in(problem.region, self.n, self.rng)) is not None:
            return with_installed(lattice, installed)
        raster = problem.density.raster_over(problem.region) if problem.density else None
        is_plain = for_cover and self.needs.cover_share == 1
        points = scatter_of(problem).spread(self.n, None if is_plain else raster, self.rng)
        return with_installed(points, installed)

    def _on_sites(self, taken: Floats, radius: float) -> Floats:
        taken = taken[: self.n_free]
        return sensors_on_sites(self.problem, self.rng, self.control, taken=taken, radius=radius)

    def _sink_spots(self, sensors: Floats, most_links: int) -> Floats:
        problem, links, area = self.problem, self.topology.links, self.places.area
        if problem.masts is not None:
            return problem.masts
        spots = np.vstack(
            [sensors, scatter_of(problem, standing=True).spread(N_SPOTS, None, self.rng)]
        )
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


def lattice_in(region: Region, n: int, rng: Generator) -> Floats | None:
    """Return the n points of a random lattice that serve the most. None for a very thin region."""
    rectangle = np.array(region.geometry.minimum_rotated_rectangle.exterior.coords)
    side, centre = rectangle[1] - rectangle[0], rectangle[:4].mean(axis=0)
    half = math.dist(rectangle[0], rectangle[2]) / 2
    angle = math.atan2(side[1], side[0]) + int(rng.integers(2)) * math.pi / 2
    if rng.random() < 0.5:  # otherwise its rows run along the region
        angle = rng.uniform(0, math.pi)
    step = math.sqrt(region.area / n / (math.sqrt(3) / 2)) * rng.uniform(1, 1 + 0.6 / math.sqrt(n))
    stretch = 1 + rng.uniform(-0.5, 0.5) / math.sqrt(n)
    while (2 * half / step) ** 2 < MOST_POINTS * n:
        reach = math.ceil(1.3 * half / step / min(stretch, 1 / stretch)) + 1
        across, up = np.mgrid[-reach : reach + 1, -reach : reach + 1].reshape(2, -1)
        shift = rng.random(2)
        points = (across + up % 2 / 2 + shift[0]) * stretch
        points = points + 1j * (up + shift[1]) * math.sqrt(3) / 2 / stretch
        points *= step * np.exp(1j * angle)
        sites = centre + np.column_stack([points.real, points.imag])
        cells = power_diagram(region, sites)
        if np.count_nonzero(cells.mass) >= n:
            return sites[np.argsort(-cells.mass)[:n]]
        step *= SHRINK
    return None


def with_installed(points: Floats, installed: Floats) -> Floats:
    """Put the installed sensors first, each in place of the nearest point."""
    for sensor in installed:
        points = np.delete(points, np.hypot(*(points - sensor).T).argmin(), axis=0)
    return np.vstack([installed, points])
