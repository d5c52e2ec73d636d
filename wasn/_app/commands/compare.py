"""``wasn compare``: several methods on the same seeds."""

from dataclasses import replace
from functools import partial
from typing import Any

from ..._io.writers.study_tables import write_comparison, write_comparison_latex, write_runs
from ..._report.charts import plot_comparison
from ..._report.saving import save_chart
from ..._search.errors import InfeasibleError
from ..._search.options import WITH_EFFORT
from ..._search.solve import solve
from ..._search.weight_search import natural_weight
from ..._studies.comparison import compare
from ..console import say
from ..deriving.problem import read_problem
from ..folder import Folder, Writers
from ..notes import Notes
from ..settings import Settings

TABLES = {
    "comparison.csv": write_comparison,
    "comparison.tex": write_comparison_latex,
    "runs.csv": write_runs,
}


def run(settings: Settings, notes: Notes) -> None:
    problem = read_problem(settings)
    charts = [f"comparison.{suffix}" for suffix in settings["figures"]]
    folder = Folder(settings, *TABLES, *charts)
    if problem.energy_weight is None:
        sensing = solve(replace(problem, energy_weight=0.0), method="rl", rng=settings["seed"]).plan
        problem = replace(problem, energy_weight=float(f"{natural_weight(sensing):.2g}"))
        notes.add(f"--energy-weight was assumed to be {problem.energy_weight:g}, to suit the site.")
    notes.show()
    comparison = compare(
        problem,
        [_entry(method, settings) for method in settings["methods"]],
        n_seeds=settings["seeds"],
        cells=settings["cells"],
        rng=settings["seed"],
        progress=True,
    )
    if comparison.cost.min() == float("inf"):
        raise InfeasibleError("no method found a connected plan: add nodes, or raise --max-range")
    width = settings["figure-width"] or 8.0
    size = width, 1.1 + (0.15 + 0.06 * width) * len(comparison.names)
    files: Writers = {name: partial(write, comparison) for name, write in TABLES.items()}
    files |= dict.fromkeys(charts, partial(save_chart, partial(plot_comparison, comparison), size))
    folder.write(files)
    notes.show()
    for line in str(comparison).splitlines():
        say(line)
    folder.announce()


def _entry(method: str, settings: Settings) -> dict[str, Any]:
    """Return a method with the options that it can take: cl always routes in one hop."""
    names = ["router"] * (method != "cl") + ["effort"] * (method in WITH_EFFORT)
    return {"method": method, **settings.keywords(*names)}
