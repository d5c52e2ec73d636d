from .team import Team
from .types import Floats

def extrapolate(
    old_start: Floats, old_goal: Floats, start: Floats, goal: Floats, trust: float, team: Team
) -> Floats: ...
