"""How the solvers run: their options, their time, and their threads, processes or cluster."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from .._model.problem import Problem
from .._search.options import WITH_EFFORT
from .reading import UsageError
from .settings import Settings

WRITING_SECONDS, WRITING_SECONDS_A_NODE, MOST_NODES_COUNTED = 0.7, 1e-3, 3000
LEAST_SOLVING_SHARE = 0.25
PATIENCE = 10  # seconds, for the scheduler to answer and again for its first worker
THREADS_FROM = 10_000  # sensors
WORTH_PROCESSES = 3.0  # seconds of work. A process takes about one to start.
SEARCH_SECONDS, DESCENT_SECONDS, USUAL_SENSORS = 0.3, 0.005, 100
PAPER_SECONDS, SOLVES_FOR_A_BUDGET = 20.0, 4


def solve_options(settings: Settings) -> dict[str, Any]:
    """Return the keywords that `solve` and every study built on it take."""
    options = settings.keywords("router", "effort", "workers")
    method = settings["method"]
    if method != "search":
        if "effort" in settings.flags:
            raise UsageError(f"--effort sets the work of --method search, not of {method}")
        options.pop("effort", None)  # the scenario's effort went with the scenario's method
    if method == "cl" and settings["router"] not in ("cheapest", "one-hop"):
        raise UsageError("--method cl always routes in one hop, so it takes no other --router")
    return options | {
        "method": method,
        "n_starts": settings["starts"] or 1,
        "rng": settings["seed"],
        "progress": True,
    }


def time_limit(settings: Settings, problem: Problem, share: float = 1.0) -> dict[str, Any]:
    """Return the keyword for a share of the time that is left, less that for writing the files."""
    if "time-limit" not in settings:
        return {}
    limit = settings["time-limit"]
    writing = WRITING_SECONDS + WRITING_SECONDS_A_NODE * min(problem.n_sensors, MOST_NODES_COUNTED)
    left = limit - (time.monotonic() - settings.began) - writing
    return {"time_limit": share * max(left, LEAST_SOLVING_SHARE * limit)}


def with_spare_cores(settings: Settings) -> Settings:
    """Return the settings with processes, or else threads, on every core if they would pay."""
    if settings.has_any("jobs", "scheduler", "workers"):
        return settings
    if "jobs" in settings.options and _shared_seconds(settings) > WORTH_PROCESSES:
        return settings.assuming("jobs", -1)
    if "workers" in settings.options and settings.given.get("sensors", 0) >= THREADS_FROM:
        return settings.assuming("workers", -1)
    return settings


def _shared_seconds(settings: Settings) -> float:
    """Guess how long the solves take that need not wait for the first."""
    asked = {name: settings[name] for name in settings.options if settings[name] is not None}
    if settings.command == "paper":
        return PAPER_SECONDS * asked.get("effort", 1)
    solves = asked.get("starts", 1) * asked.get("points", 1) * asked.get("seeds", 1)
    if solves > 1 and "time-limit" in asked:
        return asked["time-limit"]
    methods = asked.get("methods", [asked.get("method")])
    search = SEARCH_SECONDS * asked.get("effort", 1)
    each = sum(search if method in WITH_EFFORT else DESCENT_SECONDS for method in methods)
    if "starts" in settings.options and not ("energy-weight" in asked or "points" in asked):
        each *= SOLVES_FOR_A_BUDGET
    return (solves - 1) * each * max(asked.get("sensors", 0) / USUAL_SENSORS, 1)


@contextmanager
def processes(settings: Settings) -> Iterator[None]:
    """Send the solvers' starts, seeds and sweeps where ``--jobs`` or ``--scheduler`` says."""
    if not settings.has_any("jobs", "scheduler"):
        yield
        return
    from joblib import parallel_config  # a single solve does not wait for it

    if "jobs" in settings:
        with parallel_config(n_jobs=settings["jobs"]):
            yield
        return
    with _client(settings["scheduler"]) as client:
        try:
            client.wait_for_workers(1, timeout=PATIENCE)
        except TimeoutError:
            raise ConnectionError(f"--scheduler {settings['scheduler']} has no workers") from None
        with parallel_config(backend="dask", n_jobs=-1):
            yield


def _client(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError as error:
        raise ImportError(
            '--scheduler needs the cluster extra. Install it with: pip install ".[cluster]" in a '
            'clone of wasn, or pip install "dask[distributed]"'
        ) from error
    try:
        return Client(address, timeout=PATIENCE)
    except OSError as error:
        raise ConnectionError(f"--scheduler {address} did not answer in {PATIENCE} s") from error
    except (ValueError, TypeError, RuntimeError) as error:
        raise ValueError(
            f"--scheduler must be an address such as tcp://HOST:8786, not {address!r:.60}: {error}"
        ) from error
