"""The table of nodes: one row for each that is installed, is new, or is a site for a new one."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import accumulate, chain, product, repeat
from operator import is_not
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._base.value import Value, assign, cached, read_only
from .._core.support.types import Flags, Floats
from .._radio.battery import Battery
from .._radio.radio import Radio
from .._radio.transceiver import Transceiver
from .nodes import LISTED_COLUMNS, Nodes

KINDS = ("sensor", "relay", "sink")
INITIALS = {"sensor": "S", "relay": "R", "sink": "G"}
INSTALLED, NEW, SITE, EXCLUDED = "installed", "new", "site", "excluded site"
# Rows stand in this order, so that node i of a plan is row i.
GROUPS = (*product(KINDS, (INSTALLED, NEW)), *product(KINDS, (SITE, EXCLUDED)))

Point = tuple[float, float]
Columns = Mapping[str, tuple[Any, ...]]


class Node(NamedTuple):
    """One row, whose fields are the table's columns. None leaves a value to the usual one."""

    kind: str
    state: str = NEW
    position: Point | None = None  # a new node has one only in a plan
    name: str | None = None
    height: float | None = None  # of its antenna. The usual one is the channel's.
    pinned: bool | None = None  # whether the editor's search must leave a new node where it is
    radio: Radio | Transceiver | None = None
    battery: Battery | None = None
    sensing_weight: float | None = None
    receiver_gain: float | None = None
    rate: float | None = None  # bits a second, on a timer
    payload_bits: float | None = None
    price: float | None = None
    settings: Mapping[str, Any] | None = None  # its own table in the scenario
    local_loss_db: float | None = None
    forwards: bool | None = None
    floor: float | None = None
    eui: str | None = None

    @classmethod
    def listing(cls, kind: str, nodes: Nodes | None) -> list[Node]:
        """Return the rows of some installed nodes."""
        return list(NO_NODES.with_blocks({(kind, INSTALLED): Block.listing(nodes)}))

    @property
    def is_fixed(self) -> bool:
        return self.state == INSTALLED or bool(self.pinned)


COLUMNS = Node._fields[3:]
OF_A_SITE = ("height", "price", "local_loss_db", "floor")  # which a node on it takes
# These stay with a place in the list when nodes are installed. The others stay with the node.
EQUIPMENT = ("radio", "battery", "sensing_weight", "receiver_gain", "rate", "settings")
# These change no figure of a plan, so tables that differ only in them are equal.
_NOT_COMPARED: dict[str, Any] = dict.fromkeys(("payload_bits", "settings"))


class Block(NamedTuple):
    """Some rows of one kind and state."""

    size: int = 0
    positions: Floats | None = None
    columns: Columns = MappingProxyType({})

    @classmethod
    def listing(cls, nodes: Nodes | None) -> Block:
        return cls() if nodes is None else cls(len(nodes), nodes.positions, nodes.columns())

    @property
    def positions_or_nan(self) -> Floats:
        return np.broadcast_to(np.nan if self.positions is None else self.positions, (self.size, 2))

    def resized(self, size: int) -> Block:
        """Return the first rows, or all of them and then blank ones. None has a position."""
        blanks = (None,) * (size - self.size) if self.columns else ()
        return Block(size, None, {k: (v + blanks)[:size] for k, v in self.columns.items()})


