"""Studies as tables. Writes are direct: give a draft from ``whole_file`` or ``whole_folder``."""

import math
import re
from pathlib import Path

import numpy as np

from ..._model.plan import Plan
from ..._studies.comparison import Comparison
from ..._studies.front import Front
from ..._studies.paper import Experiment
from .spreadsheet import write_csv

FIGURES = ("energy_weight", "uncertainty", "rms_distance", "power", "cost")

_ESCAPES = str.maketrans(
    {letter: f"\\{letter}" for letter in "#$%&_{}"}
    | {
        "\\": r"\textbackslash{}",
        "^": r"\textasciicircum{}",
        "~": r"\textasciitilde{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        "`": r"\textasciigrave{}",
        "'": r"\textquotesingle{}",
        '"': r"\texttt{\char34}",
        # The line break before a row would take these as its options.
        "[": "{[}",
        "*": "{*}",
    }
)


def write_front(front: Front, path: Path) -> None:
    knee = front.knee
    rows = [(*_figures(plan), int(plan is knee)) for plan in front.plans]
    write_csv(path, (*FIGURES, "is_knee"), rows)


def write_comparison(comparison: Comparison, path: Path) -> None:
    """Write a row for each method."""
    others = (comparison.uncertainty, comparison.power, comparison.seconds)
    medians = np.median([*others, comparison.n_evaluations, comparison.worst_distance], axis=2)
    columns = np.column_stack(
        [comparison.median, comparison.interval, *medians, comparison.p_value]
    )
    header = (
        *("method", "cells", "seeds", "median_cost", "cost_95_low", "cost_95_high"),
        *("median_uncertainty", "median_power", "median_seconds"),
        *("median_evaluations", "median_worst_distance", "p_against_first"),
    )
    rows = [
        (name, comparison.cells, len(comparison.seeds), *map(_known, figures))
        for name, figures in zip(comparison.names, columns.tolist(), strict=True)
    ]
    write_csv(path, header, rows)


def write_runs(comparison: Comparison, path: Path) -> None:
    """Write a row for each method on each seed."""
    names = ("cost", "uncertainty", "power", "worst_distance", "seconds", "n_evaluations")
    runs = np.dstack([getattr(comparison, name) for name in names]).tolist()
    rows = [
        (name, seed, comparison.cells, *figures, None if math.isnan(work) else int(work))
        for name, of_method in zip(comparison.names, runs, strict=True)
        for seed, (*figures, work) in zip(comparison.seeds, of_method, strict=True)
    ]
    write_csv(path, ("method", "seed", "cells", *names), rows)


def write_experiment(experiment: Experiment, path: Path) -> None:
    rows = [
        (name, *_figures(plan), bound)
        for name, plans in experiment.plans.items()
        for plan, bound in zip(plans, experiment.bounds, strict=True)
    ]
    write_csv(path, ("method", *FIGURES, "lower_bound"), rows)


def _known(figure: float) -> float | None:
    return None if math.isnan(figure) else figure


def _figures(plan: Plan) -> tuple[float | None, ...]:
    return plan.problem.energy_weight, plan.uncertainty, plan.rms_distance, plan.power, plan.cost


def write_comparison_latex(comparison: Comparison, path: Path) -> None:
    """Write a tabular that needs no package."""
    header, *body = comparison.rows()
    lines = [
        f"% Medians of {len(comparison.seeds)} seeds, with {comparison.cells} cells. p is against "
        "the first method: Wilcoxon's signed-rank test, with Holm's correction.",
        rf"\begin{{tabular}}{{l{'r' * (len(header) - 1)}}}",
        r"\hline",
        " & ".join(map(_escaped, header)) + r" \\",
        r"\hline",
        *(" & ".join([_escaped(name), *map(_typeset, rest)]) + r" \\" for name, *rest in body),
        r"\hline",
        r"\end{tabular}",
    ]
    path.write_bytes("".join(f"{line}\n" for line in lines).encode())


def _escaped(text: str) -> str:
    printable = "".join(letter if letter.isprintable() else " " for letter in text)
    return re.sub(r"([-,])(?=\1)", r"\1{}", printable.translate(_ESCAPES))  # no ligatures


def _typeset(figures: str) -> str:
    powers = re.sub(r"([\d.]+)e\+?(-?)0*(\d+)", r"$\1 \\times 10^{\2\3}$", figures)
    return "--" if figures == "-" else powers.replace("inf", r"$\infty$")
