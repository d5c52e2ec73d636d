"""Two plans side by side. Nodes are matched by name."""

import math
from collections import Counter
from collections.abc import Iterator
from itertools import compress

import numpy as np

from .._base.names import listed, short_name
from .._base.units import counted, spoken
from .._core.support.types import Floats
from .._geo.projection import moved
from .._geo.region import compass, units_of
from .._model.plan import Plan
from .page.verdict import price_of, verdict_of
from .summary import headline

MOVES_SHOWN = 20
STILL = 1e-9  # of the site's size
BEARINGS = "north north-east east south-east south south-west west north-west"
_GAINS = {
    "Price": "price",
    "RMS distance": "rms_distance",
    "Worst distance": "worst_distance",
    "Radio power": "power",
    "Battery life": "lifetime",
}
_TOO_WIDE = "Load on gateways"
_COMPARED = (  # the figures and the nodes show the rest
    *("region", "radio", "total_rate", "density", "allowed", "sink_sites", "sensor_rate"),
    *("battery", "channel", "sensing_weight", "receiver_gain", "needs", "relay_battery"),
    *("sensor_sites", "sink_allowed", "prices", "quote"),
)


def figures_beside(a: Plan, b: Plan, radius: float | None = None) -> list[list[str]]:
    """Return rows of a label, each plan's text, and the change."""
    first, second = (dict(_rows(plan, radius)) for plan in (a, b))
    labels = list(first)
    for k, label in enumerate(second):
        if label not in first:
            labels.insert(labels.index(list(second)[k - 1]) + 1 if k else 0, label)
    return [[x, first.get(x, "-"), second.get(x, "-"), _change(a, b, x)] for x in labels]


def gains_of(a: Plan, b: Plan) -> str:
    """Return the change in each main figure, for better or worse."""
    changes = {label: _change(a, b, label) for label in _GAINS if label != "Price"}
    told = (f"{label.lower()} {change}" for label, change in changes.items() if change)
    return ", ".join(told).replace("rms", "RMS")


def changes_between(a: Plan, b: Plan) -> Iterator[str]:
    """Say what differs in the problems, and which nodes came, went and moved."""
    if unlike := [x for x in _COMPARED if getattr(a.problem, x) != getattr(b.problem, x)]:
        yield f"The plans differ in their {spoken(', '.join(unlike)).replace('_', ' ')}."
    if None not in (a.price, b.price) and _installed(a) != _installed(b):
        yield "Each price is for new nodes alone, and the plans differ in what is installed."
    old, new = _places(a, a), _places(b, a)
    gone, come = [key for key in old if key not in new], [key for key in new if key not in old]
    at = {(key[0], old[key]): key for key in gone}
    renamed = {key: at.pop((key[0], new[key])) for key in come if (key[0], new[key]) in at}
    for verb, names in (
        ("Removed", [key[1] for key in gone if key not in renamed.values()]),
        ("Added", [key[1] for key in come if key not in renamed]),
        ("Renamed", [f"{before[1]} to {after[1]}" for after, before in renamed.items()]),
        ("Height changed", _raised(a, b)),
    ):
        if names:
            yield f"{verb}: {listed(names, MOVES_SHOWN)}."
    yield from _moves(a, {key: np.subtract(new[key], old[key]) for key in old if key in new})


def _rows(plan: Plan, radius: float | None) -> Iterator[tuple[str, str]]:
    for line in verdict_of(plan):
        yield line.need, f"{'met' if line.met else 'MISSED'}: {line.found}"
    yield from price_of(plan)
    yield from (row for row in headline(plan, sensing_radius=radius) if row[0] != _TOO_WIDE)


def _change(a: Plan, b: Plan, label: str) -> str:
    if label not in _GAINS or (label == "Price" and _installed(a) != _installed(b)):
        return ""
    old, new = (getattr(plan, _GAINS[label]) for plan in (a, b))
    if old is None or new is None or not (0 < old < math.inf and new < math.inf):
        return ""
    return f"{new / old - 1:+z.1%}"


def _keys(plan: Plan) -> list[tuple[str, str, int]]:
    """Installed nodes may share a name, so each is told apart by how many had it before."""
    seen, keys = Counter[str](), []
    for node, name in zip(plan.nodes, plan.node_names, strict=False):
        keys.append((node.kind, name, seen[name]))
        seen[name] += 1
    return keys


def _installed(plan: Plan) -> set[tuple[str, str, int]]:
    return set(compress(_keys(plan), plan.problem.nodes.is_installed))


def _places(plan: Plan, on: Plan) -> dict[tuple[str, str, int], tuple[float, ...]]:
    """Return each node's position on the map of another plan."""
    points, own, other = plan.positions, plan.problem.region.crs, on.problem.region.crs
    if (own is None) != (other is None):
        raise ValueError(
            "only one of the plans has a coordinate system, so they cannot be compared"
        )
    if own is not None and other is not None and own != other:
        points = moved(points, own, other)
    return dict(zip(_keys(plan), map(tuple, points.tolist()), strict=True))


def _raised(a: Plan, b: Plan) -> list[str]:
    if not (a.has_transceiver and b.has_transceiver):
        return []
    old, new = (dict(zip(_keys(plan), plan.heights, strict=True)) for plan in (a, b))
    return [f"{k[1]} from {old[k]:g} to {new[k]:g} m" for k in old if new.get(k, old[k]) != old[k]]


def _moves(plan: Plan, shifts: dict[tuple[str, str, int], Floats]) -> Iterator[str]:
    region = plan.problem.region
    least, axes = STILL * math.sqrt(region.area), compass(region)
    moves = [(math.hypot(*shift), key[1], axes @ shift) for key, shift in shifts.items()]
    moves = sorted((move for move in moves if move[0] > least), key=lambda move: -move[0])
    yield f"Moved: {len(moves):,} of the {counted(len(shifts), 'node')} in both plans."
    for length, name, (east, north) in moves[:MOVES_SHOWN]:
        bearing = BEARINGS.split()[round(math.atan2(east, north) / (math.pi / 4)) % 8]
        yield f"  {short_name(name)}: {units_of(region).length(length)} {bearing}"
    if len(moves) > MOVES_SHOWN:
        yield f"  and {len(moves) - MOVES_SHOWN:,} more, by no farther"
