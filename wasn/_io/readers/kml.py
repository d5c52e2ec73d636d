"""KML, as Google Earth and GDAL write it.

GDAL's own driver loses, with no warning, a field that is drawn as a bare LinearRing.
"""

import re
from collections.abc import Callable
from xml.etree.ElementTree import Element

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ..layer import Feature, Frame, Layer, Omission, located, pick_layer
from . import markup, shapes

# Given a link and the name of the document that has it, the name and root of the one linked to.
Linked = Callable[[str, str], tuple[str, Element] | None]

_FOLDERS = ("Folder", "Document", "NetworkLink")
_WIDEST_SHAPE = 5  # degrees


def read(root: Element, folder: str | None, linked: Linked | None = None) -> Layer:
    """Return the placemarks of every folder, or of those named ``folder``."""
    unread = _follow_links(root, linked)
    roots = [root]
    if folder is not None:
        folders = [element for element in root.iter() if element.tag in _FOLDERS]
        names = [(element.findtext("name") or "").strip() for element in folders]
        wanted = pick_layer(list(dict.fromkeys(filter(None, names))), folder)
        roots = [element for element, name in zip(folders, names, strict=True) if name == wanted]
    elements = dict.fromkeys(inner for element in roots for inner in element.iter())
    omitted = [
        Omission(
            "a link to another file, which was not read," if e in unread else "a picture",
            e.attrib["place"],
        )
        for e in elements
        if e in unread or e.tag in ("GroundOverlay", "PhotoOverlay")
    ]
    features = [_feature(element) for element in elements if element.tag == "Placemark"]
    return Layer.of(features, Frame("EPSG:4326"), omitted)


def _follow_links(root: Element, linked: Linked | None) -> set[Element]:
    """Put each document of the same archive under its link, and return the other links."""
    unread, documents = set(), [("", root)]
    for name, document in documents:
        for link in list(document.iter("NetworkLink")):
            if found := linked and linked(link.findtext(".//href", "").strip(), name):
                link.append(found[1])
                documents.append(found)
            else:
                unread.add(link)
    return unread


def _feature(placemark: Element) -> Feature:
    place = placemark.attrib["place"]
    properties = {
        data.get("name", ""): data.findtext("value", data.text)
        for data in placemark.iter()
        if data.tag in ("Data", "SimpleData")
    }
    with located(place):
        geometry = _geometry(placemark)
    return place, geometry, markup.child_texts(placemark, "name", "description") | properties


def _geometry(element: Element) -> BaseGeometry | None:
    if element.tag == "Point":
        rows = _coordinates(element)
        if len(rows) > 1:
            raise ValueError(f"a Point has one longitude,latitude, not {rows!r:.60}")
        return shapes.point(rows[0] if rows else None)
    if element.tag == "Model":
        return shapes.point([element.findtext(f"Location/{k}") for k in ("longitude", "latitude")])
    if element.tag == "Track":
        rows = [fix.text.replace(",", " ").split() for fix in element.iter("coord") if fix.text]
        return shapes.point(rows[0]) if len(rows) == 1 else shapes.line(list(filter(None, rows)))
    if element.tag in ("LineString", "LinearRing"):
        line = shapes.line(_coordinates(element))
        is_ring = element.tag == "LinearRing" and shapely.get_num_coordinates(line) > 2
        return shapely.LinearRing(line) if is_ring else line
    if element.tag == "Polygon":
        outer, inner = (element.findall(f"{side}BoundaryIs/*") for side in ("outer", "inner"))
        if len(outer) != 1:
            raise ValueError(f"a Polygon needs one outer boundary, not {len(outer)}")
        return shapes.polygon([_coordinates(ring) for ring in outer + inner])
    if element.tag in ("Placemark", "MultiGeometry", "MultiTrack"):
        parts = [part for part in map(_geometry, element) if part is not None]
        return shapely.GeometryCollection(parts) if parts else None
    return None


def _coordinates(element: Element) -> list[list[str]]:
    # The standard has no spaces within a position, but Google Earth forgives them.
    text = re.sub(r" ?, ?", ",", " ".join(element.findtext("coordinates", "").split()))
    rows = [position.rstrip(",").split(",") for position in text.split()]
    if len(rows) == 1 and "." in text:
        rows = _in_rows(rows[0])
    for row in (row for row in rows if len(row) > 3):
        raise ValueError(
            f"{','.join(row)!r:.60} is not longitude,latitude or longitude,latitude,height: "
            "KML needs decimal points, and a space between positions"
        )
    return rows


def _in_rows(numbers: list[str]) -> list[list[str]]:
    """Split positions that have commas between them too, if just one way keeps them together."""
    ways = [
        [numbers[i : i + step] for i in range(0, len(numbers), step)]
        for step in (2, 3)
        if len(numbers) > 3 and not len(numbers) % step
    ]
    ways = [rows for rows in ways if np.ptp(shapes.positions(rows), axis=0).max() < _WIDEST_SHAPE]
    return ways[0] if len(ways) == 1 else [numbers]
