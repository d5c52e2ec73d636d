"""Which sites get a sink, for sensors that stand: the cheapest that do, or the best for a price.

A sensor's shortfall is the log of how many times too many messages it loses, plus one for each
route that it lacks.
"""

from __future__ import annotations

from contextlib import suppress
from itertools import count
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..._core.support.types import Flags, Floats, Indices
from ..._model.plan import Plan
from ..._model.problem import Problem
from ..._needs.airtime import Airtime
from ..._needs.delivery import Served
from ..._needs.lifetime import MinLifetime
from ..._needs.need import Counts
from ..._radio.delivery.forecast import star_of
from ..._radio.delivery.packets import heard
from ..._radio.links.on_channel import LIMIT, SEND, ChannelLinks
from ..control import Control
from ..driver import Best, search
from ..errors import InfeasibleError
from ..evaluate import scored
from ..options import Options
from ..tuning import TUNING
from .gateways import groups_of
from .hearing import Hearing
from .set_cover import Cover, set_cover

MOST_WEIGHED = 2000  # short sensors, by which sites are ranked
N_TRIED, N_TRIED_IN_SWAP, N_KICKED = 8, 5, 3
SPARED_WEIGHT = 0.1  # of a sensor that need not be served
N_CHECKS, CAUTION = 15, 0.97  # by the full form, and the share of the loss to allow after one fails
N_BRANCHES = 30_000  # for a set cover, at an effort of 1
MOST_COVERED = 8_000_000  # links in a set cover
RISK_DB = 6.0  # by which a margin falls to make a link e times as likely to fail
MARGINS = np.arange(-40, 40, 0.25)


class Choice(NamedTuple):
    cost: float  # 0 once the needs are met
    sites: tuple[int, ...]
    shortfall: Floats


