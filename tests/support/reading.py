"""Three nodes on a farm, and what is said while a file is read."""

import warnings
import zipfile

import numpy as np
import shapely
from pyogrio import raw
from sites import write

import wasn

OUTLINE = shapely.box(-0.312, 52.6, -0.3, 52.606)
FARM = wasn.Region(OUTLINE, 4326)
THREE = {"Barn": (-0.31, 52.601), "Pond": (-0.305, 52.603), "Gate": (-0.302, 52.605)}


def heard(read, *arguments, **options):
    """Return what ``read`` returns, and its warnings as one text."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        return read(*arguments, **options), "\n".join(str(w.message) for w in caught)


def three(path, content=None, *, names=tuple(THREE), **options):
    """Check that a file holds the three nodes, and return what was said of it."""
    path = path if content is None else write(path, content)
    nodes, said = heard(wasn.read_nodes, path, FARM, **options)
    assert nodes.names == names
    assert np.abs(nodes.positions - FARM.from_lonlat(list(THREE.values()))).max() < 0.05
    return said


def table(header, row):
    """Return a table whose lines ``row`` makes from a name, a longitude and a latitude."""
    make = row.format if isinstance(row, str) else row
    return "\n".join([header, *(make(name, x, y) for name, (x, y) in THREE.items())]) + "\n"


def records(make):
    return [make(name, x, y) for name, (x, y) in THREE.items()]


def zipped(path, members):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return path


def write_features(path, shapes, names, **options):
    """Write named shapes in longitude and latitude, with GDAL."""
    kinds = {shape.geom_type for shape in shapes}
    options |= {"crs": "EPSG:4326", "geometry_type": kinds.pop() if len(kinds) == 1 else "Unknown"}
    raw.write(str(path), shapely.to_wkb(shapes), [np.array(names, object)], ["name"], **options)
    return path
