"""What a client asks of a network, and what its parts cost."""

from dataclasses import dataclass, fields, replace
from typing import Annotated, get_args

from .._base import checks
from .._base.messages import Message
from .airtime import Airtime
from .connection import Connection
from .cover import COVER, Cover, CoverShare
from .delivery import Delivery, Served
from .hops import MaxHops
from .lifetime import MinLifetime
from .need import UNSTATED, Need, ProblemView
from .rms_distance import MaxRms
from .survival import Survival
from .tolerance import Tolerance


@dataclass(frozen=True, kw_only=True)
class Needs:
    """What every plan for a problem must do. `Plan.checks` says how a plan does on each.

    Parameters
    ----------
    cover : float, optional
        Every point must be within this distance of a connected sensor.
    cover_share : float, optional
        Only this share of the density must be within `cover`.
    survive : {0, 1}, optional
        With 1, every other sensor still has a route when any one node dies, a sink included.
    max_hops : int, optional
        The most links on any sensor's route, while no node is dead.
    tolerance : float, optional
        Links must still work when each node is put up to this far from its place. With a
        `Transceiver`, nodes that are placed freely get 3 m over terrain, and 0.3 m among walls.
        0 turns that off.
    max_rms : float, optional
        The most for `Plan.rms_distance`.
    min_lifetime : float, optional
        The least for `Plan.lifetime`, in seconds.
    delivery : float, optional
        The share of its messages that each sensor must get to a sink. With a `Transceiver` it is
        0.9 unless stated, and 0 turns that off.
    served : float, optional
        Only this share of the sensors must have a route and meet `delivery`, `survive` and
        `max_hops`.

    Examples
    --------
    >>> import wasn
    >>> wasn.Needs(cover=800, survive=1)
    Needs(cover=800.0, survive=1)
    """

    cover: Annotated[float | None, Cover] = None
    cover_share: Annotated[float, CoverShare] = 1.0
    survive: Annotated[int, Survival] = 0
    max_hops: Annotated[int | None, MaxHops] = None
    tolerance: Annotated[float, Tolerance] = UNSTATED
    max_rms: Annotated[float | None, MaxRms] = None
    min_lifetime: Annotated[float | None, MinLifetime] = None
    delivery: Annotated[float, Delivery] = UNSTATED
    served: Annotated[float, Served] = 1.0

    def __post_init__(self) -> None:
        vars(self).update({need.name: need.checked(getattr(self, need.name)) for need in STATED})
        if self.cover_share < 1 and self.cover is None:
            raise ValueError(Message("{cover_share} needs a distance: give {cover}", cover=COVER))

    @property
    def of_places(self) -> "Needs":
        """Those that moving the nodes meets, and not the energy weight."""
        by_weight = (need.name for need in STATED if need.met_by == "weight")
        return self and replace(self, **{name: getattr(NO_NEEDS, name) for name in by_weight})

    def __bool__(self) -> bool:
        return self is not NO_NEEDS and self != NO_NEEDS

    def __repr__(self) -> str:
        given = (item for item in vars(self).items() if item[1] != getattr(NO_NEEDS, item[0]))
        return f"Needs({', '.join(f'{name}={value!r}' for name, value in given)})"


STATED: tuple[type[Need], ...] = tuple(get_args(field.type)[1] for field in fields(Needs))
NO_NEEDS = Needs()


def needs_of(problem: ProblemView) -> tuple[Need, ...]:
    """Return all that a plan must do, whether or not it was asked for."""
    kinds: tuple[type[Need], ...] = (Connection, *(STATED if problem.needs else ()), Airtime)
    return tuple(need for kind in kinds if (need := kind(problem)).applies)


@dataclass(frozen=True, kw_only=True)
class Prices:
    """What one new node costs, in any one currency. Installed nodes are free.

    Parameters
    ----------
    sensor, relay, sink : float, optional
        A kind with no price adds nothing to `Plan.price`, and `cheapest` leaves its count alone.

    Examples
    --------
    >>> import wasn
    >>> wasn.Prices(sensor=120, sink=900)
    Prices(sensor=120.0, relay=None, sink=900.0)
    """

    sensor: float | None = None
    relay: float | None = None
    sink: float | None = None

    def __post_init__(self) -> None:
        given = {kind: price for kind, price in vars(self).items() if price is not None}
        if not given:
            raise ValueError("Prices needs a price for at least one of sensor, relay and sink")
        vars(self).update({kind: checks.number(f"{kind}_price", given[kind]) for kind in given})
