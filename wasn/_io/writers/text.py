"""A plan as lines of text: CSV tables, and positions for ns-3."""

from pathlib import Path

import numpy as np

from ..._model.node_table import KINDS
from ..._model.plan import Plan
from ..._radio.channel import Channel
from . import tables
from .spreadsheet import write_csv


def write_table(plan: Plan, path: Path) -> None:
    """Write a row for each node."""
    _write(tables.nodes(plan), path)


def write_links(plan: Plan, path: Path) -> None:
    """Write a row for each link."""
    _write(tables.links(plan), path)


def _write(table: tables.Table, path: Path) -> None:
    write_csv(path, list(table.columns), (list(row.values()) for row in table.rows()))


def write_ns3(plan: Plan, path: Path) -> None:
    """Write ``x,y,z`` in metres with no header, as ``ListPositionAllocator::Add`` reads it."""
    if plan.has_transceiver:
        heights = plan.heights
    else:  # those that were stated, or else what a channel would take
        usual = np.repeat(Channel().usual_heights, [len(plan.nodes.rows(kind)) for kind in KINDS])
        own = np.array(plan.nodes.own("height", plan.nodes.network), dtype=float)
        heights = np.where(np.isnan(own), usual, own)
    rows = np.column_stack([plan.positions, heights]).tolist()
    path.write_bytes("".join(f"{x!r},{y!r},{z!r}\n" for x, y, z in rows).encode())


def write_moves(before: Plan, after: Plan, path: Path) -> None:
    """Write a row for each node that moves, with both its places."""
    old, new = tables.nodes(before).columns, tables.nodes(after).columns
    axes = [axis for axis in ("longitude", "latitude", "x", "y") if axis in old]
    distance = np.hypot(new["x"] - old["x"], new["y"] - old["y"])
    columns = {"name": old["name"], "kind": old["kind"], "distance": distance}
    columns |= {f"from_{axis}": old[axis] for axis in axes}
    columns |= {f"to_{axis}": new[axis] for axis in axes}
    rows = zip(*(column[distance > 0].tolist() for column in columns.values()), strict=True)
    write_csv(path, list(columns), map(list, rows))


def write_bill(plan: Plan, path: Path) -> None:
    rows: list[tuple[object, ...]] = [
        (line.item + ", each year" * line.is_yearly, *line[1:5]) for line in plan.bill
    ]
    rows.append((f"total {plan.problem.quote.currency}".rstrip(), None, None, None, plan.price))
    write_csv(path, ("item", "installed", "new", "each", "price"), rows)
