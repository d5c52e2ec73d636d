"""Pictures of a run: an animation, and a convergence plot."""

from dataclasses import replace
from functools import partial

from .._model.plan import Plan
from .._report.animation import animate
from .._report.charts import plot_convergence
from .._report.saving import save_picture
from .._search.errors import InfeasibleError
from .._search.solve import solve
from .folder import Writers
from .notes import Notes
from .settings import Settings
from .solving import solve_options, time_limit

MAX_FRAMES = 64
_FILES = {"gif": "run.gif", "convergence": "convergence.png"}


def run_picture_names(settings: Settings) -> list[str]:
    return [name for picture, name in _FILES.items() if picture in settings["draw-run"]]


def run_pictures(plan: Plan, settings: Settings, notes: Notes) -> Writers:
    """Solve once more at the plan's energy weight, and return writers for what was asked of it.

    Meeting a budget takes many short runs at several weights, of which none is worth a picture.
    """
    names = run_picture_names(settings)
    if not names:
        return {}
    problem = replace(plan.problem, energy_weight=plan.problem.energy_weight or 0.0)
    frames = _Frames()
    options = solve_options(settings) | time_limit(settings, problem, 0.5)
    options.update(n_starts=1, callback=frames.add)
    try:
        result = solve(problem, **options)
    except InfeasibleError:  # which must not cost the plan that was found
        notes.add(f"There is no {' or '.join(names)}: a fresh run did not meet the needs.")
        return {}
    if result.plan.cost != plan.cost:
        notes.add(
            f"The run in {' and '.join(names)} is a fresh one at the plan's energy weight, "
            "and it does not end at this very plan."
        )
    writers: Writers = {
        _FILES["gif"]: partial(animate, [*frames.kept, result.plan]),
        _FILES["convergence"]: partial(save_picture, partial(plot_convergence, result)),
    }
    return {name: writers[name] for name in names}


class _Frames:
    """Evenly spaced plans from a run of unknown length, in bounded memory."""

    def __init__(self) -> None:
        self.kept: list[Plan] = []
        self._seen, self._stride = 0, 1

    def add(self, plan: Plan) -> None:
        if self._seen % self._stride == 0:
            self.kept.append(plan)
        self._seen += 1
        if len(self.kept) == MAX_FRAMES:
            self.kept, self._stride = self.kept[::2], 2 * self._stride
