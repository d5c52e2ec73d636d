"""The one loop of every search, the one keeper of its best state, and the search over counts."""

from collections.abc import Callable
from operator import attrgetter
from typing import Any, Generic, NamedTuple, TypeVar

from numpy.random import Generator

State = TypeVar("State")
COST = attrgetter("cost")


class Best(Generic[State]):
    """Keeps the state of the least rank that it is offered, and shows each to ``on_better``."""

    state: State

    def __init__(
        self,
        first: State | None = None,
        rank: Callable[[State], Any] = COST,
        on_better: Callable[[State], object] | None = None,
    ) -> None:
        self.rank, self.on_better = rank, on_better
        if first is not None:
            self.state = first

    def __bool__(self) -> bool:
        return hasattr(self, "state")

    def offer(self, state: State | None) -> bool:
        """Say whether the state is kept."""
        if state is None or (self and not self.rank(state) < self.rank(self.state)):
            return False
        self.state = state
        if self.on_better:
            self.on_better(state)
        return True

    def get(self) -> State | None:
        return self.state if self else None


class Restart(NamedTuple, Generic[State]):
    """A fresh start, after ``patience`` steps that gained less than the share ``least_gain``."""

    start: Callable[[], State]
    patience: int
    least_gain: float


def search(
    current: State,
    *,
    step: Callable[[State, Any], State],
    share_done: Callable[[State], float],
    rng: Generator,
    temperature: Callable[[State, float], float] | None = None,
    restart: Restart[State] | None = None,
    cost: Callable[[State], Any] = COST,
) -> State:
    """Return the best state seen, once ``share_done``, which is shown it, reaches 1.

    ``step(state, bar)`` makes a move and descends. It may give up once it is sure to end above the
    bar, which is the cost that it must beat. With no ``temperature``, only gains are taken.
    """
    best, low, n_idle = Best(current, cost), cost(current), 0
    while (done := share_done(best.state)) < 1:
        if restart and n_idle > restart.patience:
            best.offer(current := restart.start())
            low, n_idle = cost(current), 0
        bar = cost(current)
        if temperature:
            bar += temperature(current, done) * rng.standard_exponential()
        if cost(trial := step(current, bar)) < bar:
            best.offer(current := trial)
        if restart:
            has_gained = cost(trial) < (1 - restart.least_gain) * low
            low, n_idle = (cost(trial), 0) if has_gained else (low, n_idle + 1)
    return best.state


def least_count(
    will_do: Callable[[int], bool],
    least: int,
    guess: int,
    most: int,
    is_hopeless: Callable[[int], bool] = lambda count: False,
) -> int | None:
    """Step up from the guess in doubling strides until a count will do, and then bisect."""
    failed, count, stride = least - 1, guess, max(guess // 16, 1)
    while not will_do(count):
        if count >= most or is_hopeless(count):
            return None
        failed, count, stride = count, min(count + stride, most), 2 * stride
    while count - failed > 1:
        middle = max((failed + count) // 2, count - stride)
        failed, count = (failed, middle) if will_do(middle) else (middle, count)
        stride *= 2
    return count
