"""Sites for tests: real files when they are there, and small ones that a test writes itself."""

import json
import tempfile
from pathlib import Path

import numpy as np
import pyproj
import pytest
import shapely
from command_line import unsolved_problem

import wasn

ROOT = Path(__file__).parents[2]
EXAMPLES = ROOT / "examples"
WGS84 = pyproj.Geod(ellps="WGS84")

# An L-shaped field in longitude and latitude, 690 m wide.
FIELD = shapely.Polygon(
    [(5.6, 52.0), (5.61, 52.0), (5.61, 52.003), (5.605, 52.003), (5.605, 52.006), (5.6, 52.006)]
)


def shared_data(name):
    """Return a real file from ../shared/data, or skip the test."""
    path = ROOT.parent / "shared" / "data" / name
    if not path.exists():
        pytest.skip(f"../shared/data/{name} is not there")
    return path


def write(path, content, encoding="utf-8"):
    """Write text as it is, or anything else as JSON, and return the path."""
    text = content if isinstance(content, str) else json.dumps(content)
    path.write_bytes(text.encode(encoding))
    return path


def feature(geometry, **properties):
    """Return a GeoJSON feature."""
    return {"type": "Feature", "geometry": geometry.__geo_interface__, "properties": properties}


def collection(*features, **members):
    """Return a GeoJSON feature collection."""
    return {"type": "FeatureCollection", "features": features, **members}


def ground_area(lonlat):
    """Return the geodesic area of polygons whose edges are straight in degrees."""
    dense = shapely.orient_polygons(lonlat.segmentize(lonlat.length / 2000))
    return WGS84.geometry_area_perimeter(dense)[0]


def projected(lonlat, crs):
    """Return a geometry with its vertices in ``crs``, by pyproj alone."""
    transformer = pyproj.Transformer.from_crs(4326, crs, always_xy=True)
    return shapely.transform(
        lonlat, lambda p: np.column_stack(transformer.transform(*p.T.tolist()))
    )


def allowed_area(region, **flags):
    """Return the area for new nodes that these flags leave, on a saved plan for the region."""
    problem = wasn.Problem(region, n_sensors=1, n_sinks=1, radio=wasn.Radio(amplifier=1))
    middle = region.geometry.representative_point().coords
    with tempfile.TemporaryDirectory() as folder:
        wasn.save(wasn.evaluate(problem, middle, middle), file := Path(folder, "plan.wasn"))
        words = [f"--{name}={value}" for name, value in flags.items()]
        return unsolved_problem("evaluate", file, *words).allowed
