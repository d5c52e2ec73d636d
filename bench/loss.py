"""The error of path loss, and its CPU time on one thread beside plain C, pycraf and SPLAT!."""

import math
import tempfile
import time
import timeit
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import shapely
from scipy import stats
from scipy.ndimage import gaussian_filter

import wasn
from wasn._core.support.threads import Threads
from wasn._radio.channel import kernel_of
from wasn._radio.signal import coverage_of, profile_of

from .rivals import loss as rivals
from .timing import Floats, check_agreement, run_sections, show, show_ratio

DATA = Path(__file__).parents[2] / "shared" / "data"
MEASURED = dict.fromkeys(["minas_farm", "vineyard", "pavia_open"], "rural")
MEASURED |= dict.fromkeys(["brno", "brno_sigfox", "rio"], "built") | {"pavia_indoor": "indoor"}
HEIGHTS = (2.0, 10.0)
SIDE, CELL = 12_000, 30


def cpu_seconds(*works: Callable[[], object], rounds: int = 15) -> list[float]:
    """Run the works in turn, and return the least CPU time of each."""
    timers = [timeit.Timer(work, timer=time.process_time) for work in works]
    return np.min([[timer.timeit(1) for timer in timers] for _ in range(rounds)], axis=0).tolist()


def mountains(n: int, cell: float) -> Floats:
    """Ground that is rough at every scale from a pixel to 2 km."""
    rng = np.random.default_rng(0)
    layers = [(gaussian_filter(rng.normal(size=(n, n)), m / cell), m) for m in (60, 250, 1000)]
    return 1500 + np.sum([0.12 * m * noise / noise.std() for noise, m in layers], axis=0)


