"""What a client asks of a network, and what its parts cost."""

from dataclasses import dataclass, replace

from .._base import checks
from .._base.messages import Argument, Message
from .._base.value import Usual, is_stated

COVER = Argument("needs.cover", phrase="cover")  # not that of a terrain
UNSTATED = Usual(0)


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

    Examples
    --------
    >>> import wasn
    >>> wasn.Needs(cover=800, survive=1)
    Needs(cover=800.0, survive=1)
    """

    cover: float | None = None
    cover_share: float = 1.0
    survive: int = 0
    max_hops: int | None = None
    tolerance: float = UNSTATED
    max_rms: float | None = None
    min_lifetime: float | None = None

    def __post_init__(self) -> None:
        store = vars(self)
        for name in ("cover", "max_rms", "min_lifetime"):
            if store[name] is not None:
                store[name] = checks.number(name, store[name], positive=True)
        store["cover_share"] = checks.number("cover_share", self.cover_share, positive=True)
        store["survive"] = checks.count("survive", self.survive, least=0, most=1)
        if is_stated(self.tolerance):
            store["tolerance"] = checks.number("tolerance", self.tolerance)
        elif self.tolerance is None:
            store["tolerance"] = UNSTATED
        if self.max_hops is not None:
            store["max_hops"] = checks.count("max_hops", self.max_hops)
        if self.cover_share > 1:
            message = "{cover_share} must be at most 1, which is 100%, not {share:g}"
            raise ValueError(Message(message, share=self.cover_share))
        if self.cover_share < 1 and self.cover is None:
            raise ValueError(Message("{cover_share} needs a distance: give {cover}", cover=COVER))

    @property
    def of_places(self) -> "Needs":
        """Those that depend only on where the nodes stand, and not on their cells or traffic."""
        return self and replace(self, max_rms=None, min_lifetime=None)

    def __bool__(self) -> bool:
        return self is not NO_NEEDS and self != NO_NEEDS

    def __repr__(self) -> str:
        given = (item for item in vars(self).items() if item[1] != getattr(NO_NEEDS, item[0]))
        return f"Needs({', '.join(f'{name}={value!r}' for name, value in given)})"


NO_NEEDS = Needs()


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
