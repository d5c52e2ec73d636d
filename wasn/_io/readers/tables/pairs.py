"""Both coordinates in one cell, as a map's "copy coordinates" gives them."""

import itertools
import re
from collections.abc import Sequence

from ...layer import Frame
from .. import wkt
from . import angles
from .cells import Cells, Positions
from .headings import as_axis, axes_in_one, length_in
from .systems import stated_system
from .vocabulary import DEGREES

_NUMBER = r"[-+−]?\d++(?:\.\d++)?(?:e-?\d++)?°?"
_WITH_COMMA = r"[-+−]?\d++,\d++°?"
_ANGLE = r"\d[\d.,°º˚'′’\"″”: ]*?"
_FORMS = [
    re.compile(form)
    for form in (
        rf"({_NUMBER})(?: ?[,;/|] ?| )({_NUMBER})(?:(?: ?[,;] ?| ){_NUMBER})?",  # perhaps a height
        rf"({_WITH_COMMA})(?: ?[;/|] ?|,? )({_WITH_COMMA})",
        rf"({_ANGLE}[NSEW])[,;/ ]*+({_ANGLE}[NSEW])",
        rf"([NSEW] ?{_ANGLE})[,;/ ]*+([NSEW] ?{_ANGLE})",
    )
]


def split(text: str) -> tuple[str, str] | None:
    """Return the two coordinates in a cell, if that is what it holds."""
    bare = " ".join(text[:200].split()).removeprefix("geo:").strip("()[] ")
    for form in _FORMS:
        # "52,601" is one number, and "52,601 0,31" is two.
        if (match := form.fullmatch(bare)) and not re.fullmatch(rf"{_WITH_COMMA}( \d+)?", bare):
            return match[1], match[2]
    return None


def holds_positions(texts: Sequence[str]) -> bool:
    """Tell whether a column holds WKT, or pairs in most of its first cells that have a number."""
    filled = (text for text in texts if re.search(r"\d", text))
    are_pairs = [split(text) is not None for text in itertools.islice(filled, 50)]
    return 2 * sum(are_pairs) > len(are_pairs) or wkt.starts(next(filter(None, texts), ""))


def read(cells: Cells, column: int) -> Positions:
    """Return the positions in one column. Its header, or their letters, may give their order."""
    label, halves = cells.header[column], []
    for row, text in enumerate(cells.columns[column]):
        if (pair := split(text)) is None and re.search(r"\d", text):
            raise cells.refusal(row, column, "is not a pair of coordinates")
        halves.append(pair or ("", ""))
    order = axes_in_one(label) or ()
    if all(re.search("[NSEW]", first) for first, _ in halves if first):
        halves = [(b, a) if re.search("[NS]", a) else (a, b) for a, b in halves]
        order = (0, 1)
    first, second = zip(*halves, strict=True)
    texts = [second, first] if order == (1, 0) else [first, second]
    both = Cells([label, label], texts, cells.places, cells.separator)
    xy, _ = both.numbers([*map(angles.plain_angles, texts, (0, 1))], in_degrees=True)
    axes = [as_axis(axis, label, DEGREES, axis) for axis in (0, 1)]
    if order:
        frame = Frame(stated_system(cells, axes), "degrees")
        for heading, values in zip(axes, xy.T, strict=True):
            values[:] = angles.signs(both, heading, None, values) * abs(values)
    else:
        metres = length_in(label)
        frame = Frame(stated_system(cells, axes), ordered=False, y_first=True, metres=metres)
    return Positions(xy, frame, None if cells.separator else ".", (column,))