class NodeTable(Value):
    """Iterating gives each row as a `Node`.

    A column is stored only if some row has a value of its own, so a million like nodes take no
    room. `usual` holds, for each kind, what its other rows have.
    """

    sizes: tuple[int, ...]  # of each of GROUPS
    columns: Columns
    usual: Mapping[str, Node]
    on_sites: frozenset[str]  # the kinds whose new nodes stand on sites, and nowhere else
    _positions: Floats | None

    def __init__(
        self,
        blocks: Mapping[tuple[str, str], Block],
        usual: Mapping[str, Node],
        on_sites: Iterable[str] = (),
    ) -> None:
        parts = [blocks.get(group, Block()) for group in GROUPS]
        columns = {
            name: tuple(
                chain(*(part.columns.get(name) or repeat(None, part.size) for part in parts))
            )
            for name in COLUMNS
            if any(_has_values(part.columns.get(name, ())) for part in parts)
        }
        positions = None
        if any(part.size and part.positions is not None for part in parts):
            positions = np.vstack([part.positions_or_nan for part in parts])
        assign(self, sizes=tuple(part.size for part in parts), columns=columns)
        assign(self, usual=dict(usual), on_sites=frozenset(on_sites), _positions=positions)

    def rows(self, kind: str, state: str | None = None) -> range:
        """Return the rows in one state or, by default, those that are installed or new."""
        ends = cached(self, "ends", lambda: (0, *accumulate(self.sizes)))
        group = GROUPS.index((kind, state or INSTALLED))
        return range(ends[group], ends[group + (1 if state else 2)])

    @property
    def network(self) -> range:
        """The rows that are not sites."""
        return range(self.rows("sink").stop)

    @property
    def is_installed(self) -> Flags:
        return np.repeat([True, False] * len(KINDS), self.sizes[: 2 * len(KINDS)])

    def for_each(self, by_kind: Sequence[Any]) -> NDArray[Any]:
        """Return a value for each node, from one for each of `KINDS`."""
        return np.repeat(by_kind, [len(self.rows(kind)) for kind in KINDS])

    def positions(self, rows: range) -> Floats:
        if self._positions is None:
            return read_only(np.full((len(rows), 2), np.nan))
        return self._positions[rows.start : rows.stop]

    def installed(self, kind: str) -> Floats:
        return self.positions(self.rows(kind, INSTALLED))

    def own(self, column: str, rows: range) -> tuple[Any, ...]:
        """Return each row's own value, or None."""
        values = self.columns.get(column)
        return values[rows.start : rows.stop] if values else (None,) * len(rows)

    def own_or_of_site(self, column: str) -> list[Any]:
        """Return each node's own value or else, for a new one that is placed, that of its site."""
        values = list(self.own(column, self.network))
        for kind in KINDS:
            if stated := self._by_site(column, kind):
                new = self.rows(kind, NEW)
                for i, place in zip(new, self.positions(new).tolist(), strict=True):
                    values[i] = stated.get(tuple(place)) if values[i] is None else values[i]
        return values

    def _by_site(self, column: str, kind: str) -> dict[tuple[float, ...], Any]:
        """Return the sites' values by position, if they have any. Of two in a place, the first."""
        if not self.differ(column, sites := self.sites(kind)):
            return {}
        places = map(tuple, self.positions(sites)[::-1].tolist())
        return dict(zip(places, self.own(column, sites)[::-1], strict=True))

    def numbers(self, column: str, rows: range) -> Floats:
        """Return each row's own value, or NaN."""
        if column not in self.columns:
            return np.full(len(rows), np.nan)
        return np.array(self.own(column, rows), dtype=float)

    def differ(self, column: str, rows: range) -> bool:
        return column in self.columns and _has_values(self.own(column, rows))

    def one_or_each(self, column: str, *kinds: str) -> Any:
        """Return the value that all nodes of these kinds share, or a tuple of one for each."""
        if not self.differ(column, self.rows(kinds[0])):
            return getattr(self.usual[kinds[0]], column)
        return tuple(chain(*(self.own(column, self.rows(kind)) for kind in kinds)))

    def block(self, kind: str, state: str) -> Block:
        rows = self.rows(kind, state)
        is_placed = self._positions is not None and not np.isnan(self.positions(rows)).any()
        columns = {name: self.own(name, rows) for name in self.columns}
        return Block(len(rows), self.positions(rows) if is_placed else None, columns)

    def listed(self, kind: str, state: str) -> Nodes | None:
        """Return the installed nodes of a kind, or its sites, as a user lists them."""
        block = self.block(kind, state)
        if not (block.size or (state == SITE and kind in self.on_sites)):
            return None
        stated = {k: v for k, v in block.columns.items() if k in LISTED_COLUMNS and _has_values(v)}
        return Nodes.from_columns(self.positions(self.rows(kind, state)), stated)

    def sites(self, kind: str) -> range:
        """Return the rows of all sites for a kind. A node may still stand on an excluded one."""
        return range(self.rows(kind, SITE).start, self.rows(kind, EXCLUDED).stop)

    def with_blocks(
        self, blocks: Mapping[tuple[str, str], Block], on_sites: Iterable[str] | None = None
    ) -> NodeTable:
        own = {group: self.block(*group) for group in GROUPS if group not in blocks}
        on_sites = self.on_sites if on_sites is None else on_sites
        return NodeTable(own | dict(blocks), self.usual, on_sites)

    def with_column(self, column: str, kind: str, value: Any) -> NodeTable:
        """Give all nodes of a kind one value, or each its own from a tuple."""
        is_each, table = isinstance(value, tuple), object.__new__(NodeTable)
        columns, rows = dict(self.columns), self.rows(kind)
        if is_each or column in columns:
            values = list(columns.pop(column, repeat(None, len(self))))
            values[rows.start : rows.stop] = value if is_each else repeat(None, len(rows))
            columns |= {column: tuple(values)} if _has_values(values) else {}
        change: dict[str, Any] = {column: None if is_each else value}
        usual = self.usual[kind]._replace(**change)
        assign(table, **self.__getstate__())
        assign(table, columns=columns, usual={**self.usual, kind: usual})
        return table

    def with_rows(self, nodes: Iterable[Node]) -> NodeTable:
        """Return a table of these rows. Where equipment differs, a row with none gets the usual."""
        groups: dict[tuple[str, str], list[Node]] = {group: [] for group in GROUPS}
        equipment = {kind: self._commonest_equipment(kind) for kind in KINDS}
        for node in nodes:
            if node.state in (INSTALLED, NEW) and (usual := equipment[node.kind]):
                node = node._replace(**{k: v for k, v in usual.items() if getattr(node, k) is None})
            groups[node.kind, node.state].append(node)
        return self.with_blocks({group: _block_of(some) for group, some in groups.items()})

    def _commonest_equipment(self, kind: str) -> dict[str, Any]:
        rows, found = self.rows(kind), {}
        for column in EQUIPMENT[:-1]:
            if self.differ(column, rows):
                pairs = zip(self.own(column, rows), self.own("settings", rows), strict=True)
                shared = [value for value, settings in pairs if not settings]
                found[column] = Counter(shared or self.own(column, rows)).most_common(1)[0][0]
        return found

    def placed(self, positions: Floats | None) -> NodeTable:
        """Return the table with its nodes at these positions or, with None, new ones at none."""
        blocks = {}
        for group in GROUPS[: 2 * len(KINDS)]:
            if positions is not None:
                blocks[group] = self.block(*group)._replace(positions=positions[self.rows(*group)])
            elif group[1] == NEW:
                blocks[group] = self.block(*group)._replace(positions=None)
        return self.with_blocks(blocks)

    def names(self, positions: Floats | None = None) -> tuple[str, ...]:
        """Return a name for each node, if it stands at these positions.

        A new node with none takes its site's. Any other is S, R or G and its number from 1, marked
        with "+" if the user already has that name.
        """
        names = list(self.own("name", self.network))
        taken = set(names)

        def unused(name: str) -> str:
            while name in taken:
                name += "+"
            taken.add(name)
            return name

        for kind in KINDS[::-1]:
            if positions is not None and (named := self._by_site("name", kind)):
                for i in self.rows(kind, NEW):
                    if not names[i] and (site := named.get(tuple(positions[i].tolist()))):
                        names[i] = unused(site)
        for kind in KINDS:
            for number, i in enumerate(self.rows(kind), 1):
                names[i] = names[i] or unused(f"{INITIALS[kind]}{number}")
        return tuple(names)

    def __len__(self) -> int:
        return sum(self.sizes)

    def __iter__(self) -> Iterator[Node]:
        for group in GROUPS:
            rows = self.rows(*group)
            places = (None if x != x else (x, y) for x, y in self.positions(rows).tolist())
            for values in zip(places, *(self.own(name, rows) for name in COLUMNS), strict=True):
                yield Node(*group, *values)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, NodeTable):
            return NotImplemented
        if self is other:
            return True
        rows = range(len(self))
        return self._compared() == other._compared() and np.array_equal(
            self.positions(rows), other.positions(rows), equal_nan=True
        )

    def _compared(self) -> tuple[object, ...]:
        usual = [self.usual[kind]._replace(**_NOT_COMPARED) for kind in KINDS]
        return self.sizes, self.on_sites, usual, {**self.columns, **_NOT_COMPARED}

    def __hash__(self) -> int:
        return hash(self.sizes)

    def __repr__(self) -> str:
        return f"NodeTable({len(self)} rows)"


def _has_values(values: Sequence[Any]) -> bool:
    return any(map(is_not, values, repeat(None)))


def _block_of(nodes: Sequence[Node]) -> Block:
    if not nodes:
        return Block()
    _, _, places, *columns = zip(*nodes, strict=True)
    positions = None if None in places else np.array(places, dtype=float)
    return Block(len(nodes), positions, dict(zip(COLUMNS, columns, strict=True)))


NO_NODES = NodeTable({}, {kind: Node(kind) for kind in KINDS})
