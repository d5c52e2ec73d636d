"""How values are written: each parser turns a flag's text, or a TOML value, into SI units.

Its ValueError completes a sentence that starts with the setting's name.
"""

import math
import re
from collections.abc import Callable, Iterable, Mapping
from difflib import SequenceMatcher
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from .._base import units
from .._base.units import Dimension

Parser = Callable[[object], Any]
N = TypeVar("N", int, float)

MOST_SUGGESTED = 3
MOST_CORES = 1024


class Typed(str):
    """Text from the command line, where a unit that goes without saying may be left out."""


class Capacity(NamedTuple):
    """What a battery holds: joules, or coulombs that still need a voltage."""

    amount: float
    is_charge: bool = False
    is_rating: bool = False  # as is printed on a cell, which gives less


class Amplifier(NamedTuple):
    """Joules a bit at one metre, and the power of distance if the unit named one."""

    joules: float
    exponent: float | None


class Move(NamedTuple):
    name: str
    to: tuple[float, float]
    is_shift: bool  # metres east and north, and not a position


class Written(NamedTuple):
    """How the values of one type of setting are written."""

    metavar: str
    parse: Parser | None  # None for a switch, which is typed for one run and has no key
    many: bool = False
    split: Callable[[str], list[str]] | None = None  # if one text can hold many, as a name cannot
    keeps_repeats: bool = False  # whether a value that is given twice counts twice
    choices: tuple[str, ...] = ()
    units: Mapping[str, float] = {"": 1.0}

    def listed(self, *, keeps_repeats: bool = False) -> "Written":
        """Return the type of a list of these, with commas between them."""
        return self._replace(
            metavar="LIST", many=True, split=at_commas, keeps_repeats=keeps_repeats
        )


def count(least: int, most: float = math.inf) -> Written:
    return Written("N", lambda given: _within(whole(given), given, least, most))


def plain(metavar: str, least: float | None = 0, most: float = math.inf) -> Written:
    """Return the type of a number with no unit. With no ``least``, it must be above 0."""
    return Written(metavar, lambda given: _within(_number(given), given, least, most))


def quantity(
    metavar: str,
    dimension: Dimension,
    *,
    bare: str | None = None,
    least: float | None = None,
    most: float = math.inf,
) -> Written:
    """Return the type of an amount with a unit. With no ``least``, it must be above 0.

    ``bare`` is the unit of a plain number on the command line.
    """

    def parse(given: object) -> float:
        return _within(_in_si(given, dimension, bare), given, least, most)

    return Written(metavar, parse, units=dimension.symbols)


def decibels(metavar: str, dimension: Dimension = units.DECIBELS) -> Written:
    """Return the type of a figure that may be negative, and whose unit goes without saying."""
    return Written(metavar, lambda given: _decibels(given, dimension), units=dimension.symbols)


def choice(metavar: str, *names: str) -> Written:
    return Written(metavar, lambda given: _one_of(names, _word(given), given), choices=names)


def at_commas(given: str) -> list[str]:
    return given.split(",")


def after_prices(given: str) -> list[str]:
    """Split lines of a quote, as in Mast, 10 m=400/sink,Survey=900, whose text may hold commas."""
    return re.sub(r"(=[\d,]*[^=,]*),(?=[^=]+=)", "\\1\0", given).split("\0")


def text(given: object) -> str:
    if isinstance(given, bool) or not isinstance(given, str | int) or not str(given).strip():
        raise ValueError(f"must be a name, not {given!r:.60}")
    return str(given)


def path(given: object) -> Path:
    if not (isinstance(given, str) and given.strip()):
        raise ValueError(f"must be a path, not {given!r:.60}")
    if not isinstance(given, Typed) and re.search(r"[\0-\x1f]", given):
        raise ValueError(f"holds a control code, {given!r:.60}: write / for \\ in a path")
    if "://" in given:
        raise ValueError(f"must be a local path, not {given!r:.60}")
    try:
        return Path(given).expanduser()
    except (RuntimeError, ValueError):  # "~plan" is nobody's home
        return Path(given)


def whole(given: object) -> int:
    if (found := re.fullmatch(r"\s*([+-]?\d{1,40})(?:\.0)?\s*", str(given))) is None:
        raise ValueError(f"must be a whole number, not {given!r:.60}")
    return int(found[1])


