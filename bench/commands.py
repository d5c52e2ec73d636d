"""Whole runs of ``wasn plan``, in CPU time: ``python -m bench.commands [COMMIT]``.

With a commit, each run is also made on that one, in turn. The sites are in ``../shared/data``.
"""

import compileall
import math
import os
import resource
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import median

from .quality import ROOT, built
from .timing import show

DATA, FARM = ROOT.parent / "shared" / "data", ROOT / "examples" / "farm.geojson"
TEXTBOOK = ("--sinks", "3", "--radio", "first-order")
# The boundary, the sensors, and how many times as fast as the commit a run is to be.
RUNS = {
    "the farm, 60 sensors": (FARM, 60, -math.inf),
    "the farm, 6,000 sensors": (FARM, 6000, -math.inf),
    "Zurich, 60 sensors": (DATA / "zurich_districts.geojson", 60, 1.5),
    "New York, 60 sensors": (DATA / "nyc_boroughs_feet.zip", 60, 1.5),
}


def seconds(tree: Path, boundary: Path, n_sensors: int, seed: int) -> float:
    with tempfile.TemporaryDirectory() as out:
        flags = ["--sensors", str(n_sensors), *TEXTBOOK, "--seed", str(seed), "--out", out]
        command = [sys.executable, "-P", "-m", "wasn", "plan", str(boundary), *flags]
        before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        env = os.environ | {"PYTHONPATH": str(tree)}
        subprocess.run(command, env=env, check=True, capture_output=True)
        return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before


def main(*commits: str) -> None:
    trees = [ROOT, *map(built, commits)]
    for tree in trees:  # as installing them would
        compileall.compile_dir(tree / "wasn", quiet=1)
    for name, (boundary, n_sensors, least) in RUNS.items():
        runs = [[seconds(tree, boundary, n_sensors, seed) for tree in trees] for seed in range(5)]
        ours, *others = map(median, zip(*runs, strict=True))
        print(f"{name}: {ours:.1f} s")
        for commit, theirs in zip(commits, others, strict=True):
            show(f"  {commit}'s time over ours", theirs / ours, f"{theirs:.1f} s", least=least)


if __name__ == "__main__":
    main(*sys.argv[1:])
