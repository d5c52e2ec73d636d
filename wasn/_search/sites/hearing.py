"""The places where a new sink could stand, and which of the devices that stand each would hear."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import shapely
from numpy.random import Generator

from ..._base.messages import Message
from ..._core.support.types import Flags, Floats, Indices
from ..._geo.domain import allowed_area_of, threads_of
from ..._geo.scatter import scatter_of
from ..._model.node_table import INSTALLED, NEW, OF_A_SITE, SITE, Block
from ..._model.problem import Problem
from ..._radio.links.on_channel import ChannelLinks
from ..._radio.links.protocol import Links
from ..._radio.links.topology import Topology
from ..control import Control
from ..errors import InfeasibleError
from ..fanout import n_at_once
from ..model.model import Model

N_SPOTS, RIVALS = 400, 4  # free places to try, and the places that each is the highest of
LINKS_AT_ONCE = 400_000


def spots_for(problem: Problem, count: int, rng: Generator) -> Floats:
    """Return places for free nodes: by the sensors, all over, and on any high ground."""
    sensors, scatter = problem.installed("sensor"), scatter_of(problem.region, problem.open_area)
    spots = scatter.spread(RIVALS * count, None, rng).reshape(count, RIVALS, 2)
    heights = np.zeros((count, RIVALS))
    if isinstance(links := problem.link_model, ChannelLinks) and links.channel.terrain:
        heights = links.channel.kernel.ground_heights(spots.reshape(-1, 2)).reshape(count, RIVALS)
    highest = spots[np.arange(count), heights.argmax(axis=1)]
    near = rng.permutation(sensors)[: count // 3]
    return allowed_area_of(problem.region, problem.open_area).confine(np.vstack([highest, near]))


class Hearing:
    """Each matrix has a row for each installed sink and then each site, and a column a sender."""

    def __init__(self, problem: Problem, control: Control, rng: Generator) -> None:
        """The problem has no new relays. Each loss is worked out once."""
        self.problem, self.n_installed = problem, len(problem.installed("sink"))
        self.sites, self.columns = _sites(problem, rng)
        self.senders = np.vstack([problem.installed("sensor"), problem.installed("relay")])
        everything, self.positions = self.with_sites(np.arange(len(self.sites)))
        self.links = links = Model.of(everything).links
        n, n_sinks = len(self.senders), everything.n_sinks
        self.mesh = Topology(links, problem.n_sensors, n, True)
        self.works = np.empty((n_sinks, n), dtype=bool)
        self.losses = np.empty((n_sinks, n), dtype=np.float32)
        batches = np.array_split(np.arange(n_sinks), min(n * n_sinks // LINKS_AT_ONCE + 1, n_sinks))
        job = partial(_weigh, links, self.positions, n, -1 if n_at_once() == 1 else 1)
        answers = control.each(job, batches, "working out losses", "batches")
        for batch in batches:
            if control.stop_reason or not (answer := next(answers, None)):
                raise InfeasibleError(control.excuse())
            self.losses[batch], self.works[batch] = answer

    def rows(self, sites: tuple[int, ...]) -> Indices:
        """Return those of the installed sinks and of these sites."""
        first = self.n_installed
        return np.append(np.arange(first), first + np.array(sites, dtype=np.intp))

    def with_sites(self, chosen: Indices) -> tuple[Problem, Floats]:
        """Return the problem with a new sink on each of these, which takes its site's columns."""
        # On one floor it finds them by its place, so that they change if it moves to another site.
        taken = self.columns if self.problem.floors else {}
        columns = {name: tuple(own[k] for k in chosen) for name, own in taken.items()}
        nodes = self.problem.nodes.with_blocks({("sink", NEW): Block(len(chosen), None, columns)})
        if isinstance(self.problem.receiver_gain, tuple):
            nodes = self.problem.nodes.with_rows(nodes)
        positions = np.vstack([self.senders, self.problem.installed("sink"), self.sites[chosen]])
        return replace(self.problem, nodes=nodes), positions

    def prices(self) -> Floats:
        """Return what a sink costs on each site."""
        usual, own = self.problem.nodes.usual["sink"].price, self.columns.get("price")
        prices = [usual if x is None else x for x in own or [None] * len(self.sites)]
        if None in prices:
            raise ValueError(Message("some sites have no price of their own: give a {sink_price}"))
        return np.array(prices, dtype=float) + self.problem.quote.on_each("sink")


def _sites(problem: Problem, rng: Generator) -> tuple[Floats, dict[str, tuple[Any, ...]]]:
    nodes = problem.nodes
    if "sink" not in nodes.on_sites:
        return spots_for(problem, N_SPOTS, rng) if problem.masts is None else problem.masts, {}
    rows = nodes.rows("sink", SITE)
    sites, taken = nodes.positions(rows), nodes.rows("sink", INSTALLED)
    # A site is taken by an installed sink, or by one like it, only on its own floor.
    keys = [
        np.column_stack([nodes.positions(some), np.nan_to_num(nodes.numbers("floor", some))])
        for some in (taken, rows)
    ]
    first = np.sort(np.unique(np.vstack(keys), axis=0, return_index=True)[1]) - len(taken)
    kept = first[first >= 0]
    if problem.sink_allowed:
        area = problem.region.geometry_of(problem.sink_allowed)
        kept = kept[shapely.intersects_xy(area, sites[kept])]
    names = [name for name in (*OF_A_SITE, "name") if nodes.differ(name, rows)]
    return sites[kept], {name: tuple(nodes.own(name, rows)[k] for k in kept) for name in names}


def _weigh(
    links: Links, positions: Floats, n: int, workers: int, control: Control, sinks: Indices
) -> tuple[Floats, Flags]:
    senders, targets = np.tile(np.arange(n), len(sinks)), (n + sinks).repeat(n)
    if not isinstance(links, ChannelLinks):
        strain = links.strain(senders, positions[senders], targets, positions[targets])
        return strain.reshape(-1, n), strain.reshape(-1, n) <= 1
    link, threads = (senders, targets, links.ends(positions, senders, targets)), threads_of(workers)
    losses, misses = links.losses_and_misses(*link, threads)
    if links.channel.cautious_kernel is not links.channel.kernel:
        losses = links.path_losses(*link, False, threads) + links.own_losses(*link)
    return losses.reshape(-1, n), misses.reshape(-1, n) <= 0
