"""One way to read the columns of any table: which serves each role, and what its cells hold."""

import re
from collections.abc import Mapping, Sequence
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from .._base.messages import Message
from .._core.support.types import Flags, Floats
from .columns import ColumnNames, example
from .layer import Layer, as_text, listed, words
from .readers.tables.cells import parse_numbers
from .readers.tables.headings import is_known, length_in, words_of
from .readers.tables.vocabulary import METRES
from .source import say_read

# For each role, the headings that can mean nothing else. A later pattern is a last resort.
Headings = Mapping[str, Sequence[str]]

_FILLER = re.compile(r"\b(dbm?|m|ft|feet|in|mean|avg|average|median|measured|column \d+)\b")
_UNIT = re.compile(r"^([$€£]|sf(?=\d))\s*|(?<=\d)\s*(dbm?|[$€£]|bw\d+)$", re.IGNORECASE)
_LENGTH = re.compile(r"(.*\d) ?([a-z]+|['′])\.?")
_TRUTH = dict.fromkeys(("1", "1 0", "true", "yes", "y", "x", "✓", "✔", "✅", "☑"), 1.0)
_TRUTH |= dict.fromkeys(("0", "0 0", "false", "no", "n", "✗", "✘", "❌", "☐"), 0.0)
_TRUTH |= dict.fromkeys(("", "-", "–", "—", "?"), np.nan)


@lru_cache(maxsize=4096)
def heading(label: str) -> str:
    """Return a label's words, less its unit. A dotted path counts by its end."""
    label = re.sub(r"^\w+\.(\w+\.)*(?=[a-zA-Z]\w+$)", "", label[:200])
    said = words(label.replace("dB", " db").replace("%", " percent"))
    return " ".join(_FILLER.sub("", re.sub(r"(?<=[a-z])([12])\b", r" \1", said)).split())


def matching(labels: Sequence[str], patterns: Sequence[str]) -> list[str]:
    for pattern in [patterns] if isinstance(patterns, str) else patterns:
        if found := [label for label in labels if re.fullmatch(pattern, heading(label))]:
            return found
    return []


