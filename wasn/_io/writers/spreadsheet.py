"""Writing CSV in which text stays text, and reading that text back."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

# Text that a spreadsheet would run as a formula, or that a reader would trim. Apostrophes may
# come first, so that adding one more can always be undone.
_FRAGILE = re.compile(r"'*[=+\-@\s]")


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Write a table, with floats in full and None as an empty cell.

    The write is direct: give it a draft from ``whole_file`` or ``whole_folder``.
    """
    buffer = io.StringIO()
    writer = csv.writer(buffer)
    for row in (header, *rows):
        writer.writerow([guarded(cell) if isinstance(cell, str) else cell for cell in row])
    text = buffer.getvalue()
    # Without a byte order mark, Excel takes UTF-8 for the local code page.
    path.write_bytes(text.encode("utf-8" if text.isascii() else "utf-8-sig"))


def guarded(text: str) -> str:
    """Put an apostrophe, a spreadsheet's mark for text, before text that needs one."""
    return f"'{text}" if text and (text[-1].isspace() or _FRAGILE.match(text)) else text


def unguarded(cell: str) -> str:
    """Return the text in a cell: trimmed, or exactly what ``guarded`` was given."""
    return cell[1:] if cell.startswith("'") and guarded(cell[1:]) == cell else cell.strip()
