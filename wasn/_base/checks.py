"""Checks on arguments, made once where they enter."""

import math
import numbers
from collections.abc import Collection
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._core.support.types import Floats
from .messages import Argument, Message

MAX_NODES = 10_000_000
# The geometry multiplies up to five lengths, and the product must stay finite.
MAX_COORDINATE = 1e30
MIN_HEIGHT, MAX_HEIGHT = 0.001, 10_000.0

T = TypeVar("T")
Array = TypeVar("Array", bound=NDArray[Any])


def frozen(array: Array) -> Array:
    """Make ``array`` read-only, in place, and return it."""
    array.flags.writeable = False
    return array


def _about(name: str, complaint: str) -> Message:
    return Message("{name} {complaint}", name=Argument(name), complaint=complaint)


def _real(name: str, value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, (float, numbers.Real)):
        raise TypeError(_about(name, f"must be a number, not {value!r:.60}"))
    try:
        return float(value)
    except OverflowError:
        raise ValueError(_about(name, "is too large a number")) from None


def number(name: str, value: object, *, positive: bool = False, infinite: bool = False) -> float:
    """Return ``value`` as a float that is at least 0, or above 0 if ``positive``."""
    result = _real(name, value)
    if not (result > 0 if positive else result >= 0) or (math.isinf(result) and not infinite):
        kind = "a number" if infinite else "a finite number"
        bound = "above 0" if positive else "of 0 or more"
        raise ValueError(_about(name, f"must be {kind} {bound}, not {result!r}"))
    return result


def count(name: str, value: object, *, least: int = 1, most: int | None = None) -> int:
    """Return ``value`` as an int from ``least`` to ``most``."""
    if isinstance(value, bool) or not isinstance(value, (int, numbers.Integral)):
        raise TypeError(_about(name, f"must be a whole number, not {value!r}"))
    result = int(value)
    if result < least:
        raise ValueError(_about(name, f"must be at least {least}, not {result}"))
    if most is not None and result > most:
        raise ValueError(_about(name, f"is {result:,}, past the limit of {most:,}"))
    return result


def choice(name: str, value: object, options: Collection[str]) -> str:
    """Return ``value``, which must be one of ``options``."""
    if isinstance(value, str) and value in options:
        return value
    error = ValueError if isinstance(value, str) else TypeError
    raise error(_about(name, f"must be one of {', '.join(map(repr, options))}, not {value!r}"))


def instance(name: str, value: object, kind: type[T]) -> T:
    """Return ``value``, which must be a ``kind``."""
    if not isinstance(value, kind):
        raise TypeError(_about(name, f"must be a wasn.{kind.__name__}, not {type(value).__name__}"))
    return value


def floats(name: str, value: ArrayLike) -> Floats:
    """Return a read-only copy of ``value`` as finite floats."""
    try:
        given = np.asarray(value)
    except ValueError as error:
        raise ValueError(_about(name, "must be an array with rows of one length")) from error
    if given.dtype.kind not in "biuf":
        raise TypeError(_about(name, f"must be an array of numbers, not {value!r:.60}"))
    if given.ndim and len(given) > MAX_NODES:
        raise ValueError(_about(name, f"has {len(given):,} rows, past the limit of {MAX_NODES:,}"))
    array = np.array(given, dtype=np.float64, order="C")
    if not np.isfinite(array).all():
        where = np.argwhere(~np.isfinite(np.atleast_1d(array)))[0]
        bad = np.atleast_1d(array)[tuple(where)]
        raise ValueError(
            _about(name, f"must be finite, with no NaN, but {name}{where.tolist()} is {bad}")
        )
    return frozen(array)


def points(name: str, value: ArrayLike, *, least: int = 1) -> Floats:
    """Return a read-only (n, 2) copy of ``value``, with at least ``least`` rows."""
    array = floats(name, value)
    if array.size == 0:
        array = array.reshape(0, 2)
    if array.ndim != 2 or array.shape[1] != 2:
        raise ValueError(_about(name, f"must have shape (n, 2), one x, y a row, not {array.shape}"))
    if len(array) < least:
        raise ValueError(_about(name, f"must hold at least {least} point, not {len(array)}"))
    if array.size and max(array.max(), -array.min()) > MAX_COORDINATE:
        raise ValueError(_about(name, f"has a coordinate past the limit of {MAX_COORDINATE:g}"))
    return array


def one_each(name: str, value: ArrayLike, n: int, *, signed: bool = False) -> Floats:
    """Return ``n`` read-only floats from ``n`` values, or from one that all share."""
    array = floats(name, value)
    if array.ndim == 0:
        array = frozen(np.full(n, array))
    if array.shape != (n,):
        raise ValueError(_about(name, f"must hold {n} values, not an array of shape {array.shape}"))
    if not signed and (array < 0).any():
        raise ValueError(_about(name, f"must not be negative, but holds {array.min()}"))
    return array


def within(name: str, value: object, low: float, high: float, unit: str = "") -> float:
    """Return ``value`` as a float from ``low`` to ``high``."""
    result = _real(name, value)
    if not low <= result <= high:
        span = f"{low:g} to {high:g} {unit}".rstrip()
        raise ValueError(_about(name, f"must be from {span}, not {result:g}"))
    return result


def all_within(name: str, values: Floats, low: float, high: float, unit: str) -> Floats:
    """Return ``values``, which must all be from ``low`` to ``high``."""
    for extreme in (values.min(), values.max()) if values.size else ():
        within(name, extreme, low, high, unit)
    return values


def xy_array(name: str, value: ArrayLike) -> Floats:
    """Return positions of any shape, with x and y along the last axis."""
    array = floats(name, value)
    if array.shape[-1:] != (2,):
        raise ValueError(f"{name} must hold x, y along its last axis, but has shape {array.shape}")
    return all_within(name, array, -MAX_COORDINATE, MAX_COORDINATE, "m")


def antenna_heights(heights: Any) -> tuple[Floats, Floats]:
    """Return the heights at each end, from a pair or from one number for both."""
    pair: Any = (heights, heights) if isinstance(heights, numbers.Real) else heights
    if not hasattr(pair, "__len__") or len(pair) != 2:
        raise ValueError("heights must be a pair: the height or heights at a, and those at b")
    at_a, at_b = (
        all_within("heights", floats("heights", end), MIN_HEIGHT, MAX_HEIGHT, "m") for end in pair
    )
    return at_a, at_b
