"""Edits from a plan to a plan, on its table's rows. One that cannot be made raises an error."""

import heapq
import re
import warnings
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
import scipy
import shapely
from shapely.geometry.base import BaseGeometry

from .._base import checks
from .._base.messages import warn
from .._base.units import spoken
from .._core.support.types import Floats
from .._geo.domain import allowed_area_of, standing_area
from .._geo.outline import size_of
from .._geo.region import Region, units_of
from .._geo.scatter import Scatter
from .._geo.sites import vacant
from .._model.node_table import INITIALS, INSTALLED, KINDS, NEW, OF_A_SITE, Node, NodeTable, Point
from .._model.plan import Plan
from .._model.problem import Problem
from .._search.evaluate import evaluate
from .._search.routers import router_of

LONGEST_NAME = 80
FAR = 10  # times the site's size
FAR_ON_A_MAP = 100_000  # metres, which a gateway on a hill may well be from a small site
CANDIDATES, SAMPLES = 300, 3000  # places for an added node, and points that it could serve
STANDING = INSTALLED, NEW
SERVING = {"sensor": ("sensor",), "relay": ("relay", "sink"), "sink": ("sink",)}
SITES = {"sensor": "pole", "sink": "mast"}


def moved(plan: Plan, name: str, to: Point) -> Plan:
    nodes = list(plan.nodes)
    node = nodes.pop(i := index_of(plan, name))
    nodes.insert(i, _put_down(plan.problem, node, to, nodes))
    return rebuilt(plan, nodes)


def added(plan: Plan, kind: str, at: Point) -> Plan:
    nodes = list(plan.nodes)
    node = Node(kind, name=_next_name(kind, nodes))
    return rebuilt(plan, [*nodes, _put_down(plan.problem, node, at, nodes)])


def removed(plan: Plan, rows: Collection[int]) -> Plan:
    """The other nodes keep their names."""
    return rebuilt(plan, [node for i, node in enumerate(plan.nodes) if i not in rows])


def renamed(plan: Plan, name: str, to: str) -> Plan:
    to = to.strip()
    if not (0 < len(to) <= LONGEST_NAME and to.isprintable()):
        raise ValueError(f"a name must have from 1 to {LONGEST_NAME} printable characters")
    if to != name and to in _site_names(plan.nodes):
        raise ValueError(f"there is already a mast or a pole named {to!r}")
    if to != name and to in plan.node_names:
        raise ValueError(f"there is already a node named {to!r}")
    return _relabelled(plan, index_of(plan, name), name=to)


def pinned(plan: Plan, name: str, is_pinned: bool) -> Plan:
    if plan.nodes.is_installed[i := index_of(plan, name)]:
        raise ValueError(f"{name} is installed, so the search never moves it")
    return _relabelled(plan, i, pinned=is_pinned or None)


def with_height(plan: Plan, name: str, height: float) -> Plan:
    """The height of a new node on a mast or a pole is the site's, and stays with the site."""
    if not plan.has_transceiver:
        raise ValueError("heights matter only to a transceiver, such as lora")
    height = checks.within("height", height, checks.MIN_HEIGHT, checks.MAX_HEIGHT, "m")
    nodes, i = list(plan.nodes), index_of(plan, name)
    sites = (k for k, row in enumerate(nodes) if nodes[i].state == NEW and _is_under(row, nodes[i]))
    owner = next(sites, i)
    nodes[i] = nodes[i]._replace(height=None)
    nodes[owner] = nodes[owner]._replace(height=height)
    return rebuilt(plan, nodes)


def with_count(plan: Plan, kind: str, n: int) -> Plan:
    """Add nodes where they help most, or take away the free ones that carry the least data."""
    nodes, surplus = list(plan.nodes), len(plan.nodes.rows(kind)) - n
    if surplus <= 0:
        return rebuilt(plan, _with_more(plan, nodes, kind, -surplus)) if surplus else plan
    free = [i for i in np.argsort(plan.loads) if nodes[i].kind == kind and not nodes[i].is_fixed]
    if len(free) < surplus:
        raise ValueError(f"{n + surplus - len(free)} {spoken(kind)}s are pinned or installed")
    return removed(plan, set(free[:surplus]))


def drawn_area(corners: Floats) -> BaseGeometry:
    area = shapely.Polygon(corners if len(corners) >= 3 else None)
    if not (area.is_valid and area.area):
        raise ValueError("an area needs three corners or more, and edges that do not cross")
    return area


