"""Choosing the reader for a file."""

from dataclasses import replace
from pathlib import Path

import shapely

from ..._base.checks import MAX_COORDINATE
from ..columns import NO_NAMES, POSITION_ROLES, ROLES, ColumnNames
from ..layer import LOCAL, Layer, Shape, pick_layer
from ..source import PickedFrom, check_count, read_text, sidecars
from . import archive, dxf, gis, gml, kml, markup, wkt
from .json import documents
from .tables import sheets, table

_JSON = (".geojson", ".json", ".geojsonl", ".geojsons", ".geojsonseq", ".jsonl", ".ndjson")
_XML = (".kml", ".gpx", ".gml", ".xml")
_GIS = (".shp", ".gpkg", ".fgb")
SHEETS = (".xlsx", ".xlsm", ".ods")
TABLES = (".csv", ".tsv", ".txt", ".ns3")
_UNZIPPED = (*_JSON, *_XML, *_GIS, ".dxf", ".wkt", *SHEETS, *TABLES)
SUFFIXES = (*_UNZIPPED, ".kmz", ".zip")
_SAVE_AS = {".xls": ".xlsx or .csv", ".numbers": ".xlsx or .csv", ".dwg": ".dxf"}


def read_layer(
    path: Path,
    shape: Shape,
    name: str | None = None,
    *,
    plain: bool = False,
    columns: ColumnNames = NO_NAMES,
) -> Layer:
    """Return the layer ``name``, or the one that holds ``shape``.

    Of a table that has both, ``plain`` asks for x and y rather than longitude and latitude.
    Take the features within `omissions.accounted`, so that none is lost in silence.
    """
    if isinstance(path, PickedFrom) and (choices := path.choices):
        path.choices = ()
        return read_layer(path, shape, name, plain=plain, columns=columns).picked(choices)
    if name is not None and not isinstance(name, str):
        raise TypeError(f"layer must be the name of a layer, not {name!r:.60}")
    suffix = checked_suffix(path.suffix)
    if suffix in (".zip", ".kmz"):
        with archive.unzipped(path, _UNZIPPED, name) as found:
            if found.file.suffix == ".kml":
                layer = kml.read(found.document(), found.layer, found.linked)
                layer = _checked(layer, plain, columns)
            else:
                layer = read_layer(found.file, shape, found.layer, plain=plain, columns=columns)
            return layer.without(found.omitted())
    if suffix in _GIS:
        layer = gis.read(path, shape, name)
    elif suffix in _XML:
        layer = _read_xml(path, name)
    elif suffix in _JSON:
        layer = documents.read(read_text(path), plain, columns, name, path.stem)
    elif suffix in SHEETS:
        layer = sheets.read(path, name, plain, columns)
    elif suffix == ".dxf":
        layer = dxf.read(path, name, explode=shape == "LineString")
    else:
        pick_layer([path.stem], name)
        text = read_text(path)
        is_wkt = suffix == ".wkt" or wkt.starts(text)
        layer = wkt.read(text) if is_wkt else table.read(text, plain, columns)
    return _checked(_with_system(path, layer), plain, columns)


def checked_suffix(suffix: str) -> str:
    if (suffix := suffix.lower()) in _SAVE_AS:
        raise ValueError(f"a {suffix} file is not read: save it as {_SAVE_AS[suffix]}")
    if suffix not in SUFFIXES:
        raise ValueError(f"the suffix {suffix!r:.60} is not one of {', '.join(SUFFIXES)}")
    return suffix


def _read_xml(path: Path, name: str | None) -> Layer:
    root = markup.parse(read_text(path))
    kind = root.tag if root.tag in ("kml", "gpx") else path.suffix.lower().lstrip(".")
    if kind == "gpx":
        pick_layer([path.stem], name)
        return gis.read_gpx(root)
    return kml.read(root, name) if kind == "kml" else gml.read(root, name)


def _with_system(path: Path, layer: Layer) -> Layer:
    """Give a layer that states no system the one in the .prj file beside it."""
    if path.suffix.lower() == ".ns3":
        return replace(layer, frame=replace(layer.frame, crs=LOCAL, ordered=True))
    prj = sidecars(path, [".prj"]).get(".prj")
    if prj and layer.frame.crs is None and layer.frame.units != "degrees":
        return replace(layer, frame=replace(layer.frame, crs=read_text(prj).strip()))
    return layer


def _checked(layer: Layer, plain: bool, columns: ColumnNames) -> Layer:
    """Return a layer within the limits, with the columns that the user named."""
    if columns and not layer.roles:
        keys = list(layer.columns)
        roles = {role: keys[index] for role, index in columns.taken(keys, ROLES).items()}
        if roles.keys() & POSITION_ROLES and not layer.is_table:  # in place of the geometries
            layer = table.from_records(layer, plain, columns)
        layer = replace(layer, roles=roles)
    check_count(shapely.get_num_coordinates(layer.geometries).sum(), "vertices")
    coordinates, feature = shapely.get_coordinates(layer.geometries, return_index=True)
    bad = ~(abs(coordinates) <= MAX_COORDINATE).all(axis=1)
    if bad.any():
        raise ValueError(
            f"{layer.places[feature[bad][0]]} has the position {coordinates[bad][0].tolist()}: "
            f"coordinates must be finite, with no NaN, and within {MAX_COORDINATE:g}"
        )
    return layer
