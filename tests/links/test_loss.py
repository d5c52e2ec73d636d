"""Path loss, against the ITU's figures and a plain oracle."""

import json
from dataclasses import replace

import loss_oracle
import numpy as np
import pytest
from sites import shared_data
from terrains import CORNER, hills, places

import wasn
from wasn._core.propagation.ground import Ground
from wasn._core.propagation.path_loss import PathLoss
from wasn._core.propagation.terms import Clutter, Diffraction
from wasn._core.support.threads import Threads
from wasn._radio.channel import kernel_of

AREA = hills()


def links(terrain, n, seed=0):
    """Return links of every length from centimetres up, with low antennas and high."""
    rng = np.random.default_rng(seed)
    a, far = places(terrain, n, rng), places(terrain, n, rng)
    b = a + (far - a) * np.where(rng.random(n) < 0.5, 1, 10 ** rng.uniform(-4, 0, n))[:, None]
    return a, b, 10 ** rng.uniform(-1.5, 2, (2, n))


def walls(n, seed=1):
    rng = np.random.default_rng(seed)
    starts = places(AREA, n, rng)
    segments = np.stack([starts, starts + rng.normal(0, 60, (n, 2))], axis=1)
    return wasn.Walls(segments, loss_db=rng.uniform(0, 9, n))


def measured():
    a, b, _ = links(AREA, 3000)
    return wasn.Survey(a[:50], b[:50], loss_db=np.linspace(20, 150, 50))


CHANNELS = {
    "level": wasn.Channel(),
    "hills": wasn.Channel(terrain=AREA),
    **{
        kind: wasn.Channel(terrain=AREA, environment=kind)
        for kind in ("rural", "built", "forest", "indoor")
    },
    "rooms": wasn.Channel(walls=walls(30), environment="indoor"),
    "cover": wasn.Channel(
        terrain=hills(1, relief=3, cover=True), frequency=2.44e9, solid_cover=True
    ),
    "oblong pixels": wasn.Channel(terrain=hills(2, pixel=(7, 19), relief=0.5), frequency=30e6),
    "past the horizon": wasn.Channel(terrain=hills(3, pixel=(2000, 2000), relief=2)),
    "one row": wasn.Channel(
        terrain=hills(4, shape=(1, 50), relief=5, cover=True), solid_cover=True
    ),
    "one pixel": wasn.Channel(terrain=hills(5, shape=(1, 1), pixel=(900, 900))),
    "walls": wasn.Channel(walls=walls(300), diffraction_weight=0),
    "fitted": wasn.Channel(
        terrain=AREA, walls=walls(3), excess_db=-4, excess_slope_db=-19, diffraction_weight=0.4
    ),
}


@pytest.mark.parametrize("name", CHANNELS)
def test_the_loss_is_the_oracles(name):
    channel = CHANNELS[name]
    a, b, heights = links(channel.terrain or AREA, 500)
    expected = loss_oracle.losses(channel, a, b, heights)
    assert channel.loss(a, b, heights=heights) == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("name", CHANNELS)
def test_the_bits_are_the_same_either_way_round_and_on_any_processor(name):
    channel = CHANNELS[name]
    a, b, (at_a, at_b) = links(channel.terrain or AREA, 3000)
    b[:20] = a[:20]
    losses = channel.loss(a, b, heights=(at_a, at_b))
    assert np.array_equal(channel.loss(b, a, heights=(at_b, at_a), workers=3), losses)
    for bits in (0, 256):
        assert np.array_equal(kernel_of(channel, bits).losses(a, at_a, b, at_b, Threads()), losses)


@pytest.mark.parametrize("name", [*CHANNELS, "measured"])
def test_limits_and_bounds_never_lose_a_link(name):
    channel = CHANNELS.get(name) or wasn.Channel(terrain=AREA, measured=measured())
    a, b, (at_a, at_b) = links(channel.terrain or AREA, 3000)
    kernel, exact = channel.kernel, channel.loss(a, b, heights=(at_a, at_b))
    for limits in (exact, np.nextafter(exact, 0), exact - 3, exact - 25, exact + 1):
        found = kernel.losses(a, at_a, b, at_b, Threads(), limits)
        assert np.where(exact <= limits, found == exact, (found > limits) & (found <= exact)).all()
    lengths = np.hypot(*(a - b).T)
    assert (kernel.least_losses(lengths) <= exact).all()
    assert (np.diff(kernel.least_losses(np.sort(lengths))) >= 0).all()
    assert (lengths <= [kernel.longest_link(loss) for loss in exact]).all()


def test_the_bound_is_free_space_with_the_excess():
    channel = wasn.Channel(excess_db=12, excess_slope_db=7, diffraction_weight=0)
    loss = channel.loss((0, 0), (640, 0), heights=2)
    assert channel.kernel.least_losses(np.array([640.0])) == pytest.approx([loss])
    assert channel.kernel.longest_link(loss) == pytest.approx(640)
    assert channel.kernel.longest_link(10) == 0


@pytest.mark.parametrize(("heights", "expected"), [(0.5, 39.0), (1.5, 20.0), ((1.5, 10), 4.8)])
def test_level_ground_costs_low_antennas(heights, expected):
    level, free = (wasn.Channel(excess_db=12, diffraction_weight=weight) for weight in (1, 0))
    ends = (0, 0), (1000, 0)
    extra = level.loss(*ends, heights=heights) - free.loss(*ends, heights=heights)
    assert extra == pytest.approx(expected, abs=0.1)


