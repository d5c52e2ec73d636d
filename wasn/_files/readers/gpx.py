"""GPX, from a GPS receiver."""

from xml.etree.ElementTree import Element

from ..layer import Feature, Frame, Layer
from . import markup, shapes


def read(text: str) -> Layer:
    """Return the waypoints, and the tracks and routes as lines."""
    features: list[Feature] = []
    for element in markup.parse(text):
        place = element.attrib["place"]
        try:
            if element.tag == "wpt":
                geometry = shapes.point(_position(element))
            elif element.tag in ("trk", "rte"):
                geometry = shapes.line([_position(p) for p in element.iter(element.tag + "pt")])
            else:
                continue
        except ValueError as error:
            raise ValueError(f"{place}: {error}") from error
        features.append((place, geometry, markup.child_texts(element, "name", "type", "desc")))
    return Layer.of(features, Frame("EPSG:4326"))


def _position(element: Element) -> list[str | None]:
    return [element.get("lon"), element.get("lat")]
