"""The columns that a user names, where wasn would not find them or would pick others."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence

from .._base.messages import Argument, Message
from .layer import listed, words

POSITION_ROLES = ("longitude", "latitude", "x", "y", "position")
FACT_ROLES = ("local_loss_db", "price", "forwards", "floor", "eui")
ROLES = (*POSITION_ROLES, "name", "kind", "height", "weight", *FACT_ROLES)
NO_COLUMN = "none"


class ColumnNames(dict[str, str]):
    """A column's name for each role.

    Names that are ``shared`` serve several files: each file takes those that it has, and a role
    may be named more than once. Otherwise a name that a file lacks is an error.
    """

    def __init__(self, pairs: Iterable[tuple[str, str]] = (), *, shared: bool = False) -> None:
        given, self.shared = tuple(pairs), shared
        self.pairs = tuple(
            pair for pair in given if pair[1] != NO_COLUMN or pair[0] in POSITION_ROLES
        )
        super().__init__(self.pairs)
        self.declined = {role for role, _ in set(given) - set(self.pairs)}
        self.found: set[tuple[str, str]] = set()
        for first, second in (("longitude", "latitude"), ("x", "y")):
            if (first in self) != (second in self):
                template = "{columns} must name both {first} and {second}, or neither"
                raise ValueError(Message(template, first=first, second=second))
        if not shared and sum(role in self for role in ("longitude", "x", "position")) > 1:
            raise ValueError(Message("{columns} must name the position in just one way"))

    def only(self, *roles: str) -> "ColumnNames":
        """Return the names of the position and of ``roles``, with one record of those found."""
        kept = ColumnNames(
            (p for p in self.pairs if p[0] in (*POSITION_ROLES, *roles)), shared=self.shared
        )
        kept.found, kept.declined = self.found, self.declined
        return kept

    def among(self, labels: Sequence[str], *, numbered: bool = False) -> dict[str, int]:
        """Return the index for each role that has one. If ``numbered``, "2" is the second."""
        found = ((role, _index(name, labels, numbered)) for role, name in reversed(self.pairs))
        return {role: index for role, index in found if index is not None}

    def taken(
        self, labels: Sequence[str], roles: Collection[str], *, numbered: bool = False
    ) -> dict[str, int]:
        """Return the index for each of ``roles`` that is named, and insist on those not shared."""
        indices: dict[str, int] = {}
        for role, name in self.pairs:
            if role not in roles or role in indices:
                continue
            if (index := _index(name, labels, numbered)) is not None:
                indices[role] = index
                self.found.add((role, name))
            elif not self.shared:
                known = listed(map(repr, labels), most=40) or "a file that has none"
                raise ValueError(f"there is no column {name!r:.60} among {known}")
        return indices


NO_NAMES = ColumnNames()


def checked(columns: Mapping[str, str] | None, *roles: str) -> ColumnNames:
    """Return the argument ``columns``, which may name the position and ``roles``."""
    if columns is None:
        return NO_NAMES
    if isinstance(columns, ColumnNames):
        return columns.only(*roles)
    if not isinstance(columns, Mapping) or not all(isinstance(v, str) for v in columns.values()):
        raise TypeError(f"columns must map roles to the names of columns, not {columns!r:.60}")
    for role in columns.keys() - {*POSITION_ROLES, *roles}:
        raise ValueError(f"columns can name {listed((*POSITION_ROLES, *roles))}, not {role!r:.60}")
    return ColumnNames(columns.items())


def example(**names: str) -> Argument:
    """Return ``columns`` with these names, for a message that shows how to give them."""
    typed = ",".join(f"{role}={name:.60}" for role, name in names.items())
    quoted = typed if re.fullmatch(r"[\w=,.-]+", typed) else f'"{typed}"'
    return Argument("columns", quoted, f"columns={names!r:.200}")


def how_to_name(longitude: str = "NAME", latitude: str = "NAME") -> Message:
    """Return the advice for a position that could not be told from its headers."""
    return Message(
        "say which columns hold it, as in {example} (or x and y, or position for both in one)",
        example=example(longitude=longitude, latitude=latitude),
    )


def _index(name: str, labels: Sequence[str], numbered: bool) -> int | None:
    """Find a name as it is, then however it is spelt, then as a longer or a shorter path."""
    path = "." + re.sub(r"\.\d+(?=\.)|\[\d*\](?=\.)", "", name)
    for matches in (
        lambda label: label.strip() == name,
        lambda label: words(label) == words(name) != "",
        lambda label: path.endswith("." + label),
        lambda label: label.endswith(path),
    ):
        if found := [index for index, label in enumerate(labels) if label and matches(label)]:
            return max(found, key=lambda index: len(labels[index]))
    is_number = numbered and re.fullmatch("[1-9][0-9]{0,3}", name)
    return int(name) - 1 if is_number and int(name) <= len(labels) else None
