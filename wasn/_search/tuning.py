"""The search's parameters. Each was set by ``bench.quality``, and none changes what is legal."""

from typing import NamedTuple


class Schedule(NamedTuple):
    """A temperature or a penalty, which changes by the same factor at each step."""

    first: float
    last: float

    def at(self, share_done: float) -> float:
        return self.first * (self.last / self.first) ** share_done

    def steps(self, n: int) -> tuple[float, ...]:
        return tuple(self.at(k / (n - 1)) for k in range(n))


class Tuning(NamedTuple):
    # Annealing over local minima, in units of one sensor's share of D
    temperature: Schedule = Schedule(0.06, 0.01)
    settled: float = 2e-3  # the gain at which a descent stops
    hope: float = 4  # it gives up when this many more gains like the last would not be enough
    work: float = 12_000  # evaluations of D, for 30 to 100 sensors

    # Trial moves on real ground, in units of one sensor's share of H
    walk_temperature: Schedule = Schedule(0.05, 3e-4)
    price_of_a_db: Schedule = Schedule(0.012, 1.0)  # by which a link on its path misses

    # Connecting: the price of a link that is too long, in units of the range squared
    overreach: tuple[float, ...] = Schedule(1e-2, 1e7).steps(10)

    # Meeting needs
    margins: tuple[float, ...] = (0.03, 0.01, 0.003, 0.001, 0.0003)  # inside each limit, in turn
    needs_work: float = 16_000  # evaluations of the penalty, for 30 to 100 nodes
    needs_warmth: float = 0.3  # over √N: the share by which the penalty may usually rise
    patience: int = 40  # moves with no gain before a fresh start, besides one for each sensor

    # Choosing sites: the share of one sensor's cost by which it may usually rise
    sites_warmth: float = 0.03
    siting_kicks: int = 3  # of the sinks on sites, before giving up on a lower price

    # Planning for life
    life_moves: float = 8  # for up to 100 sensors
    weight_step: Schedule = Schedule(3.0, 1.2)  # by which λ changes in a round, on a channel

    # Sizing
    trial_effort: float = 0.3  # for each count


TUNING = Tuning()
