from ..support.types import Floats

class Ground:
    def __init__(
        self,
        heights: Floats | None,
        cover: Floats | None,
        bounds: tuple[float, float, float, float],
        cell: float,
        frequency: float,
        earth_radius: float,
        is_solid: bool = False,
        max_bits: int = 512,
    ) -> None: ...
