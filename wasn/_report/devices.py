"""Pictures for a job on devices that stand: what the money buys, and a map of each floor."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from .._base.value import cached
from .._core.support.types import Flags
from .._model.node_table import NEW
from .._model.plan import Plan
from .._studies.service import spending_curve
from . import palette
from .layers import draw_walls
from .lettering import LITERAL, drawable, write_beside

MOST_NAMED = 80
SERVED = palette.DELIVERIES[-1]
HOLLOW = {"marker": "o", "mfc": "none", "color": palette.MUTED, "ms": 9}


def has_spending(plan: Plan) -> bool:
    nodes = plan.problem.nodes
    is_new = nodes.rows("sink", NEW) or nodes.rows("relay", NEW)
    return bool(plan.problem.is_fixed and is_new and plan.routing.link_model.limit)


def plot_spending(plan: Plan, ax: Axes) -> None:
    spent, served = cached(plan, "spending", lambda: spending_curve(plan))
    currency, n = drawable(plan.problem.quote.currency), len(plan.sensors)
    ax.axhline(n, color=palette.MUTED, lw=0.8, ls=":")
    ax.step(spent, served, "o-", where="post", color=SERVED, ms=4, clip_on=False)
    money = "Money spent" + f" ({currency})" * bool(currency)
    ax.set_xlabel(money if plan.price else "New gateways and relays", **LITERAL)
    ax.set(ylabel=f"Devices served, of {n:,}", ylim=(0, 1.03 * n))
    gain = served[-1] - served[-2]
    ax.set_title(f"The last one bought serves {gain:,} more", loc="left", fontsize=10)
    ax.locator_params(integer=True)
    ax.spines[["top", "right"]].set_visible(False)


def plot_floor(plan: Plan, floor: float, ax: Axes) -> None:
    """Links to other floors are dashed, and end at a hollow mark that names that floor."""
    at, floors = plan.positions, np.array(plan.nodes.own_or_of_site("floor"), float)
    is_here, is_sink = floors == floor, np.arange(len(at)) >= len(plan.hops)
    channel = plan.problem.channel
    if walls := channel and channel.walls and channel.on_floor(floor).walls:
        draw_walls(ax, walls)
    ends, is_shown = plan.links.ends, is_here.copy()
    for n_here, dashes in (2, "solid"), (1, "dashed"):
        pairs = ends[is_here[ends].sum(axis=1) == n_here]
        ax.add_collection(LineCollection(list(at[pairs]), colors=palette.LINK, lw=0.8, ls=dashes))
        is_shown[pairs] = True
    is_served = np.append(plan.is_served, np.ones(len(at) - len(plan.sensors), dtype=bool))
    marks: dict[str, tuple[Flags, dict[str, Any]]] = {
        "Sensor": (is_here & ~is_sink & is_served, {"marker": "o", "color": SERVED}),
        "Not served": (is_here & ~is_served, {"marker": "X", "color": palette.CUT_OFF}),
        "Gateway": (is_here & is_sink, {"marker": "*", "color": palette.INK, "ms": 14}),
        "On another floor": (is_shown & ~is_here, HOLLOW),
    }
    for label, (some, style) in marks.items():
        if some.any():
            ax.plot(*at[some].T, ls="none", label=label, zorder=6, **style)
    for i in np.flatnonzero(is_shown if is_shown.sum() <= MOST_NAMED else is_shown & is_sink):
        name = drawable(plan.node_names[i]) + ("" if is_here[i] else f" (floor {floors[i]:g})")
        write_beside(ax, at[i], name, (7, 9 * np.sign(floors[i] - floor) - 2))
    ax.update_datalim(at)
    ax.margins(0.08, 0.15)
    ax.set(aspect="equal", title=f"Floor {floor:g}")
    ax.set_axis_off()
    ax.legend(frameon=False, ncols=4, loc="upper center", bbox_to_anchor=(0.5, 0), fontsize=8)
