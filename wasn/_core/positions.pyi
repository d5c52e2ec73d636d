from .fence import Fence
from .graph import Graph
from .team import Team
from .types import Flags, Floats, Terms

class Mover:
    def __init__(
        self,
        n_sensors: int,
        pinned: Flags,
        fence: Fence,
        masts: Floats | None = None,
        team: Team | None = None,
    ) -> None: ...
    def step(
        self,
        positions: Floats,
        mass: Floats,
        centroid: Floats,
        graph: Graph,
        throughput: Floats,
        terms: Terms,
        weight: float,
        scale: float,
        literal: bool = False,
    ) -> Floats: ...
    def confine(self, guess: Floats, safe: Floats) -> Floats: ...
