"""A plan for a GIS, Google Earth or a GPS receiver."""

import json
import re
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ..._base.messages import ITS_CRS, Message, warn
from ..._model.plan import Plan
from . import tables

_NOT_IN_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
# Colours are alpha, blue, green, red. They are from the colour-blind-safe set of Okabe and Ito.
_KML_STYLES: dict[str, dict[str, dict[str, object]]] = {
    "sensor": {"IconStyle": {"color": "ffe9b456", "scale": 0.7}, "LabelStyle": {"scale": 0.7}},
    "relay": {"IconStyle": {"color": "ff739e00", "scale": 0.8}},
    "sink": {"IconStyle": {"color": "ff005ed5", "scale": 1.2}},
    "link": {"LineStyle": {"color": "ff42e4f0", "width": 2}},
    "cell": {"LineStyle": {"color": "b0ffffff", "width": 1}, "PolyStyle": {"fill": 0}},
}


def write_geojson(plan: Plan, path: Path) -> None:
    """Write one collection of nodes, links and cells by RFC 7946, with a feature on each line."""
    encode = json.JSONEncoder(ensure_ascii=False).encode
    features = [
        f'{{"type": "Feature", "properties": {encode(row)}, "geometry": {shape}}}'
        for table in tables.layers(plan)
        for shape, row in zip(shapely.to_geojson(table.shapes), table.rows(), strict=True)
    ]
    # RFC 7946 knows only degrees. The member from 2008 keeps GIS from taking x and y for them.
    plane = json.dumps({"type": "name", "properties": {"name": tables.PLANE}})
    crs = "" if plan.problem.region.crs else f'"crs": {plane}, '
    body = ",\n".join(features)
    path.write_bytes(f'{{"type": "FeatureCollection", {crs}"features": [\n{body}\n]}}\n'.encode())


def write_geopackage(plan: Plan, path: Path) -> None:
    """Write a layer each of nodes, links and cells."""
    import pyogrio  # slow to load

    plain = path.with_name("plan.gpkg")  # pyogrio reads meaning into names such as a!b.gpkg
    shapes = "Point", "MultiLineString", "MultiPolygon"
    for table, shape in zip(tables.layers(plan), shapes, strict=True):
        try:
            pyogrio.raw.write(
                str(plain),
                shapely.to_wkb(table.shapes),
                list(table.columns.values()),
                list(table.columns),
                layer=table.name,
                driver="GPKG",
                geometry_type=shape,
                promote_to_multi=shape != "Point",
                crs="EPSG:4326" if plan.problem.region.crs else tables.PLANE,
                dataset_options={"VERSION": "1.2"},  # older GIS warn about newer versions
            )
        except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError) as error:
            raise OSError(f"GDAL cannot write {path.name}: {error}") from error
    plain.replace(path)


def write_gpx(plan: Plan, path: Path) -> None:
    """Write a waypoint for each node."""
    _check_on_earth(plan, "GPX")
    root = Element("gpx", version="1.1", creator="wasn", xmlns="http://www.topografix.com/GPX/1/1")
    for node in tables.nodes(plan).rows():
        waypoint = _add(
            root, "wpt", lat=_decimal(node["latitude"]), lon=_decimal(node["longitude"])
        )
        _add(waypoint, "name", node["name"])
        if node["next_hop"] is not None:
            _add(waypoint, "desc", f"Sends to {node['next_hop']}")
        _add(waypoint, "type", node["kind"])
    _save(root, path)


def write_kml(plan: Plan, path: Path) -> None:
    """Write a folder each of nodes, links and cells."""
    _check_on_earth(plan, "KML")
    root = Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document = _add(root, "Document")
    for kind, parts in _KML_STYLES.items():
        style = _add(document, "Style", id=kind)
        for tag, settings in parts.items():
            part = _add(style, tag)
            for setting, value in settings.items():
                _add(part, setting, value)
    for table in tables.layers(plan):
        folder = _add(document, "Folder")
        _add(folder, "name", table.name)
        for shape, row in zip(table.shapes, table.rows(), strict=True):
            placemark = _add(folder, "Placemark")
            if "name" in row:
                _add(placemark, "name", row.pop("name"))
            _add(placemark, "styleUrl", f"#{row['kind']}")
            data = _add(placemark, "ExtendedData")
            for key, value in row.items():
                _add(_add(data, "Data", name=key), "value", value)
            _add_shape(placemark, shape)
    _save(root, path)


def _add_shape(parent: Element, shape: BaseGeometry) -> None:
    if isinstance(shape, shapely.Point | shapely.LineString):
        _add(parent, f"{shape.geom_type}/coordinates", _coordinates(shape))
    elif isinstance(shape, shapely.Polygon):
        polygon = _add(parent, "Polygon")
        for index, ring in enumerate(shapely.get_rings(shape)):
            side = "inner" if index else "outer"
            _add(polygon, f"{side}BoundaryIs/LinearRing/coordinates", _coordinates(ring))
    else:
        several = _add(parent, "MultiGeometry")
        for part in shape.geoms:
            _add_shape(several, part)


def _coordinates(shape: BaseGeometry) -> str:
    points = shapely.get_coordinates(shape).tolist()
    return " ".join(f"{_decimal(x)},{_decimal(y)}" for x, y in points)


def _check_on_earth(plan: Plan, format_name: str) -> None:
    """Refuse a plan with no longitude and latitude."""
    if plan.problem.region.crs is None:
        message = (
            "{name} holds only longitude and latitude, and the region has no coordinate system: "
            "give {crs}, or export to .csv, .geojson, .gpkg or .ns3"
        )
        raise ValueError(Message(message, name=format_name, crs=ITS_CRS))


def _add(parent: Element, path: str, text: object = None, **attributes: str) -> Element:
    """Add the nested elements in ``path``, and return the innermost, which gets the content."""
    for tag in path.split("/"):
        parent = ElementTree.SubElement(parent, tag)
    parent.text = None if text is None else str(text)
    parent.attrib.update(attributes)
    return parent


def _decimal(value: float) -> str:
    """Return a number in full, with no exponent."""
    text = str(value)
    return np.format_float_positional(value, trim="0") if "e" in text else text


def _save(root: Element, path: Path) -> None:
    """Write a document as UTF-8."""
    ElementTree.indent(root, " ")
    text, replaced = _NOT_IN_XML.subn("\ufffd", ElementTree.tostring(root, encoding="unicode"))
    if replaced:
        warn(f"XML cannot hold control characters, so those in {path.name} became \ufffd")
    text = text.replace("\r", "&#13;")  # which a parser would read as a line feed
    path.write_bytes(f'<?xml version="1.0" encoding="UTF-8"?>\n{text}\n'.encode())
