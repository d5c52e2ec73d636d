"""The warnings and assumptions of one run, for the terminal and for the report."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from .wording import in_flags


class Notes:
    """Each is kept once, and held back until `show`, so that bad input gets one line alone."""

    def __init__(self, tell: Callable[[str], None]) -> None:
        self._tell = tell
        self._is_shown: dict[str, bool] = {}

    def __iter__(self) -> Iterator[str]:
        return iter(self._is_shown)

    def add(self, note: str) -> None:
        self._is_shown.setdefault(note, False)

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
        yield notes
