"""CGAL's cells, through cgal.cpp. It needs a C++ compiler and Debian's libcgal-dev."""

import ctypes
import os
import subprocess
import tempfile
from functools import cache
from pathlib import Path

import numpy as np

from ..timing import Floats, Missing


@cache
def _library() -> ctypes.CDLL | None:
    with tempfile.TemporaryDirectory() as folder:
        built = f"{folder}/cgal.so"
        source = str(Path(__file__).with_suffix(".cpp"))
        flags = ["-O3", "-DNDEBUG", "-std=c++17", "-shared", "-fPIC", "-fvisibility-inlines-hidden"]
        command = [os.environ.get("CXX", "c++"), *flags, source, "-o", built, "-lmpfr", "-lgmp"]
        try:
            subprocess.run(command, check=True, capture_output=True)
        except (OSError, subprocess.CalledProcessError):
            return None
        return ctypes.CDLL(built)


def require() -> ctypes.CDLL:
    if (library := _library()) is None:
        raise Missing("CGAL (install libcgal-dev and a C++ compiler)")
    return library


def moments(sites: Floats, offsets: Floats, side: float) -> Floats:
    """Return each cell's mass, first moments and inertia, about its site, in [0, side]²."""
    rows = np.zeros((len(sites), 4))
    pointers = [ctypes.c_void_p(array.ctypes.data) for array in (sites, offsets, rows)]
    require().cells(len(sites), *pointers[:2], ctypes.c_double(side), pointers[2])
    return rows if side == 1 else rows / side**2