def kernel_diffraction(x, ground, cover, case):
    """Lay the profile on a grid so fine that every one of its points is a pixel's centre."""
    is_even = np.ptp(np.diff(x)) < 1e-4
    index = np.arange(len(x)) if is_even else np.rint(x / 0.1).astype(int)
    n, length = index[-1], 1000 * x[-1]
    heights, trees = np.interp(np.arange(n + 1), index, ground)[None], np.zeros((1, n + 1))
    trees[0, index] = cover
    step, frequency = length / n, case["f_ghz"] * 1e9
    grid = (heights, trees, (-step / 2, -1, length + step / 2, 1), 2 * step * (1 + 1e-12))
    model = Ground(*grid, frequency, 1000 * case["ae_km"], True)
    plain = Clutter(np.array([[0.0, -1000, 0, 0, 1, 0]]))
    link = [np.array(v, float) for v in ([[0, 0]], [case["htg_m"]], [[length, 0]], [case["hrg_m"]])]
    whole, free = (
        PathLoss(model, [plain, Diffraction(model, weight, 1, 1)], None, frequency, 0, 0).losses(
            *link, Threads()
        )[0]
        for weight in (1, 0)
    )
    return whole - free


def test_the_validation_paths_of_the_itu():
    errors = []
    for path in json.loads(shared_data("p1812_validation.json").read_text(encoding="utf-8")):
        x, ground, cover = (np.array(path[key], float) for key in ("d_km", "h_m", "clutter_m"))
        for case in (case for case in path["cases"] if case["sea_fraction"] == 0):
            heights = case["htg_m"], case["hrg_m"]
            plain = loss_oracle.diffraction(x, ground, cover, heights, case["f_ghz"], case["ae_km"])
            compiled = kernel_diffraction(x, ground, cover, case)
            errors.append([plain - case["Ld50"], compiled - case["Ld50"]])
    assert len(errors) > 40
    assert np.abs(errors).max() < 0.05


@pytest.mark.parametrize(
    ("a", "b", "expected"),
    [
        ((0, 1), (9, 1), 6),
        ((0, 4), (10, 4), 6),  # through the joint
        ((0, 0), (10, 8), 6),
        ((5, 1), (9, 1), 6),  # from a point on the wall, to either side
        ((5, 1), (0, 1), 6),
        ((5, -3), (5, 20), 0),  # along it
        ((0, 9), (9, 9), 0),
    ],
)
def test_each_wall_counts_once(a, b, expected):
    channel = wasn.Channel(walls=wasn.Walls([[(5, 0), (5, 4)], [(5, 8), (5, 4)]], loss_db=6))
    assert channel.loss(a, b) - wasn.Channel().loss(a, b) == pytest.approx(expected)


def test_positions_and_heights_broadcast():
    channel, points = CHANNELS["hills"], places(AREA, 4, np.random.default_rng(0))
    masts = np.array([2.0, 3, 4, 5])
    table = channel.loss(points[:, None], points, heights=(masts[:, None], masts))
    assert table.shape == (4, 4)
    assert table[1, 3] == channel.loss(points[1], points[3], heights=(3, 5))
    assert channel.loss(points[0], points[1]) == channel.loss(*points[:2], heights=(1.5, 10))
    assert channel.loss(np.empty((0, 2)), points[0]).shape == (0,)


def test_off_the_terrain_the_kernel_keeps_the_edges_height_and_the_channel_refuses():
    channel, outside = CHANNELS["hills"], CORNER - 700
    found = channel.kernel.losses(
        outside[None], np.ones(1), CORNER[None] + 900, np.ones(1), Threads()
    )
    assert found[0] == pytest.approx(loss_oracle.loss(channel, outside, CORNER + 900, (1, 1)))
    assert channel.kernel.ground_heights(outside[None]) == pytest.approx(AREA.heights[-1, 0])
    with pytest.raises(ValueError, match=r"terrain misses 1 of the positions b.*\(499300, "):
        channel.loss(CORNER, outside)


def test_a_measurement_replaces_the_model_on_its_own_link_alone():
    a, b, c = CORNER + np.array([[100, 100], [900, 700], [400, 1500]])
    model = CHANNELS["hills"]
    channel = replace(model, measured=wasn.Survey([a, b], [b, a], loss_db=[70, 74]))
    assert channel.loss([a, b + 0.1], [b, a], heights=(3, 4)).tolist() == [72, 72]
    for ends in ((a, c), (a + 0.3, b)):
        assert channel.loss(*ends) == model.loss(*ends)
    channel = replace(model, measured=wasn.Survey(a, b, loss_db=[70], heights=(2, 8)))
    assert channel.loss(b, a, heights=(8, 2)) == 70
    assert channel.loss(a, b, heights=(8, 2)) == model.loss(a, b, heights=(8, 2))


def test_a_link_that_lost_every_packet_is_at_least_that_bad():
    ends = [(100, 0), (90_000, 0)]
    channel = wasn.Channel(measured=wasn.Survey(ends, (0, 0), loss_db=[140, 140], lost=True))
    assert channel.loss(ends, (0, 0)).tolist() == [140, wasn.Channel().loss(ends[1], (0, 0))]


def test_lost_packets_raise_a_links_mean():
    packets = np.random.default_rng(0).normal(139, 3, 4000)
    survey = wasn.Survey((0, 0), (9, 0), loss_db=np.minimum(packets, 140), lost=packets > 140)
    assert packets[packets <= 140].mean() < 137.5
    assert wasn.Channel(measured=survey).loss((0, 0), (9, 0)) == pytest.approx(139, abs=0.2)
