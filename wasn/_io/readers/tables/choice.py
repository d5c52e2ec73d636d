"""Choosing the columns that hold the position, by their headers and by what is in them."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ...._base.messages import Message
from ...columns import example, how_to_name
from ...layer import listed
from . import angles, systems
from . import vocabulary as v
from .cells import Cells, Positions
from .header_row import families
from .headings import Heading, as_axis, headings

Pair = tuple[Heading, Heading]

_SAME_DEGREES = 5e-4  # which allows for rounding to whole seconds


def named(cells: Cells, roles: dict[str, int]) -> Positions | None:
    """Return the positions in the two columns that the user named, if any were."""
    for family, axes in ((v.DEGREES, ("longitude", "latitude")), (v.PLAIN, ("x", "y"))):
        if all(role in roles for role in axes):
            x, y = (
                as_axis(roles[r], cells.header[roles[r]], family, a) for a, r in enumerate(axes)
            )
            return _read(cells, (x, y))
    return None


def locate(cells: Cells, plain: bool) -> Positions | None:
    """Return the positions in the best pair of columns that the header names, if it names one."""
    ways = families(headings(cells.header), plain)
    for way in ways:
        filled = [heading for heading in way if cells.has_digits(heading.column)]
        if {heading.axis for heading in filled} == {0, 1}:
            return _merged(cells, _pairs(filled))
    return _read(cells, _pairs(ways[0])[0]) if ways else None


def _pairs(way: Sequence[Heading]) -> list[Pair]:
    """Match each x with the y that is qualified alike."""
    xs, ys = ([heading for heading in way if heading.axis == axis] for axis in (0, 1))
    pairs = [(x, y) for x in xs for y in ys if _qualifiers(x) == _qualifiers(y)]
    if not pairs or len({heading for pair in pairs for heading in pair}) < 2 * len(pairs):
        xs, ys = ([h for h in hs if h.rank == min(h.rank for h in hs)] for hs in (xs, ys))
        pairs = [(x, y) for x in xs for y in ys]
        if len(pairs) > 1:
            raise _ambiguous(pairs)
    clear = [pair for pair in pairs if not any(heading.unclear for heading in pair)]
    if not clear:
        heading = next(heading for heading in pairs[0] if heading.unclear)
        raise ValueError(
            Message(
                "{word!r} in the header {label!r:.60} is not understood, and may change what its "
                "numbers mean. If it does not, {how}",
                word=" ".join(heading.unclear),
                label=heading.label,
                how=Message("give {example}", example=_example(pairs[0])),
            )
        )
    return clear


def _qualifiers(heading: Heading) -> list[str]:
    positive, negative = v.SIDES[heading.axis]
    return [word for word in heading.others if word not in positive | negative]


def _read(cells: Cells, pair: Pair) -> Positions:
    said = {word for heading in pair for word in heading.others}
    if pair[0].family == v.DEGREES or said & (v.DEGREE_WORDS | {"dd"}):
        return angles.read(cells, pair)
    positions = systems.read_lengths(cells, pair)
    frame = positions.frame
    is_datum = frame.crs in {f"EPSG:{code}" for code in v.DATUMS.values()}
    if is_datum and not frame.zones and frame.units != "degrees":
        # "X (WGS 84)" is a longitude. For an easting, a datum alone is no system.
        if not (np.abs(positions.xy) > 360).any():
            return angles.read(cells, pair)
        return positions._replace(frame=replace(frame, crs=None, units="lengths"))
    return positions


def _merged(cells: Cells, pairs: list[Pair]) -> Positions:
    """Read the plainest pair. Others that agree with it fill its gaps, and its equals must."""
    if len(pairs) == 1:
        return _read(cells, pairs[0])
    roughness = {pair: _roughness(cells, pair) for pair in pairs}
    best, *others = sorted(pairs, key=roughness.__getitem__)
    positions = _read(cells, best)
    for pair in others:
        other = None
        with suppress(ValueError):
            other = _read(cells, pair)
        if other and _agree(positions, other) and pair[0].owner == best[0].owner:
            xy = np.where(np.isnan(positions.xy.sum(axis=1, keepdims=True)), other.xy, positions.xy)
            positions = positions._replace(xy=xy, used=positions.used + other.used)
        elif roughness[pair] == roughness[best]:
            raise _ambiguous([best, pair])
    return positions


def _roughness(cells: Cells, pair: Pair) -> tuple[int, bool]:
    """Rank a pair: decimal degrees come before those that are split, packed or scaled."""
    is_coded = bool(set(pair[0].others) & {*v.ANGLES, *v.PACKED, *v.SEXAGESIMAL})
    is_split = pair[0].family == v.DEGREES and "minutes" in angles.parts_of(cells, pair)[0]
    return len(pair[0].owner), is_coded or is_split


def _agree(one: Positions, other: Positions) -> bool:
    tolerance = _SAME_DEGREES if one.frame.units == "degrees" else 0
    return one.frame == other.frame and not (np.abs(one.xy - other.xy) > tolerance).any()


def _example(pair: Pair) -> object:
    roles = ("longitude", "latitude") if pair[0].family == v.DEGREES else ("x", "y")
    return example(**{role: heading.label for role, heading in zip(roles, pair, strict=True)})


def _ambiguous(pairs: Sequence[Pair]) -> ValueError:
    found = sorted({heading for pair in pairs for heading in pair})
    labels = [heading.label for heading in found]
    x, y = (str(heading.column + 1) for heading in pairs[0])
    by_name = Message("say which do, as in {example}", example=_example(pairs[0]))
    return ValueError(
        Message(
            "the position is ambiguous, as {names} could all hold it: {how}",
            names=listed(map(repr, labels)),
            how=by_name if len(set(labels)) == len(labels) else how_to_name(x, y),
        )
    )
