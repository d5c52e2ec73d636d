"""Fitting a channel to a survey, and scoring the fit on sites that it has not seen."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import scipy

from .._base import checks
from .._base.messages import warn
from .._base.units import counted
from .._core.support.types import Flags, Floats, Indices
from .channel import RANGES, Channel, surveyed_heights
from .learnt import REACH, Learnt, Process
from .survey import SAME_PLACE, Survey, mean_above, mean_losses
from .terrain import check_covers

TERMS = ("offset_db", "excess_slope_db", "diffraction_weight")
# What only a fit sets in a channel, as it is without one
UNFITTED: dict[str, Any] = {name: getattr(Channel, name) for name in (*TERMS, "measured", "learnt")}
PRIOR_SPREADS = np.array([10.0, 8.0, 0.4])
PRIOR_LINKS = 2  # the channel's own spread counts for as much as this many links
SITE_SIZE = 0.02  # of the median link: ends so near, as by a wandering GPS fix, are one site
MAX_FOLDS, LEAST_PLACES = 100, 5


@dataclass(frozen=True)
class Calibration:
    """What `calibrate` found. Errors are root mean squares over links, in dB."""

    channel: Channel
    held_out_rmse: float
    unfitted_rmse: float
    n_sites: int


class _Links(NamedTuple):
    terms: Floats  # what each of TERMS multiplies
    errors: Floats  # of the channel as given, or the least that they can be where all was lost
    lost: Flags

    def only(self, rows: Flags) -> "_Links":
        return _Links(self.terms[rows], self.errors[rows], self.lost[rows])

    def expected(self, change: Floats, spread: float) -> tuple[Floats, Floats]:
        """Return the mean of each error, and of its square, once the terms have changed."""
        errors = self.errors - self.terms @ change
        squares, least = errors**2, errors[self.lost]
        errors[self.lost] = mean_above(0 * least, spread, least)
        squares[self.lost] = spread**2 + least * errors[self.lost]
        return errors, squares


def calibrate(channel: Channel, survey: Survey) -> Calibration:
    """Fit a channel to measured links, so that its loss and its spread differ by place.

    An offset, a slope and the weight of diffraction are fitted first, and a Gaussian process then
    learns what they leave. A survey of under five places makes no other link better.
    Lost packets count as "at least this much". Each link counts once, however many rows it has.

    Parameters
    ----------
    channel : Channel
        With the terrain and walls of the place surveyed.
    survey : Survey

    Returns
    -------
    Calibration
        Its ``channel`` has the fitted terms, a ``spread_db`` to match, and the survey as
        ``measured``. In open country the offset goes into ``excess_db``.
        ``held_out_rmse`` is the error in dB of the three terms at sites left out, and
        ``unfitted_rmse`` that of the channel as given. ``n_sites`` counts the sites.

    Examples
    --------
    >>> import wasn
    >>> spots = [(200, 0), (0, 450), (-700, 100), (600, -900), (1500, 300)]
    >>> survey = wasn.Survey(spots, (0, 0), loss_db=[99, 101, 113, 114, 124])
    >>> fit = wasn.calibrate(wasn.Channel(environment="rural"), survey)
    >>> print(f"{fit.unfitted_rmse:.0f} dB before, {fit.held_out_rmse:.0f} dB after")
    8 dB before, 4 dB after
    """
    checks.instance("channel", channel, Channel)
    checks.instance("survey", survey, Survey)
    if survey.lost.all():
        raise ValueError("every packet of the survey was lost, so there is no loss to fit")
    if channel.terrain is not None:
        check_covers(channel.terrain, np.vstack([survey.a, survey.b]), "the survey's positions")
    channel = replace(channel, learnt=None)
    links, sites, ends, size = _links_of(channel, survey)
    n_sites, n = int(sites.max()) + 1, len(sites)
    if n_sites < 3:
        warn(f"the survey has {counted(n_sites, 'site')}, too few to tell how good the fit is")

    change, spread = _fitted(channel, links)
    n_folds = min(n_sites, MAX_FOLDS if n < 1000 else 5)
    folds, squares = sites % n_folds, 0.0
    for fold in range(n_folds):
        trial = _fitted(channel, links.only(folds != fold))
        squares += links.only(folds == fold).expected(*trial)[1].sum()
    likely = np.sqrt((squares + PRIOR_LINKS * channel.spread_db**2) / (n + PRIOR_LINKS))
    kept = _kept_terms(channel, links, change, likely, has_few_places=n_sites < LEAST_PLACES)
    fitted = replace(channel, measured=survey, frequency=float(channel.frequency), **kept)
    if n_sites >= LEAST_PLACES:
        left = links.errors - links.terms @ change
        fitted = replace(fitted, learnt=_learnt(left, links.lost, ends, size))
    unfitted = links.expected(0 * change, spread)[1].mean()
    return Calibration(fitted, float(np.sqrt(squares / n)), float(np.sqrt(unfitted)), n_sites)


def _kept_terms(
    channel: Channel, links: _Links, change: Floats, spread: float, *, has_few_places: bool
) -> dict[str, Any]:
    """Return a fit as a channel's arguments. From few places, it keeps only what is worse."""
    is_open = not any(one.has_clutter for one in channel.environments)
    if has_few_places:
        name, worse = "excess_db" if is_open else "offset_db", (links.terms @ change).mean()
        widest = max(spread, *(one.spread for one in channel.environments))
        return _clipped({name: getattr(channel, name) + max(worse, 0), "spread_db": widest})
    kept = _clipped(dict(zip(TERMS, _terms_of(channel) + change, strict=True), spread_db=spread))
    if is_open:
        kept |= _clipped({"excess_db": channel.excess_db + kept["offset_db"], "offset_db": 0.0})
    return kept


