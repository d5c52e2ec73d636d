import numpy as np
from numpy.typing import NDArray

from ..support.types import Floats
from .ground import Ground

class Term: ...

class Clutter(Term):
    def __init__(
        self,
        table: Floats,
        rows: NDArray[np.uint8] | None = None,
        bounds: tuple[float, float, float, float] | None = None,
    ) -> None: ...

class Diffraction(Term):
    def __init__(self, ground: Ground, weight: float, per_metre: float, most: float) -> None: ...
