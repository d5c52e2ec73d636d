"""A file, or a set of files, is written whole or not at all."""

import errno
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import shapely
from command_line import main
from elevation_files import write_raster
from map_servers import WEST, tile_bytes
from sample_plans import plane_plan
from sites import feature, write

import wasn

pytestmark = pytest.mark.filterwarnings("ignore:.*cut off")

OLD = {"dem.tif": b"old", "dem-land-cover.tif": b"old"}


@pytest.fixture(scope="module")
def two_files(tmp_path_factory):
    """Return the quickest command that writes a set of files. Its source is a folder."""
    source = tmp_path_factory.mktemp("tiles")
    (source / f"{WEST}.tif").write_bytes(tile_bytes(source, 8, 46))
    cover = source / "ESA_WorldCover_10m_2021_v200_N45E006_Map.tif"
    write_raster(cover, np.full((300, 300), 30, np.uint8), (6, 48), 0.01, 4326)
    site = write(source / "site.geojson", feature(shapely.box(8.50, 46.50, 8.54, 46.54)))
    return lambda out: ["terrain", str(site), "--source", str(source), "--out", f"{out}/dem.tif"]


@pytest.fixture
def out(tmp_path):
    (tmp_path / "out").mkdir()
    for name, data in OLD.items():
        (tmp_path / "out" / name).write_bytes(data)
    return tmp_path / "out"


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_files_are_replaced_only_when_asked(two_files, out, capsys):
    (out / "dem.tif").rename(out / "notes")
    assert main(two_files(out)) == 1
    assert "--force" in capsys.readouterr().err
    assert contents(out) == {"dem-land-cover.tif": b"old", "notes": b"old"}
    assert main([*two_files(out), "--force"]) == 0
    starts = {name: data[:3] for name, data in contents(out).items()}
    assert starts == dict.fromkeys(OLD, b"II*") | {"notes": b"old"}


def test_a_file_that_appears_during_the_work_is_kept(tmp_path, monkeypatch):
    def write_both(draft, data):
        draft.write_text("new")
        (tmp_path / "a.csv").write_text("theirs")

    monkeypatch.setattr(Path, "write_bytes", write_both)
    with pytest.raises(FileExistsError):
        wasn.export(plane_plan(), tmp_path / "a.csv")
    assert contents(tmp_path) == {"a.csv": b"theirs"}


def test_what_cannot_be_written_is_refused_before_the_work(tmp_path):
    (tmp_path / "file.kml").touch()
    (tmp_path / "folder.kml").mkdir()
    for name, overwrite, error in [
        ("file.kml", True, ValueError),  # which the work raises, as this plan is on no map
        ("file.kml", False, FileExistsError),
        ("folder.kml", True, FileExistsError),
        ("file.kml/under.kml", True, NotADirectoryError),
    ]:
        with pytest.raises(error):
            wasn.export(plane_plan(), tmp_path / name, overwrite=overwrite)


def test_an_interrupted_write_leaves_nothing(tmp_path, monkeypatch):
    def write_half(draft, data):
        draft.write_text("half")
        raise KeyboardInterrupt

    monkeypatch.setattr(Path, "write_bytes", write_half)
    with pytest.raises(KeyboardInterrupt):
        wasn.export(plane_plan(), tmp_path / "new" / "a.csv")
    assert contents(tmp_path) == {}


@pytest.mark.parametrize("folder", [".", "new/deeper"])
def test_a_disk_that_fills_on_the_last_file_leaves_the_earlier_set(
    two_files, out, monkeypatch, capsys, folder
):
    def fsync(_):
        if len(list((out / folder).glob(".wasn-*"))) == len(OLD):
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", fsync)
    assert main([*two_files(out / folder), "--force"]) == 1
    assert "No space" in capsys.readouterr().err
    assert contents(out) == OLD


@pytest.mark.skipif(os.name != "posix", reason="needs signals and resource limits")
@pytest.mark.parametrize(
    ("mishap", "debris"),
    [
        (
            "Path.write_bytes = lambda draft, _: die() if 'cover' in draft.name else draft.touch()",
            0,
        ),
        ("os.fsync = lambda _: any(out.glob('.wasn-*')) and die()", 1),
        ("resource.setrlimit(resource.RLIMIT_FSIZE, (999, 999))", 0),
    ],
    ids=["killed while drafting", "killed while copying", "out of room"],
)
def test_a_process_that_dies_leaves_the_earlier_set(two_files, out, tmp_path, mishap, debris):
    script = f"""
import os, resource, runpy
from pathlib import Path
out, die = Path({str(out)!r}), lambda: os.kill(os.getpid(), 9)
{mishap}
runpy.run_module("wasn", run_name="__main__")
"""
    command = [sys.executable, "-B", "-c", script, *two_files(out), "--force"]
    environment = os.environ | {"TMPDIR": str(tmp_path)}
    run = subprocess.run(command, env=environment, capture_output=True)
    assert run.returncode == -9 or b"File too large" in run.stderr
    left = contents(out)
    assert {name: left.pop(name) for name in OLD} == OLD
    assert [name[:6] for name in left] == [".wasn-"] * debris


@pytest.mark.skipif(os.name != "posix", reason="needs links and modes")
def test_a_replaced_file_keeps_its_link_and_its_mode(tmp_path):
    real, link = tmp_path / "real", tmp_path / "link.csv"
    real.touch(mode=0o600)
    link.symlink_to(real)
    wasn.export(plane_plan(), link, overwrite=True)
    assert link.is_symlink()
    assert real.read_text().startswith("name,kind,")
    assert real.stat().st_mode & 0o777 == 0o600
