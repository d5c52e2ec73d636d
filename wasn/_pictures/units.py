"""Quantities as people read them: three figures, in a unit that suits their size."""

from __future__ import annotations

import math
from typing import NamedTuple

from .._model.battery import SECONDS_PER_YEAR
from .._model.region import Region

DAY = 86_400.0


class Quantity(NamedTuple):
    """A kind of quantity, by the size and symbol of each of its units, smallest first."""

    units: tuple[tuple[float, str], ...]

    def unit_for(self, value: float) -> tuple[float, str]:
        """Return the largest unit that ``value`` fills once it is rounded."""
        filled = [unit for unit in self.units if float(f"{(value or 1) / unit[0]:.3g}") >= 1]
        return filled[-1] if filled else self.units[0]

    def __call__(self, value: float, digits: int = 3) -> str:
        size, symbol = self.unit_for(value)
        text = f"{figures(value / size, digits)} {symbol}".rstrip()
        return text[:-1] if text in ("1 hours", "1 days", "1 years") else text

    def span(self, low: float, high: float) -> str:
        """Return "2 to 5 km", or one value if the two read alike."""
        first, last = self(low), self(high)
        if first == last:
            return last
        is_one_unit = self.unit_for(low) == self.unit_for(high)
        return f"{first.split()[0] if is_one_unit else first} to {last}"

    def label(self, name: str, value: float) -> tuple[str, float]:
        """Return a heading for numbers up to ``value``, and what to divide them by."""
        size, symbol = self.unit_for(value)
        return (f"{name} ({symbol})" if symbol else name), size


PLAIN = Quantity(((1.0, ""),))
# A battery is given in joules and watts, so its life has units on any region.
DURATION = Quantity(
    ((1.0, "s"), (60.0, "min"), (3600.0, "hours"), (DAY, "days"), (SECONDS_PER_YEAR, "years"))
)


class Units(NamedTuple):
    """How to write each kind of quantity on one region."""

    length: Quantity = PLAIN
    area: Quantity = PLAIN
    squared_length: Quantity = PLAIN
    power: Quantity = PLAIN
    rate: Quantity = PLAIN
    energy: Quantity = PLAIN


def _prefixed(symbol: str, prefixes: str) -> Quantity:
    sizes = {"p": 1e-12, "n": 1e-9, "µ": 1e-6, "m": 1e-3, " ": 1.0, "k": 1e3, "M": 1e6, "G": 1e9}
    return Quantity(tuple((sizes[prefix], prefix.strip() + symbol) for prefix in prefixes))


SI = Units(
    length=_prefixed("m", " k"),
    area=Quantity(((1.0, "m²"), (1e4, "ha"), (1e6, "km²"))),
    squared_length=Quantity(((1.0, "m²"), (1e6, "km²"))),
    power=_prefixed("W", "pnµm kM"),
    rate=_prefixed("bit/s", " kMG"),
    energy=_prefixed("J", "pnµm kM"),
)


def units_of(region: Region) -> Units:
    """Return SI units if the region is known to be in metres, and otherwise none."""
    return Units() if region.crs is None else SI


def figures(value: float, digits: int = 3) -> str:
    """Return significant figures, with an exponent only where it is the easier to read."""
    return f"{float(f'{value:.{digits}g}'):,.9g}"


def percent(share: float) -> str:
    """Return a share, which reads as 100% only if it is whole."""
    return "100%" if share > 1 - 1e-9 else f"{min(100 * share, 99.9):.1f}%"


def life(seconds: float) -> str:
    """Return a battery's life."""
    return "unlimited" if math.isinf(seconds) else DURATION(seconds)


def counted(n: int, noun: str) -> str:
    """Return "1 sink" or "2,000 sinks"."""
    return f"{n:,} {noun}{'' if n == 1 else 's'}"
