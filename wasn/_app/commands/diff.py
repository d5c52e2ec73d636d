"""``wasn diff``: two saved plans side by side."""

from ..._io.saved.loading import load
from ..._report.difference import changes_between, figures_beside
from ..console import say, say_table
from ..notes import Notes
from ..settings import Settings


def run(settings: Settings, notes: Notes) -> None:
    paths = settings["first"], settings["second"]
    a, b = map(load, paths)
    rows, changes = figures_beside(a, b, settings["sensing-radius"]), list(changes_between(a, b))
    notes.show()
    say_table([["", *map(str, paths), "Change"], *rows])
    for line in changes:
        say(line)
