"""Printing, with names from other people's files made safe for a terminal."""

import sys
import unicodedata
from collections.abc import Iterable, Sequence
from typing import TextIO

# Controls, marks that reorder or hide text, line breaks, and the stand-ins for undecodable bytes.
_UNSAFE = ("Cc", "Cf", "Zl", "Zp", "Cs")
_IN_ASCII = {
    "µ": "u",
    "μ": "u",
    "²": "^2",
    "⁴": "^4",
    "λ": "lambda",
    "…": "...",
    "×": "x",
    "−": "-",
}


def say(line: str = "") -> None:
    """Print one line of results."""
    _write(line, sys.stdout)


def tell(line: str) -> None:
    """Print one line about the run, apart from its results."""
    _write(line, sys.stderr)


def say_table(rows: Iterable[Sequence[str]]) -> None:
    """Print rows, with their columns lined up."""
    cells = [[_printable(cell, sys.stdout) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        say("  " + "  ".join(map(str.ljust, row, widths)).rstrip())


def _write(line: str, stream: TextIO) -> None:
    print(_printable(line, stream), file=stream, flush=True)


def _printable(text: str, stream: TextIO) -> str:
    encoding = getattr(stream, "encoding", None) or "utf-8"

    def shown(character: str) -> str:
        if unicodedata.category(character) not in _UNSAFE and character.encode(encoding, "ignore"):
            return character
        return _IN_ASCII.get(character) or ascii(character)[1:-1]

    return "".join(map(shown, text))
