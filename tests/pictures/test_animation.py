from pathlib import Path

import numpy as np
import pytest
from matplotlib.animation import PillowWriter
from pictured import grid_plan
from PIL import Image, ImageSequence

import wasn


def test_each_plan_is_a_frame_and_the_last_is_held(tmp_path):
    wasn.animate(map(grid_plan, (1, 2, 3)), tmp_path / "run.gif")
    with Image.open(tmp_path / "run.gif") as gif:
        frames = [
            (f.info["duration"], np.asarray(f.convert("L"))) for f in ImageSequence.Iterator(gif)
        ]
    assert [duration for duration, _ in frames] == [200, 200, 2000]
    ink = [np.count_nonzero(pixels < 200) for _, pixels in frames]
    assert ink == sorted(set(ink))


@pytest.mark.parametrize("n", [1, 40, 41, 74, 2000])
def test_long_runs_are_thinned_from_first_to_last(tmp_path, monkeypatch, n):
    titles = {}

    def note_the_title(writer):
        titles[writer.fig.axes[0].get_title()] = None

    monkeypatch.setattr(PillowWriter, "grab_frame", note_the_title)
    monkeypatch.setattr(PillowWriter, "finish", lambda writer: Path(writer.outfile).touch())
    wasn.animate([grid_plan(1)] * n, tmp_path / "run.gif")
    steps = [int(title.split()[1].replace(",", "")) for title in titles]
    assert (steps[0], steps[-1], len(steps)) == (1, n, min(n, 40))
    assert steps == sorted(set(steps))


@pytest.mark.parametrize(
    ("plans", "name", "error", "message"),
    [
        ([], "run.gif", ValueError, "plans is empty"),
        ([1], "run.gif", TypeError, "each of plans must be a wasn.Plan"),
        (grid_plan(1), "run.gif", TypeError, "plans must be a list"),
        ([grid_plan(1)], "run.mp4", ValueError, "suffix"),
    ],
)
def test_bad_input_writes_nothing(tmp_path, plans, name, error, message):
    with pytest.raises(error, match=message):
        wasn.animate(plans, tmp_path / name)
    assert not list(tmp_path.iterdir())


def test_a_file_is_replaced_only_when_asked(tmp_path):
    path = tmp_path / "run.gif"
    path.write_text("mine")
    with pytest.raises(FileExistsError):
        wasn.animate([grid_plan(1)], path)
    assert path.read_text() == "mine"
    wasn.animate([grid_plan(1)], path, overwrite=True)
    assert path.read_bytes().startswith(b"GIF")
