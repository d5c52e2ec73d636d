"""A site that is put together in the browser, kept as a scenario with its files beside it."""

import re
import shlex
import shutil
import tomllib
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import tomli_w

from ..._io.output import whole_folder
from ..._io.propagation.tiles import LAND_COVER_ENDING
from ..._io.readers.formats import checked_suffix
from ..reading import UsageError, read, read_typed, written
from .form import read_form
from .sketch import READING, Sketch, sketch_of

SCENARIO, TERRAIN = "scenario.toml", "terrain.tif"
_HEADING = "# Written by wasn edit. Each key is the name of a flag.\n"
_IMPLIED = "\n# What wasn size is to find, as a count was left out.\n"
# The stem that each file is kept under, and its label. Its own name would come from a request.
FILES = {
    "boundary": ("boundary", "Boundary"),
    "installed-sensors": ("devices", "Devices that stand"),
    "installed-sinks": ("gateways", "Gateways that stand"),
    "sink-sites": ("gateway-sites", "Sites for gateways"),
    "exclude": ("keep-out", "Areas to keep out of"),
}
FETCHED = {"terrain": TERRAIN, "land-cover": Path(TERRAIN).stem + LAND_COVER_ENDING}


class Site:
    """``keys`` are those that the user set. A change that fails leaves them, and the folder."""

    def __init__(self, folder: Path, given: Mapping[str, Any], *, afresh: bool) -> None:
        self.folder = folder
        self.keys = self._as_left() if folder.exists() and not afresh else {}
        self.sketch = sketch_of(self.keys, self._paths(self.keys))
        self.keys |= {name: _as_key(name, text) for name, text in given.items()}

    @property
    def map(self) -> Sketch:
        if self.sketch is None:
            raise ValueError("there is no site yet: type its coordinates, or drop in a file")
        return self.sketch

    @property
    def command(self) -> str:
        """The one that runs the scenario: a count that is left out is to be found."""
        return "plan" if "sinks" in self.keys and _has_sensors(self.keys) else "size"

    @property
    def command_line(self) -> str:
        file = self.folder / SCENARIO
        return shlex.join(["wasn", self.command, str(file)]) if file.is_file() else ""

    def put(self, files: Mapping[str, Path | None]) -> None:
        """Take in a copy of each file, for its setting. None takes the setting's file away."""
        names = {key: file and _name_for(key, file.suffix) for key, file in files.items()}
        self._change(names, {key: file for key, file in files.items() if file})

    def fill_in(self, typed: Mapping[str, Any]) -> None:
        """Take the fields of the form. An empty one drops its setting."""
        read_form(typed, READING)
        # PROJ would take a file's name or an address for a coordinate system.
        if not re.fullmatch(r"(?i)(epsg:\d+|local)?", typed.get("crs", "")):
            raise UsageError("--crs takes a code such as EPSG:32633, or local")
        self._change({name: _as_key(name, x) if x else None for name, x in typed.items()}, {})

    def _change(self, changes: Mapping[str, Any], files: Mapping[str, Path]) -> None:
        keys = {name: x for name, x in {**self.keys, **changes}.items() if x is not None}
        is_reread = not changes.keys().isdisjoint([*FILES, *READING])
        with whole_folder(self.folder, overwrite=True) as drafts:
            new = {key: shutil.copyfile(file, drafts / keys[key]) for key, file in files.items()}
            sketch = sketch_of(keys, self._paths(keys) | new) if is_reread else self.sketch
            (drafts / SCENARIO).write_text(_text_of(keys), encoding="utf-8")
        for path in set(self._paths(self.keys).values()) - set(self._paths(keys).values()):
            path.unlink(missing_ok=True)
        self.keys, self.sketch = keys, sketch

    def _paths(self, keys: Mapping[str, Any]) -> dict[str, Path]:
        return {key: self.folder / keys[key] for key in (*FILES, *FETCHED) if key in keys}

    def _as_left(self) -> dict[str, Any]:
        """Return the keys of an earlier run, unless writing them again would lose anything."""
        file = self.folder / SCENARIO
        text = file.read_text("utf-8", "replace") if file.is_file() else ""
        with suppress(ValueError, TypeError):
            keys = tomllib.loads(text.partition(_IMPLIED)[0])
            paths = self._paths(keys).items()
            if text == _text_of(keys) and all(keys[k] == _name_for(k, x.suffix) for k, x in paths):
                return keys
        raise FileExistsError(
            f"{self.folder} is not as wasn edit left it: give its scenario as FILE, choose another "
            "--out, or start afresh with --force"
        )


def _has_sensors(keys: Mapping[str, Any]) -> bool:
    is_of_area = "boundary" in keys and not keys.keys().isdisjoint(("cover", "max-rms"))
    return "sensors" in keys or ("installed-sensors" in keys and not is_of_area)


def _text_of(keys: Mapping[str, Any]) -> str:
    implied: dict[str, Any] = {}
    if "sinks" not in keys and _has_sensors(keys):
        implied = {} if "sensors" not in keys else {"fewest": "sinks"}
    elif not _has_sensors(keys) and "boundary" in keys:
        has_sinks = "sinks" in keys or "installed-sinks" in keys
        if has_sinks or not keys.keys() >= {"sensor-price", "sink-price"}:
            implied = {"fewest": "sensors"} | ({} if has_sinks else {"sinks": 1})
    return _HEADING + tomli_w.dumps(keys) + (_IMPLIED + tomli_w.dumps(implied)) * bool(implied)


def _name_for(key: str, suffix: str) -> str:
    if key in FETCHED:
        return FETCHED[key]
    return FILES[key][0] + checked_suffix(suffix)


def _as_key(name: str, text: Any) -> Any:
    """Return typed text as a scenario has it, where no unit may be left out."""
    said = read_typed({name: text})[name]
    try:
        read({name: text})
    except UsageError:
        return written(name, said and said.value)
    return int(text) if re.fullmatch(r"[0-9]{1,9}", str(text)) and name not in READING else text
