"""Users' names for nodes, in a line of text."""

from collections.abc import Sequence


def short_name(name: str, most: int = 24) -> str:
    """Return a user's name for a node on one short line, with no control characters."""
    line = " ".join("".join(c if c.isprintable() else " " for c in name).split())
    return line if len(line) <= most else line[: most - 1] + "…"


def listed(names: Sequence[str], most: int = 12) -> str:
    """Return the first few names, and how many more there are."""
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more
