"""A plan beside what its network measured, and where another measurement would tell the most."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import scipy

from .._core.support.types import Floats
from .._geo.scatter import scatter_of
from .._model.plan import Plan
from .._radio.calibration import UNFITTED
from .._radio.channel import SAME_PLACE, Channel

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


def compared(planned: Plan, learnt: Plan) -> list[Compared]:
    """Silent sensors come first, and then the worst surprises. Only ``learnt`` knows the survey."""
    links, survey = planned.channel_links, learnt.channel_links.channel.measured
    assert survey and planned.delivery is not None
    n, at, by_link = len(planned.sensors), planned.positions, survey.by_link()
    budget, tree = links.radio.budget(to_gateway=True), scipy.spatial.KDTree(planned.sensors)
    sensor = tree.query(by_link.a, distance_upper_bound=SAME_PLACE)[1]
    losses = np.full(n + 1, np.nan)
    np.fmin.at(losses, sensor[~by_link.lost], by_link.loss_db[~by_link.lost])
    losses = losses[:n] + (links.local.at(np.arange(n), at[:n]) if links.local else 0)
    predicted = links.to_sinks(at)[:n].min(axis=1)
    names, frames = [mode.name for mode in links.radio.modes], survey.frames
    modes = dict(zip(planned.links.ends[:, 0].tolist(), planned.links.mode, strict=True))
    silent, used = (survey.logged.silent, dict(survey.logged.modes)) if survey.logged else ((), {})
    rows = []
    for i, name in enumerate(planned.sensor_names):
        got, sent = frames.get(name, (0, None))
        share = got / sent if sent else 0.0 if name in silent else np.nan
        mode = used.get(name) or (
            "" if np.isnan(losses[i]) else names[links.modes_for(losses[[i]])[0]]
        )
        signals = float(budget - predicted[i]), float(budget - losses[i])
        rows.append(
            Compared(
                name, *signals, modes.get(i, ""), mode, float(planned.delivery[i]), share, sent
            )
        )
    return sorted(rows, key=lambda row: (not np.isnan(row.measured_dbm), -row.surprise))


def to_best_sink(plan: Plan, places: Floats) -> tuple[Floats, Floats, Floats]:
    """Return the loss, what the survey added to it, and its spread, for a sensor at each place."""
    channel, m = plan.channel_links.channel, len(plan.sinks)
    heights = channel.sensor_height, plan.heights[-m:]
    losses = channel.loss(places[:, None], plan.sinks, heights=heights)
    best = losses.argmin(axis=1)
    link = places, plan.sinks[best], (heights[0], heights[1][best])
    before = unlearnt(channel).loss(link[0], link[1], heights=link[2])
    return (
        losses.min(axis=1),
        losses.min(axis=1) - before,
        channel.spread(link[0], link[1], heights=link[2]),
    )


def unlearnt(channel: Channel) -> Channel:
    """Return the channel with the figures that its environment has."""
    usual: dict[str, Any] = {"excess_db": None, "spread_db": None}
    return replace(channel, **UNFITTED, **usual)


def worth_measuring(plan: Plan) -> Floats:
    """Return places, well apart, where the spread is wide and a link may or may not work."""
    spots = scatter_of(plan.problem.region).spread(N_SPOTS, None, np.random.default_rng(0))
    losses, _, spreads = to_best_sink(plan, spots)
    doubts = spreads * np.exp(
        -0.5 * ((plan.channel_links.bearable[1] - losses) / (2 * spreads)) ** 2
    )
    chosen, apart = [], plan.problem.region.area**0.5 / 4
    for _ in range(N_ADVISED):
        chosen.append(spots[doubts.argmax()])
        doubts *= 1 - np.exp(-((np.hypot(*(spots - chosen[-1]).T) / apart) ** 2))
    return np.array(chosen)
