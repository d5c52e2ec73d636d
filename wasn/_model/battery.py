"""The energy that a sensor carries."""

from __future__ import annotations

from dataclasses import dataclass

from . import checks


@dataclass(frozen=True, kw_only=True)
class Battery:
    """A sensor's store of energy, and what it draws apart from its radio.

    Parameters
    ----------
    joules : float
        Infinite for a sensor on mains power.
    idle_watts : float, optional
        The mean draw for all but the radio. Without it, wasn gives no lifetime.
    """

    joules: float
    idle_watts: float | None = None

    def __post_init__(self) -> None:
        joules = checks.number("joules", self.joules, positive=True, infinite=True)
        object.__setattr__(self, "joules", joules)
        if self.idle_watts is not None:
            object.__setattr__(self, "idle_watts", checks.number("idle_watts", self.idle_watts))
