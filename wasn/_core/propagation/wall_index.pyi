from ..support.types import Floats
from .terms import Term

class WallIndex(Term):
    def __init__(self, segments: Floats, losses: Floats) -> None: ...
