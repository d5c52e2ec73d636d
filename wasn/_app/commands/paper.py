"""``wasn paper``: the paper's experiment, with our costs beside its own."""

import math
from functools import partial
from statistics import median

from ..._io.writers.study_tables import write_experiment
from ..._report.paper import save_figure_2, save_figure_3
from ..._studies.paper import FIGURE_3_WEIGHT, PAPER_COSTS, Experiment, run_experiment
from ..console import say, say_table
from ..folder import Folder
from ..notes import Notes
from ..settings import Settings

FIGURES = {"figure-2": save_figure_2, "figure-3": save_figure_3}


def run(settings: Settings, notes: Notes) -> None:
    writers = {
        f"{stem}.{suffix}": partial(save, width=settings["figure-width"])
        for stem, save in FIGURES.items()
        for suffix in settings["figures"]
    } | {"paper.csv": partial(write_experiment)}
    folder = Folder(settings, *writers)
    experiment = run_experiment(
        rng=settings["seed"], n_seeds=settings["seeds"], effort=settings["effort"], progress=True
    )
    folder.write({name: partial(write, experiment) for name, write in writers.items()})
    notes.show()
    say(f"Cost D at λ = {FIGURE_3_WEIGHT}. The paper's figures are each from one run.")
    say_table(_rows(experiment))
    bound = experiment.bounds[experiment.weights.index(FIGURE_3_WEIGHT)]
    say(f"No plan can cost less than {math.floor(1000 * bound) / 1000:.3f}.")
    folder.announce()


def _rows(experiment: Experiment) -> list[tuple[str, ...]]:
    return [("Method", "Paper", "Our median", "Least", "Greatest", "Seeds")] + [
        (
            method,
            f"{PAPER_COSTS[method]:.2f}" if method in PAPER_COSTS else "not in it",
            *(f"{figure(costs):.3f}" for figure in (median, min, max)),
            str(len(costs)),
        )
        for method, costs in experiment.costs.items()
    ]