class Roles:
    """Some rows of a layer, by role. A column that the user named comes before any heading."""

    def __init__(self, layer: Layer, rows: Any, named: ColumnNames, headings: Headings) -> None:
        self.layer, self.rows, self.headings = layer, np.asarray(rows).tolist(), headings
        keys, unnamed = list(layer.columns), headings.keys() - layer.roles.keys()
        self.named = {role: keys[i] for role, i in named.taken(keys, unnamed).items()}
        self.named |= {role: key for role, key in layer.roles.items() if role in headings}
        self.declined, self.used = named.declined, dict[str, str]()

    def key(self, role: str, *, first: bool = False) -> str | None:
        """Return the column for a role. Of several that could serve, only ``first`` takes one."""
        if role in self.named or role in self.declined:
            keys = [self.named[role]] if role in self.named else []
        else:
            free = [key for key in self.layer.columns if key not in self.named.values()]
            keys = matching(free, self.headings[role])
        return self.take(role, keys[:1] if first else keys)

    def take(self, role: str, keys: list[str]) -> str | None:
        if len(keys) > 1:
            message = "it is ambiguous which of {names} holds the {role}: choose, as in {example}"
            names, choice = listed(map(repr, keys)), example(**{role: keys[0]})
            raise ValueError(Message(message, names=names, role=role, example=choice))
        return self.used.setdefault(role, keys[0]) if keys else None

    def texts(self, key: str) -> list[str]:
        column = self.layer.columns[key]
        return [as_text(column[row]).strip() for row in self.rows]

    def numbers(
        self,
        key: str,
        least: float = -np.inf,
        most: float = np.inf,
        *,
        meanings: Mapping[str, float] | None = None,
        wanted: str = "a number",
    ) -> Floats:
        """A blank is NaN. So is a word, unless there are ``meanings``: it must be among those."""
        cells, known = self.texts(key), np.full(len(self.rows), np.nan)
        if re.search(r"[^\d.,eE+-]", "".join(cells)):
            own = {cell: (meanings or {}).get(words(cell), np.nan) for cell in set(cells)}
            known = np.array([own[cell] for cell in cells])
            cells = [_UNIT.sub("", cell) * bool(np.isnan(own[cell])) for cell in cells]
            is_word = [bool(re.search(r"[^\W\d_eE]", cell)) for cell in cells]
            self.refuse(key, np.array(is_word) & (meanings is not None), wanted)
        values = np.where(np.isnan(known), self._parsed(key, cells, most), known)
        span = "a number that is not negative" if most == np.inf else f"from {least:g} to {most:g}"
        self.refuse(key, (values < least) | (values > most), span)
        return values

    def amounts(self, key: str) -> Floats:
        """None may be blank or negative."""
        values = self.numbers(key, 0)
        self.refuse(key, np.isnan(values), "a number that is not negative")
        return values

    def metres(self, key: str, most: float) -> Floats:
        """Return lengths, in the unit of each cell, of a column of units, or of the heading."""
        for word in words_of("".join(re.findall(r"[(\[].*", key))):
            if not is_known(word) and word not in ("agl", "above", "ground"):
                raise ValueError(f"{word!r} in the header {key!r:.60} is not metres or feet")
        usual, cells = length_in(key) or 1.0, self.texts(key)
        units = matching([*self.layer.columns], rf"({re.escape(heading(key))}|height) units?")
        if unit := self.take("unit", units[:1]):
            cells = [x and f"{x} {y}".strip() for x, y in zip(cells, self.texts(unit), strict=True)]
        split = {cell: _without_unit(cell, usual) for cell in set(cells)}
        scales = np.array([split[cell][1] for cell in cells])
        values = self._parsed(key, [split[x][0] for x in cells], most / scales.min(initial=1))
        values *= scales
        self.refuse(key, (values < 0) | (values > most), f"a height from 0 to {most:,g} m")
        return values

    def answers(self, key: str, wanted: str = "yes or no") -> Floats:
        """Return 1 for yes, 0 for no, and NaN for a blank."""
        cells = self.texts(key)
        own = {cell: _TRUTH.get(words(cell) or cell[:1], -1.0) for cell in set(cells)}
        self.refuse(key, (values := np.array([own[cell] for cell in cells])) < 0, wanted)
        return values

    def place(self, index: int | np.integer) -> str:
        return self.layer.places[self.rows[index]]

    def refuse(self, key: str, is_bad: Flags, wanted: str) -> None:
        for index in np.flatnonzero(is_bad):
            message = "{place}, column {key!r:.60}: {cell!r:.60} must be {wanted}"
            cell, place = as_text(self.layer.columns[key][self.rows[index]]), self.place(index)
            raise ValueError(Message(message, place=place, key=key, cell=cell, wanted=wanted))

    def say(self, file: Path, what: str) -> None:
        """Log which column served for what, and which were left."""
        placed_by = self.layer.placed_by
        others = (key for key in self.layer.columns if key not in placed_by)
        position = {"position": ", ".join(placed_by)} if any(placed_by) else {}
        say_read(file, what, position | self.used, others)

    def _parsed(self, key: str, cells: list[str], most: float) -> Floats:
        """In a figure that never reaches the thousands, either mark is a decimal one."""
        mark = self.layer.decimal_mark
        if any("," in cell for cell in cells):
            mark = "," if most <= 1000 or mark == "," else None
        elif most <= 1000:
            mark = "."
        return parse_numbers(cells, lambda i: f"{self.place(i)}, column {key!r:.60}", mark)[0]


def _without_unit(cell: str, usual: float) -> tuple[str, float]:
    match = _LENGTH.fullmatch(cell.casefold()[:60])
    unit = match and METRES.get(words_of(match[2])[0] if match[2].isalpha() else "ft")
    return (match[1], unit) if match and unit else (cell, usual)