def channel_and_links(n: int, length: float | None = None) -> tuple[wasn.Channel, Floats, Floats]:
    terrain = wasn.Terrain(mountains(SIDE // CELL, CELL), bounds=(0, 0, SIDE, SIDE))
    a, b = np.random.default_rng(1).uniform(0, SIDE, (2, n, 2))
    if length:
        b = a + (b - a) * np.minimum(length / np.hypot(*(b - a).T), 1)[:, None]
    return wasn.Channel(terrain=terrain, excess_db=0), a, b


def plain_c() -> None:
    """The time of scalar C at -O3, over that of Channel.loss, on 30 m pixels."""
    for name, length in (
        ("random links in 12 km", None),
        ("2 km links", 2000),
        ("400 m links", 400),
    ):
        channel, a, b = channel_and_links(4000, length)
        ours = partial(channel.loss, a, b, heights=HEIGHTS)
        theirs = rivals.plain_c(channel, a, b, HEIGHTS)
        check_agreement(name, ours(), theirs(), 1e-6)
        masts = [np.full(len(a), height) for height in HEIGHTS]
        links = (a, masts[0], b, masts[1], Threads())
        narrower = [partial(kernel_of(channel, bits).losses, *links) for bits in (256, 0)]
        limited = partial(channel.kernel.losses, *links, np.full(len(a), 110.0))
        plain, best, *others = cpu_seconds(theirs, ours, *narrower, limited)
        show_ratio(f"4,000 {name}", plain, best, **({} if length else {"least": 4}))
        for label, other in zip(("AVX2", "no vectors", "a limit of 110 dB"), others, strict=True):
            show_ratio(f"  the kernel with {label}", plain, other)


def environments() -> None:
    """Each formula on public measurements: its RMS error, and the share of links that hold."""
    for name, kind in MEASURED.items():
        rows = np.genfromtxt(DATA / "links" / f"{name}.csv", delimiter=",", names=True)
        for environment in (kind, None):
            channel = wasn.Channel(
                environment=environment, frequency=1e6 * rows["frequency_mhz"][0]
            )
            errors = rows["path_loss_db"] - predicted(channel, rows)
            mean, spread, holds = censored(errors, rows["received"] == 0, channel.margin_db)
            detail = f"dB, with a bias of {mean:+.1f}. {holds:.0%} of {len(rows):,} links hold"
            show(f"{name}, {environment or 'none named'}", math.hypot(mean, spread), detail)


def predicted(channel: wasn.Channel, rows: np.ndarray) -> Floats:
    """One set is on real terrain, of which only the diffraction and the rise are at hand."""
    ends = (0, 0), np.outer(rows["distance_m"], (1, 0))
    low, high, rise = rows["tx_height_m"], rows["rx_height_m"], rows["rise_m"]
    if not rise.any():
        return channel.loss(*ends, heights=(low, high))
    heights = low + np.maximum(-rise, 0), high + np.maximum(rise, 0)
    clear = replace(channel, diffraction_weight=0).loss(*ends, heights=heights)
    free = wasn.Channel(
        frequency=channel.frequency, excess_db=channel.excess_db, diffraction_weight=0
    )
    clutter, diffraction = clear - free.loss(*ends, heights=heights), rows["diffraction_db"]
    return clear + np.maximum(diffraction - clutter, diffraction / 2)


def censored(errors: Floats, is_lost: np.ndarray, margin: float) -> tuple[float, float, float]:
    """Fit a normal law to errors, of which a lost link's is only a lower bound."""
    data = stats.CensoredData.right_censored(errors, is_lost)
    mean, spread = stats.norm.fit(data) if is_lost.any() else (errors.mean(), errors.std())
    past = stats.norm.sf(np.maximum(errors, margin), mean, spread) / stats.norm.sf(
        errors, mean, spread
    )
    return mean, spread, 1 - np.where(is_lost, past, errors > margin).mean()


def trees() -> None:
    """The time with trees that let radio through, over that with solid cover."""
    channel, a, b = channel_and_links(4000)
    assert channel.terrain
    wooded = replace(
        channel, terrain=channel.terrain.with_cover(15.0 * (channel.terrain.heights < 1500))
    )
    works = (
        partial(x.loss, a, b, heights=HEIGHTS) for x in (wooded, replace(wooded, solid_cover=True))
    )
    show_ratio("4,000 random links in 12 km", *cpu_seconds(*works), most=1.2)


def walls() -> None:
    """The time with 100,000 walls over that with 1,000, at one density."""
    works = []
    for n in (100_000, 1000):
        rng, side = np.random.default_rng(0), 5 * n**0.5
        starts, a = rng.uniform(0, side, (n, 2)), rng.uniform(0, side, (20_000, 2))
        segments = np.stack([starts, starts + rng.normal(0, 3, (n, 2))], axis=1)
        channel = wasn.Channel(walls=wasn.Walls(segments, loss_db=6))
        works.append(partial(channel.loss, a, a + rng.normal(0, 15, a.shape)))
    show_ratio("20,000 links of about 20 m", *cpu_seconds(*works))


def pycraf() -> None:
    """The time of pycraf's P.452 on profiles that are sampled for it, over that of Channel.loss."""
    channel, a, b = channel_and_links(300)
    profiles = [profile_of(channel, *ends, HEIGHTS) for ends in zip(a, b, strict=True)]
    theirs, diffraction = rivals.pycraf_seconds([p[:2] for p in profiles], HEIGHTS)
    show_ratio("300 links", theirs, *cpu_seconds(partial(channel.loss, a, b, heights=HEIGHTS)))
    free = wasn.Channel(terrain=channel.terrain, excess_db=0, diffraction_weight=0)
    ours = channel.loss(a, b, heights=HEIGHTS) - free.loss(a, b, heights=HEIGHTS)
    show("  the largest difference in diffraction", np.abs(ours - diffraction).max(), "dB")


def splat() -> None:
    """The time of SPLAT!'s map by ITWOM, another model, over that of a coverage map."""
    centre, km = (9.5, 46.5), 20
    with tempfile.TemporaryDirectory() as folder:
        tile = Path(folder, "N46E009.hgt")
        mountains(1201, 80).astype(">i2").tofile(tile)
        theirs = rivals.splat_seconds(tile, centre, km, HEIGHTS)
        system = f"+proj=aeqd +lon_0={centre[0]} +lat_0={centre[1]} +datum=WGS84"
        disc = wasn.Region(shapely.Point(0, 0).buffer(1000 * km), system)
        terrain = wasn.read_terrain(tile, disc)
    channel = wasn.Channel(terrain=terrain, sensor_height=HEIGHTS[0])
    across = round(2000 * km / terrain.cell)
    ours = partial(coverage_of, channel, disc, [(0, 0)], HEIGHTS[1], 150, pixels_across=across)
    show_ratio(f"every SRTM pixel within {km} km of a mast", theirs, *cpu_seconds(ours, rounds=2))


if __name__ == "__main__":
    run_sections(__doc__, [environments, plain_c, trees, walls, pycraf, splat])
