"""The energy that nodes carry, and how long it lasts."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from .._base import checks
from .._base.units import YEAR
from .._core.support.types import Flags, Floats

COULOMBS_PER_MAH = 3.6
SHELF_LIFE = 15 * YEAR


class Datasheet(NamedTuple):
    """The figures that a battery was made from, by which one of them can be changed later."""

    volts: float | None = None
    is_in_mah: bool = False
    sleep_amps: float | None = None  # None if the idle draw was stated whole
    reading_joules: float = 0.0
    reading_interval: float | None = None
    self_discharge: float = 0.0  # the share that leaks away in a year
    usable: float = 1.0  # the share of its rating that it gives
    is_lost: bool = False  # an older format kept the idle draw, and not what it is the sum of


@dataclass(frozen=True, kw_only=True)
class Battery:
    """A sensor's store of energy, and what it draws apart from its radio.

    Parameters
    ----------
    joules : float
        Infinite for a sensor on mains power.
    idle_watts : float, optional
        The mean draw for all but the radio. Without it, wasn gives no lifetime. Give 0 to count
        the radio alone.
    shelf_life : float, optional
        The most seconds that it lasts, however little is drawn. By default 15 years with a
        `Transceiver`, and no limit with a `Radio`.

    Examples
    --------
    >>> import wasn
    >>> wasn.Battery(joules=27_000, idle_watts=30e-6)
    Battery(joules=27000.0, idle_watts=3e-05, shelf_life=None)
    """

    joules: float
    idle_watts: float | None = None
    shelf_life: float | None = None

    @property
    def datasheet(self) -> Datasheet:
        return vars(self).get("_datasheet", Datasheet())

    def made_from(self, datasheet: Datasheet) -> Battery:
        """It is no field, so that ``dataclasses.replace`` leaves no datasheet that is untrue."""
        battery = replace(self)
        vars(battery)["_datasheet"] = datasheet
        return battery

    def __post_init__(self) -> None:
        joules = checks.number("joules", self.joules, positive=True, infinite=True)
        object.__setattr__(self, "joules", joules)
        if self.idle_watts is not None:
            object.__setattr__(self, "idle_watts", checks.number("idle_watts", self.idle_watts))
        if self.shelf_life is not None:
            seconds = checks.number("shelf_life", self.shelf_life, positive=True, infinite=True)
            object.__setattr__(self, "shelf_life", seconds)

    @classmethod
    def from_rating(cls, *, mah: float, volts: float, **figures: Any) -> Battery:
        """Return a real cell on a real board, from the charge that is printed on it.

        It gives 80% of that and loses 1% a year, and the board sleeps on 5 µA. Any argument of
        `from_datasheet` can be stated instead.

        Examples
        --------
        >>> import wasn
        >>> print(f"{wasn.Battery.from_rating(mah=2400, volts=3.6).joules:.0f} J")
        24883 J
        """
        usual: dict[str, Any] = {"sleep_amps": 5e-6, "self_discharge": 0.01, "usable": 0.8}
        return cls.from_datasheet(mah=mah, volts=volts, **usual | figures)

    @classmethod
    def from_datasheet(
        cls,
        *,
        mah: float,
        volts: float,
        sleep_amps: float,
        reading_joules: float = 0.0,
        reading_interval: float | None = None,
        self_discharge: float = 0.0,
        usable: float = 1.0,
        shelf_life: float = SHELF_LIFE,
    ) -> Battery:
        """Return a battery from the figures on its datasheet and its sensor's.

        Parameters
        ----------
        mah : float
            The usable charge, in milliampere-hours. For a rating, see `from_rating`.
        volts : float
            The mean voltage.
        sleep_amps : float
            The sensor's current between readings, in amperes.
        reading_joules : float, optional
            The energy of one reading, without sending it.
        reading_interval : float, optional
            Seconds from one reading to the next. `reading_joules` needs it.
        self_discharge : float, optional
            The share of the full charge that leaks away each year, such as 0.02.
        usable : float, optional
            The share of `mah` that the cell gives.
        shelf_life : float, optional
            In seconds. By default, 15 years.

        Returns
        -------
        Battery

        Examples
        --------
        >>> import wasn
        >>> battery = wasn.Battery.from_datasheet(
        ...     mah=2500, volts=3, sleep_amps=5e-6, reading_joules=0.009, reading_interval=900
        ... )
        >>> print(f"{battery.joules:g} J, {battery.idle_watts:g} W")
        27000 J, 2.5e-05 W
        """
        volts = checks.number("volts", volts, positive=True)
        joules = checks.number("mah", mah, positive=True) * COULOMBS_PER_MAH * volts
        leak = checks.number("self_discharge", self_discharge)
        if leak > 1:
            raise ValueError(
                f"self_discharge is the share lost in a year, from 0 to 1, not {leak:g}: "
                f"for {leak:g}%, give {leak / 100:g}"
            )
        watts = checks.number("sleep_amps", sleep_amps) * volts + leak * joules / YEAR
        reading = checks.number("reading_joules", reading_joules)
        if reading_interval is not None:
            watts += reading / checks.number("reading_interval", reading_interval, positive=True)
        elif reading:
            raise ValueError("reading_joules needs reading_interval, the seconds between readings")
        usable = checks.within("usable", usable, 0.01, 1)
        interval = None if reading_interval is None else float(reading_interval)
        sheet = Datasheet(volts, True, float(sleep_amps), reading, interval, leak, usable)
        return cls(joules=usable * joules, idle_watts=watts, shelf_life=shelf_life).made_from(sheet)

    @classmethod
    def mains(cls) -> Battery:
        """Return the supply of a sensor on mains power, which never runs out.

        Examples
        --------
        >>> import wasn
        >>> wasn.Battery.mains()
        Battery(joules=inf, idle_watts=0.0, shelf_life=None)
        """
        return cls(joules=math.inf, idle_watts=0.0)


class Supply(NamedTuple):
    """The sensors' batteries as arrays.

    A drain is the share of a battery that is spent in a second: one over its life.
    """

    joules: Floats
    idle: Floats  # watts
    is_stated: bool  # whether every battery that can run out has an idle draw
    shelf_lives: Floats | float = math.inf

    @classmethod
    def of(
        cls, batteries: Sequence[Battery] | None, n: int, shelf_life: float = math.inf
    ) -> Supply:
        """With no batteries, all sensors have the same one, and draw nothing when idle."""
        if batteries is None:
            return cls(np.ones(n), np.zeros(n), False)
        joules = np.array([battery.joules for battery in batteries])
        idle = np.array([battery.idle_watts for battery in batteries], dtype=float)  # None is NaN
        shelf = np.where(
            joules < np.inf, [one.shelf_life or shelf_life for one in batteries], np.inf
        )
        return cls(joules, np.nan_to_num(idle), not np.isnan(idle[joules < np.inf]).any(), shelf)

    def among(self, nodes: Any) -> Supply:
        shelf_lives = np.broadcast_to(self.shelf_lives, len(self.joules))[nodes]
        return Supply(self.joules[nodes], self.idle[nodes], self.is_stated, shelf_lives)

    @property
    def on_battery(self) -> Flags:
        return self.joules < np.inf

    @property
    def idle_life(self) -> float:
        """How long the network would last if its radios drew nothing."""
        return float(self.lifetimes(self.idle).min())

    @property
    def idle_drain(self) -> float:
        return float((self.idle / self.joules).max())

    def allowance(self, excess: float) -> Floats:
        """Return the watts that each radio may draw, at this much drain above `idle_drain`."""
        spare = self.idle_drain - self.idle / self.joules + excess
        return np.where(self.on_battery, spare, 1.0) * self.joules

    def excess_drain(self, radio_watts: Floats) -> float:
        """Return how far above `idle_drain` these radios put the fastest drain."""
        spare = self.idle_drain - self.idle / self.joules
        return max(float((radio_watts / self.joules - spare).max()), 0.0)

    def lifetimes(self, watts: Floats) -> Floats:
        with np.errstate(divide="ignore", over="ignore"):
            return np.minimum(self.joules / watts, self.shelf_lives)
