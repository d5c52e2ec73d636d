"""Path loss by a plain C loop, by pycraf and by SPLAT!."""

import ctypes
import os
import shutil
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

import wasn

from ..timing import Floats, Missing

Heights = tuple[float, float]


def plain_c(channel: wasn.Channel, a: Floats, b: Floats, heights: Heights) -> Callable[[], Floats]:
    """Return a call of loss.c, for terrain with square pixels and no cover."""
    with tempfile.TemporaryDirectory() as folder:
        source, built = str(Path(__file__).with_suffix(".c")), f"{folder}/loss.so"
        flags = ["-O3", "-fno-math-errno", "-shared", "-fPIC"]
        try:
            subprocess.run(
                [os.environ.get("CC", "cc"), *flags, source, "-o", built, "-lm"], check=True
            )
        except (OSError, subprocess.CalledProcessError):
            raise Missing("a C compiler") from None
        library = ctypes.CDLL(built)
    assert channel.terrain is not None
    grid, cell, (x0, _, _, y1) = (
        channel.terrain.heights,
        channel.terrain.cell,
        channel.terrain.bounds,
    )
    ends = np.hstack([(end - (x0, y1)) / (cell, -cell) - 0.5 for end in (a, b)])
    figures = [ctypes.c_double(v) for v in (cell, channel.frequency / 1e9, *heights)]

    def call() -> Floats:
        out = np.empty(len(ends))
        pixels, links, results = (ctypes.c_void_p(array.ctypes.data) for array in (grid, ends, out))
        library.losses(pixels, *grid.shape, *figures, links, len(ends), results)
        return out

    return call


def pycraf_seconds(profiles: list[tuple[Floats, Floats]], heights: Heights) -> tuple[float, Floats]:
    """Return the time for these distances and heights, already sampled, and the diffraction."""
    try:
        from astropy import units as u  # type: ignore[import-not-found, unused-ignore]
        from pycraf import pathprof  # type: ignore[import-not-found, unused-ignore]
    except ImportError:
        raise Missing("pycraf") from None
    start, losses = time.process_time(), []
    for x, ground in profiles:
        path = pathprof.PathProp(
            *(
                0.868 * u.GHz,
                290 * u.K,
                1013 * u.hPa,
                9 * u.deg,
                46 * u.deg,
                9 * u.deg,
                46.1 * u.deg,
            ),
            *(heights[0] * u.m, heights[1] * u.m, x[1] * u.m, 50 * u.percent),
            polarization=1,
            delta_N=39.25 * u.dimensionless_unscaled / u.km,  # a radius of 4/3
            N0=325 * u.dimensionless_unscaled,
            hprof_dists=x * u.m,
            hprof_heights=ground * u.m,
            hprof_bearing=0 * u.deg,
            hprof_backbearing=180 * u.deg,
        )
        losses.append(pathprof.loss_diffraction(path)[0].value)
    return time.process_time() - start, np.array(losses)


def splat_seconds(tile: Path, centre: tuple[float, float], km: float, heights: Heights) -> float:
    """Return the time for a map of loss within ``km``, less that for a map of almost nothing."""
    if not shutil.which("splat"):
        raise Missing("SPLAT! (Debian's splat)")
    folder, (lon, lat) = tile.parent, centre
    (folder / "mast.qth").write_text(f"mast\n{lat}\n{360 - lon}\n{heights[1]}m\n")
    # Average ground, 868 MHz, a continental climate, vertical polarisation, and the median loss.
    (folder / "mast.lrp").write_text("15\n0.005\n301\n868\n5\n1\n0.5\n0.5\n")

    def run(*words: object) -> float:
        start = sum(os.times()[2:4])  # the children's CPU time
        subprocess.run(list(map(str, words)), cwd=folder, check=True, capture_output=True)
        return sum(os.times()[2:4]) - start

    run("srtm2sdf", "-d", os.devnull, tile.name)
    command = ("splat", "-t", "mast", "-L", heights[0], "-metric", "-N", "-o", "map", "-R")
    return min(run(*command, km) for _ in range(2)) - min(run(*command, 0.1) for _ in range(2))
