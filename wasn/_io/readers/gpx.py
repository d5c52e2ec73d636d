"""GPX, from a GPS receiver."""

from collections.abc import Iterator
from xml.etree.ElementTree import Element

from shapely.geometry.base import BaseGeometry

from ..layer import Feature, Frame, Layer, located
from . import markup, shapes


def read(root: Element) -> Layer:
    """Return the waypoints, and a line for each route and for each segment of a track."""
    return Layer.of(list(_features(root)), Frame("EPSG:4326"))


def _features(root: Element) -> Iterator[Feature]:
    for element in (e for e in root.iter() if e.tag in ("wpt", "trk", "rte")):
        properties = markup.child_texts(element, "name", "type", "desc")
        for part in element.findall("trkseg") or [element]:
            with located(part.attrib["place"]):
                yield part.attrib["place"], _geometry(part), properties


def _geometry(element: Element) -> BaseGeometry | None:
    points = [e for e in element.iter() if e.tag in ("wpt", "trkpt", "rtept")]
    rows = [[point.get("lon"), point.get("lat")] for point in points]
    return shapes.point(rows[0]) if len(rows) == 1 else shapes.line(rows)
