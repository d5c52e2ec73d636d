"""Picking features of a layer by name, by a property or by position."""

import numbers
import unicodedata
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from .._core.support.types import Flags
from .layer import Layer, as_text, listed, words

Choice = str | int


def only(layer: Layer, feature: Choice | Iterable[Choice]) -> Layer:
    """Return the layer without the features that no choice means."""
    several = isinstance(feature, Iterable) and not isinstance(feature, str)
    chosen = np.zeros(len(layer.places), dtype=bool)
    for choice in feature if several else [feature]:  # type: ignore[union-attr]
        if isinstance(choice, bool) or not isinstance(choice, str | numbers.Integral):
            raise TypeError(f"feature must be a name or a position, not {choice!r:.60}")
        chosen |= _matches(layer, choice)
    rows = np.flatnonzero(chosen).tolist()
    columns = {key: [column[row] for row in rows] for key, column in layer.columns.items()}
    places = [layer.places[row] for row in rows]
    return replace(layer, places=places, geometries=layer.geometries[rows], columns=columns)


def _matches(layer: Layer, choice: Choice | numbers.Integral) -> Flags:
    """Return the features that ``choice`` means, trying names, then properties, then positions."""
    names, wanted = layer.names(), str(choice)
    trials = []
    if isinstance(choice, str):
        key, _, value = choice.partition("=")
        trials = [(column, choice) for column in (names, *layer.columns.values())]
        trials += [(column, value) for k, column in layer.columns.items() if words(k) == words(key)]
    for column, text in [*trials, (range(len(names)), wanted)]:
        folded = _folded(text)
        found = np.array([_folded(as_text(cell)) == folded for cell in column], bool)
        if folded and found.any():
            return found
    known = listed(map(repr, dict.fromkeys(filter(None, names))), most=60)
    raise ValueError(
        f"there is no feature {choice!r:.60} among the {len(names):,}, which count from 0"
        + f". Their names are {known}" * bool(known)
    )


def _folded(text: str) -> str:
    """Return a name without the differences that its typist cannot see, or would not mind."""
    return unicodedata.normalize("NFKC", text).strip().casefold()
