"""What KML and GPX share."""

import re
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np

from ..._base.messages import ITS_CRS, Message, warn
from ..._model.plan import Plan

_NOT_IN_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def check_on_earth(plan: Plan, format_name: str) -> None:
    """Refuse a plan with no longitude and latitude."""
    if plan.problem.region.crs is None:
        raise ValueError(
            Message(
                "{name} holds only longitude and latitude, and the region has no coordinate "
                "system: give {crs}, or export to .csv, .geojson, .gpkg or .ns3",
                name=format_name,
                crs=ITS_CRS,
            )
        )


def add(parent: Element, path: str, text: object = None, **attributes: str) -> Element:
    """Add the nested elements in ``path``, and return the innermost, which gets the content."""
    for tag in path.split("/"):
        parent = ElementTree.SubElement(parent, tag)
    parent.text = None if text is None else str(text)
    parent.attrib.update(attributes)
    return parent


def decimal(value: float) -> str:
    """Return a number in full, with no exponent."""
    text = str(value)
    return np.format_float_positional(value, trim="0") if "e" in text else text


def save(root: Element, path: Path) -> None:
    """Write a document as UTF-8."""
    ElementTree.indent(root, " ")
    text, replaced = _NOT_IN_XML.subn("\ufffd", ElementTree.tostring(root, encoding="unicode"))
    if replaced:
        warn(f"XML cannot hold control characters, so those in {path.name} became \ufffd")
    text = text.replace("\r", "&#13;")  # which a parser would read as a line feed
    path.write_bytes(f'<?xml version="1.0" encoding="UTF-8"?>\n{text}\n'.encode())
