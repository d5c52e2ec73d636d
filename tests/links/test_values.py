"""Terrain, walls, surveys and channels as values, and what is asked of a terrain."""

import pickle
from dataclasses import replace

import loss_oracle
import numpy as np
import pytest
import shapely
from matplotlib.figure import Figure
from terrains import CORNER, hills, places

import wasn
from wasn._radio.terrain import gentle_ground

BOX = (0, 0, 100, 100)
WALL = [[(0, 0), (1, 1)]]


def full_channel():
    return wasn.Channel(
        terrain=hills(cover=True),
        walls=wasn.Walls(WALL, loss_db=3),
        measured=wasn.Survey(CORNER, CORNER + 50, loss_db=[80, 90], heights=(2, 3), lost=[0, 1]),
    )


def test_values_pickle_compare_and_are_rebuilt_from_their_attributes():
    channel = full_channel()
    loss = channel.loss(CORNER, CORNER + 900)
    copy = pickle.loads(pickle.dumps(channel))
    assert copy == channel == full_channel() != replace(channel, terrain=hills())
    assert hash(copy) == hash(channel)
    assert copy.loss(CORNER, CORNER + 900) == loss
    assert replace(channel, offset_db=3).loss(CORNER, CORNER + 900) == pytest.approx(loss + 3)
    for part in (copy.terrain, copy.walls, copy.measured):
        assert type(part)(**vars(part)) == part
        assert not any(v.flags.writeable for v in vars(part).values() if isinstance(v, np.ndarray))
        with pytest.raises(AttributeError):
            part.loss_db = 0


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: wasn.Terrain(np.array([[1, np.nan]]), bounds=BOX), "voids, in 1 of 2"),
        (lambda: wasn.Terrain(np.ma.masked_equal([[1, 0]], 0), bounds=BOX), "voids"),
        (lambda: wasn.Terrain([[1, -9999]], bounds=BOX), "from -500 to 9000 m, not -9999"),
        (lambda: wasn.Terrain([1, 2], bounds=BOX), "2-D"),
        (lambda: wasn.Terrain([[1]], bounds=(5, 0, 0, 5)), "x0 < x1"),
        (lambda: wasn.Terrain([[1]], bounds=(5, 52, 5.001, 52.001)), "not degrees"),
        (lambda: wasn.Terrain([[1, 2]], bounds=BOX, cover=[[1]]), "shape of heights"),
        (lambda: wasn.Terrain([[1]], bounds=BOX, cover=-1), "cover must be from 0"),
        (lambda: wasn.Walls([(0, 0), (1, 1)], loss_db=1), r"shape \(n, 2, 2\)"),
        (lambda: wasn.Walls(WALL, loss_db=-1), "negative"),
        (lambda: wasn.Survey((0, 0), (1, 1), loss_db=[-90]), "RSSI"),
        (lambda: wasn.Survey(np.zeros((3, 2)), (1, 1), loss_db=[90, 91]), "one position, or 2"),
        (lambda: wasn.Channel(frequency=868), "frequency must be from 3e.07 to 6e.09 Hz"),
        (lambda: wasn.Channel(excess_slope_db=-20), "excess_slope_db"),
        (lambda: wasn.Channel(diffraction_weight=-1), "diffraction_weight"),
        (lambda: wasn.Channel(margin_db=np.nan), "margin_db"),
        (lambda: wasn.Channel(terrain="dem.tif"), "must be a wasn.Terrain"),
        (lambda: wasn.Channel().loss((0, 0), (1, 1), heights=(0, 1)), "heights must be from"),
        (lambda: wasn.Channel().loss((0, 0), (1, 1), heights=(1, 2, 3)), "a pair"),
        (lambda: wasn.Channel().loss((0, 0, 0), (1, 1)), "last axis"),
        (lambda: wasn.Channel().loss(np.zeros((3, 2)), np.ones((2, 2))), "do not broadcast"),
    ],
)
def test_bad_values_are_refused(make, message):
    with pytest.raises((ValueError, TypeError), match=message):
        make()


