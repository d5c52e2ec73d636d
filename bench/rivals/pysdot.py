"""pysdot's cells. Its wheel needs an old NumPy, so it runs in the Python that PYSDOT_PYTHON names.

Only the masses are timed, which is in its favour: each other moment would take it another pass.
"""

import os
import subprocess
import sys
import tempfile

import numpy as np

from ..timing import Floats, Missing

SCRIPT = """
import sys, time, numpy as np, pysdot
from pysdot.domain_types import ConvexPolyhedraAssembly

sites, offsets, side = np.load(sys.argv[1]).values()
domain, times = ConvexPolyhedraAssembly(), []
domain.add_box([0, 0], [side, side])
while len(times) < 3 and sum(times) < 2:
    began = time.process_time()
    mass = pysdot.PowerDiagram(sites, -offsets, domain).integrals()
    times.append(time.process_time() - began)
np.savez(sys.argv[1], mass / side**2, min(times))
"""


def timed_masses(sites: Floats, offsets: Floats, side: float) -> tuple[Floats, float]:
    """Return the masses in [0, side]², and the CPU seconds of all pysdot's threads together."""
    python = os.environ.get("PYSDOT_PYTHON", sys.executable)
    with tempfile.TemporaryDirectory() as folder:
        path = f"{folder}/arrays.npz"
        np.savez(path, sites, offsets, side)
        try:
            subprocess.run([python, "-c", SCRIPT, path], check=True, capture_output=True)
        except (OSError, subprocess.CalledProcessError):
            raise Missing("pysdot (set PYSDOT_PYTHON to a Python that has it)") from None
        with np.load(path) as arrays:
            return arrays["arr_0"], float(arrays["arr_1"])
