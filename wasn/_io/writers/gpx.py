"""GPX 1.1, for a GPS receiver."""

from pathlib import Path
from xml.etree.ElementTree import Element

from ..._model.plan import Plan
from . import tables
from .markup import add, check_on_earth, decimal, save


def write(plan: Plan, path: Path) -> None:
    """Write a waypoint for each node."""
    check_on_earth(plan, "GPX")
    root = Element("gpx", version="1.1", creator="wasn", xmlns="http://www.topografix.com/GPX/1/1")
    for node in tables.nodes(plan).rows():
        waypoint = add(root, "wpt", lat=decimal(node["latitude"]), lon=decimal(node["longitude"]))
        add(waypoint, "name", node["name"])
        if node["next_hop"] is not None:
            add(waypoint, "desc", f"Sends to {node['next_hop']}")
        add(waypoint, "type", node["kind"])
    save(root, path)
