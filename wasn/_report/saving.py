"""Where pictures are drawn: on the user's axes, or in a file, with no display and no pyplot."""

import base64
import io
import struct
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox
from numpy.typing import NDArray

from .._base import checks
from .._io.output import StrPath, as_path, whole_file

DPI = 200
DOTS_A_METRE = round(DPI / 0.0254)
FORMATS = (".png", ".pdf", ".svg")
FOR_PRINT: dict[Any, Any] = {"pdf.fonttype": 42, "svg.fonttype": "path"}  # no Type 3 fonts
NARROW = 4.5  # inches, below which a picture takes small type and short words
SMALL_TYPE = 7.5  # points


def axes_or_new(ax: Axes | None, size: tuple[float, float] = (7.0, 4.6)) -> Axes:
    """Return the user's axes, or those of a new pyplot figure, ``size`` inches large."""
    if ax is None:
        from matplotlib import pyplot

        return pyplot.subplots(figsize=size, layout="compressed")[1]
    if not isinstance(ax, Axes):
        raise TypeError(f"ax must be a matplotlib Axes or None, not {type(ax).__name__}")
    return ax


def is_narrow(ax: Axes) -> bool:
    """Return whether the axes' share of their figure is about as narrow as a journal's column."""
    spec = ax.get_subplotspec()
    share = len(spec.colspan) / spec.get_gridspec().ncols if spec else ax.get_position().width
    return bool(share * ax.figure.bbox.width / ax.figure.dpi < NARROW)


def save_figure(figure: Figure | Axes, path: StrPath, *, overwrite: bool = False) -> None:
    """Write a figure for print, with none of the Type 3 fonts that publishers refuse.

    It keeps its size, unless it must grow to hold all that is drawn. The file is written whole or
    not at all.

    Parameters
    ----------
    figure : matplotlib.figure.Figure or matplotlib.axes.Axes
        Axes stand for their figure.
    path : str or path-like
        The suffix picks the format: ``.pdf`` with TrueType fonts embedded, ``.svg`` with letters
        as outlines, or ``.png``.
    overwrite : bool, optional
        Whether to replace a file that is already there.

    Examples
    --------
    >>> import pathlib, tempfile, wasn
    >>> from matplotlib.figure import Figure
    >>> ax = Figure(figsize=(3.5, 2.5), layout="constrained").subplots()
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     wasn.save_figure(ax, f"{folder}/empty.pdf")
    ...     b"/Type3" in pathlib.Path(folder, "empty.pdf").read_bytes()
    False
    """
    whole = figure.figure.figure if isinstance(figure, Axes) else figure
    if not isinstance(whole, Figure):
        raise TypeError(f"figure must be a matplotlib Figure or Axes, not {type(figure).__name__}")
    suffix = checks.choice("the suffix of path", as_path(path).suffix.lower(), FORMATS)
    with whole_file(path, overwrite=overwrite) as draft:
        whole.draw_without_rendering()
        page = Bbox.union([whole.bbox_inches, whole.get_tightbbox()])
        with matplotlib.rc_context(FOR_PRINT):
            whole.savefig(draft, format=suffix[1:], dpi=2 * DPI, bbox_inches=page)


def save_picture(draw: Callable[[Axes], object], path: Path) -> None:
    path.write_bytes(picture_of(draw))


def picture_of(draw: Callable[[Axes], object], size: tuple[float, float] = (7.5, 6.5)) -> bytes:
    """Return a PNG of what ``draw`` puts on axes ``size`` inches large, cut or widened to fit."""
    figure = Figure(figsize=size, dpi=DPI)
    canvas = FigureCanvasAgg(figure)
    draw(figure.add_axes((0, 0, 1, 1)))
    page = figure.get_tightbbox(canvas.get_renderer()).padded(0.2)  # "tight" would draw it twice
    figure.savefig(io.BytesIO(), format="rgba", dpi=DPI, bbox_inches=page, transparent=False)
    return _png_of(np.asarray(canvas.buffer_rgba()))


def save_chart(draw: Callable[[Axes], object], size: tuple[float, float], path: StrPath) -> None:
    """Write what ``draw`` puts on a figure that is ``size`` inches large, labels and all."""
    ax = Figure(figsize=size, layout="constrained").subplots()
    draw(ax)
    save_figure(ax, path)


def picture_uri(draw: Callable[[Axes], object], size: tuple[float, float]) -> str:
    """Return a picture that a page can hold inside it."""
    return data_uri(picture_of(draw, size), "png")


def data_uri(image: bytes, kind: str) -> str:
    return f"data:image/{kind};base64,{base64.b64encode(image).decode()}"


def _png_of(pixels: NDArray[np.uint8]) -> bytes:
    """Return rows of RGBA pixels as a PNG.

    Pillow tries every filter on every row. A map has flat colours, so with no filter it comes out
    smaller, in a quarter of the time.
    """
    height, width, _ = pixels.shape
    rows = np.pad(pixels.reshape(height, -1), ((0, 0), (1, 0)))  # each starts with filter 0
    chunks = (
        b"IHDR" + struct.pack(">IIBBBBB", width, height, 8, 6, 0, 0, 0),
        b"pHYs" + struct.pack(">IIB", DOTS_A_METRE, DOTS_A_METRE, 1),
        b"IDAT" + zlib.compress(rows.data, 3),
        b"IEND",
    )
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk))
        for chunk in chunks
    )
