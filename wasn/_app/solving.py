"""The solver's options, from the settings."""

import time
from typing import Any

from .._model.problem import Problem
from .reading import UsageError
from .settings import Settings

WRITING_SECONDS, WRITING_SECONDS_A_NODE, MOST_NODES_COUNTED = 0.7, 1e-3, 3000
LEAST_SOLVING_SHARE = 0.25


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
