from ..propagation.path_loss import PathLoss
from ..support.types import Floats, Ints

class ModeTable:
    def __init__(
        self,
        path: PathLoss,
        table: Floats,
        penalty: float,
        tolerances: Floats | None,
        max_range: float,
    ) -> None: ...
    def set_nodes(self, local: Floats, floors: Ints, through: Floats) -> None: ...
