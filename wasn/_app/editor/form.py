"""The editor's form. Its fields are the schema's settings, and are read as flags are."""

from collections.abc import Collection, Mapping
from typing import Any

from ..._base import checks
from ..._model.node_table import KINDS
from ..._model.plan import Plan
from ..._studies.edits import with_count
from .. import schema as s
from .. import syntax
from ..deriving.recovered import recovered
from ..reading import NOT_SET, SETTINGS, Setting, paths_in, read_typed
from ..saved import over, rescored_plan
from ..settings import Settings

MAX_NODES = 10_000
FIELDS = {
    name: one
    for name, one in SETTINGS.items()
    if one.about.topic.form and one.written.parse is not syntax.path and not one.about.reads
}
TOPICS: dict[str | None, list[Setting]] = {
    heading: [one for one in FIELDS.values() if one.about.topic.form == heading]
    for heading in dict.fromkeys([s.COUNTS.form, *(x.about.topic.form for x in FIELDS.values())])
}


def read_form(typed: Mapping[str, Any], others: Collection[str] = ()) -> Settings:
    """Return what the fields say, of which none may name a file."""
    for name, text in typed.items():
        if name not in (*FIELDS, *others) or not isinstance(text, str):
            raise ValueError(f"the form has no such field: {name!r:.60}")
    layer = read_typed(
        {name: text or NOT_SET for name, text in typed.items() if text or name in FIELDS}
    )
    settings = Settings("edit").under(layer)
    settings.check_alternatives()
    for name in (name for name, value in settings.given.items() if paths_in(value)):
        raise ValueError(f"--{name} takes no file in the editor")
    return settings


def with_form(plan: Plan, typed: Mapping[str, Any]) -> Plan:
    """Return the plan after the fields that were changed. An empty one drops its setting."""
    settings = read_form(typed)
    channel = plan.problem.channel
    if settings.given.get("radio") in s.LAWS and channel and (channel.terrain or channel.walls):
        raise ValueError(f"--radio {settings['radio']} would lose the terrain and the walls")
    counts = {kind: settings.given.get(f"{kind}s", len(plan.nodes.rows(kind))) for kind in KINDS}
    checks.count("the number of nodes", sum(counts.values()), most=MAX_NODES)
    plan = rescored_plan(over(plan, settings))
    for kind, n in counts.items():
        plan = with_count(plan, kind, n)
    return plan


def shown_values(plan: Plan) -> dict[str, str]:
    """Return the fields as they were typed."""
    said = (plan.scenario or recovered(plan)).settings
    texts = {
        name: ",".join(x) if isinstance(x, list) else x
        for name, x in said.items()
        if name in FIELDS
    }
    return texts | {f"{kind}s": str(len(plan.problem.nodes.rows(kind))) for kind in KINDS}
