"""From a table to a layer: choosing the columns that hold the position, and reading them."""

from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
import shapely

from ...._base.messages import Argument, Message
from ...columns import POSITION_ROLES, ROLES, ColumnNames, example, how_to_name
from ...layer import Layer, as_text, listed, located
from ...writers.spreadsheet import unguarded
from .. import wkt
from . import angles, layout, pairs, systems
from . import vocabulary as v
from .cells import Cells, Positions
from .headings import Heading, as_axis, axis_groups, is_geometry, length_in, single_columns

Pair = tuple[Heading, Heading]

_SAME_DEGREES = 5e-4  # which allows for rounding to whole seconds


def read(text: str, plain: bool, names: ColumnNames) -> Layer:
    """Return a point for each row, or the geometry in its WKT column."""
    found = layout.find(text, plain, names)
    cells = found.cells()
    roles = names.taken(cells.header, ROLES, numbered=True)
    layer, used = placed(cells, plain, roles, found)
    return with_columns(layer, cells, roles, used)


def from_records(records: Layer, plain: bool, names: ColumnNames) -> Layer:
    """Return ``records`` with the positions that their own fields hold."""
    keys = list(records.columns)
    cells = Cells(keys, [list(map(as_text, records.columns[key])) for key in keys], records.places)
    layer, used = placed(cells, plain, names.taken(keys, POSITION_ROLES))
    placed_by = [keys[i] for i in used]
    return replace(layer, columns=records.columns, omitted=records.omitted, placed_by=placed_by)


def with_columns(layer: Layer, cells: Cells, roles: dict[str, int], used: Collection[int]) -> Layer:
    """Give a layer the columns that did not place it. Those that share a heading all stay."""
    keys: dict[int, str] = {}
    for i, label in enumerate(cells.header):
        if i in roles.values() or (i not in used and label):
            is_new = label and label not in keys.values()
            keys[i] = label if is_new else f"{label} (column {i + 1})".lstrip()
    columns = {key: [unguarded(cell) for cell in cells.columns[i]] for i, key in keys.items()}
    placed_by = [cells.header[i] for i in used if i not in keys or i in roles.values()]
    named = {role: keys[i] for role, i in roles.items()}
    return replace(layer, columns=columns, roles=named, placed_by=placed_by)


def placed(
    cells: Cells, plain: bool, roles: dict[str, int], found: layout.Layout | None = None
) -> tuple[Layer, Sequence[int]]:
    """Return the rows' geometries, and the columns that gave them."""
    if pair := _named_pair(cells, roles):
        positions = _read(cells, pair)
    elif "position" not in roles and (groups := axis_groups(cells.header, plain)):
        positions = _best_of(cells, groups)
    elif (column := roles["position"] if "position" in roles else _single(cells)) is not None:
        if is_geometry(cells.header[column]) or any(map(wkt.starts, cells.columns[column])):
            return _shapes(cells, column), (column,)
        positions = pairs.read(cells, column)
    elif found and len(found.position) == 2:  # under no header, or one that is not understood
        xy, mark = cells.numbers([cells.columns[i] for i in found.position])
        positions = Positions(xy, found.frame, mark, found.position)
    else:
        template = "found no positions among {names}: {how}"
        known = listed(map(repr, cells.header), most=40) or "its fields"
        raise ValueError(Message(template, names=known, how=how_to_name()))
    points = shapely.points(positions.xy)
    points[np.isnan(positions.xy).any(axis=1)] = None
    return Layer(cells.places, points, {}, positions.frame, True, positions.mark), positions.used


def _named_pair(cells: Cells, roles: dict[str, int]) -> Pair | None:
    for family, axes in ((v.DEGREES, ("longitude", "latitude")), (v.PLAIN, ("x", "y"))):
        if all(role in roles for role in axes):
            x, y = (roles[role] for role in axes)
            return as_axis(x, cells.header[x], family, 0), as_axis(y, cells.header[y], family, 1)
    return None


def _best_of(cells: Cells, groups: list[list[Heading]]) -> Positions:
    """Return the positions in the first group whose columns are not empty."""
    for group in groups:
        filled = [heading for heading in group if cells.has_digits(heading.column)]
        if {heading.axis for heading in filled} == {0, 1}:
            return _merged(cells, _pairs_in(filled))
    return _read(cells, _pairs_in(groups[0])[0])


