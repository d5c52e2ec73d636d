"""What links need to know of each node: its antenna's height, its own loss and its floor."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..._core.support.types import Flags, Floats, Indices


class OfSites(NamedTuple):
    """A figure of each mast or pole, which some nodes take when they stand on one."""

    takers: Flags
    places: np.ndarray  # sorted, and as complex numbers so that a row is one key
    values: Floats

    @classmethod
    def of(cls, takers: Flags, positions: Floats, values: Floats) -> OfSites:
        stated = ~np.isnan(values)
        places, first = np.unique(positions[stated] @ (1, 1j), return_index=True)
        return cls(takers, places, values[stated][first])

    def at(self, nodes: Indices, positions: Floats, otherwise: Floats) -> Floats:
        places = positions @ (1, 1j)
        site = self.places.searchsorted(places) % len(self.places)
        is_taken = self.takers[nodes] & (self.places[site] == places)
        return np.where(is_taken, self.values[site], otherwise)


class OfNodes(NamedTuple):
    """A figure for each node, unless it stands on one of `sites`."""

    values: Floats
    sites: tuple[OfSites, ...] = ()

    def at(self, nodes: Indices, positions: Floats) -> Floats:
        values = self.values[nodes]
        for sites in self.sites:
            values = sites.at(nodes, positions, values)
        return values

    def among(self, nodes: Indices) -> OfNodes:
        sites = tuple(one._replace(takers=one.takers[nodes]) for one in self.sites)
        return OfNodes(self.values[nodes], sites)

    def otherwise(self, usual: Floats | float) -> OfNodes:
        return self._replace(values=np.where(np.isnan(self.values), usual, self.values))


class Antennas(NamedTuple):
    heights: OfNodes  # NaN where the channel's holds
    is_exact: Flags | None = None  # the nodes that have no tolerance
    local: OfNodes | None = None  # dB
    floors: OfNodes | None = None
