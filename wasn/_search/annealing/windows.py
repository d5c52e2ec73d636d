"""Small problems cut out of a large one, so that a move is judged by its neighbourhood alone.

A window is a box, and the sensors whose cells meet it. All else is frozen: the parts of their
cells beyond the box, the traffic that comes in, and the cost onward from where traffic leaves.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import shapely
from numpy.random import Generator
from scipy import sparse
from scipy.spatial import KDTree

from ..._core.cells.power_cells import PowerCells
from ..._core.support.threads import Threads
from ..._core.support.types import Flags, Floats, Indices
from ..engine import Engine
from ..layout import Layout
from ..model.cells import CellRule
from ..model.model import Model
from ..model.places import Places


@dataclass(frozen=True)
class Window:
    nodes: Indices  # of the whole layout: the window's sensors, then its sinks
    model: Model


class WindowPicker:
    """Cuts windows from one layout, such that none moves a node that another one reads."""

    def __init__(self, engine: Engine, layout: Layout, size: int) -> None:
        self.model, self.layout, self.size = engine.model, layout, size
        self.n = n = engine.model.n_sensors
        self.at, self.parent = layout.positions, layout.graph.targets
        self.flow = layout.graph.throughput(layout.rates)
        self.onward = np.zeros(len(self.at))
        self.onward[:n] = layout.path_cost + engine.terms.receive
        self.senders = sparse.csr_array(
            (np.ones(n, dtype=bool), (self.parent, np.arange(n))), (len(self.at), n)
        )
        assert isinstance(engine.cells, PowerCells)
        engine.cells.integrate(self.at[:n], layout.offsets)
        bounds = engine.cells.bounds()
        self.visible = np.flatnonzero((bounds[:, :2] < bounds[:, 2:]).all(axis=1))
        self.cell_tree = shapely.STRtree(shapely.box(*bounds[self.visible].T))
        # Sensors are looked up by their cells, and idle ones and sinks by where they stand.
        self.places = np.concatenate([layout.centroid, self.at[n:]])
        self.tree = KDTree(self.places, balanced_tree=False)
        self.masts = self.model.places.masts
        self.is_read = np.zeros(len(self.at), dtype=bool)
        self.is_moved = np.zeros(len(self.at), dtype=bool)

    def windows(self, rng: Generator) -> Iterator[Window]:
        busy = np.flatnonzero(self.layout.mass > 0)
        for centre in rng.choice(busy, 6 * self.n // self.size):
            if not self.is_read[centre] and (window := self._around(self.places[centre])):
                yield window

    def _around(self, centre: Floats) -> Window | None:
        reach, near = self.tree.query(centre, self.size, p=np.inf)
        box = np.concatenate([centre - reach[-1], centre + reach[-1]])
        if self.is_read[near].any():
            return None
        members = np.union1d(near, self.visible[self.cell_tree.query(shapely.box(*box))])
        if self.is_read[members].any():
            return None
        sensors = np.union1d(members[members < self.n], self.senders[members].indices)
        sinks = np.setdiff1d(np.union1d(members, self.parent[sensors]), sensors)
        nodes = np.concatenate([sensors, sinks])
        if self.is_moved[nodes].any() or not len(sensors):
            return None
        self.is_read[nodes] = self.is_moved[members] = True
        pinned = self.model.places.pinned[nodes] | ~np.isin(nodes, members)
        return None if pinned.all() else Window(nodes, self._model(box, sensors, sinks, pinned))

    def _model(self, box: Floats, sensors: Indices, sinks: Indices, pinned: Flags) -> Model:
        model, layout = self.model, self.layout
        cells = CellRule(model.cells.domain.window(box.tolist()))
        integrate = cells.for_sites(len(sensors), Threads()).integrate
        inner_mass, inner_centroid, _ = integrate(self.at[sensors], layout.offsets[sensors])
        outer_mass = layout.mass[sensors] - inner_mass
        outer_mass[outer_mass <= 1e-9 * inner_mass] = 0
        lever = np.divide(inner_mass, outer_mass, np.zeros(len(sensors)), where=outer_mass > 0)
        centroid = layout.centroid[sensors]
        outer_centroid = centroid + lever[:, None] * (centroid - inner_centroid)

        # All that a sensor sends, less what its cell and the window's own sensors give it.
        is_inner = np.isin(self.parent[sensors], sensors)
        receivers = np.searchsorted(sensors, self.parent[sensors[is_inner]])
        relayed = np.bincount(receivers, self.flow[sensors[is_inner]], len(sensors))
        from_cell = model.rate_per_mass * (inner_mass + outer_mass)
        masts = self._claim_masts(box, self.at[sinks[~pinned[len(sensors) :]]])
        nodes = np.concatenate([sensors, sinks])
        return replace(
            model,
            links=model.links.among(nodes, self.onward[sinks]),
            cells=cells,
            fixed_parts=(outer_mass, outer_centroid),
            places=Places(len(sensors), pinned, model.places.area, masts),
            base_rates=np.maximum(self.flow[sensors] - relayed - from_cell, 0),
            kinds=None if model.kinds is None else model.kinds[nodes],
        )

    def _claim_masts(self, box: Floats, own: Floats) -> Floats | None:
        """Return the masts where the window's free sinks stand, and those only it may take."""
        if self.masts is None:
            return None
        is_in = ((self.masts > box[:2]) & (self.masts < box[2:])).all(axis=1)
        claimed, self.masts = self.masts[is_in], self.masts[~is_in]
        return np.concatenate([own, claimed])
