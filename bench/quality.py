"""The gate for changes to the search: ``python -m bench.quality COMMIT [CASE ...]``.

It runs a fixed suite on that commit and on the working tree, side by side, and compares the medians
of five seeds. It exits with 1 if a case is over 0.5% worse, or takes over 1.25 times the CPU time.
"""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np

from .quality_cases import CASES, SEEDS
from .timing import show

ROOT = Path(__file__).parents[1]
MOST_WORSE, MOST_SLOWER, MOST_SLOWER_FOR_LIFE = 1.005, 1.25, 3.0


def built(commit: str) -> Path:
    """Return a folder with that commit, compiled. It is kept for the next time."""
    name = subprocess.check_output(["git", "rev-parse", commit], cwd=ROOT, text=True).strip()
    folder = ROOT / "build" / "quality" / name
    if not any(folder.glob("wasn/_core/support/threads.*.so")):
        folder.mkdir(parents=True, exist_ok=True)
        archive = subprocess.check_output(["git", "archive", name], cwd=ROOT)
        subprocess.run(["tar", "-x"], input=archive, cwd=folder, check=True)
        build = [sys.executable, "setup.py", "-q", "build_ext", "--inplace"]
        subprocess.run(build, cwd=folder, check=True, capture_output=True)
    return folder


def main(commit: str, *names: str) -> int:
    """The two trees take turns, so that neither slows the other."""
    runs = [
        subprocess.Popen(
            [sys.executable, "-P", ROOT / "bench" / "quality_cases.py"],
            env=os.environ | {"PYTHONPATH": str(tree), "OPENBLAS_NUM_THREADS": "1"},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )
        for tree in (built(commit), ROOT)
    ]
    has_passed = True
    for name in names or CASES:
        # The first run loads libraries, and is not counted.
        answers = [[answer(run, name, seed) for run in runs] for seed in (0, *SEEDS)][1:]
        slower = MOST_SLOWER_FOR_LIFE if name.startswith("life") else MOST_SLOWER
        limits = {"quality": MOST_WORSE, "time": slower}
        for (figure, most), old, new in zip(limits.items(), *np.median(answers, 0), strict=True):
            show(f"{name}: {figure}", new / old, f"{new:.5g} / {old:.5g}", most=most)
            has_passed &= bool(new / old <= most)
    for run in runs:
        run.communicate()
    return int(not has_passed)


def answer(run: subprocess.Popen[str], name: str, seed: int) -> list[float]:
    assert run.stdin and run.stdout
    print(name, seed, file=run.stdin, flush=True)
    return json.loads(run.stdout.readline())


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]) if sys.argv[1:] else __doc__)
