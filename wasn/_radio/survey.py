"""Links whose loss was measured."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import msgspec
import numpy as np
import scipy
from numpy.typing import ArrayLike

from .._base import checks
from .._base.checks import all_within, antenna_heights, xy_array
from .._base.units import counted
from .._base.value import ArrayValue, assign, cached
from .._core.support.types import Flags, Floats, Indices

MAX_ROWS = 1_000_000
MAX_LOSS = 300.0
SAME_PLACE = 0.25  # metres, which is more than six decimals of a degree can be out
FADING_DB = 3.0  # the least spread from packet to packet, on a link that lost some


class SurveyedLinks(NamedTuple):
    """A survey with one row for each link, whichever way and however often it was measured."""

    a: Floats
    b: Floats
    heights: Floats | None
    loss_db: Floats
    lost: Flags  # whether nothing got through, so that the loss is at least this


class Logged(NamedTuple):
    """What a network's log says besides its links."""

    frames: tuple[tuple[str, int, int], ...]  # each device's name, and those received and sent
    silent: tuple[str, ...]  # the sensors that a log of most of the others lacks
    sinks: tuple[tuple[float, float], ...]  # where the gateways stood
    modes: tuple[tuple[str, str], ...] = ()  # each device's commonest

    @classmethod
    def of(cls, rows: Any) -> "Logged":
        return msgspec.convert(rows, cls)

    def delivery(self, names: Iterable[str], least_frames: int = 1) -> Floats:
        """Return the share that arrived from each of these, or NaN if it sent too few frames."""
        shares = {name: got / sent for name, got, sent in self.frames if sent >= least_frames}
        shares |= dict.fromkeys(self.silent, 0.0)
        return np.array([shares.get(name, np.nan) for name in names])


class Survey(ArrayValue):
    """Measured links, with a row for each packet or for each link's mean.

    Parameters
    ----------
    a, b : array_like, shape (n, 2) or (2,)
        The two ends, in the coordinates of the region. The limit is 1,000,000 rows.
    loss_db : array_like, shape (n,)
        The path loss: transmit power and both antenna gains, less the signal received.
    heights : pair of float or of array_like, optional
        The antennas' heights above the ground, at `a` and at `b`. Where they are left out, or
        are NaN, `a` is taken for a sensor and `b` for a sink.
    lost : array_like of bool, shape (n,), optional
        Packets that never arrived. Their `loss_db` is the most that the radio could have borne,
        and counts as "at least this much".

    Attributes
    ----------
    a, b : numpy.ndarray, shape (n, 2)
    loss_db, lost : numpy.ndarray, shape (n,)
    heights : numpy.ndarray, shape (2, n), or None

    Examples
    --------
    >>> import wasn
    >>> wasn.Survey([(400, 0), (0, 900)], (0, 0), loss_db=[101, 144], lost=[False, True])
    Survey(2 rows, 1 lost)
    """

    a: Floats
    b: Floats
    loss_db: Floats
    heights: Floats | None
    lost: Flags
    logged: Logged | None

    def __init__(
        self,
        a: ArrayLike,
        b: ArrayLike,
        *,
        loss_db: ArrayLike,
        heights: Any = None,
        lost: ArrayLike | None = None,
        logged: Logged | None = None,
    ) -> None:
        losses = np.atleast_1d(checks.floats("loss_db", loss_db))
        n = checks.count("the number of rows", len(losses), most=MAX_ROWS)
        if (losses < 0).any():
            raise ValueError(
                f"loss_db must not be negative, but holds {losses.min():g}: is it an RSSI in dBm?"
            )
        flags = checks.one_each("lost", False if lost is None else lost, n)
        if not np.isin(flags, (0, 1)).all():
            raise ValueError("lost must be true or false for each row")
        if heights is not None:
            heights = _heights(heights, n)
        assign(
            self,
            a=_ends("a", a, n),
            b=_ends("b", b, n),
            loss_db=all_within("loss_db", checks.one_each("loss_db", losses, n), 0, MAX_LOSS, "dB"),
            heights=heights,
            lost=flags.astype(bool),
            logged=logged and Logged.of(logged),
        )

    @property
    def frames(self) -> dict[str, tuple[int, int]]:
        """For each device in a network's log, the frames that arrived and those that it sent."""
        frames = self.logged.frames if self.logged else ()
        return {name: (got, sent) for name, got, sent in frames}

    def __len__(self) -> int:
        return len(self.loss_db)

    def __repr__(self) -> str:
        return f"Survey({counted(len(self), 'row')}, {self.lost.sum():,} lost)"

    def by_link(self) -> SurveyedLinks:
        heights = np.zeros((2, len(self))) if self.heights is None else np.nan_to_num(self.heights)
        ends = np.stack([np.c_[self.a, heights[0]], np.c_[self.b, heights[1]]], axis=1) + 0.0
        _, node = np.unique(ends.reshape(-1, 3), axis=0, return_inverse=True)
        pairs = np.sort(node.reshape(-1, 2), axis=1) @ (2 * len(self), 1)
        _, first, link = np.unique(pairs, return_index=True, return_inverse=True)
        return SurveyedLinks(
            self.a[first],
            self.b[first],
            None if self.heights is None else self.heights[:, first],
            mean_losses(link, self.loss_db, self.lost),
            np.bincount(link, ~self.lost) == 0,
        )

    def is_heard_elsewhere(self, sensors: Floats, sinks: Floats) -> Flags:
        """Return whether each sensor was heard by a gateway that is not one of these."""
        is_other = ~self.lost & (node_at(self.b, sinks) == len(sinks))
        return np.isin(np.arange(len(sensors)), node_at(self.a[is_other], sensors))

    def at_other_heights(self, positions: Floats, heights: Floats) -> Floats:
        """Return the links between these nodes that were measured only at other heights.

        Each row has the survey's two heights, and then the nodes'.
        """
        if self.heights is None:
            return np.empty((0, 4))
        links = cached(self, "links", self.by_link)
        ends = node_at(np.array([links.a, links.b]), positions).T
        is_between = (ends < len(positions)).all(axis=1) & (ends[:, 0] != ends[:, 1])
        ends, surveyed = ends[is_between], np.array(links.heights).T[is_between]
        pairs = np.sort(ends, axis=1) @ (len(positions), 1)
        is_used = ~(np.abs(surveyed - heights[ends]) > SAME_PLACE).any(axis=1)
        return np.hstack([surveyed, heights[ends]])[~np.isin(pairs, pairs[is_used])]