def cores(given: object) -> int:
    """Read a number of processes or threads. As in joblib and SciPy, -1 means one on each core."""
    if (n := -1 if given == "all" else whole(given)) < 1 and n != -1:
        raise ValueError(f"must be at least 1, or all, not {n}")
    return _within(n, given, -1, MOST_CORES)


def wall_loss(given: object) -> float | tuple[tuple[str, float], ...]:
    """Read one loss, or one for each kind of wall, as in wall=6dB,door=2dB."""
    if not (isinstance(given, str) and "=" in given):
        return _decibels(given)
    pairs = (part.partition("=") for part in given.split(","))
    return tuple((kind.strip(), _decibels(amount)) for kind, _, amount in pairs)


def word_losses(given: object) -> tuple[tuple[str, float], ...]:
    if not isinstance(losses := wall_loss(given), tuple):
        raise ValueError(
            f"must give words their losses, as in basement=20,pit=30, not {given!r:.60}"
        )
    return losses


def quote_line(given: object) -> tuple[str, float, str, bool]:
    label, _, cost = text(given).rpartition("=")
    price, *pers = (as_sinks(part.strip().casefold()) for part in cost.split("/"))
    each, *more = [per for per in pers if per != "year"] or ["job"]
    if not label.strip() or more or each not in ("sensor", "relay", "sink", "node", "job"):
        raise ValueError(
            f"must be as in Mast=400/sink, Survey=900 or SIM=60/sink/year, not {given!r:.60}"
        )
    return label.strip(), _number(price), each, "year" in pers


def fading(given: object) -> float | str:
    return "rayleigh" if _word(given) == "rayleigh" else _decibels(given)


def length_or_path(given: object) -> float | Path:
    is_length = re.fullmatch(r"\s*[-+]?[\d.]+\s*[a-zA-Z]*\s*", str(given))
    if is_length and not re.search(r"\.[a-zA-Z]", str(given)):
        return _within(_in_si(given, units.LENGTH, "m"), given, 0)
    return path(given)


def amplifier(given: object) -> Amplifier:
    """Read an energy for a bit, which may go on to name the law, as in 10pJ/bit/m^2."""
    law = re.search(r"/ ?m\^?(\d(?:\.\d+)?|[²³⁴⁵⁶])\s*$", given) if isinstance(given, str) else None
    joules = _in_si(law.string[: law.start()] if law else given, units.BIT_ENERGY, "J/bit")
    exponent = float(law[1].translate(str.maketrans("²³⁴⁵⁶", "23456"))) if law else None
    return Amplifier(_within(joules, given, 0), exponent)


def capacity(given: object) -> Capacity:
    if isinstance(given, str) and given.strip().casefold() == "mains":
        return Capacity(math.inf)
    expected = "an energy such as 27kJ, a charge such as 2400mAh, or mains"
    _, unit = _number_and_unit(given, expected)
    for dimension in (units.ENERGY, units.CHARGE):
        if dimension.factor(unit):
            amount = _within(_in_si(given, dimension), given, None)
            return Capacity(amount, dimension is units.CHARGE, unit.endswith("h"))
    raise ValueError(f"must be {expected}, not {given!r:.60}")


def coding_rate(given: object) -> int:
    denominator = whole(given.strip().removeprefix("4/") if isinstance(given, str) else given)
    return _within(denominator, given, 5, 8)


def move(given: object) -> Move:
    name, _, place = str(given).rpartition("=")
    parts = [units.split(part) for part in place.split(",")]
    if name and len(parts) == 2 and (first := parts[0]) and (second := parts[1]):
        east, north = (units.LENGTH.factor(unit) for _, unit in (first, second))
        if east and north:
            return Move(name, (east * first[0], north * second[0]), True)
        if not (first[1] or second[1]):
            return Move(name, (first[0], second[0]), False)
    raise ValueError(
        f"must be NAME=LONGITUDE,LATITUDE, or a shift east and north such as S3=20m,-5m, "
        f"not {given!r:.60}"
    )


def tile_address(given: object) -> str:
    address = text(given)
    is_address = re.fullmatch(r"https?://[A-Za-z0-9.-]+(:\d{1,5})?/[!-~]*", address)
    if not (is_address and all(part in address for part in ("{z}", "{x}", "{y}"))):
        raise ValueError(f"must be like https://HOST/{{z}}/{{x}}/{{y}}.png, not {given!r:.60}")
    return address


