"""The plan as it stands, kept on disk so that no finished edit is lost.

A whole plan may hold a large terrain, and is too slow to write after each drag. So it is written
now and then, and the edits since are added to a journal.
"""

import json
import os
from functools import reduce
from pathlib import Path

from ..._io.output import check_writable, whole_file
from ..._io.saved.loading import load
from ..._io.saved.saving import save
from ..._model.plan import Plan
from ..folder import digest_of
from .requests import Request, applied

CHECKPOINT, JOURNAL, SAVED = "draft.wasn", "draft.jsonl", "plan.wasn"
LONGEST_JOURNAL = 50


class Draft:
    """``source`` stands for what was opened. A draft is taken up again only for the same source.

    It also knows which plan in the folder it may replace: the one that it began beside, or wrote.
    """

    def __init__(self, folder: Path, source: str) -> None:
        self._checkpoint, self._journal = folder / CHECKPOINT, folder / JOURNAL
        self._saved = folder / SAVED
        self._replaces = self._saved_digest()
        self._sources, self._n_edits = [source], LONGEST_JOURNAL
        self._left_as = self._stamp()

    def taken_up(self, *, afresh: bool) -> Plan | None:
        """Return the plan that an earlier run on this source left, or check that one may start."""
        if not afresh and (plan := self._recovered()):
            return plan
        if self._checkpoint.is_file() and not afresh:
            raise FileExistsError(
                f"{self._checkpoint} already exists, with edits that began from other files or "
                "settings: open it with another --out, or start afresh with --force"
            )
        check_writable(self._journal.parent, [CHECKPOINT, JOURNAL], overwrite=afresh)
        return None

    def check_current(self) -> bool:
        """Refuse to go on beside a plan that is newer than the draft. Says whether there is any."""
        if (digest := self._saved_digest()) not in (None, self._replaces):
            raise FileExistsError(
                f"{self._saved} was written after these edits began, and saving them would replace "
                f"it: open {self._checkpoint} with another --out, or start afresh with --force"
            )
        return digest is not None

    def keep_as_saved(self, plan: Plan) -> None:
        """Record a plan that has just been saved. Opening that file takes this draft up too."""
        self._replaces = digest_of(self._saved)
        self._sources += [self._replaces] * (self._replaces not in self._sources)
        self.keep(plan)

    def keep(self, plan: Plan, edit: Request | None = None) -> None:
        """Record a plan: by the ``edit`` that made it from the last, if that can be repeated."""
        if self._stamp() not in (self._left_as, None):
            raise ValueError(f"another editor has changed {self._journal}: close one of the two")
        if edit is None or self._n_edits >= LONGEST_JOURNAL or self._stamp() is None:
            self._write_whole(plan)
        else:
            self._append(edit)

    def _recovered(self) -> Plan | None:
        try:
            # What follows the last line break is an edit that was never finished.
            head, *edits = map(json.loads, self._journal.read_bytes().split(b"\n")[:-1])
            if self._sources[0] not in head["sources"]:
                return None
            is_current = head["checkpoint"] == digest_of(self._checkpoint)
        except (FileNotFoundError, ValueError, KeyError, TypeError):
            return None
        self._sources, self._replaces = list(head["sources"]), head.get("replaces")
        self.check_current()
        return reduce(applied, edits if is_current else [], load(self._checkpoint))

    def _write_whole(self, plan: Plan) -> None:
        self._n_edits = LONGEST_JOURNAL  # if this fails halfway, the journal is of no use
        save(plan, self._checkpoint, overwrite=True)
        head = {
            "sources": self._sources,
            "checkpoint": digest_of(self._checkpoint),
            "replaces": self._replaces,
        }
        with whole_file(self._journal, overwrite=True) as journal:
            journal.write_bytes(json.dumps(head).encode() + b"\n")
        self._n_edits, self._left_as = 0, self._stamp()

    def _append(self, edit: Request) -> None:
        n_edits, self._n_edits = self._n_edits, LONGEST_JOURNAL  # likewise
        try:
            with self._journal.open("ab") as journal:
                journal.write(json.dumps(edit).encode() + b"\n")
                journal.flush()
                os.fsync(journal.fileno())
        finally:
            self._left_as = self._stamp()
        self._n_edits = n_edits + 1

    def _saved_digest(self) -> str | None:
        return digest_of(self._saved) if self._saved.is_file() else None

    def _stamp(self) -> tuple[int, int, int] | None:
        if not self._journal.is_file():
            return None
        status = self._journal.stat()
        return status.st_ino, status.st_size, status.st_mtime_ns
