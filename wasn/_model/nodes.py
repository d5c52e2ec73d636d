"""A list of nodes or of sites, as a user gives it."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from .._base import checks
from .._base.value import Value, assign
from .._core.support.types import Flags, Floats
from .._geo.region import Region

# The columns of the node table that a list can fill, and the attribute that holds each.
LISTED_COLUMNS = {
    **{name: name + "s" for name in ("name", "height", "price", "floor", "eui")},
    **{name: name for name in ("local_loss_db", "forwards")},
}
MAX_LOCAL_LOSS, MAX_FLOOR = 200, 200


class Nodes(Value):
    """Positions, with whatever else is known of each.

    Parameters
    ----------
    positions : array_like, shape (n, 2)
        In the coordinates of the region's geometry. Positions may repeat.
    names : iterable of str, optional
        One for each position.
    heights : array_like, shape (n,), optional
        Of each antenna, in metres above the ground. NaN means that it is not stated.
    local_loss_db : array_like, shape (n,), optional
        What every link of that node loses besides, as in a basement or a pit.
    prices : array_like, shape (n,), optional
        Of a new node on each site, in place of the usual price.
    forwards : array_like of bool, shape (n,), optional
        False for a sensor that passes on nothing for others.
    floors : array_like of int, shape (n,), optional
        Heights are then above that floor.
    euis : iterable of str, optional
        By which a network server's log knows each.

    Attributes
    ----------
    positions : numpy.ndarray, shape (n, 2)
    names : tuple of str, or None
    heights, local_loss_db, prices, forwards, floors : numpy.ndarray, shape (n,), or None
    euis : tuple of str, or None
    region : Region or None
        The ground around them, if they were read with no region.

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
    local_loss_db: Floats | None
    prices: Floats | None
    forwards: Flags | None
    floors: Floats | None
    euis: tuple[str, ...] | None
    region: Region | None = None

    def __init__(
        self,
        positions: ArrayLike,
        names: Iterable[str] | None = None,
        *,
        heights: ArrayLike | None = None,
        local_loss_db: ArrayLike | None = None,
        prices: ArrayLike | None = None,
        forwards: ArrayLike | None = None,
        floors: ArrayLike | None = None,
        euis: Iterable[str] | None = None,
    ) -> None:
        points = checks.points("positions", positions, least=0)
        n = len(points)
        flags = _numbers("forwards", forwards, n, 0, 1, whole=True)
        assign(
            self,
            positions=points,
            names=_texts("names", names, n),
            heights=_numbers("heights", heights, n, 0, np.inf),
            local_loss_db=_numbers("local_loss_db", local_loss_db, n, 0, MAX_LOCAL_LOSS),
            prices=_numbers("prices", prices, n, 0, np.inf),
            forwards=None if flags is None else flags != 0,
            floors=_numbers("floors", floors, n, -MAX_FLOOR, MAX_FLOOR, whole=True),
            euis=_texts("euis", euis, n),
        )

    @classmethod
    def from_columns(cls, positions: Floats, columns: Mapping[str, Sequence[Any]]) -> Nodes:
        """Return the list with these columns of the node table, in which None is a blank."""
        given: dict[str, Any] = {LISTED_COLUMNS[name]: values for name, values in columns.items()}
        for texts in given.keys() & {"names", "euis"}:
            given[texts] = [text or "" for text in given[texts]]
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
        return np.array_equal(self.positions, other.positions) and self.columns() == other.columns()

    def __hash__(self) -> int:
        return hash((len(self), self.names))

    def __repr__(self) -> str:
        return f"Nodes({len(self)} {'unnamed' if self.names is None else 'named'})"


def _numbers(
    name: str, given: ArrayLike | None, n: int, least: float, most: float, *, whole: bool = False
) -> Floats | None:
    """NaN stands for a value that is not stated."""
    if given is None:
        return None
    try:
        values = np.array(given, dtype=float)
    except (TypeError, ValueError, OverflowError):
        raise TypeError(f"{name} must be numbers, not {given!r:.60}") from None
    if values.shape != (n,):
        raise ValueError(f"{name} must hold one number for each of {n} positions")
    is_bad = (values < least) | (values > most) | np.isinf(values)
    for value in values[is_bad | (whole & (np.floor(values) < values))]:
        span = "finite and not negative" if most == np.inf else f"from {least:g} to {most:g}"
        raise ValueError(f"{name} must be {'whole numbers ' * whole}{span}, but one is {value:g}")
    return values


def _texts(name: str, texts: Iterable[str] | None, n: int) -> tuple[str, ...] | None:
    if texts is None:
        return None
    if isinstance(texts, str) or not isinstance(texts, Iterable):
        raise TypeError(f"{name} must be a list of strings, not {texts!r:.60}")
    given = tuple(texts)
    for text in given:
        if not isinstance(text, str):
            raise TypeError(f"{name} must be strings, but one is {text!r:.60}")
    if len(given) != n:
        raise ValueError(f"{name} must hold one name for each of {n} positions, not {len(given)}")
    return tuple(map(str, given))
