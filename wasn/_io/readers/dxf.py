"""CAD drawings in DXF, through GDAL."""

import re
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ..layer import Frame, Layer, Omission, as_text, pick_layer
from ..source import MAX_TEXT_BYTES, check_size
from . import gis
from .tables.vocabulary import FOOT, SURVEY_FOOT

# The metres in each unit of $INSUNITS.
_UNITS = {"1": FOOT / 12, "2": FOOT, "10": 3 * FOOT, "21": SURVEY_FOOT}
_UNITS |= {"4": 1e-3, "5": 1e-2, "14": 0.1, "6": 1.0, "7": 1e3}
_LETTERING = re.compile(r"AcDb(M?Text|Attribute|\w*Dimension|M?Leader)")
_MERGING = "DXF_MERGE_BLOCK_GEOMETRIES"
_PARTS_OF_OTHERS = ("VERTEX", "SEQEND", "ATTRIB", "VIEWPORT")
_PADDING = (b"999\n" + b"-" * 60 + b"\n") * (gis.SNIFFED // 64)  # comments


def read(path: Path, name: str | None, *, explode: bool = False) -> Layer:
    """Return the model's entities, on every layer or on the layer ``name``.

    With ``explode``, each part of a block keeps its own layer, and hidden layers are left out.
    """
    check_size("the file", path.stat().st_size, MAX_TEXT_BYTES)
    data = path.read_bytes().removeprefix(b"\xef\xbb\xbf")
    if data.startswith(b"AutoCAD Binary"):
        raise ValueError("this is a binary DXF: save it as an ASCII one")
    if not re.match(rb"\s*(0|999)\s*[\r\n]", data):
        raise ValueError("this is not a DXF drawing")
    with tempfile.TemporaryDirectory(prefix="wasn-") as folder:
        padded = Path(folder, "data.dxf")
        padded.write_bytes(
            _PADDING + b"\n".join(line.rstrip() for line in data.lstrip().splitlines()) + b"\n"
        )
        with gis.gdal() as pyogrio:
            pyogrio.set_gdal_config_options({_MERGING: not explode})
        try:
            drawing = gis.features(padded, None)
        finally:
            pyogrio.set_gdal_config_options({_MERGING: None})
    text = data.decode("utf-8", errors="replace")
    layers, handles, classes = (
        np.array([as_text(value) for value in drawing.columns[key]], dtype=object)
        for key in ("Layer", "EntityHandle", "SubClasses")
    )
    wanted = name and pick_layer(list(dict.fromkeys(layers)), name)
    places = [f"entity {handle or i}" for i, handle in enumerate(handles)]
    chosen = [i for i, layer in enumerate(layers) if wanted in (None, layer)]
    on_paper = [value == 1 for value in drawing.columns.get("PaperSpace", [0] * len(places))]
    notes = {i for i in chosen if on_paper[i] or _LETTERING.search(classes[i])}
    omitted = [Omission("text, or a part of a printed sheet,", places[i]) for i in sorted(notes)]
    hidden = _hidden_layers(text) if explode and wanted is None else set()
    omitted += [Omission("a hidden layer", repr(layer)) for layer in sorted(hidden & set(layers))]
    notes |= {i for i in chosen if layers[i] in hidden}
    omitted += _unread(text, set(handles), wanted)
    features = [
        (places[i], drawing.geometries[i], {"layer": layers[i]}) for i in chosen if i not in notes
    ]
    unit = re.search(r"\$INSUNITS\s+70\s+(\d+)", text)
    return Layer.of(
        features, Frame(metres=_UNITS.get(unit[1]) if unit else None, is_drawing=True), omitted
    )


def _hidden_layers(text: str) -> set[str]:
    """A layer that is frozen has an odd flag, and one that is off a negative colour."""
    layers = (row for row in _entities(text, "TABLES") if row["0"] == "LAYER")
    return {
        row.get("2", "")
        for row in layers
        if row.get("70", "0")[-1:] in "13579" or "-" in row.get("62", "")
    }


def _unread(text: str, handles: set[str], layer: str | None) -> Iterator[Omission]:
    """Yield the entities that GDAL passed over, as it does with kinds that it does not know."""
    for entity in _entities(text):
        kind, handle = entity["0"], entity.get("5")
        is_lost = handle and handle not in handles and kind not in _PARTS_OF_OTHERS
        if is_lost and layer in (None, entity.get("8")):
            yield Omission(f"a kind of entity that is not read ({kind:.60})", f"entity {handle}")


def _entities(text: str, name: str = "ENTITIES") -> list[dict[str, str]]:
    section = re.search(rf"^ *2[ \r]*\n{name}[ \r]*\n(.*?)^ENDSEC", text, re.MULTILINE | re.DOTALL)
    lines = map(str.strip, section[1].split("\n") if section else ())
    entities: list[dict[str, str]] = []
    for code, value in zip(lines, lines, strict=False):
        if code == "0":
            entities.append({})
        if entities:
            entities[-1].setdefault(code, value)
    return entities
