"""KML 2.2, for Google Earth."""

from pathlib import Path
from xml.etree.ElementTree import Element

import shapely
from shapely.geometry.base import BaseGeometry

from ..._model.plan import Plan
from . import tables
from .markup import add, check_on_earth, decimal, save

# Colours are alpha, blue, green, red. They are from the colour-blind-safe set of Okabe and Ito.
_STYLES: dict[str, dict[str, dict[str, object]]] = {
    "sensor": {"IconStyle": {"color": "ffe9b456", "scale": 0.7}, "LabelStyle": {"scale": 0.7}},
    "relay": {"IconStyle": {"color": "ff739e00", "scale": 0.8}},
    "sink": {"IconStyle": {"color": "ff005ed5", "scale": 1.2}},
    "link": {"LineStyle": {"color": "ff42e4f0", "width": 2}},
    "cell": {"LineStyle": {"color": "b0ffffff", "width": 1}, "PolyStyle": {"fill": 0}},
}


def write(plan: Plan, path: Path) -> None:
    """Write a folder each of nodes, links and cells."""
    check_on_earth(plan, "KML")
    root = Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document = add(root, "Document")
    for kind, parts in _STYLES.items():
        style = add(document, "Style", id=kind)
        for tag, settings in parts.items():
            part = add(style, tag)
            for setting, value in settings.items():
                add(part, setting, value)
    for table in (tables.nodes(plan), tables.links(plan), tables.cells(plan)):
        folder = add(document, "Folder")
        add(folder, "name", table.name)
        for shape, row in zip(table.shapes, table.rows(), strict=True):
            placemark = add(folder, "Placemark")
            if "name" in row:
                add(placemark, "name", row.pop("name"))
            add(placemark, "styleUrl", f"#{row['kind']}")
            data = add(placemark, "ExtendedData")
            for key, value in row.items():
                add(add(data, "Data", name=key), "value", value)
            _add_shape(placemark, shape)
    save(root, path)


def _add_shape(parent: Element, shape: BaseGeometry) -> None:
    if isinstance(shape, shapely.Point | shapely.LineString):
        add(parent, f"{shape.geom_type}/coordinates", _coordinates(shape))
    elif isinstance(shape, shapely.Polygon):
        polygon = add(parent, "Polygon")
        for index, ring in enumerate(shapely.get_rings(shape)):
            side = "inner" if index else "outer"
            add(polygon, f"{side}BoundaryIs/LinearRing/coordinates", _coordinates(ring))
    else:
        several = add(parent, "MultiGeometry")
        for part in shape.geoms:
            _add_shape(several, part)


def _coordinates(shape: BaseGeometry) -> str:
    return " ".join(
        f"{decimal(x)},{decimal(y)}" for x, y in shapely.get_coordinates(shape).tolist()
    )
