"""Margins in colour, for a coverage map and for links."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba_array
from matplotlib.patches import Patch

from .._core.support.types import Floats, Indices
from .._geo.densities.raster import Raster
from .._model.plan import Plan
from . import palette
from .palette import Legend
from .relief import draw_image

# From dark to light as the margin grows, with the two classes that miss it in warm hues.
COLOURS = ("#6b1546", "#d1703c", "#5b9ec9", "#9ccbe0", "#d9eef2")
LINK_COLOURS = ("#b3261e", "#7b4fa3", "#14508c")  # dark enough to read on relief
STEP = 10.0  # dB


def margin_classes(margins: Floats, margin_db: float) -> Indices:
    """Return an index into COLOURS for each margin, where ``margin_db`` is the one needed."""
    return np.digitize(margins, [0, margin_db, margin_db + STEP, margin_db + 2 * STEP])


def margin_labels(margin_db: float) -> list[str]:
    """Return what each of COLOURS means."""
    needed, good, ample = (f"{margin_db + k * STEP:.3g}" for k in range(3))
    return [
        "No signal",
        f"Margin under {needed} dB",
        f"{needed} to {good} dB",
        f"{good} to {ample} dB",
        f"Over {ample} dB",
    ]


def link_colours(plan: Plan) -> tuple[list[str], dict[str, str]]:
    """Return each link's colour and, if that shows its margin, what each colour means."""
    if not plan.has_transceiver:
        return [palette.LINK] * len(plan.links), {}
    needed = plan.channel_links.channel.margin_db
    classes = np.maximum(margin_classes(plan.links.margin, needed) - 2, 0)
    labels = margin_labels(needed)[2:]
    meanings = {
        f"Margin {labels[k].replace('Over', 'over')}": LINK_COLOURS[k] for k in np.unique(classes)
    }
    return [LINK_COLOURS[k] for k in classes], meanings


def coverage_image(margins: Raster, margin_db: float, opacity: float = 0.75) -> Raster:
    """Return red, green, blue and alpha, which is clear outside the region."""
    colours = to_rgba_array(list(COLOURS), opacity)[margin_classes(margins.values, margin_db)]
    colours[np.isnan(margins.values), 3] = 0
    return Raster(colours, margins.bounds)


def draw_coverage(ax: Axes, margins: Raster, margin_db: float) -> Legend:
    """Draw a coverage map, through which the relief shows."""
    image = coverage_image(margins, margin_db)
    draw_image(ax, image, "coverage", 1.5)
    seen = np.unique(margin_classes(margins.values[~np.isnan(margins.values)], margin_db))
    labels = margin_labels(margin_db)
    return {labels[k]: Patch(color=COLOURS[k], alpha=0.75, lw=0) for k in seen}
