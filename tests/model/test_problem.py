import numpy as np
import pytest
from layouts import paper_problem
from numpy.testing import assert_allclose

import wasn


@pytest.mark.parametrize(
    ("changes", "error", "message"),
    [
        ({"n_sensors": 0}, ValueError, "n_sensors must be at least 1, not 0"),
        ({"n_sinks": -2}, ValueError, "n_sinks must be at least 1, not -2"),
        ({"n_sensors": 4.0}, TypeError, "n_sensors must be a whole number"),
        ({"n_sensors": 10**9}, ValueError, "past the limit of 10,000,000"),
        ({"energy_weight": np.nan}, ValueError, "energy_weight must be a finite number"),
        ({"total_rate": 0}, ValueError, "total_rate must be"),
        ({"radio": "lora"}, TypeError, "radio must be a wasn.Radio"),
        ({"installed_sinks": np.zeros((5, 2))}, ValueError, "n_sinks is 4, but it counts"),
        ({"installed_sensors": [(0, np.nan)]}, ValueError, "installed_sensors must be finite"),
        ({"sink_sites": [(0, 0)] * 9}, ValueError, "1 free positions, too few for 4"),
        ({"sensor_rate": [1, 2]}, ValueError, "sensor_rate must hold 40"),
        ({"battery": 5}, TypeError, "battery must be"),
    ],
)
def test_a_bad_problem_is_named(changes, error, message):
    with pytest.raises(error, match=message):
        paper_problem(**changes)


@pytest.mark.parametrize(
    "changes",
    [
        {"amplifier": -1},
        {"receive": np.nan},
        {"exponent": 7},
        {"max_range": 0},
        {"transmit": np.inf},
    ],
)
def test_a_bad_radio_is_named(changes):
    with pytest.raises(ValueError, match=next(iter(changes))):
        wasn.Radio(**{"amplifier": 1} | changes)


def test_the_first_order_radio_changes_slope_at_87_7_metres():
    spent = wasn.Radio.first_order(max_range=400).send_energy([87, 88, 300, 401]) - 50e-9
    assert_allclose(spent, [10e-12 * 87**2, 0.0013e-12 * 88**4, 0.0013e-12 * 300**4, np.inf])


def test_a_density_that_misses_the_region_itself_is_refused():
    problem = paper_problem(
        region=wasn.Region(
            wasn.Region.rectangle(0, 0, 3, 1).geometry - wasn.Region.rectangle(1, 0, 2, 1).geometry
        ),
        density=wasn.Density.raster([[0, 1, 0]], bounds=(0, 0, 3, 1)),
    )
    with pytest.raises(ValueError, match="total is zero"):
        wasn.solve(problem)
