from collections.abc import Sequence

from .raster import RasterSums
from .types import Floats, Ints

class Domain:
    total: float
    def __init__(
        self,
        vertices: Floats,
        starts: Ints,
        raster: RasterSums | None = None,
        window: Sequence[float] | None = None,
    ) -> None: ...
    def window(self, box: Sequence[float]) -> Domain: ...