class Siting:
    """A choice is a tuple of sites. Without ``by_price``, each costs 1."""

    def __init__(
        self, problem: Problem, options: Options, control: Control, *, by_price: bool
    ) -> None:
        self.router, self.control = options.router, control
        self.rng = np.random.default_rng(options.seeds[0])
        self.effort = 1.0 if options.effort is None else options.effort
        counts = Counts.of(problem).with_count("n_relays", len(problem.installed("relay")))
        self.problem = problem.with_counts(counts)
        self.hearing = hearing = Hearing(self.problem, control, self.rng)
        self.prices = hearing.prices() if by_price else np.ones(len(hearing.sites))

        links, self.needs, self.n = hearing.links, self.problem.needs, problem.n_sensors
        self.is_mesh, self.times = self.router.relays and links.relays, 1 + self.needs.survive
        self.on_air = links if isinstance(links, ChannelLinks) and not self.is_mesh else None
        self.allowed = np.full(self.n, max(1 - self.needs.delivery, 1e-9))  # share of messages lost
        self.most_loss = self._most_loss()
        self.is_hopeless = self._hopeless()
        self.n_spared = Served(problem).n_spared - int(self.is_hopeless.sum())
        self.seeks_count = False  # of sensors served, and not that the needs are met
        self.by_plan = self.is_mesh  # a star is judged by its losses, which is far quicker

    # Judging a choice

    def plan(self, sites: tuple[int, ...]) -> Plan | None:
        with suppress(InfeasibleError):
            if sites or self.hearing.n_installed:
                problem, positions = self.hearing.with_sites(np.sort(sites).astype(np.intp))
                return scored(problem, positions, self.router, self.rng)
        return None

    def judged(self, sites: tuple[int, ...]) -> Choice:
        self.control.work += 1
        short = np.where(self.is_hopeless, 0, self._shortfall(sites))
        if self.seeks_count:
            return Choice(np.count_nonzero(short) + np.tanh(short).sum(), sites, short)
        worst, k = np.sort(short[short > 0])[::-1], max(self.n_spared, 0)
        cost = SPARED_WEIGHT * worst[:k].sum() + worst[k:].sum() if len(worst) > k else 0.0
        return Choice(cost, sites, short)

    def _shortfall(self, sites: tuple[int, ...]) -> Floats:
        if not len(rows := self.hearing.rows(sites)):
            return self.times - np.log(self.allowed)
        if self.by_plan:
            return self._shortfall_in(self.plan(sites))
        n_heard = self.hearing.works[rows, : self.n].sum(axis=0)
        short = np.maximum(self.times - n_heard, 0.0)
        if self.on_air:
            losses = np.ascontiguousarray(self.hearing.losses[rows].T, dtype=float)
            if self.most_loss is not None:
                short += losses.min(axis=1)[: self.n] > self.most_loss
            if self.needs.delivery:
                short += np.log(np.maximum(self._lost(losses) / self.allowed, 1))
        return short

    def _lost(self, losses: Floats) -> Floats:
        assert self.on_air
        messages = self.problem.usual_rates / self.on_air.radio.payload_bits
        return 1 - star_of(self.on_air, losses, messages).quick[: self.n]

    def _shortfall_in(self, plan: Plan | None) -> Floats:
        if not plan:
            return self.times - np.log(self.allowed)
        short = 1.0 * ~plan.is_served + ~plan.is_connected
        if plan.delivery is not None and self.needs.delivery:
            short += np.log(np.maximum((1 - plan.delivery) / self.allowed, 1))
        return short + _shared_shortfall(plan)

    def _most_loss(self) -> Floats | None:
        """Return the loss past which each sensor's mode would empty its battery too soon."""
        if not (self.on_air and self.needs.min_lifetime):
            return None
        supply, table = self.problem.supply(relays=False), self.on_air.table[1]
        rates = self.problem.usual_rates
        lives = [supply.lifetimes(supply.idle + energy * rates) for energy in table[:, SEND]]
        lasts = np.transpose(lives)[: self.n] >= self.needs.min_lifetime
        return np.where(lasts, table[:, LIMIT], -np.inf).max(axis=1)

    def _hopeless(self) -> Flags:
        """Return the sensors that every site together would not serve, even on a quiet air."""
        hearing, n = self.hearing, self.n
        if self.is_mesh:
            pairs = hearing.mesh.all_working(hearing.positions)
            hops = hearing.mesh.fewest_hops(pairs, len(hearing.positions))[:n]
            return hops > (self.needs.max_hops or len(hearing.positions))
        is_hopeless = hearing.works[:, :n].sum(axis=0) < self.times
        if not self.on_air:
            return is_hopeless
        if self.most_loss is not None:
            is_hopeless |= hearing.losses[:, :n].min(axis=0) > self.most_loss
        doubtful = np.flatnonzero(~is_hopeless) if self.needs.delivery else np.zeros(0, np.intp)
        worth = np.zeros(len(doubtful))
        for rows in np.array_split(np.arange(len(hearing.losses)), len(hearing.losses) // 16 + 1):
            worth += self._worth(rows, doubtful, np.full(len(doubtful), -1), 1 - 1e-9).sum(axis=0)
            is_left = worth < -np.log(self.allowed[doubtful])
            doubtful, worth = doubtful[is_left], worth[is_left]
        is_hopeless[doubtful] = True
        return is_hopeless

    def _worth(self, rows: Indices, sensors: Indices, steps: Indices, most: float) -> Floats:
        """Return by how much each sink, hearing at most so often, would lower each shortfall."""
        links = self.on_air
        assert links
        chances = most * heard(MARGINS, links.channel.fading)
        table = (-links.radio.repeats * links.radio.tries * np.log1p(-chances)).astype(np.float32)
        tops = (links.largest_losses[1, links.steps[0][steps]] - MARGINS[0]).astype(np.float32)
        margins = tops - self.hearing.losses[np.ix_(rows, sensors)]
        return table[(4 * margins).clip(0, len(table) - 1).astype(np.int16)]

    # Changing a choice

    def _additions(self, choice: Choice, spare: float, most: int) -> list[Choice]:
        """Try the sites that promise most for their price, of those that cost at most ``spare``."""
        hearing, weak = self.hearing, np.flatnonzero(choice.shortfall)
        weak = weak[:: len(weak) // MOST_WEIGHED + 1]
        rows = np.arange(hearing.n_installed, len(hearing.works))
        worth = hearing.works[np.ix_(rows, weak)].astype(np.float32)
        if self.on_air and (self.needs.delivery or self.most_loss is not None):
            taken = hearing.rows(choice.sites)
            best = hearing.losses[np.ix_(taken, weak)].min(axis=0, initial=np.inf)
            steps = self.on_air.table[1, :-1, LIMIT].searchsorted(best)
            worth *= hearing.works[np.ix_(taken, weak)].sum(axis=0) < self.times
            worth += self._worth(rows, weak, steps, 0.95)
        short = choice.shortfall[weak].astype(np.float32)
        gains = np.minimum(worth, short) @ (1 / short if self.seeks_count else np.ones_like(short))
        gains = gains / (self.prices + 1e-9 * self.prices.max(initial=0) + 1e-300)
        gains[[*choice.sites]], gains[self.prices > spare] = -1, -1
        order = np.argsort(-gains, kind="stable")[:most]
        return [self.judged((*choice.sites, k)) for k in order[gains[order] >= 0].tolist()]

    def _best_buy(self, choice: Choice, additions: list[Choice]) -> Choice:
        """Return the one that gains most for the price of its new site."""
        prices = self.prices + 1e-9
        return min(additions, key=lambda x: (x.cost - choice.cost) / prices[x.sites[-1]])

    def price(self, sites: tuple[int, ...]) -> float:
        return float(self.prices[[*sites]].sum())

    def with_more(self, choice: Choice, budget: float, n_tried: int) -> Choice:
        """Add the site that gains most for its price, while any is needed and can be had."""
        while choice.cost and not (self.control.stop_reason and choice.sites):
            if not (trials := self._additions(choice, budget - self.price(choice.sites), n_tried)):
                break
            if enough := [trial for trial in trials if not trial.cost]:
                return min(enough, key=lambda trial: self.price(trial.sites))
            choice = self._best_buy(choice, trials)
        return choice

    def swapped(self, choice: Choice, budget: float) -> Choice:
        """The oldest site leaves and the best join, until a whole round gains nothing."""
        n_idle = 0
        while choice.cost and n_idle < len(choice.sites) and not self.control.stop_reason:
            trial = self.with_more(self.judged(choice.sites[1:]), budget, N_TRIED_IN_SWAP)
            if trial.cost < choice.cost - 1e-3 or not trial.cost:
                choice, n_idle = trial, 0
            else:
                choice = choice._replace(sites=(*choice.sites[1:], choice.sites[0]))
                n_idle += 1
        return choice

    def best_within(self, start: Choice, budget: float) -> Choice:
        """Add sites and swap them. Then drop a few at random and do so again, some times."""
        kicks = count()

        def kicked(choice: Choice, bar: float) -> Choice:
            kept = tuple(self.rng.permutation(choice.sites)[N_KICKED:].tolist())
            return self.swapped(self.with_more(self.judged(kept), budget, 1), budget)

        def share_done(best: Choice) -> float:
            is_spent = next(kicks) >= round(TUNING.siting_kicks * self.effort)
            return is_spent or not best.cost or bool(self.control.stop_reason)

        first = self.swapped(self.with_more(start, budget, N_TRIED), budget)
        return search(first, step=kicked, share_done=share_done, rng=self.rng)

    def trimmed(self, choice: Choice, bound: float) -> Choice:
        """Drop the site that is missed least, for as long as the rest can be mended for less."""
        while choice.sites and (price := self.price(choice.sites)) > bound + 1e-6:
            others = (self.judged(_without(choice.sites, out)) for out in choice.sites)
            start = min(others, key=lambda x: x.cost / (price - self.price(x.sites) + 1e-9))
            if (cheaper := self.best_within(start, price * (1 - 1e-9) - 1e-12)).cost:
                break
            choice = cheaper
        return choice

    def surest(self, choice: Choice) -> Choice:
        """Trade each site for one, no dearer, that leaves the weakest sensors the most margin.

        Where a survey has shown the model wrong, a site that only just does is a poor bet.
        """
        if not (self.on_air and self.on_air.channel.learnt):
            return choice
        first, losses = self.hearing.n_installed, self.hearing.losses[:, : self.n]
        for out in choice.sites:
            kept = _without(choice.sites, out)
            levels = losses[self.hearing.rows(kept)].min(axis=0, initial=300)
            weak = np.argsort(np.where(self.is_hopeless, 0, -levels))[:MOST_WEIGHED]
            weak = weak[~self.is_hopeless[weak]]
            risks = np.exp(np.minimum(losses[first:, weak], levels[weak]) / RISK_DB).sum(axis=1)
            risks[self.prices > self.prices[out]] = risks[[*kept]] = np.inf
            better = [k for k in np.argsort(risks)[:N_TRIED].tolist() if risks[k] < risks[out]]
            trials = (self.judged((*kept, k)) for k in better)
            choice = next((trial for trial in trials if not trial.cost), choice)
        return choice

    # The two questions

    def cheapest(self) -> tuple[Plan | None, float | None]:
        """Return the plan, and a price that none is below. Sensors without hope are left out."""
        rough = self._cover(exact=False)
        choice = self.judged(tuple(rough.chosen.tolist()) if rough else ())
        is_a_cover = rough and not choice.cost
        cover = self._cover(exact=True, relaxed=not is_a_cover) if rough else None
        bound = cover.bound if cover else 0.0
        if is_a_cover and cover:
            exact = self.judged(tuple(cover.chosen.tolist()))
            choice = choice if exact.cost else exact
        else:
            choice = self._filled(self.judged(()))
        if not choice.cost:
            choice = self.surest(self.trimmed(choice, bound))
        plan = self._checked(choice)
        seems_met = not (choice.cost or self.by_plan or self.n_spared < 0)
        if seems_met and plan and _shared_shortfall(plan) and not self.control.stop_reason:
            self.by_plan = True  # the losses alone do not show that miss
            return self.cheapest()
        return plan, bound if cover else None

    def most_served(self, budget: float, *, fill: bool) -> Plan | None:
        """With ``fill``, all of the budget is spent even if less would serve every sensor."""
        self.seeks_count = True
        choice = self.best_within(self.judged(()), budget * (1 + 1e-12))
        if not (fill or choice.cost):
            choice = self.trimmed(choice, 0)
        losses, first = self.hearing.losses, self.hearing.n_installed
        while fill and len(choice.sites) < budget:  # the rest go to the weakest
            levels = losses[self.hearing.rows(choice.sites)].min(axis=0, initial=np.inf)
            gains = np.maximum(levels - losses[first:], 0).sum(axis=1)
            gains[[*choice.sites]] = -1
            best = [k for k in np.argsort(-gains)[:N_TRIED].tolist() if gains[k] >= 0]
            choice = min((self.judged((*choice.sites, k)) for k in best), key=lambda x: x.cost)
        return self.plan(choice.sites)

    def _filled(self, choice: Choice) -> Choice:
        """Add sites until the needs are met, or until the last several have hardly helped."""
        costs, best = [choice.cost], Best(choice)
        while choice.cost and (len(costs) <= N_TRIED or costs[-1] < 0.995 * costs[-1 - N_TRIED]):
            trials = self._additions(choice, np.inf, N_TRIED)
            if not trials or (self.control.stop_reason and choice.sites):
                break
            choice = self._best_buy(choice, trials)
            costs.append(choice.cost)
            best.offer(choice)
        return best.state

    def _checked(self, choice: Choice) -> Plan | None:
        """Where the full form finds a sensor worse off than the quick one did, ask more of it."""
        plan = self.plan(choice.sites)
        for _ in range(N_CHECKS if self.on_air and self.needs.delivery else 0):
            if choice.cost or not plan or plan.judged_delivery is None:
                break
            if np.count_nonzero(~plan.is_served & ~self.is_hopeless) <= max(self.n_spared, 0):
                break
            hoped = self._lost(plan.channel_links.to_sinks(plan.positions))
            ratios = CAUTION * (hoped + 1e-6) / (1 - plan.judged_delivery + 1e-6)
            self.allowed = np.minimum(self.allowed, (1 - self.needs.delivery) * ratios)
            choice = self._filled(self.judged(choice.sites))
            plan = self.plan(choice.sites)
        return plan

    def _cover(self, *, exact: bool, relaxed: bool = False) -> Cover | None:
        """Return sites that give each sensor its routes, whatever it then delivers."""
        hearing, first = self.hearing, self.hearing.n_installed
        is_due = np.zeros(len(hearing.senders), dtype=bool)
        is_due[: self.n] = ~self.is_hopeless
        if not self.is_mesh:  # those that many sites hear are seldom missed, and are judged anyway
            n_heard = np.where(is_due, hearing.works.sum(axis=0), 0)
            order = np.argsort(n_heard, kind="stable")
            is_due[order[n_heard[order].cumsum() > MOST_COVERED]] = False
            covers = sparse.csr_array(hearing.works[:, is_due].T)
            times = np.full(is_due.sum(), self.times)
        elif self.needs.served == 1:
            groups, times = groups_of(hearing.mesh, self.needs, hearing.positions)
            is_kept = groups @ is_due.astype(np.float32) > 0
            hears = sparse.csr_array(hearing.works.T, dtype=np.float32)
            covers, times = (groups @ hears > 0)[is_kept], times[is_kept]
        else:
            return None
        is_even = len(np.unique(self.prices)) == 1
        cover = set_cover(
            sparse.csc_array(covers[:, first:]),
            times - covers[:, :first].sum(axis=1),
            self.control,
            prices=None if is_even else self.prices,
            spared=max(self.n_spared, 0),
            exact=exact,
            most_branched=0 if relaxed else np.inf,
            n_nodes=int(N_BRANCHES * self.effort) + 1,
        )
        return cover._replace(bound=cover.bound * self.prices[0]) if cover and is_even else cover


def _without(sites: tuple[int, ...], out: int) -> tuple[int, ...]:
    return tuple(site for site in sites if site != out)


def _shared_shortfall(plan: Plan) -> float:
    """Return by how much, up to 1, a plan misses the needs that `is_served` leaves out."""
    misses = plan.misses.items()
    return min(sum(c.shortfall for need, c in misses if isinstance(need, Airtime | MinLifetime)), 1)
