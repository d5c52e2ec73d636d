"""JSON text within the limits, and the choice of a reader for what it holds."""

import json
import re
from collections import Counter
from typing import Any

from ...columns import ColumnNames
from ...layer import Layer, pick_layer
from ...source import check_nesting
from . import features, overpass, records

_STRING = re.compile(r'"(?:[^"\\]++|\\.)*+"?', re.DOTALL)
_GAP = re.compile(r"[\s\x1e]*")  # RFC 8142 starts each value with a record separator


def read(text: str, plain: bool, names: ColumnNames, layer: str | None, stem: str) -> Layer:
    """Return the features in JSON text. ``layer`` is a list of records, or the file's ``stem``."""
    values = values_in(text)
    document = values[0] if len(values) == 1 else values
    if found := overpass.read(document) if overpass.matches(document) else features.read(document):
        pick_layer([stem], layer)
        return found
    return records.read(document, plain, names, None if layer == stem else layer)


def parse(text: str) -> Any:
    """Return the value of JSON text that is within the limits."""
    value, *more = values_in(text)
    if more:
        raise ValueError("this is not valid JSON: there is more after its end")
    return value


def values_in(text: str) -> list[Any]:
    """Return each of the values that follow one another in ``text``."""
    check_nesting(_STRING.sub("", text), "[{", "]}")
    decoder = json.JSONDecoder(object_pairs_hook=_object, strict=False)
    values: list[Any] = []
    end = 0
    try:
        while (start := _GAP.match(text, end).end()) < len(text) or not values:  # type: ignore[union-attr]
            value, end = decoder.raw_decode(text, start)
            values.append(value)
        return values
    except json.JSONDecodeError as error:
        near = text[max(error.pos - 20, 0) : error.pos + 20]
        raise ValueError(f"this is not valid JSON: {error}, near {near!r}") from error


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    result = dict(pairs)
    if len(result) < len(pairs):
        # Python keeps the last in silence, which would lose a node or a ring.
        counts = Counter(key for key, value in pairs if isinstance(value, list | dict))
        for key in (key for key, count in counts.items() if count > 1):
            raise ValueError(f"the key {key!r:.60} appears twice in one JSON object")
    return result
