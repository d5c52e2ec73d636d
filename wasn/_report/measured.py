"""Maps of a survey: each sensor against its plan, and what the channel has learnt of each place."""

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable

from .._base.units import percent
from .._base.value import cached
from .._core.support.types import Floats
from .._model.plan import Plan
from .._studies.measured import Compared, to_best_sink
from . import palette
from .lettering import drawable, write_beside

N_NAMED, PIXELS_ACROSS, FULL_COLOUR_DB = 10, 120, 20
NAMED_FROM_DB = 10  # a lesser surprise is within the usual error of a prediction


def plot_measured(plan: Plan, by_sensor: dict[int, Compared], ax: Axes) -> None:
    at, rows = plan.sensors[list(by_sensor)], list(by_sensor.values())
    weaker = np.array([row.predicted_dbm - row.measured_dbm for row in rows])
    dots = ax.scatter(at[:, 0], at[:, 1], 45, weaker, cmap="RdBu_r", ec=palette.INK, lw=0.5)
    dots.set_clim(-FULL_COLOUR_DB, FULL_COLOUR_DB)
    if np.isnan(weaker).any():
        ax.plot(*at[np.isnan(weaker)].T, "X", color=palette.CUT_OFF, ms=8, label="Never heard")
    for row, place in zip(rows[:N_NAMED], at, strict=False):
        if np.isnan(row.measured_dbm) or row.surprise >= NAMED_FROM_DB:
            share = "" if np.isnan(row.measured_delivery) else f": {percent(row.measured_delivery)}"
            write_beside(ax, place, drawable(row.name) + share, (6, 4))
    label = "dB weaker than planned. Those that fall far short are named, with their delivery."
    _finish(plan, ax, dots, label)


def plot_learnt(plan: Plan, advised: Floats, ax: Axes, *, spread: bool = False) -> None:
    x, y, added, spreads = cached(plan, "learnt_grid", lambda: _learnt_grid(plan))
    if spread:
        image, label = ax.pcolormesh(x, y, spreads, cmap="YlOrBr"), "Spread of the loss, in dB"
    else:
        most = np.nanmax(np.abs(added), initial=FULL_COLOUR_DB)
        image = ax.pcolormesh(x, y, added, cmap="RdBu_r", vmin=-most, vmax=most)
        label = "dB lost beyond the model"
    ax.plot(*plan.sensors.T, "o", color=palette.INK, mec="white", ms=4, label="Sensor")
    ax.plot(*advised.T, "P", color="white", mec=palette.INK, ms=10, label="Measure here next")
    _finish(plan, ax, image, label)


def _learnt_grid(plan: Plan) -> tuple[Floats, Floats, Floats, Floats]:
    """Return x, y, the loss that the survey added, and its spread. They are NaN off the region."""
    outline = shapely.from_wkb(plan.problem.region.geometry.wkb)  # a copy, as the test prepares it
    x0, y0, x1, y1 = outline.bounds
    step = max(x1 - x0, y1 - y0) / PIXELS_ACROSS
    x, y = np.meshgrid(np.arange(x0, x1 + step, step), np.arange(y0, y1 + step, step))
    is_in, (added, spreads) = shapely.intersects_xy(outline, x, y), np.full((2, *x.shape), np.nan)
    _, added[is_in], spreads[is_in] = to_best_sink(plan, np.column_stack([x[is_in], y[is_in]]))
    return x, y, added, spreads


def _finish(plan: Plan, ax: Axes, colours: ScalarMappable, label: str) -> None:
    for ring in shapely.get_parts(plan.problem.region.geometry.boundary):
        ax.plot(*shapely.get_coordinates(ring).T, color=palette.MUTED, lw=0.8)
    ax.plot(*plan.sinks.T, "*", color=palette.SINK, mec=palette.INK, ms=15, label="Gateway")
    ax.set_aspect("equal")
    ax.set_axis_off()
    below = ax.inset_axes((0.15, -0.05, 0.7, 0.025))
    ax.figure.colorbar(colours, cax=below, orientation="horizontal", label=label)
    ax.legend(frameon=False, ncols=3, loc="lower center", bbox_to_anchor=(0.5, 1), fontsize=8)