def test_a_terrain_says_how_much_of_a_site_it_misses():
    channel = wasn.Channel(terrain=wasn.Terrain([[0]], bounds=BOX))
    given = {"n_sensors": 1, "n_sinks": 1, "radio": wasn.Transceiver.lora(), "channel": channel}
    wasn.Problem(wasn.Region.rectangle(*BOX), **given)
    with pytest.raises(ValueError, match="misses 20% of the region: it covers x 0 to 100"):
        wasn.Problem(wasn.Region.rectangle(20, 0, 120, 50), **given)


def test_gentle_ground_is_nowhere_too_steep():
    terrain = hills(pixel=(30, 20))
    area = gentle_ground(terrain, 20)
    points = places(terrain, 20_000, np.random.default_rng(0))
    here, east, north = (
        loss_oracle.sampled(terrain.heights, terrain.bounds, points + step)
        for step in ((0, 0), (1e-4, 0), (0, 1e-4))
    )
    slope = np.degrees(np.arctan(np.hypot(east - here, north - here) / 1e-4))
    inside = shapely.contains_xy(area, points)
    assert area.is_valid
    assert slope[inside].max() <= 20.01
    assert inside[slope < 15].mean() > 0.95
    assert gentle_ground(terrain, 90).equals(shapely.box(*terrain.bounds))


def drawn_profile(channel, ends, heights):
    """Return the axes of one link's profile, and its lines and areas by their labels."""
    sensor, sink = (wasn.Nodes([at], heights=[x]) for at, x in zip(ends, heights, strict=True))
    nodes = {"installed_sensors": sensor, "installed_sinks": sink}
    site, radio = wasn.Region.rectangle(*channel.terrain.bounds), wasn.Transceiver.lorawan()
    problem = wasn.Problem(site, n_sensors=1, n_sinks=1, radio=radio, channel=channel, **nodes)
    ax = wasn.plot_profile(wasn.evaluate(problem, sensor, sink), 0, Figure().subplots())
    drawn = {line.get_label(): line.get_xydata() for line in ax.lines}
    areas = {area.get_gid() or area.get_label(): area.get_paths()[0] for area in ax.collections}
    return ax, drawn | {name: path.vertices for name, path in areas.items()}


def test_a_profile_shows_the_point_that_blocks_a_link():
    ridge = wasn.Terrain([[0, 0, 30, 0, 0]], bounds=(0, 0, 1000, 200), cover=[[4, 4, 8, 4, 4]])
    channel = wasn.Channel(terrain=ridge, excess_db=-20, margin_db=0)
    ends = (100, 100), (900, 100)
    ax, drawn = drawn_profile(channel, ends, (2, 10))

    def at(name, distance):
        return drawn[name][drawn[name][:, 0] == distance, 1]

    assert drawn["Blocks the link"].tolist() == [[400, 30 + 8]]
    assert (at("ground", 400).max(), np.ptp(at("Cover", 400))) == (30, 8)
    sight = [at("Line of sight", x).item() for x in (0, 400, 800)]
    assert sight == pytest.approx([2, 6 - 0.0094, 10], abs=1e-4)
    radius = np.ptp(at("First Fresnel zone", 400)) / 2
    assert radius == pytest.approx(np.sqrt(0.3454 * 200), abs=1e-3)
    assert np.ptp(at("Cover", 0)) == np.ptp(at("Cover", 800)) == 0
    assert ax.get_title("left") == f"Path loss {channel.loss(*ends, heights=(2, 10)):.1f} dB"
    grazing, clear = (drawn_profile(channel, ends, (mast, mast))[1] for mast in (42, 43))
    assert grazing["Reaches into the zone"].tolist() == [[400, 38]]
    assert not clear.keys() & {"Blocks the link", "Reaches into the zone"}
