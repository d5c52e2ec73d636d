"""The warnings and assumptions of one run, for the terminal and for the report."""

import logging
import re
import textwrap
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from .._base.names import short_name
from .wording import in_flags


class Notes:
    """Each is kept once, and held back until `show`, so that bad input gets one line alone."""

    def __init__(self, tell: Callable[[str], None]) -> None:
        self._tell = tell
        self._is_shown: dict[str, bool] = {}
        self.read: dict[str, None] = {}  # a line for each file

    def __iter__(self) -> Iterator[str]:
        return iter(self._is_shown)

    def add(self, note: str, *, only_in_report: bool = False) -> None:
        self._is_shown.setdefault(note, only_in_report)

    def show_assumed(self, rows: Sequence[tuple[str, str]]) -> None:
        """Tell the notes so far, and then the table, which a report has in its own words."""
        if self.read:
            self._tell("Read:")
        for line in self.read:
            self._tell(f"  {short_name(line, 400)}")
        self.read.clear()
        self.show()
        if rows:
            self._tell("Assumed:")
        for topic, text in rows:
            unbroken = re.sub(r"(--\S+) (?!--)", "\\1\0", text)  # a flag stays with its value
            for k, line in enumerate(textwrap.wrap(unbroken, 88, break_on_hyphens=False)):
                self._tell(f"  {topic * (k == 0):8} {line}".replace("\0", " "))

    def show(self) -> None:
        """Tell those that are new."""
        for note, is_shown in self._is_shown.items():
            if not is_shown:
                self._tell(f"note: {note}")
                self._is_shown[note] = True


@contextmanager
def taking_notes(tell: Callable[[str], None]) -> Iterator[Notes]:
    """Yield notes, which gather the warnings that are meant for a user."""
    notes = Notes(tell)
    with warnings.catch_warnings():
        warnings.simplefilter("always", UserWarning)
        show_as_usual = warnings.showwarning

        def take(message: Warning | str, category: type[Warning], *place: Any) -> None:
            if issubclass(category, UserWarning):
                notes.add(in_flags(message))
            else:
                show_as_usual(message, category, *place)

        warnings.showwarning = take  # type: ignore[assignment]
        log, handler = logging.getLogger("wasn.read"), logging.Handler()
        handler.emit = lambda record: notes.read.update({record.getMessage(): None})  # type: ignore[method-assign]
        log.setLevel(logging.INFO)
        log.addHandler(handler)
        try:
            yield notes
        finally:
            log.removeHandler(handler)
