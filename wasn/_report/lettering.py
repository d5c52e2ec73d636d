"""Users' names on a Matplotlib picture."""

from collections.abc import Iterable
from functools import lru_cache, partial
from typing import Any

import numpy as np
from matplotlib import font_manager, rcParams
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.colors import to_rgba
from matplotlib.path import Path
from matplotlib.text import Text
from matplotlib.textpath import text_to_path
from matplotlib.transforms import Affine2D, ScaledTranslation

from .._base.names import short_name
from .._core.support.types import Floats, Ints
from . import palette

# Text with these properties is drawn as it is, even with a "$" in it.
LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False}

# Where a label may go beside its node, best first.
SIDES = np.array([(1, 1), (1, -1), (-1, 1), (-1, -1), (1, 0), (-1, 0), (0, 1), (0, -1)])
LETTER_WIDTH, HALF_HEIGHT = 0.66, 0.38  # of the font size. The width is on the wide side.
HALO = 2  # points


def drawable(name: str) -> str:
    """Return a short name, with a stand-in for each letter that the current fonts lack."""
    families = [font_manager.FontProperties(family=[one]) for one in rcParams["font.family"]]
    fonts = [font_manager.get_font(font_manager.findfont(family)) for family in families]
    return "".join(
        letter if any(font.get_char_index(ord(letter)) for font in fonts) else "?"
        for letter in short_name(name)
    )


def write_beside(ax: Axes, place: Floats, text: str, shift: tuple[float, float]) -> None:
    """Write small text, ``shift`` points away from a place."""
    ax.annotate(text, tuple(place), shift, textcoords="offset points", fontsize=7, **LITERAL)


class Name(Text):
    """A centred name with a halo. Matplotlib would shape each one twice, which is most of a map."""

    def draw(self, renderer: RendererBase) -> None:
        place = self.get_position()
        if not (self.get_visible() and self.axes and self.axes.viewLim.contains(*place)):
            return
        name, font = self.get_text(), self.get_fontproperties().copy()
        parts, width = [], 0.0
        for piece in name if name.isascii() else [name]:  # other scripts join or reorder letters
            outline, advance = _outline(piece, font, font_manager.findfont(font))
            parts.append(Path(outline.vertices + np.array([width, 0]), outline.codes))
            width += advance
        path = Path.make_compound_path(*parts)
        centred = Affine2D().translate(-width / 2, -HALF_HEIGHT * font.get_size_in_points())
        x, y = self.get_transform().transform(place)
        centred.scale(self.axes.figure.dpi / 72).translate(x, y)
        for colour, halo in (palette.GROUND, HALO), (self.get_color(), 0):
            pen = renderer.new_gc()
            pen.set_linewidth(halo)
            pen.set_foreground(colour)
            pen.set_snap(False)
            renderer.draw_path(pen, path, centred, to_rgba(colour))
            pen.restore()


@lru_cache(maxsize=1024)
def _outline(text: str, font: font_manager.FontProperties, file: str) -> tuple[Path, float]:
    """Return some letters in points, and how far they take the pen. ``file`` keys the cache."""
    vertices, codes = text_to_path.get_text_path(font, text)
    measure = partial(text_to_path.get_text_width_height_descent, prop=font, ismath=False)
    advance = measure(f"|{text}|")[0] - measure("||")[0]
    points = np.reshape(vertices, (-1, 2)) * font.get_size_in_points() / text_to_path.FONT_SCALE
    return Path(points, np.array(codes, np.uint8)), advance


class Labeller:
    """Names nodes on a map, where a name can stand clear of the nodes and of the other names.

    ``zoom`` is the typographic points to one unit of the map.
    """

    def __init__(self, ax: Axes, zoom: float, nodes: Floats, radii: Floats, links: Floats) -> None:
        self._ax, self._zoom = ax, zoom
        self._taken = np.c_[nodes * zoom, radii, radii]  # boxes, as centres and half sizes
        self._ends = links * zoom

    def add(self, names: Iterable[str], nodes: Floats, radius: float, **font: Any) -> None:
        ax, view = self._ax, self._ax.viewLim.get_points() * self._zoom
        for name, node in zip(map(drawable, names), nodes, strict=True):
            half = np.array([LETTER_WIDTH * len(name), 1]) * font["size"] / 2
            gaps = (radius + 1.5) / np.hypot(*SIDES.T)[:, None]
            offsets = SIDES * (gaps + half)
            centres = node * self._zoom + offsets
            apart = np.abs(centres[:, None] - self._taken[:, :2]) >= 0.8 * self._taken[:, 2:] + half
            free = np.flatnonzero(apart.any(axis=2).all(axis=1))
            if not free.size:
                continue
            best = free[self._links_under(centres[free], half).argmin()]
            self._taken = np.vstack([self._taken, np.r_[centres[best], half / 0.8]])
            # Measuring text is slow, and only a name at the edge can widen the picture.
            at_edge = bool((np.abs(centres[best] - view) < 2 * half).any())
            (x, y), (right, up) = node, offsets[best] / 72
            beside = ax.transData + ScaledTranslation(right, up, ax.figure.dpi_scale_trans)
            style = {"ha": "center", "va": "center_baseline", "zorder": 9, **LITERAL, **font}
            label = Name(x, y, name, transform=beside, in_layout=at_edge, clip_on=False, **style)
            ax.add_artist(label)

    def _links_under(self, centres: Floats, half: Floats) -> Ints:
        """Count the links that cross each box: those that neither axis nor their own line parts."""
        middle = self._ends.mean(axis=1) - centres[:, None]
        reach = (self._ends[:, 1] - self._ends[:, 0]) / 2
        overlap = (np.abs(middle) < np.abs(reach) + half).all(axis=2)
        across = np.abs(middle[..., 0] * reach[:, 1] - middle[..., 1] * reach[:, 0])
        return np.count_nonzero(overlap & (across < np.abs(reach) @ half[::-1]), axis=1)
