"""The coordinate system, UTM zone and unit of length that a table states."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...._core.support.types import Floats
from ...._geo.projection import LONLAT, parse_crs, transform, utm_system
from ...layer import Frame, Units, listed, words
from . import vocabulary as v
from .cells import Cells, Positions
from .headings import Heading, words_of

_ZONE = re.compile(r"(?:utm)? ?(?:zone)? ?0?([1-9]|[1-5]\d|60) ?([c-hj-np-x]|north|south)?")
_ZONE_COLUMNS = ("utm zone", "zone utm", "utmzone", "grid zone", "zone number", "zone", "zona")
_SIDE_COLUMNS = ("band", "zone letter", "zone band", "utm band", "lat band", "latitude band")
_HEMISPHERE_COLUMNS = ("hemisphere", "utm hemisphere", "hemi", "hem", "n s", "ns")
_BAND_S = (3_540_000, 4_435_000)  # the northings of 32°N to 40°N


def read_lengths(cells: Cells, pair: Sequence[Heading]) -> Positions:
    """Return x and y, with the unit, the system and the zone that the table gives them."""
    texts = [cells.columns[heading.column] for heading in pair]
    said = {word for heading in pair for word in heading.others}
    metres = _unit(pair) or _unit_in_column(cells, pair)
    units: Units = "lengths" if metres or said & {"utm", "local"} else None
    xy, mark = cells.numbers(texts)
    frame = Frame(stated_system(cells, pair), units, metres=metres)
    positions = Positions(xy, frame, mark, tuple(heading.column for heading in pair))
    zones = _zones(cells, said, xy * (metres or 1))
    return _in_zones(positions, zones) if zones else positions


def stated_system(cells: Cells, pair: Sequence[Heading]) -> str | None:
    """Return the system in the headers or in a column. For UTM, that may be just the datum."""
    said = {word for heading in pair for word in heading.others}
    for column in _columns(cells, ("epsg", "srid", "crs", "epsg code", "datum", "geodetic datum")):
        values = {"".join(words_of(text)) for text in set(cells.columns[column])}
        if words(cells.header[column]) == "datum":  # which is German for a date
            values &= v.DATUMS.keys()
        said |= {f"epsg{value}" if value.isdigit() else value for value in values}
    known = v.DATUMS if pair[0].family == v.DEGREES else v.DATUMS | v.GRIDS
    codes = {int(word[4:]) for word in said if re.fullmatch(r"epsg\d{4,6}", word)}
    codes = codes or {known[word] for word in said & known.keys()}
    if len(codes) > 1:
        raise ValueError(f"the rows are in different coordinate systems: {listed(sorted(codes))}")
    return f"EPSG:{codes.pop()}" if codes else None


def _unit(pair: Sequence[Heading]) -> float | None:
    for heading in pair:
        if set(heading.others) & {*v.OTHER_LENGTHS, *v.ANGLES} - {"i"}:
            raise ValueError(f"the column {heading.label!r:.60} must be in metres: convert it")
    units = {v.METRES[word] for heading in pair for word in heading.others if word in v.METRES}
    if len(units) > 1:
        raise ValueError(f"{pair[0].label!r:.60} and {pair[1].label!r:.60} differ in their units")
    return units.pop() if units else None


def _unit_in_column(cells: Cells, pair: Sequence[Heading]) -> float | None:
    """Return the unit in a column right after x and y. Any other may be that of a reading."""
    after = max(heading.column for heading in pair) + 1
    column = next((i for i in range(after, len(cells.header)) if cells.header[i]), None)
    if column is None or not {"unit", "units"} & {*words_of(cells.header[column])}:
        return None
    names = {"".join(words_of(text)) for text in set(cells.columns[column])} - {""}
    if not names & {*v.METRES, *v.OTHER_LENGTHS}:
        return None
    if len(units := {v.METRES.get(name) for name in names}) > 1 or None in units:
        raise ValueError(
            f"x and y must be all in metres or all in feet, not {listed(sorted(names))}"
        )
    return units.pop()


def _columns(cells: Cells, names: Sequence[str]) -> list[int]:
    labels = [words(label[:200]) for label in cells.header]
    return [labels.index(name) for name in names if name in labels]


def _zones(cells: Cells, said: set[str], xy: Floats) -> list[tuple[str, ...]] | None:
    """Return the zones that each row may be in, or None if the table gives no UTM zone."""
    placed = ~np.isnan(xy).any(axis=1) & xy.any(axis=1)
    if not placed.any() or not (np.abs(xy[placed] - (5e5, 5e6)) <= (5e5, 5e6)).all():
        return None
    in_header = [word for word in said if re.fullmatch(r"utm\d.*", word)]
    columns = _columns(cells, _ZONE_COLUMNS)
    if not in_header and (not columns or xy[placed, 0].min() < 1e5):
        return None
    texts = in_header[:1] * len(xy) or cells.columns[columns[0]]
    bands, sides = (_columns(cells, names) for names in (_SIDE_COLUMNS, _HEMISPHERE_COLUMNS))
    is_utm = in_header or bands or sides or "utm" in {*said, *words_of(cells.header[columns[0]])}
    zones: list[tuple[str, ...]] = [()] * len(xy)
    for row in np.flatnonzero(placed).tolist():
        if not (match := _ZONE.fullmatch(texts[row].strip().casefold())):
            if is_utm or _ZONE.fullmatch(texts[int(placed.argmax())].strip().casefold()):
                raise ValueError(f"{cells.places[row]}: {texts[row]!r:.60} is not a UTM zone")
            return None  # zones of the site, then
        band, side = (
            cells.columns[c[0]][row].strip().casefold() if c else "" for c in (bands, sides)
        )
        letter = {"n": "north", "s": "south"}.get(side[:1]) or match[2] or band
        zones[row] = tuple(match[1] + half for half in _halves(letter, xy[row, 1]))
    numbers = {int(zone[0][:-1]) for zone in zones if zone}
    is_vague = any(len(zone) > 1 for zone in zones)
    return None if is_vague and len(numbers) > 1 and not is_utm else zones


def _halves(letter: str, northing: float) -> str:
    """Return the hemispheres that a letter may mean. "S" is south, and also a northern band."""
    if not letter or (letter == "s" and _BAND_S[0] < northing < _BAND_S[1]):
        return "NS"
    return "S" if letter in ("s", "south") or letter < "n" else "N"


def _in_zones(positions: Positions, zones: list[tuple[str, ...]]) -> Positions:
    frame, distinct = positions.frame, set(zones) - {()}
    if len(distinct) == 1:
        return positions._replace(frame=replace(frame, units="lengths", zones=distinct.pop()))
    if any(len(zone) > 1 for zone in distinct):
        raise ValueError("the UTM zones are ambiguous: add a column 'hemisphere', of N and S")
    datum = LONLAT if frame.crs is None else parse_crs(frame.crs)
    lonlat = np.full_like(positions.xy, np.nan)
    for zone in distinct:
        rows = np.array([own == zone for own in zones])
        metres = positions.xy[rows] * (frame.metres or 1)
        lonlat[rows] = transform(metres, utm_system(zone[0], datum), LONLAT)
    return positions._replace(xy=lonlat, frame=Frame("EPSG:4326", "degrees"))
