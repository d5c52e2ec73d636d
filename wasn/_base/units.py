"""Quantities as people write them ("15 min", "5uA"), and as they read them, to three figures."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Mapping
from typing import NamedTuple

DAY = 86_400.0
YEAR = 365.25 * DAY

_PREFIXES = {"p": 1e-12, "n": 1e-9, "u": 1e-6, "m": 1e-3, " ": 1.0, "k": 1e3, "M": 1e6, "G": 1e9}
_QUANTITY = re.compile(r"([+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?)(.*)", re.DOTALL)


class Dimension(NamedTuple):
    """A kind of quantity. Case matters in its units, since mW is not MW."""

    name: str
    example: str
    symbols: Mapping[str, float]
    words: Mapping[str, float] = {}  # in any case, and with or without a plural s

    def factor(self, unit: str) -> float | None:
        return self.symbols.get(unit) or self.words.get(unit.lower().removesuffix("s"))


def _prefixed(symbol: str, prefixes: str, size: float = 1.0) -> dict[str, float]:
    return {symbol: size} | {prefix + symbol: _PREFIXES[prefix] * size for prefix in prefixes}


LENGTH = Dimension(
    "length",
    "150m",
    _prefixed("m", "k") | {"cm": 0.01, "ft": 0.3048, "mi": 1609.344},
    {"metre": 1, "meter": 1, "kilometre": 1e3, "kilometer": 1e3, "feet": 0.3048, "mile": 1609.344},
)
TIME = Dimension(
    "time",
    "15min or 5y",
    _prefixed("s", "m") | {"min": 60, "h": 3600, "d": DAY, "y": YEAR},
    {"second": 1, "sec": 1, "minute": 60, "min": 60, "hour": 3600, "hr": 3600, "day": DAY}
    | {"week": 7 * DAY, "month": YEAR / 12, "year": YEAR, "yr": YEAR},
)
POWER = Dimension("power", "30uW", _prefixed("W", "num"))
ENERGY = Dimension("energy", "20mJ or 27kJ", _prefixed("J", "numkM") | _prefixed("Wh", "mk", 3600))
CHARGE = Dimension("charge", "2400mAh", _prefixed("Ah", "m", 3600))
CURRENT = Dimension("current", "5uA or 20mA", _prefixed("A", "num"))
VOLTAGE = Dimension("voltage", "3.6V", _prefixed("V", "m"), {"volt": 1, "v": 1})
DATA = Dimension(
    "size", "32B", _prefixed("B", "k", 8) | _prefixed("bit", "k"), {"byte": 8, "bit": 1}
)
DATA_RATE = Dimension(
    "data rate",
    "250kbit/s",
    _prefixed("bit/s", "kM") | _prefixed("bps", "kM") | _prefixed("B/s", "k", 8),
)
BIT_ENERGY = Dimension("energy for a bit", "50nJ/bit", _prefixed("J/bit", "pnum"))
FREQUENCY = Dimension("frequency", "868MHz", _prefixed("Hz", "kMG"))
LEVEL = Dimension("signal level", "14dBm", {"dBm": 1.0})
DECIBELS = Dimension("gain or loss", "10dB", {"dB": 1.0, "dBi": 1.0})
ANGLE = Dimension("angle", "30deg", {"°": 1.0}, {"deg": 1.0, "degree": 1.0})
SHARE = Dimension("share", "1%", {"%": 0.01})
LOSS_RATE = Dimension(
    "share lost in a time",
    "1%/y",
    {"%/y": 0.01 / YEAR, "%/year": 0.01 / YEAR, "%/month": 0.12 / YEAR},
)


def split(text: str) -> tuple[float, str] | None:
    """Return the number and the unit in ``text``, or None if it starts with no number."""
    found = _QUANTITY.fullmatch(text.strip().replace("−", "-"))
    if found is None:
        return None
    # Both of Unicode's micro signs become "u". A superscript is a digit in the unit alone.
    unit = unicodedata.normalize("NFKC", found[2]).replace("μ", "u")
    if re.match(r"\s*[,.'_]?\d", unit):
        raise ValueError(
            f"must be written with a decimal point and no thousands separator, not {text!r:.60}"
        )
    return float(found[1]), "".join(unit.split())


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
DURATION = Quantity(((1.0, "s"), (60.0, "min"), (3600.0, "hours"), (DAY, "days"), (YEAR, "years")))


class Units(NamedTuple):
    """How to write each kind of quantity on one region."""

    length: Quantity = PLAIN
    area: Quantity = PLAIN
    squared_length: Quantity = PLAIN
    power: Quantity = PLAIN
    rate: Quantity = PLAIN
    energy: Quantity = PLAIN


def _scaled(symbol: str, prefixes: str) -> Quantity:
    return Quantity(tuple((_PREFIXES[p], p.replace("u", "µ").strip() + symbol) for p in prefixes))


SI = Units(
    length=_scaled("m", " k"),
    area=Quantity(((1.0, "m²"), (1e4, "ha"), (1e6, "km²"))),
    squared_length=Quantity(((1.0, "m²"), (1e6, "km²"))),
    power=_scaled("W", "pnum kM"),
    rate=_scaled("bit/s", " kMG"),
    energy=_scaled("J", "pnum kM"),
)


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
    """Return "1 sensor" or "2,000 sensors"."""
    return f"{n:,} {spoken(noun)}{'' if n == 1 else 's'}"


def spoken(kind: str) -> str:
    """Return a kind of node as sentences name it. Identifiers keep the paper's word, "sink"."""
    return kind.replace("sink", "gateway")
