"""What colour shows on a map: the density, the relief, and margins."""

import math

import numpy as np
import scipy
import shapely
from matplotlib.colors import LinearSegmentedColormap, to_rgb, to_rgba_array

from .._base.value import cached
from .._core.support.types import Floats, Indices
from .._geo.densities.density import Density
from .._geo.densities.raster import Bounds, Raster, cropped
from .._geo.region import Region
from .._model.plan import Plan
from .._model.problem import Problem
from .._model.signal import margins_over
from .._radio.terrain import Terrain
from . import palette

SHADES = LinearSegmentedColormap.from_list("density", [palette.GROUND, palette.DENSE])
HEIGHTS = LinearSegmentedColormap.from_list("heights", palette.HEIGHTS)
DENSITY_PIXELS, RELIEF_PIXELS = 1024, 800  # across, at most
PIXELS_SAMPLED = 50_000  # to set the scale of the shades
TYPICAL_RISE = 0.5  # gentler ground is exaggerated, up to ten times
MARGIN_STEP = 10.0  # dB


def shading_of(problem: Problem) -> Raster | None:
    """Return the density as shades from 0 to 1, in no more pixels than a picture can show."""
    if (density := problem.density) is None:
        return None
    return cached(density, "shading", lambda: _shades(density, problem.region), problem.region)


def _shades(density: Density, region: Region) -> Raster:
    values, (x0, y0, x1, y1) = density.raster_over(region)
    for axis, n in enumerate(values.shape):
        if n > DENSITY_PIXELS:
            edges = np.linspace(0, n, DENSITY_PIXELS + 1).round().astype(int)
            counts = np.expand_dims(np.diff(edges), 1 - axis)
            values = np.add.reduceat(values, edges[:-1], axis) / counts
    rows, columns = values.shape
    i, j = (index[:: len(index) // PIXELS_SAMPLED + 1] for index in np.nonzero(values))
    x, y = x0 + (j + 0.5) * (x1 - x0) / columns, y1 - (i + 0.5) * (y1 - y0) / rows
    outline = shapely.from_wkb(region.geometry.wkb)  # a copy, as this test prepares it
    seen = values[i, j][shapely.contains_xy(outline, x, y)]
    seen = seen if seen.size else values[values > 0]
    # Bend the scale just enough that a few high peaks do not leave the rest blank.
    middle = np.clip(np.median(seen) / seen.max(), 0.02, 0.2)
    shades = np.minimum(values / seen.max(), 1) ** (math.log(0.2) / math.log(middle))
    return Raster(shades, (x0, y0, x1, y1))


def relief_of(terrain: Terrain, window: Bounds) -> tuple[Raster, str]:
    """Return red, green and blue from 0 to 1, lit from the north-west, and a legend's label."""
    heights, bounds = cropped(Raster(terrain.heights, terrain.bounds), window)
    zoom = min(RELIEF_PIXELS / max(heights.shape), 16)
    shape = np.maximum(np.multiply(heights.shape, zoom).round(), 2)

    def resized(values: np.ndarray) -> np.ndarray:
        factors = shape / values.shape
        return scipy.ndimage.zoom(values, factors, order=1, mode="nearest", grid_mode=True)

    # Slopes are taken on the coarser grid, so that its pixels do not show as facets.
    coarse = resized(heights) if zoom < 1 else heights
    steps = np.subtract(bounds[2:], bounds[:2])[::-1] / coarse.shape
    slopes = np.gradient(np.pad(coarse, 1, "reflect", reflect_type="odd"), *steps)
    south, east = (resized(slope[1:-1, 1:-1]) for slope in slopes)
    rise = np.hypot(south, east)
    stretch = np.clip(TYPICAL_RISE / max(np.percentile(rise, 90), 1e-9), 1, 10)
    light = (1 + stretch * (south + east) / np.sqrt(2)) / np.hypot(1, stretch * rise)
    colours = HEIGHTS((resized(coarse) - heights.min()) / max(np.ptp(heights), 1))[..., :3]
    if terrain.cover is not None:
        cover = resized(cropped(Raster(terrain.cover, terrain.bounds), window).values)
        colours += 0.45 * np.minimum(cover / 20, 1)[..., None] * (to_rgb(palette.TREES) - colours)
    colours = np.clip(colours * (0.6 + 0.36 * light.clip(0))[..., None], 0, 1)
    return Raster(colours, bounds), f"Ground, {heights.min():,.0f} to {heights.max():,.0f} m"


def coverage_image(plan: Plan, opacity: float) -> tuple[Raster, dict[str, str]]:
    """Return the margin of one more sensor in colour, and the label of each colour in use."""
    margins, bounds = margins_over(plan)
    classes, labels = _margin_classes(plan, margins)
    colours, is_outside = to_rgba_array(list(palette.MARGINS), opacity)[classes], np.isnan(margins)
    colours[is_outside, 3] = 0
    key = {labels[k]: palette.MARGINS[k] for k in np.unique(classes[~is_outside])}
    return Raster(colours, bounds), key


def link_colours(plan: Plan) -> tuple[list[str], dict[str, str]]:
    """Return each link's colour and, if that shows its margin, the label of each colour in use."""
    if not plan.has_transceiver:
        return [palette.LINK] * len(plan.links), {}
    classes, labels = _margin_classes(plan, plan.links.margin)
    # A link in use keeps the margin that is needed, so it is in neither of the first two classes.
    classes, labels = np.maximum(classes - 2, 0), labels[2:]
    colours = palette.LINK_MARGINS
    key = {f"Margin {labels[k].replace('Over', 'over')}": colours[k] for k in np.unique(classes)}
    return [colours[k] for k in classes], key


def _margin_classes(plan: Plan, margins: Floats) -> tuple[Indices, list[str]]:
    """Return an index into `palette.MARGINS` for each margin, and what each index means."""
    edges = [plan.channel_links.channel.margin_db + k * MARGIN_STEP for k in range(3)]
    needed, good, ample = (f"{edge:.3g}" for edge in edges)
    labels = [
        "No signal",
        f"Margin under {needed} dB",
        f"{needed} to {good} dB",
        f"{good} to {ample} dB",
        f"Over {ample} dB",
    ]
    return np.digitize(margins, [0, *edges]), labels
