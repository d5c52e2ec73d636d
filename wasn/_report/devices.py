"""Pictures for a job on devices that stand: what the money buys, and a map of each floor."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from .._base.names import short_name
from .._base.value import cached
from .._model.node_table import NEW
from .._model.plan import Plan
from .._studies.service import spending_curve
from . import palette
from .relief import draw_walls

MOST_NAMED = 80


def has_spending(plan: Plan) -> bool:
    nodes = plan.problem.nodes
    is_new = nodes.rows("sink", NEW) or nodes.rows("relay", NEW)
    return bool(plan.problem.is_fixed and is_new and plan.problem.link_model.limit)


def plot_spending(plan: Plan, ax: Axes) -> None:
    spent, served = cached(plan, "spending", lambda: spending_curve(plan))
    currency, n = short_name(plan.problem.quote.currency), len(plan.sensors)
    ax.axhline(n, color=palette.MUTED, lw=0.8, ls=":")
    ax.step(spent, served, "o-", where="post", color=palette.DELIVERIES[-1], ms=4, clip_on=False)
    money = "Money spent" + f" ({currency})" * bool(currency)
    ax.set_xlabel(money if plan.price else "New gateways and relays", parse_math=False)
    ax.set(ylabel=f"Devices served, of {n:,}", ylim=(0, 1.03 * n))
    ax.set_title(
        f"The last one bought serves {served[-1] - served[-2]:,} more", loc="left", fontsize=10
    )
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
        some = is_here[ends].sum(axis=1) == n_here
        ax.add_collection(
            LineCollection(list(at[ends[some]]), colors=palette.LINK, lw=0.8, linestyles=dashes)
        )
        is_shown[ends[some]] = True
    is_served = np.append(plan.is_served, np.ones(len(at) - len(plan.sensors), dtype=bool))
    for label, some, style in (
        (
            "Sensor",
            is_here & ~is_sink & is_served,
            {"marker": "o", "color": palette.DELIVERIES[-1]},
        ),
        ("Not served", is_here & ~is_served, {"marker": "X", "color": palette.CUT_OFF}),
        ("Gateway", is_here & is_sink, {"marker": "*", "color": palette.INK, "ms": 14}),
        (
            "On another floor",
            is_shown & ~is_here,
            {"marker": "o", "mfc": "none", "color": palette.MUTED, "ms": 9},
        ),
    ):
        if some.any():
            ax.plot(*at[some].T, ls="none", label=label, zorder=6, **style)
    for i in np.flatnonzero(is_shown if is_shown.sum() <= MOST_NAMED else is_shown & is_sink):
        name = short_name(plan.node_names[i]) + f" (floor {floors[i]:g})" * int(not is_here[i])
        shift = 7, 9 * np.sign(floors[i] - floor) - 2
        ax.annotate(name, at[i], shift, textcoords="offset points", fontsize=7, parse_math=False)
    ax.update_datalim(at)
    ax.margins(0.08, 0.15)
    ax.set(aspect="equal", title=f"Floor {floor:g}")
    ax.set_axis_off()
    ax.legend(frameon=False, ncols=4, loc="upper center", bbox_to_anchor=(0.5, 0), fontsize=8)
