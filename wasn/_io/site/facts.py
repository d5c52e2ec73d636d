"""The columns of a list of nodes that change a plan, besides places, names and heights."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from ..._base.messages import Message
from ..._core.support.types import Floats
from ..._model.nodes import LISTED_COLUMNS, MAX_FLOOR, MAX_LOCAL_LOSS
from ..columns import ColumnNames, example
from ..layer import Layer, as_text, listed, words
from ..readers.tables import numerals

# Each can mean nothing else. They are matched whole, as `words` gives them.
HEADINGS = {
    "local_loss_db": r"(local|indoor|penetration|building|extra) loss( d ?b)?",
    "price": r"(site )?(price|cost)( (eur|usd|gbp|chf|aud|cad))?",
    "forwards": r"forwards?|forwarding",
    "floor": r"floor( (no|number))?|storey|story",
    "eui": r"(dev|device|gateway)? ?eui",
}
LIMITS = {
    "local_loss_db": (0, MAX_LOCAL_LOSS),
    "price": (0, np.inf),
    "floor": (-MAX_FLOOR, MAX_FLOOR),
}
_TRUTH = dict.fromkeys(("true", "yes", "y", "1", ""), True) | dict.fromkeys(
    ("false", "no", "n", "0"), False
)
_UNIT = re.compile(r"^\s*[$€£]\s*|\s*(db|[$€£])\s*$", re.IGNORECASE)


def facts_in(
    layer: Layer, rows: list[int], named: ColumnNames, loss_words: Mapping[str, float] | None
) -> tuple[dict[str, Any], dict[str, str]]:
    """Return keywords for `Nodes`, and the column that served for each role."""
    used = {role: key for role in HEADINGS if (key := column_for(layer, role, named))}
    table = {words(word): loss for word, loss in (loss_words or {}).items()}
    if table and "local_loss_db" not in used and "local_loss_db" not in named.declined:
        having = [
            key
            for key, cells in layer.columns.items()
            if table.keys() & {words(text) for text in {as_text(cell) for cell in cells}}
        ]
        used |= {"local_loss_db": _only(having, "local_loss_db")} if having else {}
    facts: dict[str, Any] = {}
    for role, key in used.items():
        cells = [as_text(layer.columns[key][row]).strip() for row in rows]
        if role == "eui":
            values: Any = cells
        elif role == "forwards":
            values = [_TRUTH.get(cell.casefold().removesuffix(".0")) for cell in cells]
            _refuse(layer, key, rows, np.equal(values, None), "yes or no")  # type: ignore[call-overload]
        else:
            values = numbers_in(layer, key, rows, role, table if role == "local_loss_db" else {})
        facts |= {LISTED_COLUMNS[role]: values} if any(cells) else {}
    return facts, used


def column_for(layer: Layer, role: str, named: ColumnNames) -> str | None:
    if role in layer.roles or role in named.declined:
        return layer.roles.get(role)
    keys = [
        key for key in layer.columns if re.fullmatch(HEADINGS[role], words(key.rpartition(".")[2]))
    ]
    return _only(keys, role) if keys else None


def numbers_in(
    layer: Layer, key: str, rows: list[int], role: str, table: Mapping[str, float]
) -> Floats:
    """A blank is NaN. ``table`` gives the number for each word."""
    cells = [as_text(layer.columns[key][row]).strip() for row in rows]
    meaning = {cell: table.get(words(cell)) for cell in set(cells)}
    known = np.array([meaning[cell] for cell in cells], dtype=float)
    texts = ["" if meaning[cell] is not None else _UNIT.sub("", cell) for cell in cells]
    (least, most), is_word = LIMITS[role], [bool(re.search(r"[^\W\d_eE]", text)) for text in texts]
    wanted = (
        Message("a number, or a word that {local_loss} gives")
        if role == "local_loss_db"
        else "a number"
    )
    _refuse(layer, key, rows, np.array(is_word), wanted)
    mark = None if any("," in text for text in texts) else layer.decimal_mark
    values = numerals.parse_all(
        texts, lambda i: f"{layer.places[rows[i]]}, column {key!r:.60}", mark
    )[0]
    values = np.where(np.isnan(known), values, known)
    is_bad = (values < least) | (values > most) | np.isinf(values)
    span = "a number that is not negative" if most == np.inf else f"from {least:g} to {most:g}"
    _refuse(layer, key, rows, is_bad, span)
    _refuse(layer, key, rows, (role == "floor") & (np.floor(values) < values), "a whole number")
    return values


def _only(keys: list[str], role: str) -> str:
    if len(keys) > 1:
        message = "the columns {names} could each hold the {role}: choose, as in {example}"
        names = listed(map(repr, keys))
        raise ValueError(
            Message(message, names=names, role=role, example=example(**{role: keys[0]}))
        )
    return keys[0]


def _refuse(layer: Layer, key: str, rows: list[int], is_bad: np.ndarray, wanted: str) -> None:
    for row in (rows[i] for i in np.flatnonzero(is_bad)):
        message = "{place}, column {key!r:.60}: {cell!r:.60} must be {wanted}"
        cell = as_text(layer.columns[key][row])
        raise ValueError(
            Message(message, place=layer.places[row], key=key, cell=cell, wanted=wanted)
        )
