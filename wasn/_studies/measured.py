"""A plan beside what its network measured, and where another measurement would tell the most."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from .._core.support.types import Floats
from .._geo.scatter import scatter_of
from .._model.plan import Plan
from .._radio.calibration import UNFITTED
from .._radio.channel import Channel
from .._radio.survey import Logged, Survey, node_at

N_SPOTS, N_ADVISED = 600, 3


class Compared(NamedTuple):
    """One sensor, at its best gateway. NaN and "" are for what is not known."""

    name: str
    predicted_dbm: float
    measured_dbm: float
    predicted_mode: str
    measured_mode: str
    predicted_delivery: float
    measured_delivery: float
    frames_sent: int | None

    @property
    def surprise(self) -> float:
        """In dB, with each point of delivery that is lacking as one more."""
        lack = 100 * (self.predicted_delivery - self.measured_delivery)
        return float(np.nansum([self.predicted_dbm - self.measured_dbm, max(lack, 0)]))


def compared(planned: Plan, learnt: Plan) -> dict[int, Compared]:
    """Return rows by index: the silent, then the worst. Only ``learnt`` knows the survey."""
    links, survey = planned.channel_links, learnt.channel_links.channel.measured
    assert survey and planned.delivery is not None
    budget, names = links.radio.budget(to_gateway=True), planned.sensor_names
    predicted = budget - links.to_sinks(planned.positions).min(axis=1)
    losses, logged = _least_losses(planned, survey), survey.logged or Logged((), (), ())
    planned_modes = dict(zip(planned.links.ends[:, 0].tolist(), planned.links.mode, strict=True))
    logged_modes, shares, frames = dict(logged.modes), logged.delivery(names), survey.frames
    modes = np.where(np.isnan(losses), "", links.radio.of_modes("name")[links.modes_for(losses)])
    rows = [
        Compared(
            name,
            float(predicted[i]),
            float(budget - losses[i]),
            planned_modes.get(i, ""),
            logged_modes.get(name) or str(modes[i]),
            float(planned.delivery[i]),
            float(shares[i]),
            frames[name][1] if name in frames else None,
        )
        for i, name in enumerate(names)
    ]
    ranks = [(not np.isnan(row.measured_dbm), -row.surprise) for row in rows]
    return {i: rows[i] for i in sorted(range(len(rows)), key=ranks.__getitem__)}


def _least_losses(plan: Plan, survey: Survey) -> Floats:
    """Return each sensor's least measured loss to a gateway, with the local losses of both."""
    n, n_senders, links = len(plan.sensors), plan.problem.n_senders, survey.by_link()
    sensor, receiver = node_at(links.a, plan.sensors), node_at(links.b, plan.positions)
    local = np.append(plan.channel_links.local_losses(plan.positions), 0)
    losses, least = links.loss_db + local[receiver], np.full(n + 1, np.nan)
    counts = ~links.lost & (receiver >= n_senders)
    np.fmin.at(least, sensor[counts], losses[counts])
    return least[:n] + local[:n]


def to_best_sink(plan: Plan, places: Floats) -> tuple[Floats, Floats, Floats]:
    """Return the loss, what the survey added to it, and its spread, for a sensor at each place."""
    channel, masts = plan.channel_links.channel, plan.heights[plan.problem.n_senders :]
    losses = channel.loss(places[:, None], plan.sinks, heights=(channel.sensor_height, masts))
    best, least = losses.argmin(axis=1), losses.min(axis=1)
    sinks, heights = plan.sinks[best], (channel.sensor_height, masts[best])
    before = unlearnt(channel).loss(places, sinks, heights=heights)
    return least, least - before, channel.spread(places, sinks, heights=heights)


def unlearnt(channel: Channel) -> Channel:
    """Return the channel with the figures that its environment has."""
    usual: dict[str, Any] = {"excess_db": None, "spread_db": None}
    return replace(channel, **UNFITTED, **usual)


def worth_measuring(plan: Plan) -> Floats:
    """Return places, well apart, where the spread is wide and a link may or may not work."""
    spots = scatter_of(plan.problem.region).spread(N_SPOTS, None, np.random.default_rng(0))
    losses, _, spreads = to_best_sink(plan, spots)
    margins = plan.channel_links.bearable[1] - losses
    doubts = spreads * np.exp(-0.5 * (margins / (2 * spreads)) ** 2)
    chosen, apart = [], plan.problem.region.area**0.5 / 4
    for _ in range(N_ADVISED):
        chosen.append(spots[doubts.argmax()])
        doubts *= 1 - np.exp(-((np.hypot(*(spots - chosen[-1]).T) / apart) ** 2))
    return np.array(chosen)
