"""The seam for links: all that plans and solvers know of a radio."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

from ..._core.routes.graph import Graph
from ..._core.support.threads import Threads
from ..._core.support.types import Flags, Floats, Indices


class LinkTerms(NamedTuple):
    """A convex law of distance, as the kernels read it: ``LinkCost`` in ``link_cost.pxd``."""

    amplifier: float
    exponent: float
    far_amplifier: float
    transmit: float
    receive: float
    max_range: float
    penalty: float = 0.0


# From positions, the last routes and a price on each sensor's energy, to routes and their g.
FindRoutes = Callable[[Floats, Graph | None, Floats | None], tuple[Graph, Floats]]


class Links(Protocol):
    """The links among one list of nodes: sensors, then sinks. Costs are joules a bit."""

    @property
    def terms(self) -> LinkTerms:
        """A law that stands in during a move. No link is cheaper, or longer than its range."""

    @property
    def is_convex(self) -> bool:
        """Whether `terms` is exact. If not, nodes move by trial, one at a time."""

    @property
    def relays(self) -> bool:
        """Whether a sensor can receive."""

    @property
    def leaves(self) -> Flags | None:
        """The nodes that forward nothing, if there are such. `strain` takes no account of them."""

    @property
    def usual_range(self) -> float:
        """How far a link reaches on open, level ground."""

    @property
    def exits(self) -> Floats | None:
        """What a bit still costs once it is at each sink, where these are part of a network."""

    @property
    def limit(self) -> str:
        """What a link must keep to, in words that follow "no route", or "" if all links work."""

    def send_energy(self, positions: Floats, senders: Any, targets: Any) -> Floats:
        """What each sender spends, which is infinite where the link does not work."""

    def receive_energy(self, positions: Floats, senders: Any, targets: Any) -> Floats | float:
        """What each target spends, if it is a sensor."""

    def strain(self, senders: Indices, at: Floats, targets: Indices, to: Floats) -> Floats:
        """How far links are from failing, with these nodes at these places. Past 1, they fail.

        It grows as the square of a link's length would.
        """

    def path_costs(self, graph: Graph, positions: Floats, prices: Floats | None = None) -> Floats:
        """g along any routes, where sensor i's energy costs ``prices[i]``."""

    def cheapest_routes(self, n: int, m: int, threads: Threads, *, relays: bool) -> FindRoutes:
        """A router for n sensors and m sinks, which may keep what it learns between calls."""

    def softened(self, weight: float, penalty: float, aim: float) -> Links:
        """These links at ``weight`` times the cost, with a penalty past ``aim`` of the reach."""

    def with_reserve(self, is_free: Flags) -> Links:
        """These links, less a hair for rounding wherever a solver is free to move an end."""

    def with_tolerance(self, metres: float) -> Links:
        """These links, whose `strain` allows for this error in the place of each end."""

    def with_toll(self, n_sensors: int) -> Links:
        """These links, with a toll on each hop that outweighs the energy of any path."""

    def among(self, nodes: Indices, exits: Floats | None = None) -> Links:
        """The links of some of the nodes, in the order given."""
