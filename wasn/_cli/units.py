"""Quantities as people write them, such as "15 min" or "5uA", and their values in SI units."""

import re
import unicodedata
from collections.abc import Mapping
from typing import NamedTuple

DAY = 86_400.0
YEAR = 365.25 * DAY

_PREFIXES = {"p": 1e-12, "n": 1e-9, "u": 1e-6, "m": 1e-3, "k": 1e3, "M": 1e6}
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
