"""Changes to the paper's problem, with each of which the search must work."""

import numpy as np
import shapely
from layouts import RADIOS, shape_region

import wasn

FEATURES = {
    "holes": {"region": shape_region("holes")},
    "raster": {"density": wasn.Density.raster([[5, 0, 1], [1, 2, 0]], bounds=(0, 0, 10, 10))},
    "installed": {"installed_sensors": [(-1, 3), (5, 5), (5, 5)], "installed_sinks": [(11, 11)]},
    "allowed": {"allowed": shapely.box(1, 1, 4, 9) | shapely.box(7, 2, 12, 5)},
    "masts": {"sink_sites": np.random.default_rng(0).uniform(-1, 11, (40, 2))},
    "timer": {"sensor_rate": 0.01},
    "two slopes": {"radio": RADIOS["two slopes"]},
    "fixed power": {"radio": RADIOS["fixed power"]},
}
