"""The commands, the settings that each takes, and what ``--help`` says of them."""

import textwrap
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

from . import schema as s
from .reading import SETTINGS, names_of

Topics = dict[str, tuple[s.Topic | str, ...]]  # whole topics of the schema, or single names
WIDTH = 80
_FLAG_COLUMN, _NAME_COLUMN = 28, 15


@dataclass(frozen=True)
class Command:
    summary: str
    example: str
    topics: Topics
    usual: tuple[str, ...] = ()  # the flags that --help explains at once, if not all
    remark: str = ""
    operands: tuple[str, ...] = ("boundary",)

    @cached_property
    def flags(self) -> list[str]:
        return [name for parts in self.topics.values() for name in names_of(*parts)]

    @cached_property
    def names(self) -> frozenset[str]:
        return frozenset([*self.operands, *self.flags])


_NETWORK: Topics = {
    "site": ("scenario", s.REGION, s.DENSITY),
    "nodes": (s.COUNTS, s.LISTS, s.UNLIKE),
    "places": (s.PLACES,),
    "saved": (s.KEEPING,),
    "radio": (s.RADIO,),
    "transceiver": (s.TRANSCEIVER,),
    "terrain": (s.CHANNEL,),
    "traffic": (s.TRAFFIC,),
}
_AS_IT_STANDS: Topics = {"nodes": (s.LISTS, s.UNLIKE), "saved": (s.CHANGING,)}
_WITH_BATTERIES: Topics = {**_NETWORK, "battery": (s.BATTERY,), "needs": (s.NEEDS,)}
_OUTPUT = (s.OUTPUT, "also", "details")
_ENDING_IN_A_PLAN: Topics = {
    "solver": (s.ROUTING, s.SOLVER, s.PROCESSES),
    "output": _OUTPUT,
    "report": (s.REPORTING, s.REPORT),
}
_PLANNING: Topics = {
    **_WITH_BATTERIES,
    "prices": (s.PRICES,),
    "budget": (s.LIMITS, s.BUDGET),
    **_ENDING_IN_A_PLAN,
}
_HARDWARE = ("radio", "environment", "terrain", "max-range", "payload", "interval", "battery")

COMMANDS = {
    "plan": Command(
        "place the sensors and gateways on a site",
        "wasn plan farm.geojson --sensors 60 --sinks 3 --out farm",
        {**_PLANNING, "output": (*_OUTPUT, "bound")},
        ("sensors", "sinks", "installed-sinks", "exclude", *_HARDWARE, "out"),
        "With no budget, it gives up at most 5% of the best RMS distance, for less power or a "
        "longer battery life.",
    ),
    "evaluate": Command(
        "score a network as built, and show what a new plan would gain",
        "wasn evaluate farm.geojson --installed-sensors probes.csv --installed-sinks masts.csv",
        {
            **_WITH_BATTERIES,
            **_AS_IT_STANDS,
            "needs": (s.NEEDS, s.LIMITS),
            "prices": (s.PRICES,),
            "scoring": ("energy-weight", "score-only"),
            **_ENDING_IN_A_PLAN,
        },
        ("installed-sensors", "installed-sinks", *_HARDWARE, "move", "score-only", "out"),
        "Flags can change whatever a saved plan was told.",
    ),
    "redeploy": Command(
        "improve a network by moving its nodes, within a budget on movement",
        "wasn redeploy farm/plan.wasn --max-moved 5",
        {
            **_NETWORK,
            **_AS_IT_STANDS,
            "battery": (s.BATTERY,),
            "needs": (s.NEEDS, s.LIMITS),
            "movement": (s.MOVEMENT, "energy-weight"),
            **_ENDING_IN_A_PLAN,
            "solver": ("router", "effort", "time-limit", "seed"),
        },
        ("max-total", "max-each", "max-moved", "installed-sensors", "installed-sinks", "out"),
        "Give a saved plan, or a boundary with both files of installed nodes.",
    ),
    "edit": Command(
        "start a plan on a map, or revise one by hand, in a browser",
        "wasn edit farm/plan.wasn --out revised",
        {**_PLANNING, "saved": (s.CHANGING,), "editor": (s.EDITOR, "source")},
        ("port", "no-browser", "tiles", "basemap", "overlay", "out", "force"),
        "With no FILE, it opens a page on which to draw a site or drop in its files. A FILE "
        "that is not a saved plan is planned first.",
    ),
    "diff": Command(
        "set two saved plans side by side",
        "wasn diff farm/plan.wasn revised/plan.wasn",
        {"output": ("sensing-radius",)},
        operands=("first", "second"),
    ),
    "tradeoff": Command(
        "trace sensing against power, and suggest a plan at the knee",
        "wasn tradeoff farm.geojson --sensors 60 --sinks 3",
        {**_WITH_BATTERIES, "sweep": (s.SWEEP,), **_ENDING_IN_A_PLAN},
        ("sensors", "sinks", "points", *_HARDWARE, "out"),
    ),
    "size": Command(
        "find the fewest or the cheapest nodes that meet the needs",
        "wasn size farm.geojson --sinks 3 --cover 60m --max-range 150m --survive 1",
        {
            **_WITH_BATTERIES,
            "needs": (s.NEEDS, s.LIMITS, "max-power"),
            "goal": ("fewest", s.PRICES, "budget", "goal"),
            **_ENDING_IN_A_PLAN,
        },
        ("fewest", "sensors", "sinks", "cover", "max-rms", "survive", *_HARDWARE[:3], "out"),
    ),
    "compare": Command(
        "run several methods on the same seeds",
        "wasn compare farm.geojson --sensors 60 --sinks 3 --methods search,rl --seeds 20",
        {
            **_NETWORK,
            "needs": (s.NEEDS,),
            "comparison": (s.CONTEST, "energy-weight"),
            "solver": ("router", "effort", "seed", s.PROCESSES),
            "output": (s.OUTPUT, s.FIGURES),
        },
        ("sensors", "sinks", "methods", "seeds", "energy-weight", "radio", "figures", "out"),
    ),
    "terrain": Command(
        "fetch the heights and the land cover under a site",
        "wasn terrain farm.geojson --out dem.tif",
        {"fetching": (s.FETCHING, s.OUTPUT), "site": ("scenario", s.REGION)},
        remark="wasn fetches nothing else.",
    ),
    "paper": Command(
        "run the experiment of Guo, Karimi-Bidhendi and Jafarkhani (arXiv:1904.06380)",
        "wasn paper --out paper",
        {"solver": ("seeds", "effort", "seed", s.PROCESSES), "output": (s.OUTPUT, s.FIGURES)},
        operands=(),
    ),
}

# One scenario serves every command, and each takes the keys that it has flags for.
KEYS = sorted(
    set().union(*(one.names for one in COMMANDS.values())) - {"scenario", "first", "second"}
)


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


def help_on(name: str, topic: str) -> Iterator[str]:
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
