"""The searches over a mix of sensors, relays and sinks that have prices."""

import math
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from ..._model.node_table import KINDS
from ..._needs.need import Counts
from ..._needs.needs import Needs
from ..._radio.radio import Radio
from ..._search.errors import InfeasibleError
from .guesses import Span, limits_of, span_of
from .trials import Trials

FIELDS = Counts._fields
EVERY_COUNT, GROWTH = 8, 1.3  # past so many more than the least, only some counts are tried
OF_LINKS = (
    *("channel", "receiver_gain"),
    *("installed_relays", "installed_sinks", "sink_sites", "sink_allowed"),
)
PATIENCE = 3  # counts of sinks in a row with which nothing will do


class Mix:
    """More of any node is taken never to hurt. A kind with no price keeps its count."""

    def __init__(self, trials: Trials) -> None:
        self.trials, problem = trials, trials.problem
        self.prices, given = [problem.price_of(kind) for kind in KINDS], Counts.of(problem)
        self.installed = [len(problem.installed(kind)) for kind in KINDS]
        can_relay = trials.options.router.relays and problem.link_model.relays
        self.spans = {}
        for field, each, count in zip(FIELDS, self.prices, given, strict=True):
            is_free = each is not None and (field != "n_relays" or can_relay)
            self.spans[field] = limits_of(problem, field) if is_free else Span(count, count, count)
        self.least = Counts(*(span.least for span in self.spans.values()))
        self.least = self.least.with_count("n_sensors", self._fewest_to_watch())
        if self.prices[2] is not None:
            self.spans["n_sinks"] = limits_of(trials.at(self.least), "n_sinks")

    def price(self, counts: Counts) -> float:
        once = self.trials.problem.quote.once
        kinds = zip(counts, self.installed, self.prices, strict=True)
        return once + sum((count - installed) * (each or 0.0) for count, installed, each in kinds)

    def cheapest(self) -> Counts | None:
        """For each count of sinks and of sensors, try the most relays that would beat the best."""
        if (best := self._first()) is None:
            return None
        for n_sinks in self._counts("n_sinks", self.least, self.price(best)):
            base = self.least.with_count("n_sinks", n_sinks)
            for n_sensors in self._counts("n_sensors", base, self.price(best) * (1 - 1e-12)):
                counts = base.with_count("n_sensors", n_sensors)
                if (spare := self.price(best) * (1 - 1e-12) - self.price(counts)) <= 0:
                    break
                counts = self._with_more("n_relays", counts, spare)
                if self.trials.will_do(counts):
                    best = self._trimmed(counts)
        return best

    def best_within(self, budget: float) -> None:
        """Spend the budget in each way, the most sensors first, until fewer cannot do better."""
        mixes, control = [], self.trials.control
        budget *= 1 + 1e-12
        for n_sinks in self._counts("n_sinks", self.least, budget):
            base = self.least.with_count("n_sinks", n_sinks)
            for n_relays in self._counts("n_relays", base, budget):
                counts = base.with_count("n_relays", n_relays)
                mixes.append(self._with_more("n_sensors", counts, budget - self.price(counts)))
        unlinked, sensing = self._without_links(), self.trials.sensing
        for counts in sorted(mixes, key=lambda counts: (-counts.n_sensors, self.price(counts))):
            if control.best and not control.goal.shortfall(control.best.plan):
                alone = unlinked.attempt(unlinked.sensing, Counts(counts.n_sensors, 0, 1))
                if not alone or alone.plan.uncertainty > 0.995 * control.best.plan.uncertainty:
                    return
            if self.trials.attempt(sensing, counts, any_will_do=False):
                self.trials.will_do(counts)

    def _first(self) -> Counts | None:
        """Return any mix that will do, by adding nodes of one kind, and then sinks as well."""
        found: list[Counts] = []
        kinds = [field for field in FIELDS if self._varies(field)]
        if self.trials.will_do(self.least):
            return self.least
        for n_sinks in (2**k * self.least.n_sinks for k in range(PATIENCE)):
            others = self.least.with_count("n_sinks", min(n_sinks, self.spans["n_sinks"].most))
            for field in sorted(kinds, key=lambda field: field == "n_sensors"):
                if found and field == "n_sensors":
                    break
                with suppress(InfeasibleError):
                    span = span_of(self.trials, field, others)
                    least = max(span.least, getattr(self.least, field))
                    guess = max(least, span.guess)
                    count = self.trials.fewest(field, others, least, guess, span.most)
                    found.append(others.with_count(field, count))
            if found:
                break
        return min(found, key=self.price, default=None)

    def _trimmed(self, counts: Counts) -> Counts:
        for field in ("n_relays", "n_sensors"):
            least, count = getattr(self.least, field), getattr(counts, field)
            counts = counts.with_count(
                field, self.trials.fewest(field, counts, least, count, count)
            )
        return counts

    def _varies(self, field: str) -> bool:
        return self.spans[field].most > getattr(self.least, field)

    def _counts(self, field: str, base: Counts, budget: float) -> Iterator[int]:
        """Yield counts of one kind, from the base's to the most that the budget allows."""
        least, more = getattr(base, field), 0
        most = getattr(self._with_more(field, base, max(budget - self.price(base), 0)), field)
        while least + more < most:
            yield least + more
            more = more + 1 if more < EVERY_COUNT else math.ceil(GROWTH * more)
        yield most

    def _with_more(self, field: str, counts: Counts, money: float) -> Counts:
        if not (each := self.prices[FIELDS.index(field)]):
            return counts
        count = getattr(counts, field) + int(money / each)
        return counts.with_count(field, min(count, self.spans[field].most))

    def _fewest_to_watch(self) -> int:
        """Return the fewest sensors for the cover and the sensing, if every link worked."""
        if not self._varies("n_sensors"):
            return self.least.n_sensors
        trials, others = self._without_links(), Counts(self.least.n_sensors, 0, 1)
        span = span_of(trials, "n_sensors", others)
        return trials.fewest("n_sensors", others, span.least, span.guess, span.most)

    def _without_links(self) -> Trials:
        problem, needs = self.trials.problem, self.trials.problem.needs
        dropped: dict[str, Any] = dict.fromkeys(OF_LINKS)
        alone = problem.changed(
            **Counts(problem.n_sensors, 0, 1)._asdict(),
            **dropped,
            radio=Radio(amplifier=1.0),
            needs=Needs(cover=needs.cover, cover_share=needs.cover_share, max_rms=needs.max_rms),
        )
        trials = Trials(alone, None, None, self.trials.given | {"router": "cheapest"})
        trials.control, trials.bar = self.trials.control.part(), self.trials.bar
        trials.control.callback = None
        return trials
