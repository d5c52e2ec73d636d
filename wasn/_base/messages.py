"""The text of errors and warnings, with its fields kept for each front end to word."""

from __future__ import annotations

import inspect
import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

from .units import DAY


class Argument(NamedTuple):
    """An argument by its Python name, perhaps with a value to give it."""

    name: str
    value: object = None
    phrase: str = ""  # how it reads in Python, if not as its name

    def __str__(self) -> str:
        return self.phrase or (self.name if self.value is None else f"{self.name}={self.value!r}")


ITS_CRS = Argument("crs", phrase="its crs")


class Amount(NamedTuple):
    """A value and its unit. Python leaves lengths and powers bare, as a region may have no unit."""

    value: float
    unit: str  # "m", "W", "s", or "m²" for an uncertainty

    def __str__(self) -> str:
        if self.unit == "s":
            days = self.value / DAY
            return f"{self.value:.6g} s" + (f" ({days:,.1f} days)" if 1 <= days < 1e9 else "")
        return f"{self.value:.6g}"


class Message(str):
    """Python's wording of a template, for ``raise ValueError(Message(...))`` and for `warn`.

    A name in braces with no field of its own is an `Argument`. A field may be another message,
    such as a cause or a remedy. A template is always a literal: users' text goes in fields.
    """

    template: str
    fields: dict[str, Any]

    def __new__(cls, template: str, /, **fields: Any) -> Message:
        message = super().__new__(cls, template.format_map(_Fields(fields, str)))
        message.template, message.fields = template, fields
        return message

    def __getnewargs_ex__(self) -> tuple[tuple[str], dict[str, Any]]:
        return (self.template,), self.fields


class _Fields:
    def __init__(self, given: dict[str, Any], word: Callable[[Argument | Amount], str]) -> None:
        self.given, self.word = given, word

    def __getitem__(self, name: str) -> object:
        field = self.given.get(name, Argument(name))
        if isinstance(field, Argument | Amount):
            return self.word(field)
        return worded(field, self.word) if isinstance(field, Message | Exception) else field


def worded(message: str | Exception, word: Callable[[Argument | Amount], str]) -> str:
    """Return a message, or that of an error, with each argument and amount as ``word`` puts it."""
    text = message.args[0] if isinstance(message, Exception) and message.args else message
    if isinstance(text, Message):
        return text.template.format_map(_Fields(text.fields, word))
    return str(message)


def warn(message: str, category: type[Warning] = UserWarning) -> None:
    """Issue a warning that points at the caller's code, however deep in wasn it arises."""
    level, frame = 1, inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").startswith(("wasn.", "contextlib")):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, category, stacklevel=level)
