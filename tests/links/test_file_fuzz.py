"""Any terrain, walls or survey gives a value, or a ValueError that names the file."""

import json
import tempfile
from pathlib import Path

import numpy as np
import pytest
import shapely
from fuzzing import fuzz
from hypothesis import given
from hypothesis import strategies as st
from sites import collection, feature

import wasn

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

PLOT = wasn.Region.rectangle(0, 0, 30, 20)
NODES = wasn.Nodes([(1, 1), (9, 9)], ["a", "b"])
PLAN = collection(
    feature(shapely.box(5, 0, 5.3, 9), type="wall", loss_db=6),
    feature(shapely.LineString([(5, 9), (5, 10), (20, 15)]), type="door", loss_db=2),
)
READERS = {
    "terrain": lambda path: wasn.read_terrain(path, PLOT, crs="local"),
    "walls": lambda path: wasn.read_walls(path, PLOT, crs="local"),
    "measured": lambda path: wasn.read_survey(path, PLOT, nodes=NODES),
}
GRID = "ncols 3\nnrows 2\nxllcorner 0\nyllcorner 0\ncellsize 10\nNODATA_value -9\n1 2 3\n4 -9 6\n"
SAMPLES = [
    ("terrain", ".asc", GRID),
    ("walls", ".geojson", json.dumps(PLAN)),
    ("walls", ".csv", 'loss_db,wkt\n4,"LINESTRING (1 1, 9 9)"\n5,"POLYGON ((1 5, 8 5, 8 6, 1 5))"'),
    ("measured", ".csv", "x,y,gw_x,gw_y,rssi,snr,height\n1,2,3,4,-80.5,3,2\n5,6,3,4,-99,-4,2\n"),
    ("measured", ".csv", "from;to;loss;lost\na;b;80,5;0\nb;a;;1\n"),
]
PIECES = [
    *",;\t \n\"'.-()[]\0",
    "",
    "0",
    "9",
    "99999",
    "e9",
    "e99",
    "e999",
    "e-99",
    "nan",
    "x",
    "lost",
]
EDITS = st.tuples(st.floats(0, 1), st.sampled_from(PIECES), st.sampled_from([0, 1, 4]))


@pytest.mark.parametrize(("field", "suffix", "text"), SAMPLES, ids=[s[0] + s[1] for s in SAMPLES])
@fuzz(60)
@given(edits=st.lists(EDITS, max_size=3))
def test_a_damaged_file_is_read_or_refused_by_name(field, suffix, text, edits):
    for place, piece, dropped in edits:
        at = int(place * len(text))
        text = text[:at] + piece + text[at + dropped :]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"fuzzed{suffix}")
        path.write_bytes(text.encode())
        try:
            value = READERS[field](path)
        except ValueError as error:
            assert edits
            assert str(error).startswith(f"{path}: ")
        else:
            assert np.isfinite(wasn.Channel(**{field: value}).loss((4, 4), (25, 15)))
