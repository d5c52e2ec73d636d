"""What it costs to send and receive one bit."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field, fields

import numpy as np
from numpy.typing import ArrayLike

from .._base import checks
from .._base.messages import Message
from .._core.support.types import Floats
from .links.distance import DistanceLinks
from .links.protocol import LinkTerms


@dataclass(frozen=True, kw_only=True, repr=False)
class Radio:
    """The energy of one bit on a link of length d.

    The sender spends ``transmit + max(amplifier * d**exponent, far_amplifier * d**4)``. A sensor
    that receives the bit spends ``receive``. A sink has mains power, and spends nothing.

    Parameters
    ----------
    amplifier : float
        The paper's β, in joules a bit for each metre to the power `exponent`.
    receive : float, optional
        The paper's ρ, in joules a bit.
    transmit : float, optional
        Joules a bit, whatever the distance. It is 0 in the paper.
    exponent : float, optional
        The path-loss exponent, from 1.5 to 6.
    max_range : float, optional
        The longest link that works.
    far_amplifier : float, optional
        A second, d⁴ law, which takes over at the distance where it becomes the dearer.
    bit_rate : float, optional
        Bits a second on the air. If it is given, traffic that does not fit is refused.

    Examples
    --------
    >>> import wasn
    >>> wasn.Radio(amplifier=1.0, receive=0.1).send_energy([0, 3]).tolist()
    [0.0, 9.0]
    """

    amplifier: float
    receive: float = 0.0
    transmit: float = 0.0
    exponent: float = 2.0
    max_range: float = math.inf
    far_amplifier: float = 0.0
    bit_rate: float = field(default=math.inf, compare=False)

    def __post_init__(self) -> None:
        for name in (one.name for one in fields(Radio)):
            is_limit = name in ("max_range", "bit_rate")
            value = checks.number(name, getattr(self, name), positive=is_limit, infinite=is_limit)
            object.__setattr__(self, name, value)
        if not 1.5 <= self.exponent <= 6:
            raise ValueError(Message("{exponent} must be from 1.5 to 6, not {n}", n=self.exponent))
        if self.far_amplifier and not (self.amplifier and self.exponent < 4):
            raise ValueError(
                Message(
                    "{far_amplifier} needs a near law to take over from: "
                    "an amplifier above 0, with an exponent below 4"
                )
            )
        if math.isfinite(self.max_range) and not 1e-30 <= self.max_range <= checks.MAX_COORDINATE:
            raise ValueError(f"max_range must be from 1e-30 to 1e30, or inf, not {self.max_range}")

    @classmethod
    def first_order(cls, *, max_range: float = math.inf) -> Radio:
        """Return the two-slope radio of Heinzelman, Chandrakasan and Balakrishnan (2002).

        Sending or receiving takes 50 nJ a bit. The amplifier adds 10 pJ/m² up to 87.7 m, and
        0.0013 pJ/m⁴ beyond.

        Examples
        --------
        >>> import wasn
        >>> print(f"{wasn.Radio.first_order().send_energy(100):.2e} J")
        1.80e-07 J
        """
        return cls(
            amplifier=10e-12,
            far_amplifier=0.0013e-12,
            receive=50e-9,
            transmit=50e-9,
            max_range=max_range,
        )

    @classmethod
    def from_datasheet(
        cls,
        *,
        volts: float,
        transmit_amps: float,
        receive_amps: float,
        bit_rate: float,
        max_range: float,
    ) -> Radio:
        """Return a radio that sends at one power, so that any link in range costs the same.

        Parameters
        ----------
        volts : float
            The supply voltage.
        transmit_amps, receive_amps : float
            The current while sending and while receiving, in amperes.
        bit_rate : float
            Bits a second on the air.
        max_range : float
            The longest link that you trust on this site, in metres.

        Returns
        -------
        Radio

        Examples
        --------
        >>> import wasn
        >>> wasn.Radio.from_datasheet(
        ...     volts=3, transmit_amps=0.02, receive_amps=0.01, bit_rate=250_000, max_range=150
        ... )
        Radio(amplifier=0, receive=1.2e-07, transmit=2.4e-07, max_range=150)
        """
        volts = checks.number("volts", volts, positive=True)
        bit_rate = checks.number("bit_rate", bit_rate, positive=True)
        sending = checks.number("transmit_amps", transmit_amps, positive=True)
        return cls(
            amplifier=0.0,
            receive=volts * checks.number("receive_amps", receive_amps) / bit_rate,
            transmit=volts * sending / bit_rate,
            max_range=max_range,
            bit_rate=bit_rate,
        )

    def send_energy(self, distance: ArrayLike) -> Floats:
        """Return what the sender spends on one bit, which is infinite past the range."""
        d = np.asarray(distance, dtype=np.float64)
        amplified = np.maximum(self.amplifier * d**self.exponent, self.far_amplifier * d**4)
        return np.where(d <= self.max_range, amplified + self.transmit, np.inf)[()]

    @classmethod
    def function(cls, f: Callable[[Floats, Floats], ArrayLike], *, receive: float = 0.0) -> Radio:
        """Return a radio with a link cost of your own. A plan that has one cannot be saved.

        Parameters
        ----------
        f : callable
            ``f(a, b)`` takes the positions of k senders and of their receivers, each of shape
            (k, 2). It returns the joules that each sender spends on a bit, or infinity where there
            is no link.
        receive : float, optional
            What a sensor spends to receive a bit.

        Examples
        --------
        >>> import numpy as np, wasn
        >>> uphill = wasn.Radio.function(lambda a, b: np.maximum(b[:, 1] - a[:, 1], 0) + 1)
        >>> wasn.route([(0, 0), (0, 9)], [(0, 4)], uphill).path_cost.tolist()
        [5.0, 1.0]
        """
        if not callable(f):
            raise TypeError(f"f must be a function f(a, b), not {f!r:.60}")
        return FunctionRadio(amplifier=0.0, receive=receive, f=f)

    @property
    def is_law(self) -> bool:
        return type(self).send_energy is Radio.send_energy

    def send_energy_between(self, a: Floats, b: Floats) -> ArrayLike:
        return self.send_energy(np.hypot(*(a - b).T))

    @property
    def link_model(self) -> DistanceLinks:
        return DistanceLinks(LinkTerms(*[getattr(self, name) for name in LinkTerms._fields[:-1]]))

    def __repr__(self) -> str:
        values = [(one, getattr(self, one.name)) for one in fields(Radio) if one.compare]
        return f"Radio({', '.join(f'{f.name}={v:g}' for f, v in values if v != f.default)})"


@dataclass(frozen=True, kw_only=True, repr=False)
class FunctionRadio(Radio):
    f: Callable[[Floats, Floats], ArrayLike]

    def send_energy(self, distance: ArrayLike) -> Floats:
        """Return the cost from the origin to a point this far along the x axis."""
        ends = np.outer(np.asarray(distance, dtype=float), np.array([1.0, 0.0]))
        return np.reshape(self.f(np.zeros_like(ends), ends), np.shape(distance))[()]

    def send_energy_between(self, a: Floats, b: Floats) -> ArrayLike:
        return self.f(a, b)

    def __repr__(self) -> str:
        name = getattr(self.f, "__name__", type(self.f).__name__)
        return f"Radio.function({name}, receive={self.receive:g})"
