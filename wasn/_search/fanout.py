"""Independent pieces of work: their seeds, their workers and their progress bar."""

import operator
import os
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import nullcontext
from functools import partial
from types import SimpleNamespace
from typing import Any, TypeVar

import numpy as np
from numpy.random import BitGenerator, Generator, SeedSequence

Seed = int | np.integer | Sequence[int] | SeedSequence | BitGenerator | Generator | None

ALWAYS_SHOW_PROGRESS = "WASN_PROGRESS"  # the editor sets it for the commands that it runs

Item = TypeVar("Item")
Answer = TypeVar("Answer")


def generator_of(rng: Seed) -> Generator:
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError) as error:
        raise type(error)(
            f"rng must be None, a whole number of 0 or more, or a NumPy generator, not {rng!r:.60}"
        ) from None


def seeds_from(rng: Seed, n: int) -> list[int]:
    """Draw every seed before any work starts, so that any worker gives the same answer."""
    if rng is None:  # a generator takes long to seed, next to a small solve
        return [int.from_bytes(os.urandom(8)) >> 1 for _ in range(n)]
    return generator_of(rng).integers(2**63, size=n).tolist()


def fan_out(function: Callable[[Item], Answer], items: Iterable[Item]) -> Iterator[Answer]:
    """Yield the answers in order, from whatever ``joblib.parallel_config`` has set up."""
    from joblib import Parallel, delayed, wrap_non_picklable_objects

    try:
        parallel = Parallel(return_as="generator")
    except ValueError:  # the multiprocessing backend gives only a list, and cannot send a lambda
        jobs = (wrap_non_picklable_objects(partial(function, item), False) for item in items)
        return iter(Parallel()(delayed(operator.call)(job) for job in jobs))
    return parallel(delayed(function)(item) for item in items)


def n_at_once() -> int:
    from joblib import Parallel, effective_n_jobs

    return effective_n_jobs(Parallel().n_jobs)


def progress_bar(shown: bool, label: str, total: float | None = None, unit: str = "") -> Any:
    """Return a tqdm bar, which draws only if asked to, and then only on a terminal.

    With no unit it shows a share of the total.
    """
    # Spare a solve that nobody watches the time that tqdm takes to start.
    is_forced = ALWAYS_SHOW_PROGRESS in os.environ
    is_watched = is_forced or "IPython" in sys.modules or (sys.stderr and sys.stderr.isatty())
    if not (shown and is_watched):
        return nullcontext(SimpleNamespace(n=0, update=lambda amount=1: None))
    from tqdm.auto import tqdm

    layout = None if unit else "{l_bar}{bar}| {elapsed}<{remaining}{postfix}"
    return tqdm(
        desc=label,
        total=total,
        unit=f" {unit}",
        bar_format=layout,
        disable=False if is_forced else None,
        leave=False,
    )


def counted(
    answers: Iterable[Answer], shown: bool, label: str, total: int, unit: str
) -> Iterator[Answer]:
    """Pass answers on, and count them on a progress bar."""
    with progress_bar(shown, label, total, unit) as bar:
        for answer in answers:
            yield answer
            bar.update()
