"""Nothing vanishes: each part of a file is used, or counted in a warning.

A format's reader lists what it could not make a feature of in `Layer.omitted`. Whoever takes the
features does so within `accounted`, and marks those that it uses. All others are reported::

    with accounted(file, layer, otherwise="no line") as tally:
        tally.use(is_line)
"""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import shapely
from numpy.typing import NDArray

from .._base.messages import warn
from .._core.support.types import Flags
from .layer import Layer, Omission, listed

Rows = Flags | NDArray[np.intp] | list[int] | slice


class Tally:
    """What became of each feature of a layer."""

    def __init__(self, layer: Layer) -> None:
        self._places = layer.places
        self.omitted = list(layer.omitted)
        self.pending = np.ones(len(layer.places), dtype=bool)

    def use(self, rows: Rows) -> None:
        """Mark features that were used, or that the user chose to do without."""
        self.pending[rows] = False

    def leave_out(self, rows: Rows, what: str) -> None:
        """Report features, or a part of each. ``what`` completes "the file has ... at line 3"."""
        indices = np.arange(len(self._places))[rows].tolist()
        self.omitted += [Omission(what, self._places[row]) for row in indices]
        self.pending[rows] = False


@contextmanager
def accounted(
    file: Path, layer: Layer, *, otherwise: str, blank: str = "no geometry"
) -> Iterator[Tally]:
    """Yield a tally, and then warn of each feature that it does not mark as used.

    Such a feature is said to have ``blank`` if it has no geometry, and ``otherwise`` if it has.
    """
    tally = Tally(layer)
    try:
        yield tally
    except ValueError:
        report(file, layer.omitted)  # which may be why nothing was found
        raise
    is_blank = shapely.is_missing(layer.geometries) | shapely.is_empty(layer.geometries)
    tally.leave_out(tally.pending & is_blank, blank)
    tally.leave_out(tally.pending.copy(), otherwise)
    report(file, tally.omitted)


def report(file: Path, omitted: Iterable[Omission]) -> None:
    """Warn once for each kind of thing that was left out, with the first places and a count."""
    places: dict[str, list[str]] = {}
    for what, place in omitted:
        places.setdefault(what, []).append(place)
    for what, where in places.items():
        warn(f"{file.name} has {what} at {listed(where)}: left out")