def _pairs_in(group: Sequence[Heading]) -> list[Pair]:
    """Match each x with the y that is qualified alike."""
    xs, ys = ([heading for heading in group if heading.axis == axis] for axis in (0, 1))
    found = [(x, y) for x in xs for y in ys if _qualifiers(x) == _qualifiers(y)]
    if not found or len({heading for pair in found for heading in pair}) < 2 * len(found):
        xs, ys = ([h for h in hs if h.rank == min(h.rank for h in hs)] for hs in (xs, ys))
        found = [(x, y) for x in xs for y in ys]
        if len(found) > 1:
            raise _ambiguous_pairs(found)
    if clear := [pair for pair in found if not any(heading.unclear for heading in pair)]:
        return clear
    heading = next(heading for heading in found[0] if heading.unclear)
    template = (
        "{word!r} in the header {label!r:.60} is not understood, and may change what its numbers "
        "mean. If it does not, give {example}"
    )
    word = " ".join(heading.unclear)
    raise ValueError(Message(template, word=word, label=heading.label, example=_example(found[0])))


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


def _merged(cells: Cells, candidates: list[Pair]) -> Positions:
    """Read the plainest pair. Others that agree with it fill its gaps, and its equals must."""
    if len(candidates) == 1:
        return _read(cells, candidates[0])
    rank = {pair: _rank(cells, pair) for pair in candidates}
    best, *others = sorted(candidates, key=rank.__getitem__)
    positions = _read(cells, best)
    for pair in others:
        other = None
        with suppress(ValueError):
            other = _read(cells, pair)
        if other and _agree(positions, other) and pair[0].owner == best[0].owner:
            xy = np.where(np.isnan(positions.xy.sum(axis=1, keepdims=True)), other.xy, positions.xy)
            positions = positions._replace(xy=xy, used=positions.used + other.used)
        elif rank[pair] == rank[best]:
            raise _ambiguous_pairs([best, pair])
    return positions


def _rank(cells: Cells, pair: Pair) -> tuple[int, bool]:
    """Rank a pair: decimal degrees come before those that are split, packed or scaled."""
    is_coded = bool(set(pair[0].others) & {*v.ANGLES, *v.PACKED, *v.SEXAGESIMAL})
    is_split = pair[0].family == v.DEGREES and "minutes" in angles.parts_of(cells, pair)[0]
    return len(pair[0].owner), is_coded or is_split


def _agree(one: Positions, other: Positions) -> bool:
    tolerance = _SAME_DEGREES if one.frame.units == "degrees" else 0
    return one.frame == other.frame and not (np.abs(one.xy - other.xy) > tolerance).any()


def _single(cells: Cells) -> int | None:
    """Return the one column of whole positions: by its name and its cells, or else by its cells."""
    header = cells.header
    for columns in (single_columns(header), range(len(header))):
        found = [
            i for i in columns if is_geometry(header[i]) or pairs.holds_positions(cells.columns[i])
        ]
        if len(found) > 1 and not is_geometry(header[found[0]]):
            how = Message("say which does, as in {use}", use=example(position=header[found[0]]))
            raise _ambiguous((header[i] for i in found), how)
        if found:
            return found[0]
    return None


def _shapes(cells: Cells, column: int) -> Layer:
    texts, shapes = cells.columns[column], []
    for text, place in zip(texts, cells.places, strict=True):
        with located(place):
            shapes.append(wkt.geometry(text))
    frame = replace(wkt.frame(texts), metres=length_in(cells.header[column]))
    mark = None if cells.separator else "."
    return Layer(cells.places, np.array(shapes, object), {}, frame, decimal_mark=mark)


def _example(pair: Pair) -> Argument:
    roles = ("longitude", "latitude") if pair[0].family == v.DEGREES else ("x", "y")
    return example(**{role: heading.label for role, heading in zip(roles, pair, strict=True)})


def _ambiguous_pairs(candidates: Sequence[Pair]) -> ValueError:
    labels = [heading.label for heading in sorted({h for pair in candidates for h in pair})]
    if len(set(labels)) < len(labels):  # so only their numbers tell them apart
        return _ambiguous(labels, how_to_name(*(str(h.column + 1) for h in candidates[0])))
    return _ambiguous(labels, Message("say which do, as in {use}", use=_example(candidates[0])))


def _ambiguous(labels: Iterable[str], how: Message) -> ValueError:
    template = "the position is ambiguous, as {names} could all hold it: {how}"
    return ValueError(Message(template, names=listed(map(repr, labels)), how=how))
