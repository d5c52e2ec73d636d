"""Charts of a front, a comparison and a run."""

import textwrap
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter

from .._base import checks
from .._base.units import Quantity, counted, figures
from .._geo.region import units_of
from .._search.result import Result
from .._studies.comparison import Comparison
from .._studies.front import Front
from . import palette
from .lettering import LITERAL, drawable
from .saving import SMALL_TYPE, axes_or_new, is_narrow

BLUE = palette.SERIES[0][0]
WIDE = 4  # costs that differ by more than this factor go on a logarithmic axis


def plot_tradeoff(front: Front, ax: Axes | None = None, *, legend: bool = True) -> Axes:
    """Plot uncertainty against power, and mark the knee.

    Parameters
    ----------
    front : Front
        From `tradeoff`.
    ax : matplotlib.axes.Axes, optional
        By default, those of a new pyplot figure. Their data coordinates are P and H themselves,
        whichever units the ticks are written in.
    legend : bool, optional
        False leaves it out.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import wasn
    >>> from matplotlib.figure import Figure
    >>> square, radio = wasn.Region.rectangle(0, 0, 10, 10), wasn.Radio(amplifier=1, receive=0.1)
    >>> problem = wasn.Problem(square, n_sensors=20, n_sinks=2, radio=radio)
    >>> front = wasn.tradeoff(problem, n_points=5, method="rl", rng=0)
    >>> wasn.plot_tradeoff(front, Figure().subplots()).get_ylabel()
    'Uncertainty H'
    """
    knee = checks.instance("front", front, Front).knee
    ax, units = axes_or_new(ax), units_of(knee.problem.region)
    ax.plot(front.power, front.uncertainty, "o-", color=BLUE, ms=5, label="Best plans found")
    gap, distance = "\n" if is_narrow(ax) else " ", units.length(knee.rms_distance)
    label = f"Knee: RMS distance {distance},{gap}power {units.power(knee.power)}"
    ring: dict[str, Any] = {"c": palette.SINK, "ms": 13, "mfc": "none", "mew": 2}
    ax.plot(knee.power, knee.uncertainty, "o", label=label, **ring)
    label_axis(ax.xaxis, "Radio power P", units.power, front.power.max())
    label_axis(ax.yaxis, "Uncertainty H", units.squared_length, front.uncertainty.max())
    return tidied(ax, legend=legend)  # a front leaves the upper right empty


def plot_comparison(
    comparison: Comparison, ax: Axes | None = None, *, labels: bool = True, legend: bool = True
) -> Axes:
    """Plot each method's cost on every seed, with the median and its 95% interval.

    Parameters
    ----------
    comparison : Comparison
        From `compare`.
    ax : matplotlib.axes.Axes, optional
        By default, those of a new pyplot figure.
    labels : bool, optional
        False leaves out the median cost and time beside each row.
    legend : bool, optional
        False leaves it out.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import wasn
    >>> from matplotlib.figure import Figure
    >>> square, radio = wasn.Region.rectangle(0, 0, 10, 10), wasn.Radio(amplifier=1, receive=0.1)
    >>> problem = wasn.Problem(square, n_sensors=20, n_sinks=2, radio=radio, energy_weight=0.25)
    >>> comparison = wasn.compare(problem, ["rl", "cl"], n_seeds=9, rng=0)
    >>> wasn.plot_comparison(comparison, Figure().subplots()).get_xlabel()
    'Cost D, with power cells, over 9 seeds'
    """
    costs = checks.instance("comparison", comparison, Comparison).cost
    n_methods, n_seeds = costs.shape
    ax, rows = axes_or_new(ax, (7.0, 1.6 + 0.6 * n_methods)), np.arange(n_methods)
    narrow = is_narrow(ax)
    # Seeds are fanned out below their method's bar, so that equal costs can be told apart.
    lanes = rows[:, None] + np.linspace(0.12, 0.3, n_seeds)
    ax.plot(costs.ravel(), lanes.ravel(), ".", color=BLUE, alpha=0.55, mew=0, label="One seed")
    bars = np.c_[comparison.interval, np.full(n_methods, np.nan)].ravel()
    ax.plot(bars, rows.repeat(3), "|-", color=palette.INK, label="95% interval of the median")
    ax.plot(comparison.median, rows, "D", color=palette.SINK, mec="white", label="Median")

    names = [textwrap.fill(drawable(name), 14 if narrow else 80) for name in comparison.names]
    ax.set_yticks(rows, names, **LITERAL)
    ax.set_ylim(n_methods - 0.4, -0.5)
    title = "Cost D ({} cells, {})" if narrow else "Cost D, with {} cells, over {}"
    ax.set_xlabel(title.format(comparison.cells, counted(n_seeds, "seed")))
    for row, median in enumerate(comparison.median if labels else ()):
        failed = np.count_nonzero(np.isinf(costs[row]))
        lines = [f"D = {figures(median, 4)}", f"{figures(np.median(comparison.seconds[row]))} s"]
        lines += [f"{failed:,} not connected"] * bool(failed)
        ax.text(1.02, row, "\n".join(lines), transform=ax.get_yaxis_transform(), va="center")
    finite = costs[np.isfinite(costs)]
    if finite.size and finite.max() > WIDE * finite.min():
        ax.set_xscale("log")
        ax.xaxis.set_minor_formatter(NullFormatter())
        steps = (1, 2, 5) if finite.max() < 100 * finite.min() else (1,)
        ax.xaxis.set_major_locator(LogLocator(subs=steps))
        ax.xaxis.set_major_formatter("{x:g}")
    above = {"loc": "lower right", "bbox_to_anchor": (1, 1), "borderaxespad": 0}
    return tidied(ax, legend=legend, ncols=1 if narrow else 3, **above)


