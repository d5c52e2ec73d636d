"""What a network costs: its new nodes, and the user's own lines."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._base import checks
from .._core.support.types import Floats
from .node_table import KINDS, NEW, NodeTable

PER = (*KINDS, "node", "job")
MAX_LINES = 100


class QuoteLine(NamedTuple):
    label: str
    price: float
    per: str = "job"
    is_yearly: bool = False


@dataclass(frozen=True, kw_only=True)
class Quote:
    """A currency, and what a job costs besides its nodes.

    Parameters
    ----------
    currency : str, optional
    lines : iterable of tuple, optional
        Each is ``(label, price, per, is_yearly)``, where ``per`` is "sensor", "relay", "sink" or
        "node" for each new one, or "job". Yearly fees are kept apart from `Plan.price`.

    Examples
    --------
    >>> import wasn
    >>> wasn.Quote(currency="EUR", lines=[("Mast", 400, "sink")]).lines
    (QuoteLine(label='Mast', price=400.0, per='sink', is_yearly=False),)
    """

    currency: str = ""
    lines: Iterable[QuoteLine] = ()

    def __post_init__(self) -> None:
        checks.instance("currency", self.currency, str)
        vars(self)["lines"] = lines = tuple(
            QuoteLine(
                checks.instance("a line's label", line.label, str),
                checks.number("a line's price", line.price),
                checks.choice("what a line is for", line.per, PER),
                bool(line.is_yearly),
            )
            for line in (QuoteLine(*row) for row in self.lines)
        )
        checks.count("the number of lines", len(lines), least=0, most=MAX_LINES)

    @property
    def once(self) -> float:
        """What a job costs before any node."""
        return sum(x.price for x in self.lines if x.per == "job" and not x.is_yearly)

    def on_each(self, kind: str) -> float:
        """Return what one more node of a kind adds, at once."""
        return sum(x.price for x in self.lines if x.per in (kind, "node") and not x.is_yearly)


NO_QUOTE = Quote()


class BillLine(NamedTuple):
    item: str  # a kind of node, or a label
    installed: int
    new: int
    each: float | None  # None if there is no price, or if they differ
    total: float | None
    is_yearly: bool = False


def prices_of(nodes: NodeTable, positions: Floats) -> Floats:
    """Return each node's own price, or its site's, or else the usual one or NaN."""
    usual = nodes.for_each([nodes.usual[kind].price for kind in KINDS]).astype(float)
    if "price" not in nodes.columns:
        return usual
    own = np.array(nodes.placed(positions).own_or_of_site("price"), dtype=float)
    return np.where(np.isnan(own), usual, own)


def bill_of(nodes: NodeTable, positions: Floats, quote: Quote) -> list[BillLine]:
    bill, counts = [], {kind: len(nodes.rows(kind, NEW)) for kind in KINDS}
    all_prices = prices_of(nodes, positions)
    for kind in KINDS:
        new, usual = nodes.rows(kind, NEW), nodes.usual[kind].price
        prices = all_prices[new.start : new.stop]
        stated = set(prices[~np.isnan(prices)].tolist()) or {usual}
        total = None if stated == {None} else float(np.nansum(prices))
        each = stated.pop() if len(stated) == 1 else None
        bill.append(BillLine(kind, len(nodes.installed(kind)), len(new), each, total))
    counts |= {"node": sum(counts.values()), "job": 1}
    for label, price, per, is_yearly in quote.lines:
        bill.append(BillLine(label, 0, counts[per], price, counts[per] * price, is_yearly))
    return bill
