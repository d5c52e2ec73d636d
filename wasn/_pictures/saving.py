"""Where pictures are drawn: on the user's axes, or in a file, with no display and no pyplot."""

from collections.abc import Callable
from typing import BinaryIO

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .._files.output import StrPath

DPI = 200


def axes_or_new(ax: Axes | None, size: tuple[float, float] = (7.0, 4.6)) -> Axes:
    """Return the user's axes, or those of a new pyplot figure, ``size`` inches large."""
    if ax is None:
        from matplotlib import pyplot

        return pyplot.subplots(figsize=size, layout="compressed")[1]
    if not isinstance(ax, Axes):
        raise TypeError(f"ax must be a matplotlib Axes or None, not {type(ax).__name__}")
    return ax


def save_picture(
    draw: Callable[[Axes], object],
    path: StrPath | BinaryIO,
    *,
    size: tuple[float, float] = (7.5, 6.5),
) -> None:
    """Write a PNG of what ``draw`` puts on axes that are at most ``size`` inches large."""
    figure = Figure(figsize=size)
    draw(figure.add_axes((0, 0, 1, 1)))
    save_figure(figure, path)


def save_figure(figure: Figure, path: StrPath | BinaryIO) -> None:
    """Write a PNG that is trimmed, or widened, to hold all that is drawn."""
    figure.savefig(path, format="png", dpi=DPI, bbox_inches="tight", pad_inches=0.2)
