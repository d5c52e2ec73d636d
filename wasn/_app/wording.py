"""The library's messages, with their arguments as flags and their amounts in units."""

import math

from .._base.messages import Amount, Argument, worded
from .._base.units import DAY
from .reading import SETTINGS

# An argument that a setting names outright comes before one that is only spelt as another's name.
_FLAGS = {one.argument: one.flag for one in SETTINGS.values()} | {
    name: one.flag
    for one in SETTINGS.values()
    for name in filter(None, (one.about.argument, *one.about.called))
}
_FLAGS["uncertainty"] = "an RMS distance"


def described(error: Exception) -> str:
    """Return what went wrong, as one line."""
    if isinstance(error, MemoryError):
        return "there is not enough memory for this many nodes"
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    return in_flags(error)


def in_flags(message: str | Exception) -> str:
    return worded(message, lambda f: _flag(f) if isinstance(f, Argument) else _with_unit(f))


def _flag(argument: Argument) -> str:
    if not (flag := _FLAGS.get(argument.name)):
        return str(argument)
    return flag if argument.value in (None, True) else f"{flag} {argument.value}"


def _with_unit(amount: Amount) -> str:
    if amount.unit == "m²":
        return f"{math.sqrt(amount.value):.4g} m"
    if amount.unit == "s" and 1 <= (days := amount.value / DAY) < 1e9:
        return f"{days:,.1f} days"
    return f"{amount.value:.6g} {amount.unit}"
