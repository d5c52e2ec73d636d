"""GPX from a GPS receiver, through GDAL."""

from xml.etree.ElementTree import Element, tostring

from ..layer import Frame, Layer
from . import gis

_LAYERS = ("waypoints", "routes", "tracks")


def read(root: Element) -> Layer:
    """Return the waypoints, and a line for each route and for each segment of a track."""
    # A parser would read a bare carriage return in a name as a new line.
    body = "".join(tostring(child, "unicode") for child in root).replace("\r", "&#13;")
    layers = gis.layers_in(
        f"<gpx version='1.1'>{' ' * gis.SNIFFED}{body}</gpx>", ".gpx", names=_LAYERS
    )
    return gis.joined(layers, Frame("EPSG:4326"))
