"""Shaded relief and walls, to go under a map."""

import numpy as np
import scipy
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import LinearSegmentedColormap, to_rgb
from matplotlib.image import AxesImage
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from .._geo.densities.raster import Bounds, Raster, cropped
from .._radio.terrain import Terrain
from .._radio.walls import Walls
from . import palette
from .palette import Legend

# Pale, so that nodes and links stay the darkest things on a map.
HEIGHTS = LinearSegmentedColormap.from_list("heights", ["#d5e0cb", "#efe9d6", "#fdfbf7"])
TREES = "#8fb58a"
PIXELS_ACROSS = 800
_TYPICAL_RISE = 0.5  # gentler ground is exaggerated, up to ten times


def relief_of(terrain: Terrain, window: Bounds) -> Raster:
    """Return red, green and blue from 0 to 1, lit from the north-west."""
    heights, bounds = cropped(Raster(terrain.heights, terrain.bounds), window)
    zoom = min(PIXELS_ACROSS / max(heights.shape), 16)
    shape = np.maximum(np.multiply(heights.shape, zoom).round(), 2)

    def resized(values: np.ndarray) -> np.ndarray:
        return scipy.ndimage.zoom(
            values, shape / values.shape, order=1, mode="nearest", grid_mode=True
        )

    # Slopes are taken on the coarser grid, so that its pixels do not show as facets.
    coarse = resized(heights) if zoom < 1 else heights
    steps = np.subtract(bounds[2:], bounds[:2])[::-1] / coarse.shape
    slopes = np.gradient(np.pad(coarse, 1, "reflect", reflect_type="odd"), *steps)
    south, east = (resized(slope[1:-1, 1:-1]) for slope in slopes)
    stretch = np.clip(_TYPICAL_RISE / max(np.percentile(np.hypot(south, east), 90), 1e-9), 1, 10)
    light = (1 + stretch * (south + east) / np.sqrt(2)) / np.hypot(
        1, stretch * np.hypot(south, east)
    )
    colours = HEIGHTS((resized(coarse) - heights.min()) / max(np.ptp(heights), 1))[..., :3]
    if terrain.cover is not None:
        cover = resized(cropped(Raster(terrain.cover, terrain.bounds), window).values)
        colours += 0.45 * np.minimum(cover / 20, 1)[..., None] * (to_rgb(TREES) - colours)
    return Raster(np.clip(colours * (0.6 + 0.36 * light.clip(0))[..., None], 0, 1), bounds)


def relief_label(terrain: Terrain, window: Bounds) -> str:
    heights = cropped(Raster(terrain.heights, terrain.bounds), window).values
    return f"Ground, {heights.min():,.0f} to {heights.max():,.0f} m"


def draw_image(ax: Axes, image: Raster, name: str, zorder: float) -> AxesImage:
    """Draw an image of colours, and leave any limits that the axes have been given."""
    x0, y0, x1, y1 = image.bounds
    style = {"origin": "upper", "aspect": "equal", "zorder": zorder, "gid": name}
    return ax.imshow(image.values, extent=(x0, x1, y0, y1), **style)  # type: ignore[arg-type]


def draw_relief(ax: Axes, terrain: Terrain, window: Bounds) -> Legend:
    """Draw the ground, above the region's fill and below all else."""
    draw_image(ax, relief_of(terrain, window), "relief", 0.5)
    swatches = tuple(Patch(color=HEIGHTS(x), lw=0) for x in (0.0, 0.4, 0.7))
    legend: Legend = {relief_label(terrain, window): swatches}
    if terrain.cover is not None and terrain.cover.any():
        legend["Cover"] = Patch(color=TREES, alpha=0.6, lw=0)
    return legend


def draw_walls(ax: Axes, walls: Walls) -> Legend:
    """Draw walls, the heavier for the more that they cost."""
    widths = 0.4 + 0.9 * walls.loss_db / max(walls.loss_db.max(), 1e-9)
    widths *= min(1, (2000 / len(walls)) ** 0.5)
    lines = LineCollection(
        list(walls.segments), linewidths=widths, colors=palette.MUTED, zorder=3.5, gid="walls"
    )
    lines.set_capstyle("round")
    ax.add_collection(lines, autolim=False)
    return {"Wall": Line2D([], [], color=palette.MUTED, lw=1.3)}
