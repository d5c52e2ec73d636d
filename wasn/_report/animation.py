"""A run as an animated GIF."""

from collections.abc import Iterable

import numpy as np
from matplotlib.figure import Figure

from .._base import checks
from .._geo.region import units_of
from .._io.output import StrPath, as_path, whole_file
from .._model.plan import Plan
from .maps import draw_map
from .scene import frame_of

MAX_FRAMES = 40
FRAMES_A_SECOND = 5
LAST_FRAME_SECONDS = 2
WIDTH, TITLE, FOOTER, DPI = 6.0, 0.45, 0.9, 100  # inches, and dots to each


def animate(plans: Iterable[Plan], path: StrPath, *, overwrite: bool = False) -> None:
    """Write a GIF that shows plans one after another, and rests on the last.

    Parameters
    ----------
    plans : iterable of Plan
        Collect those of a run with ``callback=plans.append``. Of more than 40, the first ones are
        all shown, and later ones at growing steps, since a run changes most at its start.
    path : str or path-like
        It ends in ``.gif``. The file is written whole or not at all.
    overwrite : bool, optional
        Whether to replace a file that is already there.

    Examples
    --------
    >>> import pathlib, tempfile, wasn
    >>> square, radio = wasn.Region.rectangle(0, 0, 10, 10), wasn.Radio(amplifier=1, receive=0.1)
    >>> problem = wasn.Problem(square, n_sensors=9, n_sinks=1, radio=radio, energy_weight=0.25)
    >>> plans = []
    >>> result = wasn.solve(problem, method="rl", rng=0, tol=0.01, callback=plans.append)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     wasn.animate(plans, f"{folder}/run.gif")
    ...     pathlib.Path(folder, "run.gif").read_bytes()[:6]
    b'GIF89a'
    """
    if not isinstance(plans, Iterable):
        raise TypeError(f"plans must be a list of plans, not {plans!r:.60}")
    run = [checks.instance("each of plans", plan, Plan) for plan in plans]
    if not run:
        raise ValueError("plans is empty: collect them with solve(..., callback=plans.append)")
    checks.choice("the suffix of path", as_path(path).suffix.lower(), [".gif"])

    from matplotlib.animation import PillowWriter  # most commands need not wait for it

    shown = _thinned(len(run))
    frame = frame_of(*(run[step] for step in shown))
    height = TITLE + WIDTH * min(max(frame.height / frame.width, 0.3), 0.9) + FOOTER
    figure, writer = Figure(figsize=(WIDTH, height)), PillowWriter(fps=FRAMES_A_SECOND)
    with whole_file(path, overwrite=overwrite) as draft, writer.saving(figure, draft, DPI):
        for step in shown:
            figure.clear()
            ax = figure.add_axes((0.02, 0, 0.96, 1 - TITLE / height))
            draw_map(run[step], ax, frame, labels=False)
            ax.set_title(f"Step {step + 1:,} of {len(run):,}: {_score(run[step])}", size=11)
            writer.grab_frame()
        for _ in range(LAST_FRAME_SECONDS * FRAMES_A_SECOND - 1):
            writer.grab_frame()


def _thinned(n: int) -> list[int]:
    """Return which of ``n`` steps to show, from the first to the last."""
    if n <= MAX_FRAMES:
        return list(range(n))
    skipped = np.geomspace(1, n - MAX_FRAMES + 1, MAX_FRAMES).round().astype(int) - 1
    return (np.arange(MAX_FRAMES) + skipped).tolist()


def _score(plan: Plan) -> str:
    units = units_of(plan.problem.region)
    scores = {
        "H": units.squared_length(plan.uncertainty),
        "P": units.power(plan.power),
        "D": units.squared_length(plan.cost, 4),
    }
    return ",  ".join(f"{symbol} = {text}" for symbol, text in scores.items())