def node_at(ends: Floats, positions: Floats) -> Indices:
    """Return the node at each end of a link, or else the index past the last."""
    return scipy.spatial.KDTree(positions).query(ends, distance_upper_bound=SAME_PLACE)[1]


def _heights(given: Any, n: int) -> Floats | None:
    """Return those at both ends, or None if none is stated."""
    pair = [given, given] if np.isscalar(given) else list(given)
    blanks = [np.isnan(np.asarray(end, float)) for end in pair]
    stated = antenna_heights([np.where(b, 1, end) for b, end in zip(blanks, pair, strict=True)])
    heights = np.array([checks.one_each("heights", end, n) for end in stated])
    heights[np.array([np.broadcast_to(blank, n) for blank in blanks])] = np.nan
    return None if np.isnan(heights).all() else heights


def _ends(name: str, value: ArrayLike, n: int) -> Floats:
    given = xy_array(name, value)
    if given.shape not in ((2,), (1, 2), (n, 2)):
        raise ValueError(
            f"{name} must hold one position, or {n} as loss_db does, not {given.shape}"
        )
    return np.ascontiguousarray(np.broadcast_to(given, (n, 2)))


def mean_above(mean: Floats, spread: Floats | float, least: Floats) -> Floats:
    """Return the mean of a normal variable that is known to be at least ``least``."""
    tail = scipy.special.erfcx((least - mean) / spread / np.sqrt(2))
    return mean + spread * np.sqrt(2 / np.pi) / tail


def mean_losses(link: Any, losses: Floats, lost: Flags) -> Floats:
    """Return each link's likeliest mean loss, or its highest bound if it lost every packet."""
    n_heard, n_rows = np.bincount(link, ~lost), np.bincount(link)
    heard_sum = np.bincount(link, losses * ~lost)
    mean = heard_sum / np.maximum(n_heard, 1)
    squares = np.bincount(link, (losses - mean[link]) ** 2 * ~lost)
    spread = np.maximum(np.sqrt(squares / np.maximum(n_heard - 1, 1)), FADING_DB)
    which, bounds = link[lost], losses[lost]
    highest = np.full(len(mean), -np.inf)
    np.maximum.at(highest, which, bounds)
    # The likeliest mean is that of the packets, with each lost one at what it is expected to be.
    low, high = mean, np.maximum(mean, highest) + 6 * spread
    for _ in range(40 if lost.any() else 0):
        middle = (low + high) / 2
        expected = np.bincount(which, mean_above(middle[which], spread[which], bounds), len(mean))
        is_low = heard_sum + expected > n_rows * middle
        low, high = np.where(is_low, middle, low), np.where(is_low, high, middle)
    return np.where(n_heard == 0, highest, np.where(n_heard == n_rows, mean, low))
