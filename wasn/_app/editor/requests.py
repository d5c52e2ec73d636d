"""From what the page asks for to the edit of a plan. Nothing in a request is trusted."""

from collections.abc import Mapping
from typing import Any, TypeVar

from ..._base import checks
from ..._core.support.types import Floats
from ..._model.node_table import KINDS, Point
from ..._model.plan import Plan
from ..._studies import edits
from ..reading import read_typed
from ..saved import kept_out_of
from .form import MAX_NODES, with_form

T = TypeVar("T")
Request = Mapping[str, Any]

MOST_CORNERS = 1000


def applied(plan: Plan, edit: Request) -> Plan:
    """Return the plan after an edit, whose places are in the region's coordinates."""
    match field(edit, "do", str):
        case "move":
            return edits.moved(plan, field(edit, "name", str), _point(edit))
        case "add":
            checks.count("the number of nodes", len(plan.positions) + 1, most=MAX_NODES)
            kind = checks.choice("kind", field(edit, "kind", str), KINDS)
            return edits.added(plan, kind, _point(edit))
        case "remove":
            return edits.removed(plan, [edits.index_of(plan, field(edit, "name", str))])
        case "rename":
            return edits.renamed(plan, field(edit, "name", str), field(edit, "to", str))
        case "pin":
            return edits.pinned(plan, field(edit, "name", str), field(edit, "pinned", bool))
        case "height":
            typed = {"sink-height": field(edit, "height", str)}
            if (said := read_typed(typed, lambda _: "the height")["sink-height"]) is None:
                raise ValueError("the height must be a length")
            return edits.with_height(plan, field(edit, "name", str), said.value)
        case "keep-out":
            return kept_out_of(plan, places_in(edit))
        case "form":
            return with_form(plan, field(edit, "values", dict))
    raise ValueError(f"there is no edit {edit['do']!r:.60}")


def field(request: Request, name: str, kind: type[T]) -> T:
    if type(value := request.get(name)) is not kind:
        raise ValueError(f"the request needs {name}, of type {kind.__name__}")
    return value


def places_in(request: Request) -> Floats:
    places: list[Any] = field(request, "places", list)
    checks.count("the number of corners", len(places), most=MOST_CORNERS)
    try:
        return checks.points("places", places)
    except TypeError as error:
        raise ValueError(error) from None


def _point(edit: Request) -> Point:
    x, y = places_in(edit)[0].tolist()
    return x, y