def moved_out(plan: Plan, barred: BaseGeometry) -> Plan:
    """Move the new nodes in an area, which the problem bars, to the nearest place left."""
    problem, nodes = plan.problem, list(plan.nodes)
    for i, node in enumerate(nodes):
        if node.state != NEW or not shapely.intersects_xy(barred, *(place := _place_of(node))):
            continue
        if node.pinned:
            raise ValueError(f"{node.name} is pinned in that area: unpin it, or move it first")
        if _free_sites(problem, node.kind, nodes) is None:
            area = allowed_area_of(problem.region, _allowed(problem, node.kind))
            place = tuple(area.confine(np.array([place]))[0].tolist())
        nodes[i] = _put_down(problem, node, place, nodes)
    return rebuilt(plan, nodes)


def rebuilt(plan: Plan, nodes: Iterable[Node]) -> Plan:
    """Return the plan of these rows, with the same router. It may have sensors cut off."""
    table = table_of(plan, nodes)
    problem = replace(plan.problem, nodes=table.placed(None))
    if problem.n_relays > len(plan.relays) and not plan.is_mesh:
        raise ValueError("a relay is of no use where every sensor sends straight to a gateway")
    return scored_table(problem, table, str(router_of(plan)[0])).told(plan.scenario)


def scored_table(problem: Problem, table: NodeTable, router: str) -> Plan:
    """Return the plan of a problem whose nodes stand where a table has them."""
    at: dict[str, Any] = {f"{kind}s": table.positions(table.rows(kind)) for kind in KINDS}
    with not_naming_the_cut_off():
        return evaluate(problem, **at, router=router)


