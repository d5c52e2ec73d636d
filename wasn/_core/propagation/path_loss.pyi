from collections.abc import Callable

from ..support.threads import Threads
from ..support.types import Floats
from .ground import Ground
from .measurements import Measurements
from .terms import Term

class PathLoss:
    function: Callable[[Floats, Floats], Floats] | None
    def raise_pending(self) -> None: ...
    def __init__(
        self,
        ground: Ground,
        terms: list[Term],
        measured: Measurements | None,
        frequency: float,
        offset: float,
        slope: float,
        smooth_within: float = 0,
    ) -> None: ...
    def losses(
        self,
        a: Floats,
        heights_a: Floats,
        b: Floats,
        heights_b: Floats,
        threads: Threads,
        limits: Floats | None = None,
    ) -> Floats: ...
    def worst_rises(self, a: Floats, b: Floats, losses: Floats, slacks: Floats) -> Floats: ...
    def least_losses(self, distances: Floats) -> Floats: ...
    def longest_link(self, loss: float) -> float: ...
    def ground_heights(self, positions: Floats) -> Floats: ...
