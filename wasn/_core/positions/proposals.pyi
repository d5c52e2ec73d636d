from collections.abc import Sequence

from numpy.random import Generator

from ..support.types import Flags, Floats, Ints, Terms

NOISE: float

class Proposals:
    parent: Ints
    spread: Floats
    strain: Floats
    onward: Floats
    def __init__(
        self,
        rng: Generator,
        layout: object,
        pull: Floats,
        flow: Floats,
        pinned: Flags,
        terms: Terms,
        exits: Floats | None,
        weight: float,
        rate_per_mass: float,
        strain: Floats | None = None,
    ) -> None: ...
    def beside(self, hosts: Sequence[int]) -> Floats: ...
    def relocate(self) -> Floats: ...
    def shake(self) -> Floats: ...
    def twist(self) -> Floats: ...
