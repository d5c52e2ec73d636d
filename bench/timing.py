"""Measuring side by side, and printing the ratios."""

import argparse
import math
import os
import platform
import time
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

import wasn

Floats = NDArray[np.float64]


class Missing(Exception):
    """A peer or a data file is not here. The argument names it."""


T = TypeVar("T")


def timed(work: Callable[[], T]) -> tuple[T, float]:
    """Return what the work gives, and its CPU time."""
    start = time.process_time()
    return work(), time.process_time() - start


def seconds(*works: Callable[[], object], patience: float = 1.5) -> list[float]:
    """Run the works in turn, again and again, and return the least time of each."""
    least, began, rounds = [math.inf] * len(works), time.perf_counter(), 0
    while rounds < 2 or time.perf_counter() - began < patience:
        rounds += 1
        for k, work in enumerate(works):
            start = time.perf_counter()
            work()
            least[k] = min(least[k], time.perf_counter() - start)
    return least


MISSED: list[str] = []  # any of which makes the run fail


def show(
    work: str, figure: float, detail: str, *, least: float = -math.inf, most: float = math.inf
) -> None:
    target = f">= {least:g}" if least > -math.inf else f"<= {most:g}" if most < math.inf else ""
    verdict = "" if not target else "ok" if least <= figure <= most else "MISSED"
    MISSED.extend([work] * (verdict == "MISSED"))
    print(f"{work:58} {figure:8.4g} {target:9} {verdict:6} {detail}", flush=True)


def show_ratio(work: str, first: float, second: float, **target: float) -> None:
    show(work, first / second, f"{1e3 * first:.4g} ms / {1e3 * second:.4g} ms", **target)


def check_agreement(what: str, ours: Floats | float, theirs: Floats | float, share: float) -> None:
    error = np.max(np.abs(ours - theirs)) / np.max(np.abs(theirs))
    if not error <= share:
        raise SystemExit(f"{what}: the answers differ by {error:.3g} of the largest")


def run_sections(description: str | None, sections: Sequence[Callable[[], None]]) -> None:
    by_name = {section.__name__: section for section in sections}
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("sections", nargs="*", help=f"of {', '.join(by_name)}; all by default")
    names = parser.parse_args().sections or by_name
    if unknown := set(names) - set(by_name):
        parser.error(f"no such section: {', '.join(sorted(unknown))}")
    warnings.simplefilter("ignore", wasn.ConvergenceWarning)
    print(f"{_processor()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    for name in names:
        print(f"\n{name}: {by_name[name].__doc__}")
        try:
            by_name[name]()
        except Missing as missing:
            print(f"skipped, as this is missing: {missing}")
    if MISSED:
        raise SystemExit(f"missed: {'; '.join(MISSED)}")


def _processor() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = [line.split(":")[1].strip() for line in lines if line.startswith("model name")]
    return names[0] if names else platform.machine()