def plot_convergence(result: Result, ax: Axes | None = None, *, legend: bool = True) -> Axes:
    """Plot the cost at the start of a run and after each iteration.

    Call it again with the same axes to add another run.

    Parameters
    ----------
    result : Result
    ax : matplotlib.axes.Axes, optional
        By default, those of a new pyplot figure.
    legend : bool, optional
        False leaves it out.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import wasn
    >>> from matplotlib.figure import Figure
    >>> square, radio = wasn.Region.rectangle(0, 0, 10, 10), wasn.Radio(amplifier=1, receive=0.1)
    >>> problem = wasn.Problem(square, n_sensors=20, n_sinks=2, radio=radio, energy_weight=0.25)
    >>> result = wasn.solve(problem, method="rl", rng=0)
    >>> wasn.plot_convergence(result, Figure().subplots()).get_ylabel()
    'Cost D'
    """
    plan = checks.instance("result", result, Result).plan
    ax, cost = axes_or_new(ax), units_of(plan.problem.region).squared_length
    colour, marker = palette.SERIES[len(ax.lines) % len(palette.SERIES)]
    steps = counted(result.n_iter, "iteration")
    gap = "\n" if is_narrow(ax) else " "
    label = f"D = {cost(plan.cost, 5)} after{gap}{steps} ({result.stop_reason})"
    every = 1 if result.n_iter <= 60 else [-1]
    ax.plot(result.history, color=colour, marker=marker, ms=4, markevery=every, label=label)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    ax.set_xlabel("Iteration")
    label_axis(ax.yaxis, "Cost D", cost, plan.cost)
    return tidied(ax, legend=legend)


def label_axis(axis: Axis, name: str, quantity: Quantity, largest: float) -> None:
    """Name an axis, and write its ticks in the unit that suits its largest value."""
    label, size = quantity.label(name, largest)
    axis.set_label_text(label)
    axis.set_major_formatter(lambda value, _: f"{value / size:,.8g}")


def tidied(ax: Axes, *, legend: bool = False, **placing: Any) -> Axes:
    """Give a chart its legend, a faint grid, no box, and type that suits its width."""
    if narrow := is_narrow(ax):
        ax.tick_params(which="both", labelsize=SMALL_TYPE)
        for text in (ax.xaxis.label, ax.yaxis.label, ax.title, *ax.texts):
            text.set_fontsize(SMALL_TYPE)
    if legend:
        small = {"fontsize": SMALL_TYPE - 0.5, "markerscale": 0.8, "labelspacing": 0.3}
        style: dict[str, Any] = {"loc": "upper right", **(small if narrow else {}), **placing}
        ax.legend(frameon=False, **style)
    ax.grid(color=palette.BORDER, alpha=0.3)
    ax.set_axisbelow(True)
    ax.spines[["top", "right"]].set_visible(False)
    return ax
