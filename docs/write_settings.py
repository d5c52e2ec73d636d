"""Writes settings.md from the schema. Run it as ``python docs/write_settings.py``."""

from pathlib import Path

from wasn._app.catalogue import COMMANDS
from wasn._app.reading import SETTINGS, names_of

PAGE = Path(__file__).with_name("settings.md")
OPENING = """<!-- Written from the schema by docs/write_settings.py. -->

# Settings

Each is a flag, and without its dashes a key of a [scenario](command-line.md#the-scenario-file).
`wasn COMMAND --help all` lists those that one command takes.
"""


def page() -> str:
    topics: dict[str, list[str]] = {}
    for command in COMMANDS.values():
        for title, parts in command.topics.items():
            listed = {name for names in topics.values() for name in names}
            if new := [name for name in names_of(*parts) if name not in listed]:
                topics.setdefault(title, []).extend(new)
    lines = [OPENING]
    for title, names in topics.items():
        lines += [f"## {title.capitalize()}", ""]
        for one in map(SETTINGS.__getitem__, names):
            lines.append(f"- `{f'{one.flag} {one.metavar}'.strip()}`: {one.help}")
        lines.append("")
    return "\n".join(lines)


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
