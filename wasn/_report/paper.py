"""The paper's two figures, with our own method added."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .._io.output import StrPath
from .._studies.paper import FIGURE_3_WEIGHT, PAPER_COSTS, Experiment
from . import palette
from .charts import tidied
from .layers import Layers
from .saving import NARROW, SMALL_TYPE, is_narrow, save_chart, save_figure
from .scene import frame_of

TITLES = {
    "rbf": "Random + Bellman-Ford",
    "lbf": "Lloyd + Bellman-Ford",
    "cl": "Combining Lloyd",
    "rl": "Routing-aware Lloyd",
    "search": "Search (not the paper's)",
}
MAX_RBF_POWER = 6  # the paper leaves out the points past this


def save_figure_2(experiment: Experiment, path: StrPath, width: float | None = None) -> None:
    """Write H against P, for each method at each λ."""
    width = width or 7.0
    save_chart(lambda ax: draw_figure_2(experiment, ax), (width, 0.6 + 0.65 * width), path)


def save_figure_3(experiment: Experiment, path: StrPath, width: float | None = None) -> None:
    """Write each method's plan at λ = 0.25."""
    save_figure(figure_3(experiment, width or 11.0), path)


def draw_figure_2(experiment: Experiment, ax: Axes) -> None:
    style: dict[str, Any] = {"lw": 0.8, "ms": 3} if is_narrow(ax) else {"lw": 1.3}
    styles = [*palette.SERIES[3::-1], (palette.INK, ".")]
    for (method, title), (colour, marker) in zip(TITLES.items(), styles, strict=True):
        points = np.array([(plan.power, plan.uncertainty) for plan in experiment.plans[method]])
        if method == "rbf":
            points = points[points[:, 0] <= MAX_RBF_POWER]
        # The plans of rbf and lbf do not follow λ along a curve.
        line = {"rbf": "none", "lbf": "none", "search": "--"}.get(method, "-")
        ax.plot(
            *points.T, color=colour, marker=marker, ls=line, clip_on=False, label=title, **style
        )
    ax.set(xlabel="Power P", ylabel="Uncertainty H", xlim=(0, None), ylim=(0, None))
    _shade_bound(experiment, ax)
    lowest, highest = min(experiment.weights), max(experiment.weights)
    ax.set_title(f"40 sensors and 4 sinks, for λ from {lowest:g} to {highest:g}")
    tidied(ax, legend=True)


def _shade_bound(experiment: Experiment, ax: Axes) -> None:
    """Each bound on H + λP rules out all that is below a line."""
    power = np.linspace(*ax.get_xlim(), 1000)
    least = (np.array(experiment.bounds) - np.outer(power, experiment.weights)).max(axis=1)
    label = "No plan can be here (proven)"
    ax.fill_between(power, least, color=palette.BORDER, alpha=0.45, lw=0, label=label)


def figure_3(experiment: Experiment, width: float = 11.0) -> Figure:
    rows, columns = (3, 2) if width < NARROW else (2, 3)
    size = float(np.clip(3 * width / columns, SMALL_TYPE - 0.5, 11))
    side, heading = width / columns, 3 * size / 72
    figure = Figure(figsize=(width, height := rows * (side + heading)))
    spaces = {"left": 0.0, "right": 1.0, "bottom": 0.0, "wspace": 0.0}
    spaces |= {"top": 1 - heading / height, "hspace": heading / side}
    *panels, key = figure.subplots(rows, columns, gridspec_kw=spaces).ravel()
    column = experiment.weights.index(FIGURE_3_WEIGHT)
    for letter, (method, title), ax in zip("abcde", TITLES.items(), panels, strict=True):
        plan = experiment.plans[method][column]
        layers = Layers(plan, ax, frame_of(plan))
        layers.ground()
        legend = layers.nodes() | layers.cells()
        layers.links(linestyle=(0, (0.01, 1.7)))
        theirs = f" (the paper: {PAPER_COSTS[method]:.2f})" if method in PAPER_COSTS else ""
        ax.set_title(f"({letter}) {title}\nD = {plan.cost:.3f}{theirs}", size=size, pad=2)
    (legend["Flow, wider for more data"],) = key.plot([], [], ":", color=palette.LINK, lw=2)
    key.set_axis_off()
    setting = f"40 sensors and 4 sinks\nin [0, 10]²\nλ = {FIGURE_3_WEIGHT}, β = 1, ρ = 0.1\n"
    fonts = {"fontsize": size, "title_fontsize": size, "borderpad": 0, "markerscale": size / 11}
    key.legend(legend.values(), legend.keys(), loc="center", title=setting, frameon=False, **fonts)
    return figure