@contextmanager
def not_naming_the_cut_off() -> Iterator[None]:
    """Whatever shows the plan names them."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".* sensors are cut off|this network cannot carry")
        yield


def table_of(plan: Plan, nodes: Iterable[Node]) -> NodeTable:
    """The name of a mast or a pole stays with it, and not with the new node that stands there."""
    of_sites = _site_names(plan.problem.nodes)
    table = plan.problem.nodes.with_rows(
        node._replace(name=None) if node.state == NEW and node.name in of_sites else node
        for node in nodes
    )
    for kind in ("sensor", "sink"):
        if not table.rows(kind):
            raise ValueError(f"a plan needs at least one {spoken(kind)}")
    return table


def as_installed(plan: Plan, *, only_pinned: bool = False) -> list[Node]:
    """Return the rows with their new nodes installed, each with what its site gave it."""
    nodes = list(plan.nodes)
    taken = {column: plan.nodes.own_or_of_site(column) for column in OF_A_SITE if column != "price"}
    for i, node in enumerate(nodes):
        if node.state == NEW and (node.pinned or not only_pinned):
            own: dict[str, Any] = {column: values[i] for column, values in taken.items()}
            nodes[i] = node._replace(state=INSTALLED, pinned=None, **own)
    return nodes


def index_of(plan: Plan, name: str) -> int:
    names = plan.node_names
    if (n := names.count(name)) != 1:
        raise ValueError(f"the plan has {n or 'no'} node{'s' * bool(n)} named {name!r:.90}")
    return names.index(name)


def next_number(kind: str, nodes: Sequence[Node]) -> int:
    """Return one past every number in use, so that a gap that a removal left stays one."""
    return max([len(_standing(nodes, kind)), *(_number_in(kind, node.name) for node in nodes)]) + 1


def check_near(problem: Problem, name: str | None, at: Point) -> None:
    site = problem.region.geometry
    reach = max(FAR * size_of(site), FAR_ON_A_MAP * bool(problem.region.crs))
    if not site.distance(shapely.Point(at)) <= reach:
        raise ValueError(f"{name} would be far from the site")


def may_stand(problem: Problem, kind: str, at: Floats) -> Any:
    """Return whether a new node may stand at each of some places."""
    if (sites := _free_sites(problem, kind, [])) is not None:
        return np.isin(at @ (1, 1j), sites @ (1, 1j))
    return shapely.intersects_xy(area_for(problem, kind), *at.T)


def area_for(problem: Problem, kind: str) -> BaseGeometry:
    return standing_area(problem.region, _allowed(problem, kind))


def _allowed(problem: Problem, kind: str) -> Region | None:
    return (kind == "sink" and problem.sink_allowed) or problem.open_area


def _put_down(problem: Problem, node: Node, at: Point, others: Sequence[Node]) -> Node:
    """Return a node that is put down at a point. Where there are sites, it goes to the nearest."""
    name = node.name
    check_near(problem, name, at)
    if node.state == INSTALLED:
        return node._replace(position=at)
    if (sites := _free_sites(problem, node.kind, others)) is None:
        if not may_stand(problem, node.kind, np.array(at)):
            raise ValueError(f"{name} cannot stand there: it is outside the area for new nodes")
        return node._replace(position=at)
    if not len(sites):
        raise ValueError(f"every site for a {spoken(node.kind)} is taken")
    gaps = np.hypot(*(sites - at).T)
    node = _on_site(node, tuple(sites[gaps.argmin()].tolist()), others)
    if gaps.min():
        site, gap = SITES[node.kind], units_of(problem.region).length(gaps.min())
        kind = spoken(node.kind)
        warn(
            f"New {kind}s stand only on {site}s, so {node.name} went to the nearest free one, "
            f"{gap} away."
        )
    return node


def _on_site(node: Node, place: Point, rows: Sequence[Node]) -> Node:
    """A node takes the name of its site, unless the user gave it one."""
    node = node._replace(position=place)
    site = next(row for row in rows if _is_under(row, node))
    # On one floor it finds these by its place, so that they change if a search moves it.
    if len({row.floor for row in rows} - {None}) > 1:
        own: dict[str, Any] = {column: getattr(site, column) for column in OF_A_SITE[1:]}
        node = node._replace(**own)
    if any(row.name == node.name and row.state not in STANDING for row in rows):  # its last site's
        return node._replace(name=site.name or _next_name(node.kind, rows))
    return node._replace(name=site.name or node.name) if _number_in(node.kind, node.name) else node


def _is_under(site: Node, node: Node) -> bool:
    return site.state not in STANDING and (site.kind, site.position) == (node.kind, node.position)


def _free_sites(problem: Problem, kind: str, nodes: Sequence[Node]) -> Floats | None:
    """Return the only places left for a new node of a kind, or None if it may stand in an area."""
    sites = problem.poles if kind == "sensor" else problem.masts
    if sites is None or kind not in problem.nodes.on_sites:
        return None
    return vacant(sites, _standing(nodes, kind))


def _with_more(plan: Plan, nodes: list[Node], kind: str, n: int) -> list[Node]:
    """Each new node most cuts the mean squared distance to the nearest node that could serve."""
    rng, places = np.random.default_rng(0), _free_sites(plan.problem, kind, nodes)
    are_sites, served = places is not None, plan.sensors
    if places is None:
        places = Scatter(area_for(plan.problem, kind)).independent(CANDIDATES + n, rng)
    if len(places) < n:
        raise ValueError(f"there are only {len(places)} free sites for {spoken(kind)}s")
    if kind == "sensor":
        served = Scatter(plan.problem.region.geometry).independent(SAMPLES, rng)
    chosen = _greedy_choice(places, served, _standing(nodes, *SERVING[kind]), n)
    for number, (x, y) in enumerate(places[chosen].tolist(), next_number(kind, nodes)):
        node = Node(kind, position=(x, y), name=f"{INITIALS[kind]}{number}")
        nodes.append(_on_site(node, (x, y), nodes) if are_sites else node)
    return nodes


def _greedy_choice(places: Floats, served: Floats, standing: Floats, n: int) -> list[int]:
    """A place's gain only falls as others are taken, so only the best is worked out again."""
    least = scipy.spatial.KDTree(standing).query(served)[0] ** 2
    queue, chosen = [(-np.inf, k) for k in range(len(places))], list[int]()
    while len(chosen) < n:
        _, k = heapq.heappop(queue)
        nearer = np.minimum(least, ((served - places[k]) ** 2).sum(axis=1))
        entry = (nearer - least).sum(), k
        if queue and entry > queue[0]:
            heapq.heappush(queue, entry)
        else:
            least = nearer
            chosen.append(k)
    return chosen


def _relabelled(plan: Plan, row: int, /, **changes: Any) -> Plan:
    """Return the plan with a new name or pin. Its routes and cells stay as they were planned."""
    nodes = list(plan.nodes)
    nodes[row] = nodes[row]._replace(**changes)
    problem = replace(plan.problem, nodes=table_of(plan, nodes).placed(None))
    return plan.for_problem(problem).told(plan.scenario)


def _standing(nodes: Sequence[Node], *kinds: str) -> Floats:
    places = [_place_of(n) for n in nodes if n.kind in kinds and n.state in STANDING]
    return np.reshape(places, (-1, 2))


def _place_of(node: Node) -> Point:
    return node.position or (np.nan, np.nan)


def _next_name(kind: str, nodes: Sequence[Node]) -> str:
    return f"{INITIALS[kind]}{next_number(kind, nodes)}"


def _site_names(table: NodeTable) -> set[str | None]:
    return set(table.own("name", range(table.network.stop, len(table)))) - {None}


def _number_in(kind: str, name: str | None) -> int:
    """Return the number in a name that wasn gave, or 0."""
    found = re.fullmatch(rf"{INITIALS[kind]}([0-9]{{1,9}})\+*", name or "")
    return int(found[1]) if found else 0
