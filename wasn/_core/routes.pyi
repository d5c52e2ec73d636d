from .graph import Graph
from .team import Team
from .types import Floats, Terms

class Router:
    path_costs: Floats
    def __init__(
        self, n_sensors: int, n_sinks: int, team: Team, relays: bool = True, vector_bits: int = 512
    ) -> None: ...
    def route(
        self,
        positions: Floats,
        terms: Terms,
        last: Graph | None = None,
        exits: Floats | None = None,
        prices: Floats | None = None,
    ) -> Graph: ...
