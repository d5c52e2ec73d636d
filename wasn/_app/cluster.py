"""Where independent pieces of work run: in this process, in several, or on a Dask cluster."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from .._search.options import WITH_EFFORT
from .settings import Settings

PATIENCE = 10  # seconds, for the scheduler to answer and again for its first worker
THREADS_FROM = 10_000  # sensors
WORTH_PROCESSES = 3.0  # seconds of work. A process takes about one to start.
SEARCH_SECONDS, DESCENT_SECONDS, USUAL_SENSORS = 0.3, 0.005, 100
PAPER_SECONDS, SOLVES_FOR_A_BUDGET = 20.0, 4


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
