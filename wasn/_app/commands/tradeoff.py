"""``wasn tradeoff``: the front of sensing against power, and the plan at its knee."""

from functools import partial

from ..._base.units import figures
from ..._geo.region import units_of
from ..._io.writers.study_tables import write_front
from ..._report.charts import plot_tradeoff
from ..._report.saving import save_picture
from ..._studies.front import Front, tradeoff
from ..deriving.problem import read_problem
from ..folder import Writers
from ..notes import Notes
from ..outputs import Outputs
from ..settings import Settings
from ..solving import solve_options, time_limit

TABLE, CHART = "tradeoff.csv", "tradeoff.png"
FINDING = "The suggested plan is the one at the knee of the trade-off."


def run(settings: Settings, notes: Notes) -> None:
    options, problem = solve_options(settings), read_problem(settings)
    outputs = Outputs(problem, settings, notes, other_files=[TABLE, CHART])
    with outputs.keeping_best_plan():
        front = tradeoff(
            problem,
            weights=settings["energy-weights"] or None,
            n_points=settings["points"],
            **options,
            **time_limit(settings, problem, 0.9),  # there is a chart to draw too
        )
        files: Writers = {
            TABLE: partial(write_front, front),
            CHART: partial(save_picture, partial(plot_tradeoff, front)),
        }
        outputs.hand_over(front.knee, [FINDING], front=front, table=_rows(front), other_files=files)


def _rows(front: Front) -> list[tuple[str, str, str, str]]:
    knee = front.knee
    units = units_of(knee.problem.region)
    return [("Energy weight", "RMS distance", "Radio power", "")] + [
        (figures(weight), units.length(p.rms_distance), units.power(p.power), "knee" * (p is knee))
        for weight, p in zip(front.weights, front.plans, strict=True)
    ]
