"""Ctrl-C, pipes, and consoles that cannot show every name."""

import io
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest
from command_line import main
from invariants import check_plan
from sites import write

import wasn

PLAN = "plan farm.geojson --sensors 8 --sinks 1 --method rl --energy-weight 1e7 --radio first-order"
# The real command, which also tells the test when its first iteration is behind it.
ANNOUNCING = """
import signal, sys, time
from wasn._app.commands import plan
from wasn._app.main import main

signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job inherits none

def announce(_):
    print("iterating", flush=True)
    while True:
        time.sleep(0.01)

solve = plan.solve
plan.solve = lambda *given, **options: solve(*given, **options, callback=announce)
sys.exit(main())
"""


@pytest.mark.skipif(os.name != "posix", reason="Ctrl-C is sent as a signal")
@pytest.mark.parametrize("sent", [signal.SIGINT, signal.SIGTERM])
def test_ctrl_c_writes_the_best_plan_so_far(sent):
    command = [sys.executable, "-c", ANNOUNCING, *PLAN.split()]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as child:
        assert child.stdout.readline() == b"iterating\n"
        child.send_signal(sent)
        _, err = child.communicate()
    assert child.returncode == 130
    assert err.endswith(b"wasn: interrupted: the best plan so far is in wasn-plan\n")
    assert b"Traceback" not in err
    check_plan(wasn.load("wasn-plan/plan.wasn"))
    assert b"best plan found before Ctrl-C" in Path("wasn-plan/plan.html").read_bytes()


@pytest.mark.skipif(os.name != "posix", reason="SIGTERM is sent as a signal")
def test_sigterm_leaves_no_workers_and_no_temporary_files(tmp_path):
    scratch = tmp_path / "scratch"
    scratch.mkdir()
    flags = "farm.geojson --sensors 60 --sinks 1 --energy-weight 0 --starts 999 --jobs 2"
    command = [sys.executable, "-m", "wasn", "plan", *flags.split()]
    places = {"TMPDIR": str(scratch), "JOBLIB_TEMP_FOLDER": str(scratch)}
    with psutil.Popen(command, env=os.environ | places, stderr=subprocess.PIPE) as child:
        while sum(c.cpu_times().user > 0.3 for c in child.children()) < 2:
            time.sleep(0.05)
        workers = child.children(recursive=True)
        child.terminate()
        assert b"Traceback" not in child.communicate()[1]
    assert child.returncode == 130
    alive = psutil.wait_procs(workers, timeout=20)[1]
    assert [worker for worker in alive if worker.status() != psutil.STATUS_ZOMBIE] == []
    assert not [*scratch.iterdir(), *Path().rglob(".wasn-*")]


def interrupt(*_, **__):
    raise KeyboardInterrupt


@pytest.mark.usefixtures("no_pictures")
def test_ctrl_c_after_the_solve_keeps_its_plan(cli, monkeypatch):
    cli(f"{PLAN} --out whole")
    monkeypatch.setattr("wasn._app.outputs.say_table", interrupt)
    err = cli(PLAN, code=130).err
    assert err.endswith("the best plan so far is in wasn-plan\n")
    assert Path("wasn-plan/plan.wasn").read_bytes() == Path("whole/plan.wasn").read_bytes()


@pytest.mark.parametrize(
    "step", ["commands.plan.read_problem", "commands.plan.solve", "outputs.report"]
)
@pytest.mark.usefixtures("no_pictures")
def test_ctrl_c_before_any_plan_or_twice_writes_nothing(cli, monkeypatch, step):
    monkeypatch.setattr(f"wasn._app.{step}", interrupt)
    assert "nothing was written" in cli(PLAN, code=130).err
    assert not Path("wasn-plan").exists()


@pytest.mark.skipif(os.name != "posix", reason="Windows reports a closed pipe in another way")
@pytest.mark.usefixtures("no_pictures")
def test_a_closed_pipe_is_no_crash_and_loses_no_file(monkeypatch, capsys):
    reader, writer = os.pipe()
    os.close(reader)
    with os.fdopen(writer, "w") as pipe, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", pipe)
        assert main(PLAN.split()) == 1
    assert "error" not in capsys.readouterr().err
    assert len(wasn.load("wasn-plan/plan.wasn").sensors) == 8


@pytest.mark.parametrize(
    ("encoding", "shown"), [("utf-8", "Süd 北"), ("cp1252", r"Süd \u5317"), ("ascii", r"S\xfcd")]
)
@pytest.mark.usefixtures("no_pictures")
def test_any_console_can_show_any_name(monkeypatch, encoding, shown):
    write(Path("mast.csv"), "name,lon,lat\nSüd 北\x1b[2J\x9b\u202e,5.6088,52.0015\n")
    console = io.TextIOWrapper(io.BytesIO(), encoding, newline="\n")
    monkeypatch.setattr(sys, "stdout", console)
    assert main([*PLAN.split(), "--installed-sinks", "mast.csv"]) == 0
    text = console.buffer.getvalue().decode(encoding)
    assert shown in text
    assert text.replace("\n", "").isprintable()


def test_an_error_cannot_carry_control_codes(refusal):
    line = refusal("plan --sensors 1 --sinks 1", "a\x1b]0;title\x07\nb\udcff.kml", code=1)
    assert r"a\x1b]0;title\x07\nb\udcff.kml" in line
