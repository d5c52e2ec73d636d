"""The paper's two figures, with our own method added."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .._files.output import StrPath
from .._studies.paper import FIGURE_3_WEIGHT, PAPER_COSTS, Experiment
from . import palette
from .charts import tidied
from .layers import Layers
from .saving import save_figure, save_picture
from .scene import frame_of

TITLES = {
    "rbf": "Random + Bellman-Ford",
    "lbf": "Lloyd + Bellman-Ford",
    "cl": "Combining Lloyd",
    "rl": "Routing-aware Lloyd",
    "search": "Search (ours, not the paper's)",
}
MAX_RBF_POWER = 6  # the paper leaves out the points past this


def save_figure_2(experiment: Experiment, path: StrPath) -> None:
    """Write a PNG of H against P, for each method at each λ."""
    save_picture(lambda ax: draw_figure_2(experiment, ax), path, size=(6.5, 4.6))


def save_figure_3(experiment: Experiment, path: StrPath) -> None:
    """Write a PNG of each method's plan at λ = 0.25."""
    save_figure(figure_3(experiment), path)


def draw_figure_2(experiment: Experiment, ax: Axes) -> None:
    styles = [*palette.SERIES[3::-1], (palette.INK, ".")]
    for (method, title), (colour, marker) in zip(TITLES.items(), styles, strict=True):
        points = np.array([(plan.power, plan.uncertainty) for plan in experiment.plans[method]])
        if method == "rbf":
            points = points[points[:, 0] <= MAX_RBF_POWER]
        # The plans of rbf and lbf do not follow λ along a curve.
        line = {"rbf": "none", "lbf": "none", "search": "--"}.get(method, "-")
        ax.plot(*points.T, color=colour, marker=marker, ls=line, lw=1.3, clip_on=False, label=title)
    ax.set(xlabel="Power P", ylabel="Uncertainty H", xlim=(0, None), ylim=(0, None))
    lowest, highest = min(experiment.weights), max(experiment.weights)
    ax.set_title(f"40 sensors and 4 sinks, for λ from {lowest:g} to {highest:g}")
    tidied(ax).legend(frameon=False)


def figure_3(experiment: Experiment) -> Figure:
    figure = Figure(figsize=(11, 7.9))
    spaces = {"left": 0, "right": 1, "bottom": 0, "top": 0.93, "wspace": 0.04, "hspace": 0.16}
    *panels, key = figure.subplots(2, 3, gridspec_kw=spaces).ravel()
    column = experiment.weights.index(FIGURE_3_WEIGHT)
    for letter, (method, title), ax in zip("abcde", TITLES.items(), panels, strict=True):
        plan = experiment.plans[method][column]
        layers = Layers(plan, ax, frame_of(plan))
        layers.ground()
        legend = layers.nodes() | layers.cells()
        layers.links(linestyle=(0, (0.01, 1.7)))
        theirs = f" (the paper: {PAPER_COSTS[method]:.2f})" if method in PAPER_COSTS else ""
        ax.set_title(f"({letter}) {title}\nD = {plan.cost:.3f}{theirs}", size=11, pad=2)
    (legend["Flow, wider for more data"],) = key.plot([], [], ":", color=palette.LINK, lw=2)
    key.set_axis_off()
    setting = f"40 sensors and 4 sinks in [0, 10]²\nλ = {FIGURE_3_WEIGHT}, β = 1, ρ = 0.1\n"
    key.legend(legend.values(), legend.keys(), loc="center", title=setting, frameon=False)
    return figure