def _clipped(figures: dict[str, Any]) -> dict[str, Any]:
    return {name: np.clip(value, *RANGES[name][:2]) for name, value in figures.items()}


def _learnt(errors: Floats, lost: Flags, ends: Floats, size: float) -> Learnt:
    """``ends`` are each link's place and then its gateway, which are numbered busiest first."""
    gateways, which, counts = np.unique(ends[1], axis=0, return_inverse=True, return_counts=True)
    order = np.argsort(-counts, kind="stable")
    length = REACH * max(float(np.median(np.hypot(*(ends[0] - ends[1]).T))), 1)
    process = Process(ends[0], np.argsort(order)[which.ravel()], errors, lost, length)
    return process.mapped(gateways[order], size)


def _terms_of(channel: Channel) -> Floats:
    return np.array([getattr(channel, name) for name in TERMS])


def _links_of(channel: Channel, survey: Survey) -> tuple[_Links, Indices, Floats, float]:
    """Return the links, the site that each is left out with, their ends, and a site's size."""
    heights = surveyed_heights(channel, survey.heights, len(survey))
    clear, whole = (
        replace(channel, measured=None, diffraction_weight=weight).loss(
            survey.a, survey.b, heights=heights
        )
        for weight in (0, 1)
    )
    lengths = np.maximum(np.hypot(*(survey.a - survey.b).T), 1)
    terms = np.column_stack([np.ones(len(survey)), np.log10(lengths / 1000), whole - clear])
    errors = survey.loss_db - clear - channel.diffraction_weight * (whole - clear)

    size = max(SITE_SIZE * float(np.median(lengths)), SAME_PLACE)
    ends = _clusters(points := np.vstack([survey.a, survey.b]), size).reshape(2, -1)
    order = np.argsort(ends, axis=0, kind="stable")
    keys = np.vstack([np.take_along_axis(part, order, 0) for part in (ends, heights)]).T
    unique, link = np.unique(keys, axis=0, return_inverse=True)
    link, pairs = link.ravel(), unique[:, :2].astype(np.intp)
    # A gateway is in many links, and the site is the other end.
    busier = np.bincount(pairs.ravel())[pairs].argmax(axis=1)
    _, sites = np.unique(pairs[np.arange(len(pairs)), 1 - busier], return_inverse=True)
    means = np.column_stack([np.bincount(link, term) / np.bincount(link) for term in terms.T])
    lost = np.bincount(link, ~survey.lost) == 0
    counts = np.maximum(np.bincount(ends.ravel()), 1)
    centres = np.column_stack([np.bincount(ends.ravel(), x) / counts for x in points.T])
    by_role = np.take_along_axis(pairs, np.column_stack([1 - busier, busier]), axis=1).T
    links = _Links(means, mean_losses(link, errors, survey.lost), lost)
    return links, sites, centres[by_role], size


def _clusters(points: Floats, size: float) -> Indices:
    """Label each point by the first one within ``size`` that is not itself taken."""
    distinct, which = np.unique(points, axis=0, return_inverse=True)
    tree, labels = scipy.spatial.KDTree(distinct), np.full(len(distinct), -1)
    for i in range(len(distinct)):
        if labels[i] < 0:
            near = np.array(tree.query_ball_point(distinct[i], size))
            labels[near[labels[near] < 0]] = i
    return labels[which.ravel()]


def _fitted(channel: Channel, links: _Links) -> tuple[Floats, float]:
    """Return the likeliest change to the terms, and the spread, by expectation-maximisation."""
    x, change, spread = links.terms, np.zeros(3), channel.spread_db
    if not len(x):
        return change, spread
    # The offset's prior holds at the survey's own distances, or the slope would share its work.
    prior = np.diag(1 / PRIOR_SPREADS)
    prior[0, 1] = x[:, 1].mean() / PRIOR_SPREADS[0]
    low, high = np.array([RANGES[name][:2] for name in TERMS]).T - _terms_of(channel)
    gram = x.T @ x
    for _ in range(200):
        precision = gram / spread**2 + prior.T @ prior
        pull = (x.T @ links.expected(change, spread)[0] + gram @ change) / spread**2
        new = np.linalg.solve(precision, pull)
        if ((new < low) | (new > high)).any():
            root = np.linalg.cholesky(precision).T
            new = scipy.optimize.lsq_linear(root, root @ new, (low, high), method="bvls").x
        squares = links.expected(new, spread)[1].sum() + np.trace(np.linalg.solve(precision, gram))
        wider = np.sqrt((squares + PRIOR_LINKS * channel.spread_db**2) / (len(x) + PRIOR_LINKS))
        moved = max(np.abs((new - change) / PRIOR_SPREADS).max(), abs(wider / spread - 1))
        change, spread = new, float(wider)
        if moved < 1e-4:
            break
    return change, spread
