"""The folder that a command writes in, which holds the files of one plan and of no other."""

import hashlib
import json
import re
from collections.abc import Callable
from pathlib import Path

from .._io.output import check_writable, whole_folder
from .console import say
from .reading import paths_in
from .settings import Settings

NEAREST = "nearest"  # the stem of a plan that misses its needs
Writers = dict[str, Callable[[Path], object]]
_LISTING = re.compile(rb"<!-- written with this report: (\{[^\n]*\}) -->\n\Z")


class Folder:
    """Made before the work, so that a file in the way is not found only after it.

    A ``report`` ends with the digests of the files that were written with it. So a later run can
    tell which files are left of that plan, and have not been touched since.
    """

    def __init__(self, settings: Settings, *names: str, report: str = "") -> None:
        self.path, self._report = settings.folder, report
        self._overwrite = "force" in settings
        paths = (path for value in settings.given.values() for path in paths_in(value))
        # A name such as plan.gpx#S1 picks features from a file.
        self._inputs = {(x.parent / x.name.partition("#")[0]).resolve() for x in paths}
        self.written: list[str] = []
        self._removed: list[str] = []
        check_writable(self.path, names, overwrite=self._overwrite)

    def leftovers(self) -> list[str]:
        """Return the files of the last plan that are as they were written, and are not inputs."""
        return self._listed_in(self._report)

    def write(self, writers: Writers) -> None:
        """Write every file, or none. Then remove what is left of the plan that they replace."""
        stale = []
        if self._report and self._overwrite:
            stale = sorted({*self.leftovers(), *self._listed_in(f"{NEAREST}.html")} - set(writers))
        with whole_folder(self.path, writers, overwrite=self._overwrite) as drafts:
            for name, write in writers.items():
                write(drafts / name)
            if self._report in writers:
                listing = {x: digest_of(drafts / x) for x in writers if x != self._report}
                with (drafts / self._report).open("a", encoding="ascii", newline="") as report:
                    report.write(f"<!-- written with this report: {json.dumps(listing)} -->\n")
        for name in stale:
            (self.path / name).unlink(missing_ok=True)
        self.written, self._removed = list(writers), stale

    def announce(self) -> None:
        say(f"Wrote in {self.path}: {', '.join(self.written)}")
        if self._removed:
            say(f"Removed what was left of the plan before: {', '.join(self._removed)}")

    def _listed_in(self, name: str) -> list[str]:
        report = self.path / name
        if not (report.is_file() and (listing := _listing_in(report))):
            return []
        files = (x for x in sorted(self.path.iterdir()) if x.name in listing and x.is_file())
        untouched = (x for x in files if digest_of(x) == listing[x.name])
        return [x.name for x in (*untouched, report) if x.resolve() not in self._inputs]


def _listing_in(report: Path) -> dict[str, str]:
    try:
        return json.loads(found[1]) if (found := _LISTING.search(report.read_bytes())) else {}
    except ValueError:
        return {}


def digest_of(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
