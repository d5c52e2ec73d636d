"""Learning from links and logs: ``python -m bench.learning [accuracy] [log] [fit] [planning]``.

``accuracy`` reads the links of Brno from ``../shared/data``.
"""

import json
import resource
import tempfile
import warnings
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist

import wasn

from .terrain import DATA
from .timing import Missing, run_sections, show, show_ratio, timed

BUILT = wasn.Channel(environment="built", sensor_height=1.5, sink_height=30)


def plain_process(a: Any, b: Any, errors: Any, known: Any) -> Any:
    """Return the textbook's posterior mean at every link, from the ``known`` ones."""
    lengths = np.hypot(*(a - b).T)
    decades = np.log10(lengths / np.median(lengths[known]))
    near = np.exp(-cdist(a, a[known]) / (0.3 * np.median(lengths[known])))
    same = cdist(b, b[known]) < 1
    prior = 100 + 64 * np.outer(decades, decades[known]) + 9 * near + 36 * same * (1 + near)
    return prior @ np.linalg.solve(prior[known] + 4.5**2 * np.eye(len(known)), errors[known])


def accuracy() -> None:
    """RMS error on received links, in blocks of half a median link that were left out."""
    for path in (DATA / "links" / f"{name}.csv" for name in ("brno", "brno_sigfox")):
        if not path.exists():
            raise Missing(str(path))
        rows = np.genfromtxt(path, delimiter=",", names=True)
        rows = rows[rows["received"] == 1]
        scale = 111_200 * np.array([np.cos(np.radians(rows["tx_lat"][0])), 1])
        a, b = (np.column_stack([rows[f"{x}_lon"], rows[f"{x}_lat"]]) * scale for x in ("tx", "rx"))
        losses, rng = rows["path_loss_db"], np.random.default_rng(0)
        errors = losses - BUILT.loss(a, b)
        block = np.unique(a // (np.median(np.hypot(*(a - b).T)) / 2), axis=0, return_inverse=True)[
            1
        ]
        for n in 100, 300:
            misses, held = [], []
            for _ in range(30):
                is_out = (rng.random(block.max() + 1) < 0.2)[block.ravel()]
                known = rng.permutation(np.flatnonzero(~is_out))[:n]
                survey = wasn.Survey(a[known], b[known], loss_db=losses[known])
                learnt = wasn.calibrate(BUILT, survey).channel
                ours, unplaced = (
                    losses - x.loss(a, b) for x in (learnt, replace(learnt, learnt=None))
                )
                plain = errors - plain_process(a, b, errors, known)
                misses.append(np.array([ours, plain, unplaced])[:, is_out])
                held.append((ours < 1.2816 * learnt.spread(a, b))[is_out])
            ours, plain, unplaced = np.sqrt((np.hstack(misses) ** 2).mean(axis=1))
            name = f"{path.stem}, {n} links"
            show(f"{name}: dB over a plain process", ours - plain, f"{ours:.2f} dB", most=0.2)
            show("  dB over three terms alone", ours - unplaced, f"{unplaced:.2f} dB", most=0)
            share = 100 * np.hstack(held).mean()
            show("  the 90% bound, points off", abs(share - 90), f"holds for {share:.1f}%", most=4)


def log() -> None:
    """A million uplinks of 500 devices, over ``json.loads`` on their lines. Run it alone."""
    rng, farm = np.random.default_rng(0), wasn.read_region("examples/farm.geojson")
    middle = farm.geometry.centroid.coords[0]
    names = tuple(f"probe-{i}" for i in range(500))
    probes = wasn.Nodes(middle + rng.uniform(-300, 300, (500, 2)), names=names)
    place = dict(zip(("longitude", "latitude"), farm.to_lonlat(middle).tolist(), strict=True))
    with tempfile.TemporaryDirectory() as folder:
        with (path := Path(folder, "up.ndjson")).open("w") as file:
            for k in range(1_000_000):
                heard = {"rssi": -90 - k % 30, "snr": 5.5, "channel": 2, "location": place}
                event = {
                    "time": f"{np.datetime64('2026-01-01T00:00:00') + 2 * k}.123456+00:00",
                    "deviceInfo": {"deviceName": names[k % 500], "devEui": f"{k % 500:016x}"},
                    "fCnt": k // 500,
                    "data": "AQID",
                    "rxInfo": [{"gatewayId": f"{j:016x}", **heard} for j in range(1 + k % 2)],
                    "txInfo": {"modulation": {"lora": {"bandwidth": 125000, "spreadingFactor": 9}}},
                }
                print(json.dumps(event), file=file)
        ours = timed(partial(wasn.read_survey, path, farm, nodes=probes))[1]
        with path.open() as lines:
            show_ratio("Time", ours, timed(lambda: all(map(json.loads, lines)))[1], most=3)
    show("MB at the peak", resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3, "", most=500)


def survey_of(n: int) -> wasn.Survey:
    rng = np.random.default_rng(0)
    a, b = rng.uniform(0, 6000, (n, 2)), rng.uniform(0, 6000, (20, 2))[rng.integers(20, size=n)]
    losses = BUILT.loss(a, b) + 8 * np.sin(a[:, 0] / 700) + rng.normal(0, 5, n)
    return wasn.Survey(a, b, loss_db=np.minimum(losses, 150), lost=losses > 150)


def fit() -> None:
    """20,000 links over 2,000."""
    times = (timed(partial(wasn.calibrate, BUILT, survey_of(n)))[1] for n in (20_000, 2000))
    show_ratio("Time", *times, most=15)
    show("MB at the peak", resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3, "", most=1000)


def planning() -> None:
    """60 sensors and 5 gateways, on a learnt channel over a plain one."""
    town = wasn.Region.rectangle(0, 0, 6000, 6000)
    site = partial(wasn.Problem, town, n_sensors=60, n_sinks=5, energy_weight=1e6)
    times = (
        timed(partial(wasn.solve, site(radio=wasn.Transceiver.lorawan(), channel=x), rng=0))[1]
        for x in (wasn.calibrate(BUILT, survey_of(300)).channel, BUILT)
    )
    show_ratio("Time", *times, most=2)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    run_sections(__doc__, [accuracy, log, fit, planning])
