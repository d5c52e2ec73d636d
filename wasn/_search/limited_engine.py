"""An iteration that keeps to limits on movement."""

import numpy as np

from .._core.support.types import Floats
from .._radio.links.on_channel import ChannelLinks
from .engine import Engine
from .layout import Layout

MOST_REMATCHED = 200  # nodes, which trade destinations after each of the search's moves
SHARES = (1.0, 0.5, 0.2, 0.05)  # of a step, since linked nodes pull on each other


class LimitedEngine(Engine):
    def __init__(self, free: Engine) -> None:
        switches = {"relays": free.relays, "may_raise_cost": free.may_raise_cost, "literal": True}
        super().__init__(free.model, free.threads, free.control, free.find_routes, **switches)
        self.places = free.model.places
        self.stiffness = np.ones(len(self.places.pinned))

    def evaluate(self, positions: Floats, last: Layout | None = None) -> Layout:
        limits = self.places.limits
        assert limits
        if last is None or len(positions) <= MOST_REMATCHED:
            matched = limits.matched(positions)
            positions = (
                matched if limits.allow(matched) or not limits.allow(positions) else positions
            )
        return super().evaluate(self.places.within_limits(positions, self.stiffness), last)

    def move_nodes(self, layout: Layout, negligible: float = 0.0) -> Floats:
        start, wanted = layout.positions, super().move_nodes(layout, negligible)
        self.stiffness = self._stiffness_at(layout)
        for share in SHARES:
            step = np.where(self.places.in_area[:, None], share, share == 1) * (wanted - start)
            positions = self.places.within_limits(
                wanted if share == 1 else start + step, self.stiffness
            )
            if super().evaluate(positions, layout).cost <= layout.cost:
                return positions
        return start

    def _stiffness_at(self, layout: Layout) -> Floats:
        """Return the sum of each node's springs."""
        model, graph, size = self.model, layout.graph, len(layout.positions)
        stiffness = np.append(model.pull(layout.mass), np.zeros(size - self.n))
        if graph.starts is None and not isinstance(model.links, ChannelLinks):
            senders, targets = np.arange(self.n), graph.targets
            slopes = model.links.slopes(layout.positions, senders, targets)  # type: ignore[attr-defined]
            springs = model.goal.weight * graph.throughput(layout.rates)[: self.n] * slopes
            stiffness += np.bincount(senders, springs, size) + np.bincount(targets, springs, size)
        return stiffness + 1e-6 * stiffness.mean()
