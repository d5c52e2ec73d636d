"""What one run was asked to do: flags, over a scenario, over a saved plan, over the defaults."""

from __future__ import annotations

import time
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from itertools import combinations
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from .._model.scenario import Scenario
from .catalogue import COMMANDS
from .reading import SETTINGS, Layer, Said, UsageError, default_of, names_of, paths_in
from .schema import BUDGET, Topic

if TYPE_CHECKING:  # --help must not wait for NumPy
    from .._model.plan import Plan

Tables = Mapping[tuple[str, str], Layer]  # what nodes have of their own, by kind and name


@dataclass(frozen=True)
class Settings:
    """``settings[name]`` is a setting's value or default. ``name in settings`` if it was said."""

    command: str
    command_line: str = ""
    said: Layer = field(default_factory=dict)
    tables: Tables = field(default_factory=dict)
    flags: frozenset[str] = frozenset()
    saved: Plan | None = None  # the plan to start from, which has its `Plan.scenario`
    as_saved: Layer = field(default_factory=dict)  # what that plan was told
    changed: frozenset[str] = frozenset()  # from that
    kept_radio: object = None  # its radio, if settings can change it and could not make it
    # What the files held, which is filled in as they are read. See `Scenario.inputs`.
    inputs: dict[str, Any] = field(default_factory=dict, compare=False)
    began: float = field(default_factory=time.monotonic, compare=False)

    def __contains__(self, name: str) -> bool:
        return self.said.get(name) is not None

    def __getitem__(self, name: str) -> Any:
        return default_of(name) if (said := self.said.get(name)) is None else said.value

    @property
    def given(self) -> dict[str, Any]:
        return {name: said.value for name, said in self.said.items() if said}

    @property
    def texts(self) -> dict[str, Any]:
        """Those that a saved plan keeps, as they were typed."""
        kept = (name for name, one in SETTINGS.items() if one.about.topic.is_kept)
        return {name: said.text for name in kept if (said := self.said.get(name))}

    @property
    def scenario(self) -> Scenario:
        """What a plan is to remember of this run. A new plan has no use for another's budget."""
        unused = set(names_of(BUDGET)) - set(self.options) if self.places_anew else set()
        texts = {name: text for name, text in self.texts.items() if name not in unused}
        return Scenario(texts, dict(self.inputs), self.kept_radio is not None)

    @property
    def options(self) -> Collection[str]:
        """The settings that this command takes."""
        return COMMANDS[self.command].names

    @property
    def folder(self) -> Path:
        return self["out"] or Path(f"wasn-{self.command}")

    @property
    def places_anew(self) -> bool:
        """Whether the command makes a new network, and does not work on one that is given."""
        return "keep-nodes" in self.options

    def under(self, layer: Layer, *, lasting: Collection[str] = ()) -> Self:
        """Return these settings overridden by more, which displace all but ``lasting`` rivals."""
        new = [name for name, said in layer.items() if said]
        kept = {
            name: said if name in lasting or not any(self._rivals(name, n) for n in new) else None
            for name, said in self.said.items()
        }
        return replace(self, said={**kept, **layer}, flags=self.flags.union(new))

    def check_alternatives(self) -> None:
        for first, second in combinations(self.given, 2):
            if self._rivals(first, second):
                where = "" if first in self.flags else " in the scenario"
                raise UsageError(f"--{first} and --{second} are alternatives: give just one{where}")

    def assuming(self, name: str, value: Any) -> Self:
        """Return these settings with a value that nobody typed."""
        return self.adding({name: Said(None, value)})

    def adding(self, layer: Layer) -> Self:
        """Return these settings with more, which displace no rivals and do not count as flags."""
        return replace(self, said={**self.said, **layer})

    def touches(self, *parts: Topic | str) -> bool:
        """Whether what follows from these settings must be worked out, and not taken as saved."""
        return self.saved is None or not self.changed.isdisjoint(names_of(*parts))

    def is_to_read(self, name: str) -> bool:
        """Whether this run was given the file. A saved plan's own is never opened."""
        return bool(paths_in(self[name])) and self.touches(name)

    def require(self, purpose: str, *names: str) -> None:
        """Refuse to go on unless all of ``names`` were given."""
        if missing := [f"--{name}" for name in names if name not in self]:
            raise UsageError(f"{purpose} needs {' and '.join(missing)}")

    def among(self, *parts: Topic | str) -> list[str]:
        """Return those that were given."""
        return [name for name in names_of(*parts) if name in self]

    def has_any(self, *parts: Topic | str) -> bool:
        return bool(self.among(*parts))

    def keywords(self, *parts: Topic | str) -> dict[str, Any]:
        """Return those that were given, as Python's keyword arguments."""
        return {SETTINGS[name].argument: self[name] for name in self.among(*parts)}

    def _rivals(self, first: str, second: str) -> bool:
        mine, theirs = SETTINGS[first].about.answers, SETTINGS[second].about.answers
        if not (mine and theirs and mine[0] == theirs[0] and mine != theirs):
            return False
        # Where a command has no budget to choose, those settings are limits, which go together.
        return mine[0] != "budget" or "budget" in COMMANDS[self.command].topics
