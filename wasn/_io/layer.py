"""What every vector format is read into."""

import numbers
import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from .._base.messages import Message
from .._base.names import listed as listed_names
from .._core.support.types import Flags

# The value of `crs=` for numbers that are already in the coordinates to plan in.
LOCAL = "local"

Shape = Literal["Polygon", "LineString", "Point"]
Units = Literal["degrees", "lengths"] | None
Choice = str | int  # of a feature
Feature = tuple[str, BaseGeometry | None, Mapping[str, Any]]

MAX_PROPERTIES = 256
# What `wasn.export` writes beside the nodes. They follow from the nodes, so none is missed.
EXPORTED_LAYERS = ("links", "cells")
# The column for the keys of a JSON object that maps names to records.
KEY_COLUMN = "(key)"

# Column names as `words` gives them, best first.
_NAME_COLUMNS = (
    *("name", "node name", "sensor name", "gateway name", "device name", "site name"),
    *("long name", "adv name"),  # Meshtastic's and MeshCore's
    *("label", "title", "nom", "naam", "nombre", "nome", "bezeichnung", "ad", "isim", "nazwa"),
    *("nazev", "namn", "navn", "nimi", "nev", "nama", "название", "имя", "名称", "名前"),
)
_ID_COLUMNS = (
    *("node", "sensor", "gateway", "device", "station", "site", "meter"),
    *("device id", "gateway id", "meter id"),
)
# A network server's identifiers, which stand in for a name that was never given.
_STAND_IN_COLUMNS = ("ids.device_id", "ids.gateway_id", KEY_COLUMN)


class Omission(NamedTuple):
    """A part of a file that was left out: "the file has ``what`` at ``place``"."""

    what: str
    place: str


@dataclass(frozen=True)
class Frame:
    """What a file says about its coordinates."""

    crs: str | None = None
    units: Units = None  # as its format or its headers imply
    ordered: bool = True  # whether it says which coordinate comes first
    y_first: bool = False  # the custom, for degrees whose order is not stated
    metres: float | None = None  # in the unit of length that it states
    is_drawing: bool = False  # whose unit is often a default, and yields to a coordinate system
    zones: tuple[str, ...] = ()  # the UTM zone, such as "30N", or both if it has no hemisphere
    guessed: tuple[str, ...] = ()  # headers that were not understood, but taken for the position


@dataclass(frozen=True)
class Layer:
    """Features in the file's own coordinates. A geometry is None where a feature has none."""

    places: Sequence[str]  # where each is in the file, such as "line 5"
    geometries: NDArray[np.object_]
    columns: Mapping[str, Sequence[Any]] = field(default_factory=dict)
    frame: Frame = Frame()
    is_table: bool = False
    decimal_mark: str | None = "."
    omitted: Sequence[Omission] = ()
    roles: Mapping[str, str] = field(default_factory=dict)  # the columns that the user named
    placed_by: Sequence[str] = ()  # the columns that hold the position

    @classmethod
    def of(
        cls, features: Sequence[Feature], frame: Frame, omitted: Iterable[Omission] = ()
    ) -> Self:
        """Gather features, each a place, a geometry and its properties."""
        # Every key makes a full column, so a file with new keys on each feature must not count all.
        keys = list(dict.fromkeys(key for _, _, properties in features for key in properties))
        surplus = [Omission("too many properties", repr(key)) for key in keys[MAX_PROPERTIES:]]
        keys = keys[:MAX_PROPERTIES]
        return cls(
            [place for place, _, _ in features],
            np.array([geometry for _, geometry, _ in features], dtype=object),
            {key: [properties.get(key) for _, _, properties in features] for key in keys},
            frame,
            omitted=(*omitted, *surplus),
        )

    def without(self, omitted: Iterable[Omission]) -> Self:
        """Return this layer, with more parts of its file noted as left out."""
        return replace(self, omitted=(*self.omitted, *omitted))

    def column(self, *names: str) -> Sequence[Any] | None:
        """Return the column with the first of ``names`` that there is, however it is spelt."""
        by_words = {words(key): values for key, values in reversed(list(self.columns.items()))}
        return next((by_words[words(name)] for name in names if words(name) in by_words), None)

    def named(self, role: str) -> Sequence[Any] | None:
        """Return the column that the user named for ``role``, if there is one."""
        return self.columns[self.roles[role]] if role in self.roles else None

    def name_column(self) -> str | None:
        """Return the best column of names. One of identifiers serves only if they all differ."""
        ranks = {key: rank for key in self.columns if (rank := _rank_as_name(key)) is not None}
        best = self.roles.get("name")
        for key in sorted(ranks, key=ranks.__getitem__) if best is None else ():
            if any(names := [as_text(value) for value in self.columns[key]]):
                if ranks[key][0] == 0 or _differ(names):
                    return key
                best = best or key
        return best

    def names(self) -> list[str]:
        """Return each feature's name, or "" if it has none."""
        if (key := self.name_column()) is None:
            return [""] * len(self.places)
        names = [as_text(value) for value in self.columns[key]]
        for key in () if "name" in self.roles else _STAND_IN_COLUMNS:
            if ids := self.columns.get(key):
                names = [name or as_text(id_) for name, id_ in zip(names, ids, strict=True)]
        return names

    def subset(self, kept: Flags) -> Self:
        rows = np.flatnonzero(kept).tolist()
        columns = {key: [column[row] for row in rows] for key, column in self.columns.items()}
        places = [self.places[row] for row in rows]
        return replace(self, places=places, geometries=self.geometries[rows], columns=columns)

    def picked(self, feature: Choice | Iterable[Choice]) -> Self:
        """Return the features that a choice, or any of several, means."""
        is_one = isinstance(feature, str) or not isinstance(feature, Iterable)
        chosen = np.zeros(len(self.places), dtype=bool)
        for choice in [feature] if is_one else feature:  # type: ignore[union-attr]
            chosen |= self._matches(choice)
        return self.subset(chosen)

    def _matches(self, choice: object) -> Flags:
        """Return the features that ``choice`` means, trying names, properties, then positions."""
        if isinstance(choice, bool) or not isinstance(choice, str | numbers.Integral):
            raise TypeError(f"feature must be a name or a position, not {choice!r:.60}")
        names, trials = self.names(), []
        if isinstance(choice, str):
            key, _, value = choice.partition("=")
            trials = [(column, choice) for column in (names, *self.columns.values())]
            trials += [
                (cells, value) for k, cells in self.columns.items() if words(k) == words(key)
            ]
        for column, text in [*trials, (range(len(names)), str(choice))]:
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


