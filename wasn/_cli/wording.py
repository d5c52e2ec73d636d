"""The library's messages, which name Python arguments, put in terms of flags."""

import math
import re

from .option import UsageError

_FLAGS = {
    "n_sensors": "--sensors",
    "n_sinks": "--sinks",
    "sink_sites": "--sink-sites",
    "installed_sensors": "--installed-sensors",
    "installed_sinks": "--installed-sinks",
    "energy_weight": "--energy-weight",
    "total_rate": "--total-rate",
    "sensor_rate": "--payload",
    "max_range": "--max-range",
    "max_power": "--max-power",
    "min_lifetime": "--lifetime",
    "time_limit": "--time-limit",
    "far_amplifier": "--far-amplifier",
    "idle_watts": "--idle-power",
}
# Whole words only, and not within a path or quotes, where they would be the user's own.
_ARGUMENT = re.compile(rf"""(?<![\w./\\'"-])({"|".join(_FLAGS)})(?![\w/\\'"-]|\.\w)""")
_PHRASES = {
    r" \(overwrite=True in Python\)": "",
    r"give (?:its|the boundary's) crs": "give --crs",
    r"(?:give this file )?the crs 'local'": "--crs local",
    r"^(.*: )?crs (?=must|')": r"\1--crs ",
    r"choose a layer": "choose one with --layer",
    r"Choose one feature or part": "Choose a part with --feature",
    r"name a column as weights": "name a column with --density-weights",
    r"weights and bandwidth are": "--density-weights and --density-bandwidth are",
    r"^exponent must": "--exponent must",
    r"solve with router='([\w-]+)'": r"--router \1 with another budget",
    r"[\d.e+]+ s \(([\d,.]+ days)\)": r"\1",
    r"after max_iter=(\d+) iterations: raise it, or tol": r"after \1 iterations",
    r"(?<=range of )([\d.e+]+)(?=[ :])": r"\1 m",
    r"(?<=power of at most )(\S+): the least was (\S+)\.": r"\1 W: the least was \2 W.",
}
_SQUARES = re.compile(r"uncertainty of at most (\S+): the least was (\S+)\.")


def described(error: Exception) -> str:
    """Return what went wrong, as one line."""
    if isinstance(error, UsageError):
        return str(error)
    if isinstance(error, MemoryError):
        return "there is not enough memory for this many nodes"
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    return in_flags(str(error))


def in_flags(message: str) -> str:
    for pattern, replacement in _PHRASES.items():
        message = re.sub(pattern, replacement, message)
    message = _SQUARES.sub(_as_distances, message)
    return _ARGUMENT.sub(lambda name: _FLAGS[name[0]], message)


def _as_distances(squares: re.Match[str]) -> str:
    limit, least = (math.sqrt(float(square)) for square in squares.groups())
    return f"an RMS distance of at most {limit:.4g} m: the least was {least:.4g} m."
