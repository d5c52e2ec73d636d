import errno
import os
import subprocess
import sys

import pytest

from wasn._io.output import whole_file, whole_folder


def contents(folder):
    return {path.name: path.read_text() for path in folder.iterdir()}


def write_both(folder, text, **options):
    with whole_folder(folder, **options) as drafts:
        (drafts / "a").write_text(text)
        (drafts / "b").write_text(text)


def test_files_are_replaced_only_when_asked(tmp_path):
    (tmp_path / "b").write_text("old")
    (tmp_path / "notes").write_text("mine")
    with pytest.raises(FileExistsError, match="--force"):
        write_both(tmp_path, "new")
    assert contents(tmp_path) == {"b": "old", "notes": "mine"}
    write_both(tmp_path, "new", overwrite=True)
    assert contents(tmp_path) == {"a": "new", "b": "new", "notes": "mine"}


def test_what_cannot_be_written_is_refused_before_the_work(tmp_path):
    write_both(tmp_path / "out", "old")
    for path, overwrite, error in [
        (tmp_path / "out" / "a", False, FileExistsError),
        (tmp_path / "out", True, FileExistsError),
        (tmp_path / "out" / "a" / "under", True, NotADirectoryError),
    ]:
        with pytest.raises(error), whole_file(path, overwrite=overwrite):
            pytest.fail("the work began")


def test_an_interrupted_write_leaves_nothing(tmp_path):
    with pytest.raises(KeyboardInterrupt), whole_file(tmp_path / "new" / "a") as draft:
        draft.write_text("half")
        raise KeyboardInterrupt
    assert contents(tmp_path) == {}


@pytest.mark.parametrize("folder", [".", "new/deeper"])
def test_a_disk_that_fills_on_the_last_file_leaves_the_earlier_set(tmp_path, monkeypatch, folder):
    write_both(tmp_path, "old")
    room = iter([True, False])

    def fsync(_):
        if not next(room):
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", fsync)
    with pytest.raises(OSError, match="No space"):
        write_both(tmp_path / folder, "new", overwrite=True)
    assert contents(tmp_path) == {"a": "old", "b": "old"}


@pytest.mark.skipif(os.name != "posix", reason="needs signals and resource limits")
@pytest.mark.parametrize(
    ("before", "during", "debris"),
    [
        ("", "die()", 0),
        ("os.fsync = die", "", 1),
        ("resource.setrlimit(resource.RLIMIT_FSIZE, (999, 999))", "", 0),
    ],
    ids=["killed while drafting", "killed while copying", "out of room"],
)
def test_a_process_that_dies_leaves_the_earlier_set(tmp_path, before, during, debris):
    out = tmp_path / "out"
    write_both(out, "old")
    script = f"""
import os, resource, sys
from wasn._io.output import whole_folder
die = lambda *_: os.kill(os.getpid(), 9)
{before}
with whole_folder(sys.argv[1], overwrite=True) as drafts:
    (drafts / "a").write_text("new")
    {during}
    (drafts / "b").write_text("new" * 9999)
"""
    environment = os.environ | {"TMPDIR": str(tmp_path)}
    run = subprocess.run([sys.executable, "-c", script, out], env=environment, capture_output=True)
    assert run.returncode == -9 or b"File too large" in run.stderr
    left = contents(out)
    assert (left.pop("a"), left.pop("b")) == ("old", "old")
    assert [name[:6] for name in left] == [".wasn-"] * debris


@pytest.mark.skipif(os.name != "posix", reason="needs links and modes")
def test_a_replaced_file_keeps_its_link_and_its_mode(tmp_path):
    real, link = tmp_path / "real", tmp_path / "link"
    real.touch(mode=0o600)
    link.symlink_to(real)
    with whole_file(link, overwrite=True) as draft:
        draft.write_text("new")
    assert (link.is_symlink(), real.read_text(), real.stat().st_mode & 0o777) == (
        True,
        "new",
        0o600,
    )
