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
_CODE_PAGE = re.compile(rb"\$DWGCODEPAGE\s+3\s+ANSI_(874|93[26]|949|950|125[0-8])", re.IGNORECASE)
_FIRST_IN_UTF8 = 1021  # AutoCAD 2007, whose drawings still name a code page
_PARTS_OF_OTHERS = ("VERTEX", "SEQEND", "ATTRIB", "VIEWPORT")
_PADDING = ("999\n" + "-" * 60 + "\n") * (gis.SNIFFED // 64)  # comments


def read(path: Path, name: str | None, *, explode: bool = False) -> Layer:
    """Return the model's entities, on every layer or on the layer ``name``.

    With ``explode``, each part of a block keeps its own layer, and hidden layers are left out.
    """
    text = _text_of(path)
    drawing = _features(text, explode)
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


def _text_of(path: Path) -> str:
    """Return a drawing in the encoding that its header gives, with plain line ends."""
    check_size("the file", path.stat().st_size, MAX_TEXT_BYTES)
    data = path.read_bytes().removeprefix(b"\xef\xbb\xbf")
    if data.startswith(b"AutoCAD Binary"):
        raise ValueError("this is a binary DXF: save it as an ASCII one")
    if not re.match(rb"\s*(0|999)\s*[\r\n]", data):
        raise ValueError("this is not a DXF drawing")
    version, page = re.search(rb"\$ACADVER\s+1\s+AC(\d{4})", data), _CODE_PAGE.search(data)
    is_utf8 = version and int(version[1]) >= _FIRST_IN_UTF8
    encoding = "utf-8" if is_utf8 else f"cp{int(page[1]) if page else 1252}"
    data = b"".join(line.rstrip() + b"\n" for line in data.lstrip().splitlines())
    return data.decode(encoding, errors="replace")


def _features(text: str, explode: bool) -> Layer:
    options = {"DXF_MERGE_BLOCK_GEOMETRIES": not explode, "DXF_ENCODING": "UTF-8"}
    with tempfile.TemporaryDirectory(prefix="wasn-") as folder, gis.gdal() as pyogrio:
        (padded := Path(folder, "data.dxf")).write_text(_PADDING + text, encoding="utf-8")
        pyogrio.set_gdal_config_options(options)
        try:
            return gis.features(padded, None)
        finally:
            pyogrio.set_gdal_config_options(dict.fromkeys(options))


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
    section = re.search(rf"^ *2\n{name}\n(.*?)^ENDSEC", text, re.MULTILINE | re.DOTALL)
    lines = map(str.strip, section[1].split("\n") if section else ())
    entities: list[dict[str, str]] = []
    for code, value in zip(lines, lines, strict=False):
        if code == "0":
            entities.append({})
        if entities:
            entities[-1].setdefault(code, value)
    return entities