def column_role(given: object, roles: tuple[str, ...]) -> tuple[str, str]:
    """Read a role and the name of its column, as in latitude=gps.lat."""
    role, _, name = text(given).partition("=")
    if not name.strip():
        raise ValueError(f"must be ROLE=NAME, as in name=Site, not {given!r:.60}")
    # The roles in a survey are spelt with "gateway", as its columns are.
    return _one_of(roles, role.strip().casefold().replace("sink", "gateway"), role), name.strip()


def as_sinks(name: str) -> str:
    """Return a flag, key or choice with "sink" for "gateway", which means the same."""
    return name.replace("gateway", "sink")


def suggestion(name: str, known: Iterable[str]) -> str:
    """Return the end of a message that offers what ``name`` misspells or shortens, or ""."""
    typed = _words(as_sinks(name[:60].casefold()))
    joined = "".join(typed)
    names = {name: _words(name.casefold()) for name in known}
    alike = [name for name, words in names.items() if "".join(words) == joined]
    misspelt = [
        name
        for name, words in names.items()
        if len(words) == len(typed) and all(map(_is_slip, typed, words))
    ]
    longer = [name for name, words in names.items() if typed and set(typed) < set(words)]
    begun = [
        name
        for name, words in names.items()
        if len(joined) > 3 and "".join(words).startswith(joined)
    ]
    offered = (alike or misspelt or longer)[:MOST_SUGGESTED] or sorted(begun, key=len)[:1]
    return f". Did you mean {' or '.join(offered)}?" if offered else ""


def _words(name: str) -> list[str]:
    return re.findall(r"[^\W_]+", name)


def _is_slip(typed: str, known: str) -> bool:
    """Whether two words differ by a letter or so. Short ones, such as min and max, must not."""
    return sorted(typed) == sorted(known) or SequenceMatcher(None, typed, known).ratio() >= 0.8


def _word(given: object) -> object:
    return as_sinks(given.strip().casefold()) if isinstance(given, str) else given


def _one_of(names: tuple[str, ...], word: object, given: object) -> str:
    if word not in names:
        hint = suggestion(str(given), names)
        raise ValueError(f"must be one of {', '.join(names)}, not {given!r:.60}{hint}")
    return str(word)


def _within(value: N, given: object, least: float | None, most: float = math.inf) -> N:
    if value > most:
        wanted = f"at most {most:,}"
    elif least is None and value <= 0:
        wanted = "above 0"
    elif least is not None and value < least:
        wanted = f"at least {least:,}" if least else "0 or more"
    else:
        return value
    raise ValueError(f"must be {wanted}, not {value if isinstance(value, int) else given!r:.60}")


def _number(given: object) -> float:
    amount, unit = _number_and_unit(given, "a number")
    if unit:
        raise ValueError(f"must be a plain number, not {given!r:.60}")
    return _workable(amount, given)


def _in_si(given: object, dimension: Dimension, bare: str | None = None) -> float:
    amount, unit = _number_and_unit(given, f"a number with a unit, such as {dimension.example}")
    if not unit and amount <= 0:
        return amount
    if not unit and bare and isinstance(given, Typed):
        unit = bare
    if not unit:
        raise ValueError(f"needs a unit, as in {dimension.example}, and {given!r:.60} has none")
    if (factor := dimension.factor(unit)) is None:
        known = ", ".join(dimension.symbols)
        raise ValueError(f"needs a unit of {dimension.name} ({known}), not {unit!r:.60}")
    return _workable(amount * factor, given)


def _decibels(given: object, dimension: Dimension = units.DECIBELS) -> float:
    amount, unit = _number_and_unit(given, f"a number, such as {dimension.example}")
    if unit and dimension.factor(unit) is None:
        raise ValueError(f"must be in {' or '.join(dimension.symbols)}, not {given!r:.60}")
    return amount


def _number_and_unit(given: object, expected: str) -> tuple[float, str]:
    parts = units.split(str(given)) if isinstance(given, str | int | float) else None
    if parts is None:
        raise ValueError(f"must be {expected}, not {given!r:.60}")
    return parts


def _workable(amount: float, given: object) -> float:
    if amount and not 1e-30 <= abs(amount) <= 1e30:
        raise ValueError(f"must be from 1e-30 to 1e30, not {given!r:.60}")
    return amount
