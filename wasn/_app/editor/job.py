"""A command in a process of its own, so that it can be watched and stopped at any point."""

import os
import re
import subprocess
import sys
import threading
from collections.abc import Callable, Sequence
from pathlib import Path

from ..._search.fanout import ALWAYS_SHOW_PROGRESS

PATIENCE = 20.0  # seconds for a stopped command to write its best plan
_BAR = re.compile(r"\|[^|]*\|")


class Job:
    """``show`` gets each line of progress, and ``end`` the command's notes and its error."""

    def __init__(
        self,
        words: Sequence[str],
        folder: Path,
        show: Callable[[str], None],
        end: Callable[[list[str], str], None],
    ) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "wasn", *words],
            cwd=folder,
            env=os.environ | {ALWAYS_SHOW_PROGRESS: "1", "PYTHONIOENCODING": "utf-8"},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.PIPE,
            encoding="utf-8",
        )
        self._thread = threading.Thread(target=self._watch, args=[show, end])
        self._thread.start()

    def stop(self) -> None:
        self._process.terminate()
        self._thread.join(PATIENCE)
        self._process.kill()
        self._thread.join()

    def _watch(self, show: Callable[[str], None], end: Callable[[list[str], str], None]) -> None:
        notes, error, last = [], "", ""
        with self._process as process:
            for line in filter(None, map(str.rstrip, process.stderr or ())):
                if line.startswith("note: "):
                    notes.append(line.removeprefix("note: "))
                elif line.startswith(("wasn: error: ", "wasn: interrupted: ")):
                    error = line.removeprefix("wasn: ").removeprefix("error: ")
                elif re.search(r"\d\d:\d\d", line) and not line.startswith("  "):
                    show(_BAR.sub("", line))
                last = line
        if error.startswith("interrupted") or process.returncode < 0:
            error = "it was stopped"
        end(notes, error or last * bool(process.returncode))
