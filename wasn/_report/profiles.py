"""One link in section, with its Fresnel zone."""

from pathlib import Path

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .._base import checks
from .._base.units import SI
from .._model.plan import Plan
from .._model.signal import profile_along
from .._radio.signal import LinkProfile
from . import palette
from .charts import label_axis, tidied
from .lettering import LITERAL, drawable
from .saving import FOR_PRINT, axes_or_new

SIZE = (7.0, 3.6)
MOST_PAGES = 500


def plot_profile(plan: Plan, link: int, ax: Axes | None = None) -> Axes:
    """Draw the ground under a link, with its Fresnel zone and the point that blocks it.

    Parameters
    ----------
    plan : Plan
        Its radio must be a `Transceiver`.
    link : int
        A row of `Plan.links`.
    ax : matplotlib.axes.Axes, optional

    Examples
    --------
    >>> import wasn
    >>> from matplotlib.figure import Figure
    >>> field, radio = wasn.Region.rectangle(0, 0, 900, 90), wasn.Transceiver.lorawan()
    >>> problem = wasn.Problem(field, n_sensors=1, n_sinks=1, radio=radio)
    >>> plan = wasn.evaluate(problem, [(800, 45)], [(0, 45)])
    >>> wasn.plot_profile(plan, 0, Figure().subplots()).get_title("right")[:4]
    'SF8,'
    """
    table = checks.instance("plan", plan, Plan).links
    link = checks.count("link", link, least=0, most=len(table) - 1)
    profile, names = profile_along(plan, *table.ends[link]), plan.node_names
    ax = axes_or_new(ax, SIZE)
    _draw_section(ax, profile, [names[node] for node in table.ends[link]])
    verdict = f"{table.mode[link]}, with a margin of {table.margin[link]:.1f} dB"
    ax.set_title(verdict, loc="right", size=10, **LITERAL)
    return tidied(ax)


def _draw_section(ax: Axes, profile: LinkProfile, names: list[str]) -> None:
    """Draw the ground under a link, its antennas, and the point that is most in its way."""
    x, ground, sight, radius = profile.distances, profile.ground, profile.sight, profile.fresnel
    top = ground + profile.cover
    low, high = min(ground.min(), (sight - radius).min()), max(top.max(), (sight + radius).max())
    floor, ceiling = low - 0.06 * (high - low), high + 0.12 * (high - low)
    ax.fill_between(x, floor, ground, color=palette.EARTH, lw=0, gid="ground")
    ax.plot(x, ground, color=palette.MUTED, lw=0.8)
    if profile.cover.any():
        ax.fill_between(x, ground, top, color=palette.TREES, lw=0, label="Cover")
    zone = (sight - radius, sight + radius)
    ax.fill_between(x, *zone, color=palette.LINK, alpha=0.25, lw=0, label="First Fresnel zone")
    ax.plot(x, sight, color=palette.SENSOR, lw=1.2, label="Line of sight")
    for end, name, side in zip((0, -1), names, ("left", "right"), strict=True):
        mast = [x[end], x[end]], [ground[end], sight[end]]
        ax.plot(*mast, "o-", color=palette.INK, lw=1.5, ms=4, markevery=[1])
        style = {"ha": side, "va": "top", "color": palette.INK, "size": 9, **LITERAL}
        ax.text(x[end], 0.99, drawable(name), transform=ax.get_xaxis_transform(), **style)
    if (i := profile.obstacle) is not None:
        label = "Blocks the link" if profile.is_blocked else "Reaches into the zone"
        ax.plot(x[i], top[i], "X", color=palette.CUT_OFF, mec="white", ms=9, label=label)
    ax.set(xlim=(-0.02 * x[-1], 1.02 * x[-1]), ylim=(floor, ceiling), ylabel="Height (m)")
    label_axis(ax.xaxis, "Distance", SI.length, x[-1])
    ax.set_title(f"Path loss {profile.loss_db:.1f} dB", loc="left", size=10)
    ax.legend(loc="upper center", bbox_to_anchor=(0.5, -0.18), ncols=4, frameon=False, fontsize=8.5)


def save_profiles(plan: Plan, path: Path) -> None:
    """Write a page for each link, the least margin first."""
    from matplotlib.backends.backend_pdf import PdfPages  # slow to import

    with matplotlib.rc_context(FOR_PRINT), PdfPages(path) as pages:
        for link in np.argsort(plan.links.margin)[:MOST_PAGES]:
            figure = Figure(figsize=SIZE)
            plot_profile(plan, link, figure.add_axes((0.11, 0.27, 0.86, 0.64)))
            pages.savefig(figure)