def _rank_as_name(key: str) -> tuple[int, int] | None:
    """Rank a column: "name" itself, other names, then identifiers. A path counts by its end."""
    end = words(key.rpartition(".")[2]) or words(key)
    if words(key) == "name":
        return 0, 0
    if key == KEY_COLUMN:
        return 2, 0
    for group, known in ((1, _NAME_COLUMNS), (3, (*_ID_COLUMNS, "id"))):
        if end in known:
            return group, known.index(end)
    endings = [end.endswith(ending) for ending in ("name", "eui", " id")]
    return (4, endings.index(True)) if any(endings) else None


def _differ(names: list[str]) -> bool:
    given = list(filter(None, names))
    return len(set(given)) == len(given)


def words(label: str) -> str:
    """Return a label as plain lower-case words: "Längen_Grad" and "langenGrad" come out alike."""
    plain = "".join(c for c in unicodedata.normalize("NFKD", label) if not unicodedata.combining(c))
    return " ".join(re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", plain).casefold()))


def as_text(value: object) -> str:
    """Return a property as text. GIS formats keep many whole numbers as floats."""
    if value is None or value != value:
        return ""
    return str(int(value) if isinstance(value, float) and value.is_integer() else value)


def listed(items: Iterable[object], most: int = 12) -> str:
    """Return the first few of ``items``, for a message."""
    return listed_names([f"{item!s:.60}" for item in items], most)


@contextmanager
def located(place: str) -> Iterator[None]:
    """Put a place in the file, such as "line 5", on any ValueError."""
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{place}: {error}") from error


def one_system(stated: Iterable[str | None]) -> str | None:
    """Return the coordinate system of those features that state one."""
    if len(systems := set(filter(None, stated))) > 1:
        raise ValueError("the features are in different coordinate systems")
    return systems.pop() if systems else None


def pick_layer(names: Sequence[str], wanted: str | None) -> str:
    """Return the layer named ``wanted``, or the only one."""
    if wanted is None and len(names) == 1:
        return names[0]
    if wanted is None:
        raise ValueError(
            Message(
                "there are several layers, so choose a {layer}: {names}",
                names=listed(map(repr, names)),
            )
        )
    for name in sorted(names, key=lambda name: name != wanted):
        if name.casefold() == wanted.casefold():
            return name
    choices = f"The layers are {listed(map(repr, names))}" if names else "This file has no layers"
    raise ValueError(f"there is no layer {wanted!r}. {choices}")
