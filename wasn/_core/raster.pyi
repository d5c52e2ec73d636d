from collections.abc import Sequence

from .types import Floats

class RasterSums:
    def __init__(self, values: Floats, bounds: Sequence[float]) -> None: ...
