from ..propagation.path_loss import PathLoss
from ..support.types import Flags, Floats

class ModeTable:
    def __init__(
        self,
        path: PathLoss,
        table: Floats,
        penalty: float,
        tolerances: Floats | None,
        max_range: float,
    ) -> None: ...
    def set_nodes(self, local: Floats, is_leaf: Flags) -> None: ...
