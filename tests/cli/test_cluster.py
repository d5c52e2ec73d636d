import socket
import sys
from pathlib import Path

import pytest

PLAN = "plan farm.geojson --sensors 8 --sinks 2 --method rl --energy-weight 1e7 --starts 4"
pytestmark = pytest.mark.usefixtures("no_pictures")


def local_cluster(n_workers):
    return pytest.importorskip("distributed").LocalCluster(
        n_workers=n_workers, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    )


def test_processes_and_a_cluster_give_the_same_plan(cli):
    cli(f"{PLAN} --out serial")
    cli(f"{PLAN} --out jobs --jobs 2")
    with local_cluster(2) as cluster:
        cli(f"{PLAN} --out dask --scheduler {cluster.scheduler_address}")
        assert cluster.scheduler.n_tasks > 0
    serial, jobs, dask = (Path(out, "plan.wasn").read_bytes() for out in ("serial", "jobs", "dask"))
    assert serial == jobs == dask


@pytest.mark.parametrize(
    ("command", "taken"),
    [
        ("plan farm.geojson --sensors 60 --sinks 3", {}),
        (PLAN, {}),
        ("plan farm.geojson --sensors 60 --sinks 3 --starts 8", {"jobs": -1}),
        ("plan farm.geojson --sensors 60 --sinks 3 --starts 8 --jobs 1", {"jobs": 1}),
        ("plan farm.geojson --sensors 10000 --sinks 3", {"workers": -1}),
        ("plan farm.geojson --sensors 10000 --sinks 3 --jobs 1", {"jobs": 1}),
        (f"{PLAN} --jobs all", {"jobs": -1}),
        (f"{PLAN} --jobs -1", {"jobs": -1}),
        ("tradeoff farm.geojson --sensors 600 --sinks 3", {"jobs": -1}),
        ("compare farm.geojson --sensors 60 --sinks 3 --seeds 20", {"jobs": -1}),
        ("paper", {"jobs": -1}),
    ],
)
def test_spare_cores_are_taken_where_they_pay(cli, monkeypatch, command, taken):
    seen = []
    module = f"wasn._app.commands.{command.split()[0]}"
    monkeypatch.setattr(f"{module}.run", lambda settings, notes: seen.append(settings))
    cli(command)
    assert {name: seen[0][name] for name in ("jobs", "workers") if name in seen[0]} == taken


def test_spare_cores_leave_no_mark_on_the_outputs(cli, monkeypatch):
    cli(f"{PLAN} --out one")
    monkeypatch.setattr("wasn._app.solving.WORTH_PROCESSES", 0)
    cli(f"{PLAN} --out all")
    assert Path("one/plan.wasn").read_bytes() == Path("all/plan.wasn").read_bytes()


def test_a_cluster_that_cannot_work_is_named(refusal, monkeypatch):
    monkeypatch.setattr("wasn._app.solving.PATIENCE", 1)
    with local_cluster(0) as cluster:
        assert "has no workers" in refusal(PLAN, "--scheduler", cluster.scheduler_address, code=1)
    with socket.socket() as silent:  # our own port, at which nothing listens
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        assert f"{address} did not answer" in refusal(PLAN, "--scheduler", address, code=1)
        wrong = address.replace("tcp", "smoke")
        assert "must be an address" in refusal(PLAN, "--scheduler", wrong, code=1)


def test_a_missing_extra_is_named(refusal, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert 'pip install ".[cluster]"' in refusal(f"{PLAN} --scheduler unused", code=1)
