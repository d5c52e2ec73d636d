"""GML 2 and 3, in any application schema. No schema or link is followed.

GDAL's driver finds nothing in a file that is no collection, such as one parcel with its Polygon.
"""

import re
from collections.abc import Iterator
from functools import lru_cache
from xml.etree.ElementTree import Element

import shapely
from shapely.geometry.base import BaseGeometry

from ..._geo.projection import parse_crs
from ..layer import Feature, Frame, Layer, Omission, located, one_system, pick_layer
from . import shapes

_AREAS = ("Polygon", "PolygonPatch", "Triangle", "Rectangle")
_LINES = ("LineString", "LinearRing", "Curve", "Ring")
_SHAPES = ("Point", *_LINES, *_AREAS)
_MEMBERS = ("featureMember", "featureMembers", "member", "cityObjectMember")
_CURVED = re.compile(r"Arc|Circle|.*Spline|Bezier|Clothoid")


def read(root: Element, name: str | None) -> Layer:
    """Return the features of every type, or of the type ``name``."""
    members = [feature for e in root.iter() if e.tag in _MEMBERS for feature in e]
    members = [m for m in members if not any(child.tag in _MEMBERS for child in m)] or [root]
    if name is not None:
        wanted = pick_layer(list(dict.fromkeys(member.tag for member in members)), name)
        members = [member for member in members if member.tag == wanted]
    envelope = root.find("boundedBy/*")
    usual = {} if envelope is None else {"srsName": envelope.get("srsName", "")}
    features: list[Feature] = []
    systems: set[str] = set()
    for member in members:
        with located(member.attrib["place"]):
            found = list(_shapes_in(member, usual))
            parts = [_geometry(element, stated) for element, stated in found]
        systems.update(_system(stated.get("srsName", ""))[0] for _, stated in found)
        properties = {e.tag: (e.text or "").strip() for e in member if not len(e)}
        shape = shapely.geometrycollections(parts) if parts else None
        features.append((member.attrib["place"], shape, properties))
    links = [
        Omission("a link to a feature, which was not read,", element.attrib["place"])
        for element in root.iter()
        if element.tag.endswith(("Member", "member")) and not len(element)
    ]
    return Layer.of(features, Frame(one_system(systems)), links)


def _shapes_in(
    element: Element, stated: dict[str, str]
) -> Iterator[tuple[Element, dict[str, str]]]:
    """Yield each simple geometry, with the attributes that it has or inherits."""
    stated = stated | element.attrib
    if element.tag in _SHAPES:
        yield element, stated
    elif element.tag != "boundedBy":
        for child in element:
            yield from _shapes_in(child, stated)


def _geometry(element: Element, stated: dict[str, str]) -> BaseGeometry | None:
    for curve in (e for e in element.iter() if _CURVED.match(e.tag)):
        raise ValueError(f"a curve ({curve.tag:.60}) is not read: export it with straight edges")
    if element.tag == "Point":
        return shapes.point(next(iter(_positions(element, stated)), None))
    if element.tag in _LINES:
        return shapes.line(_positions(element, stated))
    outer = [e for e in element if e.tag in ("exterior", "outerBoundaryIs")]
    inner = [e for e in element if e.tag in ("interior", "innerBoundaryIs")]
    if len(outer) != 1:
        raise ValueError(f"a Polygon needs one outer boundary, not {len(outer)}")
    return shapes.polygon([_positions(ring, stated) for ring in outer + inner])


def _positions(element: Element, stated: dict[str, str]) -> list[list[str]]:
    rows: list[list[str]] = []
    for e in element.iter():
        text = (e.text or "").strip()
        if e.tag == "coordinates":
            tuples = text.split(e.get("ts", " ").strip() or None)
            rows += [
                [n.replace(e.get("decimal", "."), ".") for n in one.split(e.get("cs") or ",")]
                for one in tuples
            ]
        elif e.tag == "coord":
            rows.append([e.findtext("X", ""), e.findtext("Y", "")])
        elif e.tag == "pos":
            rows.append(text.split())
        elif e.tag == "posList":
            rows += _in_rows(text.split(), (stated | e.attrib).get("srsDimension"))
    y_first = _system(stated.get("srsName", ""))[1]
    return [row[1::-1] for row in rows] if y_first else rows


def _in_rows(numbers: list[str], dimension: str | None) -> list[list[str]]:
    # Heights are often not declared, but a ring that ends where it began shows them.
    closes_in_3d = len(numbers) > 9 and numbers[:3] == numbers[-3:] and numbers[:2] != numbers[-2:]
    step = 3 if dimension == "3" or (dimension is None and closes_in_3d) else 2
    if len(numbers) % step:
        raise ValueError(f"a posList has {len(numbers)} numbers, and not {step} for each position")
    return [numbers[i : i + step] for i in range(0, len(numbers), step)]


@lru_cache(maxsize=16)
def _system(name: str) -> tuple[str, bool]:
    """Return a system, and whether y comes first. URNs and URIs follow the system's own order."""
    if name.endswith("CRS84"):
        return "EPSG:4326", False
    if zone := re.search(r"adv:crs:ETRS89_UTM(3[23])", name):  # the German cadastre
        return f"EPSG:258{zone[1]}", False
    if not (code := re.search(r"epsg(?:\.xml#|[:/]+(?:[\d.]*[:/])?)(\d+)", name, re.IGNORECASE)):
        return name, False
    system, is_formal = f"EPSG:{code[1]}", name.startswith("urn:") or "/def/crs/" in name
    if not is_formal:
        return system, False
    first, second = (axis.direction for axis in parse_crs(system).axis_info)
    return system, first in ("north", "south") and second in ("east", "west")
