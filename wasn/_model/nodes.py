"""A list of nodes or of sites, as a user gives it."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from .._base import checks
from .._base.value import Value, assign
from .._core.support.types import Floats

# The columns of the node table that a list can fill, and the attribute that holds each.
LISTED_COLUMNS = {"name": "names", "height": "heights"}


class Nodes(Value):
    """Positions, with names and heights if they have any.

    Parameters
    ----------
    positions : array_like, shape (n, 2)
        In the coordinates of the region's geometry. Positions may repeat.
    names : iterable of str, optional
        One for each position.
    heights : array_like, shape (n,), optional
        Of each antenna, in metres above the ground. NaN means that it is not stated.

    Attributes
    ----------
    positions : numpy.ndarray, shape (n, 2)
    names : tuple of str, or None
    heights : numpy.ndarray, shape (n,), or None

    Examples
    --------
    >>> import wasn
    >>> masts = wasn.Nodes([(0, 0), (250, 40)], names=["barn", "silo"])
    >>> len(masts), masts.names
    (2, ('barn', 'silo'))
    """

    positions: Floats
    names: tuple[str, ...] | None
    heights: Floats | None

    def __init__(
        self,
        positions: ArrayLike,
        names: Iterable[str] | None = None,
        *,
        heights: ArrayLike | None = None,
    ) -> None:
        points = checks.points("positions", positions, least=0)
        assign(
            self,
            positions=points,
            names=None if names is None else _names(names, len(points)),
            heights=None if heights is None else _heights(heights, len(points)),
        )

    @classmethod
    def from_columns(cls, positions: Floats, columns: Mapping[str, Sequence[Any]]) -> Nodes:
        """Return the list with these columns of the node table, in which None is a blank."""
        given: dict[str, Any] = {LISTED_COLUMNS[name]: values for name, values in columns.items()}
        if "names" in given:
            given["names"] = [name or "" for name in given["names"]]
        return cls(positions, **given)

    def columns(self) -> dict[str, tuple[Any, ...]]:
        stated = {name: getattr(self, attribute) for name, attribute in LISTED_COLUMNS.items()}
        return {
            name: tuple(None if x == "" or x != x else x for x in np.asarray(some, object).tolist())
            for name, some in stated.items()
            if some is not None
        }

    def __len__(self) -> int:
        return len(self.positions)

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        """Let nodes stand wherever an array of positions is taken."""
        return np.array(self.positions, dtype) if copy else np.asarray(self.positions, dtype)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Nodes):
            return NotImplemented
        mine, theirs = (() if nodes.heights is None else nodes.heights for nodes in (self, other))
        return (
            self.names == other.names
            and np.array_equal(self.positions, other.positions)
            and np.array_equal(mine, theirs, equal_nan=True)
        )

    def __hash__(self) -> int:
        return hash((len(self), self.names))

    def __repr__(self) -> str:
        return f"Nodes({len(self)} {'unnamed' if self.names is None else 'named'})"


def _heights(heights: ArrayLike, n: int) -> Floats:
    try:
        values = np.array(heights, dtype=float)
    except (TypeError, ValueError, OverflowError):
        raise TypeError(f"heights must be numbers, not {heights!r:.60}") from None
    if values.shape != (n,):
        raise ValueError(f"heights must hold one number for each of {n} positions")
    for height in values[(values < 0) | np.isinf(values)]:
        raise ValueError(f"heights must be finite and not negative, but one is {height:g}")
    return values


def _names(names: Iterable[str], n: int) -> tuple[str, ...]:
    if isinstance(names, str) or not isinstance(names, Iterable):
        raise TypeError(f"names must be a list of strings, not {names!r:.60}")
    given = tuple(names)
    for name in given:
        if not isinstance(name, str):
            raise TypeError(f"names must be strings, but one is {name!r:.60}")
    if len(given) != n:
        raise ValueError(f"names must hold one name for each of {n} positions, not {len(given)}")
    return tuple(map(str, given))
