"""What ``--help`` prints: an example and the usual flags, and any topic in full when asked."""

import textwrap
from collections.abc import Iterable, Iterator

from .catalogue import COMMANDS, Command
from .reading import SETTINGS, names_of

WIDTH = 80
_FLAG_COLUMN, _NAME_COLUMN = 28, 15


def overview() -> Iterator[str]:
    yield from ("usage: wasn COMMAND [FILE] [flags]", "")
    yield from textwrap.wrap(
        "Plan a wireless sensor network: where its nodes stand, what each one watches, and how the "
        "data hops home.",
        WIDTH,
    )
    yield from ("", "example:", f"  {COMMANDS['plan'].example}", "", "commands:")
    for name, command in COMMANDS.items():
        yield from _row(name, command.summary, _NAME_COLUMN)
    yield from ("", "wasn COMMAND --help lists its flags, and wasn --version gives the version.")


def of_command(name: str, topic: str) -> Iterator[str]:
    """Yield the flags of one topic or of "all", or else the command's first page."""
    command = COMMANDS[name]
    if topic in command.topics:
        yield from _flags(f"{topic} flags", names_of(*command.topics[topic]))
        return
    yield from _introduction(name, command)
    if topic == "all" or not command.usual:
        for title, parts in command.topics.items():
            yield from ("", *_flags(f"{title} flags", names_of(*parts)))
        return
    yield from ("", *_flags("usual flags", command.usual), "")
    topics = ", ".join([*command.topics, "all"])
    more = f"Other settings go in a scenario, or are flags too. wasn {name} --help TOPIC lists"
    yield from textwrap.wrap(f"{more} those of a topic: {topics}.", WIDTH)


def _introduction(name: str, command: Command) -> Iterator[str]:
    files = [SETTINGS[operand] for operand in command.operands]
    yield " ".join(["usage: wasn", name, *(file.metavar for file in files), "[flags]"])
    yield ""
    summary = f"{command.summary[0].upper()}{command.summary[1:]}. {command.remark}"
    yield from textwrap.wrap(summary, WIDTH)
    example = textwrap.wrap(command.example, WIDTH - 6, break_on_hyphens=False)
    yield from ("", "example:", *("  " + " \\\n    ".join(example)).splitlines())
    if command.operands:
        yield ""
    for file in files:
        yield from _row(file.metavar, file.help, _NAME_COLUMN)


def _flags(title: str, names: Iterable[str]) -> Iterator[str]:
    yield f"{title}:"
    for setting in map(SETTINGS.__getitem__, names):
        yield from _row(f"{setting.flag} {setting.metavar}", setting.help, _FLAG_COLUMN)


def _row(label: str, text: str, column: int) -> list[str]:
    first, rest = f"  {label} ".ljust(column), " " * column
    return textwrap.wrap(
        text, WIDTH, initial_indent=first, subsequent_indent=rest, break_on_hyphens=False
    )
