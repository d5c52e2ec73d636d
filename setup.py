"""Builds the Cython kernels. Everything else is declared in pyproject.toml."""

import os
import sys
from pathlib import Path

import numpy as np
from Cython.Build import cythonize
from setuptools import Extension, setup

CORE = Path("wasn/_core")
N_CORES = min(os.cpu_count() or 1, 16)
CHECKED = os.environ.get("WASN_CHECKED") == "1"  # set by tests/sanitize.sh

# Exact predicates need every product rounded on its own, so no fused multiply-add.
if sys.platform == "win32":
    flags = ["/O2", "/fp:precise"]
else:
    flags = ["-O3", "-g0", "-ffp-contract=off", "-fno-math-errno", "-fno-trapping-math"]
    flags.append("-Wno-unused-function")  # Cython writes converters that nothing calls
sanitizers = ["-fsanitize=address,undefined,float-cast-overflow", "-fno-sanitize-recover=all"]

extensions = [
    Extension(
        ".".join(source.with_suffix("").parts),
        [source.as_posix()],
        include_dirs=[source.parent.as_posix(), np.get_include()],
        depends=[h.as_posix() for h in (*source.parent.glob("*.h"), CORE / "support/vectors.h")],
        define_macros=[("NPY_NO_DEPRECATED_API", "NPY_1_7_API_VERSION")],
        extra_compile_args=flags + (["-O1", "-g1", "-fno-wrapv", *sanitizers] if CHECKED else []),
        extra_link_args=sanitizers if CHECKED else [],
    )
    for source in sorted(CORE.rglob("*.pyx"))
]

if __name__ == "__main__":  # a spawned worker of Cython's imports this file
    setup(
        ext_modules=cythonize(
            extensions,
            build_dir="build/checked" if CHECKED else "build/cython",
            nthreads=N_CORES,
            compiler_directives={
                "language_level": 3,
                "boundscheck": CHECKED,
                "initializedcheck": CHECKED,
                "wraparound": False,
                "cdivision": True,
                "auto_pickle": False,
                "binding": False,
            },
        ),
        options={"build_ext": {"parallel": N_CORES}},
    )
