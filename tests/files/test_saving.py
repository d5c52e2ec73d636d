import json
import zipfile
from pathlib import Path

import numpy as np
import pytest
from sample_plans import AWKWARD_NAMES, field_plan, plane_plan

import wasn

pytestmark = pytest.mark.filterwarnings("ignore:.*cut off")

VERSION_1 = Path(__file__).with_name("version_1.wasn")


def reloaded(plan, folder):
    wasn.save(plan, folder / "a.wasn")
    return wasn.load(folder / "a.wasn")


def edited(folder, change):
    with zipfile.ZipFile(VERSION_1) as old, zipfile.ZipFile(folder / "a.wasn", "w") as new:
        document = json.loads(old.read("plan.json"))
        change(document)
        for name in old.namelist():
            new.writestr(name, json.dumps(document) if name == "plan.json" else old.read(name))
    return folder / "a.wasn"


@pytest.mark.parametrize(
    "make",
    [
        field_plan,
        plane_plan,
        lambda: plane_plan(sensor_rate=[1, 2, 0], battery=wasn.Battery(joules=5)),
        lambda: plane_plan(density=wasn.Density.points([(1, 1), (3, 0)], weights=[1, 2])),
    ],
)
def test_a_plan_comes_back_to_the_last_digit(tmp_path, make):
    plan = make()
    back = reloaded(plan, tmp_path)
    assert back.problem == plan.problem
    for name in ("uncertainty", "power", "cost", "sensor_names", "sink_names", "cut_off", "router"):
        assert getattr(back, name) == getattr(plan, name)
    assert np.array_equal(back.sensors, plan.sensors)
    assert np.array_equal(back.flows.toarray(), plan.flows.toarray())
    assert back.cells.polygons() == plan.cells.polygons()
    assert not back.sensors.flags.writeable
    wasn.save(back, tmp_path / "b.wasn")
    assert (tmp_path / "b.wasn").read_bytes() == (tmp_path / "a.wasn").read_bytes()
    with pytest.raises(FileExistsError):
        wasn.save(plan, tmp_path / "a.wasn")


def test_a_function_is_saved_as_the_raster_that_stood_in_for_it(tmp_path):
    plan = plane_plan(density=wasn.Density.function(lambda x, y: x + y))
    problem = reloaded(plan, tmp_path).problem
    assert repr(problem.density).startswith("Density.raster")
    assert wasn.evaluate(problem, plan.sensors, plan.sinks).uncertainty == plan.uncertainty


def test_version_1_still_loads():
    plan, fresh = wasn.load(VERSION_1), field_plan()
    assert plan.sensor_names == (*AWKWARD_NAMES, "S7")
    assert plan.problem.battery == fresh.problem.battery
    assert (plan.uncertainty, plan.power) == pytest.approx((fresh.uncertainty, fresh.power))
    lonlat = [p.problem.region.to_lonlat(p.sensors) for p in (plan, fresh)]
    assert np.allclose(*lonlat, rtol=0, atol=1e-9)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda d: d.update(version=4), "version 4, by a newer wasn"),
        (lambda d: d.update(format="other"), "not a saved wasn plan"),
        (lambda d: d.pop("cells"), "damaged: 'cells' is missing"),
        (lambda d: d["problem"].update(n_sinks=3), "damaged: sinks holds 2 points, not 3"),
        (lambda d: d["problem"]["radio"].update(receive=-1), "damaged: receive"),
        (lambda d: d["split"].update(to=[1, 0, 6, 3, 7, 8, 4, 8]), "damaged: .*cycle"),
        (lambda d: d["split"].update(to=[99] * 8), "damaged: .*does not exist"),
        (lambda d: d["cells"].update(mass=[1] * 7), "damaged: the cells"),
        (lambda d: d["cells"].update(centroid=d["sensors"]), "damaged: .*used twice"),
    ],
)
def test_a_newer_or_damaged_file_is_named_as_such(tmp_path, change, cause):
    with pytest.raises(ValueError, match=rf"a\.wasn: .*{cause}"):
        wasn.load(edited(tmp_path, change))


def test_a_cut_or_flipped_file_is_named_as_damaged(tmp_path):
    data = VERSION_1.read_bytes()
    for damaged in (data[:-99], data[:200] + bytes([data[200] ^ 1]) + data[201:]):
        (tmp_path / "a.wasn").write_bytes(damaged)
        with pytest.raises(ValueError, match="damaged"):
            wasn.load(tmp_path / "a.wasn")
