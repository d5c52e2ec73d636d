"""A plan as a map."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.legend_handler import HandlerTuple
from matplotlib.lines import Line2D
from matplotlib.offsetbox import AnchoredOffsetbox, AuxTransformBox, TextArea, VPacker
from matplotlib.patches import Rectangle
from matplotlib.transforms import ScaledTranslation

from .._base import checks
from .._geo.region import units_of
from .._model.plan import Plan
from .._model.signal import margins_over
from . import palette
from .layers import Layers, Legend
from .saving import SMALL_TYPE, axes_or_new, is_narrow
from .scene import Frame, frame_of, left_out, round_below

# In points.
FONT_SIZE = 8.5
SCALE_STRIP = 18
# In font sizes.
LEGEND_ROW = 1.53
LEGEND_KEY = 3.9  # with the gaps beside it
LETTER = 0.53  # on average


def plot_plan(
    plan: Plan,
    ax: Axes | None = None,
    *,
    labels: bool = True,
    legend: bool = True,
    sensing_radius: float | None = None,
) -> Axes:
    """Draw a plan as a map, with a scale bar and a legend below it.

    Sensors are circles, relays diamonds and sinks stars, boxed if they are installed. A link's
    width shows its load. The density is shaded, and the area in which no new node may stand is
    hatched. Names and cells are left out where they would be too small to read. On a channel, the
    relief and the walls lie underneath, and a link's colour shows its margin.

    Parameters
    ----------
    plan : Plan
    ax : matplotlib.axes.Axes, optional
        By default, those of a new pyplot figure. Their data coordinates are the region's.
    labels : bool, optional
        False leaves out the nodes' names.
    legend : bool, optional
        False leaves it out. The scale bar stays.
    sensing_radius : float, optional
        Shade the gaps, which are farther than this from every sensor. By default, the `cover` of
        the problem's needs.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import wasn
    >>> from matplotlib.figure import Figure
    >>> yard, radio = wasn.Region.rectangle(0, 0, 4, 2), wasn.Radio(amplifier=1.0)
    >>> problem = wasn.Problem(yard, n_sensors=2, n_sinks=1, radio=radio)
    >>> plan = wasn.evaluate(problem, [(1, 1), (3, 1)], [(2, 1)])
    >>> ax = wasn.plot_plan(plan, Figure().subplots())
    >>> [text.get_text() for text in ax.get_legend().get_texts()]
    ['Sensor', 'Gateway', 'Link, by load (up to 0.5)', 'Cell border']
    """
    checks.instance("plan", plan, Plan)
    if sensing_radius is not None:
        sensing_radius = checks.number("sensing_radius", sensing_radius, positive=True)
    ax = axes_or_new(ax, (7.0, 7.0))
    draw_map(plan, ax, frame_of(plan), labels=labels, with_legend=legend, radius=sensing_radius)
    return ax


def plot_coverage(
    plan: Plan, ax: Axes | None = None, *, labels: bool = True, legend: bool = True
) -> Axes:
    """Draw the margin that one more sensor would have at each place, in its sturdiest mode.

    It takes the first four arguments of `plot_plan`, and a plan on one floor whose radio is a
    `Transceiver`.

    Examples
    --------
    >>> import wasn
    >>> from matplotlib.figure import Figure
    >>> field, radio = wasn.Region.rectangle(0, 0, 900, 90), wasn.Transceiver.lorawan()
    >>> problem = wasn.Problem(field, n_sensors=1, n_sinks=1, radio=radio)
    >>> plan = wasn.evaluate(problem, [(800, 45)], [(0, 45)])
    >>> wasn.plot_coverage(plan, Figure().subplots()).get_legend().get_texts()[-1].get_text()
    'Over 39.2 dB'
    """
    margins_over(checks.instance("plan", plan, Plan))  # so that a refusal opens no figure
    ax = axes_or_new(ax, (7.0, 7.0))
    draw_map(plan, ax, frame_of(plan), labels=labels, with_legend=legend, coverage=True)
    return ax


def draw_map(
    plan: Plan,
    ax: Axes,
    frame: Frame,
    *,
    labels: bool = True,
    with_legend: bool = True,
    coverage: bool = False,
    more: Legend | None = None,
    radius: float | None = None,
) -> None:
    layers = Layers(plan, ax, frame)
    ground, title = layers.ground(), left_out(plan, frame)
    if coverage:
        legend = layers.nodes() | layers.coverage()
        title = f"{_coverage_title(plan)}\n{title}".strip()
    else:
        cells = layers.cells() | layers.gaps(radius or plan.problem.needs.cover)
        legend = layers.nodes() | layers.links() | cells | ground | (more or {})
    size = SMALL_TYPE - 0.5 if is_narrow(ax) else FONT_SIZE
    rows = _rows_for(list(legend), (layers.width + frame.width * layers.zoom) / 2 / size)
    lines = rows + len(title.splitlines()) + 0.8 if with_legend else 0.3
    # The footer is inside the axes, so that no figure needs a margin for it.
    foot = layers.fit(footer=SCALE_STRIP + LEGEND_ROW * size * lines)
    _add_scale_bar(layers, foot, size)
    if with_legend:
        _add_legend(ax, legend, title, rows, foot, size)
    if labels:
        layers.names()


def _coverage_title(plan: Plan) -> str:
    """A link in use may take a quicker mode, and then has less margin than the map shows."""
    modes, to_sink = plan.channel_links.radio.modes, plan.channel_links.modes[1]
    mode = f", in its sturdiest mode ({modes[to_sink[-1]].name})" if len(modes) > 1 else ""
    return f"Margin of one more sensor{mode}"


def _rows_for(labels: list[str], width: float) -> int:
    """Return the fewest rows in which a legend is no wider than this many font sizes."""
    for rows in range(1, math.ceil(len(labels) / 2)):
        columns = np.array_split([len(label) for label in labels], math.ceil(len(labels) / rows))
        if sum(LEGEND_KEY + LETTER * column.max() for column in columns) <= width:
            return rows
    return math.ceil(len(labels) / 2)


def _add_scale_bar(layers: Layers, foot: float, size: float) -> None:
    ax, frame = layers.ax, layers.frame
    length = round_below(max(frame.width, frame.height / 2) / 4)
    colour, rule = ax.xaxis.label.get_color(), AuxTransformBox(ax.transData)
    rule.add_artist(Rectangle((0, 0), length, 1.5 / layers.zoom, color=colour))
    label = units_of(layers.plan.problem.region).length(length)
    text = TextArea(label, textprops={"color": colour, "size": size})
    bar = AnchoredOffsetbox(
        "upper left",
        child=VPacker(children=[rule, text], align="center", pad=0, sep=3),
        bbox_to_anchor=(0.03, foot),
        bbox_transform=ax.transAxes,
        pad=0.1,
        borderpad=0,
        frameon=False,
    )
    bar.set_gid("scale")
    ax.add_artist(bar).set_clip_on(False)


def _add_legend(ax: Axes, legend: Legend, title: str, rows: int, foot: float, size: float) -> None:
    below_scale = ScaledTranslation(0, -SCALE_STRIP / 72, ax.figure.dpi_scale_trans)
    ax.legend(
        legend.values(),
        legend.keys(),
        loc="upper center",
        bbox_to_anchor=(0.5, foot),
        bbox_transform=ax.transAxes + below_scale,
        ncols=math.ceil(len(legend) / rows),
        title=title or None,
        title_fontproperties={"size": size, "style": "italic"},
        fontsize=size,
        markerscale=size / FONT_SIZE,
        labelcolor=palette.INK,
        facecolor="white",  # the marks are chosen for a light ground, whatever the style
        edgecolor="none",
        framealpha=1,
        handler_map={tuple: HandlerTuple(ndivide=None, pad=0)},
        handletextpad=0.5,
        columnspacing=1.4,
    ).get_title().set(color=palette.MUTED, multialignment="center")


def plot_moves(before: Plan, after: Plan, ax: Axes) -> None:
    """Draw the new plan, with an arrow from where each node that moves once stood."""
    old, new = before.positions, after.positions
    moved = (old != new).any(axis=1)
    frame = frame_of(before, after)
    frame = Frame.around(np.vstack([np.reshape(frame, (2, 2)), old[moved]]), 0.01)
    style: dict[str, Any] = {"color": palette.CUT_OFF, "marker": "o", "mfc": "white", "ms": 4.5}
    key = {"Move, from the old place": Line2D([], [], lw=1.2, markevery=[0], **style)}
    draw_map(after, ax, frame, more=key)
    ax.plot(*old[moved].T, ls="none", zorder=8, gid="old places", **style)
    if moved.any():
        arrow: dict[str, Any] = {"angles": "xy", "scale_units": "xy", "scale": 1, "width": 0.0035}
        shifts = (new - old)[moved].T
        ax.quiver(*old[moved].T, *shifts, color=palette.CUT_OFF, zorder=7.5, gid="moves", **arrow)
